"""Detecting access columns by their headings, and restrictions in columns that are not read."""

import re
from functools import lru_cache
from typing import TYPE_CHECKING

from mappings.access import state
from mappings.access.phrases import KEEPS_BACK, folded, pattern
from mappings.access.typos import differ_by_one_character
from mappings.access.wording import LONGEST_VALUE, Reading, reading_of
from mappings.problems import ErrorType, Problem, Refusal
from mappings.text import nearest, nfkc

if TYPE_CHECKING:
    from mappings.profile.fields import Field
    from mappings.profile.levels import Level

PUBLISH_HEADING = "publish"  # ArchivesSpace's column, which is read as publicationStatus

UNREAD_VALUES = ErrorType(
    "unread-access-values",
    "this column is not read, and “{value}” looks like an access value, so ignoring it could "
    "publish restricted records; read it with --map '{heading}={field}' (or "
    "影像使用限制, if it is about images), or leave it out with --map '{heading}='",
)

_YES = frozenset({"true", "t", "yes", "y", "1", "1.0", "是"})
_NO = frozenset({"false", "f", "no", "n", "0", "0.0", "否"})

# Headings that name who published a thing, or when and where, say nothing of access.
_HARMLESS_HEADING = (
    r"access ?points?|accessions?|(date|year|place)s? (of )?publi\w+|published (by|in|at|date|year)"
    r"|classification (no|number|code|scheme)|(internal|public) (id|identifier|no|number|notes?)\b"
    r"|發[布佈表]的?(日期|時間|年|機關|單位|者|人|文號|地)|公開([徵招]|發行)|內部(編號|備註)|密[碼度封]|[祕秘]書"
)
# For each access field, the words in a heading that suggest that field.
_HEADING_WORDS = {
    state.DECLASSIFICATION: "解密|declassif",
    state.CLASSIFICATION: r"密[等級別件]|[機保涉祕秘]密|[極部][祕秘]|^[密祕秘]$|安全等級"
    r"|classif(y|ied)|secre(t\b|cy)|confiden(t\b|tial)|security",
    state.PUBLICATION_STATUS: r"發[布佈表]|上[網架線]|下架|刊登|[掲揭]載|公[布佈表]|草稿|下書き"
    r"|publi[sc]\w* ?(stat|flag)|\b(un|is)?publish(ed|able|ing)?\b|\bdrafts?\b|\brelease[d]?$",
    state.BROWSING: r"[公開]開|開[放示]|[瀏流劉閱][覽讀]|[取存調使利應][用取閱].?[限權可]"
    r"|限[制閱印]|[制權]限|[管受]限|管制|隱[私藏]|個資|敏感|對外|內部|可見"
    r"|[顯表]示(與否|可否|設定)|[是可能]否(顯示|提供|查?看)|給.{1,2}看|非表示"
    r"|封[存閉]|アクセス|プライバシ"
    r"|access|restri[ck]|audience|embargo|suppress|visib|sensitiv|permission|withh[eo]ld|redact"
    r"|\b(public|private|privacy|internal|hidden|hide|closed|closure|open(ness)?|staff only)\b"
    r"|\bon (the )?web|\btaken? ?down\b|\b(do not|don t) (show|display|share|upload)\b"
    rf"|^({KEEPS_BACK})$",
}
# Saved in an encoding that lacks its characters, 瀏覽限制 becomes ????, as any other heading would.
_LOST_HEADING = re.compile(r"(?<![\w?])[?\ufffd]{2}")
# A word one typing error from any of these is read as that word, unless it is an ordinary one.
_ACCESS_WORDS = (
    "access audience classified closed closure confidential embargo embargoed hidden internal "
    "permission privacy private public publish published redacted restrict restricted restriction "
    "security sensitive suppress suppressed unpublished visibility visible withheld withhold"
)
_ORDINARY_WORDS = re.compile(
    r"close[rst]?|clo[ny]ed|cloture|[bmr]idden|interval|infernal|prima(te|cy)|publishe[rs]|publica"
    r"|classifie[rs]|re[ad][ac]ted|risible|sensiti[sz]e|(closure|internal|private|public)s"
)
# These are long enough to be recognised despite two errors.
_OFTEN_MISSPELT = ("restricted", "restrictions", "confidential", "embargo", "visibility")
_NEGATIVE_HEADING = r"[不非未禁限密隱]|restri|hid|priv|suppress|closed|confid|secre|intern|draft"
_NEGATED_HEADING = (
    r"[無不非未免][受設需涉]?[限密隱機保]|解[密除禁]"
    r"|\b(un|de|non ?|not? )(restri|hid|priv|suppress|closed|confid|secre|intern|draft)"
)
# A heading that only says "published" or "shown". Under any other, a yes is not known to open.
_POSITIVE_HEADING = (
    r"(是否|可否|能否)?(已經?|可以?|要|同意)?(對外)?(發[布佈表]|上[網架線]|刊登|[掲揭]載|公[布佈表開]|開放)"
    r"(與否|可否|否|嗎)?"
    r"|(is|ok to|to)? ?(publish(ed|able)?|released?)( (flag|online|on (the )?web))?"
)
_TAKEN_DOWN = (
    r"下[架線]|取消|[撤停緩勿待封刪除遮私]|草稿|下書き|保留|屏蔽|敏感|個資|管制|內部"
    r"|\b(not?|non|never|don.?t|down|hold|staff|offline)\b|unpub|unrel|nopub|notpub|embargo|withh|withdr"
    r"|remov|takedown|lock|exclu|sensitiv|redact|delet"
)


