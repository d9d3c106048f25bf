"""Reading an authority list from a spreadsheet or CSV, and making the rows for its download."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from loaders.readers.spreadsheet.reader import read_table
from loaders.readers.spreadsheet.zip_file import is_zip, unpack
from loaders.rows import Row, Table
from loaders.validation.level_cells import DITTO, DITTOS
from loaders.validation.row_parser import FORBIDDEN_CHARACTER
from mappings.access import notices
from mappings.access.columns import UnreadColumn, field_spoken_of
from mappings.access.wording import is_marked_closed, is_restriction
from mappings.authorities.authority import Authority
from mappings.authorities.matching import name_key
from mappings.authorities.values import FIELDS, Values, checked, join_variants, split_variants
from mappings.problems import ErrorType, Problem, Refusal, WarningType
from mappings.text import FORBIDDEN_IN_XML, nfkc, xml_safe

ID_HEADING = "fondsfeed id"
COPY_NAME = "authority file"  # of its file or its sheet in a full copy; no collection has a space

NO_NAME_COLUMN = ErrorType(
    "authority-no-name-column",
    "no column is headed name or 名稱; an authority list has the columns name, kind, variants, "
    "dates, uri and note",
)
COLUMN_TWICE = ErrorType(
    "authority-column-twice", "this and “{other}” are both the {field}; rename or remove one"
)
RESTRICTS = ErrorType(
    "authority-restricts",
    "“{value}” speaks of access, but a name cannot be restricted: all of it is public once a "
    "public record uses it; remove the rows and the columns that must not be",
)
LIST_RESTRICTED = ErrorType(
    "authority-list-restricted",
    "“{text}” speaks of a restriction, but a name cannot be restricted: all of it is public once a "
    "public record uses it. If the whole list may be public, change that wording",
)
BAD_ID = ErrorType(
    "authority-bad-id", "“{value}” is no number that a download gave; empty the cell for a new name"
)
NOT_A_CATALOGUE = WarningType(
    "authority-file-not-loaded",
    "this is an authority file, and was not loaded here; use `fondsfeed names`",
)
COLUMN_NOT_READ = WarningType(
    "authority-column-not-read",
    "this column is not read; an authority list has the columns name, kind, variants, dates, uri "
    "and note",
)

# The headings of each column, parted by commas. Several columns may give variants or notes.
_HEADINGS = {
    "name": "preferred name, preferred form, authorized form of name, authorised form of name, "
    "heading, term, 名稱, 姓名, 人名, 權威名稱, 權威名, 權威標目, 標目, 正式名稱, 名前",
    "kind": "type, category, type of entity, entity type, 類型, 類別, 種類, 種別",
    "variants": "variant, variant names, other names, alternative names, aliases, alias, "
    "romanisation, romanization, romanisations, romanizations, pinyin, 異名, 別名, 別稱, 又名, "
    "其他名稱, 變異名稱, 異稱, 字, 號, 字號, 別號, 筆名, 本名, 原名, 英文名, 英文姓名, 譯名, 拼音, "
    "羅馬拼音",
    "dates": "date, dates of existence, life dates, 生卒年, 生卒, 生沒年, 年代, 日期, 時間, 起訖, "
    "起迄, 存續期間",
    "born": "birth, birth year, birth date, 生年, 出生年",
    "died": "death, death year, death date, 卒年, 沒年",
    "uri": "url, link, outside uri, 網址, 連結, 鏈結, 外部連結, 外部網址, 權威網址",
    "note": "notes, biography, history, 備註, 附註, 說明, 註記, 註, 簡介, 小傳, 生平",
    "id": ID_HEADING,
}
_REPEATABLE = ("variants", "note")
_ID = re.compile(r"[1-9][0-9]{0,8}")
_BRACKETED = re.compile(r"[(（].*[)）]")
_YEAR = re.compile(r"([12])[,. ]?([0-9]{3})(?:[.,]0+|[Ee]\+0?3)?")
# As a variant, such a word would link every record whose creator is 不詳 to one authority.
_NOTHING = re.compile(
    r"[-‐–—―─?？/／]+|無|无|なし|不詳|不详|不明|待查|待考|(?i:n/a|none|null|unknown)"
)


@contextmanager
def open_list(path: Path, encoding: str | None, sheet: str | None) -> Iterator[Table]:
    """Open a spreadsheet of authorities as a `Table`.

    If the file is a zip of our full export, open the authority list inside it.
    """
    name = xml_safe(path.name)
    if found := notices.restricting_names(path):
        raise Refusal(LIST_RESTRICTED(text=xml_safe(found[0])).at(name))
    with TemporaryDirectory() as folder:
        if is_zip(path):
            members = unpack(path, name, Path(folder), lambda problem: None)
            path, name = next(
                (member for member in members if is_download(member[0])), (path, name)
            )
        yield read_table(path, knows=_is_known, encoding=encoding, sheet=sheet, name=name)


def read_rows(table: Table, report: Callable[[Problem], None]) -> Iterator[tuple[int, Values]]:
    """Yield (row number, {field: value}) for each valid row of an authority list.

    Errors and warnings are passed to `report`. A field with no column is absent, as is a blank
    `id`.
    """
    columns = _columns(table, report)
    read = {position for own in columns.values() for position in own}
    unread = {n: UnreadColumn(text) for n, text in enumerate(table.columns) if n not in read}
    for row in table.rows:
        with _refusing_restrictions(table):
            for position, column in unread.items():
                column.check(row.cells[position], row.number)
        values, problems = _values(row, columns)
        for problem in problems:
            heading = table.columns[columns.get(problem.column or "", columns["name"])[0]]
            report(replace(problem, file=table.file, row=row.number, column=heading))
        for problem in row.problems:
            report(problem.at(table.file, row.number))
        if not any(problem.severity == "error" for problem in (*problems, *row.problems)):
            yield row.number, values
    with _refusing_restrictions(table):
        for column in unread.values():
            column.finish()
    for problem in table.problems:
        if problem.code == notices.NOTICE.code:
            raise Refusal(LIST_RESTRICTED(text=problem.values["title"]).at(table.file))
        report(problem.at(table.file))


def download_rows(everything: Iterable[Authority]) -> Iterator[list[str]]:
    """Yield a header and a row for each authority. Loading these rows again changes nothing."""
    yield [*FIELDS, ID_HEADING]
    for authority in everything:
        variants = join_variants(authority.variants)
        yield [
            authority.name,
            authority.kind,
            variants,
            authority.dates,
            authority.uri,
            authority.note,
            str(authority.id),
        ]


def is_download(path: Path) -> bool:
    """Tell whether a file is our own CSV export of the authority file, judging by its header."""
    header = ",".join(f'"{heading}"' for heading in (*FIELDS, ID_HEADING)).encode()
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return header in file.read(len(header) + 3)
    return False


@cache
def _fields_by_key() -> dict[str, str]:
    return {
        name_key(heading): field
        for field, headings in _HEADINGS.items()
        for heading in (*headings.split(","), *[field] * (field != "id"))
    }


def _field_of(heading: str) -> str | None:
    """Return the field that a heading names, or None. `異名（字、號）` gives "variants"."""
    known = _fields_by_key()
    if found := known.get(name_key(heading)):
        return found
    field = known.get(name_key(_BRACKETED.sub("", heading)))
    # `備註（內部）` is not the public note.
    return None if field == "note" or field_spoken_of(heading) else field


def _is_known(heading: str) -> bool:
    return _field_of(heading) is not None


def _columns(table: Table, report: Callable[[Problem], None]) -> dict[str, list[int]]:
    """Return the positions of each field's columns."""
    columns: dict[str, list[int]] = {}
    for position, heading in enumerate(table.columns):
        where = (table.file, table.header_row, heading)
        if not (field := _field_of(heading)):
            if field_spoken_of(heading):
                raise Refusal(RESTRICTS(value=heading).at(*where))
            report(COLUMN_NOT_READ().at(*where))
        elif field in columns and field not in _REPEATABLE:
            other = table.columns[columns[field][0]]
            raise Refusal(COLUMN_TWICE(other=other, field=field).at(*where))
        else:
            columns.setdefault(field, []).append(position)
    if "name" not in columns:
        raise Refusal(NO_NAME_COLUMN().at(table.file, table.header_row))
    return columns


