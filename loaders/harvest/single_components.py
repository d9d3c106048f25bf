"""Rebuilding one tree from EAD records that each hold one component, wrapped in its ancestors."""

from collections.abc import Iterable

from loaders.harvest.provenance import Origins, key_of
from loaders.pipeline.guards.silence import MarkGuard
from loaders.pipeline.unit_writer import Edit, UnitWriter
from loaders.readers.ead.component_keys import StoredUnits
from loaders.readers.ead.outline import (
    IDENTIFIER,
    KEY,
    LEVEL,
    PARENT,
    POSITION,
    SOURCE_ID,
    Component,
    Outline,
    name_of,
)
from loaders.readers.oai.records import HarvestedRecord, HarvestedRecords
from loaders.validation.drafts import UnitDraft
from mappings import access
from mappings.access import changes
from mappings.text import digest
from mappings.units import Fields
from store import bulk, units
from store.units import StoredUnit, UnitState

_PLACEHOLDER = "context-"


def serves_single_components(harvested: HarvestedRecords) -> bool:
    """Tell whether a partner's EAD records each hold one component, wrapped in its ancestors.

    No record may have sibling components. Since a small finding aid has none either, there must be
    more evidence: two records with the same top unit, or a nested one whose `eadid` is its OAI
    identifier.
    """
    tops: set[str] = set()
    evidence = False
    for record in harvested:
        if outline := record.outline:
            if not outline.is_chain():
                return False
            top = _path_digest("", outline[0].fields)
            is_self_named = record.eadid == record.header.identifier
            evidence |= top in tops or (is_self_named and len(outline) > 1)
            tops.add(top)
    return evidence


def _path_digest(above: str, fields: Fields) -> str:
    """Return a digest that identifies a unit by its position in the hierarchy.

    It covers `above` (the parent's digest) and the unit's level, identifier and name. Only those
    fields are used, because a withdrawn unit still has them.
    """
    own = (fields.get(LEVEL, ""), fields.get(IDENTIFIER, ""), name_of(fields))
    return digest("\n".join((above, *own))) + digest("\t".join((above, *own)))[:4]


def _with_key_and_parent(component: Component, key: str, parent_key: str | None) -> Fields:
    """Return a component's fields plus its key, parent and position (its identifier or name)."""
    fields = component.fields | {KEY: key}
    fields.pop(SOURCE_ID, None)
    own = {PARENT: parent_key, POSITION: fields.get(IDENTIFIER) or name_of(fields)}
    return fields | {name: value for name, value in own.items() if value}


class ComponentTree:
    """Rebuilds one tree from EAD records that each hold a component wrapped in its ancestors.

    An ancestor for which the partner has no record is saved as a placeholder, which no feed owns.
    """

    def __init__(
        self,
        writer: UnitWriter,
        stored: StoredUnits,
        origins: Origins,
        items: Iterable[HarvestedRecord],
    ) -> None:
        self._writer, self._stored, self._origins = writer, stored, origins
        self._mark_guard = MarkGuard(stored.connection, may_open=False)
        self._record_keys: set[str] = set()
        self._keys: dict[str, str] = {}  # by the digest of a path
        self._searched: set[str | None] = set()
        self._context: set[str] = set()  # the keys of the ancestors saved so far
        for item in items:
            assert item.outline
            self._record_keys.add(key := key_of(item.header.identifier))
            self._keys.setdefault(self._paths(item.outline)[-1], key)

    def attach(self, item: HarvestedRecord) -> Fields:
        """Return the fields of a record's innermost component, with its key and parent key set.

        Any of its ancestors that we do not have are first saved as placeholders.
        """
        outline, parent_key, above = item.outline, None, self._origins.base_url
        assert outline
        *paths, own = self._paths(outline)
        for node, path in enumerate(paths):
            component = outline[node]
            if component.record.startswith("oai:") and item.eadid == item.header.identifier:
                key = key_of(component.record)
            else:
                key = self._ancestor_key(path, above, parent_key)
            if key not in self._record_keys and key not in self._context:
                self._context.add(key)
                self._save_placeholder(_with_key_and_parent(component, key, parent_key))
            parent_key, above = key, path
        key = key_of(item.header.identifier)
        if self._stored.get(_PLACEHOLDER + own):
            self._adopt(_PLACEHOLDER + own, key)
        return _with_key_and_parent(outline[len(paths)], key, parent_key)

    def _paths(self, outline: Outline) -> list[str]:
        """Return the `_path_digest` of each unit in an EAD record, from the top unit down."""
        paths = [self._origins.base_url]
        for node in range(len(outline)):
            paths.append(_path_digest(paths[-1], outline[node].fields))
        return paths[1:]

    def _ancestor_key(self, path: str, above: str, parent_key: str | None) -> str:
        """Return the key of the harvested or stored unit whose `_path_digest` is `path`.

        If there is none, return a key for a placeholder. `above` is the parent's digest.
        """
        if path not in self._keys and parent_key not in self._searched:
            self._searched.add(parent_key)
            withdrawn: dict[str, str] = {}
            for unit in self._stored.children(parent_key):
                ours = parent_key or self._origins.is_ours(unit)
                if (
                    ours
                    and unit.key not in self._record_keys
                    and not unit.key.startswith(_PLACEHOLDER)
                ):
                    found = _path_digest(above, unit.field_values)
                    (self._keys if unit.feed else withdrawn).setdefault(found, unit.key)
            self._keys = withdrawn | self._keys if withdrawn else self._keys
        return self._keys.get(path, _PLACEHOLDER + path)

    def _save_placeholder(self, fields: Fields) -> None:
        fields.pop(changes.SOURCE_XML, None)  # one record has only part of an ancestor's XML
        old = self._stored.get(fields[KEY])
        level = self._writer.tree.profile.top
        draft = UnitDraft(
            level, fields[KEY], fields.get(PARENT), dict.fromkeys(access.NAMES, "") | fields
        )
        self._mark_guard.apply(draft, old)
        kept = changes.access_cells(old.field_values) if old else {}
        state = UnitState(
            level.name, draft.parent_key, None, "", units.encode(changes.merged(kept, draft.values))
        )
        if not old or (not old.feed and old.state != state):
            self._writer.save([Edit(fields[KEY], old, state)])

    def _adopt(self, context_key: str, key: str) -> None:
        """Move the children of a placeholder ancestor under its real record, which has arrived."""
        children = [
            unit for unit in self._stored.children(context_key) if unit.key not in self._record_keys
        ]
        for batch in bulk.batches(children):
            self._writer.save([_moved(child, key) for child in batch])


def _moved(unit: StoredUnit, parent_key: str) -> Edit:
    fields = units.encode(unit.field_values | {PARENT: parent_key})
    return Edit(unit.key, unit, unit.state._replace(parent_key=parent_key, fields=fields))
