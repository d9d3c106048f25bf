"""The attributes that each EAD 2002 element may have, and functions that repair their values."""

import re
from collections.abc import Callable
from functools import cache, lru_cache
from urllib.parse import quote
from xml.parsers import expat

from mappings.crosswalks.ead_attributes import COUNTRIES, agency_code, attribute_writer, uri
from mappings.crosswalks.languages import language_code
from mappings.dates import read_date
from mappings.ead_source.content_rules import DSC_NUMBER, IN_TEXT, NUMBERED, SLOT, STRUCTURES

Cleaner = Callable[[str], str | None]  # returns a valid value, or None if there is none

LEVELS = "class collection file fonds item otherlevel recordgrp series subfonds subgrp subseries"

# Each linking element's kind of link, and each kind's attributes. These are XLink's.
LINK_TYPES = {
    **dict.fromkeys(("ptr", "ref", "extptr", "extref", "dao"), "simple"),
    **dict.fromkeys(("title", "archref", "bibref"), "simple"),
    **dict.fromkeys(("daoloc", "ptrloc", "refloc", "extptrloc", "extrefloc"), "locator"),
    **dict.fromkeys(("daogrp", "linkgrp"), "extended"),
    "arc": "arc",
    "resource": "resource",
}
_OF_LINK = {
    "simple": "linktype href role arcrole title show actuate",
    "locator": "linktype href role title label",
    "extended": "linktype role title",
    "arc": "linktype arcrole title show actuate from to",
    "resource": "linktype role title label",
}
XLINK = {tag: frozenset(_OF_LINK[kind].split()) for tag, kind in LINK_TYPES.items()}

