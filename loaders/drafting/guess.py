"""Guessing a plan (what each column is for) from a table's headings and values."""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from loaders.drafting import access, dates, hierarchy, vocabulary
from loaders.drafting.plan import Language, Plan
from loaders.drafting.roles import FILE_RANK, ROLES
from loaders.drafting.survey import SurveyedColumn, can_be_key, survey
from loaders.files import has_own_reader
from loaders.readers.spreadsheet.reader import read_table
from loaders.rows import Table
from mappings.access.wording import forbids_publishing
from mappings.problems import ErrorType, Refusal
from mappings.text import xml_safe

NO_ROWS = ErrorType(
    "draft-no-rows",
    "there are no rows under the headings, so there is nothing to draft from; add a few records",
)
NEEDS_NO_PROFILE = ErrorType(
    "draft-needs-no-profile", "this is no table, and needs no draft; load it as it is"
)

_ONE_ITEM = {"zh": "數量：1", "ja": "1点", "en": "1 item"}
# Roles given for the heading, unless the values contradict it. Other roles need more evidence.
_BY_HEADING = (
    *("other_title", "creator", "contributor", "subject", "person", "place", "period"),
    *("description", "type", "extent", "dimensions", "medium", "language", "publisher"),
    *("location", "source", "relation", "rights", "identifier"),
)
_ALSO_AS_PART = ("subject", "description", "rights", "dimensions", "place", "extent")
_MAY_BE_NUMBERS = ("extent", "dimensions", "location", "identifier", "period")
_LISTS = ("creator", "contributor", "subject", "person", "place", "type", "language")
_JAPANESE = re.compile("[ぁ-ヺ]|番号|記号|資料名|所蔵|作成|備考|年月日|和暦|西暦")
_HAN = re.compile("[一-鿿]")


def guess_plan(
    path: Path,
    name: str,
    archive: str = "",
    *,
    title: str = "",
    sheet: str | Sequence[str] | None = None,
    encoding: str | None = None,
    file_name: str | None = None,
) -> Plan:
    """Read a table, and return a `Plan` for the profile `name`, with a guessed role per column.

    `file_name` is the file's name in messages.
    """
    file_name = file_name or xml_safe(path.name)
    if has_own_reader(path):
        raise Refusal(NEEDS_NO_PROFILE().at(file_name))
    read = partial(read_table, path, encoding=encoding, sheet=sheet, name=file_name)
    table = read(knows=vocabulary.is_heading)
    if (table.header_row or 1) > 1:
        with suppress(Refusal):  # with no headings to go by, several sheets may tie
            table = _better_headed(table, read(knows=lambda _: False))
    return plan_for(table, name, archive, title)


def _better_headed(by_words: Table, by_shape: Table) -> Table:
    """Choose between two readings of a table, which took different rows as the header.

    `by_words` took the row with the most known headings, which may be a row of data such as
    "Series, No". `by_shape` took the first well-filled row, and wins if that row is higher up and
    looks like a header.
    """
    headings = by_shape.columns
    is_above = (by_shape.header_row or 1) < (by_words.header_row or 1)
    is_as_wide = len(set(headings)) >= len(by_words.columns)
    is_header = is_as_wide and any(map(vocabulary.is_heading, headings))
    return by_shape if is_above and is_header else by_words


def plan_for(table: Table, name: str, archive: str = "", title: str = "") -> Plan:
    """Guess each column's role: access first, then hierarchy, title, key, dates and the rest."""
    columns = survey(table)
    if not columns[0].cells:
        raise Refusal(NO_ROWS().at(table.file))
    language = _language(columns)
    plan = Plan(
        name=name,
        title=title or name,
        archive=archive,
        language=language,
        columns=[column.plan for column in columns],
        fixed={"subject": title or name, "format": _ONE_ITEM[language]},
        row_count=len(columns[0].cells),
        sample_rows=[
            list(row) for row in zip(*(column.first_cells for column in columns), strict=True)
        ],
    )
    for column in columns:
        access.find_access(column)
        column.plan.hidden = column.plan.role == "note" and _is_private(column)

    def unassigned() -> list[SurveyedColumn]:
        return [
            column for column in columns if column.plan.role == "note" and not column.plan.hidden
        ]

    hierarchy.find_parent_column(plan, unassigned())
    hierarchy.find_level_names(plan, unassigned())
    _find_title(unassigned(), by_heading=True)
    if not plan.first("key") and (key := _find_key(unassigned())):
        hierarchy.find_nested_keys(plan, key)
    dates.find_dates(plan, unassigned())
    if not plan.nests:
        hierarchy.find_levels(unassigned())
    if not plan.first("title"):
        _find_title(unassigned(), by_heading=False)
    for column in unassigned():
        _give_descriptive_role(column, plan)
    access.hide_restricted_images(columns)
    return plan


def _language(columns: list[SurveyedColumn]) -> Language:
    headings = " ".join(column.heading for column in columns)
    values = " ".join(value for column in columns for value in column.tested[:20])
    if not _HAN.search(headings) and len(_HAN.findall(values)) * 10 < len(values):
        return "ja" if _JAPANESE.search(headings) else "en"
    is_japanese = _JAPANESE.search(headings) or len(_JAPANESE.findall(values)) * 30 > len(values)
    return "ja" if is_japanese else "zh"


