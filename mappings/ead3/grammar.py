"""The EAD3 1.1 schema as tables: the children and attributes that each element allows."""

import re
from typing import NamedTuple

from mappings.ead_source.content_rules import SLOT, SequenceStep

COMPONENT_TAGS = ("c", *(f"c{depth:02}" for depth in range(1, 13)))
NAMES = ("name", "corpname", "famname", "persname")
TERMS = (*NAMES, "geogname", "occupation", "subject", "genreform", "function", "title")
_PLAIN_NOTES = (
    "odd accessrestrict accruals acqinfo altformavail appraisal arrangement bioghist custodhist"
    " fileplan legalstatus originalsloc phystech prefercite processinfo scopecontent userestrict"
)
_CITING_NOTES = "bibliography otherfindaid relatedmaterial separatedmaterial"
NOTES = tuple(f"{_PLAIN_NOTES} {_CITING_NOTES} controlaccess index relations".split())

_TERMS = "|".join(TERMS)
_NAMES = "|".join(NAMES)
_NOTES = "|".join(NOTES)
_BASIC = "abbr|emph|expan|foreign|lb|ptr|ref"
_RICH = f"{_BASIC}|{_TERMS}|date|footnote|num|quote"
_BLOCKS = "p|chronlist|list|table|blockquote"
_DATES = "datesingle|daterange|dateset"
_DID = (
    "didnote|abstract|container|dao|daoset|langmaterial|materialspec|origination|physdescset"
    "|physdesc|physdescstructured|physloc|repository|unitdate|unitdatestructured|unitid|unittitle"
)

# Elements with text content. Each key lists the children allowed in the elements of its value.
_MIXED = {
    "": "recordid otherrecordid representation maintenancestatus publicationstatus term eventtype"
    " eventdatetime agenttype agent eventdescription sourceentry agencycode otheragencycode"
    " agencyname quantity unittype geographiccoordinates language script abbr expan foreign"
    " relationentry",
    _BASIC: "titleproper subtitle author sponsor edition publisher citation container didnote"
    " materialspec physdesc physloc unitdate unitid label head01 head02 head03 addressline head"
    " datesingle fromdate todate date emph num quote",
    f"{_BASIC}|date": "part",
    f"{_BASIC}|dimensions": "dimensions",
    _RICH: "abstract unittitle physfacet archref bibref",
    _RICH.replace("|ref", ""): "ref",
    f"{_RICH}|list": "p event item entry",
}
# The other elements, each with its children in order. ` / ` separates alternative sequences.
_SEQUENCES = {
    "ead": "control archdesc",
    "control": "recordid otherrecordid* representation* filedesc maintenancestatus"
    " publicationstatus? maintenanceagency languagedeclaration* conventiondeclaration*"
    " rightsdeclaration* localtypedeclaration* localcontrol* maintenancehistory sources?",
    "filedesc": "titlestmt editionstmt? publicationstmt? seriesstmt? notestmt?",
    "titlestmt": "titleproper+ subtitle* author* sponsor*",
    "editionstmt": "p|edition+",
    "publicationstmt": "p|publisher|date|address|num+",
    "seriesstmt": "p|titleproper|num+",
    "notestmt": "controlnote+",
    "languagedeclaration": "language script descriptivenote?",
    "conventiondeclaration rightsdeclaration localtypedeclaration": "abbr? citation"
    " descriptivenote?",
    "localcontrol": "term? datesingle|daterange?",
    "maintenanceagency": "agencycode? otheragencycode* agencyname+ descriptivenote?",
    "maintenancehistory": "maintenanceevent+",
    "maintenanceevent": "eventtype eventdatetime agenttype agent eventdescription*",
    "sources": "source+",
    "source": "sourceentry* objectxmlwrap? descriptivenote?",
    "controlnote footnote": f"{_BLOCKS}+",
    "archdesc": f"did {_NOTES}|dsc*",
    "dsc": f"head? {_BLOCKS}* thead? {SLOT}?",
    " ".join(COMPONENT_TAGS): f"head? did {_NOTES}* {SLOT}?",
    "did": f"head? {_DID}+",
    "dao": "descriptivenote?",
    "daoset": "dao dao+ descriptivenote?",
    "langmaterial": "language|languageset+ descriptivenote?",
    "languageset": "language+ script+ descriptivenote?",
    "physdescset": "physdescstructured physdescstructured+",
    "physdescstructured": "quantity unittype physfacet|dimensions* descriptivenote?",
    "origination": f"{_NAMES}+",
    "repository": f"{_NAMES}+ address?",
    "unitdatestructured": _DATES,
    "daterange": "fromdate? todate?",
    "dateset": "datesingle|daterange datesingle|daterange+",
    **{note: f"head? {_BLOCKS}|{note}+" for note in _PLAIN_NOTES.split()},
    **{note: f"head? {_BLOCKS}|{note}|archref|bibref+" for note in _CITING_NOTES.split()},
    "controlaccess": f"head? {_BLOCKS}|{_TERMS}|controlaccess+",
    "index": f"head? {_BLOCKS}* listhead? indexentry+ / head? {_BLOCKS}* index+",
    "indexentry": f"{_TERMS}|namegrp ptrgrp|ptr|ref? indexentry*",
    "namegrp": f"{_TERMS}+",
    "ptrgrp": "ref|ptr+",
    " ".join(TERMS): "part+",
    "geogname": "part+ geographiccoordinates*",
    "blockquote": "p|chronlist|list|table+",
    "chronlist": "head? listhead? chronitem+",
    "chronitem": f"{_DATES} geogname? event / {_DATES} chronitemset+",
    "chronitemset": "geogname* event+",
    "list": "head? item+ / head? listhead? defitem+",
    "defitem": "label item",
    "listhead": "head01? head02? head03?",
    "table": "head? tgroup+",
    "tgroup": "colspec* thead? tbody",
    "thead tbody": "row+",
    "row": "entry+",
    "address": "addressline+",
    "descriptivenote": "p+",
    "relations": "relation+",
    "relation": f"relationentry* objectxmlwrap? {_DATES}? geogname? descriptivenote?",
    "lb ptr colspec": "",
    "objectxmlwrap": "",  # nothing of EAD's: one element of another vocabulary
}

