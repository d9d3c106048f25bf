"""Parsing the typed name or URL of a Creative Commons licence or RightsStatements.org statement."""

import re
from functools import lru_cache
from typing import NamedTuple

from mappings.problems import Problem, WarningType
from mappings.text import fold_heading, nfkc

# The field that every level has, unless the profile declares one under any of `HEADINGS`.
FIELD, ENGLISH = "授權條款", "Licence"
HEADINGS = frozenset(map(fold_heading, (FIELD, ENGLISH, "License", "授權方式", "ライセンス")))

UNKNOWN_LICENCE = WarningType(
    "unknown-licence",
    "“{value}” is no Creative Commons licence or RightsStatements.org statement, so no licence is "
    "published for it; write one such as CC BY-NC 4.0, CC0 or InC",
)
NO_VERSION = WarningType(
    "licence-without-version",
    "“{value}” names no version, so no licence is published for it; add one, as in {name} 4.0 or "
    "{name} 3.0 TW",
)

_LONGEST = 300


class Licence(NamedTuple):
    """A licence or a rights statement."""

    label: str  # such as "CC BY-NC 4.0" or "In Copyright"
    uri: str  # with http:, the form by which IIIF and the aggregators know it
    chinese: str  # its name on the Chinese pages

    @property
    def address(self) -> str:
        """The https URL of the web page that explains the licence."""
        return self.uri.replace("http:", "https:", 1)

    @property
    def is_creative_commons(self) -> bool:
        return self.uri.startswith(_CREATIVE_COMMONS)


_CREATIVE_COMMONS = "http://creativecommons.org/"
_CC0 = Licence("CC0 1.0", f"{_CREATIVE_COMMONS}publicdomain/zero/1.0/", "CC0 1.0 公眾領域貢獻宣告")
_MARK = Licence(
    "Public Domain Mark 1.0", f"{_CREATIVE_COMMONS}publicdomain/mark/1.0/", "公眾領域標章 1.0"
)
_STATEMENTS = {
    code: Licence(label, f"http://rightsstatements.org/vocab/{code}/1.0/", chinese)
    for code, label, chinese in [
        ("InC", "In Copyright", "受著作權保護"),
        ("InC-OW-EU", "In Copyright - EU Orphan Work", "受著作權保護－歐盟孤兒著作"),
        ("InC-EDU", "In Copyright - Educational Use Permitted", "受著作權保護－允許教育使用"),
        ("InC-NC", "In Copyright - Non-Commercial Use Permitted", "受著作權保護－允許非商業使用"),
        (
            "InC-RUU",
            "In Copyright - Rights-holder(s) Unlocatable or Unidentifiable",
            "受著作權保護－權利人不明或無法聯繫",
        ),
        ("NoC-CR", "No Copyright - Contractual Restrictions", "無著作權－受契約限制"),
        ("NoC-NC", "No Copyright - Non-Commercial Use Only", "無著作權－僅限非商業使用"),
        ("NoC-OKLR", "No Copyright - Other Known Legal Restrictions", "無著作權－受其他法律限制"),
        ("NoC-US", "No Copyright - United States", "在美國無著作權"),
        ("CNE", "Copyright Not Evaluated", "著作權尚未評估"),
        ("UND", "Copyright Undetermined", "著作權無法確定"),
        ("NKC", "No Known Copyright", "無已知的著作權"),
    ]
}

# The terms of a Creative Commons licence, in their order. The first name is the one used in Taiwan.
_TERMS = {
    "by": ("姓名標示", "署名", "表示", "attribution"),
    "nc": ("非商業性", "非商业性使用", "非営利", "noncommercial"),
    "nd": ("禁止改作", "禁止演绎", "改変禁止", "noderivatives", "noderivativeworks", "noderivs"),
    "sa": ("相同方式分享", "相同方式共享", "継承", "sharealike"),
}
_CODES = ("by", "by-sa", "by-nd", "by-nc", "by-nc-sa", "by-nc-nd")
# The jurisdictions for which each version was ported. "" is the international text.
_PORTS = {
    "1.0": " fi il nl",
    "2.0": " at au be br ca cl de es fr hr it jp kr nl pl tw uk za",
    "2.1": "au ca es jp",
    "2.5": " ar au bg br ca ch cn co dk es hr hu il in it mk mt mx my nl pe pl pt scotland se si tw"
    " za",
    "3.0": " am at au az br ca ch cl cn cr cz de ec ee eg es fr ge gr gt hk hr ie igo it lu nl no"
    " nz ph pl pr pt ro rs sg th tw ug us ve vn za",
    "4.0": "",
}
_JURISDICTIONS = {
    **dict.fromkeys(("international", "unported", "generic", "國際", "国际", "国際"), ""),
    **dict.fromkeys(("未本地化", "通用", "非移植"), ""),
    **dict.fromkeys(("台灣", "臺灣", "台湾", "taiwan"), "tw"),
    **dict.fromkeys(("香港", "hongkong"), "hk"),
    **dict.fromkeys(("日本", "japan"), "jp"),
    **dict.fromkeys(("中國大陸", "中国大陆"), "cn"),
    "unitedstates": "us",
}

