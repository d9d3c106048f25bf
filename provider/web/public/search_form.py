"""The search form: what it offers, and what a request asks of it."""

from collections.abc import Iterator
from functools import cached_property
from itertools import zip_longest
from types import MappingProxyType
from typing import NamedTuple

from flask import request

from loaders.catalogue import Connection, search
from loaders.catalogue.search import Condition, Order, Query, Scope, Slot
from mappings.dates import read_date
from mappings.profile.fields import Field
from mappings.profile.levels import Level
from mappings.search import ANCESTORS, KEY, TITLE, holds_key
from provider.web.language import gettext, term
from provider.web.public import displays, query_parser
from provider.web.views import collection_views

_DATE = "@date"
_MOST_LINES = 8


class SearchLine(NamedTuple):
    """One line of an advanced search."""

    op: str = ""
    field: str = ""
    text: str = ""


class SearchForm:
    """The search that a request asks for, and the choices that its form offers."""

    sizes = MappingProxyType({size: str(size) for size in (20, 50, 100)})

    def __init__(self, connection: Connection, scope: Scope) -> None:
        self._connection = connection
        self._scope = scope
        self.shelves = collection_views(connection, scope)
        self.problems: list[str] = []
        given = request.args
        self.q, self.collection, self.level, self.since, self.until, self.sort = (
            given.get(name, "").strip()
            for name in ("q", "collection", "level", "from", "to", "sort")
        )
        lines = zip_longest(*map(given.getlist, SearchLine._fields), fillvalue="")
        self.lines = [SearchLine(*line) for line in lines if line[-1].strip()]
        self.display: displays.Display = "detail" if given.get("view") == "detail" else "brief"
        self.size = next((n for n, text in self.sizes.items() if text == given.get("size")), 20)
        self.is_filtered = any((self.collection, self.level, self.since, self.until))
        self.is_blank = not (self.q or self.lines or self.is_filtered)
        self._chosen = [view for view in self.shelves.values() if view.name == self.collection]
        self._searched = self._chosen or list(self.shelves.values())

    def query(self) -> Query | None:
        """Return the query, or None if it is empty or `problems` says what is wrong."""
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
            self.problems.append(gettext("The dates end before they start."))
        return None if self.problems or self.is_blank else query

    @property
    def shown_lines(self) -> list[SearchLine]:
        """The advanced form's lines: the filled ones, then at least one blank if there is room."""
        lines = [SearchLine(text=self.q), *self.lines] if self.q else self.lines
        return [*lines, *[SearchLine()] * max(len(lines) < _MOST_LINES, 3 - len(lines))]

    @cached_property
    def levels(self) -> dict[str, str]:
        found: dict[str, str] = {}
        for shelf in self.shelves.values():
            known = {name: level.text.en for name, level in shelf.profile.levels.items()}
            present = search.levels(self._connection, shelf.name, self._scope)
            for name in [*(text for text in known if text in present), *present]:
                english = f"{known[name]} ({name})" if known.get(name) else name
                found.setdefault(name, term(name, english))
        return found

    @cached_property
    def fields(self) -> dict[str, str]:
        """The "search in" menu, as {name: label}: the common fields, then the collection's own."""
        found = {
            "": gettext("Keywords"),
            TITLE: gettext("Title"),
            KEY: gettext("Reference number"),
            "@name": gettext("Persons and bodies"),
            "@place": gettext("Places"),
            "@subject": gettext("Subjects"),
            ANCESTORS: gettext("Fonds, series or file"),
        }
        own = {field.name: displays.label(field) for _, field in self._marked("advanced")}
        asked = {line.field: line.field for line in self.lines if line.field not in found}
        return found | asked | own

    @cached_property
    def sorts(self) -> dict[str, str]:
        found = {
            "": gettext("As catalogued"),
            KEY: gettext("Reference number"),
            TITLE: gettext("Title"),
            _DATE: gettext("Earliest first"),
            f"-{_DATE}": gettext("Latest first"),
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
        lines = [SearchLine(text=self.q), *self.lines]
        steps = []
        if len(self.lines) <= _MOST_LINES and all(
            len(x.text) <= query_parser.LONGEST for x in lines
        ):
            for line in lines:
                slots = self._slots(line.field) if line.field else None
                if condition := query_parser.read(line.text, slots):
                    steps.append((line.op, condition))
            whole = query_parser.combined(steps)
            if len(list(query_parser.words(whole))) <= query_parser.MOST_WORDS:
                return whole
        self.problems.append(gettext("This search is too long. Use fewer words."))
        return query_parser.combined([])

    def _order(self) -> Order | None:
        name, descending = self.sort.removeprefix("-"), self.sort.startswith("-")
        return Order(None if name == _DATE else self._slots(name), descending) if name else None

    def _slots(self, name: str) -> frozenset[Slot]:
        slots = frozenset(slot for view in self._searched for slot in view.searching.slots(name))
        # Naming another collection's field is not an error. It just finds nothing here.
        known = name in (KEY, TITLE, ANCESTORS, "@name", "@place", "@subject")
        if not (known or any(view.searching.slots(name) for view in self.shelves.values())):
            self._unknown(name)
        return slots

    def _day(self, typed: str, *, last: bool) -> str | None:
        if not typed:
            return None
        dating = read_date(typed[: query_parser.LONGEST])
        if not (day := dating.latest if last else dating.earliest):
            self.problems.append(
                gettext(
                    "“{typed}” cannot be read as a date. Write 1947, 1947-08-26 or 民國36年.",
                    typed=typed,
                )
            )
        return day

    def _unknown(self, name: str) -> None:
        self.problems.append(
            gettext(
                "This catalogue has no “{name}” to search by. Choose from the lists.", name=name
            )
        )
