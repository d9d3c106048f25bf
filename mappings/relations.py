"""A record's links to related records, and how each format writes them.

The loader finds the links, and gives a unit only those that lead to public records.
"""

from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple
from urllib.parse import quote

from mappings.profile.relations import Direction
from mappings.site import quote_key
from mappings.text import escape, escape_attribute

if TYPE_CHECKING:
    from mappings.units import Unit

_FORMAT_TERMS = ("hasFormat", "isFormatOf")


class Link(NamedTuple):
    """A link to a related record. If `key` is empty, it leads to a page of several records."""

    direction: Direction
    title: str
    page: str | None
    key: str = ""
    identifier: str = ""

    @property
    def is_other_format(self) -> bool:
        return self.direction.term in _FORMAT_TERMS


def link_to(direction: Direction, other: "Unit") -> Link:
    return Link(direction, other.name, other.page, other.key, other.identifier)


def group_links(unit: "Unit", direction: Direction, subject: str, title: str) -> list[Link]:
    """Return `[link]` to the web page that lists all the records related through `subject`.

    `subject` is a value that they share, such as a name, or the key of a record that they refer to.
    Return [] if the site has no base URL.
    """
    if not (root := unit.collection.site.root_url):
        return []
    path = f"related/{unit.collection.name}/{quote_key(subject)}"
    page = f"{root}{path}?by={quote(direction.name, safe='')}"
    return [Link(direction._replace(term="relation"), title, page)]


def shared_value_links(unit: "Unit") -> list[Link]:
    """For each value by which a unit is related to others, link to the page that lists them.

    The value might be a person's name. The records are not linked one by one, so that a change to
    one does not change the datestamps of the rest.
    """
    return [
        link
        for relation in unit.profile.relations
        if not relation.is_by_key
        for value in relation.targets(unit.level.name, unit.values)
        for link in group_links(unit, relation.forward, value, value)
    ]


def dublin_core_values(unit: "Unit", *, qualified: bool) -> dict[str, list[str]]:
    """Return a unit's links to related records as {Dublin Core term: [label, URL, …]}.

    Links to pages of several records are included only in `qualified` Dublin Core. In the union
    catalogue they would bury the record's place in the hierarchy, which is a `relation` too.
    """
    found: dict[str, list[str]] = {}
    for link in unit.related:
        if link.key or qualified:
            term = link.direction.term if qualified else "relation"
            key = f"（{link.key}）" if link.key not in ("", link.title) else ""
            phrase = f"{link.direction.name}：{link.title}{key}"
            found.setdefault(term, []).extend(filter(None, (phrase, link.page)))
    return found


def ead_notes(unit: "Unit") -> str:
    """Write a unit's relations as EAD 2002 notes, one for each relation heading."""
    xml = ""
    for name, group in groupby(unit.related, lambda link: link.direction.name):
        links = list(group)
        tag = "altformavail" if links[0].is_other_format else "relatedmaterial"
        xml += f"<{tag}><head>{escape(name)}</head>{''.join(map(_ead_paragraph, links))}</{tag}>"
    return xml


def _ead_paragraph(link: Link) -> str:
    address = escape_attribute(link.page or link.identifier)
    reference = f'<extref xlink:type="simple" xlink:href="{address}">{escape(link.title)}</extref>'
    number = f" <num>{escape(link.key)}</num>" if link.key not in ("", link.title) else ""
    return f"<p>{reference}{number}</p>"
