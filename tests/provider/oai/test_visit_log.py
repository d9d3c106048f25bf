from functools import partial
from types import SimpleNamespace

import pytest
from sqlalchemy import Engine, event

from provider.app import create_app
from provider.oai import visit_log
from provider.oai.visit_log import SECOND, VisitLog
from store.errors import Unavailable
from store.transient import visits
from tests.support.archive import Clock, eventually, token_of, valid_response
from tests.support.rows import volumes

HOUR = 3600
FIRST = {"verb": "ListRecords", "metadataPrefix": "oai_dc"}


@pytest.fixture
def clock(monkeypatch):
    clock = Clock()
    monkeypatch.setattr(visit_log, "_now", lambda: clock.tick() or clock.seconds * SECOND)
    return clock


def ask(app, agent, token=None, **arguments):
    query = {"verb": "ListRecords", "resumptionToken": token} if token else FIRST | arguments
    response = app.test_client().get("/oai", query_string=query, headers={"User-Agent": agent})
    return token_of(valid_response(response.data))


def seen(app, days=30):
    return [
        (visit.query.agent, visit.activity.requests, visit.activity.records, visit.outcome)
        for visit in app.extensions["visits"].recent(days)
    ]


def test_a_harvest_is_one_visit_across_workers_and_hours_and_during_a_load(archive, clock):
    archive.load(volumes(5), "imh")  # six records, with the fonds
    archive.reopen(page_size=2)
    one, other = archive.app, create_app(archive.home, page_size=2)
    with archive.home.store.writing("a load"):
        ask(one, "quitter")
        token = ask(one, "patient")
        assert seen(one) == [("patient", 1, 2, "under way"), ("quitter", 1, 2, "under way")]
        clock.tick(5 * HOUR)
        assert not ask(one, "patient", ask(other, "patient", token))
        one.extensions["visits"].flush()  # the last page is saved before the one before it
        assert seen(other) == [("patient", 3, 6, "finished"), ("quitter", 1, 2, "stopped")]
    clock.tick(24 * HOUR)
    ask(one, "patient")
    assert seen(one)[:2] == [("patient", 1, 2, "under way"), ("patient", 3, 6, "finished")]


def test_nothing_new_is_finished_and_an_error_is_named(sqlite_archive):
    sqlite_archive.load(volumes(1), "imh")
    app = sqlite_archive.app
    ask(app, "a", **{"from": "2999-01-01"})
    ask(app, "b", "nonsense")
    ask(app, "c", verb="Nonsense")
    assert [row[3] for row in seen(app)] == ["badVerb", "badResumptionToken", "finished"]


def test_a_list_page_writes_nothing(sqlite_archive):
    sqlite_archive.load(volumes(1), "imh")
    app, statements = sqlite_archive.app, []

    def note(connection, cursor, statement, *rest):
        statements.append(statement.split()[0])

    event.listen(Engine, "before_cursor_execute", note)
    try:
        ask(app, "a")
        assert set(statements) <= {"SELECT", "WITH", "BEGIN"}
        app.extensions["visits"].flush()
        assert "INSERT" in statements
    finally:
        event.remove(Engine, "before_cursor_execute", note)


def test_a_worker_saves_by_itself_when_no_more_requests_come(sqlite_archive, monkeypatch):
    monkeypatch.setattr(visit_log, "FLUSH_SECONDS", 0.01)
    ask(sqlite_archive.app, "a")
    eventually(lambda: VisitLog(sqlite_archive.home.store).recent(1))


def test_notes_outlast_a_store_that_is_away(sqlite_archive, monkeypatch):
    def refuse(*arguments):
        raise Unavailable("away")

    ask(sqlite_archive.app, "a")
    with monkeypatch.context() as patch:
        patch.setattr(visits, "add", refuse)
        assert seen(sqlite_archive.app) == []
    assert seen(sqlite_archive.app) == [("a", 1, 0, "finished")]


@pytest.mark.parametrize("by", ["timer", "exit"])
def test_a_failed_save_is_retried_without_another_request(sqlite_archive, monkeypatch, by):
    add, at_exit = visits.add, []

    def refuse_once(*arguments):
        monkeypatch.setattr(visits, "add", add)
        raise Unavailable("away")

    exit_handlers = SimpleNamespace(
        register=lambda function, **options: at_exit.append(partial(function, **options)),
        unregister=lambda function: at_exit.clear(),
    )
    monkeypatch.setattr(visit_log, "atexit", exit_handlers)
    monkeypatch.setattr(visits, "add", refuse_once)
    ask(sqlite_archive.app, "a")
    monkeypatch.setattr(visit_log, "FLUSH_SECONDS", 0.01 if by == "timer" else HOUR)
    sqlite_archive.app.extensions["visits"].flush()
    if by == "exit":
        at_exit.pop()()
    eventually(lambda: VisitLog(sqlite_archive.home.store).recent(1))


def test_memory_rows_and_age_are_bounded(archive, clock, monkeypatch):
    monkeypatch.setattr(visit_log, "MAX_BUFFERED", 2)
    monkeypatch.setattr(visits, "MOST_ROWS", 4)
    app = archive.app
    for agent in ("a" * 999, "b", "c", "d"):
        ask(app, agent)
    assert [row[:2] for row in seen(app)] == [("", 2), ("b", 1), ("a" * 200, 1)]
    clock.tick(HOUR)
    ask(app, "e")
    ask(app, "f")
    assert len(seen(app)) == 4 and [row[0] for row in seen(app)[:2]] == ["f", "e"]
    clock.tick(401 * 24 * HOUR)
    ask(app, "g")
    assert [row[0] for row in seen(app, 999)] == ["g"]
