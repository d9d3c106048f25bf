"""On both engines, the index gives what a plain substring scan gives."""

import csv
import random
import re

import pytest
from sqlalchemy import event

from mappings.folding import fold
from store import bulk, units
from store.search import index as search_index
from store.search import queries as search_queries
from store.search.index import Document, IndexWriter, joined
from store.search.queries import AllOf, AnyOf, Not, Query, Scope, Word
from tests.support.rows import volume, volumes
from tests.support.shared import SHARED, needs_shared

KEYWORD_COLUMNS = ["典藏號", "題名", "內容描述", "關鍵詞組", "相關人員", "相關地點"]


def keys(archive, word, scope=Scope.PUBLIC):
    with archive.home.store.reading() as connection:
        ids = search_queries.find(connection, Query(Word(fold(word))), scope, 10_000)
        return {unit.key for unit in units.by_id(connection, ids).values()}


def document(number, keywords, others=None, level="件"):
    return Document(number, "c", level, None, None, joined(keywords), joined(others or {}))


@needs_shared
def test_a_real_catalogue_gives_the_hits_of_a_scan(archive):
    path = SHARED / "corpus" / "csv" / "academia-historica.csv"
    archive.configure(formats=["oai_dc"])
    archive.load(path, "drnh", skip_invalid=True)
    public = {name.split("/")[1] for name in archive.live(verb="ListIdentifiers")}
    cells = {}
    with path.open(encoding="utf-8-sig", newline="") as file:
        for row in csv.DictReader(file):
            if (key := row["典藏號"]) in public:
                fonds = row["全宗名稱"].split(" ( ")[0]
                own = [row[name] for name in KEYWORD_COLUMNS]
                cells.setdefault(key, []).extend([*own, fonds, row["隸屬卷名/件號"]])
                cells.setdefault(key[:3], []).extend([key[:3], fonds])
    assert cells.keys() == public
    assert len(public) > 1000

    chance = random.Random(7)
    words = {"台", "验", "蒋中正", "050060", "-0001", "a", "恐龍"}
    for key in chance.sample(sorted(cells), 120):
        text = chance.choice([cell for cell in cells[key] if cell.strip()])
        start = chance.randrange(len(text))
        words.update(text[start : start + chance.choice([1, 2, 2, 3, 5, 9])].split())
    folded = {key: [fold(cell) for cell in row] for key, row in cells.items()}
    for word in words:
        wanted = fold(word)
        scanned = {key for key, row in folded.items() if any(wanted in cell for cell in row)}
        found = keys(archive, word)
        # Dates are searched too, as the pages write them, and `cells` has none.
        assert found >= scanned if re.fullmatch("[-0-9~]+", wanted) else found == scanned, word


def test_any_condition_on_any_text_gives_the_hits_of_a_scan(archive):
    chance = random.Random(3)
    alphabets = ["甲乙𠀀かa 01-", "01-", "甲a'\"\\*%_&|!():~^\x7f\x85"]
    slots = [("x", True), ("y", True), ("z", False), ("w", False)]

    def text(longest):
        return "".join(chance.choices(chance.choice(alphabets), k=chance.randint(1, longest)))

    rows = {
        number: {slot: text(12) for slot in chance.sample(slots, chance.randint(1, 4))}
        for number in chance.sample(range(1, 40_000), 300)
    }

    def condition(depth):
        """Return a random condition, and a function that tests a row for the same."""
        kind = chance.choice("wwaon" if depth else "w")
        if kind == "w":
            source = chance.choice([*chance.choice([*rows.values()]).values()])
            word = source[chance.randrange(len(source)) :][: chance.choice([1, 2, 3, 7])]
            where = chance.choice([None, frozenset(chance.sample(slots, 2))])
            return Word(word, where), lambda row: any(
                word in row.get(slot, "") for slot in where or slots[:2]
            )
        (one, first), (other, second) = condition(depth - 1), condition(depth - 1)
        return {
            "a": (AllOf((one, other)), lambda row: first(row) and second(row)),
            "o": (AnyOf((one, other)), lambda row: first(row) or second(row)),
            "n": (Not(one), lambda row: not first(row)),
        }[kind]

    def zone(row, wanted):
        return {name: value for (name, keyword), value in row.items() if keyword == wanted}

    with archive.home.store.writing("test") as connection:
        documents = [
            document(number, zone(row, True), zone(row, False), "卷件"[number % 2])
            for number, row in rows.items()
        ]
        IndexWriter(connection).save(rows, documents, [])
        for _ in range(200):
            (asked, test), limit = condition(2), chance.choice([3, 20, 1000])
            level = chance.choice([None, "卷"])
            scanned = sorted(n for n, row in rows.items() if test(row) and not (level and n % 2))
            query = Query(asked, level=level)
            assert search_queries.find(connection, query, Scope.PUBLIC, limit) == scanned[:limit], (
                query
            )
            assert search_queries.has_hits(connection, query, Scope.PUBLIC) == bool(scanned), query


