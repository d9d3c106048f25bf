"""Finding the fields that a column's heading names."""

from functools import lru_cache

from mappings.profile import Profile
from mappings.profile.fields import Field
from mappings.profile.levels import Level
from mappings.text import fold_heading, heading_parts

# A column in our own exports. It names the feed that owns a row, if that is not the load's feed.
FEED_HEADING = "@feed"
NO_FEED = "@none"  # in that column: a withdrawn unit that still has units below it


def fields_named(profile: Profile, heading: str) -> list[Field]:
    """Return the fields, at any level of a profile, that a column heading could mean."""
    levels = list(profile.levels.values())
    ignored, spellings, _ = _vocabulary(profile)
    parts = [part for part in heading_parts(heading) if part not in ignored]
    if not any("".join(parts[cut:]) in spellings for cut in range(len(parts))):
        return []
    attempts = [(levels, "".join(parts))]
    for cut in range(1, len(parts)):
        qualifiers = {parts[cut - 1], "".join(parts[:cut])}
        named = [
            level
            for level in levels
            if qualifiers & {fold_heading(level.name), fold_heading(level.text.en)}
        ]
        if named:
            attempts.append((named, "".join(parts[cut:])))
    for shortened in (False, True):
        for candidate_levels, name in attempts:
            found = [
                field
                for level in candidate_levels
                for field in level.named(name, shortened=shortened)
            ]
            if found:
                return found + _hyphenated_alike(levels, found, parts)
    return []


def _hyphenated_alike(levels: list[Level], found: list[Field], parts: list[str]) -> list[Field]:
    """Return rival fields for a heading `a-b` that was `found` only by ignoring its hyphen.

    They are the fields of the same level whose names end in exactly `a-b`.
    """
    return [
        field
        for member in found
        if len(parts) > 1 and list(heading_parts(member.path))[-len(parts) :] != parts
        for field in levels[member.depth].fields.values()
        if list(heading_parts(field.path))[-len(parts) :] == parts
    ]


def knows(profile: Profile, heading: str) -> bool:
    """Tell whether a heading names a field or a declared column of the profile."""
    return fold_heading(heading) in _vocabulary(profile)[2] or bool(fields_named(profile, heading))


@lru_cache(64)
def _vocabulary(profile: Profile) -> tuple[set[str], set[str], set[str]]:
    """Return three sets of normalised headings: prefixes to ignore, fields and `[columns]`."""
    fields = [field for level in profile.levels.values() for field in level.fields.values()]
    return (
        set(map(fold_heading, profile.text.heading_prefixes)),
        {spelling for field in fields for spelling in field.headings | field.short_headings},
        set(map(fold_heading, (*profile.text.columns, FEED_HEADING))),
    )