def _is_private(column: SurveyedColumn) -> bool:
    if vocabulary.looks_private(column.heading) or forbids_publishing(column.heading):
        return True
    if column.score("title", "rights", "holder", "identifier") or column.holds_addresses:
        return False
    return column.holds_private_values


def _find_title(columns: list[SurveyedColumn], *, by_heading: bool) -> None:
    """Give the title role to the column that looks most like a title, if there is one.

    With `by_heading`, its heading must suggest a title. Otherwise the values decide: short and
    varied text is preferred.
    """
    numbered = [column for column in columns if column.score("identifier")]
    numbers = {value for column in numbered for value in column.distinct}

    def merit(column: SurveyedColumn) -> float:
        if not column.filled or column.share(lambda cell: cell.startswith("http")) > 0.3:
            return 0
        if vocabulary.mentions(column.heading, "secondary"):
            return 0
        spread = column.fullness * (1 + column.variety)
        if by_heading:
            score = column.score("title")
            rank = vocabulary.rank_of_heading(column.heading)
            is_above = rank is not None and rank < FILE_RANK
            if not score or is_above or (score < vocabulary.WHOLE and spread < 0.6):
                return 0
            return score + 2 * spread - 2 * column.holds_codes
        if column.holds_codes or column.holds_numbers or column.fullness < 0.5:
            return 0
        if len({value.rstrip("0123456789") for value in column.distinct}) == 1 < len(column.filled):
            return 0
        if column.share(numbers.__contains__) > 0.2 or column.holds_measures:
            return 0
        is_likely = not column.suggestion or column.score("title", "description", "other_title")
        is_named = vocabulary.mentions(column.heading, "level_endings")
        earliness = 0.3 / (1 + columns.index(column))
        return (
            spread + 2 * bool(is_likely) + 0.4 * is_named + earliness - min(column.width / 300, 1)
        )

    if (best := max(columns, key=merit, default=None)) and merit(best) > 0:
        best.plan.role = "title"


def _find_key(columns: list[SurveyedColumn]) -> SurveyedColumn | None:
    """Give the key role to the column that best identifies the rows, and return it, or None.

    A column headed as an identifier may have a few blanks or repeats.
    """

    def merit(column: SurveyedColumn) -> float:
        score, distinctness = column.score("identifier"), column.fullness * column.variety
        if not all(map(can_be_key, column.distinct)) or column.width > 80:
            return 0
        if not score:
            is_code = column.holds_codes and not (column.suggestion or column.holds_addresses)
            is_first = column is columns[0] or not column.holds_numbers
            is_file_name = "." in column.cells[0][-5:]
            is_key = is_code and is_first and column.plan.is_unique and not is_file_name
            return float(is_key and (column.holds_numbers or column.date_share() < 0.8))
        if distinctness < 0.8:
            return 0
        # Row numbers change when a row is put in, so any number of the archive's own is better.
        counts_rows = any(
            column.cells == [str(start + row) for row in range(len(column.cells))]
            for start in (0, 1)
        )
        return (
            2 + score + 2 * column.plan.is_unique - 3.5 * counts_rows - 3 * column.holds_addresses
        )

    best = max(columns, key=merit, default=None)
    if not best or merit(best) <= 0:
        return None
    best.plan.role = "key"
    return best


def _give_descriptive_role(column: SurveyedColumn, plan: Plan) -> None:
    """Give a column a role such as creator, subject or link. If none fits, it stays a note."""
    role = column.suggestion.role if column.suggestion else ""
    is_sure = column.score(role) >= vocabulary.END
    if column.holds_addresses and role != "rights":
        if column.holds_images or vocabulary.mentions_images(column.heading):
            role = "image"
        elif role not in ("relation", "source"):
            role = "link" if role in ("", "link", "identifier") else "note"
        column.plan.repeats = "bars" if column.share(lambda cell: "|" in cell) else False
    elif role == "title":
        is_own = vocabulary.rank_of_heading(column.heading) is None
        role = "other_title" if is_own and column.score(role) >= vocabulary.WHOLE else "note"
    elif role == "date" and is_sure and dates.names_periods(column):
        role = "period"
    elif role == "holder" and is_sure and not (plan.first(role) or column.holds_codes):
        pass
    elif role not in _BY_HEADING or not _values_suit(column, role):
        role = "dimensions" if not role and column.holds_measures else "note"
    column.plan.role = role
    if role in _LISTS:
        column.plan.repeats = column.repeats(is_keywords=role == "subject")


def _values_suit(column: SurveyedColumn, role: str) -> bool:
    """Tell whether a column's values suit the role that its heading suggests."""
    if vocabulary.mentions(column.heading, "secondary") or column.holds_flags:
        return False
    if role == "identifier":
        return column.score(role) >= vocabulary.WHOLE and column.variety > 0.5
    if column.holds_numbers and role not in _MAY_BE_NUMBERS:
        return False
    if ROLES[role].index and (column.holds_codes or column.width > 400):
        return False
    return column.score(role) >= vocabulary.END or role in _ALSO_AS_PART
