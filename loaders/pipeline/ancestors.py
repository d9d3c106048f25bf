"""Merging what different rows say about a shared ancestor. The rows' order does not matter."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from loaders.catalogue.differences import PARENT
from loaders.catalogue.tree import is_record
from loaders.pipeline.collection_load import CollectionLoad
from loaders.pipeline.completeness import Completeness
from loaders.pipeline.row_stager import OTHER_FEED, OTHER_LEVEL
from loaders.pipeline.unit_writer import Edit
from mappings import access
from mappings.access import changes
from mappings.problems import ErrorType, Problem
from mappings.profile.following import followed_cells
from mappings.profile.levels import Level
from store import units
from store.temp.stage import AncestorVariant, StagedRow
from store.units import StoredUnit, UnitState, UnitStatus

ANCESTOR_DIFFERS = ErrorType(
    "ancestor-differs",
    "gives its {level} the value “{value}”, but row {other} gives the same {level} “{theirs}”; "
    "make them agree",
)
PLACE_DIFFERS = ErrorType(
    "place-differs", "puts its {level} under other levels than row {other} does; make them agree"
)
NO_PARENT = ErrorType(
    "no-parent",
    "its {level} {key} is neither in this load nor in the store; load that first, or with it",
)


@dataclass
class _Ancestor:
    """One ancestor's data from three places: its descendants' rows, its own row and the store."""

    level: Level
    variants: list[AncestorVariant]
    stated: list[dict[str, str]]  # the values that each variant gives, with the parent's key
    own_row: StagedRow | None
    status: UnitStatus | None

    @property
    def key(self) -> str:
        return self.variants[0].draft.key

    @property
    def old(self) -> StoredUnit | None:
        return self.status.unit if self.status else None


def check_ancestors(load: CollectionLoad) -> None:
    """Reject the rows that disagree on an ancestor, or whose parent exists nowhere.

    Rejecting some rows changes what the rest say, so this repeats until none is rejected.
    """
    while faults := [
        fault
        for batch in _ancestors(load)
        for ancestor in batch
        for fault in _faults(load, ancestor)
    ]:
        for variant, problem in faults:
            rows = [row for batch in load.stage.rows_giving(variant.draft.id) for row in batch]
            load.reject(problem, rows)


def save_ancestors(load: CollectionLoad) -> None:
    """Save the ancestors that the rows name, each merged with its own row if it has one."""
    checks = {
        name: Completeness(load.profile, level) for name, level in load.profile.levels.items()
    }
    for batch in _ancestors(load):
        edits, named = [], []
        for ancestor in batch:
            key, old, own = ancestor.key, ancestor.old, ancestor.own_row
            first = min(variant.first for variant in ancestor.variants)
            source, row = (own.source, own.row) if own else load.stage.source_and_row(first)
            new = _state(ancestor, load.sources[source].feed)
            fields, has_row = units.decode(new.fields), bool(own or (old and old.feed))
            if not old or new != old.state:
                origin = (load.sources[source].table.file, row)
                edits.append(Edit(key, old, new, origin if own or not has_row else None))
            if ancestor.status and old and is_record(ancestor.level, old):
                if ancestor.status.public:
                    named.append((key, "unchanged"))
                elif old.feed or access.restrictions(fields):
                    named.append((key, "withheld"))
            for problem in () if has_row else checks[ancestor.level.name].problems(fields):
                # Warn only about the ancestor's fields that the rows have a column for.
                if any(problem.column in stated for stated in ancestor.stated):
                    load.report(problem.as_warning(), source, row)
        load.writer.save(edits)
        load.stage.add_named(named)
        load.stage.mark_saved(ancestor.key for ancestor in batch if ancestor.own_row)


def _state(ancestor: _Ancestor, feed: str) -> UnitState:
    """Return the state in which an ancestor is to be saved."""
    level, old, own = ancestor.level, ancestor.old, ancestor.own_row
    stated: dict[str, str] = {}
    for values in ancestor.stated:
        stated |= {name: value for name, value in values.items() if value or name not in stated}
    parent_key = stated.pop(PARENT) or None
    describes = any(variant.draft.describes for variant in ancestor.variants)
    owner = own.feed if own else old and old.feed
    # A blank cell clears neither a value from the ancestor's own row, nor a field identifying it.
    described = own or (owner and not describes)
    known_by = changes.fields_kept_on_withdrawal(level, stated).keys() - access.NAMES
    if level.number and level.title and not level.is_record:
        known_by.discard(level.title.name)
    stated = {
        name: value
        for name, value in stated.items()
        if value or not (described or name in known_by)
    }
    so_far = (own and own.fields) or (old and old.fields)
    stored = units.decode(so_far) if so_far else {}
    if changes.blank_opens_images(level, stored):
        images = level.image_restriction
        stated[images.name] = stated.get(images.name) or stored[images.name]
    fields = units.encode(changes.merged(stored, stated | followed_cells(level, stored, stated)))
    owner = owner or (feed if describes else None)
    return UnitState(level.name, parent_key, owner, old.form_edits if old else "", fields)


def _ancestors(load: CollectionLoad) -> Iterator[list[_Ancestor]]:
    for batch in load.stage.variants():
        keys = [variants[0].draft.key for variants in batch]
        own_rows = load.stage.valid_rows(keys)
        stored = units.statuses(load.connection, load.collection, keys)
        yield [
            _Ancestor(
                load.tree.level(variants[0].draft.level),
                variants,
                [
                    units.decode(variant.draft.stated) | {PARENT: variant.draft.parent_key or ""}
                    for variant in variants
                ],
                own_rows.get(key),
                stored.get(key),
            )
            for key, variants in zip(keys, batch, strict=True)
        ]


def _faults(load: CollectionLoad, ancestor: _Ancestor) -> Iterator[tuple[AncestorVariant, Problem]]:
    """Yield each invalid variant of an ancestor, with its problem.

    A variant is one version of the ancestor, as some rows give it.
    """
    level, variants, key, old = ancestor.level, ancestor.variants, ancestor.key, ancestor.old
    established = old.level if old else ancestor.own_row.level if ancestor.own_row else level.name
    for variant in variants:
        if variant.draft.level != established:
            yield variant, OTHER_LEVEL(key=key, stored=established, level=variant.draft.level)
    if len(variants) > 1 or ancestor.own_row:
        for name in sorted({name for stated in ancestor.stated for name in stated}):
            yield from _disagreements(load, ancestor, name)
    if ancestor.own_row:
        return
    stored = old.field_values if old else {}
    if level.is_record and level.title and not _has_name(level, [stored, *ancestor.stated]):
        problem = NO_PARENT(level=level.name, key=key)
        column = (level.number or level.title).name
        yield from ((variant, problem.at(column=column)) for variant in variants)
    elif old and old.feed and load.transaction.kind != "form":
        for variant, stated in zip(variants, ancestor.stated, strict=True):
            feed = load.sources[load.stage.source_and_row(variant.first)[0]].feed
            current = level.defaults | stored | {PARENT: old.parent_key or ""}
            alters = [
                name for name, value in stated.items() if value and value != current.get(name)
            ]
            if feed != old.feed and alters:
                yield variant, OTHER_FEED(key=key, owner=old.feed, feed=feed).at(column=alters[0])


def _has_name(level: Level, sources: Sequence[dict[str, str]]) -> bool:
    assert level.title
    listed = level.number and level.number.codes
    return bool(listed) or any(row.get(level.title.name) for row in (level.defaults, *sources))


def _disagreements(
    load: CollectionLoad, ancestor: _Ancestor, name: str
) -> Iterator[tuple[AncestorVariant, Problem]]:
    """Where rows give an ancestor different values for field `name`, yield the losing variants.

    Each comes with its problem. The value in the ancestor's own row wins, or else the value that
    most rows give. In a tie, every variant loses.
    """
    given = [
        (variant, value)
        for variant, stated in zip(ancestor.variants, ancestor.stated, strict=True)
        if (value := stated.get(name))
    ]
    votes: Counter[str] = Counter()
    cited: dict[str, tuple[int, int]] = {}
    for variant, value in given:
        votes[value] += variant.rows
    winner = None
    if own := ancestor.own_row:
        winner = own.parent_key if name == PARENT else units.decode(own.stated or "{}").get(name)
        if winner:
            cited[winner] = (own.source, own.row)
    if len(votes.keys() | cited.keys()) < 2:
        return
    for variant, value in given:
        cited.setdefault(value, load.stage.source_and_row(variant.first))
    ranked = votes.most_common(2)
    if not winner and ranked[0][1] > ranked[1][1]:
        winner = ranked[0][0]
    for variant, value in given:
        if value != winner:
            theirs = winner or next(other for other, _ in ranked if other != value)
            problem = (PLACE_DIFFERS if name == PARENT else ANCESTOR_DIFFERS)(
                level=ancestor.level.name,
                value=value,
                theirs=theirs,
                other=load.cite(*cited[theirs]),
            )
            yield variant, problem.at(column=None if name == PARENT else name)
