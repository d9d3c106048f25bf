"""Checking which records are ready for the union catalogue or 國家文化記憶庫, and what to fix."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from loaders.catalogue import Catalogue
from loaders.catalogue.tree import Tree
from loaders.store_errors import as_refusals
from mappings import provenance, union
from mappings.dates import read_date, read_range
from mappings.licences import read_licence
from mappings.problems import ErrorType, Problem, ProblemType, WarningType
from mappings.profile.fields import Field
from mappings.profile.levels import Level
from mappings.site import UNION_SET
from mappings.text import strip_name_marks
from mappings.units import Unit
from provider.export import memory_bank as memory_bank_rules
from provider.export.missing import missing_with_fields
from provider.export.published import in_union, prefetch
from store.database import Connection
from store.published import exports
from store.published.exports import ExportRow
from store.temp.findings import Findings

LACKS = ErrorType("lacks-element", "no {element}: fill in {field}")
UNMAPPED = ErrorType("unmapped-element", "no {element}: the profile maps no field to it")
NEEDS_FALLBACK = ErrorType(
    "needs-fallback",
    "no {element} from the partner: give the collection a fallback for {element}, on the Settings "
    "page or in fondsfeed.toml",
)
BAD_DATES = WarningType("bad-dates", "{field}: the date is unreadable, impossible or backwards")
UNLISTED_VALUES = WarningType("unlisted-values", "{field}: the value is outside its code table")
BAD_LICENCES = WarningType("bad-licences", "{field}: the licence is unknown, or has no version")

_Reason = tuple[ProblemType, str, str]  # problem type, element name, field name


class ReadyCount(NamedTuple):
    """How many public records a collection has, and how many are ready for the union catalogue.

    Fonds are not counted.
    """

    collection: str
    title: str
    records: int
    ready: int

    @property
    def not_ready(self) -> int:
        return self.records - self.ready


class Finding(NamedTuple):
    file: str | None
    row: int | None
    key: str
    value: str


@dataclass(frozen=True)
class Cause:
    """One problem found in a collection, and how many units have it."""

    problem: Problem  # an error keeps a record out of the union catalogue; a warning does not
    count: int
    _number: int
    _findings: Findings

    def findings(self) -> Iterator[Finding]:
        """Yield the units that have this problem, ordered by file and row."""
        return map(Finding._make, self._findings.of(self._number))


class Readiness(NamedTuple):
    """A collection's count of records ready for the union catalogue, and the problems found."""

    tally: ReadyCount
    causes: list[Cause]  # errors first, and then the commonest
    republish_due: bool


def tallies(catalogue: Catalogue, connection: Connection) -> list[ReadyCount]:
    """Count each collection's public records, and how many are ready for the union catalogue."""
    return [
        _tally(catalogue, catalogue.tree(connection, name))
        for name in catalogue.collections(connection)
    ]


def check(
    catalogue: Catalogue, collection: str | None = None, *, memory_bank: bool = False
) -> list[Readiness]:
    """Check records against the union catalogue's requirements. Return one result per collection.

    With `memory_bank`, use those of the Taiwan Cultural Memory Bank. Only public data is read.
    """
    findings, numbers = Findings(), dict[tuple[str, _Reason], int]()
    results = []
    with as_refusals(), catalogue.store.reading() as connection:
        due = catalogue.due_for_republish(connection)
        for name in catalogue.collections(connection) if collection is None else [collection]:
            tree, counts = catalogue.tree(connection, name), Counter[_Reason]()
            not_ready = 0
            for batch in exports.scan(connection, name, "oai_dc"):
                prefetch(tree, batch)
                found = []
                for row in batch:
                    missing = list(_missing(tree, row, memory_bank=memory_bank))
                    not_ready += bool(missing)
                    for reason, value in (*missing, *_bad_values(tree, row)):
                        counts[reason] += 1
                        number = numbers.setdefault((name, reason), len(numbers))
                        found.append((number, row.file, row.row, row.unit.key, value))
                findings.add(found)
            causes = [
                Cause(_problem(*reason), count, numbers[name, reason], findings)
                for reason, count in counts.most_common()
            ]
            causes.sort(key=lambda cause: cause.problem.severity)
            tally = _tally(catalogue, tree)
            if memory_bank:
                tally = tally._replace(ready=tally.records - not_ready)
            results.append(Readiness(tally, causes, name in due))
    return results


