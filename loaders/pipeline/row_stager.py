"""Comparing each parsed row with its stored unit, and holding the result on disk until saved."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import repeat

from loaders.pipeline.collection_load import CollectionLoad
from loaders.pipeline.completeness import Completeness
from loaders.pipeline.guards import moves
from loaders.pipeline.guards.silence import MarkGuard, keep_image_restriction
from loaders.pipeline.guards.skipped import RESTRICTION_LOST
from loaders.pipeline.unchanged_rows import SiftedRows
from loaders.pipeline.withdrawal import match_key
from loaders.rows import Source
from loaders.validation.drafts import AncestorDrafts, UnitDraft
from loaders.validation.row_parser import ParsedRow
from mappings import access
from mappings.access import changes
from mappings.problems import ErrorType, Problem, Refusal
from mappings.profile.following import followed_cells
from mappings.profile.headings import NO_FEED
from store import units
from store.published.entries import digest
from store.row_digests import UnchangedUnit
from store.temp.stage import SkippedRestriction, StagedAncestor, StagedRow
from store.units import StoredUnit, UnitStatus

OTHER_FEED = ErrorType(
    "other-feed", "{key} belongs to the feed “{owner}”, not “{feed}”; load it with --feed '{owner}'"
)
OTHER_LEVEL = ErrorType(
    "other-level", "{key} is already the key of a {stored}, and cannot also be a {level}'s"
)
BLANK_RESTRICTION = ErrorType(
    "blank-restriction",
    "the record is withheld by “{value}”, and a blank does not lift that; write the restriction "
    "again, or the value that opens it",
)


class RowStager:
    """Compares one source's rows with their stored units, and writes the results to the stage."""

    def __init__(
        self, load: CollectionLoad, source: Source, *, names_describe: bool = True
    ) -> None:
        """Register the source with the load.

        If `names_describe` is true, an ancestor can become a record just by being named in its
        children's rows. It is false for our own full copy, where that must not restore a withdrawn
        unit.
        """
        self._load = load
        self._source = source
        self._table = source.table
        self._number = len(load.sources)
        load.sources.append(
            replace(source, table=replace(source.table, rows=(), fraction_read=None))
        )
        profile = load.profile
        self._completeness = {
            name: Completeness(profile, level) for name, level in profile.levels.items()
        }
        self._names_describe = names_describe
        # Only an ancestor with its own key can move; one keyed by its path becomes another unit.
        self._ancestors_can_move = any(level.keys for level in profile.bottom.above[1:])
        may_open = load.transaction.options.allows("open")
        self._marks = MarkGuard(load.connection, may_open=may_open) if source.has_marks else None
        self._guarded = changes.guarded(profile.bottom)
        self._fullest = AncestorDrafts()  # the ancestors of the last row that left none blank
        self._skips = load.transaction.options.skip_invalid

    def stage(self, rows: Sequence[ParsedRow], sifted: SiftedRows | None = None) -> None:
        """Compare and stage a batch of rows. Each row's faults are added to its `problems`.

        If `sifted` is given, `rows` must be `sifted.to_parse`, parsed. The unchanged rows in
        `sifted` are then staged too, in the file's order.
        """
        load, table = self._load, self._table
        drafts = [row.draft for row in rows if row.draft]
        stored = units.statuses(load.connection, load.collection, [draft.key for draft in drafts])
        self._fetch_ancestors(rows)
        if self._marks:
            self._marks.prepare(drafts)
        staged: list[Sequence[object]] = []
        parsed = zip(rows, sifted.digests if sifted else repeat(None), strict=False)
        for unchanged in sifted.unchanged if sifted else repeat(None, len(rows)):
            if unchanged:
                staged.append(self._as_stored(*unchanged))
                continue
            row, row_digest = next(parsed)
            if self._skips:
                self._note_restriction(row, stored)
            if row.draft:
                staged.append(self._compare(row, row.draft, stored.get(row.draft.key), row_digest))
            else:
                self._stage_keyless(row)
        load.stage.add_rows(staged)
        share = table.fraction_read() if table.fraction_read else None
        load.transaction.options.progress("reading", table.file, share)

    def stage_ancestors(self, rows: Sequence[ParsedRow]) -> list[int | None]:
        """Stage only the ancestors of these rows, and return a digest of each row's ancestors.

        The digest is None if the row or its ancestors have a problem.
        """
        self._fetch_ancestors(rows)
        return [
            None
            if row.problems or row.lineage.loses_restriction or self._check_moves_above(row.lineage)
            else self._stage_ancestry(row.lineage)
            for row in rows
        ]

    def _fetch_ancestors(self, rows: Sequence[ParsedRow]) -> None:
        if self._ancestors_can_move:
            lineages = {row.lineage for row in rows}
            keys = (draft.key for lineage in lineages for draft in lineage.drafts)
            self._load.tree.prepare(keys)

    def _check_moves_above(self, lineage: AncestorDrafts) -> list[Problem]:
        if not self._ancestors_can_move:
            return []
        return moves.check_ancestors_moves(self._load, lineage.drafts)

    def _as_stored(
        self, number: int, unit: UnchangedUnit, lineage: AncestorDrafts
    ) -> Sequence[object]:
        """Return the `StagedRow` of an unchanged row, as a plain tuple, which is quicker."""
        if lineage is not self._fullest and not self._leaves_levels_blank(lineage):
            self._fullest = lineage
        outcome = "unchanged" if unit.public else "withheld"
        moved = unit.row != number or unit.file != self._table.file
        position = (unit.key, self._number, number, True, unit.checksum, unit.ancestry, outcome)
        return (*position, unit.id, moved, unit.level, unit.parent_key, unit.feed, None, None, None)

    def _compare(
        self, row: ParsedRow, draft: UnitDraft, status: UnitStatus | None, row_digest: int | None
    ) -> StagedRow:
        """Merge a row with its stored unit, check the result, and return it ready for staging."""
        load, level, problems, lineage = self._load, draft.level, row.problems, row.lineage
        old = status.unit if status else None
        feed, is_foreign = self._owning_feed(row, draft, status)
        if row.withdraw:
            feed, parent_key = None, old and old.parent_key
            kept = changes.fields_kept_on_withdrawal(level, old.field_values) if old else {}
            encoded = units.encode(kept)
        else:
            fields, encoded = self._merge(draft, old, problems)
            parent_key = fields.get(level.parent.name) if level.parent else draft.parent_key
            if feed:
                problems += self._completeness[level.name].problems(fields, lineage.parts)
            problems += self._check_ancestry(draft, lineage, is_new=not old)
        same, hides, moved, outcome = row.withdraw, False, False, None
        if status and old:
            if old.level != level.name and not row.withdraw:
                problems.append(OTHER_LEVEL(key=old.key, stored=old.level, level=level.name))
            elif old.parent_key != parent_key:
                problems += moves.check_move(load, old, draft, lineage.drafts)
                hides = moves.is_restricted(load.tree, parent_key, lineage.drafts)
            same = (encoded, parent_key, feed) == (old.fields, old.parent_key, old.feed)
            moved = bool(feed) and (status.file, status.row) != (self._table.file, row.row)
            if same and feed and level.is_record:
                outcome = "unchanged" if status.public else "withheld"
        # Loading such a row again can neither change its unit nor find a problem.
        is_settled = feed and not problems and (same or not old)
        is_lowest_record = level.is_record and level is load.profile.bottom
        return StagedRow(
            draft.key,
            self._number,
            row.row,
            not (problems and any(problem.severity == "error" for problem in problems)),
            units.checksum((load.collection, draft.key, level.name, parent_key, feed, encoded)),
            self._stage_ancestry(lineage),
            outcome,
            old.id if old else None,
            moved,
            level.name,
            parent_key,
            feed,
            None if same else encoded,
            None if is_foreign else self._kept_cells(draft, hides),
            row_digest if is_settled and is_lowest_record else None,
        )

    def _owning_feed(
        self, row: ParsedRow, draft: UnitDraft, status: UnitStatus | None
    ) -> tuple[str | None, bool]:
        """Return the feed that will own a row's unit, and whether the row conflicts with it.

        A unit that another feed owns stays with that feed, and the row gets an error, except in a
        form.
        """
        feed = None if row.feed == NO_FEED else row.feed or self._source.feed
        if not status or status.unit.feed in (None, feed):
            return feed, False
        owner, change = status.unit.feed, self._load.transaction
        if change.kind == "form":
            return owner, False
        row.problems.append(OTHER_FEED(key=draft.key, owner=owner or "", feed=feed or ""))
        # This load cannot withhold another feed's record, so it must not skip the row.
        if status.public and access.restrictions(draft.values):
            change.is_rejected = True
        return owner, True

    def _merge(
        self, draft: UnitDraft, old: StoredUnit | None, problems: list[Problem]
    ) -> tuple[dict[str, str], str]:
        """Merge a row's cells into the stored fields. Return the result as a dict and as JSON.

        Add to `problems` if a blank cell or a missing mark would lift a stored restriction.
        """
        if self._marks:
            problems += self._marks.apply(draft, old)
        if draft.level.followers:
            stored = old.field_values if old else {}
            draft.values |= followed_cells(draft.level, stored, draft.values)
        if old:
            problems += keep_image_restriction(draft, old)
        fields = changes.merged({}, draft.values)
        encoded = units.encode(fields)
        if old is None or old.fields == encoded:
            return fields, encoded
        stored = old.field_values
        for name in changes.blanked_restrictions(stored, draft.values):
            problems.append(BLANK_RESTRICTION(value=stored[name]).at(column=name))
        fields = changes.merged(stored, draft.values)
        return fields, units.encode(fields)

    def _check_ancestry(
        self, draft: UnitDraft, lineage: AncestorDrafts, *, is_new: bool
    ) -> list[Problem]:
        """Check that a row's ancestors neither lose a restriction nor restrict the wrong unit."""
        load, level, above = self._load, draft.level, lineage.drafts
        problems = self._check_moves_above(lineage)
        if not self._leaves_levels_blank(lineage):
            self._fullest = lineage
        elif is_new and level.is_record and self._names_describe:
            problems += moves.check_blank_level(load, draft, above, self._fullest.drafts)
        if is_new and not level.keys:
            problems += moves.check_new_unit(load, draft, above)
        elif is_new and load.collection not in load.transaction.report.new_collections:
            problems += moves.check_new_record(draft)
        return problems

    def _leaves_levels_blank(self, lineage: AncestorDrafts) -> bool:
        """Tell whether a row repeats the upper ancestors of earlier rows, but omits the lower."""
        own, above = lineage.drafts, self._fullest.drafts
        return 0 < len(own) < len(above) and own[-1].key == above[len(own) - 1].key

    def _kept_cells(self, draft: UnitDraft, moves_into_hiding: bool) -> str | None:
        """Return as JSON the cells that later checks need from this row, or None if none.

        At the bottom level these are the restrictions, which count even if the row is skipped. At a
        higher level they are all the cells, since the children's rows must agree with them.
        """
        cells = draft.values
        if moves_into_hiding:
            cells = cells | {access.BROWSING: access.CLOSED}
        if draft.level is not self._load.profile.bottom:
            return units.encode(cells)
        if self._guarded.isdisjoint(cells):
            return None
        return units.encode({name: cells[name] for name in self._guarded if name in cells})

    def _note_restriction(self, row: ParsedRow, stored: Mapping[str, UnitStatus]) -> None:
        """If a row has a restriction but no stored unit, save it in case the row is skipped.

        Refuse the load if skipping the row would lose an ancestor's restriction.
        """
        if row.lineage.loses_restriction:
            raise Refusal(RESTRICTION_LOST().at(self._table.file, row.row))
        key = row.draft.key if row.draft else None
        if key not in stored and access.restrictions(row.values):
            cells = units.encode({name: cell for name, cell in row.values.items() if cell})
            self._load.stage.add_skipped_restriction(
                SkippedRestriction(key, self._number, row.row, row.level.name, cells)
            )

    def _stage_ancestry(self, lineage: AncestorDrafts) -> int:
        """Stage a row's ancestors unless they are staged already, and return their digest."""
        if lineage.staged_as is None:
            ancestors = list(map(self._staged_ancestor, lineage.drafts))
            lineage.staged_as = digest(repr([ancestor.id for ancestor in ancestors]).encode())
            self._load.stage.add_lineage(lineage.staged_as, ancestors)
        return lineage.staged_as

    def _staged_ancestor(self, draft: UnitDraft) -> StagedAncestor:
        level, stated = draft.level, units.encode(draft.values)
        is_named = bool(self._names_describe and level.title and draft.values.get(level.title.name))
        describes = is_named and level.is_record and level.depth > 0 and not level.text.own_row
        version = digest(f"{draft.key}\n{draft.parent_key}\n{stated}".encode())
        return StagedAncestor(draft.key, version, level.name, draft.parent_key, stated, describes)

    def _stage_keyless(self, row: ParsedRow) -> None:
        lineage = self._stage_ancestry(row.lineage)
        stated = units.encode(changes.access_cells(row.values))
        self._load.stage.add_keyless(match_key(row.level, row.values), lineage, stated)
