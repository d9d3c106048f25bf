"""Which of a profile's fields are searched and shown, and which texts are indexed for a unit."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from mappings.authorities.access_points import MARKED, AccessPoint, access_points, bare
from mappings.dates import ParsedDate
from mappings.folding import fold
from mappings.profile import Profile
from mappings.profile.field_types.date import date_texts
from mappings.profile.fields import Field
from mappings.profile.levels import Level
from mappings.units import Unit

KEY, TITLE, ANCESTORS = "@key", "@title", "@ancestors"
_DATES = "@dates"  # as the pages show them
_FINDING_AID = "@finding aid"  # the title at the top of a profile that nests
_INHERITED = "^"
_SEARCHED = {"keyword", "advanced", "sort"}
_BETWEEN_VALUES = "\x02"  # a separator that no text and no query can contain
# Library practice ends a heading with a full stop, and not every record follows it. The stop of an
# initial or of `Inc.` stays.
_CLOSING_STOP = re.compile(r"(?:(?<=[0-9)])|(?<=[a-z]{4}))\.$")

# A name under which text is indexed, and whether a keyword search looks there.
IndexedField = tuple[str, bool]


class SearchTexts(NamedTuple):
    """The normalised texts under which a unit is indexed, as {field name: text} for each kind.

    A keyword search looks in every kind except `others`, which needs a query that names the field.
    """

    keywords: dict[str, str]
    others: dict[str, str]
    title: dict[str, str] = {}  # noqa: RUF012  `texts` always gives its own
    headings: dict[str, str] = {}  # noqa: RUF012  names, subjects and places
    inherited: dict[str, str] = {}  # noqa: RUF012  from its ancestors


_NO_TEXTS = SearchTexts({}, {}, {}, {}, {})


class SearchFields:
    """Works out which of a profile's fields are searched, and extracts a unit's texts to index."""

    def __init__(self, profile: Profile) -> None:
        self.profile = profile
        levels = profile.levels.values()
        fields = [(level, field) for level in levels for field in level.fields.values()]
        declared = any(field.text.search for _, field in fields)
        self.marks: dict[Field, set[str]] = {
            field: set(field.text.search) if declared else _default_marks(level, field)
            for level, field in fields
            if field.is_public
        }
        self._own = {level: dict(self._own_slots(level)) for level in levels}
        self._inherited = {level: dict(self._inherited_slots(level)) for level in levels}
        self._indexed = {
            level: [
                (field.text.index, field) for field in level.fields.values() if field.text.index
            ]
            for level in levels
        }

    def marked(self, level: Level, mark: str) -> list[Field]:
        return [field for field in level.fields.values() if mark in self.marks.get(field, ())]

    def slots(self, name: str) -> set[IndexedField]:
        """Return the index fields to search for a query on one field, or on `@key` or `@title`."""
        special = {KEY: KEY, "@name": MARKED}.get(name)
        found = {(special, True)} if special else set()
        if special == MARKED:
            found.add((_INHERITED + MARKED, True))
        for level, own in self._own.items():
            for field in level.fields.values():
                if field is level.title and name in (TITLE, ANCESTORS):
                    slot_tables = [own if name == TITLE else self._inherited[level]]
                elif name in (field.name, f"@{field.text.index}"):
                    slot_tables = [own] if level.parent else [own, self._inherited[level]]
                else:
                    continue
                found.update(slots[field.name] for slots in slot_tables if field.name in slots)
            if name == ANCESTORS and level.parent:
                found.add((_FINDING_AID, True))
        return found

    def texts(
        self, unit: Unit, *, is_record: bool, datings: Sequence[ParsedDate] = ()
    ) -> SearchTexts:
        """Return the normalised texts to index for a unit. `datings` are its parsed dates.

        A record also gets the texts that it inherits from its ancestors. A unit that is not a
        record omits the texts that it passes down, so that a search does not find them twice.
        """
        level = unit.level
        above = self._inherited_texts(unit.parent) if is_record else _NO_TEXTS
        texts = SearchTexts({}, dict(above.others), {}, {}, above.inherited)
        slots, repeated = self._own[level], self._inherited[level]
        extra = _alternative_names(access_points(unit)) if unit.authorities or unit.marked else {}
        for name, value in unit.values.items():
            if (slot := slots.get(name)) and (is_record or name not in repeated):
                field = level.fields[name]
                if not slot[1]:
                    into = texts.others
                elif field is level.title:
                    into = texts.title
                else:
                    into = texts.headings if field.text.index else texts.keywords
                text = _separate_values(field, value) if "\n" in value else value
                into[name] = fold(text + extra[name] if name in extra else text)
        if is_record:
            texts.keywords[KEY] = fold(unit.key)
        elif not any(texts):
            return texts
        if MARKED in extra and (is_record or not unit.marked.keys() <= repeated.keys()):
            texts.headings[MARKED] = fold(extra[MARKED])
        if datings:
            texts.keywords[_DATES] = _folded_dates(self.profile, tuple(datings))
        return texts

    def headings(self, unit: Unit) -> dict[str, list[str]]:
        """Return a unit's names, subjects and places, as `{"name": […], "subject": […], …}`."""
        found: dict[str, list[str]] = {}
        if unit.authorities or unit.marked:
            for point in access_points(unit):
                label = point.authority.label if point.authority else point.text
                found.setdefault(point.index, []).append(as_heading(label))
            return found
        # Most units have neither, and a load is quicker for not making their access points.
        for index, field in self._indexed[unit.level]:
            if cell := unit.values.get(field.name):
                values = unit.values_of(field)
                if ")" in cell or "）" in cell:
                    values = [bare(index, value) for value in values]
                if not _is_tidy(cell):
                    values = list(map(as_heading, values))
                found.setdefault(index, []).extend(values)
        return found

    def _inherited_texts(self, unit: Unit | None) -> SearchTexts:
        if unit is None:
            return _NO_TEXTS
        if "search" not in unit.cache:
            texts = SearchTexts(*map(dict, self._inherited_texts(unit.parent)))
            extra = {} if unit.level.is_record else self._inherited_names(unit)
            if MARKED in extra:
                slot = _INHERITED + MARKED
                texts.inherited[slot] = texts.inherited.get(slot, "") + fold(extra[MARKED])
            for name, (slot, keyword) in self._inherited[unit.level].items():
                if not (value := unit.values.get(name)):
                    continue
                field = unit.level.fields[name]
                if unit.level.parent and unit.parent is None and field is unit.level.title:
                    slot, keyword = _FINDING_AID, True
                into = texts.inherited if keyword else texts.others
                both = (into.get(slot), fold(_separate_values(field, value) + extra.get(name, "")))
                into[slot] = _BETWEEN_VALUES.join(filter(None, both))
            unit.cache["search"] = texts
        found: SearchTexts = unit.cache["search"]
        return found

    def _inherited_names(self, unit: Unit) -> dict[str, str]:
        """Return, by field, the alternative names under which a unit's descendants are found."""
        text = "\n".join(unit.values.get(name, "") for name in self._inherited[unit.level])
        return _alternative_names(point for point in access_points(unit) if point.text in text)

    def _own_slots(self, level: Level) -> Iterable[tuple[str, IndexedField]]:
        for name, field in level.fields.items():
            marks = self.marks.get(field)
            if marks is None or holds_key(level, field):
                continue
            if marks & _SEARCHED or field.text.index or field is level.title:
                yield name, (name, "keyword" in marks)

    def _inherited_slots(self, level: Level) -> Iterable[tuple[str, IndexedField]]:
        """Yield (field name, index field) for each field of a level that its descendants inherit.

        A level of records passes down its title and number. Any other level passes down all its
        searched fields except long texts.
        """
        for name, (_, keyword) in self._own[level].items():
            field = level.fields[name]
            identifies_unit = field in (level.title, level.number)
            if identifies_unit or not (level.is_record or field.type.is_long):
                yield name, (_INHERITED + name, keyword and not level.parent)


