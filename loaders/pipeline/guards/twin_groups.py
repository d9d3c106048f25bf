"""Grouping a load's units with the stored units that share a match key, and so may be twins."""

from collections.abc import Iterable, Iterator
from typing import Literal

from loaders.pipeline.guards import index
from loaders.pipeline.guards.compared_units import ComparedUnits
from mappings.access.twins import MatchKey
from store import bulk, match_keys
from store.database import Connection
from store.temp.twin_candidates import TwinCandidates
from store.units import StoredUnit

Role = Literal["appearing", "closing"]  # the load publishes the unit, or restricts it


class TwinGroups:
    """Collects the units of a load that may have twins, and then looks those twins up."""

    def __init__(self, connection: Connection, compared: ComparedUnits, first_new_id: int) -> None:
        self._connection, self._units, self._first_new_id = connection, compared, first_new_id
        self._candidates = TwinCandidates()
        self._unsaved: list[tuple[str, int, int]] = []

    def add(self, role: Role, keys: Iterable[MatchKey], unit: StoredUnit) -> None:
        self._unsaved += [(f"{role} {key.kind}", index.digest_of(key), unit.id) for key in keys]
        if len(self._unsaved) >= bulk.BATCH:
            self._save()

    def sharing(
        self, role: Role, kind: str, *, only_older: bool = False, public: bool | None = None
    ) -> Iterator[tuple[Iterator[StoredUnit], Iterator[StoredUnit]]]:
        """For each shared match key of a `kind`, yield (this load's units, all the stored units).

        `only_older` limits the stored units to those that existed before the load. `public` limits
        them to those that were, or were not, public then.
        """
        self._save()
        before_id = self._first_new_id if only_older or public is not None else None
        for digests in self._candidates.digests(f"{role} {kind}"):
            under = match_keys.units_under(
                self._connection, digests, before_id=before_id, public=public
            )
            for digest, unit_ids in under.items():
                own_ids = self._candidates.unit_ids(f"{role} {kind}", digest)
                if len({*own_ids, *unit_ids}) > 1:
                    yield self._units.by_id(own_ids), self._units.by_id(unit_ids)

    def close(self) -> None:
        self._candidates.close()

    def _save(self) -> None:
        self._candidates.add(self._unsaved)
        self._unsaved = []
