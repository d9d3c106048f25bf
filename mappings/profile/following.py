"""The `follows` rule: a field copies another field's value until it is given one of its own."""

from collections.abc import Mapping

from mappings.access.changes import guarded
from mappings.profile.levels import Level


def followed_cells(
    level: Level, stored: Mapping[str, str], stated: Mapping[str, str]
) -> dict[str, str]:
    """Return the values that a row's `follows` fields should copy from the fields they follow.

    `stated` is the row's cells, and `stored` the unit's saved fields. Nothing is copied into a
    field that the row fills, or that has a saved value of its own. An empty cell discards that
    value and resumes copying, unless the field controls access.
    """
    cells = {}
    for name, leader in level.followers.items():
        if stated.get(name) or not (name in stated or leader in stated):
            continue
        has_own_value = stored.get(name) not in (None, stored.get(leader))
        if not has_own_value or (name in stated and name not in guarded(level)):
            cells[name] = stated.get(leader, stored.get(leader, ""))
    return cells
