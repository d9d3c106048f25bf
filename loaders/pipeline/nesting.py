"""Checking for orphans and cycles, where a profile's rows name their parents by key."""

from functools import lru_cache

from loaders.pipeline.collection_load import CollectionLoad
from mappings.problems import ErrorType, Problem
from store import units

DEEPEST = 100

NO_PARENT_KEY = ErrorType(
    "no-parent-key",
    "its ancestor {key} is neither in this load nor in the store; load that first, or with it",
)
FAULTY_ANCESTOR = ErrorType(
    "faulty-ancestor", "its ancestor {key} has an error of its own; correct that row first"
)
CYCLE = ErrorType("cycle", "its chain of parents leads back to {key}; correct one of them")
TOO_DEEP = ErrorType("too-deep", "it has more than {deepest} levels above it")

_NOWHERE = ""


def check_nesting(load: CollectionLoad) -> None:
    """Reject the rows whose parent is missing, that are nested too deep, or that form a cycle.

    A rejected row's unit keeps its stored parent, which may break other rows. So this repeats until
    none is rejected.
    """
    parent_field = load.profile.top.parent
    while parent_field and (faults := _faults(load)):
        for problem, row in faults:
            load.reject(problem.at(column=parent_field.name), [row])


def _faults(load: CollectionLoad) -> list[tuple[Problem, tuple[int, int, int]]]:
    @lru_cache(50_000)
    def parent_of(key: str) -> str | None:
        row = load.stage.valid_rows([key]).get(key)
        if row and (row.feed or (row.unit_id is None and row.fields)):
            return row.parent_key
        stored = units.by_key(load.connection, load.collection, [key]).get(key)
        return stored.parent_key if stored and stored.fields != "{}" else _NOWHERE

    def fault(key: str, parent_key: str | None) -> Problem | None:
        seen = {key}
        while parent_key is not None:
            if parent_key in seen:
                return CYCLE(key=parent_key)
            if len(seen) > DEEPEST:
                return TOO_DEEP(deepest=DEEPEST)
            seen.add(parent_key)
            key, parent_key = parent_key, parent_of(parent_key)
            if parent_key == _NOWHERE:
                return (FAULTY_ANCESTOR if load.stage.mentioned([key]) else NO_PARENT_KEY)(key=key)
        return None

    return [
        (problem, (row_id, row.source, row.row))
        for batch in load.stage.changed()
        for row_id, row in batch
        if (row.feed or row.parent_key) and (problem := fault(row.key, row.parent_key))
    ]
