"""Detecting access restrictions in column headings, cells, titles and file names.

These checks stop a load from publishing records whose restriction is in a place that it does not
read. They know traditional and simplified Chinese, Japanese and English. Words are compared after
folding, so each is written here in one script only.
"""

import enum
import re
from functools import cache, lru_cache
from typing import TYPE_CHECKING

from mappings.access import state
from mappings.folding import fold_characters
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
    r"|\bon (the )?web",
}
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

_RESTRICTION = (
    r"(本[件卷案冊檔]|以[上下]均?)?(暫時?|尚|部[分份]|一部|時限|永久)?"
    r"(不|未|非|勿|禁止|限制|暫緩)[予得可宜能再要]?(對外)?(對外|開放|公開|開示|上網|上架|發[布佈]"
    r"|[閱瀏]覽|提供[閱瀏]覽)|(部[分份]|一部|有?條件付?き?)(開放|公開)"
    r"|(館內|線上)?限[閱印]|限?館內閱覽|僅?限[館內][內部]\w{0,4}|僅?供內部(使用|參考)"
    r"|(絕對|極)?機密|極[密祕秘]|保密|[祕秘]密"
    r"|暫(時)?不提供|要審查|(閱覽|利用|公開)(不可|制限|禁止)|部外[祕秘]|取扱注意"
    r"|restricted( access)?|confidential|(top )?secret|classified|embargoed|suppressed|withheld"
    r"|(do )?not? (for )?(publi(c|sh|shed|cation)|access|open)|non.?public"
    r"|(staff|internal( use)?|reading room) only|closed(?= (until|till|to|for|\())"
)
# These are access values too, but each is also an ordinary word for something else.
_MAYBE_ACCESS = (
    r"[密祕秘]|限制|受限|管制|內部(使用)?|隱藏|草稿|下架|關閉|封存|不提供|[全可已]?(部)?(開放|公開)|已解密"
    r"|暫緩|(涉及?|含)?(個資|隱私)|敏感"
    r"|closed|private|internal|external|hidden|draft|sensitive|on hold"
    r"|(un)?published|public|open( access)?|unrestricted"
)
# Where a value ends and a remark on it begins, as in 不開放（涉個資） or "restricted until 2050".
_REMARK = r"$|\s*[(\[:,;/.。、~-]|至|到|\s*\d|\s+(until|till|by|for|to|under|pending)\b"
_DO_NOT = r"(不[予得可宜能要准用]?|勿|別|禁止|暫緩)[再先]?(對外)?"
_ONLINE = r"([放擺掛傳登貼][到在上]?)?(上[網線]|上?網[路站頁絡上])"
_FORBIDS = rf"{_DO_NOT}(開放|公開|{_ONLINE})"
_DO_NOT_SHOW = (
    r"\b(do not|don['’]t|never|(must|should|may) not be|not to be|not for)"
    r" (publish(ed)?|publication|public( display| view)?|display(ed)?|shown?|released?"
    r"|shared?|upload(ed)?|export(ed)?|harvest(ed)?"
    r"|ma[dk]e public|(put|go|post(ed)?)(?=( this| it)? on(line| the)))\b"
)
# Anywhere in a text that is about the table: a comment, a legend, a page header.
_FORBIDS_PUBLISHING = (
    rf"{_FORBIDS}|{_DO_NOT}(對外|上架|發[布佈]|公[布佈]|外[流傳])|非公開|{_DO_NOT_SHOW}"
    r"|僅[供限]內部(使用|參考)|\b(staff|internal( use)?) only\b"
)
_THIS_RECORD = r"([本此這全整][筆條件卷冊檔](資料|檔案)?[亦也均都]?)"
# A whole clause, or its end, that keeps the description itself back.
_FORBIDS_DESCRIPTION = (
    rf"({_DO_NOT}{_ONLINE}(公開|查詢|檢索)?|(目錄|著錄|[本此這][筆條])(資料)?[亦也均都暫先請]*{_FORBIDS})[喔哦]?$"
    rf"|^{_THIS_RECORD}?(請|暫時?|先)*{_DO_NOT}(上[架傳]|[發公][布佈]|外[流傳]|刊登|顯示|匯出)$"
    r"|^(\w{2,4}要求|請|暫時?|先)(下架|撤下)$"
    rf"|^(please )?{_DO_NOT_SHOW}"
    r"( this( record| entry| item| description| component| file| series)?)?( yet| until .{1,30})?$"
    rf"|{_DO_NOT_SHOW}.{{0,20}}\b(online|catalog(ue)?|opac|web ?(site)?|internet)$"
)
_OF_COPIES = r"影像|圖|全文|原[件檔]|照片|複[製本印]|image|scan|cop(y|ies)|photo|reproduc|without"
_OF_COPIES += "|audio|video|recording|digital|material"
_DIVIDER = (
    rf"({_THIS_RECORD}[及與和至]?)?(以[下上]|[下次後前上](?=\w{{0,2}}[件卷冊筆列]))"
    r"([各\d一二兩三四五六七八九十]{0,2}[件卷案冊檔筆列]|檔案|資料|部分)?[均皆都為全部亦也]{0,3}[暫尚]?"
    rf"({_FORBIDS}|[未非](開放|公開)|不對外|限閱)(檔案|資料|部分)?"
    r"|(all |the )?((records|rows|items|files|everything) (below|above)|below|following"
    r"( (records|rows|items|files))?)( is| are)? (restricted|confidential|not for publication)"
    r"|(restricted|confidential|do not publish)( (records|rows|items|files))? (below|from here)"
)
_CLAUSE_END = r"[,;:.。、!()\[\]【】\n|]"
# English names for files and folders. "Private papers" and "closed-2024" are ordinary ones.
_RESTRICTING_NAME = (
    r"(restricted|confidential|embargoed|withheld|non ?public|closed|private|internal)"
    r"( (records|files|items|rows|access))?"
)
_IN_RESTRICTING_NAME = r"(?<!not )(?<!non )\b(restricted|confidential|embargoed)\b"
# After a reason, a time or a scope: 涉個資，不開放; 2040年前不開放; 以上各件均不開放.
_NOT_OPEN = (
    rf"([,;、。(\s][暫尚]?非(開放|公開)|(^.{{0,10}}|[,;、。(\s][暫尚先]?){_FORBIDS})[)。]?$"
    r"|[.;,:(-] ?(do not publish|not for publication|staff only|closed until \d{4})[).]*$"
)
_CLOSING_NOTE = r"(請|需|須)?保密|不開\w|不[工功攻供宮恭]開|不放開|[布步]開放"
_KEY_LIKE = re.compile(r"[A-Za-z0-9][A-Za-z0-9._/-]{1,80}[0-9][a-z]?")
_LONGEST_VALUE = 80
# The only words that count as restrictions in an ordinary column. Fast enough for every row.
# Every row is searched, and that takes a third of the time if no alternative starts with a set.
_IN_ORDINARY_COLUMN = re.compile(
    "|".join(f"{no}[予得可宜要]?(?:[開开]放|公[開开]|對外|上網)" for no in "不非未勿止緩缓")
    + "|限[閱阅]|館內閱覽|機密|机密|供[內内]部|內部使用|内部使用"
)

