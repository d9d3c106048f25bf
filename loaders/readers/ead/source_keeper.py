"""Turning a component's XML into fields, and keeping the XML itself for exports.

The XML is repaired first, and the fields are read from the repaired XML. So loading our own export
gives the same XML and fields again.
"""

from array import array
from collections import Counter, defaultdict
from collections.abc import Iterator
from xml.etree.ElementTree import Element, SubElement

from loaders.readers.ead.outline import SOURCE_ID, Outline
from mappings import access
from mappings.crosswalks.languages import language_code
from mappings.ead3.to_2002 import to_ead2002
from mappings.ead_source import references
from mappings.ead_source.attribute_rules import LINK_TYPES, normal_date
from mappings.ead_source.component_fields import (
    FIELDS,
    TITLE,
    WRAPPERS,
    ComponentFields,
    control_field,
    header_fields,
    is_script,
)
from mappings.ead_source.content_rules import NUMBERED, SLOT
from mappings.ead_source.mending import Mender, settle_dscs
from mappings.ead_source.stored import EAD2002, SOURCE_XML, StoredXml, serialise
from mappings.ead_source.trees import take_out, tidy, tidy_texts
from mappings.units import Fields

_ONLY_IN_EAD3 = frozenset(
    {
        "part",
        "unitdatestructured",
        "physdescstructured",
        "physdescset",
        "daoset",
        "languageset",
        "didnote",
    }
)
_KEPT_WITHOUT_A_FIELD = ("head", "thead", "relations", SLOT)  # of EAD3


