"""Keeping a stored unit's restrictions when its new row does not mention them."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import partial
from typing import NamedTuple

from loaders.catalogue.tree import Tree
from loaders.pipeline.guards import index
from loaders.pipeline.guards.past import was_set_by_source
from loaders.validation.drafts import UnitDraft
from mappings import access
from mappings.access import changes, twins
from mappings.access.changes import INTERNAL_PARTS, SOURCE_XML
from mappings.access.twins import MatchKey
from mappings.ead_source import texts
from mappings.problems import Problem, WarningType
from mappings.profile.fields import split_entries
from store import match_keys, units
from store.database import Connection
from store.history import Change
from store.units import StoredUnit

MARK_GONE = WarningType(
    "mark-gone",
    "{key} has lost the mark that withheld it, and stays withheld; to publish it, mark it "
    'audience="external" (or Published, if it was a draft), or use --allow open',
)
PART_MARK_GONE = WarningType(
    "part-mark-gone",
    "{key} had internal elements that are no longer marked, so the new text of {fields} is not "
    'loaded; to publish it, mark them audience="external", or use --allow open',
)
PARTS_OPENED = WarningType(
    "parts-opened",
    "{key} had internal elements that are no longer marked, and the text of {fields} is loaded",
)
IMAGES_STAY_CLOSED = WarningType(
    "images-stay-closed",
    "the images stay “{value}”, since a blank does not lift that; write 開放 to link them",
)
PAGES_STAY_CLASSIFIED = WarningType(
    "pages-stay-classified",
    "the classified page stays {value}, since a blank does not lift that; write 0 to lift it",
)


class _Paragraph(NamedTuple):
    """A paragraph of a public field, with the keys under which it would be listed if internal."""

    field: str
    text: str
    digest: str
    titled_key: int  # its match key under its unit's title
    bare_key: int  # and under no title


class MarkGuard:
    """Keeps restrictions in force when a finding aid or harvest drops their marks.

    A mark is something like EAD's `audience="internal"`. Use one guard for each source, and apply
    it to parents before their children.
    """

    def __init__(self, connection: Connection, *, may_open: bool) -> None:
        self._connection = connection
        self._may_open = may_open
        self._opened: set[str] = set()
        self._once_internal: set[int] = set()
        self._still_marked: set[str] = set()
        self._fonds: set[str] = set()  # the keys of the source's top units

    def apply(self, draft: UnitDraft, old: StoredUnit | None) -> list[Problem]:
        """Copy into `draft` the stored restrictions whose marks are missing. Return warnings."""
        stored = old.field_values if old else {}
        problems = (
            self._keep_internal_parts(draft, stored) if INTERNAL_PARTS in draft.values else []
        )
        if old and access.restrictions(stored):
            # A component inherits its parent's mark, and so is opened with its parent.
            may_open = self._may_open or draft.parent_key in self._opened
            by_source = partial(was_set_by_source, self._connection, old)
            read = changes.after_marks(stored, draft.values, by_source, may_open=may_open)
            draft.values |= read.cells
            if read.opened:
                self._opened.add(draft.key)
            if read.mark_gone:
                problems.append(MARK_GONE(key=draft.key))
        return problems

    def prepare(self, drafts: Iterable[UnitDraft]) -> None:
        """Find the unmarked paragraphs in a batch that an earlier load had marked internal.

        A paragraph counts if it was internal in a unit with the same title. It also counts if it
        was internal anywhere in the same finding aid, unless the source still marks that text
        somewhere: then the difference is taken to be deliberate.
        """
        paragraphs: list[_Paragraph] = []
        for draft in drafts:
            if INTERNAL_PARTS in draft.values:
                paragraphs += _unmarked_paragraphs(draft)
                self._still_marked |= changes.internal_texts(draft.values)
                if not (draft.level.parent and draft.values.get(draft.level.parent.name)):
                    self._fonds.add(draft.key)
        titled = {paragraph.titled_key for paragraph in paragraphs}
        bare = {text.bare_key for text in paragraphs if text.digest not in self._still_marked}
        holders = match_keys.units_under(self._connection, titled | bare)
        self._once_internal = {
            key for key, ids in holders.items() if key in titled or self._any_in_our_fonds(ids)
        }

    def _any_in_our_fonds(self, unit_ids: Collection[int]) -> bool:
        """Tell whether any of these units is under a fonds that the source describes."""
        for unit in units.by_id(self._connection, unit_ids).values():
            while key := unit.parent_key:
                unit = units.by_key(self._connection, unit.collection, [key])[key]
            if unit.key in self._fonds:
                return True
        return False

    def _keep_internal_parts(self, draft: UnitDraft, stored: dict[str, str]) -> list[Problem]:
        """Where a field's new text may have lost its internal marks, keep the stored text.

        Return a warning if so. With `may_open`, the new text is loaded instead, also with a
        warning.
        """
        fields = {
            paragraph.field: None
            for paragraph in (_unmarked_paragraphs(draft) if self._once_internal else ())
            if self._once_internal & {paragraph.titled_key, paragraph.bare_key}
            and paragraph.text not in _text_of(stored, paragraph.field)
        }
        if changes.unmarked_parts(stored, draft.values):
            fields |= dict.fromkeys(changes.fields_with_new_text(draft.level, stored, draft.values))
            source = draft.values.get(SOURCE_XML, "")
            if not fields and texts.says_more(source, stored.get(SOURCE_XML, "")):
                fields[SOURCE_XML] = None
        draft.values[INTERNAL_PARTS] = changes.without_external_parts(draft.values)
        if not fields:
            return []
        if self._may_open:
            return [PARTS_OPENED(key=draft.key, fields=", ".join(fields))]
        parts = Counter(draft.values[INTERNAL_PARTS].split()) | Counter(
            stored.get(INTERNAL_PARTS, "").split()
        )
        kept = [*fields, *{SOURCE_XML} & draft.values.keys()]
        draft.values |= {name: stored.get(name, "") for name in kept}
        draft.values[INTERNAL_PARTS] = "\n".join(sorted(parts.elements()))
        return [PART_MARK_GONE(key=draft.key, fields=", ".join(fields))]


def _text_of(fields: Mapping[str, str], name: str) -> str:
    """Return a field's text. For the source XML, return only its header's text.

    The rest of the XML's text is in the other fields.
    """
    value = fields.get(name, "")
    return texts.of_header(value) if name == SOURCE_XML else value


def _unmarked_paragraphs(draft: UnitDraft) -> Iterator[_Paragraph]:
    """Yield each paragraph of a draft's public fields that is not marked internal."""
    level, marked = draft.level, changes.internal_texts(draft.values)
    title = twins.title_of(level, draft.values)
    for name, cell in draft.values.items():
        if cell and (name in level.public or name == SOURCE_XML):
            value = _text_of(draft.values, name)
            for text in (line for entry in split_entries(value) for line in entry.split("\n")):
                if (known_by := twins.text_digest(text)) and known_by not in marked:
                    titled = index.digest_of(MatchKey("internal", title + known_by))
                    bare = index.digest_of(MatchKey("internal", known_by))
                    yield _Paragraph(name, text, known_by, titled, bare)


