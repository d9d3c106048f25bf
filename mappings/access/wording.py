"""Telling whether a cell, a note, a title or a file's name states a restriction."""

import enum
import re
from collections.abc import Iterator
from functools import cache, lru_cache

from mappings.access import state
from mappings.access.phrases import (
    CLAUSE_END,
    CLOSING_COMMENT,
    CLOSING_NOTE,
    COVERS_DESCRIPTION,
    DIVIDER,
    DO_NOT_SHOW,
    FORBIDS,
    FORBIDS_DESCRIPTION,
    FORBIDS_PUBLISHING,
    IN_RESTRICTING_NAME,
    KEEPS_BACK,
    MAYBE_ACCESS,
    NOT_OPEN,
    OF_COPIES,
    REMARK,
    RESTRICTING_NAME,
    RESTRICTION,
    THIS_RECORD,
    WITH_PERMISSION,
    folded,
    pattern,
)
from mappings.access.prechecks import (
    RESTRICTING_WORD,
    is_worth_checking,
    may_hold_english_restriction,
)
from mappings.text import nfkc

_KEY_LIKE = re.compile(r"[A-Za-z0-9][A-Za-z0-9._/-]{1,80}[0-9][a-z]?")
# Numbers that tell how long a restriction lasts. They would match a catalogue's serial numbers.
_YEARS = re.compile(
    r"(?i)(?<![0-9a-z._/-])[0-9]{3,4} ?(年|years?\b)|\b(until|till) [0-9]{4}(?![0-9])"
)
LONGEST_VALUE = 80


class Reading(enum.Enum):
    """What a cell is: a restriction, a word such as "private" that may be one, or other text."""

    RESTRICTION = enum.auto()
    MAYBE_ACCESS = enum.auto()
    OTHER = enum.auto()


def is_restriction(cell: str) -> bool:
    """Tell whether a cell is a restricting value, such as 不開放 or "restricted until 2050".

    A sentence that merely contains such a word does not count.
    """
    is_own_value = cell.strip().capitalize() in ("密", state.DRAFT)
    return is_own_value or reading_of(cell[:LONGEST_VALUE]) is Reading.RESTRICTION


def field_of_bare_value(text: str) -> str | None:
    """Return the access field for a text that is nothing but a Chinese restricting value.

    不開放 and 密 are such values. 偵查不公開, a fair title or subject, is not.
    """
    word = folded(text).replace(" ", "").strip("*※★☆●◎!#。")
    if pattern("(絕對|極)?機密件?|極?密件?").fullmatch(word):
        return state.CLASSIFICATION
    closed = rf"(請|暫時?|尚)?({FORBIDS}|[未非](開放|公開)|不對外)|限閱|限?館內閱覽"
    closed += "|僅?[供限]內部(使用|參考|人員)?|內部使用|(不|禁止)(提供)?[閱瀏]覽"
    return state.BROWSING if pattern(closed).fullmatch(word) else None


def closes_own_record(note: str) -> bool:
    """Tell whether a note has a clause that closes its own record, as 本件不開放 does.

    A whole note that is 保密, or a misspelling such as 不開方, counts too.
    """
    if pattern(CLOSING_NOTE).fullmatch(folded(note).strip("。 ")):
        return True
    closing = pattern(rf"{THIS_RECORD}\w{{0,20}}({FORBIDS}|[未非](開放|公開)|不對外|限閱)")
    return any(map(closing.fullmatch, _clauses_on_description(note)))


def keys_restricted_by(note: str) -> list[str]:
    """Return what may be keys in a note's restricting clauses: 本冊及06-21-0002均不開放."""
    if not (_KEY_LIKE.search(note) and is_worth_checking(note)):
        return []
    clauses = re.split(r"[;。,!\n|]|\. ", nfkc(note))
    return [
        key
        for clause in clauses
        if forbids_publishing(clause) or pattern(r"限閱|\brestricted\b").search(folded(clause))
        for key in _KEY_LIKE.findall(_YEARS.sub(" ", clause))
    ]


def field_meant_by(cell: str) -> str | None:
    """Return the access field that a restricting cell belongs in, or None for any other cell.

    For example, 機密 gives 密等, and 不開放 gives 瀏覽限制.
    """
    if (word := RESTRICTING_WORD.search(cell)) and is_restriction(cell):
        return state.CLASSIFICATION if word[0].endswith("密") else state.BROWSING
    return None


def restricts_in_english(cell: str) -> bool:
    """Tell whether a cell is a restriction such as "Closed for 75 years" or "Do not publish"."""
    return may_hold_english_restriction(cell) and is_restriction(cell)


def forbids_publishing(comment: str) -> bool:
    """Tell whether a comment says, anywhere in it, that something is not to be made public."""
    return bool(pattern(FORBIDS_PUBLISHING).search(folded(comment)))


def comment_restricts(line: str) -> bool:
    """Tell whether a comment on a cell or in XML states a restriction, as "Closed - GDPR" does."""
    is_closed = pattern(CLOSING_COMMENT).fullmatch(folded(line))
    return bool(is_closed) or is_restriction(line) or forbids_publishing(line)


def forbids_description(text: str) -> bool:
    """Tell whether a text forbids publishing the record itself, as "Do not display" does.

    目錄亦不得上網 counts too. A clause about the originals or their copies, such as 影像不得上網,
    does not.
    """
    if not is_worth_checking(text):
        return False
    if text.isascii() and not pattern(DO_NOT_SHOW).search(text.lower()):
        return False  # a quick way out for long prose
    if pattern(COVERS_DESCRIPTION).search(folded(text)):
        return True
    return any(map(pattern(FORBIDS_DESCRIPTION).search, _clauses_on_description(text)))