def _values(row: Row, columns: dict[str, list[int]]) -> tuple[Values, list[Problem]]:
    cells = {field: [row.cells[n].strip() for n in own] for field, own in columns.items()}
    if "variants" in cells:
        cells["variants"] = [text for cell in cells["variants"] for text in split_variants(cell)]
    dittos = [] if any(cells.get("id", ())) else _tidy_typed(cells)  # a download loads as it is
    typed = {field: "\n".join(filter(None, own)) for field, own in cells.items()}
    if "born" in typed or "died" in typed:
        life = f"{typed.pop('born', '')}-{typed.pop('died', '')}"
        typed["dates"] = typed.get("dates") or life * (life != "-")
    number = nfkc(typed.pop("id", ""))
    values, problems = checked(typed)
    problems += dittos
    for field, text in typed.items():
        if found := FORBIDDEN_IN_XML.search(text):
            problems.append(FORBIDDEN_CHARACTER(point=f"{ord(found[0]):04X}").at(column=field))
    if number and not _ID.fullmatch(number):
        problems.append(BAD_ID(value=number[:40]).at(column="id"))
    # A download holds only what staff have already chosen to publish.
    for field, own in () if number else cells.items():
        for text in own:
            if is_marked_closed(text) or (field == "note" and is_restriction(text)):
                problems.append(RESTRICTS(value=text[:40]).at(column=field))
    return values | ({"id": number} if number else {}), problems


def _tidy_typed(cells: dict[str, list[str]]) -> list[Problem]:
    """Clean up a row's cells in place, and return a problem for each ditto mark.

    Cells such as `n/a` or 不詳 are emptied, and years saved as `1898.0` or `1,898` become `1898`. A
    ditto mark is an error, except in a note, where it is a warning.
    """
    problems = []
    for field, own in cells.items():
        for position, text in enumerate(map(str.strip, own)):
            if text in DITTOS:
                ditto = DITTO(value=text).at(column=field)
                problems.append(ditto.as_warning() if field == "note" else ditto)
            elif field != "name" and _NOTHING.fullmatch(text):
                own[position] = ""
            elif field in ("dates", "born", "died") and (year := _YEAR.fullmatch(nfkc(text))):
                own[position] = year[1] + year[2]
    return problems


@contextmanager
def _refusing_restrictions(table: Table) -> Iterator[None]:
    """Replace a `Refusal` raised inside the block with the error `RESTRICTS`.

    `UnreadColumn`'s own message gives advice that suits a catalogue, but not an authority list.
    """
    try:
        yield
    except Refusal as refusal:
        found = refusal.problem
        problem = RESTRICTS(value=found.values["value"])
        raise Refusal(problem.at(table.file, found.row, found.column)) from None
