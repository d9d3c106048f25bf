"""Detecting how a table shows its hierarchy, such as by a parent column or by nested keys."""

import re
from collections import Counter
from itertools import pairwise

from loaders.drafting import vocabulary
from loaders.drafting.plan import Plan
from loaders.drafting.roles import FILE_RANK
from loaders.drafting.survey import SurveyedColumn, can_be_key

_NO_PARENT = ("0", "1", "-1", "root", "ROOT", "top", "none", "無", "なし")
_PATH_SEPARATORS = (">", "＞", "›", "»", "→", "::", "/", "／", "\\")
_KEY_SEPARATORS = "/-._:"
_DEEPEST_PATH = 8


def find_parent_column(plan: Plan, columns: list[SurveyedColumn]) -> None:
    """Find a column that holds each row's parent's identifier, and give it the parent role.

    The column of identifiers that it refers to gets the key role.
    """
    keys = [column for column in columns if column.plan.is_unique]
    for parent in sorted(columns, key=lambda column: -column.score("parent")):
        is_named = parent.score("parent")
        if not (is_named or (parent.holds_codes and not parent.holds_numbers)):
            continue
        for key in keys:
            known = set(key.distinct)
            named = set(parent.distinct) - (set(_NO_PARENT) - known)
            needed = (0.8 if is_named else 1) * len(named)
            if key is parent or not named or len(named & known) < needed:
                continue
            if _none_is_own_parent(key, parent) and (is_named or 0.5 < parent.fullness < 1):
                key.plan.role, parent.plan.role = "key", "parent"
                key.plan.hidden = False
                parent.plan.empty_words += sorted(set(parent.distinct) - named)
                plan.tops_are_fonds = sum(cell in known for cell in parent.cells) * 2 >= len(known)
                plan.tops_are_fonds &= len(known - named) > 0 and _tops_have_children(key, parent)
                return


def _none_is_own_parent(key: SurveyedColumn, parent: SurveyedColumn) -> bool:
    return all(own != above for own, above in zip(key.cells, parent.cells, strict=True))


def _tops_have_children(key: SurveyedColumn, parent: SurveyedColumn) -> bool:
    known, parents = set(key.cells), set(parent.cells)
    tops = [own for own, above in zip(key.cells, parent.cells, strict=True) if above not in known]
    return sum(top in parents for top in tops) * 2 >= len(tops)


def find_level_names(plan: Plan, columns: list[SurveyedColumn]) -> None:
    """Give the level_name role to a column of level names such as "series" and "item", if any.

    If the rows seem to be in tree order, also set `plan.ranks` to the level names, highest first.
    """
    for column in sorted(columns, key=lambda column: -column.score("level_name")):
        is_named = column.score("level_name", "path")
        if len(column.distinct) > 20 or not column.filled:
            continue
        ranks = {name: vocabulary.rank_of(name) for name in column.distinct}
        if is_named and all(name.isdecimal() and len(name) < 3 for name in ranks):
            ranks = {name: int(name) for name in ranks}
        known = sorted({rank for rank in ranks.values() if rank is not None})
        ranked = sum(ranks[cell] is not None for cell in column.filled)
        is_ranked = ranked > 0.8 * len(column.filled)
        if not (is_ranked and (is_named or len(known) > 1)):
            continue
        column.plan.role = "level_name"
        first = ranks[column.filled[0]]
        # Nest by row order only if the first row is of the top level, as it is in tree order.
        if len(known) > 1 and first == known[0]:
            plan.ranks = [[name for name in ranks if ranks[name] == rank] for rank in known]
        return


def find_nested_keys(plan: Plan, key: SurveyedColumn) -> None:
    """Detect keys that extend their parent's key, as in A, A/1, A/1/2, and note it in the plan."""
    known = set(key.distinct)
    for separator in _KEY_SEPARATORS if key.plan.is_unique else ():
        top = min((value.count(separator) for value in known), default=0)
        below = [value for value in known if value.count(separator) > top]
        if len(below) * 2 > len(known) and all(v.rpartition(separator)[0] in known for v in below):
            plan.key_separator, plan.top_key_parts, plan.ranks = separator, top + 1, []
            return


