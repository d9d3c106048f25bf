"""Building EAD3's header, `control`, from the header and front matter of EAD 2002."""

from xml.etree.ElementTree import Element

from mappings.ead3.grammar import MODELS
from mappings.ead3.trees import build, renamed, words
from mappings.ead_source.mixed_content import has_own_words
from mappings.ead_source.trees import content


def control_of(ead: Element) -> Element:
    """Build the EAD3 `control` element from an `ead`'s `eadheader` and `frontmatter`.

    The elements inside those two must already be converted to EAD3.
    """
    header = next(ead.iter("eadheader"), Element("eadheader"))
    eadid = next(header.iter("eadid"), Element("eadid"))
    filedesc = next(header.iter("filedesc"), Element("filedesc"))
    filedesc.extend(front_matter_notes(ead))
    parts = [renamed(eadid, "recordid"), filedesc, _agency(eadid, filedesc), _history(header)]
    for name in ("identifier", "publicid", "urn"):
        if value := eadid.get(name):
            parts.append(build("otherrecordid", [value], {"localtype": name}))
    for usage in header.findall("profiledesc/langusage"):
        declared = [
            build("languagedeclaration", list(named) or [named]) for named in languages_of(usage)
        ] or [Element("languagedeclaration")]
        declared[0].extend(prose_of(usage))
        parts += declared
    for rules in header.findall("profiledesc/descrules"):
        parts.append(build("conventiondeclaration", [renamed(rules, "citation")]))
    if status := header.get("findaidstatus"):
        term = build("term", [status])
        parts.append(build("localcontrol", [term], {"localtype": "findaidstatus"}))
    return build("control", parts, header.attrib)


def front_matter_notes(ead: Element) -> list[Element]:
    """Convert the title page and each `div` of `frontmatter`, which EAD3 lacks, to a `notestmt`."""
    found = []
    for part in ead.findall("frontmatter/*"):
        blocks = [child if child.tag in (*MODELS, "p") else build("p", [child]) for child in part]
        note = build("controlnote", blocks, part.attrib | {"localtype": part.tag})
        found.append(build("notestmt", [note]))
    return found


def _agency(eadid: Element, filedesc: Element) -> Element:
    parts = [build("agencyname", [words(filedesc.find("publicationstmt/publisher"))])]
    if code := eadid.get("mainagencycode"):
        parts.append(build("agencycode", [code]))
    return build("maintenanceagency", parts, {"countrycode": eadid.get("countrycode", "")})


def _history(header: Element) -> Element:
    events = [
        _event("created", creation.find("date"), [words(creation)])
        for creation in header.findall("profiledesc/creation")
    ]
    for change in header.findall("revisiondesc/change"):
        texts = [words(item) for item in change.findall("item")]
        events.append(_event("revised", change.find("date"), texts))
    for listed in header.findall("revisiondesc/list"):
        texts = [
            " ".join(map(words, line)) if line.tag == "defitem" else words(line) for line in listed
        ]
        events.append(_event("revised", None, texts))
    return build("maintenancehistory", events)


def _event(kind: str, date: Element | None, descriptions: list[str]) -> Element:
    normal = "" if date is None else date.get("normal", "")
    when = build("eventdatetime", [words(date)], {"standarddatetime": normal})
    described = [build("eventdescription", [text]) for text in descriptions]
    return build("maintenanceevent", [Element("eventtype", value=kind), when, *described])


def languages_of(element: Element) -> list[Element]:
    """Convert an element's `language` children to EAD3, each with its script if it has one."""
    found = []
    for language in element.findall("language"):
        named = build("language", [words(language)], language.attrib)
        if code := language.get("scriptcode"):
            named = build("languageset", [named, Element("script", scriptcode=code)])
        found.append(named)
    return found


def prose_of(element: Element) -> list[Element]:
    """Return `[descriptivenote]` with the free text of a `langmaterial` or `langusage`, or []."""
    if not has_own_words(element) and all(child.tag == "language" for child in element):
        return []
    return [build("descriptivenote", [build("p", content(element))])]
