"""Changing a code table, as a load that republishes the records and can be undone."""

import re
from typing import Any

from loaders.catalogue import Catalogue
from loaders.catalogue.differences import Difference
from loaders.pipeline import republish
from loaders.pipeline.report import Report
from loaders.pipeline.transaction import Options, Transaction
from loaders.pipeline.transaction import run as run_transaction
from mappings.problems import ErrorType, Refusal
from mappings.profile import Profile
from mappings.profile.codes import CodeTable, CodeTableSpec
from mappings.profile.fields import Field
from mappings.text import digest, nfkc, xml_safe
from store import code_tables
from store.code_tables import CodeTableVersion
from store.collections import all_collections
from store.history import Load

NOT_EDITABLE = ErrorType(
    "codes-not-editable",
    "the code table {table} cannot be changed here: it decides what is public, or is gone; ask "
    "the server's administrator to change the profile",
)
CHANGED_MEANWHILE = ErrorType(
    "codes-changed-meanwhile",
    "someone has changed this list since you opened it; compare yours with it, and send again",
)
BAD_LINE = ErrorType("codes-bad-line", "“{line}” should be a code{form}, a space and a term")
SEPARATOR_IN_TERM = ErrorType(
    "codes-separator",
    "“{line}” holds a mark that parts one value from the next; put each on a line of its own",
)
CODE_TWICE = ErrorType("codes-twice", "“{code}” is there twice; remove one, or change it")
EMPTY_TABLE = ErrorType("codes-empty", "a code table needs at least one term")
TABLE_BUILT_ON = ErrorType(
    "codes-built-on",
    "load {load} cannot be undone, because load {later} changed the same code table; undo that "
    "first",
)


def users(profile: Profile, table: str) -> list[Field]:
    """Return the fields that use a code table."""
    levels = profile.levels.values()
    return [
        field for level in levels for field in level.fields.values() if field.text.codes == table
    ]


def is_editable(profile: Profile, table: str) -> bool:
    return table in profile.codes and not any(field.is_access for field in users(profile, table))


def lines(table: CodeTable, heading: str) -> str:
    """Return the entries under one heading of a code table as editable text, one to a line."""
    terms = table.headings.get(heading, {}).items()
    return "\n".join(f"{code} {term}" if table.has_codes else term for code, term in terms)


def version(table: CodeTable, heading: str) -> str:
    """Return a digest of the entries under one heading, to detect edits by someone else."""
    return digest(lines(table, heading))


def revised(profile: Profile, name: str, heading: str, typed: str, seen: str) -> CodeTableSpec:
    """Return the code table `name`, with the entries under `heading` replaced by `typed`.

    `typed` has one entry to a line. `seen` is their `version` when the page was opened. Raise
    `Refusal` if they have changed since, or if a line is invalid.
    """
    if not is_editable(profile, name):
        raise Refusal(NOT_EDITABLE(table=name))
    table, fields = profile.codes[name], users(profile, name)
    if seen != version(table, heading):
        raise Refusal(CHANGED_MEANWHILE())
    # Unless a field picks its list by another field's value (`under`), headings only group the
    # codes, so a code must be unique across all headings.
    linked = any(field.under for field in fields) or not table.has_codes
    others = (terms for text, terms in table.headings.items() if text != heading and not linked)
    taken = {code for terms in others for code in terms}
    terms: dict[str, str] = {}
    for number, line in enumerate(map(str.strip, xml_safe(typed).splitlines()), 1):
        if not line:
            continue
        try:
            code, term = _parsed(line, table, fields)
            if code in terms or code in taken:
                raise Refusal(CODE_TWICE(code=code))
        except Refusal as refusal:
            raise Refusal(refusal.problem.at(row=number)) from None
        terms[code] = term
    headings = {text: some for text, some in (table.headings | {heading: terms}).items() if some}
    if not headings:
        raise Refusal(EMPTY_TABLE())
    lists: Any = {text: some if table.has_codes else list(some) for text, some in headings.items()}
    if "" in lists and len(lists) > 1:
        raise Refusal(NOT_EDITABLE(table=name))
    text: CodeTableSpec = lists.get("", lists)
    return text


def keep(
    catalogue: Catalogue, profile: str, name: str, text: CodeTableSpec | None, options: Options
) -> Report:
    """Store a code table, republish the records that use it, and return the report.

    With `text=None`, the table goes back to the one written in the profile.
    """

    def work(transaction: Transaction) -> None:
        if not is_editable(catalogue.profile(transaction.connection, profile), name):
            raise Refusal(NOT_EDITABLE(table=name))
        transaction.summary["files"].append(f"code table {profile}/{name}")
        _replace(transaction, profile, name, text)

    return run_transaction(catalogue, "republish", options, work)


def revert(change: Transaction, undone: Load) -> None:
    """Put back the code table that a load replaced. Refuse if it has changed again since."""
    profile, name = undone.summary["code_table"]
    versions = [*code_tables.versions(change.connection, profile, name), CodeTableVersion(0, None)]
    position = [version.load_id for version in versions].index(undone.id)
    if versions[0].terms != versions[position].terms:
        raise Refusal(TABLE_BUILT_ON(load=undone.id, later=versions[0].load_id))
    change.summary["undoes"] = undone.id
    _replace(change, profile, name, versions[position + 1].terms)


def changed_lines(old: CodeTable, new: CodeTable) -> list[tuple[str, str, str]]:
    """Compare two code tables, and list each change as (heading and code, old term, new term)."""
    before, after = (
        {
            f"{heading} {code if table.has_codes else ''}".strip() + f"\n{code}": term
            for heading, terms in table.headings.items()
            for code, term in terms.items()
        }
        for table in (old, new)
    )
    return [
        (key.partition("\n")[0], before.get(key, ""), after.get(key, ""))
        for key in before | after
        if before.get(key) != after.get(key)
    ]


def _replace(transaction: Transaction, profile: str, name: str, text: CodeTableSpec | None) -> None:
    connection, catalogue = transaction.connection, transaction.catalogue
    old = catalogue.profile(connection, profile).codes.get(name) or CodeTable([])
    code_tables.add(connection, profile, name, CodeTableVersion(transaction.load_id, text))
    new = catalogue.profile(connection, profile).codes.get(name) or CodeTable([])
    transaction.summary |= {"code_table": [profile, name], "terms": changed_lines(old, new)}
    for heading, before, after in transaction.summary["terms"]:
        transaction.report.add_difference(Difference(profile, name, heading, before, after))
    using = [stored for stored in all_collections(connection).values() if stored.profile == profile]
    republish.render_anew(transaction, [stored.name for stored in using])


def _parsed(line: str, table: CodeTable, fields: list[Field]) -> tuple[str, str]:
    code = term = line
    if table.has_codes:
        width = next((field.text.digits for field in fields if field.text.digits), None)
        code, term = [*line.split(None, 1), ""][:2]
        code = nfkc(code).zfill(width) if isinstance(width, int) else code
        misfit = isinstance(width, int) and not re.fullmatch(f"[0-9]{{{width}}}", code)
        if misfit or not term or "/" in code:
            form = f" ({'9' * width})" if isinstance(width, int) else ""
            raise Refusal(BAD_LINE(line=line, form=form))
    if term not in table.terms.values() and any(field.split(term) != [term] for field in fields):
        raise Refusal(SEPARATOR_IN_TERM(line=line))
    return code, term
