"""EAD records that are each one component inside its ancestors, put back into one tree."""

from collections.abc import Iterable

from loaders.checking.claims import Claim
from loaders.ead.keying import Stored
from loaders.ead.outline import (
    IDENTIFIER,
    KEY,
    LEVEL,
    PARENT,
    POSITION,
    SOURCE_ID,
    Description,
    Fields,
    Outline,
    name_of,
)
from loaders.oai.crop import Crop, Item
from loaders.oai.origins import Origins, key_of
from loaders.pipeline.editor import Edit, Editor
from loaders.pipeline.guards.silence import MarkGuard
from mappings import access
from mappings.access import changes
from mappings.text import digest
from store import bulk, units
from store.units import State, StoredUnit

_CONTEXT = "context-"


def serves_chains(crop: Crop) -> bool:
    """A whole finding aid may have one branch too, so this takes evidence from the whole list."""
    tops: set[str] = set()
    evidence = False
    for item in crop:
        if outline := item.outline:
            if not outline.is_chain():
                return False
            top = _mark("", outline[0].fields)
            evidence |= top in tops or (item.eadid == item.header.identifier and len(outline) > 1)
            tops.add(top)
    return evidence


def _mark(above: str, fields: Fields) -> str:
    """Stands for a path from the top. It reads only what a withdrawn unit keeps."""
    own = (fields.get(LEVEL, ""), fields.get(IDENTIFIER, ""), name_of(fields))
    return digest("\n".join((above, *own))) + digest("\t".join((above, *own)))[:4]


def _placed(description: Description, key: str, parent_key: str | None) -> Fields:
    """A record does not say where it stands among its siblings, so they go by name."""
    fields = description.fields | {KEY: key}
    fields.pop(SOURCE_ID, None)
    own = {PARENT: parent_key, POSITION: fields.get(IDENTIFIER) or name_of(fields)}
    return fields | {name: value for name, value in own.items() if value}


class Chains:
    """An ancestor that is no record of the partner's is context here too: it has no row."""

    def __init__(
        self, editor: Editor, stored: Stored, origins: Origins, items: Iterable[Item]
    ) -> None:
        self._editor, self._stored, self._origins = editor, stored, origins
        self._marks_guard = MarkGuard(stored.connection, may_open=False)
        self._records: set[str] = set()
        self._keys: dict[str, str] = {}
        self._searched: set[str | None] = set()
        self._context: set[str] = set()
        for item in items:
            assert item.outline
            self._records.add(key := key_of(item.header.identifier))
            self._keys.setdefault(self._marks(item.outline)[-1], key)

    def place(self, item: Item) -> Fields:
        """The record's fields, under ancestors that are saved by now or come in this harvest."""
        outline, parent_key, above = item.outline, None, self._origins.base_url
        assert outline
        *marks, own = self._marks(outline)
        for node, mark in enumerate(marks):
            description = outline[node]
            if description.record.startswith("oai:") and item.eadid == item.header.identifier:
                key = key_of(description.record)
            else:
                key = self._find(mark, above, parent_key)
            if key not in self._records and key not in self._context:
                self._context.add(key)
                self._save_context(_placed(description, key, parent_key))
            parent_key, above = key, mark
        key = key_of(item.header.identifier)
        if self._stored.get(_CONTEXT + own):
            self._adopt(_CONTEXT + own, key)
        return _placed(outline[len(marks)], key, parent_key)

    def _marks(self, outline: Outline) -> list[str]:
        marks = [self._origins.base_url]
        for node in range(len(outline)):
            marks.append(_mark(marks[-1], outline[node].fields))
        return marks[1:]

    def _find(self, mark: str, above: str, parent_key: str | None) -> str:
        if mark not in self._keys and parent_key not in self._searched:
            self._searched.add(parent_key)
            withdrawn: dict[str, str] = {}
            for unit in self._stored.children(parent_key):
                ours = parent_key or self._origins.is_ours(unit)
                if ours and unit.key not in self._records and not unit.key.startswith(_CONTEXT):
                    found = _mark(above, units.decode(unit.fields))
                    (self._keys if unit.feed else withdrawn).setdefault(found, unit.key)
            self._keys = withdrawn | self._keys if withdrawn else self._keys
        return self._keys.get(mark, _CONTEXT + mark)

    def _save_context(self, fields: Fields) -> None:
        old = self._stored.get(fields[KEY])
        level = self._editor.tree.profile.top
        claim = Claim(
            level, fields[KEY], fields.get(PARENT), dict.fromkeys(access.NAMES, "") | fields
        )
        self._marks_guard.apply(claim, old)
        kept = changes.access_cells(units.decode(old.fields)) if old else {}
        state = State(
            level.name, claim.parent_key, None, "", units.encode(changes.merged(kept, claim.values))
        )
        if not old or (not old.feed and old.state != state):
            self._editor.save([Edit(fields[KEY], old, state)])

    def _adopt(self, context_key: str, key: str) -> None:
        """An ancestor has become a record, and takes over what stood under its stand-in."""
        children = [
            each for each in self._stored.children(context_key) if each.key not in self._records
        ]
        for batch in bulk.batches(children):
            self._editor.save([_moved(child, key) for child in batch])


def _moved(unit: StoredUnit, parent_key: str) -> Edit:
    fields = units.encode(units.decode(unit.fields) | {PARENT: parent_key})
    return Edit(unit.key, unit, unit.state._replace(parent_key=parent_key, fields=fields))
