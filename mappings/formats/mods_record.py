"""Building a MODS record, with its elements in the standard order."""

from collections import defaultdict
from functools import lru_cache

from mappings.crosswalks.date_spans import DateSpan
from mappings.crosswalks.ead_attributes import uri
from mappings.image_links import LinkRole
from mappings.text import escape, escape_attribute

# The top-level elements, in the order of the MODS guidelines.
_ORDER = (
    *("titleInfo", "name", "typeOfResource", "genre", "originInfo", "language"),
    *("physicalDescription", "abstract", "tableOfContents", "note", "subject", "relatedItem"),
    *("identifier", "location", "accessCondition", "recordInfo"),
)
# Each of these is written once in a record, around the children from all crosswalk lines.
_SHARED = ("originInfo", "physicalDescription", "location")
_LOCATION_ORDER = ("physicalLocation>", "shelfLocator>", "url>")  # as their end tags end
_LINK_ATTRIBUTES = {
    LinkRole.THUMBNAIL: ' access="preview"',
    LinkRole.IMAGE: ' access="raw object"',
    LinkRole.MANIFEST: ' note="iiif-manifest"',
}


@lru_cache(1024)
def attribute(name: str, value: str) -> str:
    """Write ` name="value"`, or nothing if the value is empty."""
    return value and f' {name}="{escape_attribute(value)}"'


def element(name: str, text: str, attributes: str = "") -> str:
    """Return `<name attributes>text</name>`, with the text escaped."""
    return f"<{name}{attributes}>{escape(text)}</{name}>"


def title_info(title: str, attributes: str = "") -> str:
    return f"<titleInfo{attributes}><title>{escape(title)}</title></titleInfo>"


def name(text: str, kind: str = "", role: str = "", value_uri: str = "") -> str:
    attributes = attribute("type", kind) + attribute("valueURI", value_uri)
    term = role and f'<role><roleTerm type="text">{escape(role)}</roleTerm></role>'
    return f"<name{attributes}><namePart>{escape(text)}</namePart>{term}</name>"


def related_item(xml: str, kind: str, label: str = "") -> str:
    attributes = attribute("type", kind) + attribute("displayLabel", label)
    return f"<relatedItem{attributes}>{xml}</relatedItem>"


def location(address: str) -> str:
    return f"<location><url>{escape(address)}</url></location>"


def is_address(text: str) -> bool:
    return text.startswith(("http://", "https://")) and len(text.split()) == 1


class ModsRecord:
    """Collects the elements of one MODS record, and writes them in order without duplicates."""

    def __init__(self) -> None:
        self.containers: list[str] = []
        self._elements: defaultdict[str, dict[str, None]] = defaultdict(dict)
        self._has_key_date = False

    def add(self, top: str, xml: str) -> None:
        """Add `xml`, which is a whole top-level element whose tag is `top`.

        For `originInfo`, `physicalDescription` and `location`, which are written once, pass a
        child.
        """
        self._elements[top][xml] = None

    def has(self, top: str) -> bool:
        return top in self._elements

    def add_text(self, top: str, text: str, attributes: str = "") -> None:
        self._elements[top][f"<{top}{attributes}>{escape(text)}</{top}>"] = None

    def add_title(self, title: str, *, alternative: bool = False) -> None:
        """Add a title. Any after the first is marked `type="alternative"`."""
        titles, xml = self._elements["titleInfo"], title_info(title)
        if xml not in titles:
            is_main = not (alternative or titles)
            self.add("titleInfo", xml if is_main else title_info(title, ' type="alternative"'))

    def add_subject(self, xml: str) -> None:
        self._elements["subject"][f"<subject>{xml}</subject>"] = None

    def add_language(self, text: str, code: str) -> None:
        terms = element("languageTerm", text, ' type="text"') if text != code else ""
        if code:
            terms += element("languageTerm", code, ' type="code" authority="iso639-2b"')
        self.add("language", f"<language>{terms}</language>")

    def add_link(self, address: str, attributes: str) -> None:
        self.add("location", element("url", uri(address), attributes))

    def add_image_link(self, address: str, role: LinkRole, title: str) -> None:
        """Add a `url` element, marked as a thumbnail, an image or a IIIF manifest."""
        attributes = attribute("displayLabel", title) + _LINK_ATTRIBUTES.get(role, "")
        self.add_link(address, attributes)

    def add_related(self, text: str, kind: str = "") -> None:
        """Add a `relatedItem` of type `kind`. `text` is its title or its URL."""
        xml = location(uri(text)) if is_address(text) else title_info(text)
        self.add("relatedItem", related_item(xml, kind))

    def add_date(self, span: DateSpan, tag: str = "dateCreated") -> None:
        """Add a date as text, and also its start and end in machine-readable W3CDTF."""
        if span.bulk:
            self.add("originInfo", element("dateOther", span.text, ' type="bulk"'))
            return
        if not span.text == span.start == span.end:
            self.add("originInfo", element(tag, span.text))
        ends = (
            {"": span.start} if span.start == span.end else {"start": span.start, "end": span.end}
        )
        for point, day in ends.items():
            if day:
                attributes = ' encoding="w3cdtf"' + attribute("point", point)
                attributes += ' qualifier="approximate"' if span.approximate else ""
                attributes += "" if self._has_key_date else ' keyDate="yes"'
                self.add("originInfo", element(tag, day, attributes))
                self._has_key_date = True

    def as_xml(self) -> str:
        if self.containers:
            self.add("location", element("shelfLocator", ", ".join(self.containers)))
        pieces: list[str] = []
        for top in _ORDER:
            if found := self._elements.get(top):
                if top not in _SHARED:
                    pieces += found
                    continue
                children = sorted(found, key=_place_in_location) if top == "location" else found
                pieces += f"<{top}>", *children, f"</{top}>"
        return "".join(pieces)


def _place_in_location(xml: str) -> int:
    return _LOCATION_ORDER.index(xml.rpartition("</")[2])