class UnreadColumn:
    """Checks the cells of a column that the load ignores. Access values there refuse the file."""

    def __init__(self, heading: str) -> None:
        self._heading = heading
        self._filled = 0
        self._access_values = 0
        self._first: Problem | None = None

    def check(self, cell: str, row: int) -> None:
        """Raise `Refusal` if a cell is clearly a restriction. Otherwise count it for `finish`."""
        if "\n" in cell or "|" in cell:  # a list, any of whose values may restrict
            values = (value.strip()[:LONGEST_VALUE] for value in re.split(r"[\n|]", cell))
            cell = next(
                (value for value in values if reading_of(value) is Reading.RESTRICTION), cell
            )
        if not (cell := cell.strip()[:LONGEST_VALUE]):
            return
        self._filled += 1
        if (reading := reading_of(cell)) is Reading.OTHER:
            return
        problem = UNREAD_VALUES(value=cell, heading=self._heading, field=_field_for(cell))
        problem = problem.at(None, row, self._heading)
        if reading is Reading.RESTRICTION:
            raise Refusal(problem)
        self._access_values += 1
        self._first = self._first or problem

    def finish(self) -> None:
        """Raise `Refusal` if over half of the filled cells are words such as "open" or "private".

        Exactly half is enough if the first such word is not ASCII, as with 開放.
        """
        is_english = self._first and str(self._first.values["value"]).isascii()
        if self._first and self._access_values * 2 >= self._filled + bool(is_english):
            raise Refusal(self._first)


def may_hold_access_values(field: "Field", level: "Level") -> bool:
    """Tell whether a word such as 不開放 is a legitimate value in this field, as in a title."""
    is_named = field is level.title or field.text.index or field.codes
    return bool(is_named or is_about_use(field, level))


def is_about_use(field: "Field", level: "Level") -> bool:
    """Tell whether a field restricts the originals or their images, or is an access field."""
    is_provision = field is level.image_restriction or "提供" in field.path
    is_provision |= field.path.endswith(" conditions")  # as ISAD(G) names them
    return is_provision or bool(field_spoken_of(f"{field.path} {field.text.en}"))


@lru_cache(4096)
def field_spoken_of(heading: str) -> str | None:
    """Return the name of the access field that a heading suggests, or None if there is none."""
    if _LOST_HEADING.search(heading):
        return state.BROWSING
    # Chinese and Japanese headings are often spread out with spaces.
    text = re.sub(r"(?<![a-z]) | (?![a-z])", "", _spaced(heading))
    text = re.sub(r"(?<=[a-z])(?=[^a-z ])|(?<=[^a-z ])(?=[a-z])", " ", text)
    text = re.sub("[a-z]{5,}", lambda word: _respelt(word[0]), text)
    text = pattern(_HARMLESS_HEADING).sub("", text).strip()
    for name, words in _HEADING_WORDS.items():
        if pattern(words).search(text):
            return name
    return (
        state.BROWSING
        if any(nearest(word, _OFTEN_MISSPELT, 0.85) for word in text.split())
        else None
    )


def field_to_read_as(heading: str, field: str) -> str:
    """Return the `--map` target to suggest for a column whose heading resembles the access `field`.

    That is usually `field` itself. A yes/no column such as 上網 gets `publish`, which reads yes and
    no. Any other, such as 不上網 or 下架, gets 瀏覽限制, because its yes may mean closed.
    """
    words = _heading_words(heading)
    if pattern("((is|item|record) )+public").fullmatch(words):
        return PUBLISH_HEADING
    if field != state.PUBLICATION_STATUS or pattern("stat|狀態").search(folded(heading)):
        return field
    is_misspelt = nearest(words, [PUBLISH_HEADING], 0.88) and not yes_may_mean_closed(heading)
    is_positive = is_misspelt or pattern(_POSITIVE_HEADING).fullmatch(words)
    return PUBLISH_HEADING if is_positive else state.BROWSING


def yes_may_mean_closed(heading: str) -> bool:
    """Tell whether a yes under this heading may withhold a record, as under 不上網 or 下架."""
    return bool(pattern(f"{_NEGATIVE_HEADING}|{_TAKEN_DOWN}").search(_heading_words(heading)))


def is_negative(heading: str) -> bool:
    """Tell whether a heading names what is closed, as "Restricted" does and 無限制 does not."""
    words = _heading_words(heading)
    is_negated = pattern(_NEGATED_HEADING).search(words)
    return bool(pattern(_NEGATIVE_HEADING).search(words)) and not is_negated


def publication_status(cell: str) -> str:
    """Turn a yes or a no in a `publish` column into `PUBLISHED` or `DRAFT`; keep other text."""
    word = folded(cell)
    return state.PUBLISHED if word in _YES else state.DRAFT if word in _NO else cell


@lru_cache(4096)
def _respelt(word: str) -> str:
    """Return the access word of which `word` is a misspelling, as "pubilc" is, or else `word`."""
    known = _ACCESS_WORDS.split()
    if word in known or _ORDINARY_WORDS.fullmatch(word):
        return word
    near = (other for other in known if abs(len(other) - len(word)) <= 1)
    return next((other for other in near if differ_by_one_character(word, other)), word)


def _heading_words(heading: str) -> str:
    """Return a heading's folded words, without a hint such as (Y/N)."""
    return re.sub(r" (y n|yes no|是 否)$", "", _spaced(heading))


def _spaced(heading: str) -> str:
    """Fold a heading, and part its words with single spaces: `isPublic?` gives "is public"."""
    return folded(re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", nfkc(heading)))


def _field_for(value: str) -> str:
    """Return the access field that has `value` among its known values, or else 瀏覽限制."""
    fields = (name for name, (_, known) in state.FIELDS.items() if value.capitalize() in known)
    return next(fields, state.BROWSING)
