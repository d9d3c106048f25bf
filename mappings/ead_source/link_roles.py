"""Reading the roles, such as `thumbnail`, of the links in a unit's source EAD."""

from mappings.ead_source import stored
from mappings.units import Unit

# EAD 2002 has `role` and, in a group, `label`. EAD3 has `linkrole` and `localtype`.
_ATTRIBUTES = ("role", "linkrole", "label", "localtype")


def link_roles(unit: Unit) -> dict[str, str]:
    """Return {URL: lower-case role} for the digital objects in a unit's source XML.

    Internal links are included, so use this only to look up a URL that is known to be public.
    """
    source = stored.StoredXml.of(unit.source_xml)
    root = stored.parse(source.xml) if source else None
    return {
        link.get("href", "").strip(): " ".join(link.get(name, "") for name in _ATTRIBUTES).lower()
        for link in (() if root is None else root.iter())
        if link.tag in ("dao", "daoloc")
    }