_TERMS = "name corpname famname persname geogname occupation subject genreform function title"
_IN_DID = (
    "abstract container dimensions extent langmaterial materialspec note origination physdesc "
    "physfacet physloc repository unitdate unitid unittitle"
)
_TYPED_NOTES = (
    "accessrestrict altformavail descgrp odd originalsloc phystech processinfo relatedmaterial "
    "separatedmaterial userestrict"
)
# Attributes, and the elements that may have them. Nearly all have id, altrender and audience too.
_ELEMENTS_WITH = {
    "encodinganalog": f"{_TERMS} {_IN_DID} {_TYPED_NOTES} accruals acqinfo appraisal archdesc "
    "arrangement author bibliography bibref bibseries bioghist c change chronlist controlaccess "
    "creation custodhist date descrules did dsc eadheader eadid edition editionstmt filedesc "
    "fileplan imprint index language langusage notestmt num otherfindaid prefercite profiledesc "
    "publicationstmt publisher revisiondesc scopecontent seriesstmt sponsor subarea subtitle "
    "titleproper titlestmt",
    "type": f"{_TYPED_NOTES} abstract archdesc container date dimensions dsc extent genreform "
    "legalstatus list materialspec note num physfacet physloc title titleproper unitdate unitid "
    "unittitle",
    "label": _IN_DID,
    "authfilenumber normal": _TERMS,
    "source rules": f"{_TERMS} physdesc physfacet",
    "role": "name corpname famname persname geogname runner",
    "era calendar normal certainty": "date unitdate",
    "datechar": "unitdate",
    "unit": "dimensions extent physfacet",
    "parent": "container physloc",
    "langcode": "abstract language",
    "scriptcode": "language",
    "countrycode identifier": "eadid unitid",
    "repositorycode": "unitid",
    "publicid urn url mainagencycode": "eadid",
    "relatedencoding": "ead eadheader archdesc",
    "langencoding scriptencoding dateencoding countryencoding repositoryencoding": "eadheader",
    "findaidstatus": "eadheader",
    "level otherlevel": "archdesc c",
    "tpattern": "c dsc",
    "othertype": "dsc",
    "render": "emph title titleproper",
    "target": "ptr ref ptrloc refloc",
    "xpointer": "ptr ref extptr extref dao title archref bibref daoloc ptrloc refloc extptrloc "
    "extrefloc",
    "show actuate": "note",
    "mark numeration continuation": "list",
    "placement": "runner",
    "althead": "head",
    "expan": "abbr",
    "abbr": "expan",
    "frame pgwide": "table",
    "cols": "tgroup",
    "colsep": "table tgroup colspec entry",
    "rowsep": "table tgroup colspec entry row",
    "align": "tgroup colspec entry",
    "valign": "thead tbody row entry",
    "colnum colwidth": "colspec",
    "colname char charoff": "colspec entry",
    "namest nameend morerows": "entry",
    DSC_NUMBER: "c",
    NUMBERED: SLOT,
}
_COMMON = {**dict.fromkeys(("lb", "colspec", "eadid", SLOT), ""), "emph": "id altrender"}
# The codes of ISO 15924 that every release of the schema accepts.
_SCRIPTS = (
    "Arab Armn Bali Batk Beng Blis Bopo Brah Brai Bugi Buhd Cans Cham Cher Cirt Copt Cprt Cyrl "
    "Cyrs Deva Dsrt Egyd Egyh Egyp Ethi Geok Geor Glag Goth Grek Gujr Guru Hang Hani Hano Hans "
    "Hant Hebr Hira Hmng Hrkt Hung Inds Ital Java Kali Kana Khar Khmr Knda Laoo Latf Latg Latn "
    "Lepc Limb Lina Linb Mand Maya Mero Mlym Mong Mymr Nkoo Ogam Orkh Orya Osma Perm Phag Phnx "
    "Plrd Qaaa Qabx Roro Runr Sara Shaw Sinh Sylo Syrc Syre Syrj Syrn Tagb Tale Talu Taml Telu "
    "Teng Tfng Tglg Thaa Thai Tibt Ugar Vaii Visp Xpeo Xsux Yiii Zxxx Zyyy Zzzz"
)
_TERMINOLOGY_CODES = ("bod", "deu", "fra", "nld", "zho")  # valid, beside tib, ger and so on
_RENDERINGS = (
    "altrender bold bolddoublequote bolditalic boldsinglequote boldsmcaps boldunderline "
    "doublequote italic nonproport singlequote smcaps sub super underline"
)
_PLAIN_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9._-]*")
_LEFT_TO_THE_READER = re.compile(r"[^!-~]+")  # in an address: spaces, and all beyond ASCII
_valid_normal = attribute_writer("unitdate", "normal")


def normal_date(given: str, typed: str) -> str:
    """Return a valid value for a date's `normal` attribute, such as `1921/1925`, or else "".

    Use `given`, the source's own value, if it is valid or can be repaired. Otherwise parse `typed`,
    the date's text.
    """
    given = re.sub(r"(?<=[0-9]{4})(?:xx){1,2}\b", "", given)  # an unknown month and day
    if _valid_normal(given):
        return given
    ends = re.split(r"\s*[/,]\s*", given)  # some write a list of ranges
    if all(map(_valid_normal, ends)) and ends == sorted(ends):
        return f"{ends[0]}/{ends[-1]}"
    read = (read_date(text, None).normal for text in (given, typed) if text)
    return next((normal for normal in read if normal and _valid_normal(normal)), "")


@lru_cache(4096)
def _is_xml_name(text: str) -> bool:
    """Tell whether a text is a valid XML name, by expat, which agrees with schema validators."""
    try:
        expat.ParserCreate().Parse(f"<{text}/>", True)
    except expat.ExpatError:
        return False
    return " " not in text


@lru_cache(1024)
def _token(text: str) -> str | None:
    kept = "".join(letter if _is_xml_name(f"a{letter}") else " " for letter in text)
    return "_".join(kept.split()) or None


