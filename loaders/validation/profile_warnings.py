"""Warnings about a profile that is valid, but probably does not do what the archive wants."""

from collections.abc import Iterator

from mappings import access
from mappings.problems import Problem, WarningType
from mappings.profile import Profile

ALL_FONDS = WarningType(
    "profile-all-fonds",
    "the profile {profile} has one level, so each row is a fonds, and the union catalogue takes no "
    "fonds; for a flat list, write `fonds = false` in that level",
)
NOTHING_OPENS = WarningType(
    "profile-nothing-opens",
    "only 開放 opens a record, and the code table {table} lacks it, so each of its terms "
    'withholds; give each term its meaning, as in {{ "公開" = "開放", "非公開" = "不開放" }}',
)


def profile_warnings(profile: Profile) -> Iterator[Problem]:
    top = profile.top
    is_for_union = "publisher" in profile.crosswalk("oai_dc").get("all", {})
    if is_for_union and top is profile.bottom and top.text.fonds and not top.parent:
        yield ALL_FONDS(profile=profile.name)
    tables = {level.fields[access.BROWSING].text.codes for level in profile.levels.values()}
    for table in sorted(filter(None, tables)):
        if access.OPEN not in profile.codes[table].terms.values():
            yield NOTHING_OPENS(table=table)
