"""Turning harvested records into rows: one for each unit, and one for each withdrawal."""

from collections.abc import Iterable, Iterator

from loaders.harvest.provenance import Origins, key_of, origin_of
from loaders.harvest.single_components import ComponentTree
from loaders.pipeline.unit_writer import UnitWriter
from loaders.readers.ead.component_keys import ComponentKeys, StoredUnits
from loaders.readers.ead.reader import every_column
from loaders.readers.oai.records import HarvestedRecord, HarvestedRecords
from loaders.rows import Row
from mappings.problems import ErrorType, Refusal
from mappings.units import Fields
from store import bulk, units
from store.units import StoredUnit

OTHER_PARTNER = ErrorType(
    "other-partner",
    "The record {identifier} is already in this collection, from {other}. Harvest into another "
    "collection or, if this is the same partner at a new address, use --allow overwrite.",
)


class HarvestRows:
    """Turns harvested records into rows to load, including rows that withdraw deleted records."""

    def __init__(
        self, writer: UnitWriter, harvested: HarvestedRecords, origins: Origins, *, force: bool
    ) -> None:
        tree = writer.tree
        self.columns = every_column(tree.profile)
        self.done = 0
        self.in_scope = 0
        self._writer, self._records, self._origins, self._force = writer, harvested, origins, force
        self._stored = StoredUnits(tree.connection, tree.collection.name)
        self._key_field = next(iter(tree.profile.top.key_parts))
        self._nests = tree.profile.top.parent is not None

    def rows(self, *, chains: bool) -> Iterator[Row]:
        """Yield the rows for all the harvested records, numbered by record.

        With `chains`, each EAD record is read as one component wrapped in its ancestors, and not as
        a whole finding aid.
        """

        def is_chain(record: HarvestedRecord) -> bool:
            return chains and record.outline is not None and record.outline.is_chain()

        chained = filter(is_chain, self._records) if chains else ()
        tree = ComponentTree(self._writer, self._stored, self._origins, chained)
        for records in bulk.batches(self._records, 200):
            stored_tops = self._by_key(key_of(record.header.identifier) for record in records)
            for record in records:
                self.done += 1
                key = key_of(record.header.identifier)
                old = stored_tops.get(key)
                if old and old.feed and not (self._force or self._origins.is_ours(old)):
                    if record.header.deleted:
                        continue
                    other = origin.base_url if (origin := origin_of(old)) else old.feed
                    raise Refusal(OTHER_PARTNER(identifier=record.header.identifier, other=other))
                if old and not self._force and _is_edited_since(old, record):
                    continue
                gone = self._units_of(old, record.header.identifier) if old else set()
                if record.header.deleted:
                    described: Iterable[Fields] = ()
                elif record.outline is None:
                    described = [record.fields | {self._key_field: key}]
                elif is_chain(record):
                    described = [tree.attach(record)]
                else:
                    described = self._finding_aid_fields(record, key)
                for batch in bulk.batches(described):
                    keys = [fields[self._key_field] for fields in batch]
                    stored = stored_tops if keys == [key] else self._by_key(keys)
                    gone.difference_update(keys)
                    for unit_key, fields in zip(keys, batch, strict=True):
                        yield self._row(self._origins.noted(fields, record, stored.get(unit_key)))
                yield from map(self._withdrawal, sorted(gone))

    def unlisted(self) -> Iterator[Row]:
        """Yield a row that withdraws each stored unit that the partner's full list no longer has.

        As a side effect, `in_scope` counts the stored units from this partner and set.
        """
        for keys in units.keys_of(self._stored.connection, self._stored.collection):
            for unit in self._by_key(keys).values():
                origin = origin_of(unit) if unit.feed else None
                if origin and self._origins.is_in_scope(unit):
                    self.in_scope += 1
                    if origin.identifier not in self._records.listed:
                        yield self._withdrawal(unit.key)

    def _finding_aid_fields(self, record: HarvestedRecord, key: str) -> Iterator[Fields]:
        assert record.outline
        identifier = record.header.identifier
        keyed = ComponentKeys(
            record.outline, 0, key, self._stored, lambda unit: _came_from(unit, identifier)
        )
        return (component.fields for _, component in keyed)

    def _units_of(self, top: StoredUnit, identifier: str) -> set[str]:
        """Return the keys of the units stored from one OAI record: `top`, and any components."""
        found = {top.key} if top.feed else set()
        parents = list(found) if self._nests else []
        while parents:
            below = self._stored.children(parents.pop())
            own = [unit.key for unit in below if unit.feed and _came_from(unit, identifier)]
            found.update(own)
            parents += own
        return found

    def _by_key(self, keys: Iterable[str]) -> dict[str, StoredUnit]:
        return units.by_key(self._stored.connection, self._stored.collection, list(keys))

    def _row(self, fields: Fields) -> Row:
        return Row(self.done, [fields.get(name, "") for name in self.columns])

    def _withdrawal(self, key: str) -> Row:
        return self._row({self._key_field: key})._replace(withdraw=True)


def _is_edited_since(unit: StoredUnit, record: HarvestedRecord) -> bool:
    """Tell whether staff have edited `unit`, while the partner's `record` has not changed.

    Harvests overlap in time, so an unchanged record can arrive again. It must not undo the edit.
    """
    origin = origin_of(unit) if unit.form_edits and not record.header.deleted else None
    return origin is not None and origin.datestamp == record.header.datestamp


def _came_from(unit: StoredUnit, identifier: str) -> bool:
    origin = origin_of(unit)
    return origin is not None and origin.identifier == identifier