_TERM_OF = {name: term for term, names in _TERMS.items() for name in (*names, term)}
_TERM = "|".join(_TERM_OF)
_BRAND = "(?:[創创]用cc|creativecommons|クリエイティブコモンズ|知识共享|cc)"
_NOUN = "(?:(?:public)?licen[cs]e|授權條款|授權|许可协议|ライセンス|deed)?"
_NAME = re.compile(
    rf"{_BRAND}?{_NOUN}(?P<terms>(?:{_TERM})+){_NOUN}"
    rf"(?:v?(?P<version>[0-9]\.[0-9])版?(?P<port>.*?)版?{_NOUN})?"
)
_ADDRESS = re.compile(
    r"(?:https?://)?(?:www\.)?(?:"
    r"creativecommons\.org/(?:licenses/(?P<licence>[a-z-]+(?:/[0-9.]+(?:/[a-z]+)??)?)"
    r"|publicdomain/(?P<tool>zero|mark)/1\.0)(?:/(?:deed|legalcode)(?:\.[\w.-]+)?)?"
    r"|rightsstatements\.org/(?:vocab|page)/(?P<statement>[a-z-]+)/1\.0"
    r")/?(?:[?#]\S*)?"
)
# A cell may say one licence twice, as in "Attribution 4.0 (CC BY 4.0) https://…".
_BETWEEN_PARTS = re.compile(r"\((?!s\))|(?<!\(s)\)|[<>\n]|(?=https?://)")
_PUNCTUATION = re.compile(r"[\s\-‐-―−─_/,:、・·「」“”\"]+|[.。]$")


def _compact(text: str) -> str:
    return _PUNCTUATION.sub("", nfkc(text).casefold())


_BY_NAME = {
    _compact(name): licence
    for licence, names in [
        (
            _CC0,
            ("CC0", "CC Zero", "CC0 1.0 Universal", "CC0 1.0 通用", "公眾領域貢獻宣告", "創用CC0"),
        ),
        (_MARK, ("PDM", "PDM 1.0", "CC PDM 1.0", "Public Domain Mark", "公眾領域標章")),
        *((licence, (code, f"{code} 1.0")) for code, licence in _STATEMENTS.items()),
    ]
    for name in (*names, licence.label, licence.chinese)
}


def read_licence(typed: str) -> Licence | None:
    """Parse a licence's name or URL, such as "CC BY 4.0". Return None if unknown or ambiguous."""
    found = _parse(typed)
    return found if isinstance(found, Licence) else None


def licence_problem(typed: str) -> Problem | None:
    """Return a warning if a text is not a recognised licence, and otherwise None."""
    found = _parse(typed)
    if isinstance(found, Licence):
        return None
    return NO_VERSION(value=typed, name=found) if found else UNKNOWN_LICENCE(value=typed[:_LONGEST])


@lru_cache(1024)
def _parse(typed: str) -> Licence | str:
    """Return the `Licence` that a text names; or "CC BY" etc. if it lacks a version; or else ""."""
    if len(typed) > _LONGEST:
        return ""
    text = nfkc(typed).casefold()
    readings = {_parse_part(part.strip()) for part in _BETWEEN_PARTS.split(text) if _compact(part)}
    return readings.pop() if len(readings) == 1 else ""


def _parse_part(text: str) -> Licence | str:
    if address := _ADDRESS.fullmatch(text):
        if address["tool"]:
            return _CC0 if address["tool"] == "zero" else _MARK
        text = address["licence"] or address["statement"]
    text = _compact(text)
    if known := _BY_NAME.get(text):
        return known
    if not (name := _NAME.fullmatch(text)):
        return ""
    typed = [_TERM_OF[term] for term in re.findall(_TERM, name["terms"])]
    terms = sorted(typed, key=list(_TERMS).index)
    if (code := "-".join(terms)) not in _CODES:
        return ""
    if not (version := name["version"]):
        return f"CC {code.upper()}"
    port = _JURISDICTIONS.get(name["port"], name["port"])
    if version not in _PORTS or port not in _PORTS[version].split(" "):
        return ""
    ending = f"{version} {port.upper()}".strip()
    # Version 1.0 has these two terms the other way round.
    path = "by-nd-nc" if (code, version) == ("by-nc-nd", "1.0") else code
    return Licence(
        f"CC {code.upper()} {ending}",
        f"{_CREATIVE_COMMONS}licenses/{path}/{version}/{port and port + '/'}",
        f"創用CC {'-'.join(_TERMS[term][0] for term in terms)} {ending.replace('TW', '台灣')}",
    )
