"""Translating a search into an SQL test of a document's row, which decides what is a hit."""

from typing import Any

import sqlalchemy as sa
from sqlalchemy import ColumnElement, Connection, Table, func

from store import bulk
from store.search import tokens
from store.search.conditions import (
    AllOf,
    AnyOf,
    Condition,
    Facet,
    Not,
    Query,
    Slot,
    Term,
    Tier,
    WholeTitle,
    Word,
)
from store.search.documents import FIELD_START, TERM_END, packed, tag

_KEYWORD_COLUMNS = ("title", "headings", "keywords", "inherited")
_COLUMN_OF_LEAD = {tokens.TITLE: "title", tokens.HEADINGS: "headings"}
_COLUMN_OF_FACET = {Facet.COLLECTION: "collection", Facet.LEVEL: "level"}


class RowTests:
    """Builds the WHERE clauses for one query on one table of documents, public or withheld."""

    def __init__(self, connection: Connection, table: Table, query: Query) -> None:
        self.table = table
        self._position = func.strpos if bulk.is_postgresql(connection) else func.instr
        self._of_query = [self._test(query.condition), self._test(query.every_filter)]
        if query.since:
            self._of_query.append(table.c.latest >= query.since)
        if query.until:
            self._of_query.append(table.c.earliest <= query.until)

    def where(self, tier: Tier) -> ColumnElement[bool]:
        """Return the clause that is true of the query's hits in one ranking tier."""
        of_tier = (self._test(part, tier.leads) for part in (tier.condition, tier.among) if part)
        return sa.and_(*self._of_query, *of_tier)

    def _test(self, condition: Condition, leads: tuple[str, ...] = ()) -> ColumnElement[bool]:
        column = self.table.c
        match condition:
            case Word(text, None):
                names = [_COLUMN_OF_LEAD[lead] for lead in leads] or _KEYWORD_COLUMNS
                return sa.or_(*(self._position(column[name], text) > 0 for name in names))
            case Word(text, slots):
                return sa.or_(sa.false(), *(self._within(slot, text) for slot in slots or ()))
            case Term(facet, value) if facet in _COLUMN_OF_FACET:
                # With nothing added, the planner would take the column's own index.
                return column[_COLUMN_OF_FACET[facet]].concat("") == value
            case Term():
                lines = sa.literal(TERM_END).concat(column.terms)
                return self._position(lines, TERM_END + packed([condition])) > 0
            case WholeTitle(digest, spelling):
                is_spelled = sa.true() if spelling is None else column.spelling_digest == spelling
                return sa.and_(column.title_digest == digest, is_spelled)
            case AllOf(parts):
                return sa.and_(sa.true(), *(self._test(part, leads) for part in parts))
            case AnyOf(parts):
                return sa.or_(sa.false(), *(self._test(part, leads) for part in parts))
            case Not(part):
                return sa.not_(self._test(part))

    def field(self, slot: Slot) -> ColumnElement[Any]:
        """Return an SQL expression for one field's text in a document; null if it has none."""
        column, start = self.table.c, tag(slot[0])
        text = column.title + column.headings + column.keywords + column.inherited
        text = text if slot[1] else column.others
        after = func.nullif(self._position(text, start), 0, type_=sa.Integer) + len(start)
        rest = func.substr(text, after, type_=sa.Text)
        end = self._position(rest.concat(FIELD_START), FIELD_START, type_=sa.Integer)
        return func.substr(rest, 1, end - 1)

    def _within(self, slot: Slot, text: str) -> ColumnElement[bool]:
        return func.coalesce(self._position(self.field(slot), text), 0) > 0
