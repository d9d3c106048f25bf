"""The `Format` class, of which each format's module defines one instance named `FORMAT`."""

from collections.abc import Callable
from dataclasses import dataclass

from mappings.envelope import STAMP_DIGITS as STAMP_DIGITS
from mappings.profile import Profile
from mappings.site import Site
from mappings.text import escape_attribute
from mappings.units import Unit

# Where `fondsfeed serve` answers. In a home with no `base_url` it stands for the site's address,
# until a request tells the real one.
LOCAL_ROOT = "http://127.0.0.1:8000/"

# Renders a unit as a record's root element, with no XML declaration.
Render = Callable[[Unit], str]
# Renders the XML before and the XML after a unit's children, in a whole-fonds document.
RenderAround = Callable[[Unit], tuple[str, str]]


@dataclass(frozen=True)
class Conversion:
    """How to serve a format by converting another's stored XML on request: EAD3 from EAD 2002."""

    base: str  # the other format's prefix
    convert: Callable[[str, str], tuple[str, str]]  # a unit's XML before and after its children
    is_stored: Callable[[Unit], bool]  # true for units still rendered at load, not converted


@dataclass(frozen=True)
class Format:
    """A metadata format. Set `record` for one record per unit, or `whole_fonds` for one per fonds.

    Either is a function that takes a profile and returns a renderer, or None if the profile does
    not offer the format. It raises `Refusal` for a mistake in the crosswalk.
    """

    prefix: str
    namespace: str
    schema: str  # an absolute URL, or a path under the site's root
    record: Callable[[Profile], Render | None] | None = None
    whole_fonds: Callable[[Profile], RenderAround | None] | None = None
    conversion: Conversion | None = None


def schema_location(namespace: str, schema: str) -> str:
    """Return the `xmlns:xsi` and `xsi:schemaLocation` attributes for a root element."""
    return (
        'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"'
        f' xsi:schemaLocation="{namespace} {escape_attribute(schema)}"'
    )


def with_schema_under(root_url: str, metadata_format: Format, xml: bytes) -> bytes:
    """Point the `xsi:schemaLocation`s in `xml` at `root_url`, if we serve the schema ourselves.

    Records rendered without a `base_url` hold `LOCAL_ROOT` there, as a placeholder.
    """
    namespace, schema = metadata_format.namespace, metadata_format.schema
    if "://" in schema:
        return xml
    # Match the tag's closing `>` too, so that a record's text, where `>` is escaped, cannot match.
    local, actual = (
        f"{schema_location(namespace, root + schema)}>".encode() for root in (LOCAL_ROOT, root_url)
    )
    return xml.replace(local, actual)


def root_beside(base_url: str) -> str:
    """Return the site's root for an OAI-PMH URL: `https://a.org/oai` gives `https://a.org/`."""
    return ("://" in base_url and Site(base_url=base_url).root_url) or LOCAL_ROOT
