"""Detecting restrictions, such as 不開放, written in a column that is not an access column."""

import enum
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from loaders.rows import Row
from loaders.validation.columns import Columns
from loaders.validation.level_cells import DITTOS
from loaders.validation.row_parser import ParsedRow
from mappings import access
from mappings.access.columns import UnreadColumn, is_about_use, may_hold_access_values
from mappings.access.own_words import concerns_images
from mappings.access.prechecks import is_worth_checking
from mappings.access.wording import (
    closes_own_record,
    field_meant_by,
    field_of_bare_value,
    forbids_description,
    is_divider,
    labels_in,
    restricting_affix,
    restricts_in_english,
)
from mappings.problems import ErrorType, Refusal
from mappings.profile import Profile
from mappings.profile.fields import Field

MISPLACED_RESTRICTION = ErrorType(
    "misplaced-restriction",
    "“{value}” in this column does not withhold the record; write the restriction, or the value "
    "that opens the record, under {field}",
)
DIVIDER = ErrorType(
    "restricting-divider",
    "“{value}” withholds no other row, since rows may come in any order; write the restriction "
    "under 瀏覽限制 in each row that it covers, and delete this text",
)

_CATALOGUE = re.compile("(?i)[目著][錄录]|catalog")
_OTHER_ROWS = re.compile("以[下上]|[下次後后前上][一二兩两三]?[件卷冊册筆笔列]")


class _Kind(enum.Enum):
    """The kind of text in a column, which decides what counts as a restriction there."""

    ORDINARY = enum.auto()
    NAME = enum.auto()  # a title, a name, a subject or a coded term: 偵查不公開 is a fair one
    USE = enum.auto()  # conditions on the originals, which may well be 不開放


class _Finding(NamedTuple):
    """A restriction found in a cell. One that is not certain is usually only a warning."""

    text: str
    field: str  # the access field that the text belongs in
    is_certain: bool


class CellGuard:
    """Checks a table's rows for restrictions, such as 不開放, outside the access columns."""

    def __init__(self, columns: Columns, headings: Sequence[str]) -> None:
        self._unread = [(position, UnreadColumn(headings[position])) for position in columns.unread]
        # Our own full copy, which has a feed column, holds only what was accepted before.
        bound = columns.bound if columns.feed_position is None else []
        self._may_divide = [column for column in bound if column.position < len(headings)]
        self._row_above: Sequence[str] = [""] * len(headings)
        self._dittos_resolved: dict[int, Sequence[str]] = {}  # this batch's cells, by row number
        self._read = [
            (column, _kind_of(column.fields, columns.profile))
            for column in columns.bound
            if column.position < len(headings) and not column.fields[0].is_access
        ]

    def check_unread_columns(self, rows: Sequence[Row]) -> None:
        """Raise `Refusal` if one of these rows has a restriction in a column that is not read."""
        for row in rows if self._unread else ():
            for position, column in self._unread:
                column.check(row.cells[position], row.number)

    def resolve_dittos(self, rows: Sequence[Row]) -> None:
        """Remember what each ditto mark in a batch stands for, so that `check` judges that text."""
        self._dittos_resolved.clear()
        for row in rows:
            cells = row.cells
            if not DITTOS.isdisjoint(map(str.strip, cells)):
                pairs = zip(cells, self._row_above, strict=True)
                cells = [above if cell.strip() in DITTOS else cell for cell, above in pairs]
                self._dittos_resolved[row.number] = cells
            self._row_above = cells

    def check_dividers(self, rows: Sequence[Row]) -> None:
        """Raise `Refusal` if one of these rows has a divider, such as 以下不開放, in any column."""
        for row in rows:
            text = "".join(row.cells)
            is_alone = row.cells.count("") >= len(row.cells) - 1
            if (is_alone or _OTHER_ROWS.search(text)) and is_worth_checking(text):
                for position, heading, _ in self._may_divide:
                    if (cell := row.cells[position]) and is_divider(cell):
                        raise Refusal(DIVIDER(value=cell[:40]).at(None, row.number, heading))

    def check(self, row: Row, parsed: ParsedRow) -> None:
        """Add a problem to `parsed` for each restriction in a non-access column of its row.

        If the problem is an error, the row's access field is also marked unreadable, to withhold
        it.
        """
        cells = self._dittos_resolved.get(row.number, row.cells)
        if not is_worth_checking(" ".join(cells)):
            return
        said = (parsed.values, *(draft.values for draft in parsed.lineage.drafts))
        if any(map(access.restrictions, said)):
            return
        for column, kind in self._read:
            cell = cells[column.position]
            if cell and is_worth_checking(cell):
                for finding in _findings(cell, column.fields[0], kind):
                    _report(parsed, column.heading, finding)

    def finish(self) -> None:
        for _, column in self._unread:
            column.finish()


