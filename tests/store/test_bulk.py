"""Matching a column against many values, on both engines."""

import gc

from sqlalchemy import select

from store import bulk
from store.tables import properties

NAMES = ["", " a ", "NULL", "a,b", "{a}", 'say "a"', "a\\", "\\n", "a\nb", "a'b", "%s :a", "𠀀\x01"]


def test_any_text_is_matched_as_itself(archive):
    with archive.home.store.writing("test") as connection:
        bulk.insert(connection, properties, [(name, "") for name in NAMES])
        for wanted in [[], NAMES, *([name] for name in NAMES)]:
            is_wanted = bulk.among(connection, properties.c.name, wanted)
            found = connection.scalars(select(properties.c.name).where(is_wanted))
            assert sorted(found) == sorted(wanted)


def test_the_values_of_a_query_are_freed_without_the_garbage_collector(archive):
    def look_up():
        is_wanted = bulk.among(connection, properties.c.name, NAMES)
        connection.execute(select(properties).where(is_wanted)).all()

    with archive.home.store.reading() as connection:
        look_up()  # the first is compiled and cached
        gc.collect()
        look_up()
        assert gc.collect() == 0
