"""The access fields, and which of their values withhold a unit."""

import re
from collections.abc import Mapping
from datetime import UTC, datetime
from functools import lru_cache

from mappings.dates import read_date
from mappings.text import nfkc

BROWSING = "瀏覽限制"
CLASSIFICATION = "密等"
DECLASSIFICATION = "解密"
PUBLICATION_STATUS = "publicationStatus"
IMAGE_RESTRICTION = "影像使用限制"  # restricts a unit's images, and withholds no description
OPEN = "開放"
CLOSED = "不開放"
UNCLASSIFIED = "普通"
PUBLISHED = "Published"
DRAFT = "Draft"
UNREADABLE = "?"  # stands for a value that cannot be trusted, and so withholds

# Every level of every profile has these fields, with these English names and known values.
FIELDS: dict[str, tuple[str, list[str]]] = {
    BROWSING: ("Catalog Use Restrict", [OPEN, "限閱", "限印", "館內閱覽", CLOSED]),
    CLASSIFICATION: ("Classify", [UNCLASSIFIED, "密", "機密", "極機密", "絕對機密"]),
    DECLASSIFICATION: ("Declassification", []),
    PUBLICATION_STATUS: ("Publication Status", [PUBLISHED, DRAFT]),
}
NAMES = frozenset(FIELDS)

_LONGEST_NOTE = 2000  # the search for dates takes quadratic time on a long run of digits
_BY_DOCUMENT = re.compile(
    r".*\d ?號(?:書?函|令|簽|公告|(?:機密文書機密等級變更或註銷)?通知單)?[, ]*(?:核定|同意|准予)?"
    r"(?:註銷密等|註銷機密等級|概括解密|已解密)。?"
)
_HEDGED = re.compile(
    r"[未不非否待擬俟將暫緩僅?]|部[分份]|預[定計]|[撤廢][銷回止]|申請|屆[期滿]|年[後起]|[明翌次][年月]"
)
_DOCUMENT_NUMBER = re.compile(r"(?:第[0-9A-Za-z./-]*)?[0-9]+ ?號")
_NUMERAL = "[0-9〇○零一二三四五六七八九十百千元]+"
_DATE = re.compile(
    rf"(?P<year>(?:明治|大正|昭和|平成|令和)?{_NUMERAL}年)(?:{_NUMERAL}月(?:{_NUMERAL}日)?)?"
    r"|(?<![0-9])(?:[0-9]{2,4}(?:[./-][0-9]{1,2}){1,2}|[0-9]{7,8}|20[0-9]{2})(?![0-9])"
)


def restrictions(fields: Mapping[str, str]) -> list[str]:
    """Return the names of the access fields whose values withhold a unit and its descendants."""
    if NAMES.isdisjoint(fields):
        return []
    found = []
    if (fields.get(BROWSING) or OPEN) != OPEN:
        found.append(BROWSING)
    if (fields.get(PUBLICATION_STATUS) or PUBLISHED) != PUBLISHED:
        found.append(PUBLICATION_STATUS)
    grade, note = fields.get(CLASSIFICATION, ""), fields.get(DECLASSIFICATION, "")
    if not grade:
        if note and not is_declassified(note):
            found.append(DECLASSIFICATION)
    elif grade != UNCLASSIFIED and not (
        grade in FIELDS[CLASSIFICATION][1] and is_declassified(note)
    ):
        found.append(CLASSIFICATION)
    return found


def is_restricted(fields: Mapping[str, str], defaults: Mapping[str, str]) -> bool:
    """Tell whether a unit's own fields withhold it, ignoring its ancestors.

    The profile's `defaults` can add a restriction, but can never lift one.
    """
    if restrictions(fields):
        return True
    return not NAMES.isdisjoint(defaults) and bool(restrictions({**defaults, **fields}))


def is_declassified(note: str) -> bool:
    """Tell whether a 解密 note is in effect: its wording is known, and no date in it is future."""
    day = effective_day(note)
    return day is not None and day <= datetime.now(UTC).date().isoformat()


@lru_cache(4096)
def effective_day(note: str) -> str | None:
    """Return the day (YYYY-MM-DD) on which a 解密 note takes effect: the latest date in it.

    Return "" if the note has no date, and None if its wording is not a recognised declassification.
    """
    note = nfkc(note)
    if note == "已解密":
        return ""
    if len(note) > _LONGEST_NOTE or not _BY_DOCUMENT.fullmatch(note) or _HEDGED.search(note):
        return None
    dates = _DATE.finditer(_DOCUMENT_NUMBER.sub("號", note).replace(" ", ""))
    return max(map(_first_day, dates), default="")


def _first_day(date: re.Match[str]) -> str:
    """Return the first day (YYYY-MM-DD) of a date in a 解密 note, or failing that of its year.

    If neither can be read, return "9999" (far off) for a date written with 年, and otherwise "".
    """
    year = date["year"] or re.split("[./-]", date[0])[0] + "年"
    readings = (read_date(text, "minguo").earliest for text in (date[0], year))
    return next(filter(None, readings), "9999" if date["year"] else "")
