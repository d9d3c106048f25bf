"""The one decision on what is public. When in doubt, it withholds."""

import re
from collections.abc import Mapping

from mappings.text import narrow

BROWSING = "瀏覽限制"
CLASSIFICATION = "密等"
DECLASSIFICATION = "解密"
PUBLICATION_STATUS = "publicationStatus"
OPEN = "開放"
CLOSED = "不開放"
UNCLASSIFIED = "普通"

# Every level of every profile has these fields, with these English names and known values.
FIELDS: dict[str, tuple[str, list[str]]] = {
    BROWSING: ("Catalog Use Restrict", [OPEN, "限閱", "限印", "館內閱覽", CLOSED]),
    CLASSIFICATION: ("Classify", [UNCLASSIFIED, "密", "機密", "極機密", "絕對機密"]),
    DECLASSIFICATION: ("Declassification", []),
    PUBLICATION_STATUS: ("Publication Status", ["Published", "Draft"]),
}
NAMES = frozenset(FIELDS)

_BY_DOCUMENT = re.compile(
    r".*\d ?號(?:書?函|令|簽|公告|(?:機密文書機密等級變更或註銷)?通知單)?[, ]*(?:核定|同意|准予)?"
    r"(?:註銷密等|註銷機密等級|概括解密|已解密)。?"
)
_HEDGED = re.compile(
    r"[未不非否待擬俟將暫緩僅?]|部[分份]|預[定計]|[撤廢][銷回止]|申請|屆[期滿]|年[後起]"
)


def is_declassified(note: str) -> bool:
    note = narrow(note)
    return note == "已解密" or bool(_BY_DOCUMENT.fullmatch(note) and not _HEDGED.search(note))


def restrictions(fields: Mapping[str, str]) -> list[str]:
    """The fields that withhold a unit, with all below it. Empty for a public one."""
    if NAMES.isdisjoint(fields):
        return []
    found = []
    if (fields.get(BROWSING) or OPEN) != OPEN:
        found.append(BROWSING)
    if (fields.get(PUBLICATION_STATUS) or "Published") != "Published":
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
