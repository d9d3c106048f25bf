"""Converting EAD3 elements to EAD 2002's. The result may need `Mender` to make it valid."""

from collections.abc import Callable
from copy import deepcopy
from xml.etree.ElementTree import Element

from mappings.ead3.grammar import NAMES, TERMS
from mappings.ead3.trees import build, joined, renamed, words
from mappings.ead_source.trees import Content, content

_RENAMED = {
    "controlnote": "note",
    "footnote": "note",
    "foreign": "emph",
    "daoset": "daogrp",
    "chronitemset": "eventgrp",
    "relations": "relatedmaterial",
}
_RENAMED_ATTRIBUTES = {
    **dict.fromkeys(("localtype", "unitdatetype", "dsctype", "listtype"), "type"),
    **dict.fromkeys(("relator", "linkrole"), "role"),
    "linktitle": "title",
    "otherdsctype": "othertype",
    "instanceurl": "url",
}
_RENAMED_VALUES = {
    "listtype": {"unordered": "marked"},
    "dsctype": {"otherdsctype": "othertype"},
    "numeration": {
        "decimal": "arabic",
        **{
            f"{case}-{kind}": f"{case}{'roman' if kind == 'roman' else 'alpha'}"
            for case in ("upper", "lower")
            for kind in ("alpha", "latin", "roman")
        },
    },
    **{name: {"false": "0", "true": "1"} for name in ("colsep", "rowsep", "pgwide")},
}
_ONLY_IN_EAD3 = frozenset(
    (
        *("lang", "script", "base", "daotype", "otherdaotype", "coverage", "containerid"),
        *("physdescstructuredtype", "otherphysdescstructuredtype", "standarddate", "notbefore"),
        *("notafter", "relationtype", "otherrelationtype", "lastdatetimeverified"),
    )
)
_DATES = ("datesingle", "daterange", "dateset")


def to_ead2002(element: Element) -> Element:
    """Convert an EAD3 `ead` or component, without its child components, to an EAD 2002 copy."""
    (converted,) = _converted(deepcopy(element), "")
    assert isinstance(converted, Element)
    for inner in converted.iter():
        names = _RENAMED_ATTRIBUTES
        if inner.tag in TERMS:
            names = names | {"identifier": "authfilenumber"}
        inner.attrib = {
            names.get(name, name): _RENAMED_VALUES.get(name, {}).get(value, value)
            for name, value in inner.items()
            if name not in _ONLY_IN_EAD3
        }
    return converted


def _converted(element: Element, parent: str) -> list[Content]:
    """Convert an element, children first, and return the elements and texts that replace it."""
    tag = element.tag
    items = [
        converted
        for item in content(element)
        for converted in ([item] if isinstance(item, str) else _converted(item, tag))
    ]
    element = build(_RENAMED.get(tag, tag), items, element.attrib)
    rule = _RULES.get(f"{parent}/{tag}") or _RULES.get(tag)
    return rule(element) if rule else [element]


def _term(term: Element) -> list[Content]:
    """Join the `part`s of a name or subject into one text: `Chou, En-lai` or `China -- Maps`."""
    parts = [content(part) for part in term.findall("part")]
    if not parts:
        return [term]
    separator = ". " if term.tag in ("corpname", "title") else ", " if term.tag in NAMES else " -- "
    items = parts[0]
    for part in parts[1:]:
        last = items[-1].rstrip()[-1:] if items and isinstance(items[-1], str) else ""
        items += [" " if last and last in f",{separator}" else separator, *part]
    return [build(term.tag, items, term.attrib)]


def _link(link: Element) -> list[Content]:
    is_external = "href" in link.attrib and "target" not in link.attrib
    return [renamed(link, f"ext{link.tag}") if is_external else link]


def _date_parts(date: Element) -> tuple[str, str]:
    """Return (display text, ISO 8601 form or "") for a `datesingle`, `daterange` or `dateset`."""
    if date.tag == "dateset":
        members = [_date_parts(member) for member in date]
        ends = sorted(end for _, normal in members for end in normal.split("/"))
        normal = f"{ends[0]}/{ends[-1]}" if ends and ends[0] else ""
        return ", ".join(text for text, _ in members), normal
    if date.tag == "daterange":
        start, end = (
            ("", "") if found is None else _date_parts(found)
            for found in (date.find("fromdate"), date.find("todate"))
        )
        return f"{start[0]}-{end[0]}", f"{start[1]}/{end[1]}" if start[1] and end[1] else ""
    normal = date.get("standarddate", "").partition("T")[0]
    if not normal and "notbefore" in date.attrib and "notafter" in date.attrib:
        normal = f"{date.get('notbefore')}/{date.get('notafter')}"
    return words(date) or normal, normal


def _date(tag: str, date: Element, attrib: dict[str, str]) -> Element:
    text, normal = _date_parts(date)
    return build(tag, [text], attrib | ({"normal": normal} if normal else {}))


def _unitdatestructured(element: Element) -> list[Content]:
    """Convert `unitdatestructured` to one `unitdate` for each date. Only the first keeps the id."""
    first, *rest = element.findall("dateset/*") or [element[0] if len(element) else element]
    shared = {name: value for name, value in element.items() if name != "id"}
    return [
        _date("unitdate", first, element.attrib),
        *(_date("unitdate", date, shared) for date in rest),
    ]


def _chronitem(item: Element) -> list[Content]:
    """Convert a `chronitem` to a date and its events. Place names go before an event's text."""
    dates = [_date("date", child, child.attrib) for child in item if child.tag in _DATES]
    events: list[Element] = []
    for group in (item, *item.findall("eventgrp")):
        places = [part for place in group.findall("geogname") for part in (place, ": ")]
        for event in group.findall("event"):
            events.append(build("event", [*places, *content(event)], event.attrib))
            places = []
    grouped = [build("eventgrp", events)] if len(events) > 1 else events
    return [build("chronitem", [*item.findall("date"), *dates, *grouped], item.attrib)]


