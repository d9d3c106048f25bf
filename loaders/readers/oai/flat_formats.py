"""Converting a harvested Dublin Core, MODS or MARC record into Dublin Core fields."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from lxml import etree

from loaders.readers.ead.loss_warnings import LEFT_OUT
from loaders.readers.flat_records import KEY, FlatRecord, Losses, joined
from loaders.readers.marc.cells import marc_cells
from loaders.readers.marc.record import from_marcxml
from mappings.access.other_systems import is_private_label
from mappings.crosswalks.dublin_core import ELEMENT_OF
from mappings.profile.fields import join_entries

Element = etree._Element

_DC_NAMESPACES = "http://purl.org/dc/"
# The terms that our own crosswalks never write, each with its element.
_ELEMENT_OF = ELEMENT_OF | {
    **dict.fromkeys(("dateAccepted", "dateCopyrighted", "dateSubmitted", "valid"), "date"),
    **dict.fromkeys(("conformsTo", "hasVersion", "isVersionOf", "isReplacedBy"), "relation"),
    **dict.fromkeys(("replaces", "isRequiredBy", "requires"), "relation"),
    "rightsHolder": "rights",
    "provenance": "description",
}
# For each of MODS's top elements: the Dublin Core element that it or each of its children fills.
_MODS: dict[str, str | dict[str, str]] = {
    "titleInfo": "title",
    "name": "creator",
    "typeOfResource": "type",
    "genre": "type",
    "originInfo": {
        "publisher": "publisher",
        **dict.fromkeys(("dateCreated", "dateIssued", "dateCaptured", "dateOther"), "date"),
        "copyrightDate": "date",
    },
    "language": {"languageTerm": "language"},
    "physicalDescription": {
        **dict.fromkeys(("extent", "form", "internetMediaType"), "format"),
        "note": "description",
    },
    **dict.fromkeys(("abstract", "tableOfContents", "note"), "description"),
    "subject": {
        **dict.fromkeys(("topic", "name", "titleInfo", "occupation", "genre"), "subject"),
        **dict.fromkeys(("geographic", "temporal", "hierarchicalGeographic"), "coverage"),
    },
    "classification": "subject",
    "relatedItem": dict.fromkeys(("titleInfo", "identifier"), "relation"),
    "identifier": "identifier",
    "location": {"url": "identifier", "shelfLocator": "identifier", "physicalLocation": "source"},
    "accessCondition": "rights",
}


def read_flat(metadata: Element, losses: Losses) -> tuple[Element, FlatRecord] | None:
    """Convert the Dublin Core, MODS or MARC record inside `metadata` to Dublin Core fields.

    Return (the record's root element, its fields), or None if there is no such record. Skipped
    elements are counted in `losses`.
    """
    left_out = losses.setdefault(LEFT_OUT, Counter())
    for root in metadata.iter("*"):  # which looks inside a wrapper such as METS
        name = etree.QName(root)
        if name.localname == "mods":
            values = defaultdict(list)
            for element, text in _mods_values(root, left_out):
                values[element].append(text)
            return root, FlatRecord(joined(values))
        if name.localname == "record" and root.find("{*}datafield") is not None:
            record = marc_cells(from_marcxml(root), losses)  # type: ignore[arg-type]
            record.cells.pop(KEY, None)
            return root, record
        namespaces = (etree.QName(child).namespace or "" for child in root.iterfind("*"))
        if name.localname == "dc" or any(space.startswith(_DC_NAMESPACES) for space in namespaces):
            return root, _dublin_core(root, left_out)
    return None


def _dublin_core(root: Element, left_out: Counter[str]) -> FlatRecord:
    values = defaultdict(list)
    for element in root.iterfind("*"):
        name = etree.QName(element)
        text = "".join(map(str, element.itertext())).strip()
        # Some repositories refine an element in its name, as in date.created.
        term = _ELEMENT_OF.get(name.localname.partition(".")[0])
        if text and term and (name.namespace or _DC_NAMESPACES).startswith(_DC_NAMESPACES):
            values[term].append(text)
        elif text:
            left_out[name.localname] += 1
    return FlatRecord({name: join_entries(texts) for name, texts in values.items()})


def _mods_values(root: Element, left_out: Counter[str]) -> Iterator[tuple[str, str]]:
    for top in root.iterfind("*"):
        fills = _MODS.get(name := etree.QName(top).localname)
        if fills is None or _is_private(top):
            left_out[name] += 1
        elif isinstance(fills, str):
            yield fills, _mods_text(top)
        else:
            for child in top.iterfind("*"):
                if (part := etree.QName(child).localname) in fills and not _is_private(child):
                    yield fills[part], _mods_text(child)
                else:
                    left_out[f"{name}/{part}"] += 1


def _is_private(element: Element) -> bool:
    labels = (element.get("type", ""), element.get("displayLabel", ""))
    return element.get("shareable") == "no" or any(map(is_private_label, filter(None, labels)))


def _mods_text(element: Element) -> str:
    """Return a MODS element's text. Parts are joined, as in "Title: subtitle" or "Lin, Mei"."""

    def texts(*names: str) -> list[str]:
        found = element.iterchildren(*(f"{{*}}{name}" for name in names))
        return [text for part in found if (text := (part.text or "").strip())]

    if title := " ".join(texts("nonSort", "title")):
        return ". ".join([": ".join([title, *texts("subTitle")]), *texts("partNumber", "partName")])
    if parts := texts("namePart") or texts("displayForm"):
        return ", ".join(parts)
    return " ".join(filter(None, (str(text).strip() for text in element.itertext())))
