"""Loading an authority list: each row adds an authority, or updates the one that it describes."""

from collections.abc import Callable
from itertools import count
from pathlib import Path

import xxhash

from loaders.authorities.lists import ID_HEADING, open_list, read_rows
from loaders.authorities.writer import AuthorityWriter
from loaders.catalogue import Catalogue
from loaders.catalogue.authorities import as_authority
from loaders.pipeline.report import Report
from loaders.pipeline.transaction import Options, Rejected, Transaction
from loaders.pipeline.transaction import run as run_transaction
from loaders.rows import Table
from mappings.authorities.matching import first_year, keys_of, name_key
from mappings.authorities.values import FIELDS, Values
from mappings.problems import ErrorType, Problem, WarningType
from store import authorities
from store.authorities import LIVE, AuthorityChange, StoredAuthority
from store.temp.authority_lists import Evidence, Identity, ListStage, StagedName

ID_TWICE = ErrorType(
    "authority-id-twice", "row {other} has this number too; empty the cell for a new name"
)
OTHER_NAME = ErrorType(
    "authority-other-name",
    "number {number} is “{name}” here, which shares no name or URI with this row; to rename it, "
    "keep the old name among the variants, and for a new name empty this cell",
)
WHICH_NAMESAKE = ErrorType(
    "authority-which-namesake",
    "the authority file already has “{name}”, and nothing in this row says whether it is one of "
    "those; give its dates, or start from a download of the file",
)
ROW_TWICE = WarningType("authority-row-twice", "this repeats row {other}, and is read once")
NAMESAKE = WarningType(
    "authority-namesake",
    "“{name}” is added beside another of that name with other dates; merge them if they are one",
)
OTHER_URI = WarningType(
    "authority-other-uri",
    "this is taken for the “{name}” that had the URI {uri}; if it is another, give both dates",
)
RENAMED = WarningType(
    "authority-renamed", "“{old}” is renamed “{name}”, since this row has the same URI"
)
FORM_EDIT_KEPT = WarningType(
    "authority-form-edit-kept",
    "“{name}” keeps what was changed in the staff pages ({fields}); bring the list up to date, or "
    "use --allow overwrite",
)

# What shows that a row describes a stored authority, from the best evidence to the weakest.
_EVIDENCE = (
    Evidence(("id",)),
    Evidence(("content",)),
    Evidence(("name", "uri")),
    Evidence(("kind", "name", "dates")),
    Evidence(("kind", "name", "first_year")),
    Evidence(("listed", "variants")),
    Evidence(("listed", "note")),
    Evidence(("listed",)),
    Evidence(("kind", "uri")),
    Evidence(("kind", "name"), row_lacks=("dates",)),
    Evidence(("kind", "name"), stored_lacks=("dates",)),
    Evidence(("name", "dates"), row_lacks=("stated_kind",)),
    Evidence(("name",), row_lacks=("stated_kind", "dates")),
)


