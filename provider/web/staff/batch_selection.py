"""The units that a request chooses for a batch edit: ticked ones, all hits, or all children."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from flask import abort, request

from loaders.catalogue import Connection, search, staff
from loaders.catalogue.search import Scope
from loaders.catalogue.staff import StoredUnit
from loaders.catalogue.tree import Tree
from loaders.forms.batch import MOST_UNITS
from mappings.profile.levels import Level
from mappings.text import xml_safe
from provider.context import current_home
from provider.web.public.search_form import SearchForm
from provider.web.staff import records
from provider.web.staff.auth import given
from provider.web.views import collection_title


class UnitGroup(NamedTuple):
    """A group of selected units that have the same collection and level."""

    tree: Tree
    level: Level
    units: list[StoredUnit]

    @property
    def name(self) -> str:
        return f"{self.tree.collection.name}/{self.level.name}"

    @property
    def title(self) -> str:
        return collection_title(self.tree.collection.name, self.tree.profile)


def selected_groups(connection: Connection) -> list[UnitGroup]:
    """Return the units that the request selects, grouped by collection and level.

    A selection of more than `MOST_UNITS` may be cut short, but still has more than that number.
    """
    by_level: dict[tuple[str, str], list[StoredUnit]] = {}
    for stored in _chosen(connection):
        by_level.setdefault((stored.collection, stored.level), []).append(stored)
    trees = {name: records.tree_of(connection, name) for name in {name for name, _ in by_level}}
    groups = [
        UnitGroup(trees[name], trees[name].level(level), found)
        for (name, level), found in by_level.items()
    ]
    return sorted(groups, key=lambda group: (group.tree.collection.name, group.level.depth))


def joined_names(groups: list[UnitGroup]) -> str:
    """Return the selected units as lines of `collection/key`, for a hidden field.

    Later steps read this list instead of repeating a search, whose hits may have changed.
    """
    return "\n".join(f"{unit.collection}/{unit.key}" for group in groups for unit in group.units)


def _chosen(connection: Connection) -> Iterator[StoredUnit]:
    if given("all") == "hits":
        if not current_home().settings.search:
            abort(404)
        query = SearchForm(connection, Scope.WITH_WITHHELD).query() or abort(400)
        ids = search.find(connection, query, Scope.WITH_WITHHELD, MOST_UNITS + 1)
        yield from staff.by_id(connection, ids).values()
    elif given("all") == "children":
        tree = records.tree_of(connection, given("collection"))
        key, start, more = given("key") or None, 0, True
        while more:  # a page may come back short of emptied levels
            children, more = staff.children(tree, key, start, MOST_UNITS + 1)
            yield from children
            start, more = start + MOST_UNITS + 1, more and len(children) <= MOST_UNITS
    else:
        yield from _named(connection)


def _named(connection: Connection) -> Iterator[StoredUnit]:
    lines = [*request.form.getlist("unit"), *re.split(r"\r?\n", request.form.get("units", ""))]
    keys: dict[str, set[str]] = {}
    for line in list(dict.fromkeys(filter(None, lines)))[: MOST_UNITS + 1]:
        collection, _, key = xml_safe(line).partition("/")
        keys.setdefault(collection, set()).add(key)
    for collection, wanted in keys.items():
        found = records.tree_of(connection, collection).fetch(wanted)
        yield from (found[key] for key in sorted(found))
