"""Translating other systems' access flags and marks into values of our access fields."""

import re
from collections.abc import Iterable
from functools import lru_cache

from mappings.access.columns import publication_status
from mappings.access.phrases import FORBIDS, folded, pattern
from mappings.access.state import CLOSED, DRAFT, NAMES, OPEN, PUBLISHED, UNCLASSIFIED
from mappings.access.wording import (
    field_meant_by,
    field_of_bare_value,
    forbids_description,
    forbids_publishing,
    is_restriction,
)
from mappings.text import nearest

_OPEN_VALUES = frozenset({OPEN, PUBLISHED, UNCLASSIFIED})
_OPEN_RIGHTS = re.compile(r"(?i)(.*/)?(open ?(access)?|public|unrestricted|開放|公開|开放|公开)")
_CLOSED_RIGHTS = re.compile(r"(?i)(.*/)?(closed|private|internal|restricted|embargoed) ?(access)?")
_SHORT_TERM = re.compile(r"(info:eu-repo/semantics/)?[A-Za-z-]+( [A-Za-z-]+){0,2}\.?|[^ -~：]{1,6}")
_HARMLESS_RIGHTS = re.compile(
    r"(?i)open|public|free|online|available|unrestricted|no (known )?restriction|none|rights?\b"
    r"|licen[cs]|commons|\bcc|[開开]放|公[開开]|[無无]|[權权]|自由"
)
_NEGATION = re.compile(r"(?i)\b(not|non|partly|partially)\b|unavailable|[不非未]|部[分份]")
# Anywhere in a sentence under `accessRights`. Question marks are what a wrong encoding leaves.
_CLOSING_WORD = (
    r"(?<!not )(?<!no )(?<!longer )(?<!formerly )(?<!previously )(?<!was )"
    r"\b(closed|sealed|restricted|embargo(ed)?|withheld|confidential|unavailable)\b"
    r"|\bnot? ((to|be|yet|currently|made|public|publicly) )*(available|open|accessible|access)\b"
    rf"(?! (restrict|condition|limit))|{FORBIDS}|[未非](開放|公開)|限閱|[?\ufffd]{{2}}"
)
# A sentence with one of these is about copyright or the originals, unless it starts by closing.
_OF_USE = (
    r"©|cop(y|ies)|reproduc|commercial|\b(re-?)?use\b|original|原[件檔]|影像|複[製印]|(著作|版)權"
)

# In these MARC notes the first indicator is 0 for private, 1 for not private, or blank.
_PRIVACY_NOTES = frozenset({"541", "542", "561", "583"})
# Where library systems write that a record is hidden from their catalogue: Koha, and FOLIO.
_SUPPRESSION_FLAGS = re.compile(r"942..n|999fft")
_PRIVATE_LABEL = re.compile(
    "(?i)admin(?!istrative history)|internal|private|staff|confidential|non.?public|[內内]部"
)
_SUPPRESSED = re.compile(r"(?i)(suppress|shadow|mask)(ed)?( (from|in) .*| record)?\.?")


def strictest(values: Iterable[str]) -> str:
    """Return the most restrictive of an access field's values. Unknown values rank strictest."""
    known = _OPEN_VALUES | {CLOSED, DRAFT}
    return max(
        filter(None, values),
        key=lambda value: (value not in _OPEN_VALUES, value not in known),
        default="",
    )


def browsing_of_flag(flag: str) -> str:
    """Return the 瀏覽限制 for a flag in which yes means restricted: 不開放 or 開放.

    A word that is neither yes nor no is returned unchanged.
    """
    answer = publication_status("no" if flag.lower() == "none" else flag)
    return {PUBLISHED: CLOSED, DRAFT: OPEN}.get(answer, flag)


def is_part_public(flag: str, *, was_internal: bool = False) -> bool:
    """Tell whether a note or a link with this `publish` flag is public.

    With a blank flag, the note or link is public unless it was internal before.
    """
    return publication_status(flag) == PUBLISHED if flag else not was_internal