def load_names(
    catalogue: Catalogue,
    path: Path,
    options: Options | None = None,
    *,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Report:
    """Load an authority list, and return the report. Authorities missing from it are kept."""

    def work(transaction: Transaction) -> None:
        with open_list(path, encoding, sheet) as table:
            transaction.summary["files"].append(table.file)
            _ListLoad(transaction, table).run()

    return run_transaction(catalogue, "names", options or Options(), work)


class _ListLoad:
    def __init__(self, transaction: Transaction, table: Table) -> None:
        self._transaction = transaction
        self._table = table
        self._stage = ListStage()

    def run(self) -> None:
        transaction, stage = self._transaction, self._stage
        self._read()
        self._pair()
        writer = AuthorityWriter(transaction)
        new_ids = count(max(authorities.next_id(transaction.connection), stage.highest_id() + 1))
        for batch in stage.rows():
            ids = [row.authority_id for row in batch if row.authority_id]
            stored = authorities.by_id(transaction.connection, ids)
            changes = (
                self._updated(row, stored[row.authority_id])
                if row.authority_id
                else self._added(row, new_ids.__next__)
                for row in batch
            )
            writer.save(list(filter(None, changes)))
        if transaction.report.severities["error"] and not transaction.options.skip_invalid:
            transaction.report.rows_at_fault = True
            raise Rejected
        writer.publish()

    def _read(self) -> None:
        table, transaction = self._table, self._transaction
        for position, (row, values) in enumerate(read_rows(table, transaction.report.add)):
            identity = _identity(_with_values(StoredAuthority(0), values), values.get("id", ""))
            identity = identity._replace(stated_kind=values.get("kind", ""))
            if earlier := self._stage.add_row(row, values, identity):
                other, is_same = earlier
                self._report((ROW_TWICE if is_same else ID_TWICE)(other=other), row)
            if position % 1000 == 0:
                share = table.fraction_read() if table.fraction_read else None
                transaction.options.progress("reading", table.file, share)

    def _pair(self) -> None:
        """Match each row to a stored authority, trying the rules of `_EVIDENCE` in order."""
        for batch in authorities.scan(self._transaction.connection):
            self._stage.add_stored(
                (stored.id, stored.is_live, _identity(stored, str(stored.id))) for stored in batch
            )
        for evidence in _EVIDENCE:
            if self._stage.has_work():
                self._stage.pair(evidence)

    def _added(self, row: StagedName, new_id: Callable[[], int]) -> AuthorityChange | None:
        values = row.values
        if row.namesakes and not (values.get("dates") or values.get("uri") or "id" in values):
            self._report(WHICH_NAMESAKE(name=values["name"]), row.row)
            return None
        if row.namesakes:
            self._report(NAMESAKE(name=values["name"]), row.row)
        number = int(values["id"]) if "id" in values else new_id()
        return AuthorityChange(None, _with_values(StoredAuthority(number), values))

    def _updated(self, row: StagedName, old: StoredAuthority) -> AuthorityChange | None:
        new = _with_values(old, row.values)
        if "id" in row.values and not _is_recognised(old, row.values):
            self._report(OTHER_NAME(number=old.id, name=old.name), row.row, ID_HEADING)
            return None
        edited = old.form_edits.split()
        if lost := [field for field in edited if getattr(old, field) != getattr(new, field)]:
            if self._transaction.options.allows("overwrite"):
                new = new._replace(form_edits=" ".join(f for f in edited if f not in lost))
            else:
                self._report(FORM_EDIT_KEPT(name=old.name, fields=", ".join(lost)), row.row)
                kept = {field: getattr(old, field) for field in lost}
                new = old if "status" in lost else new._replace(**kept)
        if new._replace(listed=old.listed) == old:
            return AuthorityChange(old, old)
        if "id" not in row.values and old.is_live:
            if name_key(old.name) not in keys_of(as_authority(new)):
                self._report(RENAMED(old=old.name, name=new.name), row.row)
            elif old.uri and new.uri not in ("", old.uri) and not (old.dates and new.dates):
                self._report(OTHER_URI(name=old.name, uri=old.uri), row.row)
        return AuthorityChange(old, new)

    def _report(self, problem: Problem, row: int, column: str | None = None) -> None:
        self._transaction.report.add(problem.at(self._table.file, row, column))


def _with_values(old: StoredAuthority, values: Values) -> StoredAuthority:
    """Return `old` updated with a row's values. If the row gives no kind, the old one stays."""
    own = {field: values.get(field, getattr(old, field)) for field in FIELDS}
    own["kind"] = own["kind"] or old.kind
    listed = _digest(values.get("kind") or "person", values["name"], values.get("dates", ""))
    return StoredAuthority(
        old.id, **own, status=LIVE, form_edits=old.form_edits, listed=listed, merged_into=None
    )


def _identity(state: StoredAuthority, number: str) -> Identity:
    return Identity(
        number,
        _digest(*(getattr(state, field) for field in FIELDS)),
        state.listed,
        state.kind,
        state.kind,
        name_key(state.name),
        name_key(state.dates),
        first_year(state.dates),
        state.uri,
        state.variants and _digest(state.variants),
        state.note and _digest(state.note),
    )


def _digest(*texts: str) -> str:
    return xxhash.xxh3_64_hexdigest("\0".join(texts).encode())


def _is_recognised(old: StoredAuthority, values: Values) -> bool:
    """Tell whether a row shares a name or the URI with an authority."""
    new = _with_values(StoredAuthority(old.id), values)
    shared = set(keys_of(as_authority(old))).intersection(keys_of(as_authority(new)))
    return bool(shared or old.listed == new.listed or (old.uri and old.uri == new.uri))
