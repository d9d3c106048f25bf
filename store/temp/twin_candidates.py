"""The units of a load that are still to be checked for twins (likely duplicates)."""

from collections.abc import Iterator, Sequence

from store.temp.database import TempDatabase


class TwinCandidates(TempDatabase):
    """The ids of the units to check for twins, grouped by role and by match-key digest."""

    schema = (
        "CREATE TABLE candidate (role, digest, unit_id, PRIMARY KEY (role, digest, unit_id)) "
        "WITHOUT ROWID"
    )

    def add(self, rows: Sequence[tuple[str, int, int]]) -> None:
        self._insert("candidate", rows, "INSERT OR IGNORE")

    def digests(self, role: str) -> Iterator[list[int]]:
        for batch in self._batches("SELECT DISTINCT digest FROM candidate WHERE role = ?", role):
            yield [digest for (digest,) in batch]

    def unit_ids(self, role: str, digest: int) -> list[int]:
        query = "SELECT unit_id FROM candidate WHERE role = ? AND digest = ?"
        return [unit_id for (unit_id,) in self._db.execute(query, (role, digest))]
