"""Adding, editing, deleting and merging authorities in the staff pages, each as a load."""

from typing import Literal, NamedTuple

from loaders.authorities.writer import AuthorityWriter
from loaders.catalogue import Catalogue
from loaders.catalogue.authorities import as_authority, stored
from loaders.pipeline.report import Report
from loaders.pipeline.transaction import Options, Transaction
from loaders.pipeline.transaction import run as run_transaction
from mappings.authorities.matching import keys_of
from mappings.authorities.values import FIELDS, Values, checked
from mappings.problems import ErrorType, Refusal, WarningType
from store import authorities
from store.authorities import DELETED, MERGED, AuthorityChange, StoredAuthority
from store.database import Connection

GONE = ErrorType(
    "authority-gone",
    "the authority file has no name number {number}: it was deleted or merged; search for the "
    "name again",
)
CHANGED_MEANWHILE = ErrorType(
    "authority-changed-meanwhile",
    "someone has changed this name since you opened it; open it again, and compare",
)
CANNOT_MERGE = ErrorType(
    "authority-cannot-merge",
    "a name can be merged only into another of the same kind; choose another, or change its kind "
    "first",
)
VALUE_DROPPED = WarningType(
    "authority-value-dropped", "“{kept}” stays, and “{dropped}” of the merged name is dropped"
)
SHARED_FORM = WarningType(
    "authority-shared-form",
    "#{number} {name} has one of these names too; a record that gives only that name is linked to "
    "neither",
)


class AuthorityEdit(NamedTuple):
    """A request from the staff pages to create, edit, delete or merge an authority."""

    action: Literal["create", "edit", "delete", "merge"]
    id: int = 0
    seen: int = 0  # the latest load that had changed it when the page was opened
    typed: Values | None = None
    into: int = 0  # the authority that stays after a merge


def save_edit(catalogue: Catalogue, edit: AuthorityEdit, options: Options) -> Report:
    """Apply an edit to the authority file, republish the affected records, and report."""

    def work(transaction: Transaction) -> None:
        writer, changes = AuthorityWriter(transaction), _changes(transaction, edit)
        writer.save(changes)
        transaction.summary["form"] = {"action": edit.action, "name": changes[0].after.name}
        transaction.summary["files"].append(f"{edit.action} {changes[0].after.name}")
        _warn_of_namesakes(transaction, changes[-1].after)
        writer.publish()

    return run_transaction(catalogue, "names", options, work)


def _changes(transaction: Transaction, edit: AuthorityEdit) -> list[AuthorityChange]:
    """Return the changes that an edit makes. A merge changes two authorities."""
    connection = transaction.connection
    if edit.action == "create":
        blank = StoredAuthority(authorities.next_id(connection))
        return [AuthorityChange(None, _edited(blank, edit.typed or {}))]
    old = _get_live(connection, edit.id)
    if authorities.loads_of(connection, old.id)[0] != edit.seen:
        raise Refusal(CHANGED_MEANWHILE())
    if edit.action == "edit":
        return [AuthorityChange(old, _edited(old, edit.typed or {}))]
    if edit.action == "delete":
        return [AuthorityChange(old, _with_edits_noted(old, old._replace(status=DELETED)))]
    target = _get_live(connection, edit.into)
    if target.id == old.id or target.kind != old.kind:
        raise Refusal(CANNOT_MERGE())
    for kept, dropped in ((target.dates, old.dates), (target.uri, old.uri)):
        if kept and dropped not in ("", kept):
            transaction.report.add(VALUE_DROPPED(kept=kept, dropped=dropped))
    return [
        AuthorityChange(
            old, _with_edits_noted(old, old._replace(status=MERGED, merged_into=target.id))
        ),
        AuthorityChange(target, _edited(target, _merged_values(target, old))),
    ]


def _merged_values(target: StoredAuthority, merged: StoredAuthority) -> Values:
    """Combine two authorities' values for a merge. The merged one's names become variants."""
    variants = [target.variants, merged.name, merged.variants]
    if target.dates and merged.dates not in ("", target.dates):
        variants.append(as_authority(merged).label)  # records may be qualified by those dates
    return {
        "variants": "\n".join(variants),
        "dates": target.dates or merged.dates,
        "uri": target.uri or merged.uri,
        "note": "\n".join(dict.fromkeys((target.note, merged.note))),
    }


def _get_live(connection: Connection, authority_id: int) -> StoredAuthority:
    found = stored(connection, authority_id)
    if not (found and found.is_live):
        raise Refusal(GONE(number=authority_id))
    return found


def _edited(old: StoredAuthority, typed: Values) -> StoredAuthority:
    values, problems = checked({field: typed.get(field, getattr(old, field)) for field in FIELDS})
    if problems:
        raise Refusal(problems[0])
    values["kind"] = values["kind"] or old.kind
    return _with_edits_noted(old, StoredAuthority._make((old._asdict() | values).values()))


def _with_edits_noted(old: StoredAuthority, new: StoredAuthority) -> StoredAuthority:
    """Return `new`, with the names of the fields that differ from `old` added to `form_edits`.

    Reloading an authority list does not overwrite the fields named there.
    """
    changed = {field for field in (*FIELDS, "status") if getattr(old, field) != getattr(new, field)}
    return new._replace(form_edits=" ".join(sorted(changed.union(old.form_edits.split()))))


def _warn_of_namesakes(transaction: Transaction, state: StoredAuthority) -> None:
    found = authorities.by_key(transaction.connection, keys_of(as_authority(state)))
    for other in sorted({authority for namesakes in found.values() for authority in namesakes}):
        if state.is_live and other.id != state.id and other.kind == state.kind:
            transaction.report.add(SHARED_FORM(number=other.id, name=as_authority(other).label))