def test_hits_that_begin_late_come_in_order(archive):
    numbers = range(50_000, 20_000, -500)
    with archive.home.store.writing("test") as connection:
        for number in numbers:
            IndexWriter(connection).save([number], [document(number, {"x": "水利"})], [])
        first = search_queries.find(connection, Query(Word("水利")), Scope.PUBLIC, 3)
    assert first == [20_500, 21_000, 21_500]


def test_a_very_long_text_is_searched_to_its_end(archive):
    chance = random.Random(1)
    long = "".join(chr(chance.randrange(0x4E00, 0x9000)) for _ in range(200_000))
    with archive.home.store.writing("test") as connection:
        lengths = {1: 200_000, 2: 90_000}
        documents = [document(n, {"x": long[:size] + "おわり"}) for n, size in lengths.items()]
        IndexWriter(connection).save(lengths, documents, [])
        for word, expected in [("おわり", [1, 2]), (long[-5:], [1]), ("はじめ", [])]:
            assert search_queries.find(connection, Query(Word(word)), Scope.PUBLIC, 9) == expected


@pytest.mark.parametrize("word", ["冊", "第7"])
def test_the_public_is_answered_from_its_own_index(archive, word):
    archive.load(volumes(30))
    statements = []
    with archive.home.store.reading() as connection:
        event.listen(connection, "before_cursor_execute", lambda *a: statements.append(a[2:4]))
        assert search_queries.find(connection, Query(Word(fold(word))), Scope.PUBLIC, 100)
        assert not any("withheld" in statement for statement, _ in statements)
        statement, values = statements[-1]
        explain = "EXPLAIN" if bulk.is_postgresql(connection) else "EXPLAIN QUERY PLAN"
        plan = str(connection.exec_driver_sql(f"{explain} {statement}", values).all())
    assert "Index Scan on public_documents_gin" in plan or "_pairs VIRTUAL TABLE INDEX" in plan
    assert "Seq Scan" not in plan and "SCAN public_documents'" not in plan


def test_the_index_follows_each_load(archive):
    one, other = "06-21-0001", "06-21-0002"
    archive.load([volume(1, 題名="大堤"), volume(2, 題名="大堤")])
    archive.load([volume(1, 題名="船閘"), volume(2, 題名="大堤", 瀏覽限制="不開放")])
    assert (keys(archive, "船閘"), keys(archive, "大堤")) == ({one}, set())
    assert keys(archive, "大堤", Scope.WITH_WITHHELD) == {other}
    archive.load([volume(2, 題名="大堤", 瀏覽限制="開放")], replace=True, force=True)
    assert keys(archive, "船閘", Scope.WITH_WITHHELD) == set()
    assert keys(archive, "大堤") == {other}
    assert archive.cli("undo").exit_code == 0
    assert (keys(archive, "船閘"), keys(archive, "大堤")) == ({one}, set())


def test_an_unchanged_document_is_not_written_again(sqlite_archive, monkeypatch):
    sqlite_archive.load(volumes(3))
    written = []
    monkeypatch.setattr(search_index, "_post", lambda *a: written.extend(a[2]))
    sqlite_archive.load([volume(1, 頁數="99"), volume(2, 題名="大堤")])
    assert len({saved.unit_id for saved in written}) == 1


@pytest.mark.parametrize("target", ["sqlite", "postgresql"])
def test_a_restored_backup_can_be_searched_and_loaded(archive, new_archive, target):
    archive.load([volume(1, 題名="大堤"), volume(2, 題名="大堤", 密等="密")])
    file, restored = archive.folder / "backup.sqlite", new_archive(target)
    assert archive.cli("backup", file).exit_code == restored.cli("restore", file).exit_code == 0
    assert keys(restored, "大堤") == {"06-21-0001"}
    assert keys(restored, "堤", Scope.WITH_WITHHELD) == {"06-21-0001", "06-21-0002"}
    restored.load([volume(1, 題名="船閘")])
    assert (keys(restored, "大堤"), keys(restored, "船閘")) == (set(), {"06-21-0001"})


def test_any_range_of_dates_finds_the_spans_that_overlap_it(sqlite_archive):
    chance = random.Random(5)

    def span():
        first = chance.choice([5, 1495, 1899, 1945, 2095]) + chance.randrange(12)
        return f"{first:04}-03-01", f"{first + chance.choice([0, 1, 11, 12, 90]):04}-09-30"

    spans = {number: span() for number in range(1, 200)}
    with sqlite_archive.home.store.writing("test") as connection:
        documents = [Document(n, "c", "件", *days, "", "") for n, days in spans.items()]
        IndexWriter(connection).save(spans, documents, [])
        for _ in range(100):
            since, until = (chance.choice([day, day, None]) for day in span())
            query = Query(AllOf(()), since=since, until=until)
            assert search_queries.find(connection, query, Scope.PUBLIC, 999) == [
                number
                for number, (first, last) in spans.items()
                if last >= (since or "") and first <= (until or "9")
            ], query
