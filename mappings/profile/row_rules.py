"""Validating a profile's `[rows]` table, which derives a key, parent or date from other cells."""

from typing import TYPE_CHECKING

from mappings import access
from mappings.config_errors import config_errors_at

if TYPE_CHECKING:
    from mappings.profile import Profile


def check_row_rules(profile: "Profile") -> None:
    """Raise `Refusal` for a mistake in a profile's `[rows]`, or in an access column's words."""
    level, rules = profile.bottom, profile.text.rows
    if key := rules.key:
        with config_errors_at(profile.file, "rows", "key"):
            if len(level.key_parts) != 1 or level.key_field:
                raise ValueError("the lowest level's key must be one field, for this to fill")
            for name in filter(None, (key.number, *key.digest)):
                if not level.find(name).is_public:
                    raise ValueError(f"keys are published, and {name} is internal; leave it out")
    if parent := rules.parent:
        with config_errors_at(profile.file, "rows", "parent"):
            if not level.parent or [key.literals for key in level.keys] != [["", ""]]:
                raise ValueError("the level needs a `parent`, and a key that is just one field")
            if bool(parent.ranks) == bool(parent.separator):
                raise ValueError("give either `ranks` or `separator`")
            if parent.ranks and not level.label:
                raise ValueError("`ranks` needs the level's `label`")
    if date := rules.date:
        with config_errors_at(profile.file, "rows", "date"):
            if not level.date:
                raise ValueError("the lowest level needs a `date`, for this to fill")
            for name in filter(None, (date.era, date.year, date.month, date.day)):
                if level.date[0].is_public and not level.find(name).is_public:
                    raise ValueError(f"the date is published, and {name} is internal; name another")
    for heading, column in profile.text.columns.items():
        with config_errors_at(profile.file, "columns", heading, "into"):
            if column.has_own_words and (column.into != [access.BROWSING] or column.split):
                raise ValueError(f'with `open` or `closed`, this must be ["{access.BROWSING}"]')
            if column.has_own_words and column.empty:
                raise ValueError("an access column has no `empty`; list the word as open or closed")