@lru_cache(64)
def search_fields(profile: Profile) -> SearchFields:
    return SearchFields(profile)


def holds_key(level: Level, field: Field) -> bool:
    whole_key = len(level.keys) == 1 and list(level.key_parts.values()) == [field]
    plain = whole_key and level.keys[0].text in (f"{{{field.name}}}", f"{{{field.label}}}")
    return field is level.key_field or (plain and field not in (level.number, level.title))


def date_span(
    unit: Unit, datings: Sequence[ParsedDate] | None = None
) -> tuple[str | None, str | None]:
    """Return the first and last day, as YYYY-MM-DD, of a unit's dates or of `datings` if given."""
    datings = unit.datings() if datings is None else datings
    days = [day for dating in datings for day in (dating.earliest, dating.latest) if day]
    return (min(days), max(days)) if days else (None, None)


def as_heading(text: str) -> str:
    """Normalise a name or subject for a facet: its spaces, Unicode form and closing full stop."""
    return _CLOSING_STOP.sub("", unicodedata.normalize("NFC", " ".join(text.split())))


def _is_tidy(text: str) -> bool:
    """Return True if `as_heading` would surely leave a text unchanged. This is a quick test."""
    is_plain = text.isprintable() and "  " not in text and "." not in text
    return is_plain and unicodedata.is_normalized("NFC", text)


@lru_cache(4096)
def _folded_dates(profile: Profile, datings: tuple[ParsedDate, ...]) -> str:
    shown = [*date_texts(profile, datings), *(dating.iso for dating in datings)]
    return fold(_BETWEEN_VALUES.join(dict.fromkeys(shown)))


def _separate_values(field: Field, cell: str) -> str:
    """Put `_BETWEEN_VALUES` between a cell's values, so that no search matches across two."""
    if "\n" in cell and field.separator and field.separator.match("\n"):
        return cell.replace("\n", _BETWEEN_VALUES)
    return cell


def _alternative_names(points: Iterable[AccessPoint]) -> dict[str, str]:
    """Return extra text to index, by field: names from the authority file, and `{#…#}` names."""
    found: dict[str, str] = {}
    for point in points:
        if point.authority or point.field == MARKED:
            forms = dict.fromkeys((point.text, point.preferred, *point.variants))
            found[point.field] = _BETWEEN_VALUES.join((found.get(point.field, ""), *forms))
    return found


def _default_marks(level: Level, field: Field) -> set[str]:
    """Return a field's default `search` options, such as "keyword", if the profile sets none."""
    marks = {"detail"}
    if field is level.title or field.type.is_long or field.text.index:
        marks |= {"keyword", "advanced"}
    if field is level.title or field in level.date:
        marks |= {"brief", "sort"}
    return marks
