"""Assigning keys and positions to a finding aid's components, so that a reload keeps them."""

import re
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

from loaders.readers.ead.component_matching import (
    CONTENT,
    HashTable,
    Matcher,
    match_hashes,
    positions,
)
from loaders.readers.ead.outline import (
    CONTAINER,
    DATE,
    IDENTIFIER,
    KEY,
    PARENT,
    POSITION,
    SOURCE_ID,
    TITLE,
    Component,
    Outline,
    name_of,
    position_of,
    unspaced,
)
from mappings.ead_source.component_fields import ComponentFields, header_fields
from mappings.ead_source.stored import SOURCE_XML, StoredXml, parse
from mappings.text import digest
from mappings.units import Fields
from store import units
from store.database import Connection
from store.units import StoredUnit

_NOT_IN_KEY = re.compile(r"(?:[^\w.]|_)+")
_LONGEST_PART = 80


def slug(identifier: str, title: str = "") -> str:
    """Turn an identifier into part of a key: "MS 12/3" gives "MS-12-3".

    Return "" if the result is too long, or contains the title, which may be restricted.
    """
    part, title_part = (_NOT_IN_KEY.sub("-", text).strip("-.") for text in (identifier, title))
    repeats_title = title_part and f"-{title_part.casefold()}-" in f"-{part.casefold()}-".replace(
        ".", "-"
    )
    same = part.casefold() == title_part.casefold()
    return (
        "" if same or (repeats_title and "-" in title_part) or len(part) > _LONGEST_PART else part
    )


def fields_for_key(fields: Fields) -> Fields:
    """Return a component's fields as used for making its key: with line breaks read as spaces.

    The ordinary fields drop a line break inside Chinese text. Keys used to count it as a space, and
    must not change.
    """
    xml = fields.get(SOURCE_XML, "")
    source = StoredXml.of(xml.replace("\n", " ")) if "\n" in xml else None
    if (root := source and parse(source.xml)) is None:
        return fields
    described = ComponentFields().describe(next(root.iter("archdesc"), root))
    return header_fields(root) | described if root.tag == "ead" else described


class StoredUnits:
    """Looks up a collection's units, as they were before the load."""

    def __init__(self, connection: Connection, collection: str) -> None:
        self.connection = connection
        self.collection = collection

    def get(self, key: str) -> StoredUnit | None:
        return units.by_key(self.connection, self.collection, [key]).get(key)

    def children(self, key: str | None) -> Iterator[StoredUnit]:
        """Yield a unit's children, withdrawn ones included."""
        for batch in units.children(self.connection, self.collection, key):
            yield from batch

    def child_names(self, key: str) -> set[str]:
        """Return the titles of a unit's children, without spaces, skipping withdrawn ones."""
        found = (unit.field_values for unit in self.children(key) if unit.feed)
        return {unspaced(name_of(fields)) for fields in found} - {""}


def child_names(outline: Outline, node: int) -> set[str]:
    return {unspaced(name_of(outline[child].fields)) for child in outline.children(node)} - {""}


class _StoredSiblings:
    """A compact list of one parent's stored children, in order, for matching against new ones.

    It keeps only each child's key, source id, position and hashes, as there may be very many.
    """

    def __init__(self, siblings: Iterable[StoredUnit]) -> None:
        positions, names, hashes = array("q"), [], HashTable()
        for unit in siblings:
            fields = unit.field_values
            positions.append(position_of(fields))
            names.append(f"{unit.key}\0{fields.get(SOURCE_ID, '')}")
            hashes.append(match_hashes(fields, stored=True))
        order = sorted(range(len(names)), key=positions.__getitem__)
        self.positions = array("q", map(positions.__getitem__, order))
        self.hashes = HashTable(map(hashes.row, order))
        self._names = [names[index] for index in order]

    def __len__(self) -> int:
        return len(self._names)

    def key(self, index: int) -> str:
        return self._names[index].partition("\0")[0]

    def source_id(self, index: int) -> str:
        return self._names[index].partition("\0")[2]

    @cached_property
    def keys(self) -> set[str]:
        return set(map(self.key, range(len(self))))