class SourceKeeper:
    """Converts one finding aid's XML elements into fields, with the XML kept in `SOURCE_XML`."""

    def __init__(self) -> None:
        self.version = EAD2002
        self.numbered = False  # the components are c01, c02 and so on
        self.mended: Counter[str] = Counter()
        self.left_out: Counter[str] = Counter()
        self._reader = ComponentFields()
        self._ids = references.UniqueIds()
        self._withheld_ids: set[int] = set()
        self._referring = array("q")  # the nodes that refer to another's ids

    def component(
        self, node: int, element: Element, thead: Element | None, marks: Fields
    ) -> Fields:
        """Return the fields of a `c` element, with the access fields `marks` added to them."""
        element.tag = "c"
        self._drop_theads(element)
        if thead is not None:
            element.insert(0, thead)
        return self._to_fields(node, element, element, marks)

    def fonds(self, ead: Element, archdesc: Element, marks: Fields) -> Fields:
        """Return the `archdesc`'s fields. The XML kept is the whole `ead`, less its components."""
        self._drop_theads(archdesc)
        self._arrange_dscs(archdesc)
        ead.append(archdesc)
        return self._to_fields(0, ead, archdesc, marks)

    def remove_dangling_references(self, outline: Outline) -> None:
        """Remove from the stored XML any reference to an id that is missing or withheld."""

        def is_public(name: str) -> bool:
            found = name in self._ids
            self.left_out["reference to no id"] += not found
            return found and hash(name) not in self._withheld_ids

        for node in self._referring:
            component = outline[node]
            source = StoredXml.of(component.fields[SOURCE_XML])
            assert source
            if (xml := references.without_dangling(source.xml, is_public)) != source.xml:
                component.fields[SOURCE_XML] = sealed(source.version, xml, component.fields)
                outline[node] = component
        self.mended["repeated id"] += self._ids.renamed

    def _to_fields(self, node: int, root: Element, component: Element, marks: Fields) -> Fields:
        for element in (root, component):
            if element.get("audience", "").strip().lower() != "external":
                # The unit's own fields say this from now on, and staff may change them.
                element.attrib.pop("audience", None)
        internal = self._take_control_notes(root)
        mixed = self.version == EAD2002 and _ONLY_IN_EAD3 & {part.tag for part in root.iter()}
        if mixed:
            self.mended.update(mixed)
            root = to_ead2002(root)
            component = next(root.iter(component.tag))
        if self.version == EAD2002:
            self._mend(root, has_gaps=bool(marks or internal))
            self._add_attributes(root)
        else:
            self._tidy_ead3(root)
        settle_dscs(root)
        fields = self._reader.describe(component)
        if root is not component:
            fields = header_fields(root) | fields
            title = root.find("eadheader/filedesc/titlestmt/titleproper")
            if title is not None and not (len(title) or title.text):
                title.text = fields.get(TITLE, "")
        xml = self._ids.apply(serialise(root, xlink=self.version == EAD2002))
        if references.refers_outside(xml):
            self._referring.append(node)
        if access.restrictions(marks):
            self._withheld_ids.update(map(hash, references.ids_in(xml)))
        fields[SOURCE_XML] = sealed(self.version, xml, fields)
        if source_id := component.get("id", "").strip():
            fields[SOURCE_ID] = source_id
        return fields | internal | marks

    def _take_control_notes(self, root: Element) -> Fields:
        """Remove AtoM's "description control" notes from the XML, and return them as fields."""
        if next(root.iter("odd"), None) is None:
            return {}
        texts = defaultdict(list)
        for note in take_out(root, control_field):
            if text := self._reader.prose.paragraphs(note):
                texts[control_field(note) or ""].append(text)
        return {name: "\n".join(found) for name, found in texts.items()}

    def _mend(self, root: Element, *, has_gaps: bool) -> None:
        """Repair the XML into valid EAD 2002, and count what was repaired or left out.

        `has_gaps` says that internal elements may have been removed, so a missing element is not
        counted as a fault.
        """
        mender = Mender()
        mender.mend(root)
        if mender.left_out:
            self.left_out.update(mender.left_out)
        for fault, count in mender.mended.items():
            if not (has_gaps and " without " in fault):
                self.mended[fault] += count

    def _add_attributes(self, root: Element) -> None:
        """Add the `normal`, `langcode` and `linktype` attributes, where the value is certain."""
        line = self._reader.prose.line
        for element in root.iter():
            tag = element.tag
            if tag == "unitdate" and "normal" not in element.attrib:
                if normal := normal_date("", line(element)):
                    element.set("normal", normal)
            elif tag == "langmaterial":
                for language in element.iter("language"):
                    if not is_script(language, element) and (code := language_code(line(language))):
                        language.attrib.setdefault("langcode", code)
            elif tag in ("dao", "daogrp", "daoloc"):
                element.attrib.setdefault("linktype", LINK_TYPES[tag])

    def _tidy_ead3(self, root: Element) -> None:
        """Normalise white space in EAD3, and drop `publish` attributes and unknown elements.

        Unknown elements are dropped because they may be private.
        """
        unknown = set(self._unknown(root.find("archdesc") if root.tag == "ead" else root))
        self.left_out.update(element.tag for element in take_out(root, unknown.__contains__))
        for element in root.iter():
            tidy_texts(element)
            element.attrib = {
                name: tidy(value).strip() for name, value in element.items() if name != "publish"
            }
            if element.tag in ("c", "dsc", "archdesc", "ead"):
                # How much space stood around the components is of no account.
                element.text = (element.text or "").strip()
                for child in element:
                    child.tail = (child.tail or "").strip()

    def _unknown(self, wrapper: Element | None) -> Iterator[Element]:
        for element in () if wrapper is None else wrapper:
            if element.tag in WRAPPERS:
                yield from self._unknown(element)
            elif not (self._reader.reads(element.tag) or element.tag in _KEPT_WITHOUT_A_FIELD):
                yield element

    def _drop_theads(self, component: Element) -> None:
        """Remove any `thead` (column headings) that no public component follows."""
        for holder in (component, *component.iter("dsc")):
            if headings := holder.findall("thead"):
                self.left_out["thead"] += len(take_out(holder, headings.__contains__))

    def _arrange_dscs(self, archdesc: Element) -> None:
        """Gather the `dsc` elements that hold components, as adjacent children of `archdesc`.

        An export can then leave out any one of them. If none holds components, put a slot for them
        in the last `dsc` of `archdesc`, or in a new one.
        """
        holders = [dsc for dsc in archdesc.iter("dsc") if dsc.find(SLOT) is not None]
        if not holders:
            own = archdesc.findall("dsc")
            holders = own[-1:] or [SubElement(archdesc, "dsc")]
            SubElement(holders[0], SLOT)
        first = next(child for child in archdesc if holders[0] in child.iter("dsc"))
        if holders != [first]:
            position = list(archdesc).index(first) + (first is not holders[0])
            for dsc in reversed(holders):
                take_out(archdesc, {dsc}.__contains__)
            archdesc[position:position] = holders
        if self.numbered:
            next(archdesc.iter(SLOT)).set(NUMBERED, "")


def sealed(version: str, xml: str, fields: Fields) -> str:
    """Return the value to store in `SOURCE_XML`: the XML, with a digest of it and the fields.

    The digest later shows whether either has been edited since the load.
    """
    public = {name: value for name, value in fields.items() if name in FIELDS}
    return StoredXml.sealed(version, xml, public).value
