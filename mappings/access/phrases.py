"""The phrases that speak of a restriction, as regular expressions for `pattern` to compile.

They cover Chinese, Japanese and English. Texts are compared after folding, so each phrase is
written in one script only.
"""

import re
from functools import cache

from mappings.folding import fold_characters
from mappings.text import nfkc

# A whole value that restricts.
RESTRICTION = (
    r"(本[件卷案冊檔]|以[上下]均?)?(暫時?|尚|部[分份]|一部|時限|永久)?"
    r"(不|未|非|勿|禁止|限制|暫緩)[予得可宜能再要]?(對外)?(對外|開放|公開|開示|上網|上架|發[布佈]"
    r"|[閱瀏]覽|提供[閱瀏]覽)|(部[分份]|一部|有?條件付?き?)(開放|公開)"
    r"|(館內|線上)?限[閱印]|限?館內閱覽|僅?限[館內][內部]\w{0,4}|僅?供內部(使用|參考)"
    r"|(絕對|極)?機密|極[密祕秘]|保密|[祕秘]密"
    r"|暫(時)?不提供|要審查|(閱覽|利用|公開)(不可|制限|禁止)|部外[祕秘]|取扱注意"
    r"|restricted( access)?|confidential|(top )?secret|embargoed|suppressed|withheld"
    r"|classified(?! by (subject|topic|theme|function|type|form|date|year|name|place))"
    r"|(do )?not? (for )?(publi(c|sh|shed|cation)|access|open)|non.?public"
    r"|(staff|internal( use)?|reading room) only|closed(?= (until|till|to|for|\())"
)
# These are access values too, but each is also an ordinary word for something else.
MAYBE_ACCESS = (
    r"[密祕秘]|限制|受限|管制|內部(使用)?|隱藏|草稿|下架|關閉|封存|不提供|[全可已]?(部)?(開放|公開)|已解密"
    r"|暫緩|(涉及?|含)?(個資|隱私)|敏感"
    r"|closed|private|internal|external|hidden|draft|sensitive|on hold"
    r"|(un)?published|public|open( access)?|unrestricted"
    r"|[?\ufffd]{2,4}"  # one that was saved in an encoding without its characters
)
# Where a value ends and a remark on it begins, as in 不開放（涉個資） or "restricted until 2050".
REMARK = r"$|\s*[(\[:,;/.。、~-]|至|到|\s*\d|\s+(until|till|by|for|to|under|pending)\b"
_DO_NOT = r"(不[予得可宜能要准用]?|勿|別|禁止|暫緩)[再先]?(對外)?"
_ONLINE = r"([放擺掛傳登貼][到在上]?)?(上[網線]|上?網[路站頁絡上])"
FORBIDS = rf"{_DO_NOT}(開放|公開|{_ONLINE})"
DO_NOT_SHOW = (
    r"\b(do not|don['’]t|never(?! \w+(ed|wn)\b| made)|(must|should|may) not be|not to be|not for)"
    r" (publish(ed)?|publication|public( display| view)?|display(ed)?|shown?|released?"
    r"|shared?|upload(ed)?|export(ed)?|harvest(ed)?"
    r"|ma[dk]e public|(put|go|post(ed)?)(?=( this| it)? on(line| the)))\b"
)
# Anywhere in a text that is about the table: a comment, a legend, a page header.
FORBIDS_PUBLISHING = (
    rf"{FORBIDS}|{_DO_NOT}(對外|上架|發[布佈]|公[布佈]|外[流傳])|非公開|{DO_NOT_SHOW}"
    r"|僅[供限]內部(使用|參考)|\b(staff|internal( use)?) only\b"
)
THIS_RECORD = r"([本此這全整][筆條件卷冊檔](資料|檔案)?[亦也均都]?)"
# A whole clause, or its end, that keeps the description itself back.
FORBIDS_DESCRIPTION = (
    rf"({_DO_NOT}{_ONLINE}(公開|查詢|檢索)?|(目錄|著錄|[本此這][筆條])(資料)?[亦也均都暫先請]*{FORBIDS})[喔哦]?$"
    rf"|^{THIS_RECORD}?(請|暫時?|先)*{_DO_NOT}(上[架傳]|[發公][布佈]|外[流傳]|刊登|顯示|匯出)$"
    r"|^(\w{2,4}要求|請|暫時?|先)(下架|撤下)$"
    rf"|^(please )?{DO_NOT_SHOW}"
    r"( this( record| entry| item| description| component| file| series)?)?( yet| until .{1,30})?$"
    rf"|{DO_NOT_SHOW}.{{0,20}}\b(online|catalog(ue)?|opac|web ?(site)?|internet)$"
)
# A restriction that is said to cover the description too: 全卷不開放，含目錄.
COVERS_DESCRIPTION = rf"{FORBIDS}[,( ]*(包?含|包括|連同)(目錄|著錄)"
# A clause with one of these is about the originals or their copies, unless it names the catalogue.
OF_COPIES = (
    r"^(?!.*(目錄|catalog|opac)).*(影像|圖|全文|原[件檔]|照片|複[製本印]"
    r"|image|scan|cop(y|ies)|photo|reproduc|without|audio|video|recording|digital|material)"
)
# An English sentence that sets terms of use: "not to be published, or quoted, without permission".
WITH_PERMISSION = (
    r"(?<![^.;(])[^.;(]*\b(without|unless|except)\b[^.;(]{0,60}\b(permi|consent|approv)[^.;)]*"
)
# A whole cell that restricts the rows below or above it.
DIVIDER = (
    rf"({THIS_RECORD}[及與和至]?)?(以[下上]|[下次後前上](?=\w{{0,2}}[件卷冊筆列]))"
    r"([各\d一二兩三四五六七八九十]{0,2}[件卷案冊檔筆列]|檔案|資料|部分)?[均皆都為全部亦也]{0,3}[暫尚]?"
    rf"({FORBIDS}|[未非](開放|公開)|不對外|限閱)(檔案|資料|部分)?"
    r"|(all |the )?((records|rows|items|files|everything) (below|above)|below|following"
    r"( (records|rows|items|files))?)( is| are)? (restricted|confidential|not for publication)"
    r"|(restricted|confidential|do not publish)( (records|rows|items|files))? (below|from here)"
)
CLAUSE_END = r"[,;:.。、!()\[\]【】\n|]"
# English names for files and folders. "Private papers" and "closed-2024" are ordinary ones.
RESTRICTING_NAME = (
    r"(restricted|confidential|embargoed|withheld|non ?public|closed|private|internal)"
    r"( (records|files|items|rows|access))?"
)
IN_RESTRICTING_NAME = r"(?<!not )(?<!non )\b(restricted|confidential|embargoed)\b"
# After a reason, a time or a scope: 涉個資，不開放; 2040年前不開放; 以上各件均不開放.
NOT_OPEN = (
    rf"([,;、。(\s][暫尚]?非(開放|公開)|(^.{{0,10}}|[,;、。(\s][暫尚先]?){FORBIDS})[)。]?$"
    r"|[.;,:(-] ?(do not publish|not for publication|staff only|closed until \d{4})[).]*$"
)
# A whole heading, sheet name or comment that keeps records back. A deed may be just "Sealed".
KEEPS_BACK = (
    r"(to )?(withh[eo]ld|suppress(ed)?|embargo(ed)?|taken? ?down|(h[eo]ld|keep|kept) back)"
    r"( (records|files|items|rows|list))?|sealed (records|files|items|(until|till)( .*)?)"
    r"|(暫緩|下架)([清名]單)?"
)
# A whole comment that restricts: "Closed", "Closed - GDPR". "Closed, 1950" tells of a school's end.
CLOSING_COMMENT = rf"closed( ?[-–—,;.] ?([^\d\s].*)?)?|{KEEPS_BACK}"
# A whole note that restricts, and the usual misspellings of 不開放 and 不公開.
CLOSING_NOTE = (
    r"(請|需|須)?保密|僅?限館內\w{0,4}|不對外(提供|顯示)"
    r"|不開\w|不[工功攻供宮恭]開|不放開|[布步]開放"
)


def folded(text: str) -> str:
    """Even out a text's case, width and variant characters, for a `pattern` to match it."""
    return fold_characters(nfkc(text)).strip()


@cache
def pattern(words: str) -> re.Pattern[str]:
    """Compile a regular expression that is to match `folded` text."""
    return re.compile(re.sub(r"[^\x00-\x7f]+", lambda found: fold_characters(found[0]), words))
