"""Searching the catalogue: what a query is made of, and running one."""

from store.bulk import batches
from store.search.queries import (
    AllOf,
    AnyOf,
    Condition,
    Not,
    Order,
    Query,
    Scope,
    Slot,
    Word,
    find,
    levels,
)

__all__ = [
    "AllOf",
    "AnyOf",
    "Condition",
    "Not",
    "Order",
    "Query",
    "Scope",
    "Slot",
    "Word",
    "batches",
    "find",
    "levels",
]
