"""How much of some finding aids comes back: `python -m benchmarks.round_trip FILE...`.

Each file is loaded into a home of its own and exported. Its public elements, attributes and words
are counted here with lxml, apart from the product's reader. An element counts only under a parent
of the same name, an attribute only with its value, and a word only in an element of the same name.
"""

import argparse
import html.entities
import os
import re
import tempfile
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from lxml import etree
from sqlalchemy import select

import fondsfeed
from store.tables import entries

_COMPONENT = re.compile(r"c(\d\d)?")
_ENTITY = re.compile(r"&(\w+);")
_NOT_PUBLIC = (
    *("publicationstatus", "statusdescription", "levelofdetail"),
    *("descriptionidentifier", "institutionidentifier"),
)
# The schema's form of EAD spells these differently from the DTD's.
_DTD_SPELLINGS = {
    "onload": "onLoad",
    "onrequest": "onRequest",
    **{f"{name}{value}": value for name in ("show", "actuate") for value in ("other", "none")},
}


class Census(NamedTuple):
    """The public parts of a finding aid."""

    elements: Counter[str]
    attributes: Counter[str]
    words: Counter[str]


def census(xml: bytes) -> Census:
    parser = etree.XMLParser(
        resolve_entities="internal", recover=True, remove_comments=True, remove_pis=True
    )
    root = etree.fromstring(xml.lstrip(), parser)
    found = Census(Counter(), Counter(), Counter())
    _count(next(root.iter("{*}ead")), "", found)
    return found


def _name(element: etree._Element) -> str:
    return str(element.tag).rpartition("}")[2]


def _is_public(element: etree._Element) -> bool:
    kind = (element.get("type") or element.get("localtype") or "").lower()
    is_control = _name(element) == "odd" and kind in _NOT_PUBLIC
    return not is_control and element.get("audience", "").lower() != "internal"


def _count(element: etree._Element, parent: str, found: Census) -> None:
    if not isinstance(element.tag, str) or not _is_public(element):
        return
    name = _name(element)
    did = element.find("{*}did")
    if _COMPONENT.fullmatch(name) and did is not None and not _is_public(did):
        return
    found.elements[f"{parent}/{name}"] += 1
    for key, written in element.attrib.items():
        key, value = str(key), " ".join(str(written).split())
        local = "linktype" if key.endswith("xlink}type") else key.rpartition("}")[2]
        if "XMLSchema-instance" not in key and value:
            value = _DTD_SPELLINGS.get(value, value) if local in ("show", "actuate") else value
            found.attributes[f"{name}/@{local}={value}"] += 1
    for text in (element.text, *(child.tail for child in element)):
        plain = _ENTITY.sub(lambda entity: html.entities.html5.get(entity[0][1:], ""), text or "")
        found.words.update(f"{name}: {word}" for word in re.findall(r"\w+", plain))
    for child in element:
        _count(child, name, found)


class RoundTrip(NamedTuple):
    """What became of one file."""

    given: Census
    lost: Census
    exported: bytes
    is_stable: bool  # loading the export changed no record in any format


def round_trip(path: Path, folder: Path, kind: str = "ead") -> RoundTrip:
    """Load a file into a new home in the folder, export it, and load and export that."""
    first, second = folder / "first.xml", folder / "second.xml"
    with fondsfeed.create_home(folder / "home") as home:
        home.load(path)
        home.export(kind, first)
        before = _entries(home)
        home.load(first, options=fondsfeed.Options(allow=frozenset({"withdraw"})))  # the withheld
        home.export(kind, second)
        is_stable = before == _entries(home) and first.read_bytes() == second.read_bytes()
    exported = first.read_bytes()
    given, back = census(path.read_bytes()), census(exported)
    lost = Census(*(own - other for own, other in zip(given, back, strict=True)))
    return RoundTrip(given, lost, exported, is_stable)


def _entries(home: fondsfeed.Archive) -> set[tuple[object, ...]]:
    """Return the digest of each record in each format, and the load that stamped it."""
    columns = entries.c.unit_id, entries.c.format, entries.c.digest, entries.c.load_id
    with home.home.store.reading() as connection:
        return set(map(tuple, connection.execute(select(*columns))))


def main() -> None:
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("files", nargs="+", type=Path)
    options.add_argument("--kind", choices=["ead", "ead3"], default="ead", help="the export")
    options.add_argument("--schemas", type=Path, help="a folder with ead.xsd and catalog.xml")
    options.add_argument("--losses", type=int, default=0, help="list this many for each file")
    arguments = options.parse_args()
    schemas = []
    if arguments.schemas:
        os.environ["XML_CATALOG_FILES"] = str(arguments.schemas.resolve() / "catalog.xml")
        names = ["ead3.xsd"] if arguments.kind == "ead3" else ["ead.xsd", "ead-200804.xsd"]
        schemas = [etree.XMLSchema(etree.parse(arguments.schemas / name)) for name in names]
    given, lost = Counter[str](), Counter[str]()
    for path in arguments.files:
        with tempfile.TemporaryDirectory() as folder:
            try:
                trip = round_trip(path, Path(folder), arguments.kind)
            except fondsfeed.Refusal as refusal:
                print(f"{path.name}: refused: {refusal}")
                continue
        own, own_lost = (_totals(counts) for counts in (trip.given, trip.lost))
        given, lost = given + own, lost + own_lost
        root = etree.fromstring(trip.exported)
        faults = [str(schema.error_log)[:300] for schema in schemas if not schema.validate(root)]
        faults += [] if trip.is_stable else ["CHANGED by loading its export"]
        print(f"{path.name}: {_shares(own, own_lost)}", *faults, sep="; ")
        for part, count in sum(trip.lost, Counter[str]()).most_common(arguments.losses):
            print(f"    {count} × {part}")
    print(f"all: {_shares(given, lost)}, of {dict(given)}")


def _totals(counts: Census) -> Counter[str]:
    return Counter({name: part.total() for name, part in counts._asdict().items()})


def _shares(given: Counter[str], lost: Counter[str]) -> str:
    return ", ".join(
        f"{1 - lost[name] / (given[name] or 1):.2%} of {name}" for name in Census._fields
    )


if __name__ == "__main__":
    main()
