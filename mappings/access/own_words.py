"""Interpreting access columns in which an archive uses its own words for open and closed.

Such a word opens a record only if the profile lists it as open.
"""

import re
from collections.abc import Iterable, Sequence

from mappings.access import state
from mappings.access.columns import (
    PUBLISH_HEADING,
    UnreadColumn,
    field_spoken_of,
    is_negative,
    publication_status,
)
from mappings.access.wording import is_restriction
from mappings.problems import Refusal
from mappings.text import fold_heading, nfkc

OPEN_WORDS = frozenset({state.OPEN, state.UNCLASSIFIED, state.PUBLISHED, "已解密"})

_OF_IMAGES = re.compile("原[檔档件]|影像|[圖图]|画像|image", re.IGNORECASE)
_OF_REUSE = re.compile(
    r"public.?domain|copyright|licen[cs]e|著作[權权権]|版[權权]|授[權权]|二次利用", re.IGNORECASE
)
_OF_USE = re.compile(
    "[隱隐]私[問问][題题]|[使應应]用限制|(提供|[閱阅][覽览])方式|use.?restrict", re.I
)
_OF_EMBARGO = re.compile(
    "embargo|until|restri|clos|open|release|解密|[開开]放|期限|予定|預定", re.I
)


def value_of(
    word: str, open_words: Sequence[str], closed_words: Sequence[str] | None
) -> str | None:
    """Translate a cell into a 瀏覽限制 value, using the profile's lists of open and closed words.

    A standard value in neither list is kept. Any other unlisted word gives None, or 不開放 if
    `closed_words` is None. A blank that is listed as open stays blank, so that it lifts no
    restriction.
    """
    if _is_among(word, closed_words or ()):
        return word if word in state.FIELDS[state.BROWSING][1][1:] else state.CLOSED
    if _is_among(word, open_words):
        return state.OPEN if word else ""
    if word in state.FIELDS[state.BROWSING][1]:
        return word
    return state.CLOSED if closed_words is None else None


def _is_among(word: str, words: Iterable[str]) -> bool:
    folded = nfkc(word).casefold()
    return any(folded == nfkc(listed).strip().casefold() for listed in words)


def is_standard(heading: str, words: Iterable[str]) -> bool:
    """Tell whether a column has a standard access field's heading, and only that field's values."""
    folded, filled = fold_heading(heading), set(words) - {""}
    if folded == PUBLISH_HEADING:
        return set(map(publication_status, filled)) <= {state.PUBLISHED, state.DRAFT}
    return any(
        folded in (fold_heading(name), fold_heading(english))
        and (not known or filled <= set(known))
        for name, (english, known) in state.FIELDS.items()
    )


def is_grade_and_note(heading: str, words: Iterable[str]) -> bool:
    """Tell whether a column gives 密等 and 解密 together, as in `普通 / 已解密`."""
    grades = {word.partition("/")[0].strip() for word in words if word}
    known = set(state.FIELDS[state.CLASSIFICATION][1])
    return state.CLASSIFICATION in heading and bool(grades) and grades <= known


def known_to_open(heading: str, words: Sequence[str]) -> list[str]:
    """Return the words of an access column that can be taken as open without asking the user.

    A blank counts as open only if the column marks just the closed rows: every filled cell is a
    restriction, or is a yes under a heading such as "Restricted".
    """
    marks_exceptions = all(
        is_restriction(word)
        or word.casefold() == "closed"
        or (is_negative(heading) and publication_status(word) == state.PUBLISHED)
        for word in words
        if word
    )
    return [word for word in words if word in OPEN_WORDS or (not word and marks_exceptions)]


def is_access_word(cell: str) -> bool:
    """Tell whether a cell looks like an access restriction.

    The test is whether a load would refuse a file that had this cell in an unread column.
    """
    column = UnreadColumn("")
    try:
        column.check(cell, 1)
        column.finish()
    except Refusal:
        return True
    return False


def concerns_images(heading: str) -> bool:
    """Tell whether a heading names a restriction on originals or images, such as 影像使用限制."""
    return bool(_OF_IMAGES.search(heading) and field_spoken_of(heading))


def concerns_reuse(heading: str) -> bool:
    return bool(_OF_REUSE.search(heading))


def concerns_use(heading: str) -> bool:
    """Tell whether a heading is about conditions for using the originals, such as 使用限制.

    Such conditions are part of a public description, and do not withhold the record.
    """
    return bool(_OF_USE.search(heading))


def may_be_embargo(heading: str) -> bool:
    """Tell whether the dates under a heading may be the days on which records open."""
    return bool(_OF_EMBARGO.search(heading))
