"""The search form: what it offers, and what a request asks of it."""

from collections.abc import Iterator
from functools import cached_property
from itertools import zip_longest
from types import MappingProxyType
from typing import NamedTuple

from flask import request

from mappings.dates import read_date
from mappings.fields import Field
from mappings.levels import Level
from mappings.search import ANCESTORS, KEY, TITLE, holds_key
from provider.web import displays, syntax
from provider.web.language import t, term
from provider.web.shelves import shelves
from store import search
from store.database import Connection
from store.search import Condition, Order, Query, Scope, Slot

_DATE = "@date"
_MOST_LINES = 8


class Line(NamedTuple):
    """Of an advanced search."""

    op: str = ""
    field: str = ""
    text: str = ""


class SearchForm:
    sizes = MappingProxyType({size: str(size) for size in (20, 50, 100)})

    def __init__(self, connection: Connection, scope: Scope) -> None:
        self._connection = connection
        self._scope = scope
        self.shelves = shelves(connection, scope)
        self.problems: list[str] = []
        given = request.args
        self.q, self.collection, self.level, self.since, self.until, self.sort = (
            given.get(name, "").strip()
            for name in ("q", "collection", "level", "from", "to", "sort")
        )
        lines = zip_longest(*map(given.getlist, Line._fields), fillvalue="")
        self.lines = [Line(*line) for line in lines if line[-1].strip()]
        self.display: displays.Display = "detail" if given.get("view") == "detail" else "brief"
        self.size = next((n for n, text in self.sizes.items() if text == given.get("size")), 20)
        self.is_filtered = any((self.collection, self.level, self.since, self.until))
        self.is_blank = not (self.q or self.lines or self.is_filtered)
        self._chosen = [each for each in self.shelves.values() if each.name == self.collection]
        self._searched = self._chosen or list(self.shelves.values())

    def query(self) -> Query | None:
        """None where there is nothing to search for, or `problems` says what is wrong."""
        query = Query(
            self._condition(),
            self.collection,
            self.level,
            self._day(self.since, last=False),
            self._day(self.until, last=True),
            self._order(),
        )
        if self.collection and not self._chosen:
            self._unknown(self.collection)
        if self.level and self.level not in self.levels:
            self._unknown(self.level)
        if query.since and query.until and query.since > query.until:
            self.problems.append(t("The dates end before they start.", "迄日早於起日，請核對。"))
        return None if self.problems or self.is_blank else query

    @property
    def shown_lines(self) -> list[Line]:
        """Those filled in, and at least one to spare."""
        lines = [Line(text=self.q), *self.lines] if self.q else self.lines
        return [*lines, *[Line()] * max(len(lines) < _MOST_LINES, 3 - len(lines))]

    @cached_property
    def levels(self) -> dict[str, str]:
        found: dict[str, str] = {}
        for shelf in self.shelves.values():
            known = {name: level.text.en for name, level in shelf.profile.levels.items()}
            present = search.levels(self._connection, shelf.name, self._scope)
            for name in [*(each for each in known if each in present), *present]:
                english = f"{known[name]} ({name})" if known.get(name) else name
                found.setdefault(name, term(name, english))
        return found

    @cached_property
    def fields(self) -> dict[str, str]:
        """Those that all collections have, and then the chosen collection's own."""
        found = {
            "": t("Keywords", "關鍵字"),
            TITLE: t("Title", "題名"),
            KEY: t("Reference number", "典藏號"),
            "@name": t("Persons and bodies", "人名與機關"),
            "@place": t("Places", "地名"),
            "@subject": t("Subjects", "主題"),
            ANCESTORS: t("Fonds, series or file", "所屬全宗、系列或卷"),
        }
        own = {field.name: displays.label(field) for _, field in self._marked("advanced")}
        asked = {line.field: line.field for line in self.lines if line.field not in found}
        return found | asked | own

    @cached_property
    def sorts(self) -> dict[str, str]:
        found = {
            "": t("As catalogued", "建檔順序"),
            KEY: t("Reference number", "典藏號"),
            TITLE: t("Title", "題名"),
            _DATE: t("Earliest first", "時間（由遠至近）"),
            f"-{_DATE}": t("Latest first", "時間（由近至遠）"),
        }
        for level, field in self._marked("sort"):
            if field not in level.date and not (level.is_record and field is level.title):
                found.setdefault(field.name, displays.label(field))
        return found

    def _marked(self, mark: str) -> Iterator[tuple[Level, Field]]:
        for shelf in self._chosen or (self._searched if len(self._searched) == 1 else ()):
            for level in shelf.profile.levels.values():
                marked = shelf.searching.marked(level, mark)
                yield from ((level, field) for field in marked if not holds_key(level, field))

    def _condition(self) -> Condition:
        lines = [Line(text=self.q), *self.lines]
        steps = []
        if len(self.lines) <= _MOST_LINES and all(len(x.text) <= syntax.LONGEST for x in lines):
            for line in lines:
                slots = self._slots(line.field) if line.field else None
                if condition := syntax.read(line.text, slots):
                    steps.append((line.op, condition))
            whole = syntax.combined(steps)
            if len(list(syntax.words(whole))) <= syntax.MOST_WORDS:
                return whole
        self.problems.append(
            t("This search is too long. Use fewer words.", "查詢條件過長，請減少字詞。")
        )
        return syntax.combined([])

    def _order(self) -> Order | None:
        name, descending = self.sort.removeprefix("-"), self.sort.startswith("-")
        return Order(None if name == _DATE else self._slots(name), descending) if name else None

    def _slots(self, name: str) -> frozenset[Slot]:
        slots = frozenset(slot for each in self._searched for slot in each.searching.slots(name))
        # A field of another collection is no mistake: it only finds nothing in this one.
        known = name in (KEY, TITLE, ANCESTORS, "@name", "@place", "@subject")
        if not (known or any(each.searching.slots(name) for each in self.shelves.values())):
            self._unknown(name)
        return slots

    def _day(self, typed: str, *, last: bool) -> str | None:
        if not typed:
            return None
        dating = read_date(typed[: syntax.LONGEST])
        if not (day := dating.latest if last else dating.earliest):
            self.problems.append(
                t(
                    "“{typed}” cannot be read as a date. Write 1947, 1947-08-26 or 民國36年.",
                    "無法判讀日期「{typed}」。請寫成 1947、1947-08-26 或民國36年。",
                    typed=typed,
                )
            )
        return day

    def _unknown(self, name: str) -> None:
        self.problems.append(
            t(
                "This catalogue has no “{name}” to search by. Choose from the lists.",
                "本目錄沒有「{name}」這個選項，請由選單重新選擇。",
                name=name,
            )
        )