def find_levels(columns: list[SurveyedColumn]) -> None:
    """Give roles to the columns that name each row's ancestors, such as its fonds and series.

    The ancestors may also be in one column, as a path such as "Mill > Post".
    """
    by_rank: dict[tuple[int, str], SurveyedColumn] = {}
    for column in sorted(columns, key=lambda column: (column.holds_codes, -column.fullness)):
        rank = vocabulary.rank_of_heading(column.heading)
        if rank is not None and _can_be_level(column, rank):
            # "Series 1" and "Series 2" are two levels; "Series" and "Series title" are one.
            by_rank.setdefault((rank, "".join(re.findall(r"\d", column.heading))), column)
    levels = [by_rank[rank] for rank in sorted(by_rank)] or _numbered_levels(columns)
    for column in levels:
        rank = vocabulary.rank_of_heading(column.heading)
        is_fonds = rank == 0 and column is levels[0]
        column.plan.role, column.plan.rank = "fonds" if is_fonds else "level", rank or 0
        column.plan.fill_down = _is_filled_down(column)
    fonds = next((column for column in levels if column.plan.role == "fonds"), None)
    if not any(column.plan.role == "level" and column.plan.rank < FILE_RANK for column in levels):
        _find_path([column for column in columns if column not in levels], fonds)
    elif len(levels) == 1 + bool(fonds):
        _find_path(levels[-1:], fonds)


def _can_be_level(column: SurveyedColumn, rank: int) -> bool:
    if not column.filled or column.holds_addresses or column.width > 200 or rank > FILE_RANK:
        return False
    if column.share(re.compile("[|;]").search) > 0.2:  # a row is in several at once
        return False
    if rank == FILE_RANK:
        return not (column.holds_codes or column.holds_images) and column.variety < 0.7
    return column.fullness > 0.5 or _is_filled_down(column) or rank > 2


def _numbered_levels(columns: list[SurveyedColumn]) -> list[SurveyedColumn]:
    """Return numbered columns that form a hierarchy, such as 分類1 and 分類2, or [].

    Nearly every value in a column must appear under just one value of the column before it.
    """
    numbered = [
        column
        for column in columns
        if column.score("subject", "level_name", "path")
        and re.search(r"[1-6１-６一二三四五]", column.heading)
        and column.filled
    ]
    if len(numbered) < 2 or numbered[0].fullness < 0.9:
        return []
    for upper, lower in pairwise(numbered):
        pairs = {pair for pair in zip(upper.cells, lower.cells, strict=True) if pair[1]}
        if len(pairs) > 1.2 * len(lower.distinct) or set(upper.distinct) & set(lower.distinct):
            return []
    return numbered


def _is_filled_down(column: SurveyedColumn) -> bool:
    """Tell whether a column seems to leave a cell blank to mean "same as the row above"."""
    is_repeated = any(one and one == other for one, other in pairwise(column.cells))
    return bool(column.cells[0]) and not is_repeated and column.fullness <= 0.5


def _find_path(columns: list[SurveyedColumn], fonds: SurveyedColumn | None) -> None:
    """Find a column of paths such as "Mill > Post", and note their separator and depth."""
    for column in sorted(columns, key=lambda column: -column.score("path")):
        is_named = column.plan.role == "level" or column.score("path", "parent", "level_name")
        if column.holds_addresses or column.holds_codes or column.fullness < 0.5:
            continue
        if column.share(re.compile(r"\.\w{3,4}$|[|;]|</").search) > 0.1:  # files, lists or markup
            continue
        is_plain = not column.suggestion or column.score("subject")
        for separator in _PATH_SEPARATORS if is_named else _PATH_SEPARATORS[:5] * bool(is_plain):
            if column.share(re.compile(re.escape(separator)).search) < 0.5:
                continue
            paths = [value.rstrip(f"{separator} ").split(separator) for value in column.distinct]
            firsts = Counter(path[0].strip() for path in paths)
            plan = column.plan
            plan.role, plan.separator = "path", separator
            plan.depth = min(max(map(len, paths)), _DEEPEST_PATH)
            plan.starts_at_fonds = (
                sum(map(str.startswith, column.cells, fonds.cells)) > 0.8 * len(column.cells)
                if fonds
                else len(firsts) == 1 and can_be_key(next(iter(firsts)))
            )
            return
