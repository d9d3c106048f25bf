"""Reading tables with Dublin Core headings, including the exports of Omeka and DSpace."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache

from loaders.readers.flat_records import KEY, WITHHELD_BY_MARK, MadeKeys, joined
from loaders.readers.other_systems.template_table import REPEATED, Cells, TemplateTable
from loaders.rows import Row, Source
from mappings import access
from mappings.access.columns import field_spoken_of, publication_status
from mappings.access.other_systems import browsing_of_rights, strictest
from mappings.crosswalks.dublin_core import ELEMENT_OF, ELEMENTS
from mappings.problems import Problem
from mappings.profile import Profile
from mappings.profile.field_types.number import plain_number
from mappings.profile.fields import split_entries
from mappings.text import fold_heading, nfkc

_PREFIX = re.compile(r"(?:dc|dct|dcterms|dublin ?core)\s*[.:_ -]\s*|https?://purl.org/dc/\S*/")
# A language, as in dc.title[en_US] and dcterms:title @en, or the number of a repeated column.
_SUFFIX = re.compile(r"\s*\[[\w*-]*\]$|\s*@[\w-]+$|\s*\^\^\S+$|[ ._#]*\d+$")
# Omeka S ends a heading with the type of its values: dcterms:title:literal. These two kinds of
# column hold no value of the term: the ids of linked items, and annotations of its nth value.
_OMEKA_ASIDE = re.compile(r":resource$|:(?:literal|uri|resource) \d+ ")
_MORE_TERMS = {
    "relation": "isVersionOf hasVersion isReplacedBy replaces isRequiredBy requires conformsTo",
    "date": "dateCopyrighted dateAccepted dateSubmitted valid",
    "description": "provenance",
    "rights": "rightsHolder",
}
_TERMS = {term.lower(): element for term, element in ELEMENT_OF.items()} | {
    term.lower(): element for element, terms in _MORE_TERMS.items() for term in terms.split()
}
_OTHER_ELEMENTS = {
    "contributor.author": "creator",
    "contributor.creator": "creator",
    "tags": "subject",
}
# DSpace logs who submitted an item, with an e-mail address, under description.provenance.
_PRIVATE = re.compile(
    r"description\.provenance|date\.(accessioned|available|updated)"
    r"|\w+\..*(internal|private|staff|admin|donor|e-?mail|nonpublic).*"
)
_ACCESS_RIGHTS = "accessrights"
# The columns that Omeka and DSpace add, by folded heading.
_SYSTEM = {
    "recordkey": KEY,
    **dict.fromkeys(("id", "itemid", "oid"), "id"),
    **dict.fromkeys(("public", "ispublic", "oispublic", "discoverable"), "public"),
    "itemuri": "identifier.uri",
    "itemtype": "type",
    **{
        name: name
        for name in ("tags", "action", "collection", "featured", "file", "files", "filename")
    },
}
_DSPACE_AUTHORITY = re.compile(r"::[^:]+(?::[^:]+)*::-?\d+$")
_DELETING = ("withdraw", "expunge", "delete")
# These can be a key. Others, such as an ISSN, are shared by many records.
_OWN_IDENTIFIERS = ("identifier", "identifier.uri", "identifier.handle", "identifier.local")


@lru_cache(4096)
def _term(heading: str) -> str | None:
    """Return a heading's Dublin Core term, or None: `dc.date.issued[en]` gives "date.issued"."""
    text = _SUFFIX.sub("", nfkc(heading).strip().lower()).removesuffix(":literal")
    if _OMEKA_ASIDE.search(text):
        return None
    if prefix := _PREFIX.match(text):
        text = text[prefix.end() :]
    text = re.sub(r"[.:_]" if prefix else r"\.", ".", text).replace(" ", "")
    if text in (_ACCESS_RIGHTS, f"rights.{_ACCESS_RIGHTS}", "rights.access"):
        return _ACCESS_RIGHTS
    # The header finder tries a heading joined to the cell below it by a hyphen: that is no term.
    is_term = text.partition(".")[0] in _TERMS and "-" not in text
    return text if is_term and not field_spoken_of(text) else None


