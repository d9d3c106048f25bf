"""Counting the records that each person added and changed, month by month."""

from collections import Counter
from datetime import date, datetime
from typing import NamedTuple

from loaders.catalogue import Catalogue, Connection
from store import accounts, statistics


class Work(NamedTuple):
    """One person's record counts for one month and one kind of load (form, file and so on)."""

    month: str
    person: str
    kind: str  # the kind of load, such as "form" or "harvest"
    added: int
    changed: int  # withdrawals included


def years(connection: Connection) -> range:
    """Return the years since the first load, the latest first."""
    first, this_year = statistics.first_load_time(connection), date.today().year
    first_year = this_year if first is None else date.fromtimestamp(first).year
    return range(this_year, min(first_year, this_year) - 1, -1)


def work_in(catalogue: Catalogue, connection: Connection, year: int) -> list[Work]:
    """Count the records added and changed in a year, by month, person and kind of load.

    Months follow the server's time zone. A record counts once for each load that changed it.
    """
    not_records = {
        (name, level.name)
        for name, stored in catalogue.collections(connection).items()
        for level in catalogue.profile(connection, stored.profile).levels.values()
        if not level.is_record
    }
    people = {
        account.name: f"{account.full_name} ({account.name})"
        for account in accounts.all_accounts(connection)
        if account.full_name
    }
    added: Counter[tuple[str, str, str]] = Counter()
    changed = added.copy()
    start, end = (int(datetime(number, 1, 1).timestamp()) for number in (year, year + 1))
    for load in statistics.work_between(connection, start, end):
        if (load.collection, load.level) not in not_records:
            month = f"{date.fromtimestamp(load.started):%Y-%m}"
            group = (month, people.get(load.actor, load.actor), load.kind)
            added[group] += load.added
            changed[group] += load.changed
    return [Work(*group, added[group], changed[group]) for group in sorted(added)]
