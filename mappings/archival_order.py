"""The sort order of sibling units. It never depends on the order of the loaded rows."""

import re
from collections.abc import Mapping
from functools import lru_cache

from mappings.units import Unit

_NUMBER = re.compile(r"([0-9]+)")
_LONGEST_SORT_KEY = 300


def sort_key(unit: Unit, stored_fields: Mapping[str, str]) -> str:
    """Return a unit's sort key among its siblings, in which numbers sort by value.

    It is made from the level's `order` field, or else the unit's key, number or title. The order
    field may be internal, so it is read from `stored_fields`.
    """
    level = unit.level
    given = stored_fields.get(level.order.name) if level.order else None
    parts = _NUMBER.split(given or (unit.key if level.keys else unit.number or unit.title))
    parts[1::2] = map(_sortable_number, parts[1::2])
    return "".join(parts)[:_LONGEST_SORT_KEY]


@lru_cache(4096)
def _sortable_number(digits: str) -> str:
    """Prefix a number with its length, so that as text 9 ("19") sorts before 10 ("210")."""
    value = digits.lstrip("0")
    return chr(ord("0") + min(len(value), 60)) + value
