"""Publishing the EAD that a unit was loaded from, with edits applied and internal parts removed."""

import re
from collections.abc import Callable, Sequence
from copy import copy
from typing import NamedTuple
from xml.etree.ElementTree import Element

from mappings.access import marks
from mappings.access.state import OPEN
from mappings.authorities.source_xml import add_uris, has_uris
from mappings.crosswalks.ead_lines import EadLine
from mappings.ead3.from_2002 import to_ead3
from mappings.ead3.to_2002 import to_ead2002
from mappings.ead_source import references, stored
from mappings.ead_source.closed_images import remove_images
from mappings.ead_source.component_fields import (
    FIELDS,
    LEVEL,
    PUBLISHER,
    TITLE,
    control_field,
    kind_of,
)
from mappings.ead_source.content_rules import DSC_NUMBER, NUMBERED, SLOT
from mappings.ead_source.edits import apply_edits
from mappings.ead_source.mending import Mender, settle_dscs
from mappings.ead_source.stored import EAD2002, StoredXml
from mappings.ead_source.trees import take_out
from mappings.profile.levels import Level
from mappings.text import escape
from mappings.units import Fields, Unit

_SLOT, _NUMBERED_SLOT = f"<{SLOT}/>", f'<{SLOT} {NUMBERED}=""/>'
_NO_EADID = "></eadid>"
_EADID = re.compile("(<eadid[^>]*>)[^<]*")
_ALTRENDER = re.compile(' altrender="[^"]*"')


class FondsXml(NamedTuple):
    """A fonds' source XML, split at the points where its components are to be inserted."""

    attributes: str  # of the `ead`
    parts: list[str]  # before the components of each dsc, and after the last one's
    numbered: bool

    @property
    def opening(self) -> str:
        return f"{self.attributes}>{self.parts[0]}"

    @property
    def closing(self) -> str:
        return f"{self.parts[-1]}</ead>"

    def as_record(self, unit: Unit) -> str:
        """Return the fonds' XML as a single record, without the leading `<ead`.

        The unit's OAI identifier is written into `eadid` and onto `archdesc`.
        """
        identifier = escape(unit.identifier)
        inside = _EADID.sub(lambda eadid: eadid[1] + identifier, "".join(self.parts), 1)
        before, start, after = inside.partition("<archdesc")
        return f"{self.attributes}>{before}{start}{_with_identifier(after, unit)}</ead>"


class ComponentXml(NamedTuple):
    """A component's source XML, without the components below it."""

    opening: str  # from its attributes to the end of its description
    thead: str  # the column headings that stand before it
    dsc: int  # the number of the dsc that it opens, from 0

    def as_record(self, unit: Unit) -> str:
        """Return the component's XML for use in a single record, tagged with its OAI identifier.

        References to other components are removed, since the record does not hold them.
        """
        xml = f"<c{_with_identifier(self.opening, unit)}"
        return references.standing_alone(xml).removeprefix("<c")


