"""Building the error for a table whose headings fit no profile, or more than one."""

import re
import shlex
from collections.abc import Sequence
from pathlib import Path

from mappings.problems import ErrorType, Problem
from mappings.profile import Profile
from mappings.profile.headings import knows
from mappings.text import xml_safe

NO_PROFILE_FITS = ErrorType(
    "no-profile-fits",
    "the headings do not fit exactly one profile; choose with --profile, from: {names}. To make a "
    "profile for this table, run: {command}",
)
PROFILE_NEARLY_FITS = ErrorType(
    "profile-nearly-fits",
    "the profile {profile} nearly fits, but has no field for {headings}; use it with --profile "
    "{profile} and --map or, to make a profile for this table, run: {command}",
)

_NEAR_FIT = 0.5
_HEADINGS_SHOWN = 5


def no_fit(
    profiles: Sequence[Profile], headings: Sequence[str], fitting: Sequence[str], path: Path
) -> Problem:
    """Return the error for a table whose headings do not pick out exactly one profile.

    It names the nearest profile if there is one, and otherwise lists the candidates in `fitting`.
    """
    name = re.sub(r"[^a-z0-9]+", "-", path.stem.lower()).strip("-")[:40]
    if len(name) < 3 or name in ("union", *(profile.name for profile in profiles)):
        name = "my-catalogue"
    command = shlex.join(["fondsfeed", "draft", xml_safe(str(path)), "--name", name])
    unknown = {
        profile.name: [heading for heading in headings if not knows(profile, heading)]
        for profile in profiles
    }
    best, *others = sorted(unknown, key=lambda name: len(unknown[name]))
    missing = unknown[best]
    leads = not others or len(missing) < len(unknown[others[0]])
    if missing and leads and len(missing) <= (1 - _NEAR_FIT) * len(headings):
        shown = ", ".join(missing[:_HEADINGS_SHOWN]) + ", …" * (len(missing) > _HEADINGS_SHOWN)
        return PROFILE_NEARLY_FITS(profile=best, headings=shown, command=command)
    return NO_PROFILE_FITS(names=", ".join(fitting), command=command)