@lru_cache(1024)
def browsing_of_rights(rights: str) -> str:
    """Return the 瀏覽限制 for Dublin Core's `accessRights`, or "" for a statement that is neither.

    A short value is a term and not a statement, so an unknown one counts as closed. So does a
    statement with a closing word, such as "Closed under the Data Protection Act".
    """
    first_word = rights.partition(" ")[0].lower()
    is_misspelt = first_word[:2] != "un" and nearest(first_word, ("restricted", "embargoed"), 0.85)
    if is_restriction(rights) or _CLOSED_RIGHTS.fullmatch(rights) or is_misspelt:
        return CLOSED
    if _OPEN_RIGHTS.fullmatch(rights):
        return OPEN
    if any(map(_closes_access, re.split(r"[;.。]", folded(rights)))):
        return CLOSED
    is_unknown = _NEGATION.search(rights) or not _HARMLESS_RIGHTS.search(rights)
    return CLOSED if is_unknown and _SHORT_TERM.fullmatch(rights) else ""


def _closes_access(sentence: str) -> bool:
    """Tell whether a folded sentence closes its record, and does not just limit copying or use."""
    is_about_use = pattern(_OF_USE).search(sentence)
    if is_about_use and not pattern(r"\s*(closed|sealed|embargo|withheld)").match(sentence):
        return False
    return bool(pattern(_CLOSING_WORD).search(sentence))


def browsing_of_statement(label: str, text: str) -> str:
    """Return the 瀏覽限制 that a DACatalog statement such as 瀏覽限制：不開放 gives, or "".

    A label such as 原檔使用限制 restricts the originals and not the description, so it gives "".
    """
    if not label and (found := re.fullmatch(r"(\w{2,8})[：:]\s*(.+)", text)):
        label, text = found.groups()
    if label in NAMES - {"解密"}:
        return (OPEN if text == OPEN else "") if text in _OPEN_VALUES else CLOSED
    is_misplaced = "限制" not in label and field_meant_by(text)
    return CLOSED if is_misplaced or forbids_description(text) else ""


def is_local_field(tag: str) -> bool:
    """Tell whether a MARC tag is locally defined, as 590 and 9XX are, and so may hold anything."""
    return not tag.isdecimal() or ("9" in tag[:2] and tag != "490")


def is_private_field(tag: str, indicators: str) -> bool:
    """Tell whether a MARC field may be private.

    Local fields may be. So may notes 541, 542, 561 and 583, unless the first indicator is 1.
    """
    return is_local_field(tag) or (tag in _PRIVACY_NOTES and indicators[0] != "1")


def browsing_of_subfield(tag: str, indicators: str, code: str, value: str) -> str:
    """Return the 瀏覽限制 that one MARC subfield gives its record, or "" if it says nothing."""
    if _SUPPRESSION_FLAGS.fullmatch(tag + indicators + code.lower()):
        return value and (OPEN if browsing_of_flag(value) == OPEN else CLOSED)
    if (tag, code.lower()) == ("355", "a"):  # security classification
        return "" if value.lower().rstrip(".") in ("unclassified", UNCLASSIFIED) else CLOSED
    if is_local_field(tag) and _SUPPRESSED.fullmatch(value):
        return CLOSED
    if tag.startswith("59") and is_restriction(value):  # a local note, in any language
        return CLOSED
    if (tag.startswith("5") and tag != "540") or is_local_field(tag):
        is_note = tag in ("500", "506") or is_local_field(tag)
        return CLOSED if forbids_description(value) or (is_note and field_meant_by(value)) else ""
    return ""


def is_private_label(label: str) -> bool:
    """Tell whether a MODS `type` or `displayLabel`, such as "staff", marks its element private."""
    is_private = _PRIVATE_LABEL.search(label) or forbids_publishing(label)
    return bool(is_private or field_of_bare_value(label))
