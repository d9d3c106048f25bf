"""The layout that crosswalks share: tables for `all` levels, for several (`卷、件`) and for one."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from mappings.formats import all_formats
from mappings.levels import Level
from mappings.mistakes import mistake
from mappings.profile import Profile

ALL = "all"
_AND = "、"
_WRITTEN_FROM_EAD = ("oai_ead", "marc21")


def check_tables(profile: Profile, prefix: str, settings: Collection[str] = ()) -> None:
    for name in profile.text.crosswalks:
        if name not in all_formats() or name in _WRITTEN_FROM_EAD:
            known = ", ".join(each for each in all_formats() if each not in _WRITTEN_FROM_EAD)
            cause = f"there is no such crosswalk; choose one of: {known}"
            raise mistake(profile.file, ["crosswalks", name], cause)
    for name, table in profile.crosswalk(prefix).items():
        key = ["crosswalks", prefix, name]
        if name not in (ALL, *settings) and not set(name.split(_AND)) <= set(profile.levels):
            known = ", ".join((*profile.levels, ALL, *settings))
            raise mistake(profile.file, key, f"there is no such level; choose one of: {known}")
        if not isinstance(table, Mapping):
            raise mistake(profile.file, key, "this must be a table")


def lines_for(profile: Profile, prefix: str, level: Level) -> Iterator[tuple[list[str], Any]]:
    """Each line with its full key. A level's line takes the place of a shared one."""
    crosswalk = profile.crosswalk(prefix)
    shared = [name for name in crosswalk if _AND in name and level.name in name.split(_AND)]
    found = {
        name: (["crosswalks", prefix, table, name], value)
        for table in (ALL, *shared, level.name)
        for name, value in crosswalk.get(table, {}).items()
    }
    for key, value in found.values():
        for each in value if isinstance(value, list) else [value]:
            yield key, each