class ComponentKeys:
    """Assigns a key to each component of one finding aid. Iterate over it to get the components.

    A component that matches a stored unit gets that unit's key. A new one's key is made from its
    identifier, or else from a digest of its fields.
    """

    def __init__(
        self,
        outline: Outline,
        top: int,
        top_key: str,
        stored: StoredUnits,
        owns: Callable[[StoredUnit], bool],
        *,
        whole: bool = True,
    ) -> None:
        """Prepare to assign keys to the components below the node `top`, whose key is `top_key`.

        Only stored units for which `owns(unit)` is true are matched. Pass `whole=False` if the
        outline is only part of a fonds.
        """
        self._outline, self._top, self._top_key = outline, top, top_key
        self._stored, self._owns, self._whole = stored, owns, whole
        self._is_new = stored.get(top_key) is None

    def __iter__(self) -> Iterator[tuple[int, Component]]:
        """Yield (node, component), parents first, with the key, parent and position filled in."""
        top = self._outline[self._top]
        top.fields[KEY] = self._top_key
        if self._whole or IDENTIFIER in top.fields:
            top.fields.pop(SOURCE_ID, None)
        yield self._top, top
        parents = [(self._top, self._top_key)]
        while parents:
            for node, component in self._children(*parents.pop()):
                if self._outline.children(node):
                    parents.append((node, component.fields[KEY]))
                yield node, component

    @cached_property
    def _repeated_identifier_hashes(self) -> set[int]:
        found = (self._outline[node].fields for node in self._outline.descendants(self._top))
        counts = Counter(hash(slug(fields.get(IDENTIFIER, "")).casefold()) for fields in found)
        return {number for number, count in counts.items() if count > 1}

    def _children(self, parent: int, parent_key: str) -> Iterator[tuple[int, Component]]:
        outline, nodes = self._outline, self._outline.children(parent)
        stored = () if self._is_new else self._stored.children(parent_key)
        olds = _StoredSiblings(unit for unit in stored if unit.feed and self._owns(unit))
        news = HashTable(match_hashes(outline[node].fields, stored=False) for node in nodes if olds)
        pairs = Matcher(
            news,
            olds.hashes,
            lambda index: child_names(outline, nodes[index]),
            lambda index: self._stored.child_names(olds.key(index)),
        ).pairs()
        matches = array("q", (pairs.get(index, -1) for index in range(len(nodes))))
        del pairs
        kept = array("q", positions([olds.positions[old] if old >= 0 else None for old in matches]))
        digest_counts: Counter[str] = Counter()
        for index, (old, position) in enumerate(zip(matches, kept, strict=True)):
            component = outline[nodes[index]]
            fields = component.fields
            if old >= 0:
                fields[KEY] = olds.key(old)
                if olds.hashes.get(old, CONTENT) == news.get(index, CONTENT):
                    fields[SOURCE_ID] = olds.source_id(old)  # a new id alone is not a change
            else:
                keyed = fields_for_key(fields)
                fields[KEY] = self._key_from_identifier(keyed) or self._key_from_digest(
                    keyed, parent_key, olds.keys, digest_counts
                )
            fields |= {PARENT: parent_key, POSITION: str(position)}
            yield nodes[index], component

    def _key_from_identifier(self, fields: Fields) -> str | None:
        identifier = fields.get(IDENTIFIER, "")
        part = identifier and slug(identifier, fields.get(TITLE, ""))
        if not part or hash(part.casefold()) in self._repeated_identifier_hashes:
            return None
        key = f"{self._top_key}_{part}"
        # In part of a fonds, an item 1 elsewhere may be another series' item 1.
        elsewhere = None if self._whole or self._is_new else self._stored.get(key)
        if elsewhere and elsewhere.feed:
            is_same = unspaced(name_of(elsewhere.field_values)) == unspaced(name_of(fields))
            return key if is_same else None
        return key

    def _key_from_digest(
        self, fields: Fields, parent_key: str, taken: set[str], digest_counts: Counter[str]
    ) -> str:
        parts = (fields.get(name, "") for name in (IDENTIFIER, TITLE, DATE, CONTAINER))
        first = digest("\n".join((parent_key, *parts)))
        while True:
            count = digest_counts[first] = digest_counts[first] + 1
            key = f"{self._top_key}_{first}" + (f"-{count}" if count > 1 else "")
            if key not in taken:
                return key
