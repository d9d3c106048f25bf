"""Match keys, opened records, departures from sets, checksums, and where new identifiers start."""

import sqlalchemy as sa
import xxhash
from alembic import op

revision = "0004"
down_revision = "0003"

Name = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
_BATCH = 1000


def _id(name: str) -> sa.Column[int]:
    return sa.Column(name, sa.Integer, primary_key=True, autoincrement=False)


def upgrade() -> None:
    # The next load fills this one, since only the profiles can tell a unit's title.
    op.create_table(
        "match_keys",
        sa.Column("digest", sa.BigInteger, primary_key=True, autoincrement=False),
        _id("unit_id"),
        sqlite_with_rowid=False,
    )
    op.create_table("openings", _id("load_id"), _id("unit_id"), sqlite_with_rowid=False)
    departures = op.create_table(
        "departures",
        sa.Column("spec", Name, primary_key=True),
        _id("load_id"),
        _id("unit_id"),
        sa.Column("past_sets", sa.Text, nullable=False),
        sa.Index("departures_by_unit", "unit_id"),
        sqlite_with_rowid=False,
    )
    checksums = op.create_table(
        "checksums", _id("unit_id"), sa.Column("checksum", sa.BigInteger, nullable=False)
    )
    # The units that are already here keep their identifiers, which escape more than new ones do.
    op.execute(
        "INSERT INTO facts (name, value) "
        "SELECT 'first new identifier', CAST(coalesce(max(id), 0) + 1 AS TEXT) FROM units"
    )
    _fill_departures(op.get_bind(), departures)
    _fill_checksums(op.get_bind(), checksums)


def _fill_departures(connection: sa.Connection, departures: sa.Table) -> None:
    """When a record left was not kept, so its latest datestamp stands for that."""
    query = sa.text(
        "SELECT unit_id, sets, past_sets, (SELECT max(load_id) FROM entries "
        "WHERE entries.unit_id = listings.unit_id) FROM listings "
        f"WHERE unit_id > :last AND is_record AND past_sets <> '' ORDER BY unit_id LIMIT {_BATCH}"
    )
    last = 0
    while rows := connection.execute(query, {"last": last}).all():
        last = rows[-1][0]
        left = [
            {"spec": spec, "load_id": load_id, "unit_id": unit_id, "past_sets": past_sets}
            for unit_id, sets, past_sets, load_id in rows
            for spec in _enclosing(past_sets) - _enclosing(sets)
        ]
        if left:
            connection.execute(departures.insert(), left)


def _enclosing(sets: str) -> set[str]:
    paths = [spec.split(":") for spec in sets.split()]
    return {":".join(path[: length + 1]) for path in paths for length in range(len(path))}


def _fill_checksums(connection: sa.Connection, checksums: sa.Table) -> None:
    query = sa.text(
        "SELECT id, collection, key, level, parent_key, feed, fields FROM units "
        f"WHERE id > :last ORDER BY id LIMIT {_BATCH}"
    )
    last = 0
    while rows := connection.execute(query, {"last": last}).all():
        last = rows[-1][0]
        texts = ((row[0], "\n".join(map(str, row[1:])).encode()) for row in rows)
        connection.execute(
            checksums.insert(),
            [
                {"unit_id": unit_id, "checksum": xxhash.xxh3_64_intdigest(text) - 2**63}
                for unit_id, text in texts
            ],
        )
