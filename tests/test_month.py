"""A month in which nobody does anything but the timer, which runs `sync --due`."""

import json
import re
import ssl
from contextlib import ExitStack
from random import Random

from loaders.readers.oai import client
from provider.cli import common
from tests.support import partners
from tests.support.mirror import Mirror
from tests.support.unreliable import DAY, HOUR, Repository, Spreadsheet

TIMER_STOPPED = (26, 27, 28)
OVERDUE = 28  # two runs and an hour have been missed
# Deletions that a partner does not report are found by a weekly check of its whole list.
LAST_DELETION = 22


def sources_of(random, clock):
    sheet = {"missing": [3], "shrunken": [9, 10], "bad row": [15]}
    western = {
        "late commits": range(2, 31, 2),
        "down": [5, 6],
        "stumbles": [7, 15],
        "empty": [11, 12, 13],
        "cut off": [19],
        "bad records": [21, 22],
    }
    erratic = {
        "clock ahead": [8, 9, 10],
        "bad records": range(14, 19),
        "down": [16],
        "shrunken": range(20, 26),
    }
    forgetful = {"down": [4], "empty": range(6, 10), "shrunken": range(10, 18), "cut off": [21]}
    return {
        "imh": Spreadsheet(random, clock, sheet),
        # Writes its local time as if it were UTC.
        "western": Repository(
            random, clock, western, deletions="persistent", stamps_off=-10 * HOUR
        ),
        "erratic": Repository(random, clock, erratic, deletions="persistent", by_day=True),
        # Its web server's clock is ahead of its database's.
        "forgetful": Repository(random, clock, forgetful, deletions="no", date_off=5 * DAY),
    }


def titles_in(mirror, collection):
    """By number, without the spreadsheet's fonds."""
    return {
        int(numbered[1]): record.dc("title")[0]
        for name, record in mirror.records.items()
        if (numbered := re.fullmatch(rf"{collection}/(?:06-21-|oai.*p(?::|%3A))(\d+)", name))
        and not record.deleted
    }


def add_feeds(archive, sources, servers):
    for name, source in sources.items():
        if isinstance(source, Spreadsheet):
            source.path = archive.folder / "volumes.csv"
            where = [source.path, "--replace"]
        else:
            partner = servers.enter_context(partners.serving())
            partner.answer, where = source.answer, [partner.url]
        assert archive.cli("feed", "add", name, *where, "--collection", name).exit_code == 0


def test_the_mirror_stays_exact_and_status_is_red_only_when_a_person_is_needed(
    archive, monkeypatch
):
    archive.configure(formats=["oai_dc"], search=False)
    clock = archive.freeze_time()
    monkeypatch.setattr(common, "Home", lambda path: archive.home)  # commands get that clock too
    # Only for speed: no waits between retries, and no certificates read for plain HTTP.
    monkeypatch.setattr(ssl.SSLContext, "load_verify_locations", lambda *_, **__: None)
    monkeypatch.setattr(client, "_PAUSES", (0, 0))
    sources, mirror = sources_of(Random(15), clock), Mirror(archive.oai)
    titles, states, seen = {name: {} for name in sources}, {}, set()
    with ExitStack() as servers:
        add_feeds(archive, sources, servers)
        for day in range(1, 32):
            clock.tick(DAY)
            for source in sources.values():
                source.live_a_day(day, deleting=day % 3 == 0 and day <= LAST_DELETION)
            if day not in TIMER_STOPPED:
                synced = archive.cli("sync", "--due")
                states = {name: source.expected_state() for name, source in sources.items()}
                for name, source in sources.items():
                    if states[name] == "loaded":
                        titles[name] = source.expected_titles(titles[name])
            elif day == OVERDUE:
                states = dict.fromkeys(sources, "overdue")
            context = f"day {day}\n{synced.output}"

            status = archive.cli("status", "--json")
            feeds = json.loads(status.stdout)["feeds"]
            assert {feed["name"]: feed["state"] for feed in feeds} == states, context
            needs_person = set(states.values()) != {"loaded"}
            assert status.exit_code == needs_person, context
            assert day in TIMER_STOPPED or synced.exit_code == needs_person, context
            seen |= states.items()

            mirror.catch_up()
            for name in sources:
                assert titles_in(mirror, name) == titles[name], f"{name}, {context}"
        assert archive.cli("sync", "--due").output == ""

    assert {("forgetful", "held"), ("imh", "held"), ("western", "failed")} < seen
    for name in ("western", "erratic", "forgetful"):
        assert titles_in(mirror, name) == sources[name].titles
    assert mirror.records == archive.harvest()