_LINK = "href linkrole arcrole linktitle show actuate"
_CELL = "colsep rowsep align"
_BASE_ONLY = (
    "namegrp ptrgrp indexentry p blockquote chronitemset defitem label item listhead head01 head02"
    " head03 address objectxmlwrap"
)
_NO_ANALOG = (
    f"{_BASE_ONLY} ead geographiccoordinates chronitem event list table tgroup tbody thead row"
    " entry addressline footnote head datesingle daterange fromdate todate dateset abbr emph expan"
    " foreign quote ptr ref colspec lb"
)
# The elements that may have each attribute, beyond those that nearly all have.
_ATTRIBUTES = {
    "localtype": f"{' '.join((*NOTES, *TERMS))} otherrecordid representation conventiondeclaration"
    " rightsdeclaration localcontrol eventdescription sources titleproper subtitle author sponsor"
    " edition publisher controlnote agencycode otheragencycode agencyname archdesc abstract"
    " container dao daoset didnote materialspec physdesc physloc origination repository unittitle"
    " unitid part chronlist chronitem event dimensions physfacet addressline footnote datesingle"
    " daterange fromdate todate dateset date num quote relationentry",
    "label": f"{_DID.replace('|', ' ')} language script",
    "base": f"ead control sources archdesc daoset relations {' '.join(COMPONENT_TAGS)}",
    "level otherlevel": f"archdesc {' '.join(COMPONENT_TAGS)}",
    "relatedencoding": "ead control archdesc",
    "langencoding scriptencoding dateencoding countryencoding repositoryencoding": "control",
    "instanceurl": "recordid",
    _LINK: "representation source citation dao ptr ref relation",
    "show actuate": "footnote",
    "xpointer": "dao ptr ref",
    "target": "ptr ref",
    "value": "maintenancestatus publicationstatus eventtype agenttype",
    "transliteration": "term sourceentry relationentry",
    "lastdatetimeverified": "term source citation relation",
    "standarddatetime": "eventdatetime",
    "source rules identifier": f"{' '.join(TERMS)} term unittype part physfacet",
    "identifier": "dao unitid",
    "relator": " ".join(TERMS),
    "normal": f"{' '.join(TERMS)} unitdate unittitle date",
    "render": "titleproper title emph foreign quote",
    "countrycode": "maintenanceagency unitid",
    "repositorycode": "unitid",
    "parent": "container physloc",
    "containerid": "container",
    "daotype otherdaotype": "dao",
    "coverage": "dao daoset physdescset physdescstructured",
    "parallel": "physdescset",
    "physdescstructuredtype otherphysdescstructuredtype": "physdescstructured",
    "approximate": "quantity",
    "unitdatetype datechar": "unitdate unitdatestructured",
    "certainty era calendar": "unitdate unitdatestructured date",
    "standarddate notbefore notafter": "datesingle fromdate todate",
    "coordinatesystem": "geographiccoordinates",
    "listtype mark numeration": "list",
    "frame pgwide colsep rowsep": "table",
    f"cols {_CELL}": "tgroup",
    f"colnum colname colwidth char charoff {_CELL}": "colspec",
    f"colname namest nameend morerows char charoff valign {_CELL}": "entry",
    "valign": "tbody thead row",
    "rowsep": "row",
    "langcode": "language",
    "scriptcode": "script",
    "unit": "dimensions",
    "althead": "head",
    "expan": "abbr",
    "abbr": "expan",
    "dsctype otherdsctype": "dsc",
    "relationtype otherrelationtype": "relation",
}
_CHOICES = {
    "audience": "external internal",
    "level": "class collection file fonds item otherlevel recordgrp series subfonds subgrp"
    " subseries",
    "langencoding": "iso639-1 iso639-2b iso639-3 otherlangencoding",
    "scriptencoding": "iso15924 otherscriptencoding",
    "dateencoding": "iso8601 otherdateencoding",
    "countryencoding": "iso3166-1 othercountryencoding",
    "repositoryencoding": "iso15511 otherrepositoryencoding",
    "maintenancestatus/value": "revised deleted new deletedsplit deletedmerged deletedreplaced"
    " cancelled derived",
    "publicationstatus/value": "inprocess approved published",
    "eventtype/value": "created revised deleted cancelled derived updated unknown",
    "agenttype/value": "human machine unknown",
    "render": "altrender bold bolddoublequote bolditalic boldsinglequote boldsmcaps boldunderline"
    " doublequote italic nonproport singlequote smcaps sub super underline",
    "show": "new replace embed other none",
    "actuate": "onload onrequest other none",
    "daotype": "borndigital derived unknown otherdaotype",
    "coverage": "whole part",
    "physdescstructuredtype": "carrier materialtype spaceoccupied otherphysdescstructuredtype",
    "unitdatetype": "bulk inclusive",
    "listtype": "deflist unordered ordered",
    "mark": "disc circle square none inherit",
    "numeration": "decimal decimal-leading-zero lower-roman upper-roman lower-greek lower-latin"
    " upper-latin armenian georgian lower-alpha upper-alpha inherit",
    "frame": "top bottom topbot all sides none",
    "align": "left right center justify char",
    "valign": "top middle bottom",
    "dsctype": "analyticover combined in-depth otherdsctype",
    "relationtype": "cpfrelation resourcerelation functionrelation otherrelationtype",
    **dict.fromkeys(("parallel", "approximate", "colsep", "rowsep", "pgwide"), "true false"),
}
CHOICES = {name: frozenset(values.split()) for name, values in _CHOICES.items()}
TOKEN_ATTRIBUTES = frozenset(
    (
        *("lang", "script", "transliteration", "rules", "certainty", "era", "calendar", "cols"),
        *("colnum", "colname", "charoff", "namest", "nameend", "morerows", "langcode"),
        *("scriptcode", "countrycode"),
    )
)
# Required attributes, each with the most neutral value to use if it is missing.
REQUIRED = {
    "archdesc": {"level": "otherlevel"},
    "dao": {"daotype": "unknown"},
    "physdescstructured": {"physdescstructuredtype": "materialtype", "coverage": "whole"},
    "maintenancestatus": {"value": "derived"},
    "publicationstatus": {"value": "published"},
    "eventtype": {"value": "unknown"},
    "agenttype": {"value": "unknown"},
    "geographiccoordinates": {"coordinatesystem": "unknown"},
    "tgroup": {"cols": "1"},
    "relation": {"relationtype": "otherrelationtype"},
}


