"""Which of a profile's fields are searched and shown, and which texts are indexed for a unit."""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from mappings.folding import fold
from mappings.profile import Profile
from mappings.profile.fields import Field
from mappings.profile.levels import Level
from mappings.units import Unit

KEY, TITLE, ANCESTORS = "@key", "@title", "@ancestors"
_INHERITED = "^"
_SEARCHED = {"keyword", "advanced", "sort"}
_BETWEEN_VALUES = "\x02"  # a separator that no text and no query can contain

# A name under which text is indexed, and whether a keyword search looks there.
IndexedField = tuple[str, bool]


class SearchTexts(NamedTuple):
    """A unit's folded texts by field name: those that a keyword search looks in, and the rest."""

    keywords: dict[str, str]
    others: dict[str, str]


_NO_TEXTS = SearchTexts({}, {})


class SearchFields:
    """Which of a profile's fields are searched, and under what names they are indexed."""

    def __init__(self, profile: Profile) -> None:
        self.profile = profile
        levels = profile.levels.values()
        fields = [(level, field) for level in levels for field in level.fields.values()]
        declared = any(field.text.search for _, field in fields)
        self.marks: dict[Field, set[str]] = {
            field: set(field.text.search) if declared else _usual_marks(level, field)
            for level, field in fields
            if field.is_public
        }
        self._own = {level: dict(self._own_slots(level)) for level in levels}
        self._handed_down = {level: dict(self._handed_down_slots(level)) for level in levels}

    def marked(self, level: Level, mark: str) -> list[Field]:
        return [field for field in level.fields.values() if mark in self.marks.get(field, ())]

    def slots(self, name: str) -> set[IndexedField]:
        """Return the index fields to search for a field's name, or for `@key`, `@title` etc."""
        found = {(KEY, True)} if name == KEY else set()
        for level, own in self._own.items():
            for field in level.fields.values():
                if field is level.title and name in (TITLE, ANCESTORS):
                    slot_tables = [own if name == TITLE else self._handed_down[level]]
                elif name in (field.name, f"@{field.text.index}"):
                    slot_tables = [own] if level.parent else [own, self._handed_down[level]]
                else:
                    continue
                found.update(slots[field.name] for slots in slot_tables if field.name in slots)
        return found

    def texts(self, unit: Unit, *, is_record: bool) -> SearchTexts:
        """Return the texts by which a unit is found.

        A unit that is not a record leaves out the texts that the records below it repeat.
        """
        keywords: dict[str, str] = {}
        others: dict[str, str] = {}
        slots, repeated = self._own[unit.level], self._handed_down[unit.level]
        for name, value in unit.values.items():
            if (slot := slots.get(name)) and (is_record or name not in repeated):
                (keywords if slot[1] else others)[name] = fold(value)
        if is_record:
            above = self._for_descendants(unit.parent)
            keywords[KEY] = fold(unit.key)
            keywords |= above.keywords
            others |= above.others
        return SearchTexts(keywords, others)

    def _for_descendants(self, unit: Unit | None) -> SearchTexts:
        if unit is None:
            return _NO_TEXTS
        if "search" not in unit.cache:
            texts = SearchTexts(*map(dict, self._for_descendants(unit.parent)))
            for name, (slot, keyword) in self._handed_down[unit.level].items():
                if value := unit.values.get(name):
                    into = texts.keywords if keyword else texts.others
                    into[slot] = _BETWEEN_VALUES.join(filter(None, (into.get(slot), fold(value))))
            unit.cache["search"] = texts
        found: SearchTexts = unit.cache["search"]
        return found

    def _own_slots(self, level: Level) -> Iterable[tuple[str, IndexedField]]:
        for name, field in level.fields.items():
            marks = self.marks.get(field)
            if marks is None or holds_key(level, field):
                continue
            if marks & _SEARCHED or field.text.index or field is level.title:
                yield name, (name, "keyword" in marks)

    def _handed_down_slots(self, level: Level) -> Iterable[tuple[str, IndexedField]]:
        """Yield (name, index field) for a level's fields that are also indexed for records below.

        A record level passes down its title and number. Any other level passes down all its
        searched fields except long texts.
        """
        for name, (_, keyword) in self._own[level].items():
            field = level.fields[name]
            names_it = field in (level.title, level.number)
            if names_it or not (level.is_record or field.type.is_long):
                yield name, (_INHERITED + name, keyword and not level.parent)


@lru_cache(64)
def search_fields(profile: Profile) -> SearchFields:
    return SearchFields(profile)


def holds_key(level: Level, field: Field) -> bool:
    whole_key = len(level.keys) == 1 and list(level.key_parts.values()) == [field]
    plain = whole_key and level.keys[0].text in (f"{{{field.name}}}", f"{{{field.label}}}")
    return field is level.key_field or (plain and field not in (level.number, level.title))


def date_span(unit: Unit) -> tuple[str | None, str | None]:
    """Return the first and the last day of the unit's own dates."""
    days = [day for dating in unit.datings() for day in (dating.earliest, dating.latest) if day]
    return (min(days), max(days)) if days else (None, None)


def _usual_marks(level: Level, field: Field) -> set[str]:
    """Return a field's default `search` list, for a profile in which no field has one."""
    marks = {"detail"}
    if field is level.title or field.type.is_long or field.text.index:
        marks |= {"keyword", "advanced"}
    if field is level.title or field in level.date:
        marks |= {"brief", "sort"}
    return marks
