"""Converting EAD 2002 elements to EAD3's. `writing.write` then makes the result valid."""

import re
from collections.abc import Callable
from itertools import groupby
from xml.etree.ElementTree import Element

from mappings.ead3.control import control_of, languages_of, prose_of
from mappings.ead3.grammar import COMPONENT_TAGS, MODELS, NAMES, NOTES, TERMS
from mappings.ead3.trees import build, renamed, words
from mappings.ead_source.content_rules import SLOT
from mappings.ead_source.mixed_content import has_own_words
from mappings.ead_source.trees import Content, content

_RENAMED = {
    **dict.fromkeys(("extref", "refloc", "extrefloc"), "ref"),
    **dict.fromkeys(("extptr", "ptrloc", "extptrloc"), "ptr"),
    "daodesc": "descriptivenote",
    "daoloc": "dao",
    "eventgrp": "chronitemset",
    "note": "footnote",
}
_RENAMED_ATTRIBUTES = {
    "type": "localtype",
    "authfilenumber": "identifier",
    "title": "linktitle",
    "role": "linkrole",
    "othertype": "otherdsctype",
}
_OWN_ATTRIBUTES = {
    **{term: {"role": "relator"} for term in TERMS if term != "title"},
    "unitdate": {"type": "unitdatetype"},
    "dsc": {"type": "dsctype"},
    "list": {"type": "listtype"},
    "abstract": {"langcode": "lang"},
    "eadid": {"url": "instanceurl"},
}
_RENAMED_VALUES = {
    "listtype": {"simple": "unordered", "marked": "unordered"},
    "dsctype": {"othertype": "otherdsctype"},
    "numeration": {
        "arabic": "decimal",
        **{
            f"{case}{kind}": f"{case}-{kind}"
            for case in ("upper", "lower")
            for kind in ("alpha", "roman")
        },
    },
    **{name: {"0": "false", "1": "true"} for name in ("colsep", "rowsep", "pgwide")},
}
_LINK_ATTRIBUTES = ("href", "linkrole", "arcrole", "linktitle", "show", "actuate", "xpointer")
_NOT_IN_PARAGRAPHS = ("chronlist", "table", "blockquote")
_DIGITAL_OBJECTS = ("dao", "daoset")
_QUANTITY = re.compile(r"(\d[\d.,]*)(?: (\D.*))?")
_SPACE = re.compile(r"\b(?:feet|foot|ft|met(?:er|re)s?|[kmgt]b|\w*bytes)\b", re.IGNORECASE)


def to_ead3(element: Element) -> Element:
    """Convert an EAD 2002 `ead` or component, without its child components, to EAD3.

    The argument is modified, and must not be used again.
    """
    for inner in element.iter():
        if inner.attrib:
            own = _OWN_ATTRIBUTES.get(inner.tag, {})
            inner.attrib = {
                (name := own.get(old) or _RENAMED_ATTRIBUTES.get(old, old)): (
                    _RENAMED_VALUES[name].get(value, value) if name in _RENAMED_VALUES else value
                )
                for old, value in inner.items()
            }
    return _converted(element, "")[0]


def _converted(element: Element, parent: str) -> list[Element]:
    """Convert an element, children first, and return the EAD3 elements that replace it."""
    tag, children = element.tag, []
    if len(element):
        for child in element:
            tail = child.tail
            replacements = _converted(child, tag)
            if tail:
                for replacement in replacements:
                    replacement.tail = None
                replacements[-1].tail = tail
            children += replacements
        element[:] = children
    if rule := _RULES.get(f"{parent}/{tag}") or _RULES.get(tag):
        return rule(element)
    element.tag = _RENAMED.get(tag, tag)
    return [element]


def _term(term: Element) -> list[Element]:
    link = _take_link(term)
    converted = build(term.tag, [build("part", content(term))], term.attrib)
    return [build("ref", [converted], link) if link else converted]


def _citation(citation: Element) -> list[Element]:
    link = _take_link(citation)
    for dao in citation.iter("dao"):
        dao.tag = "ref"
    if not link:
        return [citation]
    return [build(citation.tag, [build("ref", content(citation), link)], citation.attrib)]