def _problem(kind: ProblemType, element: str, field: str) -> Problem:
    return kind(element=element, field=field).at(column=field or None)


def _tally(catalogue: Catalogue, tree: Tree) -> ReadyCount:
    name, top = tree.collection.name, tree.profile.top
    fonds_level = top.name if top.text.fonds else ""
    counts = exports.count_in_set(tree.connection, name, UNION_SET, but_top_level=fonds_level)
    return ReadyCount(name, catalogue.title(name, tree.profile), *counts)


def _missing(tree: Tree, row: ExportRow, *, memory_bank: bool) -> Iterator[tuple[_Reason, str]]:
    """Yield (reason, record's title) for each required element that a public record lacks."""
    stored, publication, entry, *_ = row
    if not (entry and publication and publication.public and publication.is_record):
        return
    level = tree.level(stored.level)
    is_fonds = stored.parent_key is None and level.text.fonds
    if is_fonds or (in_union(publication.sets) and not memory_bank):
        return
    fields = stored.field_values
    title = fields.get(level.title.name, "") if level.title and level.title.is_public else ""
    title = strip_name_marks(title)
    required = memory_bank_rules.ELEMENTS if memory_bank else union.REQUIRED
    for element, names in missing_with_fields(entry, tree.profile, level, required):
        can_fall_back = provenance.FIELD in fields and element in union.REQUIRED
        kind = NEEDS_FALLBACK if can_fall_back else LACKS if names else UNMAPPED
        yield (kind, element, names), title
    if memory_bank:
        for kind in memory_bank_rules.lacking(tree.unit(stored, fields), entry):
            yield (kind, "", ""), title


def _bad_values(tree: Tree, row: ExportRow) -> Iterator[tuple[_Reason, str]]:
    """Yield (reason, value) for each bad licence, date or coded value in a public unit.

    These are only warnings: they do not keep a record out of the union catalogue.
    """
    stored, publication, *_ = row
    if not (publication and publication.public):
        return
    level, fields = tree.level(stored.level), stored.field_values
    if (licence_field := level.licence) and licence_field.is_public:
        typed = fields.get(licence_field.name)
        if typed and not read_licence(typed):
            yield (BAD_LICENCES, "", licence_field.name), typed
    for field, value in _bad_dates(level, fields, tree):
        yield (BAD_DATES, "", field.name), value
    for field in _fields_of(level, "codes"):
        if (typed := fields.get(field.name)) and field.codes:
            if field in (level.number, level.title):
                unlisted = _unlisted_code(tree.unit(stored, fields), field, strip_name_marks(typed))
            else:
                values = field.split(strip_name_marks(typed))
                unlisted = [value for value in values if field.codes.term(value) is None]
            if unlisted:
                yield (UNLISTED_VALUES, "", field.name), "；".join(unlisted)


@lru_cache(256)
def _fields_of(level: Level, kind: str) -> list[Field]:
    return [
        field
        for field in level.fields.values()
        if field.is_public and (field.codes if kind == "codes" else field.text.kind == kind)
    ]


def _bad_dates(level: Level, fields: Mapping[str, str], tree: Tree) -> Iterator[tuple[Field, str]]:
    short_years, valid = tree.profile.text.short_years, {}
    for field in _fields_of(level, "date"):
        if typed := fields.get(field.name):
            if any(read_date(part, short_years).fault for part in field.split(typed)):
                yield field, typed
            else:
                valid[field] = typed
    if len(level.date) == 2 and all(field in valid for field in level.date):
        start, end = (valid[field] for field in level.date)
        if read_range(start, end, short_years).fault == "backwards":
            yield level.date[1], f"{start}～{end}"


def _unlisted_code(unit: Unit, field: Field, typed: str) -> list[str]:
    """Return `[typed]` if a unit's number or title is not in its code table, or else `[]`.

    Only the codes listed under the unit's ancestors count, such as the series of its own fonds.
    """
    assert field.codes
    listed = field.codes.under([unit.part(name) or "" for name in field.under])
    return [] if typed in (listed if field is unit.level.number else listed.values()) else [typed]
