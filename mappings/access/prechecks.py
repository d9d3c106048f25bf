"""Quick tests that rule out most rows, so that `wording` need look closely at only a few.

They run on every row, before any folding, so each word is written in both Chinese scripts.
"""

import re

# The plainest Chinese restrictions. The search takes a third of the time if no alternative starts
# with a set of characters.
RESTRICTING_WORD = re.compile(
    "|".join(f"{no}[予得可宜要]?(?:[開开]放|公[開开]|對外|上網)" for no in "不非未勿止緩缓")
    + "|限[閱阅]|館內閱覽|機密|机密|供[內内]部|內部使用|内部使用"
)

# Signs of one in English. Looking for each by itself is faster than one expression.
_ENGLISH_SIGNS = (
    *(b"closed", b"confidential", b"embargoed", b"publi", b"restricted", b" only", b"withheld"),
    *(b"not ", b"don't ", b"dont ", b"never "),
)
# The other Chinese words that call for a closer check.
_OTHER_SIGNS = re.compile(
    r"上[網网線线架]|[網网][路站頁页絡络上]|密件?(?!\w)|下架|撤下|不.?[開开]|限[館馆內内]"
    r"|[不勿止緩缓].?(?:[發发公][布佈]|外[流傳传]|上[傳传]|[匯汇]出|刊登|[顯显]示|对外|[閱阅瀏浏][覽览]|提供[閱阅瀏浏])"
)
# Every Chinese restriction has one of these, and one class of characters is the quickest search.
_TELLING_CHARACTER = re.compile("[開开對網网線线密閱阅內内架撤布佈勿登示瀏浏流傳传对匯汇]")


def is_worth_checking(row_text: str) -> bool:
    """Quickly pre-check a row's joined cells for restricting words, in Chinese or English.

    True means only that the cells need a closer check.
    """
    if may_hold_english_restriction(row_text):
        return True
    if row_text.isascii() or not _TELLING_CHARACTER.search(row_text):
        return False
    return bool(RESTRICTING_WORD.search(row_text) or _OTHER_SIGNS.search(row_text))


def may_hold_restriction(row_text: str) -> bool:
    """Quickly pre-check a row's joined cells. If False, `field_meant_by` matches none of them."""
    return bool(RESTRICTING_WORD.search(row_text))


def may_hold_english_restriction(row_text: str) -> bool:
    """Quickly pre-check a row's joined cells. If False, `restricts_in_english` matches none."""
    latin = row_text.encode("ascii", "ignore").lower()
    return latin.islower() and any(map(latin.__contains__, _ENGLISH_SIGNS))