def _remarks(element: Element) -> list[list[Content]]:
    return [content(paragraph) for paragraph in element.findall("descriptivenote/p")]


def _physdescstructured(element: Element) -> list[Content]:
    amount = f"{words(element.find('quantity'))} {words(element.find('unittype'))}"
    parts: list[list[Content]] = [[build("extent", [amount.strip()])]]
    parts += [[child] for child in element if child.tag in ("physfacet", "dimensions")]
    parts += _remarks(element)
    # ArchivesSpace reads in `altrender` whether an extent is of the whole.
    portion = {"altrender": "part"} if element.get("coverage") == "part" else {}
    return [build("physdesc", joined(parts, " "), portion | element.attrib)]


def _languages(element: Element) -> list[Content]:
    """Convert a `languageset` or `languagedeclaration` to `language`s with a `scriptcode`."""
    code = next((script.get("scriptcode") for script in element.findall("script")), None)
    attrib = {"scriptcode": code} if code else {}
    languages: list[list[Content]] = [
        [renamed(language, "language", **attrib)] for language in element.findall("language")
    ]
    return joined([*languages, *_remarks(element)], " ")


def _langmaterial(element: Element) -> list[Content]:
    named: list[list[Content]] = [
        [item]
        for item in content(element)
        if (item.strip() if isinstance(item, str) else item.tag != "descriptivenote")
    ]
    return [build("langmaterial", joined([*named, *_remarks(element)], " "), element.attrib)]


def _agents(element: Element) -> list[Content]:
    """Put a space between adjacent names, which would run together in EAD 2002's mixed content."""
    for name in element[:-1]:
        name.tail = name.tail or " "
    return [element]


def _daoset(group: Element) -> list[Content]:
    links = [renamed(link, "daoloc") for link in group.findall("dao")]
    return [build("daogrp", [*group.findall("daodesc"), *links], group.attrib)]


def _legalstatus(note: Element) -> list[Content]:
    statuses = [renamed(child, "legalstatus") if child.tag == "p" else child for child in note]
    return [build("accessrestrict", statuses, note.attrib)]


def _relation(relation: Element) -> list[Content]:
    names = joined(map(content, relation.findall("relationentry")), "; ")
    if "href" in relation.attrib:
        names = [build("extref", names, relation.attrib)]
    dates = [_date("date", child, {}) for child in relation if child.tag in _DATES]
    details: list[list[Content]] = [[child] for child in (*dates, *relation.findall("geogname"))]
    return [build("p", joined([names, *details, *_remarks(relation)], " "))]


def _control(control: Element) -> list[Content]:
    recordid = next(control.iter("recordid"), Element("recordid"))
    codes = {
        "mainagencycode": words(control.find("maintenanceagency/agencycode")),
        "countrycode": next(control.iter("maintenanceagency"), control).get("countrycode", ""),
    }
    eadid = renamed(recordid, "eadid", **{name: code for name, code in codes.items() if code})
    filedesc = next(control.iter("filedesc"), Element("filedesc"))
    agency = words(control.find("maintenanceagency/agencyname"))
    if agency and filedesc.find("publicationstmt") is None:
        publication = build("publicationstmt", [build("publisher", [agency])])
        filedesc.insert(1 + len(filedesc.findall("editionstmt")), publication)

    events = control.findall("maintenancehistory/maintenanceevent")
    created = [event for event in events if event.find("eventtype[@value='created']") is not None]
    about = {
        "creation": [[*_event_text(event), " ", _event_date(event)] for event in created],
        "langusage": list(map(_languages, control.findall("languagedeclaration"))),
        "descrules": list(map(content, control.findall("conventiondeclaration/citation"))),
    }
    profile = [build(tag, joined(parts, "; ")) for tag, parts in about.items() if parts]
    changes = [
        build("change", [_event_date(event), build("item", _event_text(event))])
        for event in events
        if event not in created
    ]
    optional = [build("profiledesc", profile), build("revisiondesc", changes)]
    return [build("eadheader", [eadid, filedesc, *filter(len, optional)], control.attrib)]


def _event_date(event: Element) -> Element:
    when = next(event.iter("eventdatetime"), Element("eventdatetime"))
    normal = when.get("standarddatetime", "").partition("T")[0]
    return build("date", [words(when) or normal], {"normal": normal} if normal else {})


def _event_text(event: Element) -> list[Content]:
    texts = [words(part) for part in (*event.findall("eventdescription"), *event.findall("agent"))]
    return [" ".join(filter(None, texts))]


# By `parent/element`, or else by element, in EAD3's names.
_RULES: dict[str, Callable[[Element], list[Content]]] = {
    **dict.fromkeys(TERMS, _term),
    **dict.fromkeys(("ref", "ptr"), _link),
    **dict.fromkeys(("origination", "repository"), _agents),
    "control": _control,
    "quote": lambda quote: [
        build("emph", content(quote), {"render": "doublequote"} | quote.attrib)
    ],
    "didnote": lambda note: [build("note", [build("p", content(note))], note.attrib)],
    "unitdatestructured": _unitdatestructured,
    "physdescset": content,
    "physdescstructured": _physdescstructured,
    "langmaterial": _langmaterial,
    "languageset": _languages,
    "daoset": _daoset,
    "dao/descriptivenote": lambda note: [renamed(note, "daodesc")],
    "daoset/descriptivenote": lambda note: [renamed(note, "daodesc")],
    "legalstatus": _legalstatus,
    "relation": _relation,
    "chronitem": _chronitem,
}