class Model(NamedTuple):
    """The child elements, and their order, that EAD3 allows in an element that holds no text."""

    sequences: list[list[SequenceStep]]
    tags: frozenset[str]
    pattern: re.Pattern[str]  # matches the children's tags, each followed by a space


def _model(text: str) -> Model:
    sequences = [
        [SequenceStep.parse(step, "|") for step in sequence.split()]
        for sequence in text.split(" / ")
    ]
    tags = frozenset(tag for steps in sequences for step in steps for tag in step.tags)
    patterns = (re.sub(r"([\w|]+)(\S?) ?", r"(?:(?:\1) )\2", part) for part in text.split(" / "))
    return Model(sequences, tags, re.compile("|".join(patterns)))


def _attributes_of(tag: str) -> frozenset[str]:
    names = set() if tag in ("lb", "colspec") else {"id", "altrender", "audience"}
    if names and tag != "ptr":
        names |= {"lang", "script"}
    if tag not in _NO_ANALOG.split():
        names.add("encodinganalog")
    for group, tags in _ATTRIBUTES.items():
        if f" {tag} " in f" {tags} ":
            names.update(group.split())
    return frozenset(names)


INLINE = {
    tag: frozenset(children.split("|")) for children, tags in _MIXED.items() for tag in tags.split()
}
MODELS = {tag: _model(text) for tags, text in _SEQUENCES.items() for tag in tags.split()}
ATTRIBUTES = {tag: _attributes_of(tag) for tag in (*INLINE, *MODELS)}
