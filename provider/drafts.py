"""Guessing a new profile from a spreadsheet, and writing it to the home's profiles folder."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from loaders.catalogue import PROFILE_GONE
from loaders.drafting import Plan, SampleRecord, guess_plan, profile_toml, remarks_on, sample_record
from loaders.drafting.corrections import assign, take_as_open
from loaders.pipeline.guards import profile_files
from loaders.pipeline.load import check_collection_name
from mappings.access.profile_changes import (
    columns_revealed,
    restrictions_reread,
    restrictions_unread,
)
from mappings.problems import ErrorType, Problem, Refusal
from mappings.profile.files import profile_from_text
from provider.home import PROFILES_FOLDER, Home
from store.collections import all_collections

PROFILE_EXISTS = ErrorType(
    "draft-exists",
    "there is already a profile “{name}”; choose another --name or, for a draft that you have not "
    "edited, add --overwrite",
)
REDRAFT_LACKS_ACCESS = ErrorType(
    "draft-lacks-access",
    "this table has no column “{heading}”, which says which records are closed; draft from a table "
    "that has it, or choose another --name",
)
REDRAFT_REVEALS = ErrorType(
    "draft-reveals",
    "in the profile that is in use, “{heading}” is internal or withholds records, and in this "
    "draft it is not; say what it is with --role '{heading}=…'",
)


@dataclass(frozen=True)
class Draft:
    """A profile guessed from a table: its path, column roles, warnings and a sample record."""

    path: Path
    plan: Plan
    warnings: list[Problem]
    sample: SampleRecord | None


def draft(
    home: Home,
    file: Path,
    name: str,
    *,
    archive: str | None,
    title: str,
    roles: Mapping[str, str],
    open_words: Sequence[str],
    sheet: str | Sequence[str] | None,
    encoding: str | None,
    overwrite: bool,
) -> Draft:
    check_collection_name(name)
    path = home.path / PROFILES_FOLDER / f"{name}.toml"
    with home.catalogue.reading() as connection:
        is_taken = name in home.catalogue.profile_names(connection)
        collections = all_collections(connection)
        users = [stored.name for stored in collections.values() if stored.profile == name]
        if users and not is_taken:
            raise Refusal(PROFILE_GONE(collection=users[0], profile=name))
        is_taken |= name in collections
        old = None
        if users:
            with suppress(Refusal):  # the draft may be meant to replace a broken profile
                old = home.catalogue.profile(connection, name)
    if is_taken and not (overwrite and path.exists()):
        raise Refusal(PROFILE_EXISTS(name=name))
    holder = home.settings.name if archive is None else archive
    plan = guess_plan(file, name, holder, title=title, sheet=sheet, encoding=encoding)
    for heading, role in roles.items():
        assign(plan, heading, role)
    for word in open_words:
        take_as_open(plan, word)
    sample = sample_record(plan)
    if old:
        new = profile_from_text(name, profile_toml(plan))
        guessed = {column.heading for column in plan.columns} - roles.keys()
        for heading in (*columns_revealed(old, new), *restrictions_unread(old, new)):
            if heading in guessed:
                raise Refusal(REDRAFT_REVEALS(heading=heading))
        missing = set(restrictions_unread(old, new)) - roles.keys()
        if missing and not any(restrictions_reread(old, new)):  # no other column takes its place
            raise Refusal(REDRAFT_LACKS_ACCESS(heading=min(missing)))
    path.parent.mkdir(exist_ok=True)
    path.write_text(profile_toml(plan), encoding="utf-8")
    with home.catalogue.reading() as connection:
        refusals = profile_files.refusals(home.catalogue, connection)
        due = [problem.as_warning() for problem in refusals if problem.values["profile"] == name]
    return Draft(path, plan, [*remarks_on(plan), *due], sample)
