"""Checks for rows that move a unit out of a restricted level, or restrict the wrong unit."""

from collections.abc import Sequence

from loaders.catalogue.tree import Tree
from loaders.pipeline.collection_load import CollectionLoad
from loaders.validation.drafts import UnitDraft
from mappings import access
from mappings.access import changes
from mappings.problems import ErrorType, Problem, WarningType
from store import units

MOVE_LIFTS = ErrorType(
    "move-lifts-restriction",
    "this moves a {level} out of the restricted “{name}”, which publishes it; restrict its new "
    "place too, or write 開放 in a column {above}-瀏覽限制, or use --allow open",
)
FORM_MOVE_LIFTS = WarningType(
    "form-move-lifts-restriction",
    "this moves a {level} out of the restricted “{name}”, which publishes it; if that is not "
    "meant, go back and restrict it or its new place",
)
BLANK_LEVEL = ErrorType(
    "blank-restricted-level",
    "the row above is in a restricted {level}, and this one names none, so it would be public; "
    "fill in its {level}, or write 開放 under 瀏覽限制, or use --allow open",
)
RESTRICTS_NEW_UNIT = WarningType(
    "restricts-new-unit",
    "the restricted {level} is new, so nothing loaded earlier is withheld; if you meant an "
    "existing one, check its name and those above it",
)
UNKNOWN_KEY = WarningType(
    "restricts-unknown-key",
    "no record has the key {key}, so this row restricts nothing; check the key and --collection",
)
RESTRICTS_NAMESAKE = ErrorType(
    "restricts-namesake",
    "this would restrict a new {level}, and leave {path} public; name every level above it",
)


def is_restricted(tree: Tree, parent_key: str | None, drafts: Sequence[UnitDraft]) -> bool:
    """Tell whether any ancestor of a row is restricted, in the store or by the row's own cells."""
    stored = filter(None, map(tree.find, [parent_key or "", *(draft.key for draft in drafts)]))
    stated = (access.restrictions(draft.values) for draft in drafts)
    return any(stated) or any(unit.withheld for _, unit in stored)


def check_move(
    load: CollectionLoad, old: units.StoredUnit, draft: UnitDraft, above: Sequence[UnitDraft]
) -> list[Problem]:
    """Return a problem if a row publishes its unit by moving it out of a restricted level.

    Renaming an ancestor that is identified by its name makes a new unit, so it counts as a move.
    """
    tree = load.tree
    was = tree.find(old.parent_key or "")
    restricted = was and was[1].withheld_at()
    # Where rows name their parents by key, `TwinGuard` checks moves once all parents are saved.
    if not restricted or (draft.level.parent and not above) or is_restricted(tree, None, above):
        return []
    if access.restrictions(changes.merged(old.field_values, draft.values)):
        return []
    new_above = [ancestor for ancestor in above if ancestor.level is restricted.level]
    if any(changes.opens(ancestor.values) for ancestor in new_above):
        return []
    problem = MOVE_LIFTS(level=draft.level.name, name=restricted.name, above=restricted.level.name)
    if load.transaction.options.allows("open"):
        if load.transaction.kind == "form":
            return [FORM_MOVE_LIFTS(level=draft.level.name, name=restricted.name)]
        return [problem.as_warning()]
    # Skipping the row is not enough: if the level was renamed, its new rows would be public.
    if any(not tree.find(ancestor.key) for ancestor in new_above):
        load.transaction.is_rejected = True
    return [problem]


def check_ancestors_moves(load: CollectionLoad, drafts: Sequence[UnitDraft]) -> list[Problem]:
    """Apply `check_move` to each of a row's ancestors that the row gives another parent."""
    return [
        problem
        for index, draft in enumerate(drafts)
        if index and draft.level.keys and (found := load.tree.find(draft.key))
        if found[0].parent_key != draft.parent_key
        for problem in check_move(load, found[0], draft, drafts[:index])
    ]


def check_blank_level(
    load: CollectionLoad,
    draft: UnitDraft,
    above: Sequence[UnitDraft],
    row_above: Sequence[UnitDraft],
) -> list[Problem]:
    """Return a problem if a new record leaves blank a restricted level that an earlier row names.

    Merged cells become such blanks in a CSV, so the blank probably means "as above".
    """
    if is_restricted(load.tree, None, above) or not is_restricted(load.tree, None, row_above):
        return []
    if any(changes.access_cells(draft.values).values()) or load.transaction.options.allows("open"):
        return []
    return [BLANK_LEVEL(level=row_above[len(above)].level.name)]


def check_new_unit(
    load: CollectionLoad, draft: UnitDraft, above: Sequence[UnitDraft]
) -> list[Problem]:
    """Return a problem if a row restricts a new unit, since it may have meant an existing one.

    This is an error if the row omits higher levels and a public unit has the same name, and
    otherwise a warning.
    """
    level, tree = draft.level, load.tree
    if not access.restrictions(draft.values):
        return []
    if len(above) < level.depth and not level.number:
        start, end = draft.key[: draft.key.index(":") + 1], draft.key[draft.key.rindex(":") :]
        for key in units.keys_like(tree.connection, load.collection, start, end):
            if (found := tree.find(key)) and not found[1].withheld:
                return [RESTRICTS_NAMESAKE(level=level.name, path=found[1].path())]
    return [RESTRICTS_NEW_UNIT(level=level.name)] if load.transaction.first_new_id > 1 else []


def check_new_record(draft: UnitDraft) -> list[Problem]:
    """Return a warning if a row with a new key holds nothing but its key and a restriction."""
    if not access.restrictions(draft.values):
        return []
    filled = {name for name, value in draft.values.items() if value}
    is_bare = filled - draft.level.key_parts.keys() <= access.NAMES
    return [UNKNOWN_KEY(key=draft.key)] if is_bare else []