def _id(text: str) -> str | None:
    if _PLAIN_NAME.fullmatch(text):
        return text
    name = _token(text.removeprefix("#").replace(":", " "))
    return name and (name if _is_xml_name(name[0]) else f"_{name}")


def _ids(text: str) -> str | None:
    return " ".join(filter(None, map(_id, text.split()))) or None


def _address(text: str) -> str:
    valid = uri(text)
    return text if valid == _LEFT_TO_THE_READER.sub(lambda run: quote(run[0]), text) else valid


def _agency(text: str) -> str | None:
    return text if agency_code(text.replace("/", ":")) else None


def _one_of(values: str, **others: str) -> Cleaner:
    known = {value.lower(): value for value in values.split()} | others
    return lambda text: known.get(text.lower())


_CLEANERS: dict[str, Cleaner] = {
    **dict.fromkeys(("source", "rules", "era", "calendar", "otherlevel", "othertype"), _token),
    **dict.fromkeys(("langencoding", "scriptencoding", "dateencoding", "findaidstatus"), _token),
    **dict.fromkeys(("countryencoding", "repositoryencoding", "tpattern", "charoff"), _token),
    **dict.fromkeys(("cols", "colnum", "colname", "namest", "nameend", "morerows"), _token),
    **dict.fromkeys(("colsep", "rowsep", "pgwide"), _token),
    **dict.fromkeys(("archdesc/type", "container/type", "legalstatus/type"), _token),
    **dict.fromkeys(("date/normal", "unitdate/normal"), lambda text: normal_date(text, "") or None),
    **dict.fromkeys(("mainagencycode", "repositorycode"), _agency),
    **{f"{tag}/linktype": _one_of(kind) for tag, kind in LINK_TYPES.items()},
    DSC_NUMBER: lambda text: text if text.isdecimal() and len(text) < 10 else None,
    NUMBERED: lambda _: "",
    "id": _id,
    "target": _id,
    "parent": _ids,
    "href": _address,
    "audience": _one_of("external"),
    "level": _one_of(LEVELS),
    "langcode": lambda text: text if text in _TERMINOLOGY_CODES else language_code(text) or None,
    "scriptcode": _one_of(_SCRIPTS),
    "countrycode": _one_of(" ".join(COUNTRIES)),
    "render": _one_of(_RENDERINGS, italics="italic"),
    "show": _one_of("new replace embed other none", showother="other", shownone="none"),
    "actuate": _one_of("onLoad onRequest other none", actuateother="other", actuatenone="none"),
    "note/show": _one_of("embed new"),
    "note/actuate": _one_of("onload onrequest"),
    "unitdate/type": _one_of("bulk inclusive"),
    "dsc/type": _one_of("analyticover combined in-depth othertype"),
    "list/type": _one_of("simple deflist marked ordered"),
    "numeration": _one_of("arabic upperalpha loweralpha upperroman lowerroman"),
    "continuation": _one_of("continues starts"),
    "placement": _one_of("header footer watermark"),
    "frame": _one_of("top bottom topbot all sides none"),
    "align": _one_of("left right center justify char"),
    "valign": _one_of("top middle bottom"),
}
# Each element's required attribute, with the most neutral value to use if it is missing.
REQUIRED = {
    "archdesc": ("level", "otherlevel"),
    "tgroup": ("cols", "1"),
    **{tag: ("href", "") for tag, kind in LINK_TYPES.items() if kind == "locator"},
}


@cache
def attributes_of(tag: str) -> dict[str, Cleaner]:
    """Map each attribute that an EAD 2002 element may have to a function that repairs its value."""
    assert tag in IN_TEXT or tag in STRUCTURES
    names = [*_COMMON.get(tag, "id altrender audience").split(), *XLINK.get(tag, ())]
    names += [
        name for own, tags in _ELEMENTS_WITH.items() if tag in tags.split() for name in own.split()
    ]
    return {name: _CLEANERS.get(f"{tag}/{name}") or _CLEANERS.get(name, str) for name in names}
