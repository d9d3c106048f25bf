"""The index for finding twins: units with a similar key, name or description.

A match key is a normalised form of such a text. The index keeps every match key that a unit has
ever had.
"""

from collections import defaultdict
from collections.abc import Collection

from sqlalchemy import Connection, select

from store import bulk
from store.tables import match_keys, publications


def add(connection: Connection, pairs: Collection[tuple[int, int]], *, are_new: bool) -> None:
    """Insert (match-key digest, unit id) pairs into the index of twins.

    With `are_new`, skip the check for pairs that are already there.
    """
    if pairs and not are_new:
        digests, unit_ids = zip(*pairs, strict=True)
        listed = select(match_keys).where(
            bulk.among(connection, match_keys.c.digest, set(digests)),
            match_keys.c.unit_id.between(min(unit_ids), max(unit_ids)),
        )
        pairs = set(pairs) - {tuple(row) for row in connection.execute(listed)}
    bulk.insert(connection, match_keys, sorted(pairs))


def units_under(
    connection: Connection,
    digests: Collection[int],
    *,
    before_id: int | None = None,
    public: bool | None = None,
) -> dict[int, list[int]]:
    """Look up match-key digests in the index of twins, and map each to its units' ids.

    With `before_id`, return only ids below it. If `public` is True, return only public units; if it
    is False, only units that are not public.
    """
    query = select(match_keys).where(bulk.among(connection, match_keys.c.digest, digests))
    if before_id is not None:
        query = query.where(match_keys.c.unit_id < before_id)
    if public is not None:
        is_listed = select(publications.c.unit_id).where(
            publications.c.unit_id == match_keys.c.unit_id, publications.c.public
        )
        query = query.where(is_listed.exists() if public else ~is_listed.exists())
    found = defaultdict(list)
    for digest, unit_id in connection.execute(query) if digests else ():
        found[digest].append(unit_id)
    return found