def is_prefixed(heading: str) -> bool:
    """Tell whether a heading is a Dublin Core term with a prefix, as in `dc:title`."""
    return bool(_PREFIX.match(nfkc(heading).strip().lower()) and _term(heading))


def is_known(heading: str) -> bool:
    return bool(_name(heading))


def is_title(heading: str) -> bool:
    return _element(_name(heading) or "") == "title"


def dublin_core_source(source: Source, profile: Profile) -> Source:
    table = TemplateTable(source, profile, _name, _fields)
    return table.as_source(_rows(table))


def _name(heading: str) -> str | None:
    return _SYSTEM.get(fold_heading(heading)) or _term(heading)


def _element(name: str) -> str | None:
    if _PRIVATE.fullmatch(name):
        return None
    return _OTHER_ELEMENTS.get(name) or _TERMS.get(name.partition(".")[0])


def _fields(names: set[str]) -> Iterator[str]:
    yield KEY
    filled = set(map(_element, names))
    yield from (element for element in ELEMENTS if element in filled)
    if "public" in names:
        yield access.PUBLICATION_STATUS
    if _ACCESS_RIGHTS in names:
        yield access.BROWSING


def _rows(table: TemplateTable) -> Iterator[Row]:
    made_keys = MadeKeys()
    has_dots = any(heading.lower().startswith("dc.") for heading in table.source.table.columns)
    is_dspace = has_dots and table.names >= {"id", "collection"}
    for row in table.source.table.rows:
        cells = table.cells(row)
        problems: list[Problem] = []
        stated = _access_fields(table, cells, problems)
        values: defaultdict[str, list[str]] = defaultdict(list)
        own = (
            _values(cells.get(name, ""), "identifier", is_dspace)[0] for name in _OWN_IDENTIFIERS
        )
        identifier = next(filter(None, own), "")
        # An unqualified column comes first: the title before its alternatives.
        for name in sorted(cells, key=lambda name: name not in ELEMENTS):
            if element := _element(name):
                cell = cells.pop(name).replace(",", ";") if name == "tags" else cells.pop(name)
                values[element] += _values(cell, element, is_dspace)
        fields = joined(values)
        own_id = plain_number(cells.pop("id", "")).removeprefix("+")  # DSpace's + is a new item
        key = cells.pop(KEY, "") or own_id or identifier or made_keys.key(fields)
        if withdraw := cells.get("action", "").lower() in _DELETING:
            del cells["action"]
        read = table.row(row, fields | stated | {KEY: key}, cells, problems)
        yield read._replace(withdraw=withdraw)
    table.finish(*made_keys.problems())


def _access_fields(table: TemplateTable, cells: Cells, problems: list[Problem]) -> dict[str, str]:
    # Omeka writes "not public" as an empty cell too.
    flags = cells.pop("public", "no").split(REPEATED)
    rights = _values(cells.get(_ACCESS_RIGHTS, ""), "rights", is_dspace=False)
    browsing = strictest(map(browsing_of_rights, rights))
    if browsing == access.CLOSED:
        problems.append(WITHHELD_BY_MARK(mark=table.heading(_ACCESS_RIGHTS)))
    status = strictest(map(publication_status, flags))
    return {access.PUBLICATION_STATUS: status, access.BROWSING: browsing}


def _values(cell: str, element: str, is_dspace: bool) -> list[str]:
    """Split a cell of the Dublin Core `element` into its values.

    `||` (DSpace) and `^^` (Omeka) always separate values. Except in a DSpace table, so does `|`,
    and so does a semicolon in subjects and languages.
    """
    parts = [part.strip() for part in re.split(rf"\|\||\^\^|{REPEATED}", cell)]
    if is_dspace:
        return [_DSPACE_AUTHORITY.sub("", part) for part in parts]
    values = [value for part in parts for value in split_entries(part)]
    if element in ("subject", "language"):
        return [term.strip() for value in values for term in re.split("[;；]", value)]
    return values
