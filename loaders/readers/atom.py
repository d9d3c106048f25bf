"""Reading AtoM's CSV of descriptions, in the ISAD(G) template (also used for DACS) or RAD's.

A `legacyId` links a row to its parent within one file only, so it cannot be the unit's key.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from loaders.readers.ead.component_keys import ComponentKeys
from loaders.readers.ead.fonds_keys import FondsKeys
from loaders.readers.ead.loss_warnings import LEFT_OUT, loss_warnings
from loaders.readers.ead.outline import (
    DATE,
    IDENTIFIER,
    KEY,
    NORMAL_DATE,
    PARENT,
    POSITION,
    SOURCE_ID,
    TITLE,
    Component,
    Outline,
    name_of,
)
from loaders.readers.ead.parser import FeedName
from loaders.readers.other_systems import atom_fields
from loaders.readers.other_systems.atom_fields import CREATORS
from loaders.readers.spool import Spool
from loaders.rows import Row, Source
from mappings import access
from mappings.dates import date_problem, read_date
from mappings.problems import ErrorType, Problem, Refusal, WarningType
from mappings.profile import Profile
from mappings.profile.field_types.number import plain_number
from mappings.profile.fields import join_entries
from mappings.profile.headings import fields_named
from mappings.text import fold_heading
from mappings.units import Fields

LEGACY_ID_TWICE = ErrorType(
    "legacy-id-twice", "the legacyId {id} is also in row {other}; keep one, or renumber it"
)
TRANSLATION = WarningType(
    "atom-translation", "this is a translation of row {other}, and is not loaded"
)
PARENT_NOT_IN_FILE = ErrorType(
    "parent-not-in-file",
    "its chain of parents ({parent}) does not lead to a top-level row of this file; a legacyId "
    "holds only within its file, so export the ancestors with it",
)
NO_PARENT_COLUMN = WarningType(
    "atom-no-parents",
    "there is no column parentId, so every row is read as a top-level description",
)
NOTHING_NAMES_IT = ErrorType(
    "atom-nameless", "a top-level description needs an identifier or a title; fill in one"
)

_LINKS = {"legacyid", "parentid"}
_OWN_HEADINGS = {"legacyid", "qubitparentslug", "eventactors", "radgeneralmaterialdesignation"}
_UNUSED = ("slug", "referenceCode", "digitalObjectChecksum")  # AtoM's exports add these
_ROOT = "1"  # AtoM's own exports give this as the parent of top-level descriptions


def is_atom(headings: Sequence[str]) -> bool:
    folded = {fold_heading(heading) for heading in headings}
    return folded >= _LINKS or (
        {"title", "levelofdescription"} <= folded and not folded.isdisjoint(_OWN_HEADINGS)
    )


def atom_source(source: Source, profile: Profile, tops: FondsKeys) -> Source:
    """Return a copy of an AtoM CSV's source, with key, parent and position columns added.

    Any other source is returned unchanged: one whose profile is not based on `isad`, or that has a
    key column already, or that has neither a title nor an identifier column.
    """
    if not {KEY, SOURCE_ID} <= profile.top.fields.keys():
        return source
    renames = {fold_heading(heading): field for heading, field in source.renames.items()}
    headings = [renames.get(fold_heading(column), column) for column in source.table.columns]
    names = [
        next((field.name for field in fields_named(profile, heading)), None) if heading else None
        for heading in headings
    ]
    if KEY in names or not {TITLE, IDENTIFIER} & set(names):
        return source
    reader = _AtomReader(source, profile, [fold_heading(heading) for heading in headings], names)
    columns = [*source.table.columns, *reader.added]
    table = replace(source.table, columns=columns, rows=reader.rows(tops))
    # Map to "" the columns that the reader merged into other fields, so validation ignores them.
    merged = {
        column: ""
        for column, heading, name in zip(source.table.columns, headings, names, strict=True)
        if not name and atom_fields.is_merged(fold_heading(heading))
    }
    return replace(source, table=table, renames={**source.renames, **merged})


class _AtomReader:
    def __init__(
        self, source: Source, profile: Profile, folded: list[str], names: list[str | None]
    ) -> None:
        self._table, self._feed = source.table, source.feed
        self._folded, self._names = folded, names
        self._fields = profile.top.fields
        dated = DATE in names or any(heading in folded for heading in atom_fields.STARTS)
        computed = (KEY, PARENT, POSITION, *((DATE, NORMAL_DATE) if dated else ()))
        filled = dict.fromkeys((*computed, *atom_fields.fields_filled(folded)))
        self.added = [name for name in filled if name not in names]
        self._outline = Outline(Spool())
        self._cells = Spool()
        self._tickets: list[int] = []
        self._problems: dict[int, Sequence[Problem]] = {}

    def rows(self, fonds_keys: FondsKeys) -> Iterator[Row]:
        outline, feed = self._outline, self._feed
        roots, parents = self._read()
        unplaced = dict.fromkeys(range(len(outline)))
        named = dict(self._feed_names(roots))
        titles = {name.text for name in named.values()}
        for root, name in named.items():
            is_uncoded = name.text == _name_if_no_identifier(outline, root)
            key = fonds_keys.retitled(feed, outline, root, titles) if is_uncoded else None
            try:
                key = key or fonds_keys.key(name, feed, outline, root, self._table.file)
            except Refusal as refusal:
                problem = refusal.problem.at(self._table.file, outline[root].line)
                raise Refusal(problem) from None
            keyed = ComponentKeys(
                outline, root, key, fonds_keys.stored, lambda unit: unit.feed == feed, whole=False
            )
            for node, component in keyed:
                del unplaced[node]
                yield self._row(node, component)
        for node in unplaced:
            if node in roots:
                problem = NOTHING_NAMES_IT()
            else:
                problem = PARENT_NOT_IN_FILE(parent=parents[node]).at(column="parentId")
            self._problems[node] = [*self._problems.get(node, ()), problem]
            yield self._row(node, outline[node])

    def _read(self) -> tuple[dict[int, None], list[str]]:
        """Read the rows into the outline. Return the top-level nodes, and each node's parentId."""
        outline = self._outline
        nodes: dict[str, tuple[int, int, str]] = {}  # by legacyId: node, row number and culture
        parents = []
        unused: Counter[str] = Counter()
        for row in self._table.rows:
            raw = dict(zip(self._folded, map(str.strip, row.cells), strict=True))
            unused.update(heading for heading in _UNUSED if raw.get(heading.lower()))
            fields, culture = self._fields_of(row.cells, raw), raw.get("culture", "")
            legacy_id, problems = fields.get(SOURCE_ID, ""), [*row.problems, *_date_problems(raw)]
            if legacy_id in nodes:
                first_node, first_row, first_culture = nodes[legacy_id]
                original = outline[first_node].fields
                same = all(
                    fields.get(name, "").casefold() in ("", original.get(name, "").casefold())
                    for name in (IDENTIFIER, access.PUBLICATION_STATUS)
                )
                if same and culture != first_culture:
                    self._table.problems.append(TRANSLATION(other=first_row).at(row=row.number))
                    continue
                # Its children could be either row's, so none of them can be trusted.
                problem = LEGACY_ID_TWICE(id=legacy_id, other=first_row)
                raise Refusal(problem.at(self._table.file, row.number, "legacyId"))
            node = outline.add()
            outline[node] = Component(row.number, fields)
            self._tickets.append(self._cells.put(list(row.cells)))
            if problems:
                self._problems[node] = problems
            if legacy_id:
                nodes[legacy_id] = (node, row.number, culture)
            parent = plain_number(raw.get("parentid", ""))
            slug = raw.get("qubitparentslug", "")
            parents.append(parent or (slug and f"qubitParentSlug {slug}"))
        self._table.problems.extend(loss_warnings({LEFT_OUT: unused}))
        if "parentid" not in self._folded:
            self._table.problems.append(NO_PARENT_COLUMN())
        exported = not {"slug", "referencecode"}.isdisjoint(self._folded)
        roots: dict[int, None] = {}
        for node, parent in enumerate(parents):
            if parent in nodes:
                outline.attach(node, nodes[parent][0])
            elif not parent or (exported and parent == _ROOT):
                roots[node] = None
        return roots, parents

    def _fields_of(self, cells: Sequence[str], raw: Mapping[str, str]) -> Fields:
        fields = {}
        for name, cell in zip(self._names, cells, strict=True):
            if name and (cell := cell.strip()):
                field = self._fields[name]
                if field.group or field.separator:
                    entries = atom_fields.entries(cell)
                    cell = join_entries(entries) if any(entries) else ""
                fields[name] = plain_number(cell) if name == SOURCE_ID else cell
        typed = {"eventdates": fields.pop(DATE, ""), "eventactors": fields.pop(CREATORS, "")}
        events = atom_fields.event_fields({**raw, **typed})
        if NORMAL_DATE in self._names:
            events.pop(NORMAL_DATE, None)
        for name, cell in events.items():
            fields[name] = " | ".join(filter(None, (fields.get(name), cell)))
        for name, text in atom_fields.other_values(raw):
            has_bars = self._fields[name].separator
            parts = (fields.get(name), join_entries([text]) if has_bars else text)
            fields[name] = (" | " if has_bars else "\n\n").join(filter(None, parts))
        return {name: value for name, value in fields.items() if value}

    def _feed_names(self, roots: Mapping[int, None]) -> Iterator[tuple[int, FeedName]]:
        """Yield (node, unique name) for each top-level row, from its identifier or else its title.

        If rows share a name, their title and a number are appended. A row with no name is skipped.
        """
        found = {root: self._outline[root].fields for root in roots}
        names = {root: top.get(IDENTIFIER) or name_of(top) for root, top in found.items()}
        counts, seen = Counter(names.values()), Counter[str]()
        for root, text in names.items():
            if text and counts[text] == 1:
                coded = IDENTIFIER in found[root]
                yield root, FeedName(text, coded, not coded)
            elif text:
                seen[text := f"{text}: {name_of(found[root])}"] += 1
                yield root, FeedName(f"{text} ({seen[text]})", False, True)

    def _row(self, node: int, component: Component) -> Row:
        fields, typed = component.fields, self._cells.get(self._tickets[node])
        # If two columns fill one field, both stay as typed, so that the pipeline can compare them.
        cells = [
            fields.get(name, "") if name and self._names.count(name) == 1 else cell
            for name, cell in zip(self._names, typed, strict=True)
        ]
        cells += [fields.get(name, "") for name in self.added]
        return Row(component.line, cells, self._problems.get(node, ()))


def _name_if_no_identifier(outline: Outline, node: int) -> str | None:
    """Return a node's title (or else its date) if it has no identifier, and None if it has one."""
    fields = outline[node].fields
    return None if IDENTIFIER in fields else name_of(fields)


def _date_problems(raw: Mapping[str, str]) -> Iterator[Problem]:
    for heading in ("eventStartDates", "eventEndDates"):
        for entry in filter(None, atom_fields.entries(raw.get(heading.lower(), ""))):
            if problem := date_problem(read_date(entry, None)):
                yield problem.at(column=heading)
