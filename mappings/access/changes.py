"""How a unit's access fields may change. Only an explicit value opens a unit, never a blank."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from mappings.access import images, state
from mappings.access.classified_pages import classified_pages
from mappings.profile.levels import Level

# What a harvest sets on a record that it may not publish. No source's mark gives this value, so
# no later mark can lift it.
HELD_BACK = {state.BROWSING: "限閱"}

# The internal field that lists what a finding aid marks internal, one to a line: each element's
# name, and after TEXT_PART a digest of each paragraph. In a row from the reader, the same is listed
# of what is marked external, after EXTERNAL_PART.
INTERNAL_PARTS = "Internal parts"
EXTERNAL_PART, TEXT_PART = "+", "#"

# The internal field that keeps a unit's public XML from its finding aid, and what a copy of the
# catalogue has in its place where it is too long for a cell.
SOURCE_XML = "Source XML"
SOURCE_NOT_COPIED = "(too long for a cell)"

# These repeat or summarise the public text, so they hold no internal text of their own.
NOT_CATALOGUED = frozenset({INTERNAL_PARTS, SOURCE_XML})

# The fields that a finding aid's marks set, each with its closed and its open value.
_MARKS = {
    state.BROWSING: (state.CLOSED, state.OPEN),
    state.PUBLICATION_STATUS: (state.DRAFT, state.PUBLISHED),
}
_NOT_TELLING = re.compile(r"[\W\d年月日]")
_LATIN_WORD = re.compile("[A-Za-z]{2,}")
_TELLING_BYTES = 6  # of UTF-8: two Chinese characters
# A blank never clears these, because that could lift a restriction.
_KEPT_IF_BLANK = state.NAMES - {state.DECLASSIFICATION}


def merged(stored: Mapping[str, str], stated: Mapping[str, str]) -> dict[str, str]:
    """Return a unit's stored fields, updated with a row's cells (`stated`).

    A field with no column stays as it is. An empty cell clears its field, unless that could open
    the unit.
    """
    if stated.get(SOURCE_XML) == SOURCE_NOT_COPIED:
        stated = {name: value for name, value in stated.items() if name != SOURCE_XML}
    fields = {name: value for name, value in stated.items() if value}
    if stored:
        blocking = state.restrictions(stored)
        for name in stored.keys() - fields.keys():
            if name not in stated or name in _KEPT_IF_BLANK or name in blocking:
                fields[name] = stored[name]
        grade = stated.get(state.CLASSIFICATION)
        regraded = grade and grade not in (stored.get(state.CLASSIFICATION), state.UNCLASSIFIED)
        if regraded and not stated.get(state.DECLASSIFICATION):
            # An earlier declassification says nothing of this grade.
            fields.pop(state.DECLASSIFICATION, None)
    return fields


def blanked_restrictions(stored: Mapping[str, str], stated: Mapping[str, str]) -> list[str]:
    """Return the access fields that withhold the stored unit and are blank in the new row."""
    return [name for name in state.restrictions(stored) if stated.get(name) == ""]


def blank_opens_images(level: Level, stored: Mapping[str, str]) -> bool:
    """Tell whether emptying a unit's image restriction would open its images."""
    closes = images.closes(level, stored)
    return closes and images.are_open(level, level.defaults, None) is not False


def classified_page_fields(level: Level) -> list[str]:
    """Return the names of the fields that hold the first and the last classified page."""
    return [field.name for pair in level.classified_pages for field in pair]


def guarded(level: Level) -> set[str]:
    """Return the names of the fields that control access to a unit, its parts or its images."""
    of_images = (level.image_restriction.name, *classified_page_fields(level))
    return {*state.NAMES, INTERNAL_PARTS, *of_images}


def access_cells(stated: Mapping[str, str]) -> dict[str, str]:
    return {name: stated[name] for name in state.NAMES if name in stated}


def fields_kept_on_withdrawal(level: Level, fields: Mapping[str, str]) -> dict[str, str]:
    """Return the fields that a withdrawn unit keeps.

    These are its restrictions, and the fields that identify and place it in the hierarchy.
    """
    identity = (level.number, level.title, level.parent, level.order, level.label)
    kept = {field.name for field in (*identity, *level.key_parts.values()) if field} | state.NAMES
    kept.update(classified_page_fields(level))
    if images.closes(level, fields):
        kept.add(level.image_restriction.name)
    return {name: value for name, value in fields.items() if name in kept}


def opens(stated: Mapping[str, str]) -> bool:
    """Tell whether these cells say explicitly that the unit is open."""
    return any(access_cells(stated).values()) and not state.restrictions(stated)


def lifts(restricted: Mapping[str, str], stated: Mapping[str, str]) -> bool:
    """Tell whether the cells in `stated` would lift every restriction in `restricted`."""
    return opens(stated) and not state.restrictions(merged(access_cells(restricted), stated))


