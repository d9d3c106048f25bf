"""Adding a unit's licence, image links and related records to its EAD 2002."""

from mappings.image_links import added_links
from mappings.relations import ead_notes
from mappings.text import escape, escape_attribute
from mappings.units import Unit


def with_additions(opening: str, unit: Unit, *, alone: bool) -> str:
    """Insert the XML that `additions` makes (image links, licence, relations) into `opening`."""
    links, note = additions(unit, opening, alone=alone)
    return opening.replace("</did>", f"{links}</did>{note}", 1) if links or note else opening


def additions(unit: Unit, own_xml: str, *, alone: bool) -> tuple[str, str]:
    """Return EAD 2002 for a unit's (image links, notes on its licence and related records).

    A URL that is already in `own_xml` is skipped. An inherited licence is written only if the unit
    is served `alone`, as a single record and not inside a whole finding aid.
    """
    notes = _licence(unit, own_xml, None if alone else unit.parent)
    return _links(unit, own_xml), notes + ead_notes(unit) if unit.related else notes


def _links(unit: Unit, own_xml: str) -> str:
    xml = ""
    for link in added_links(unit):
        if (href := f'href="{escape_attribute(link.address)}"') not in own_xml:
            xml += (
                f'<dao xlink:type="simple" xlink:{href} xlink:role="{link.role.name.lower()}"'
                f' xlink:title="{escape_attribute(link.title or link.role)}"/>'
            )
    return xml


def _licence(unit: Unit, own_xml: str, parent: Unit | None) -> str:
    licence = unit.licence
    if licence == (parent and parent.licence):
        return ""
    if licence is None:
        # The unit's own words must stand here, or its parent's licence would seem to cover it.
        words = unit.values[unit.level.licence.name] if unit.level.licence else ""
        return (
            "" if escape(words) in own_xml else f"<userestrict><p>{escape(words)}</p></userestrict>"
        )
    if f'href="{licence.uri}"' in own_xml:
        return ""
    link = f'<extref xlink:type="simple" xlink:href="{licence.uri}">{licence.label}</extref>'
    return f'<userestrict type="licence"><p>{link}</p></userestrict>'
