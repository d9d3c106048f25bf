"""Recording each harvested unit's provenance: the partner and the record that it came from."""

from collections.abc import Iterable

from loaders.readers.ead.component_matching import BOOKKEEPING, HARVESTED_SETS
from loaders.readers.ead.outline import PARENT
from loaders.readers.oai.records import HarvestedRecord
from loaders.validation.keys import CONTEXT_MARK
from mappings import access, provenance
from mappings.provenance import Origin
from mappings.text import digest
from mappings.units import Fields
from store.units import StoredUnit

_LONGEST_KEY = 400  # leaves room for the suffix that a component's key adds
_NOT_HARVESTED = (BOOKKEEPING | access.NAMES) - {PARENT}


def key_of(identifier: str) -> str:
    """Return a record's key: its OAI identifier, or a digest if that cannot be a key."""
    plain = identifier.isprintable() and identifier.strip(".") and identifier[0] != CONTEXT_MARK
    return identifier if plain and len(identifier) <= _LONGEST_KEY else digest(identifier)


def origin_of(unit: StoredUnit) -> Origin | None:
    cell = unit.field_values.get(provenance.FIELD, "")
    return next(iter(provenance.decode(cell)), None)


def endpoint(address: str) -> str:
    """Strip a URL's scheme and trailing slash, so that its http and https forms compare equal."""
    return address.partition("://")[2].rstrip("/")


def _content(fields: Fields) -> Fields:
    return {name: value for name, value in fields.items() if name not in _NOT_HARVESTED}


class Origins:
    """Writes and checks the provenance field, which says which partner a unit came from."""

    def __init__(self, base_url: str, spec: str | None, harvest_date: str) -> None:
        self.base_url = base_url
        self._spec = spec
        self._harvest_date = harvest_date

    def is_ours(self, unit: StoredUnit) -> bool:
        """Tell whether a stored unit was harvested from this partner."""
        origin = origin_of(unit)
        return origin is not None and endpoint(origin.base_url) == endpoint(self.base_url)

    def is_in_scope(self, unit: StoredUnit) -> bool:
        """Tell whether a unit came from this partner and from the harvested set, if any."""
        sets = unit.field_values.get(HARVESTED_SETS, "").splitlines()
        return self.is_ours(unit) and self._covers(sets)

    def noted(self, fields: Fields, item: HarvestedRecord, old: StoredUnit | None) -> Fields:
        """Return `fields` with the provenance and OAI sets of the harvested record `item` added.

        If the content is the same as in the stored unit `old`, the old provenance is kept, so that
        the datestamp does not move.
        """
        stored = old.field_values if old and old.feed and self.is_ours(old) else {}
        sets = set(item.header.sets)
        if stored and _content(stored) == _content(fields):
            cell = stored[provenance.FIELD]
            if not sets:  # headers may leave their sets unsaid
                sets.update(stored.get(HARVESTED_SETS, "").splitlines())
        else:
            header, today = item.header, self._harvest_date
            datestamp = header.datestamp or today
            own = Origin(self.base_url, header.identifier, datestamp, item.namespace, today, True)
            cell = provenance.encode([own, *item.origins])
        if self._spec and not self._covers(sets):
            sets.add(self._spec)
        return fields | {provenance.FIELD: cell, HARVESTED_SETS: "\n".join(sorted(sets))}

    def _covers(self, sets: Iterable[str]) -> bool:
        return not self._spec or any(f"{spec}:".startswith(f"{self._spec}:") for spec in sets)
