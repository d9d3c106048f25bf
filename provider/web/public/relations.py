"""A record's related records: the section on its page, and the page that lists a whole group."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from flask import Blueprint, abort, render_template, request, url_for

from loaders.catalogue import public
from loaders.catalogue.relations import RelatedByKey, is_linkable, published_ids, sharing
from loaders.catalogue.tree import Tree
from mappings.profile.relations import Direction, Relation
from mappings.relations import Link, link_to
from mappings.text import xml_safe
from mappings.units import Unit
from provider.context import current_home
from provider.web.language import term
from provider.web.paging import asked_page
from provider.web.views import UnitView, collection_view

ON_A_PAGE = 50

_BESIDE_A_RECORD = 5  # of the records that share one value with it

blueprint = Blueprint("relations", __name__)


class GroupView(NamedTuple):
    """One group of related records, with its heading and links, ready for a template."""

    heading: str
    value: str  # the value that they share, or "" if they are related by key
    members: list[tuple[Unit, str]]  # each with the address of its page
    whole: str | None  # the address of the whole group, if it has more members


class RelatedRecords:
    """Lists the related records in one collection. Withheld records are listed for staff only."""

    def __init__(self, tree: Tree, staff_address: Callable[[str, str], str] | None = None) -> None:
        """Staff pages pass `staff_address(collection, key)`, which returns a record's staff URL."""
        self._tree, self._name = tree, tree.collection.name
        self._is_public = staff_address is None
        self._address = staff_address or _public_address

    def groups(self, key: str) -> list[GroupView]:
        """Return the groups of other records that are related to the record `key`."""
        tree = self._tree
        found = tree.find(key) if tree.profile.relations else None
        if not (found and is_linkable(tree, found[0])):
            return []
        stored, unit = found
        groups = [
            self._view(group.direction, "", group.members, key if group.has_more else "")
            for group in self._by_key(ON_A_PAGE).groups([stored]).get(stored.id, ())
        ]
        for relation in self._by_shared_value():
            for value in relation.targets(stored.level, unit.values):
                members = self._sharing(relation, value, slice(0, _BESIDE_A_RECORD + 2))
                if others := [other for other in members if other.key != key]:
                    whole = value if len(others) > _BESIDE_A_RECORD else ""
                    shown = others[:_BESIDE_A_RECORD]
                    groups.append(self._view(relation.forward, value, shown, whole))
        return groups

    def page(self, subject: str) -> dict[str, Any]:
        """Return the template variables for one page of related records, or abort with 404.

        `subject` is the value that they share, or the key of the record that they are related to.
        """
        name, start = request.args.get("by"), (asked_page() - 1) * ON_A_PAGE
        wanted, members = slice(start, start + ON_A_PAGE + 1), []
        if subject != xml_safe(subject):
            abort(404)
        named = (relation for relation in self._by_shared_value() if relation.name == name)
        if relation := next(named, None):
            direction, members = relation.forward, self._sharing(relation, subject, wanted)
        elif (found := self._tree.find(subject)) and (
            not self._is_public or public.find(self._tree, subject)
        ):
            stored, subject = found[0], found[1].name
            for group in self._by_key(wanted.stop).groups([stored]).get(stored.id, ()):
                if group.direction.name == name:
                    direction, members = group.direction, group.members[wanted]
        if not members:
            abort(404)
        view = self._view(direction, subject, members[:ON_A_PAGE], "")
        return {"group": view, "page": asked_page(), "more": len(members) > ON_A_PAGE}

    def _by_shared_value(self) -> list[Relation]:
        return [relation for relation in self._tree.profile.relations if not relation.is_by_key]

    def _by_key(self, most: int) -> RelatedByKey:
        published = partial(published_ids, self._tree) if self._is_public else None
        return RelatedByKey(self._tree, published, most)

    def _sharing(self, relation: Relation, value: str, page: slice) -> list[Unit]:
        return sharing(self._tree, relation, value, page, only_public=self._is_public)

    def _view(self, direction: Direction, value: str, members: list[Unit], whole: str) -> GroupView:
        endpoint = "relations.group" if self._is_public else "staff.related_group"
        return GroupView(
            term(direction.name, direction.en),
            value,
            [(unit, self._address(self._name, unit.key)) for unit in members],
            url_for(endpoint, name=self._name, subject=whole, by=direction.name) if whole else None,
        )


def public_groups(view: UnitView) -> list[GroupView]:
    return RelatedRecords(view.collection.tree).groups(view.unit.key)


def public_links(view: UnitView) -> list[Link]:
    """Return the links to a record's public related records, for use in its Dublin Core."""
    tree = view.collection.tree
    if not (tree.profile.relations and (found := tree.find(view.unit.key))):
        return []
    groups = RelatedByKey(tree, partial(published_ids, tree)).groups([found[0]])
    own = groups.get(found[0].id, ())
    return [link_to(group.direction, other) for group in own for other in group.members]


@blueprint.get("/related/<name>/<key:subject>")
def group(name: str, subject: str) -> str:
    with current_home().catalogue.reading() as connection:
        view = collection_view(connection, name) or abort(404)
        return render_template(
            "group.html", collection=view, **RelatedRecords(view.tree).page(subject)
        )


def _public_address(collection: str, key: str) -> str:
    return url_for("records.record", name=collection, key=key)