def _take_link(element: Element) -> dict[str, str]:
    if "href" not in element.attrib:
        return {}
    return {name: element.attrib.pop(name) for name in _LINK_ATTRIBUTES if name in element.attrib}


def _paragraph(paragraph: Element) -> list[Element]:
    """Split a `p` around any `chronlist`, `table` or `blockquote`, which EAD3 forbids in it."""
    if not any(child.tag in _NOT_IN_PARAGRAPHS for child in paragraph):
        return [paragraph]
    found: list[Element] = []
    attrib = paragraph.attrib
    runs = groupby(content(paragraph), lambda item: getattr(item, "tag", "") in _NOT_IN_PARAGRAPHS)
    for is_block, run in runs:
        part = build("p", run, attrib)
        if is_block:
            found += part
        elif len(part) or words(part):
            found.append(part)
            attrib = {}
    return found


def _lines(blocks: Element) -> list[Content]:
    """Return the contents of an element's children as one list, with an `lb` between children."""
    return [item for block in blocks for item in (Element("lb"), *content(block))][1:]


def _loose_text_note(element: Element) -> list[Element]:
    """Return `[didnote]` with an element's whole text, if it has any text outside its children."""
    attrib = {"localtype": element.tag}
    return [build("didnote", [words(element)], attrib)] if has_own_words(element) else []


def _agents(element: Element) -> list[Element]:
    """Convert `origination` or `repository`, which in EAD3 hold names and no loose text."""
    addresses = element.findall("address")
    names = [child for child in element if child.tag in NAMES]
    if names:
        others = [child for child in element if child.tag not in (*NAMES, "address")]
        notes = _loose_text_note(element)
        notes = notes or [build("didnote", [child]) for child in others]
        return [build(element.tag, [*names, *addresses], element.attrib), *notes]
    text = [item for item in content(element) if item not in addresses]
    name = build("corpname" if element.tag == "repository" else "name", [build("part", text)])
    return [build(element.tag, [name, *addresses], element.attrib)]


def _langmaterial(element: Element) -> list[Element]:
    return [build("langmaterial", [*languages_of(element), *prose_of(element)], element.attrib)]


def _physdesc(physdesc: Element) -> list[Element]:
    """Split a `physdesc` into one EAD3 element for each of its parts.

    An extent such as "3 boxes" becomes a `physdescstructured`, which also takes any `physfacet` or
    `dimensions` that follows. Each other part becomes a `physdesc`.
    """
    if not len(physdesc) or has_own_words(physdesc):
        return [physdesc]
    found: list[Element] = []
    shared = physdesc.attrib
    for child in physdesc:
        attrib = shared | child.attrib
        shared = {name: value for name, value in shared.items() if name != "id"}
        unit = child.get("unit", "")
        amount = child.tag == "extent" and not len(child) and _QUANTITY.fullmatch(words(child))
        if amount and bool(unit) != bool(amount[2]):
            found.append(_structured(amount[1], amount[2] or unit, attrib))
        elif child.tag in ("physfacet", "dimensions") and found and found[-1].tag != "physdesc":
            found[-1].append(renamed(child, child.tag))
        elif child.tag in ("extent", "physfacet", "dimensions"):
            text = [*content(child), f" {unit}" if unit else ""]
            found.append(build("physdesc", text, {"localtype": child.tag} | attrib))
        else:
            found.append(build("physdesc", [child], {"localtype": child.tag} | shared))
    return found


def _structured(quantity: str, unit: str, attrib: dict[str, str]) -> Element:
    kind = {"physdescstructuredtype": "spaceoccupied" if _SPACE.search(unit) else "materialtype"}
    if own_kind := attrib.get("localtype"):
        other = "otherphysdescstructuredtype"
        kind = {"physdescstructuredtype": other, other: own_kind}
    # ArchivesSpace says in `altrender` whether an extent is of the whole.
    coverage = {"coverage": "part" if attrib.get("altrender") == "part" else "whole"}
    parts = [build("quantity", [quantity]), build("unittype", [unit])]
    return build("physdescstructured", parts, attrib | kind | coverage)


