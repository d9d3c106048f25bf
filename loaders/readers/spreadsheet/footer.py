"""Leaving out the totals and notes that people write under a table."""

import re
from collections.abc import Iterable, Iterator

from loaders.readers.spreadsheet.grid import Merge
from mappings.access.prechecks import may_hold_restriction
from mappings.access.wording import mentions_restriction
from mappings.problems import ErrorType, Problem, Refusal, WarningType
from mappings.text import nfkc

LEFT_OUT = WarningType(
    "table-note-left-out",
    "“{text}” looks like a total or a note, and was left out. If it is a record, fill in more of "
    "its columns.",
)
RESTRICTING_NOTE = ErrorType(
    "table-note-restricts",
    "The note “{text}” speaks of a restriction, but a note withholds nothing. Write the "
    "restriction in each row's column 瀏覽限制, and delete the note.",
)

_TOTAL_WORD = r"(?:以上)?[合總总総小共累]\s*[計计]|[總总総][數数]|(?i:(?:grand |sub-?)?totals?)"
_COUNTER = (
    r"[冊册件卷巻筆笔頁页張张宗案箱盒点點項项條条幅份]"
    r"|(?i:items?|records?|files?|box(?:es)?|pages?)"
)
_AMOUNTS = rf"(?:[\d\s,.:;，、。：()（）共]|{_COUNTER})*"
_TOTAL = re.compile(
    rf"\s*(?:(?:{_TOTAL_WORD})(?:[數数]|{_AMOUNTS})|(?:以上)?[共計计全]\s*\d+\s*(?:{_COUNTER}){_AMOUNTS})"
)
_LABEL = (
    r"(?:填表)?[說说説]\s*明|[備备附]?\s*[註注]\s*(?:意|意事項|記|\d+)?|備考|凡例|(?:資料|资料)[來来]源|出典"
    r"|(?:[製制填]表|列印|打印|作成|更新|承辦|承办|審核|审核|核對|覆核|主管)(?:人員?|者|日期?|時間|單位)?"
    r"|(?i:notes?|n\.?b\.?|sources?|(?:prepared|compiled|checked) by|(?:last )?updated|printed)"
)
_NOTE = re.compile(rf"\s*(?:[(（【]?(?:{_LABEL})\s*[:：】)）]|※|\*+\s|[(（]?以下[空余]白)")
_BARE_LABEL = re.compile(rf"(?:{_LABEL})\s*[:：]")
_SENTENCE = re.compile(r"[。，：]|: |\w \w+ \w+ \w|[^\x00-\x7f]{10}")
_MOST_LINES = 100

NumberedCells = tuple[int, list[str]]


class Footer:
    """Filters totals and notes out of a table's rows, and adds a warning for each to `problems`.

    A row such as "Total: 12" or "Note: …" is dropped wherever it is. An unlabelled remark in a
    single cell is dropped only at the table's end: further up, it may be the name of a series.
    """

    def __init__(
        self, columns: Iterable[int], merges: Iterable[Merge], file: str, problems: list[Problem]
    ) -> None:
        self._columns, self._file, self._problems = sorted(columns), file, problems
        self._merged_across = {merge.top + 1 for merge in merges if merge.right - merge.left > 1}
        self._is_spaced = False  # blank rows stand between records, so a gap tells nothing

    def records(self, rows: Iterable[NumberedCells]) -> Iterator[NumberedCells]:
        """Yield the rows that are not totals or notes.

        Raise `Refusal` if a note mentions an access restriction, since dropping it would be unsafe.
        """
        possible_notes: list[NumberedCells] = []
        previous, after_note = 0, False
        for row in rows:
            number, cells = row
            after_gap, previous = 0 < previous < number - 1, number
            text = "".join(cells)
            if (_TOTAL.match(text) or _NOTE.match(text)) and self._is_labelled(cells):
                self._leave_out(row)
                after_note = True
            elif (
                text
                and text in cells
                and len(possible_notes) < _MOST_LINES
                and (after_note or possible_notes or self._is_remark(row, after_gap))
                and len(self._columns) > 2
            ):
                possible_notes.append(row)
            else:
                if possible_notes:
                    yield from possible_notes
                    possible_notes.clear()
                yield row
                self._is_spaced |= after_gap
                after_note = False
        for row in possible_notes:
            self._leave_out(row)

    def _is_labelled(self, cells: list[str]) -> bool:
        """Tell whether a row holds only a total or a note, such as "Total | 12" or "Note: …"."""
        first, *rest = (nfkc(cell).strip() for cell in cells if cell.strip())
        if _TOTAL.fullmatch(first):
            return all(re.fullmatch(_AMOUNTS, cell) for cell in rest)
        if len(rest) == 1 and _BARE_LABEL.fullmatch(first):
            return True
        return len(self._columns) > 1 and all(map(_NOTE.match, (first, *rest)))

    def _is_remark(self, row: NumberedCells, after_gap: bool) -> bool:
        """Tell whether a row with just one filled cell looks like a note rather than a record."""
        number, cells = row
        text = "".join(cells).strip()
        if number in self._merged_across:
            return True
        if after_gap and not self._is_spaced:
            return bool(_SENTENCE.search(text)) or may_hold_restriction(text)
        is_sentence = text.endswith("。") or (text.endswith(".") and text.count(" ") > 4)
        return (is_sentence or may_hold_restriction(text)) and any(cells[: self._columns[0] + 1])

    def _leave_out(self, row: NumberedCells) -> None:
        number, cells = row
        text = " ".join(" ".join(cells).split())
        if mentions_restriction(text):
            raise Refusal(RESTRICTING_NOTE(text=text[:80]).at(self._file, number))
        self._problems.append(LEFT_OUT(text=text[:40]).at(self._file, number))