def refused_restriction(
    cell: str, field: Field, profile: Profile, values: Mapping[str, str]
) -> tuple[str, str] | None:
    """Look in a non-access cell for a restriction that a load would refuse.

    Return (its text, the access field that it belongs in), or None. `values` are the unit's fields:
    an explicit access value among them overrides the restriction.
    """
    if not field.is_access and is_worth_checking(cell):
        for finding in _findings(cell, field, _kind_of([field], profile)):
            if finding.is_certain and not _is_answered(finding, values):
                return finding.text[:40], finding.field
    return None


def _kind_of(fields: Sequence[Field], profile: Profile) -> _Kind:
    pairs = [(field, level) for level in profile.levels.values() for field in fields]
    if any(is_about_use(*pair) for pair in pairs):
        return _Kind.USE
    return _Kind.NAME if any(may_hold_access_values(*pair) for pair in pairs) else _Kind.ORDINARY


def _findings(cell: str, field: Field, kind: _Kind) -> Iterator[_Finding]:
    """Yield the restrictions in a cell: as a whole value, a bracketed label or a sentence."""
    if kind is _Kind.USE:
        # Under a heading about images, 不得上網 is about them, unless the cell names the catalogue.
        is_of_images = concerns_images(field.path) and not _CATALOGUE.search(cell)
        if forbids_description(cell) and not is_of_images:
            yield _Finding(cell, access.BROWSING, True)
        return
    labels = labels_in(cell)
    for text in (*field.split(cell.strip()), *labels):
        meant = field_of_bare_value(text)
        # 機密 is a fair subject or title, and a code table may list any word.
        is_term = kind is _Kind.NAME and meant == access.CLASSIFICATION and text not in labels
        if meant and not is_term and not (field.codes and field.codes.term(text)):
            yield _Finding(text, meant, True)
            return
    if kind is _Kind.NAME and not field.codes and (affix := restricting_affix(cell)):
        yield _Finding(affix, access.BROWSING, True)
        return
    if kind is _Kind.ORDINARY and closes_own_record(cell):
        yield _Finding(cell, access.BROWSING, True)
        return
    for text in labels if kind is _Kind.NAME else [cell]:
        if forbids_description(text):
            yield _Finding(text, access.BROWSING, True)
        elif meant := field_meant_by(text):  # 機密 with a remark may tell of the original's past
            yield _Finding(text, meant, meant == access.BROWSING)
        elif restricts_in_english(text):  # public inventories have titles with [RESTRICTED]
            yield _Finding(text, access.BROWSING, kind is not _Kind.NAME)


def _is_answered(finding: _Finding, values: Mapping[str, str]) -> bool:
    """Tell whether a row has an explicit access value that overrides this stray restriction."""
    answers = [finding.field, access.BROWSING]
    if finding.text.isascii():
        answers.append(access.PUBLICATION_STATUS)
    if finding.field == access.CLASSIFICATION:
        answers.append(access.DECLASSIFICATION)
    return any(map(values.get, answers))


def _report(parsed: ParsedRow, heading: str, finding: _Finding) -> None:
    """Add a problem for a stray restriction, unless the row has an access value to override it."""
    values, (text, field, is_certain) = parsed.values, finding
    if _is_answered(finding, values):
        return
    problem = MISPLACED_RESTRICTION(value=text[:40], field=field)
    # Beside an empty access cell, the cells have probably shifted.
    if is_certain or field in values or (field == access.BROWSING and not parsed.draft):
        values[field] = access.UNREADABLE
    else:
        problem = problem.as_warning()
    parsed.problems.append(problem.at(column=heading))
