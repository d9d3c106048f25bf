"""Handling the machine-readable form (EAD's `normal`) that a source gives beside a date's text."""

from collections.abc import Mapping
from itertools import zip_longest

from mappings.dates import ParsedDate, read_date
from mappings.profile.fields import join_entries, split_entries
from mappings.profile.levels import Level


def with_normal(date: ParsedDate, normal: str) -> ParsedDate:
    """Return `date` with its range replaced by `normal`, such as `1921/1925`, if that is valid."""
    if not normal or normal == date.normal:
        return date
    given = read_date(normal, None)
    if given.fault or not (given.earliest or given.latest):
        return date
    return given._replace(
        typed=date.typed, tidy=date.tidy, iso=date.iso, approximate=date.approximate
    )


def following_their_dates(
    level: Level, stored: Mapping[str, str], cells: Mapping[str, str]
) -> dict[str, str]:
    """Keep a date's machine-readable form (EAD's `normal`) in step with an edit to its text.

    `stored` is the unit's fields, and `cells` the edited ones. Return `{normal date field: new
    value}`, or `{}` if nothing needs updating. A date whose normal form was edited too, or which
    cannot be parsed, is left alone.
    """
    if not (level.normal_date and level.date and level.date[0].name in cells):
        return {}
    names = level.date[0].name, level.normal_date.name

    def pairs(fields: Mapping[str, str]) -> list[tuple[str, ...]]:
        columns = (split_entries(fields.get(name, "")) for name in names)
        return list(zip_longest(*columns, fillvalue=""))

    old, new = pairs(stored), pairs({**stored, **cells})
    old_normals = {normal for _, normal in old if normal}
    normals = [
        read_date(typed, None).normal or normal
        if normal in old_normals and (typed, normal) not in old
        else normal
        for typed, normal in new
    ]
    return {} if normals == [normal for _, normal in new] else {names[1]: join_entries(normals)}