def restricted_by_skipped(
    level: Level, stored: Mapping[str, str], skipped: Iterable[Mapping[str, str]]
) -> Mapping[str, str]:
    """Return a unit's stored fields, plus any restriction that its skipped rows state.

    A row that was skipped for an error can still restrict a unit, but can never open one.
    """
    for cells in skipped:
        changed = merged(stored, access_cells(cells))
        if state.restrictions(changed) and not state.restrictions(stored):
            stored = changed
        field = level.image_restriction
        if images.closes(level, cells) and not images.closes(level, stored):
            stored = {**stored, field.name: cells[field.name]}
        pages = classified_page_fields(level)
        if not classified_pages(level, stored, "") and classified_pages(level, cells, ""):
            stored = {**stored, **{name: cells[name] for name in pages if cells.get(name)}}
    return stored


class MarksRead(NamedTuple):
    """The result of `after_marks`."""

    cells: dict[str, str]  # the row's cells, with the restrictions that must stay restored
    opened: bool  # a restriction that this source had set is lifted
    mark_gone: bool  # a restriction that this source had set stays, though it is no longer marked


def after_marks(
    stored: Mapping[str, str],
    stated: Mapping[str, str],
    was_set_by_source: Callable[[str], bool],
    *,
    may_open: bool,
) -> MarksRead:
    """Decide which stored restrictions a reloaded row's access marks may lift, and keep the rest.

    A mark is a flag such as `audience="internal"` in a finding aid or a harvested record. A source
    can lift only a restriction that its own mark set, and only by an explicit open mark or, with
    `may_open`, by dropping the mark. The result holds the row's corrected cells.
    """
    cells, opened, mark_gone = dict(stated), False, False
    for name in state.restrictions(stored):
        mark, cells[name] = stated.get(name), stored[name]
        closed_value, open_value = _MARKS.get(name, ("", ""))
        if stored[name] != closed_value or (mark and mark != open_value):
            continue
        if not was_set_by_source(name):
            continue
        if mark or may_open:
            cells[name], opened = open_value, True
        else:
            mark_gone = True
    return MarksRead(cells, opened, mark_gone)


def unmarked_parts(stored: Mapping[str, str], stated: Mapping[str, str]) -> list[str]:
    """Return the names of EAD elements that were marked internal and are now unmarked or gone."""
    now = (part.removeprefix(EXTERNAL_PART) for part in _parts(stated))
    gone = Counter(_parts(stored)) - Counter(now)
    return sorted(part for part in gone if not part.startswith(TEXT_PART))


def internal_texts(fields: Mapping[str, str]) -> set[str]:
    """Return the digests of the paragraphs that a finding aid marks, as internal or external."""
    return {part.partition(TEXT_PART)[2] for part in _parts(fields) if TEXT_PART in part}


def without_external_parts(stated: Mapping[str, str]) -> str:
    """Return the row's `Internal parts` value for storing, without the parts marked external."""
    return "\n".join(part for part in _parts(stated) if not part.startswith(EXTERNAL_PART))


def fields_with_new_text(
    level: Level, stored: Mapping[str, str], stated: Mapping[str, str]
) -> list[str]:
    """Return the public fields in which the row has text that the stored unit lacks."""
    return [
        name
        for name, value in stated.items()
        if name in level.public
        and name not in state.NAMES
        and not set(value.splitlines()) <= set(stored.get(name, "").splitlines())
    ]


def internal_text_published(
    level: Level, internal: Collection[str], stored: Mapping[str, str], new: Mapping[str, str]
) -> tuple[str, str] | None:
    """Find text that the `new` fields copy from a stored internal field into a public field.

    Return the names (internal field, public field), or None. Numbers, dates and very short texts
    are ignored, since they match by chance. So is text that was already public.
    """
    for name in (stored.keys() & internal) - level.public:
        text = stored[name]
        if len(_NOT_TELLING.sub("", text).encode()) < _TELLING_BYTES:
            continue
        was_public = any(text in stored[public] for public in level.public & stored.keys())
        for public in () if was_public else sorted(level.public & new.keys()):
            if text in new[public]:
                return name, public
    return None


def is_distinctive(text: str) -> bool:
    """Tell whether a text is too long to turn up in an unrelated field by chance.

    That takes three Chinese characters or two words, not counting numbers.
    """
    if text.isascii():
        return len(_LATIN_WORD.findall(text)) > 1 and " " in text
    return len(_NOT_TELLING.sub("", text).encode()) > _TELLING_BYTES


def _parts(fields: Mapping[str, str]) -> Sequence[str]:
    return fields.get(INTERNAL_PARTS, "").split()
