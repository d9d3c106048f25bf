"""What a format's module provides, as its `FORMAT`."""

from collections.abc import Callable
from dataclasses import dataclass

from mappings.profile import Profile
from mappings.text import escape_attribute
from mappings.units import Unit

# Stands for the record's datestamp as `yyyymmddhhmmss.0`, which is put in when it is served.
# XML cannot hold this character, so no text can be mistaken for it.
STAMP_DIGITS = "\x02"

# A record's root element, standing alone, with no XML declaration.
Render = Callable[[Unit], str]
# What comes before and after a unit's children, in one document for its whole fonds.
RenderAround = Callable[[Unit], tuple[str, str]]


@dataclass(frozen=True)
class Format:
    """A metadata format, which has either `record` or `whole_fonds`.

    That function compiles a profile's crosswalk. It raises `Refusal` for a mistake, and returns
    None if the profile does not offer the format.
    """

    prefix: str
    namespace: str
    schema: str  # an absolute URL, or a path under the site's root
    record: Callable[[Profile], Render | None] | None = None
    whole_fonds: Callable[[Profile], RenderAround | None] | None = None


def schema_location(namespace: str, schema: str) -> str:
    """Write the attributes with which a root element names its schema."""
    return (
        'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"'
        f' xsi:schemaLocation="{namespace} {escape_attribute(schema)}"'
    )