def _daogrp(group: Element) -> list[Element]:
    links = [renamed(child, "dao") for child in group if child.tag in ("dao", "ref", "ptr")]
    notes = group.findall("descriptivenote")
    if captions := [renamed(child, "p") for child in group.findall("resource") if words(child)]:
        notes.append(build("descriptivenote", captions))
    if len(links) > 1:
        return [build("daoset", [*links, *notes], group.attrib)]
    only = links[0] if links else Element("dao")
    return [build("dao", [*content(only), *notes], group.attrib | only.attrib)]


def _descgrp(group: Element) -> list[Element]:
    """Replace a `descgrp` by the notes in it. Its own heading and paragraphs become an `odd`."""
    notes = [child for child in group if child.tag in NOTES]
    own = [child for child in group if child.tag not in NOTES]
    return [build("odd", own, group.attrib), *notes] if own or not notes else notes


def _unit(unit: Element) -> list[Element]:
    """Convert an `archdesc` or `c`: move each `dao` into the `did`, and un-nest misplaced notes."""
    children: list[Element] = []
    for child in unit:
        if child.tag in NOTES:
            freed = _take_nested(child)
            children += [child] if len(child) or not freed else []
            children += freed
        elif child.tag == "dsc" and unit.tag != "archdesc":
            own = [inner for inner in child if inner.tag not in (SLOT, "thead")]
            children += [build("odd", own)] if own else []
            children += child.findall(SLOT)
        else:
            children.append(child)
    unit[:] = [child for child in children if child.tag not in _DIGITAL_OBJECTS]
    for did in unit.findall("did")[:1]:
        did.extend([child for child in children if child.tag in _DIGITAL_OBJECTS])
    return [unit]


def _take_nested(note: Element) -> list[Element]:
    taken: list[Element] = []
    for child in list(note):
        if child.tag in NOTES:
            inner = _take_nested(child)
            if child.tag not in MODELS[note.tag].tags:
                note.remove(child)
                taken.append(child)
            taken += inner
        elif child.tag in _DIGITAL_OBJECTS:
            note.remove(child)
            taken.append(child)
    return taken


def _dsc(dsc: Element) -> list[Element]:
    """Flatten nested `dsc` elements: return the inner ones as siblings of the outer."""
    inner = dsc.findall("dsc")
    dsc[:] = [child for child in dsc if child.tag != "dsc"]
    return [dsc, *inner] if len(dsc) or not inner else inner


def _ead(ead: Element) -> list[Element]:
    return [build("ead", [control_of(ead), *ead.findall("archdesc")], ead.attrib)]


def _chronology_date(date: Element) -> list[Element]:
    normal = {"standarddate": date.attrib["normal"]} if "normal" in date.attrib else {}
    return [renamed(date, "datesingle", **normal)]


def _becomes(tag: str, **attrib: str) -> Callable[[Element], list[Element]]:
    return lambda element: [renamed(element, tag, **attrib)]


# By `parent/element`, or else by element, in EAD 2002's names.
_RULES: dict[str, Callable[[Element], list[Element]]] = {
    "ead": _ead,
    **dict.fromkeys(("archdesc", *COMPONENT_TAGS), _unit),
    **{f"{unit}/note": _becomes("odd") for unit in ("archdesc", "descgrp", *COMPONENT_TAGS)},
    **dict.fromkeys(TERMS, _term),
    **dict.fromkeys(("archref", "bibref"), _citation),
    "p": _paragraph,
    "dsc": _dsc,
    "descgrp": _descgrp,
    "daogrp": _daogrp,
    "runner": _becomes("odd", localtype="runner"),
    "did/note": lambda note: [build("didnote", _lines(note), note.attrib)],
    "did/origination": _agents,
    "did/repository": _agents,
    "did/langmaterial": _langmaterial,
    "did/physdesc": _physdesc,
    "notestmt/note": _becomes("controlnote"),
    "chronitem/date": _chronology_date,
    **{f"{parent}/unitdate": _becomes("date") for parent in ("unittitle", "p", "item", "archref")},
}
