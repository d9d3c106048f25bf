"""The format `oai_dc`: simple Dublin Core, following the union catalogue's rules."""

from collections.abc import Callable
from functools import lru_cache

from mappings.crosswalks import dublin_core
from mappings.formats.base import Format, Render, schema_location
from mappings.profile import Profile
from mappings.units import Unit, once_per_unit

NAMESPACE = "http://www.openarchives.org/OAI/2.0/oai_dc/"
SCHEMA = "http://www.openarchives.org/OAI/2.0/oai_dc.xsd"

_START = (
    f'<oai_dc:dc xmlns:oai_dc="{NAMESPACE}" xmlns:dc="{dublin_core.NAMESPACE}"'
    f" {schema_location(NAMESPACE, SCHEMA)}>"
)


@lru_cache(32)  # so that all callers share one function, and so its result for a unit
def compile_elements(profile: Profile) -> Callable[[Unit], dict[str, list[str]]]:
    """Build a function that returns a unit's simple Dublin Core as {element: values}."""
    return once_per_unit(dublin_core.compile_values(profile, "oai_dc", qualified=False))


def _compile(profile: Profile) -> Render:
    elements = compile_elements(profile)

    def render(unit: Unit) -> str:
        found = dublin_core.with_links(elements(unit), unit, "relation")
        return f"{_START}{dublin_core.as_xml(found)}</oai_dc:dc>"

    return render


FORMAT = Format("oai_dc", NAMESPACE, SCHEMA, record=_compile)
