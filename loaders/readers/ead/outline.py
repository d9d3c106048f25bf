"""A finding aid's tree of components, before they have keys. Their fields are kept on disk."""

from array import array
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from loaders.readers.spool import Spool
from mappings.ead_source import component_fields
from mappings.units import Fields

PROFILE = "isad"
KEY = "Key"
PARENT = "Parent key"
POSITION = "Position"
SOURCE_ID = "Source id"
IDENTIFIER = component_fields.IDENTIFIER
TITLE = component_fields.TITLE
DATE = "Dates-Date"
NORMAL_DATE = "Dates-Normal form"
CONTAINER = "Containers-Container"
LEVEL = component_fields.LEVEL

OutlineShape = tuple[list[int], list[tuple[int, list[int]]]]


class Component(NamedTuple):
    """One component's fields, and the line on which it starts."""

    line: int
    fields: Fields  # no value is empty
    record: str = ""  # the component's OAI identifier, if fondsfeed exported the XML


class Outline:
    """A finding aid's tree of components: `outline[node]` is a `Component`, kept on disk.

    Nodes are numbered from 0, in the order in which they are added.
    """

    def __init__(self, spool: Spool) -> None:
        self._spool = spool
        self._tickets = array("q")
        self._children: dict[int, array[int]] = {}

    def __len__(self) -> int:
        return len(self._tickets)

    def __getitem__(self, node: int) -> Component:
        return Component(*self._spool.get(self._tickets[node]))

    def __setitem__(self, node: int, component: Component) -> None:
        self._tickets[node] = self._spool.put(tuple(component))

    def shape(self) -> OutlineShape:
        """Return the tree's structure as plain lists, from which `of_shape` rebuilds it."""
        return list(self._tickets), [(node, list(ids)) for node, ids in self._children.items()]

    @classmethod
    def of_shape(cls, spool: Spool, shape: OutlineShape) -> "Outline":
        outline = cls(spool)
        outline._tickets.extend(shape[0])
        outline._children = {node: array("q", children) for node, children in shape[1]}
        return outline

    def add(self) -> int:
        self._tickets.append(0)
        return len(self._tickets) - 1

    def attach(self, node: int, parent: int) -> None:
        self._children.setdefault(parent, array("q")).append(node)

    def children(self, node: int) -> Sequence[int]:
        return self._children.get(node, ())

    def descendants(self, top: int) -> Iterator[int]:
        parents = [top]
        while parents:
            children = self.children(parents.pop())
            parents += children
            yield from children

    def is_chain(self) -> bool:
        """Tell whether every node has at most one child."""
        return all(len(children) == 1 for children in self._children.values())


def unspaced(text: str) -> str:
    """Return the text without spaces, so that spacing is ignored when components are compared."""
    return text.replace(" ", "")


def name_of(fields: Fields) -> str:
    """Return a component's title, or else its date, or else its identifier."""
    return fields.get(TITLE) or fields.get(DATE) or fields.get(IDENTIFIER, "")


def position_of(fields: Fields) -> int:
    typed = fields.get(POSITION, "")
    return int(typed) if typed.isdecimal() and len(typed) < 18 else 0
