"""Parsing a request's search arguments into a query, and listing the search form's choices."""

import copy
from collections.abc import Iterator
from functools import cached_property
from itertools import zip_longest
from types import MappingProxyType
from typing import NamedTuple

from flask import request
from werkzeug.datastructures import MultiDict

from loaders.catalogue import Connection, search
from loaders.catalogue.search import AllOf, AnyOf, Condition, Facet, Order, Query, Scope, Slot, Term
from mappings.dates import read_date
from mappings.folding import fold
from mappings.profile.field_types.date import DateField
from mappings.profile.fields import Field
from mappings.profile.levels import Level
from mappings.search import ANCESTORS, KEY, TITLE, holds_key
from mappings.text import xml_safe
from mappings.units import Unit
from provider.web.language import gettext
from provider.web.public import displays, query_parser
from provider.web.public.search_labels import LevelChoice, collection_labels, level_choices
from provider.web.views import collection_views

LONGEST_TITLE = 2000  # a search too long to be read as words may still be a whole title

_DATE, _CATALOGUED = "@date", "@catalogued"
_MOST_LINES = 8
_MOST_HEADINGS = 12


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
        self.views = collection_views(connection, scope)
        self._read(request.args)

    def with_arguments(self, given: MultiDict[str, str]) -> "SearchForm":
        """Return a copy of this form, filled from `given` instead of the request's arguments."""
        other = copy.copy(self)
        other._read(given)
        return other

    def _read(self, given: MultiDict[str, str]) -> None:
        self.problems: list[str] = []
        self.q, self.collection, self.within, self.level, self.since, self.until, self.sort = (
            given.get(name, "").strip()
            for name in ("q", "collection", "within", "level", "from", "to", "sort")
        )
        lines = zip_longest(*map(given.getlist, SearchLine._fields), fillvalue="")
        self.lines = [SearchLine(*line) for line in lines if line[-1].strip()]
        headings = (
            (name, search.as_heading(xml_safe(text)))
            for name in search.HEADING_FACETS
            for text in given.getlist(name)
        )
        self.headings = [heading for heading in dict.fromkeys(headings) if heading[1]]
        self.online, self.counts_all = (given.get(name) == "1" for name in ("online", "all"))
        self.group = "fonds" if given.get("group") == "fonds" else ""
        self.display: displays.Display = "detail" if given.get("view") == "detail" else "brief"
        self.size = next((n for n, text in self.sizes.items() if text == given.get("size")), 20)
        limits = (self.collection, self.within, self.level, self.since, self.until)
        self.is_filtered = any((*limits, self.headings, self.online))
        self.is_blank = not (self.q or self.lines or self.is_filtered)
        self._chosen = [view for view in self.views.values() if view.name == self.collection]
        self._searched = self._chosen or list(self.views.values())
        self._container = self._find_container()

    def query(self) -> Query | None:
        """Build the query, or return None if the form is blank or invalid (see `problems`)."""
        titles = [self.q, *(line.text for line in self.lines if line.field in ("", TITLE))]
        title = xml_safe(next(filter(None, titles), "")[:LONGEST_TITLE])
        query = Query(
            self._condition(),
            self.collection,
            since=self._day(self.since, last=False),
            until=self._day(self.until, last=True),
            order=self._order(),
            filters=tuple(self._filters()),
            title=search.whole_title(title, fold(title)) if title else None,
        )
        if self.collection and not self._chosen:
            self._unknown(self.collection)
        elif self.within and not self._container:
            self._unknown(self.within)
        if self.level and not self.level_choice:
            self._unknown(self.level)
        if query.since and query.until and query.since > query.until:
            self.problems.append(gettext("The dates end before they start. Correct one of them."))
        return None if self.problems or self.is_blank else query

    @property
    def by_relevance(self) -> bool:
        return not self.sort

    @property
    def container(self) -> Unit | None:
        """The fonds, series or other unit to which the search is limited, if any."""
        return self._container[1] if self._container else None

    @property
    def shown_lines(self) -> list[SearchLine]:
        """The advanced form's lines: the filled ones, then at least one blank if there is room."""
        lines = [SearchLine(text=self.q), *self.lines] if self.q else self.lines
        return [*lines, *[SearchLine()] * max(len(lines) < _MOST_LINES, 3 - len(lines))]

    @cached_property
    def collections(self) -> dict[str, str]:
        return collection_labels(self.views.values())

    @cached_property
    def level_choices(self) -> list[LevelChoice]:
        return level_choices(self._connection, self.views.values(), self._scope)

    @property
    def levels(self) -> dict[str, str]:
        return {choice.names[0]: choice.label for choice in self.level_choices}

    @property
    def level_choice(self) -> LevelChoice | None:
        choices = self.level_choices if self.level else ()
        return next((choice for choice in choices if self.level in choice.names), None)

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
            "": gettext("Relevance"),
            _CATALOGUED: gettext("As catalogued"),
            KEY: gettext("Reference number"),
            TITLE: gettext("Title"),
            _DATE: gettext("Earliest first"),
            f"-{_DATE}": gettext("Latest first"),
        }
        for level, field in self._marked("sort"):
            if field not in level.date and not (level.is_record and field is level.title):
                found.setdefault(field.name, displays.label(field))
        return found

    @property
    def quick_sorts(self) -> dict[str, str]:
        """The sort orders that are also offered as links above the hits, as {name: label}."""
        return {name: self.sorts[name] for name in ("", _DATE, f"-{_DATE}")}

    def _marked(self, mark: str) -> Iterator[tuple[Level, Field]]:
        """Yield (level, field) for each field that the profile marks as `mark`, such as "sort".

        Yield nothing if the search covers several collections.
        """
        for collection in self._chosen or (self._searched if len(self._searched) == 1 else ()):
            for level in collection.profile.levels.values():
                marked = collection.searching.marked(level, mark)
                yield from ((level, field) for field in marked if not holds_key(level, field))

    def _find_container(self) -> tuple[int, Unit] | None:
        if not (self.within and self._chosen and self.within == xml_safe(self.within)):
            return None
        if self._scope is Scope.WITH_WITHHELD:
            found = self._chosen[0].tree.find(self.within)
            return found and (found[0].id, found[1])
        view = self._chosen[0].find(self.within)
        return (view.publication.unit_id, view.unit) if view and view.publication else None

    def _filters(self) -> Iterator[Condition]:
        if self._container:
            unit_id, unit = self._container
            yield Term(Facet.FONDS if unit.is_fonds else Facet.WITHIN, str(unit_id))
        if choice := self.level_choice:
            yield AnyOf(tuple(Term(Facet.LEVEL, name) for name in choice.names))
        if self.online:
            yield Term(Facet.ONLINE, "")
        longest = max((len(text) for _, text in self.headings), default=0)
        if len(self.headings) > _MOST_HEADINGS or longest > search.LONGEST_HEADING:
            self._too_long()
        else:
            yield from (Term(search.HEADING_FACETS[name], text) for name, text in self.headings)

    def _condition(self) -> Condition:
        """Parse the typed text into a condition. Overlong text is matched as a whole title."""
        lines = [SearchLine(text=self.q), *self.lines]
        typed = xml_safe(self.q[:LONGEST_TITLE])
        title = search.whole_title(typed, fold(typed))
        if len(self.lines) <= _MOST_LINES and all(
            len(line.text) <= query_parser.LONGEST for line in lines
        ):
            read = [(line.op, self._parsed(line)) for line in lines]
            steps = [(operator, condition) for operator, condition in read if condition]
            if query_parser.count(query_parser.combined(steps)) <= query_parser.MOST_WORDS:
                if keywords := read[0][1]:
                    # A title is found as it is written, even if it reads as `A NOT B`.
                    steps[0] = ("", AnyOf((keywords, title)))
                return query_parser.combined(steps)
        as_title = title._replace(spelling=None)
        if self.lines or not search.has_hits(self._connection, Query(as_title), self._scope):
            self._too_long()
            return AllOf(())
        return as_title

    def _parsed(self, line: SearchLine) -> Condition | None:
        return query_parser.read(self._text(line), self._slots(line.field) if line.field else None)

    def _text(self, line: SearchLine) -> str:
        """Return a line's search text. For a date field, add the date's other spellings with OR.

        For example, 1947-08-26 also finds 19470826, 1947/08/26 and 1947.08.26.
        """
        levels = (level for view in self._searched for level in view.profile.levels.values())
        fields = (level.fields.get(line.field) for level in levels)
        if not any(field and isinstance(field.type, DateField) for field in fields):
            return line.text
        dating = read_date(line.text)
        if not dating.normal or dating.normal != dating.iso:  # unread, approximate or a range
            return line.text
        forms = (line.text, *(dating.iso.replace("-", mark) for mark in ("-", "", "/", ".")))
        return " OR ".join(map(query_parser.as_phrase, dict.fromkeys(forms)))

    def _order(self) -> Order | None:
        name, descending = self.sort.removeprefix("-"), self.sort.startswith("-")
        if self.sort in ("", _CATALOGUED):
            return None
        return Order(None if name == _DATE else self._slots(name), descending)

    def _slots(self, name: str) -> frozenset[Slot]:
        """Return the parts of the search index that hold the named field."""
        slots = frozenset(slot for view in self._searched for slot in view.searching.slots(name))
        # Naming another collection's field is not an error. It just finds nothing here.
        known = name in (KEY, TITLE, ANCESTORS, "@name", "@place", "@subject")
        if not (known or any(view.searching.slots(name) for view in self.views.values())):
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

    def _too_long(self) -> None:
        self.problems.append(gettext("This search is too long. Use fewer words."))

    def _unknown(self, name: str) -> None:
        self.problems.append(
            gettext(
                "This catalogue has no “{name}” to search by. Choose from the lists.", name=name
            )
        )
