"""Adding to our EAD the elements and attributes that ArchivesSpace and AtoM need to import it.

Regular expressions are safe here: we wrote the markup, and all text in it is escaped.
"""

import re

from mappings.holdings import Holdings
from mappings.text import escape, escape_attribute
from mappings.units import Unit

_LINK = re.compile(r"<dao( [^>]*xlink:href=[^>]*)/>")
_IMAGE_NOTE = re.compile(r'<dao xlink:type="simple"[^>]*><daodesc>(.*?)</daodesc></dao>', re.DOTALL)
_UNTITLED_LINK = re.compile(r"<dao(?= )(?![^>]* xlink:title=)")
_HEAD = re.compile(r"<head>(.*?)</head>", re.DOTALL)
_UNTYPED_CONTAINER = re.compile(r"<container(?![^>]* type=)")
_NUMBER_AND_UNIT = re.compile(r"<extent[^>]*>[0-9.]+\s+[^<\s]")


def with_links_in_did(description: str) -> str:
    """Move each `dao` link into the `did`, where AtoM looks for links.

    Any notes on the images become the `daodesc` of the first link.
    """
    if "<dao " not in description or not (links := _LINK.findall(description)):
        return description
    notes = "".join(
        _HEAD.sub(r"<p>\1</p>", note) if index else note
        for index, note in enumerate(_IMAGE_NOTE.findall(_LINK.sub("", description)))
    )
    moved = ""
    for attributes in links:
        moved += f"<dao{attributes}"
        moved += f"><daodesc>{notes}</daodesc></dao>" if notes else "/>"
        notes = ""
    return _added_to_did(_IMAGE_NOTE.sub("", _LINK.sub("", description)), moved)


def importable(opening: str, unit: Unit) -> str:
    """Add what ArchivesSpace and AtoM require to `opening`, a unit's XML before its children."""
    if "<dao " in opening:
        # ArchivesSpace refuses a digital object with no address, and AtoM passes over it.
        before, did_end, after = opening.partition("</did>")
        opening = before + did_end + _IMAGE_NOTE.sub(r"<altformavail>\1</altformavail>", after)
        titled = f'<dao xlink:title="{escape_attribute(unit.name)}"'
        opening = _UNTITLED_LINK.sub(lambda _: titled, opening)
    if opening.count("<container") > 1:
        opening = _UNTYPED_CONTAINER.sub('<container type="container"', opening)
    if 'level="otherlevel"' in opening and " otherlevel=" not in opening:
        opening = opening.replace('l="otherlevel"', 'l="otherlevel" otherlevel="unspecified"', 1)
    if "<unittitle" not in opening and (unit.parent is None or "<unitdate" not in opening):
        opening = _added_to_did(opening, f"<unittitle>{escape(unit.name)}</unittitle>")
    return (
        opening if unit.parent else _added_to_did(opening, _missing_fonds_elements(opening, unit))
    )


def _missing_fonds_elements(opening: str, fonds: Unit) -> str:
    """Return XML for a fonds' `unitid`, `unitdate` and `extent`, where `opening` lacks them."""
    records, years = fonds.cache.get("holdings", Holdings())
    in_english = fonds.level.name.isascii()
    added = ""
    if "<unitid" not in opening:
        added += f"<unitid>{escape(fonds.key)}</unitid>"
    if "<unitdate" not in opening and years:
        ends = list(dict.fromkeys(years.split("/")))
        added += f'<unitdate type="inclusive" normal="{"/".join(ends)}">{"-".join(ends)}</unitdate>'
    elif "<unitdate" not in opening and years is not None:
        added += f"<unitdate>{'undated' if in_english else '年代不詳'}</unitdate>"
    if not _NUMBER_AND_UNIT.search(opening):
        added += (
            f"<physdesc><extent>{records} {'records' if in_english else '筆'}</extent></physdesc>"
        )
    return added


def _added_to_did(text: str, elements: str) -> str:
    return text.replace("</did>", f"{elements}</did>", 1)
