"""Writing the authority file's URIs into the XML that a unit was loaded from."""

from xml.etree.ElementTree import Element

from mappings.authorities.access_points import uri_of
from mappings.crosswalks.ead_paths import ATTRIBUTES
from mappings.ead_source.component_fields import ComponentFields
from mappings.units import Unit


def has_uris(unit: Unit) -> bool:
    return any(authority.uri for authority in unit.authorities.values())


def add_uris(root: Element, unit: Unit, attribute: str) -> None:
    """Add authority-file URIs to the names, places and subjects in a unit's source XML, in place.

    `root` is an `ead` or a `c`. Each URI goes in `attribute`, unless that is already set.
    """
    component = root.find("archdesc") if root.tag == "ead" else root
    if component is None:
        return
    reader = ComponentFields()
    reader.describe(component)
    for element, name, (text, *_) in reader.contributions:
        field = unit.level.fields.get(name)
        takes_uri = "authfilenumber" in ATTRIBUTES.get(element.tag, ())
        needs_uri = takes_uri and not element.get(attribute)
        if field and needs_uri and (uri := uri_of(unit, [field], text)):
            element.set(attribute, uri)
