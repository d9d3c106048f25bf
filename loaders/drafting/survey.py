"""Reading a table, and measuring what kind of values each of its columns holds."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import islice

from loaders.drafting import vocabulary
from loaders.drafting.plan import PlannedColumn, Repeats
from loaders.rows import Table
from loaders.validation.derived import numbered_headings
from loaders.validation.keys import CONTEXT_MARK, LONGEST_KEY
from mappings.dates import read_date
from mappings.dates.parsed_date import ShortYears
from mappings.profile.field_types.number import E_NOTATION
from mappings.text import xml_safe

MOST_CELLS = 3_000_000  # only enough rows to fill this many cells are read
MOST_WORDS = 30
_TESTED = 120  # the most values sampled from a column, spread evenly over it
_SHOWN = 3
_SAMPLE_ROWS = 12
_FLAGS = frozenset("tfvx○〇×✓✔可") | frozenset(
    ["true", "false", "yes", "no", "y", "n", "是", "否", "有", "無", "あり", "なし", "不可"]
)

_ADDRESS = re.compile(r"https?://\S+(\s*[|;]+\s*https?://\S+)*")
_IMAGE = re.compile(r"\.(jpe?g|png|gif|tiff?|jp2|webp)\b|/iiif/|manifest", re.IGNORECASE)
_CODE = re.compile(r"(?=.*\d)[^\s,，。、]{1,40}|[A-Za-z.]{1,10}( [\w./-]{1,12}){1,3}(?<=\d)")
_NUMBER = re.compile(r"-?[\d,]+(\.\d+)?")
_PHONE = (
    r"09\d\d-?\d{3}-?\d{3}",  # 0912-345-678
    r"\(0\d{1,3}\) ?\d{3,4}[- ]?\d{4}",  # (02) 2345-6789
    r"\([2-9]\d\d\) ?\d{3}-\d{4}",  # (212) 555-0100
    r"0[2-8]-[2-9]\d{2,3}-?\d{4}(?![-/.]\d)",  # 02-2345-6789, unless it goes on as a key does
    r"\+[1-9](?:[- ]?\d){9,13}",  # +886 2 2345 6789
)
_PERSONAL = re.compile(
    rf"[\w.+-]+@[\w-]+\.[a-z]{{2,}}|(?<![A-Za-z\d_./-])({'|'.join(_PHONE)})(?![A-Za-z\d_])"
)
_MONEY = re.compile(r"(NT|US|HK)?[$£€¥￥] ?[\d,.]+|[\d,.]+ ?[萬万]?[元円圓]")
_LOCAL_PATH = re.compile(r"[A-Za-z]:\\|\\\\\w|/(Users|home|Volumes|mnt)/")
_MEASURE = re.compile(  # not within a code, such as AB3X6Q
    r"(?<![a-z\d])[hwdl]?\d+ ?((cm|mm|inches)(?![a-z\d])|公分|厘米|in\.|[x×] ?\d)", re.IGNORECASE
)
_CJK = "[\u2e80-\ud7ff\uf900-\uffef\U00020000-\U0003ffff]"
_LIFE_DATES = re.compile(r"\D, ?(\$d )?\d{4}\??-(\d{4}|\W|$)")  # Lin, Mei, 1901-1980
_YEAR = re.compile(r"(?<!\d)(1[0-9]|20)\d\d(?!\d)|年|世[紀纪]|century")


class SurveyedColumn:
    """One column's cells, with statistics for guessing its role. `self.plan` holds the guess."""

    def __init__(self, heading: str, cells: Sequence[str]) -> None:
        counts = Counter(cells)
        empty_words = sorted(filter(vocabulary.is_empty_cell, counts))
        self.heading = heading
        self.typed = counts  # each cell as it was typed, with its count
        self.first_cells = cells[:_SAMPLE_ROWS]
        self.cells = ["" if cell in empty_words else cell for cell in cells]
        self.filled = list(filter(None, self.cells))
        self.distinct = list(dict.fromkeys(self.filled))
        self.tested = self.filled[:: len(self.filled) // _TESTED + 1]
        self.suggestion = vocabulary.suggest(heading)
        self.plan = PlannedColumn(
            heading=heading,
            samples=[value[:200] for value in self.distinct[:_SHOWN]],
            empty_words=empty_words,
            is_full=len(self.filled) == len(cells),
            is_unique=len(self.distinct) == len(cells) and all(map(can_be_key, self.distinct)),
            words=list(counts) if len(counts) <= MOST_WORDS else [],
        )

    def score(self, *roles: str) -> float:
        """Return how strongly the heading suggests one of these roles, from 0 to about 3."""
        return self.suggestion.score if self.suggestion and self.suggestion.role in roles else 0

    def share(self, test: Callable[[str], object]) -> float:
        """Return the fraction of the non-blank cells that pass `test`, estimated from a sample."""
        return sum(bool(test(value)) for value in self.tested) / max(len(self.tested), 1)

    @property
    def fullness(self) -> float:
        return len(self.filled) / max(len(self.cells), 1)

    @property
    def variety(self) -> float:
        """Distinct values divided by filled cells: 1 if all differ, near 0 if most are repeats."""
        return len(self.distinct) / max(len(self.filled), 1)

    @cached_property
    def width(self) -> float:
        """The mean length of a value in UTF-8 bytes, so that a Han character counts as three."""
        return sum(len(value.encode()) for value in self.tested) / max(len(self.tested), 1)

    @cached_property
    def holds_addresses(self) -> bool:
        return self.share(_ADDRESS.fullmatch) > 0.9

    @property
    def holds_images(self) -> bool:
        return self.share(_IMAGE.search) > 0.7

    @cached_property
    def holds_codes(self) -> bool:
        return self.share(lambda cell: _CODE.fullmatch(cell) and _mostly_ascii(cell)) > 0.8

    @cached_property
    def holds_numbers(self) -> bool:
        return self.share(_NUMBER.fullmatch) > 0.9

    @property
    def holds_flags(self) -> bool:
        return self.share(lambda cell: cell.casefold() in _FLAGS) > 0.9

    @property
    def holds_answers(self) -> bool:
        """Whether the column has at most five distinct values, and one is a word like "yes"."""
        return len(self.distinct) <= 5 and any(word.casefold() in _FLAGS for word in self.distinct)

    @property
    def holds_measures(self) -> bool:
        return self.width < 60 and not self.holds_addresses and self.share(_MEASURE.search) > 0.7

    @property
    def holds_private_values(self) -> bool:
        """Whether most cells are prices or disk paths, or any has an e-mail or phone number."""
        return max(self.share(_MONEY.fullmatch), self.share(_LOCAL_PATH.match)) > 0.5 or any(
            _PERSONAL.search(value[:500]) for value in self.distinct[:2000]
        )

    @property
    def names_years(self) -> bool:
        return self.width < 80 and self.share(_YEAR.search) > 0.5

    def date_share(self, short_years: ShortYears = None) -> float:
        return self.share(lambda cell: len(cell) < 80 and read_date(cell, short_years).earliest)

    def repeats(self, *, is_keywords: bool) -> Repeats:
        """Guess which separator divides several values in a cell, such as "bars" for `|`.

        The result is a field's `repeats` setting, which is False for single values. A comma needs
        more evidence than other separators, since it may be part of a name, as in "Lin, Mei".
        """
        marks: list[tuple[Repeats, str]] = [("bars", "[|｜]"), (True, "[;；\r\n]")]
        marks += [("slashes", f"{_CJK} ?[/／]")]
        if self.share(_LIFE_DATES.search) < 0.1:
            marks += [("keywords", f"{_CJK}[、，,]|、")]
            has_commas = self.share(re.compile(",.*,").search) > 0.3
            if is_keywords and has_commas and self.share(_has_other_separator) < 0.3:
                marks += [("keywords", "^[^;|,]*,[^;|]*$")]
        shares = [(self.share(re.compile(mark).search), repeats) for repeats, mark in marks]
        share, repeats = max(shares, key=lambda pair: pair[0])
        return repeats if share and not self.holds_addresses else False


def _has_other_separator(subject: str) -> bool:
    """Tell whether a subject contains `--`, `;` or `|`, in which case commas do not split it."""
    return "--" in subject or ";" in subject or "|" in subject


def _mostly_ascii(text: str) -> bool:
    return sum(not character.isascii() and character.isalpha() for character in text) <= 3


def can_be_key(value: str) -> bool:
    is_usable = value.strip(".") and value[0] != CONTEXT_MARK and len(value) <= LONGEST_KEY
    return bool(is_usable and value.isprintable() and not E_NOTATION.fullmatch(value))


def survey(table: Table) -> list[SurveyedColumn]:
    rows = islice(table.rows, MOST_CELLS // len(table.columns))
    by_column = list(zip(*(row.cells for row in rows), strict=True)) or [()] * len(table.columns)
    return [
        SurveyedColumn(xml_safe(heading), [xml_safe(cell).strip() for cell in cells])
        for heading, cells in zip(numbered_headings(table.columns), by_column, strict=True)
    ]
