"""Checking records against the requirements of 國家文化記憶庫, the Taiwan Cultural Memory Bank.

Only the portal's list of requirements is known: a picture, a title, a description, a subject, a
licence, the source record's address, an identifier and a date of last change. The last is the
record's datestamp, so no record lacks it.
"""

from collections.abc import Iterator

from mappings import image_links
from mappings.image_links import LinkRole
from mappings.problems import ErrorType, ProblemType
from mappings.units import Unit
from provider.export.published import dublin_core
from store.published.oai_queries import Entry

ELEMENTS = ("title", "description", "subject", "identifier")  # of Dublin Core

NO_PICTURE = ErrorType(
    "lacks-picture",
    "no picture: add a scan, or the web address of one, and set its image restriction to 開放",
)
NO_LICENCE = ErrorType(
    "lacks-licence",
    "no licence: give the collection one, on the Settings page or in fondsfeed.toml, or fill in "
    "授權條款",
)
NO_ADDRESS = ErrorType(
    "lacks-address", "no address for the record or its pictures: set `base_url` in fondsfeed.toml"
)


def lacking(unit: Unit, entry: Entry) -> Iterator[ProblemType]:
    """Yield `NO_PICTURE`, `NO_LICENCE` and `NO_ADDRESS`, for whichever the record is missing.

    `entry` is the record's stored `oai_dc` XML. The caller checks the Dublin Core `ELEMENTS`.
    """
    links = (*image_links.added_links(unit), *image_links.described_links(unit))
    is_pictured = any(link.role in (LinkRole.IMAGE, LinkRole.THUMBNAIL) for link in links)
    if not (is_pictured or unit.images):
        yield NO_PICTURE
    if not unit.licence:
        yield NO_LICENCE
    # A harvested record may carry the address of its page at the partner's site.
    identifiers = () if unit.page else dublin_core(entry).get("identifier", ())
    has_page = unit.page or any(text.startswith(("http://", "https://")) for text in identifiers)
    if not has_page or (unit.images and not is_pictured):
        yield NO_ADDRESS
