"""Settling what many rows say of the ancestors that they share, whatever their order."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from loaders.checking.completeness import Completeness
from loaders.pipeline.comparing import OTHER_FEED, OTHER_LEVEL
from loaders.pipeline.differences import PARENT
from loaders.pipeline.editor import Edit
from loaders.pipeline.intake import Intake
from loaders.pipeline.tree import is_record
from mappings import access
from mappings.access import changes
from mappings.levels import Level
from mappings.problems import Kind, Problem
from store import units
from store.stage import StagedRow, Variant
from store.units import Standing, State, StoredUnit

ANCESTOR_DIFFERS = Kind(
    "error",
    "ancestor-differs",
    en="gives its {level} the value “{value}”, but row {other} gives the same {level} “{theirs}”; "
    "make them agree",
    zh="此列的「{level}」填為「{value}」，但第 {other} 列同一個「{level}」填的是「{theirs}」；"
    "請改為一致",
)
PLACE_DIFFERS = Kind(
    "error",
    "place-differs",
    en="puts its {level} under other levels than row {other} does; make them agree",
    zh="此列「{level}」的上層與第 {other} 列不同；請改為一致",
)
NO_PARENT = Kind(
    "error",
    "no-parent",
    en="its {level} {key} is neither in this load nor in the store; load that first, or with it",
    zh="所屬的「{level}」{key} 不在這次載入中，也不在資料庫裡；請先載入，或一併載入",
)


@dataclass
class _Ancestor:
    level: Level
    variants: list[Variant]
    stated: list[dict[str, str]]  # by each variant, its parent's key included
    own_row: StagedRow | None
    standing: Standing | None

    @property
    def key(self) -> str:
        return self.variants[0].claim.key

    @property
    def old(self) -> StoredUnit | None:
        return self.standing.unit if self.standing else None


def check_ancestors(intake: Intake) -> None:
    """Rejecting some rows changes what the rest claim, so this goes on until none is rejected."""
    while faults := [
        fault
        for batch in _ancestors(intake)
        for ancestor in batch
        for fault in _faults(intake, ancestor)
    ]:
        for variant, problem in faults:
            rows = [row for batch in intake.stage.claimants(variant.claim.id) for row in batch]
            intake.reject(problem, rows)


def save_ancestors(intake: Intake) -> None:
    """Each with its own row, if it has one, so that the unit is edited once or not at all."""
    checks = {
        name: Completeness(intake.profile, each) for name, each in intake.profile.levels.items()
    }
    for batch in _ancestors(intake):
        edits, named = [], []
        for ancestor in batch:
            key, old, own = ancestor.key, ancestor.old, ancestor.own_row
            first = min(each.first for each in ancestor.variants)
            source, row = (own.source, own.row) if own else intake.stage.place(first)
            new = _state(ancestor, intake.sources[source].feed)
            fields, has_row = units.decode(new.fields), bool(own or (old and old.feed))
            if not old or new != old.state:
                origin = (intake.sources[source].table.file, row)
                edits.append(Edit(key, old, new, origin if own or not has_row else None))
            if ancestor.standing and old and is_record(ancestor.level, old):
                if ancestor.standing.public:
                    named.append((key, "unchanged"))
                elif old.feed or access.restrictions(fields):
                    named.append((key, "withheld"))
            for problem in () if has_row else checks[ancestor.level.name].problems(fields):
                # A row answers for the columns that it has, not for all its ancestors' fields.
                if any(problem.column in stated for stated in ancestor.stated):
                    intake.report(problem.as_warning(), source, row)
        intake.editor.save(edits)
        intake.stage.add_named(named)
        intake.stage.mark_saved(each.key for each in batch if each.own_row)


def _state(ancestor: _Ancestor, feed: str) -> State:
    level, old, own = ancestor.level, ancestor.old, ancestor.own_row
    stated: dict[str, str] = {}
    for values in ancestor.stated:
        stated |= {name: value for name, value in values.items() if value or name not in stated}
    parent_key = stated.pop(PARENT) or None
    describes = any(each.claim.describes for each in ancestor.variants)
    owner = own.feed if own else old and old.feed
    # Blanks clear nothing that the unit's own row gave it, nor what it is known by.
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
    if (images := level.image_restriction) and changes.blank_opens_images(level, stored):
        stated[images.name] = stated.get(images.name) or stored[images.name]
    fields = units.encode(changes.merged(stored, stated))
    owner = owner or (feed if describes else None)
    return State(level.name, parent_key, owner, old.form_edits if old else "", fields)


def _ancestors(intake: Intake) -> Iterator[list[_Ancestor]]:
    for batch in intake.stage.variants():
        keys = [variants[0].claim.key for variants in batch]
        own_rows = intake.stage.valid_rows(keys)
        stored = units.standings(intake.connection, intake.collection, keys)
        yield [
            _Ancestor(
                intake.tree.level(variants[0].claim.level),
                variants,
                [
                    units.decode(each.claim.stated) | {PARENT: each.claim.parent_key or ""}
                    for each in variants
                ],
                own_rows.get(key),
                stored.get(key),
            )
            for key, variants in zip(keys, batch, strict=True)
        ]


def _faults(intake: Intake, ancestor: _Ancestor) -> Iterator[tuple[Variant, Problem]]:
    level, variants, key, old = ancestor.level, ancestor.variants, ancestor.key, ancestor.old
    established = old.level if old else ancestor.own_row.level if ancestor.own_row else level.name
    for variant in variants:
        if variant.claim.level != established:
            yield variant, OTHER_LEVEL(key=key, stored=established, level=variant.claim.level)
    if len(variants) > 1 or ancestor.own_row:
        for name in sorted({name for stated in ancestor.stated for name in stated}):
            yield from _disagreements(intake, ancestor, name)
    if ancestor.own_row:
        return
    stored = units.decode(old.fields) if old else {}
    if level.is_record and level.title and not _has_name(level, [stored, *ancestor.stated]):
        problem = NO_PARENT(level=level.name, key=key)
        column = (level.number or level.title).name
        yield from ((variant, problem.at(column=column)) for variant in variants)
    elif old and old.feed and intake.transaction.kind != "form":
        for variant, stated in zip(variants, ancestor.stated, strict=True):
            feed = intake.sources[intake.stage.place(variant.first)[0]].feed
            current = level.defaults | stored | {PARENT: old.parent_key or ""}
            alters = [
                name for name, value in stated.items() if value and value != current.get(name)
            ]
            if feed != old.feed and alters:
                yield variant, OTHER_FEED(key=key, owner=old.feed, feed=feed).at(column=alters[0])


def _has_name(level: Level, sources: Sequence[dict[str, str]]) -> bool:
    assert level.title
    listed = level.number and level.number.codes
    return bool(listed) or any(each.get(level.title.name) for each in (level.defaults, *sources))


def _disagreements(
    intake: Intake, ancestor: _Ancestor, name: str
) -> Iterator[tuple[Variant, Problem]]:
    """The unit's own row is right; failing that, most rows are; in a tie, none is."""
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
        cited.setdefault(value, intake.stage.place(variant.first))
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
                other=intake.cite(*cited[theirs]),
            )
            yield variant, problem.at(column=None if name == PARENT else name)