class SourceWriter:
    """Prepares units' source EAD for publishing, by applying edits and removing internal parts."""

    def __init__(self, level: Level, lines: Sequence[EadLine], write: Callable[[Unit], str]):
        """Set up for a level, of which only the fields in the crosswalk `lines` are published.

        `write` renders a unit's fields as a new `c` element, and is used for edited values.
        """
        self._write = write
        mapped = {field.name for line in lines for field in line.source.fields}
        self._shown = (mapped | {LEVEL, PUBLISHER}) & level.public
        self._has_fixed_lines = any(line.source.needs is None for line in lines)
        self._shows_all = self._shown >= FIELDS and not self._has_fixed_lines

    def public(
        self, unit: Unit, convert: Callable[[Element], Element] | None = None
    ) -> Element | None:
        """Return a unit's source XML as a tree, with edits applied and non-public parts removed.

        Return None if the unit has no usable source. Edited fields are rendered in EAD 2002, so
        pass `convert=to_ead3` if the source may be EAD3.
        """
        root = self._edited(unit, convert)
        if root is not None and has_uris(unit):
            is_2002 = stored.version(unit) == EAD2002
            add_uris(root, unit, "authfilenumber" if is_2002 else "identifier")
        return root

    def _edited(self, unit: Unit, convert: Callable[[Element], Element] | None) -> Element | None:
        source = self._source(unit)
        root = source and stored.parse(source.xml)
        if source is None or root is None or self._is_current(unit, source):
            return root
        # The cell may have been changed in a spreadsheet, so nothing in it is trusted.
        if _is_internal(root) or any(map(_is_internal, root.findall("archdesc"))):
            return None
        take_out(root, lambda element: _is_internal(element) or element.tag == "c")
        is_2002 = source.version == EAD2002
        if is_2002:
            _mend(root)
        if unit.images_open is False:
            remove_images(root)

        def write(values: Fields) -> Element:
            written = self._render_fields(unit, values, root)
            return convert(written) if convert and not is_2002 else written

        if not apply_edits(root, self._values(unit), self._shown, write):
            return None
        if is_2002:
            _mend(root)
        return root

    def fonds(self, unit: Unit) -> FondsXml | None:
        """Return a fonds' source XML as publishable EAD 2002, or None if it has none."""
        if "source xml" not in unit.cache:
            xml = self._ead2002(unit)
            unit.cache["source xml"] = _split_fonds(xml, unit) if xml else None
        fonds: FondsXml | None = unit.cache["source xml"]
        return fonds

    def component(self, unit: Unit) -> ComponentXml | None:
        """Return a component's source XML as publishable EAD 2002, or None if it has none."""
        if not unit.source_xml:
            return None
        if "source xml" not in unit.cache:
            xml = self._ead2002(unit)
            unit.cache["source xml"] = _split_component(xml) if xml else None
        component: ComponentXml | None = unit.cache["source xml"]
        return component

    def lead(self, unit: Unit) -> str:
        """Return the XML that goes before a component: the start of a new `dsc`, or a `thead`."""
        component = unit.parent and unit.source_xml and self.component(unit)
        if not (component and unit.parent):
            return ""
        fonds = self.fonds(unit.parent) if component.dsc and unit.depth == 1 else None
        opens_dsc = fonds and component.dsc < len(fonds.parts) - 1
        return (fonds.parts[component.dsc] if fonds and opens_dsc else "") + component.thead

    def is_numbered(self, unit: Unit) -> bool:
        """Tell whether the unit's finding aid was loaded with numbered components (c01, c02…)."""
        while unit.parent:
            unit = unit.parent
        return bool(unit.source_xml and (fonds := self.fonds(unit)) and fonds.numbered)

    def _source(self, unit: Unit) -> StoredXml | None:
        source = StoredXml.of(unit.source_xml)
        return source if source and source.is_whole == (unit.parent is None) else None

    def _values(self, unit: Unit) -> Fields:
        return {name: value for name, value in unit.values.items() if name in self._shown}

    def _is_current(self, unit: Unit, source: StoredXml) -> bool:
        """Tell whether the source XML can be published unchanged, with nothing to edit or hide."""
        is_whole = self._shows_all and unit.images_open is not False
        return is_whole and source.agrees_with(self._values(unit))

    def _ead2002(self, unit: Unit) -> str | None:
        source = self._source(unit)
        if source is None:
            return None
        if source.version == EAD2002 and self._is_current(unit, source) and not has_uris(unit):
            return source.xml
        root = self.public(unit, to_ead3)
        if root is not None and source.version != EAD2002:
            _mend(root := to_ead2002(root))
        return None if root is None else stored.serialise(root)

    def _render_fields(self, unit: Unit, values: Fields, root: Element) -> Element:
        """Render just the fields in `values` as a new `c` element, to be merged into `root`."""
        partial = copy(unit)
        partial.values, partial.cache = values, {}
        written = stored.parse(self._write(partial))
        assert written is not None
        if TITLE not in values:  # the crosswalk gives an empty did a title
            take_out(written, lambda part: part.tag == "unittitle" and part.text == partial.name)
        if self._has_fixed_lines:  # a source that we exported already has the fixed text
            present = {_comparable(element) for element in root.iter()}
            repeated = {
                part
                for part in (*written, *written.iterfind("did/*"))
                if _comparable(part) in present and part.tag != "did"
            }
            take_out(written, repeated.__contains__)
        return written


def _with_identifier(opening: str, unit: Unit) -> str:
    """Set the first tag's `altrender` to the unit's OAI identifier, for harvesters to read."""
    attributes, _, rest = opening.partition(">")
    return f'{_ALTRENDER.sub("", attributes)} altrender="{escape(unit.identifier)}">{rest}'


def _comparable(element: Element) -> tuple[str, str, str]:
    return element.tag, kind_of(element), "".join("".join(element.itertext()).split())


def _is_internal(element: Element) -> bool:
    is_status = element.tag == "odd" and kind_of(element).lower() == marks.STATUS_NOTE
    is_marked = marks.browsing_value(element.attrib) not in ("", OPEN)
    return is_status or is_marked or bool(control_field(element))


def _mend(root: Element) -> None:
    Mender().mend(root)
    settle_dscs(root)


def _split_fonds(xml: str, unit: Unit) -> FondsXml:
    attributes, _, inside = xml.removeprefix("<ead").removesuffix("</ead>").partition(">")
    inside = inside.replace(_NO_EADID, f">{escape(unit.identifier)}</eadid>", 1)
    parts = inside.replace(_NUMBERED_SLOT, _SLOT).split(_SLOT)
    return FondsXml(attributes, parts, _NUMBERED_SLOT in inside)


def _split_component(xml: str) -> ComponentXml:
    attributes, _, description = xml.removeprefix("<c").removesuffix("</c>").partition(">")
    thead, number = "", ""
    if description.startswith("<thead"):
        end = _end_of_thead(description)
        thead, description = description[:end], description[end:]
    before, mark, after = attributes.partition(f' {DSC_NUMBER}="')
    if mark:
        number, _, after = after.partition('"')
        attributes = before + after
    return ComponentXml(f"{attributes}>{description}", thead, int(number or 0))


def _end_of_thead(xml: str) -> int:
    """Return the index just after the `thead` that starts the XML, allowing for nested ones."""
    end = 0
    while not end or xml.count("<thead", 0, end) > xml.count("</thead>", 0, end):
        end = xml.index("</thead>", end) + len("</thead>")
    return end
