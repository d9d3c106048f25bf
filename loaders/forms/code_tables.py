"""Changing a code table, as a load that republishes the records and can be undone."""

import re
from typing import Any

from loaders.pipeline import republish, transaction
from loaders.pipeline.catalogue import Catalogue
from loaders.pipeline.report import Difference, Report
from loaders.pipeline.transaction import Options, Transaction
from mappings.codes import CodeTable, CodeTableText
from mappings.fields import Field
from mappings.problems import Kind, Refusal
from mappings.profile import Profile
from mappings.text import digest, narrow, xml_safe
from store import code_tables, facts
from store.code_tables import Version
from store.history import Load

NOT_EDITABLE = Kind(
    "error",
    "codes-not-editable",
    en="the code table {table} cannot be changed here: it decides what is public, or is gone",
    zh="代碼表「{table}」不能在此修改：它關係到紀錄是否公開，或已不存在",
)
CHANGED_MEANWHILE = Kind(
    "error",
    "codes-changed-meanwhile",
    en="someone has changed this list since you opened it; compare yours with it, and send again",
    zh="您開啟之後，已有人修改了這份清單；請核對後重新送出",
)
BAD_LINE = Kind(
    "error",
    "codes-bad-line",
    en="“{line}” should be a code{form}, a space and a term",
    zh="「{line}」應為代碼{form}、空格與名稱",
)
SEPARATOR_IN_TERM = Kind(
    "error",
    "codes-separator",
    en="“{line}” holds a mark that parts one value from the next; put each on a line of its own",
    zh="「{line}」含有分隔多值的符號；請每行只寫一項",
)
CODE_TWICE = Kind("error", "codes-twice", en="“{code}” is there twice", zh="「{code}」重複出現")
EMPTY_TABLE = Kind(
    "error", "codes-empty", en="a code table needs at least one term", zh="代碼表至少須有一項"
)
TABLE_BUILT_ON = Kind(
    "error",
    "codes-built-on",
    en="load {load} cannot be undone, because load {later} changed the same code table; "
    "undo that first",
    zh="無法復原第 {load} 次載入，因為第 {later} 次載入接著修改了同一份代碼表；請先復原該次",
)


def users(profile: Profile, table: str) -> list[Field]:
    levels = profile.levels.values()
    return [each for level in levels for each in level.fields.values() if each.text.codes == table]


def is_editable(profile: Profile, table: str) -> bool:
    return table in profile.codes and not any(each.is_access for each in users(profile, table))


def lines(table: CodeTable, heading: str) -> str:
    """One heading's list, as it is typed."""
    terms = table.headings.get(heading, {}).items()
    return "\n".join(f"{code} {term}" if table.has_codes else term for code, term in terms)


def version(table: CodeTable, heading: str) -> str:
    return digest(lines(table, heading))


def revised(profile: Profile, name: str, heading: str, typed: str, seen: str) -> CodeTableText:
    """The whole table, with one heading's list replaced by the typed lines."""
    if not is_editable(profile, name):
        raise Refusal(NOT_EDITABLE(table=name))
    table, fields = profile.codes[name], users(profile, name)
    if seen != version(table, heading):
        raise Refusal(CHANGED_MEANWHILE())
    # Where nothing is linked, a heading is only a class, and a code must be unique across them.
    linked = any(each.under for each in fields) or not table.has_codes
    others = (terms for each, terms in table.headings.items() if each != heading and not linked)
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
    headings = {each: some for each, some in (table.headings | {heading: terms}).items() if some}
    if not headings:
        raise Refusal(EMPTY_TABLE())
    lists: Any = {each: some if table.has_codes else list(some) for each, some in headings.items()}
    if "" in lists and len(lists) > 1:
        raise Refusal(NOT_EDITABLE(table=name))
    text: CodeTableText = lists.get("", lists)
    return text


def keep(
    catalogue: Catalogue, profile: str, name: str, text: CodeTableText | None, options: Options
) -> Report:
    """None goes back to the profile's own table."""

    def work(change: Transaction) -> None:
        if not is_editable(catalogue.profile(change.connection, profile), name):
            raise Refusal(NOT_EDITABLE(table=name))
        change.summary["files"].append(f"code table {profile}/{name}")
        _replace(change, profile, name, text)

    return transaction.run(catalogue, "republish", options, work)


def revert(change: Transaction, undone: Load) -> None:
    profile, name = undone.summary["code_table"]
    versions = [*code_tables.versions(change.connection, profile, name), Version(0, None)]
    position = [each.load_id for each in versions].index(undone.id)
    if versions[0].terms != versions[position].terms:
        raise Refusal(TABLE_BUILT_ON(load=undone.id, later=versions[0].load_id))
    change.summary["undoes"] = undone.id
    _replace(change, profile, name, versions[position + 1].terms)


def changed_lines(old: CodeTable, new: CodeTable) -> list[tuple[str, str, str]]:
    """Each heading and code whose term differs, with the old term and the new."""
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


def _replace(change: Transaction, profile: str, name: str, text: CodeTableText | None) -> None:
    connection, catalogue = change.connection, change.catalogue
    old = catalogue.profile(connection, profile).codes.get(name) or CodeTable([])
    code_tables.add(connection, profile, name, Version(change.load_id, text))
    new = catalogue.profile(connection, profile).codes.get(name) or CodeTable([])
    change.summary |= {"code_table": [profile, name], "terms": changed_lines(old, new)}
    for place, before, after in change.summary["terms"]:
        change.report.add_difference(Difference(profile, name, place, before, after))
    using = [each for each in facts.all_collections(connection).values() if each.profile == profile]
    republish.render_anew(change, [each.name for each in using])


def _parsed(line: str, table: CodeTable, fields: list[Field]) -> tuple[str, str]:
    code = term = line
    if table.has_codes:
        width = next((each.text.digits for each in fields if each.text.digits), None)
        code, term = [*line.split(None, 1), ""][:2]
        code = narrow(code).zfill(width) if isinstance(width, int) else code
        misfit = isinstance(width, int) and not re.fullmatch(f"[0-9]{{{width}}}", code)
        if misfit or not term or "/" in code:
            form = f" ({'9' * width})" if isinstance(width, int) else ""
            raise Refusal(BAD_LINE(line=line, form=form))
    if term not in table.terms.values() and any(each.split(term) != [term] for each in fields):
        raise Refusal(SEPARATOR_IN_TERM(line=line))
    return code, term