def keep_image_restriction(draft: UnitDraft, old: StoredUnit) -> list[Problem]:
    """Keep the stored image restriction or classified page if the draft's cell for it is blank.

    This changes `draft`, and returns a warning for each value kept.
    """
    level = draft.level
    restriction = level.image_restriction.name
    if draft.values.get(restriction) != "" and not level.classified_pages:
        return []
    names = (restriction, *changes.classified_page_fields(level))
    blanks = [name for name in names if draft.values.get(name) == ""]
    stored = old.field_values if blanks else {}
    problems = []
    for name in stored.keys() & blanks:
        if name != restriction and stored[name].strip("0"):
            problems.append(PAGES_STAY_CLASSIFIED(value=stored[name]).at(column=name))
        elif name == restriction and changes.blank_opens_images(level, stored):
            problems.append(IMAGES_STAY_CLOSED(value=stored[name]).at(column=name))
        else:
            continue
        draft.values = draft.values | {name: stored[name]}
    return sorted(problems, key=lambda problem: problem.column or "")


def parts_opened_by_undo(tree: Tree, change: Change) -> Problem | None:
    """Return a warning if undoing a change would expose text that the change marked internal."""
    now, earlier = change.after.field_values, change.before.field_values if change.before else {}
    if not changes.unmarked_parts(now, earlier):
        return None
    fields = changes.fields_with_new_text(tree.level(change.unit.level), now, earlier)
    return PARTS_OPENED(key=change.unit.key, fields=", ".join(fields)) if fields else None