# The same in English, in lower case. Looking for each by itself is faster than one expression.
_ENGLISH_IN_ORDINARY_COLUMN = (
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


class _Reading(enum.Enum):
    RESTRICTION = enum.auto()
    MAYBE_ACCESS = enum.auto()
    OTHER = enum.auto()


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
            values = (value.strip()[:_LONGEST_VALUE] for value in re.split(r"[\n|]", cell))
            cell = next((value for value in values if _read(value) is _Reading.RESTRICTION), cell)
        if not (cell := cell.strip()[:_LONGEST_VALUE]):
            return
        self._filled += 1
        if (reading := _read(cell)) is _Reading.OTHER:
            return
        problem = UNREAD_VALUES(value=cell, heading=self._heading, field=_field_for(cell))
        problem = problem.at(None, row, self._heading)
        if reading is _Reading.RESTRICTION:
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
    return is_provision or bool(field_spoken_of(f"{field.path} {field.text.en}"))


@lru_cache(4096)
def field_spoken_of(heading: str) -> str | None:
    """Return the name of the access field that a heading suggests, or None if there is none."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", nfkc(heading))
    # Chinese and Japanese headings are often spread out with spaces.
    text = re.sub(r"(?<![a-z]) | (?![a-z])", "", _folded(spaced))
    text = re.sub(r"(?<=[a-z])(?=[^a-z ])|(?<=[^a-z ])(?=[a-z])", " ", text)
    text = _pattern(_HARMLESS_HEADING).sub("", text).strip()
    for name, words in _HEADING_WORDS.items():
        if _pattern(words).search(text):
            return name
    return (
        state.BROWSING
        if any(nearest(word, _OFTEN_MISSPELT, 0.85) for word in text.split())
        else None
    )


def is_restriction(cell: str) -> bool:
    """Tell whether a cell is a restricting value, such as 不開放 or "restricted until 2050".

    A sentence that merely contains such a word does not count.
    """
    is_own_value = cell.strip().capitalize() in ("密", state.DRAFT)
    return is_own_value or _read(cell[:_LONGEST_VALUE]) is _Reading.RESTRICTION


def field_of_bare_value(text: str) -> str | None:
    """Return the access field for a text that is nothing but a Chinese restricting value.

    不開放 and 密 are such values. 偵查不公開, a fair title or subject, is not.
    """
    word = _folded(text).replace(" ", "").strip("*※★☆●◎!#。")
    if _pattern("(絕對|極)?機密件?|極?密件?").fullmatch(word):
        return state.CLASSIFICATION
    closed = rf"(請|暫時?|尚)?({_FORBIDS}|[未非](開放|公開)|不對外)|限閱|限?館內閱覽"
    closed += "|僅?[供限]內部(使用|參考|人員)?|內部使用|(不|禁止)(提供)?[閱瀏]覽"
    return state.BROWSING if _pattern(closed).fullmatch(word) else None


def restricting_clause(note: str) -> str | None:
    """Return the clause of a note that closes its own record, as 本件不開放 does, or None.

    A whole note that is 保密, or a misspelling such as 不開方, counts too.
    """
    if _pattern(_CLOSING_NOTE).fullmatch(_folded(note).strip("。 ")):
        return note
    clauses = (clause.strip() for clause in re.split(_CLAUSE_END, nfkc(note)))
    closing = _pattern(rf"{_THIS_RECORD}\w{{0,20}}({_FORBIDS}|[未非](開放|公開)|不對外|限閱)")
    own = (clause for clause in clauses if closing.fullmatch(_folded(clause)))
    return next(
        (clause for clause in own if not _pattern(_OF_COPIES).search(_folded(clause))), None
    )


def keys_restricted_by(note: str) -> list[str]:
    """Return what may be keys in a note's restricting clauses: 本冊及06-21-0002均不開放."""
    if not (_KEY_LIKE.search(note) and is_worth_checking(note)):
        return []
    clauses = re.split(r"[;。,!\n|]|\. ", nfkc(note))
    return [
        key
        for clause in clauses
        if forbids_publishing(clause) or _pattern(r"限閱|\brestricted\b").search(_folded(clause))
        for key in _KEY_LIKE.findall(clause)
    ]


def is_worth_checking(row_text: str) -> bool:
    """Quickly pre-check a row's joined cells for restricting words, in Chinese or English.

    True means only that the cells need a closer check.
    """
    if may_hold_english_restriction(row_text):
        return True
    if row_text.isascii() or not _TELLING_CHARACTER.search(row_text):
        return False
    return bool(_IN_ORDINARY_COLUMN.search(row_text) or _OTHER_SIGNS.search(row_text))


def may_hold_restriction(row_text: str) -> bool:
    """Quickly pre-check a row's joined cells. If False, `field_meant_by` matches none of them."""
    return bool(_IN_ORDINARY_COLUMN.search(row_text))


def field_meant_by(cell: str) -> str | None:
    """Return the access field that a restricting cell belongs in, or None for any other cell.

    For example, 機密 gives 密等, and 不開放 gives 瀏覽限制.
    """
    if (word := _IN_ORDINARY_COLUMN.search(cell)) and is_restriction(cell):
        return state.CLASSIFICATION if word[0].endswith("密") else state.BROWSING
    return None


def may_hold_english_restriction(row_text: str) -> bool:
    """Quickly pre-check a row's joined cells. If False, `restricts_in_english` matches none."""
    latin = row_text.encode("ascii", "ignore").lower()
    return latin.islower() and any(map(latin.__contains__, _ENGLISH_IN_ORDINARY_COLUMN))


def restricts_in_english(cell: str) -> bool:
    """Tell whether a cell is a restriction such as "Closed for 75 years" or "Do not publish"."""
    return may_hold_english_restriction(cell) and is_restriction(cell)


def forbids_publishing(comment: str) -> bool:
    """Tell whether a comment says, anywhere in it, that something is not to be made public."""
    return bool(_pattern(_FORBIDS_PUBLISHING).search(_folded(comment)))


def forbids_description(text: str) -> bool:
    """Tell whether a text forbids publishing the record itself, as "Do not display" does.

    目錄亦不得上網 counts too. A clause about the originals or their copies, such as 影像不得上網,
    does not.
    """
    if not is_worth_checking(text):
        return False
    if text.isascii() and not _pattern(_DO_NOT_SHOW).search(text.lower()):
        return False  # a quick way out for long prose
    for clause in map(str.strip, re.split(_CLAUSE_END, _folded(text))):
        is_of_copies = _pattern(_OF_COPIES).search(clause) and not _pattern("目錄").search(clause)
        if not is_of_copies and _pattern(_FORBIDS_DESCRIPTION).search(clause):
            return True
    return False


def name_restricts(name: str, *, is_folder: bool) -> bool:
    """Tell whether the name of a file or a folder says that its records are restricted.

    An English folder name counts only if the whole name is a restriction, such as "Closed files".
    """
    if not name.isascii():
        return announces_restriction(name) or forbids_publishing(name)
    words = " ".join(re.findall("[a-z]+|[0-9]+", name.lower()))
    if is_folder:
        whole = f"{_RESTRICTING_NAME}|{_FORBIDS_PUBLISHING}"
        # /private and /srv/internal are parts of ordinary systems.
        return words not in ("private", "internal") and bool(_pattern(whole).fullmatch(words))
    anywhere = f"^{_RESTRICTING_NAME}$|{_IN_RESTRICTING_NAME}|{_FORBIDS_PUBLISHING}"
    return bool(_pattern(anywhere).search(words))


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
    marks = map(field_of_bare_value, (text[:_LONGEST_VALUE], *labels_in(text)))
    return not text.isascii() and state.BROWSING in marks


def is_divider(cell: str) -> bool:
    """Tell whether a cell only restricts the rows below or above it, as 以下不開放 does."""
    words = re.sub(r"[\W_]+", " ", _folded(cell[:_LONGEST_VALUE])).strip()
    return bool(_pattern(_DIVIDER).fullmatch(words if words.isascii() else words.replace(" ", "")))


def names_internal_sheet(name: str) -> bool:
    """Tell whether a sheet's whole name says that it is for staff, as 內部用 does."""
    return bool(_pattern("內部(使?用|專用)?|internal( use)?").fullmatch(_folded(name)))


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
    words = f"(?<![a-z])(?:{_RESTRICTION}|closed|private|embargo|unpublished)|密[件等]|封存"
    # A space between the scripts lets a Chinese word follow a Latin one.
    text = re.sub(r"(?<=[a-z])(?=[^\x00-\x7f])", " ", _folded(note))
    is_mentioned = _pattern(words).search(text) or forbids_publishing(note)
    return bool(is_mentioned) or announces_restriction(note)


def field_to_read_as(heading: str, field: str) -> str:
    """Return the `--map` target to suggest for a column whose heading resembles the access `field`.

    That is usually `field` itself. A yes/no column such as 上網 gets `publish`, which reads yes and
    no. Any other, such as 不上網 or 下架, gets 瀏覽限制, because its yes may mean closed.
    """
    if field != state.PUBLICATION_STATUS or _pattern("stat|狀態").search(_folded(heading)):
        return field
    is_positive = _pattern(_POSITIVE_HEADING).fullmatch(_heading_words(heading))
    return PUBLISH_HEADING if is_positive else state.BROWSING


def yes_may_mean_closed(heading: str) -> bool:
    """Tell whether a yes under this heading may withhold a record, as under 不上網 or 下架."""
    return bool(_pattern(f"{_NEGATIVE_HEADING}|{_TAKEN_DOWN}").search(_heading_words(heading)))


def is_negative(heading: str) -> bool:
    """Tell whether a heading names what is closed, as "Restricted" does and 無限制 does not."""
    words = _heading_words(heading)
    is_negated = _pattern(_NEGATED_HEADING).search(words)
    return bool(_pattern(_NEGATIVE_HEADING).search(words)) and not is_negated


def publication_status(cell: str) -> str:
    """Turn a yes or a no in a `publish` column into `PUBLISHED` or `DRAFT`; keep other text."""
    word = _folded(cell)
    return state.PUBLISHED if word in _YES else state.DRAFT if word in _NO else cell


def _heading_words(heading: str) -> str:
    """Fold a heading and part its words with single spaces, dropping a hint such as (Y/N)."""
    spaced = _folded(re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", nfkc(heading)))
    return re.sub(r" (y n|yes no|是 否)$", "", spaced)


def _field_for(value: str) -> str:
    """Return the access field that has `value` among its known values, or else 瀏覽限制."""
    fields = (name for name, (_, known) in state.FIELDS.items() if value.capitalize() in known)
    return next(fields, state.BROWSING)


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
def _read(cell: str) -> _Reading:
    if cell in _garbled_restrictions() or forbids_description(cell):
        return _Reading.RESTRICTION
    text = _folded(cell).strip("*※!#[]【】()「」 ")
    text = re.sub(r"^\d{1,2}[\s.:、-]*(?=\D)|(?<![a-z]) (?![a-z])", "", text)  # as in 02 不開放
    if _pattern(f"(?:{_RESTRICTION})(?:{_REMARK})").match(text) or _pattern(_NOT_OPEN).search(text):
        return _Reading.RESTRICTION
    return _Reading.MAYBE_ACCESS if _pattern(_MAYBE_ACCESS).fullmatch(text) else _Reading.OTHER


def _folded(text: str) -> str:
    return fold_characters(nfkc(text)).strip()


@cache
def _pattern(words: str) -> re.Pattern[str]:
    return re.compile(re.sub(r"[^\x00-\x7f]+", lambda found: fold_characters(found[0]), words))