def name_restricts(name: str, *, is_folder: bool) -> bool:
    """Tell whether the name of a file or a folder says that its records are restricted.

    An English folder name counts only if the whole name is a restriction, such as "Closed files".
    """
    if not name.isascii():
        return announces_restriction(name) or forbids_publishing(name)
    words = " ".join(re.findall("[a-z]+|[0-9]+", name.lower()))
    if is_folder:
        whole = f"{RESTRICTING_NAME}|{FORBIDS_PUBLISHING}"
        # /private and /srv/internal are parts of ordinary systems.
        return words not in ("private", "internal") and bool(pattern(whole).fullmatch(words))
    anywhere = f"^{RESTRICTING_NAME}$|{IN_RESTRICTING_NAME}|{FORBIDS_PUBLISHING}"
    return bool(pattern(anywhere).search(words))


def labels_in(title: str) -> list[str]:
    """Return the bracketed labels in a title, as in 【不開放】人事案 or 人事案（不開放）."""
    return re.findall(r"[【\[(（〔［<＜]([^】\])）〕］>＞]+)", title)


def restricting_affix(title: str) -> str | None:
    """Return a restriction that is set off at a title's start or end, as in 人事案 - 不公開."""
    words = re.split(r"[\s–—－_:：/-]+", title.strip())
    for word in (words[-1], words[0]) if words[1:] else ():
        if field_of_bare_value(word) == state.BROWSING:
            return word
    parts = re.split(r"\s[–—-]+\s|:\s", title)
    ends = (parts[-1], parts[0]) if parts[1:] else ()
    # Capitals tell a label from a title such as "Confidential: a memoir".
    labels = (end for end in ends if end.isupper() and restricts_in_english(end))
    return next(filter(forbids_description, ends), None) or next(labels, None)


def is_marked_closed(text: str) -> bool:
    """Tell whether a text is 不開放 or the like, has that as a label, or forbids its record."""
    if not is_worth_checking(text):
        return False
    if forbids_description(text):
        return True
    marks = map(field_of_bare_value, (text[:LONGEST_VALUE], *labels_in(text)))
    return not text.isascii() and state.BROWSING in marks


def is_divider(cell: str) -> bool:
    """Tell whether a cell only restricts the rows below or above it, as 以下不開放 does."""
    words = re.sub(r"[\W_]+", " ", folded(cell[:LONGEST_VALUE])).strip()
    return bool(pattern(DIVIDER).fullmatch(words if words.isascii() else words.replace(" ", "")))


def sheet_name_restricts(name: str) -> bool:
    """Tell whether a sheet's name says that its rows are kept back: 內部用, "Closed items"."""
    is_kept = pattern(f"內部(使?用|專用)?|internal( use)?|{KEEPS_BACK}").fullmatch(folded(name))
    return bool(is_kept) or announces_restriction(name) or name_restricts(name, is_folder=True)


def announces_restriction(title: str) -> bool:
    """Tell whether the title of a table or a sheet says that its rows are restricted."""
    words = re.split(r"[\s()\[\]【】:_-]+", nfkc(title))
    starts = (
        field_meant_by(word[:length]) == state.BROWSING for word in words for length in (2, 3)
    )
    is_classified = any(word.startswith("密件") for word in words)
    return (
        is_classified
        or is_restriction(title)
        or any(starts)
        or any(field_meant_by(word) for word in words)
    )


def mentions_restriction(note: str) -> bool:
    """Tell whether a note contains a word such as 不開放 or "confidential" anywhere in its text."""
    words = f"(?<![a-z])(?:{RESTRICTION}|closed|private|embargo|unpublished)|密[件等]|封存"
    # A space between the scripts lets a Chinese word follow a Latin one.
    text = re.sub(r"(?<=[a-z])(?=[^\x00-\x7f])", " ", folded(note))
    is_mentioned = pattern(words).search(text) or forbids_publishing(note)
    return bool(is_mentioned) or announces_restriction(note)


def _clauses_on_description(text: str) -> Iterator[str]:
    """Yield a text's folded clauses, except those about the originals or their copies."""
    clauses = map(str.strip, re.split(CLAUSE_END, pattern(WITH_PERMISSION).sub("", folded(text))))
    return (clause for clause in clauses if not pattern(OF_COPIES).match(clause))


@cache
def _garbled_restrictions() -> frozenset[str]:
    """Return the usual restricting values as they look when read in the wrong encoding."""
    values = "不開放 不公開 非公開 不开放 不公开 限閱 限阅 限印 館內閱覽 機密 机密 極機密"
    garbled = {
        value.encode(written, "replace").decode(read, "replace").strip()
        for value in values.split()
        for written in ("utf-8", "cp950", "gbk", "cp932")
        for read in ("latin-1", "cp1252", "mac-roman", "cp950", "gbk", "cp932")
        if written != read and b"?" not in value.encode(written, "replace")
    }
    return frozenset(text for text in garbled if len(text.replace("\ufffd", "")) > 1)


@lru_cache(8192)
def reading_of(cell: str) -> Reading:
    """Classify a cell, which the caller has cut to `LONGEST_VALUE` characters."""
    if cell in _garbled_restrictions() or forbids_description(cell):
        return Reading.RESTRICTION
    text = folded(cell).strip("*※!#[]【】()「」 ")
    text = re.sub(r"^\d{1,2}[\s.:、-]*(?=\D)|(?<![a-z]) (?![a-z])", "", text)  # as in 02 不開放
    if pattern(f"(?:{RESTRICTION})(?:{REMARK})").match(text) or pattern(NOT_OPEN).search(text):
        return Reading.RESTRICTION
    return Reading.MAYBE_ACCESS if pattern(MAYBE_ACCESS).fullmatch(text) else Reading.OTHER
