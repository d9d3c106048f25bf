"""Checking each row against what is stored, and staging it."""

from collections.abc import Mapping
from dataclasses import replace

from loaders.checking.claims import Claim, Lineage
from loaders.checking.columns import NO_FEED, Columns
from loaders.checking.completeness import Completeness
from loaders.checking.statements import Statement, StatementReader
from loaders.pipeline import safeguards
from loaders.pipeline.guards.cells import CellGuard
from loaders.pipeline.guards.silence import MarkGuard, keep_image_restriction
from loaders.pipeline.guards.skipped import RESTRICTION_LOST
from loaders.pipeline.intake import Intake, Source
from loaders.pipeline.replacing import likeness
from mappings import access
from mappings.access import changes
from mappings.problems import Kind, Problem, Refusal
from store import bulk, units
from store.entries import digest
from store.stage import SkippedRestriction, StagedClaim
from store.units import Standing, StoredUnit

OTHER_FEED = Kind(
    "error",
    "other-feed",
    en="{key} belongs to the feed “{owner}”, not “{feed}”; load it with --feed '{owner}'",
    zh="{key} 屬於資料來源「{owner}」，而非「{feed}」；請以該資料來源載入",
)
OTHER_LEVEL = Kind(
    "error",
    "other-level",
    en="{key} is already the key of a {stored}, and cannot also be a {level}'s",
    zh="{key} 已是一筆「{stored}」的識別號，不能再用於「{level}」",
)
BLANK_RESTRICTION = Kind(
    "error",
    "blank-restriction",
    en="the record is withheld by “{value}”, and a blank does not lift that; "
    "write the restriction again, or the value that opens it",
    zh="此筆因「{value}」而不公開，留白不會解除限制；請重新填入限制，或明確填入開放的值",
)


class Comparer:
    def __init__(self, intake: Intake, source: Source) -> None:
        self._intake = intake
        self._source = source
        self._table = source.table
        self._number = len(intake.sources)
        intake.sources.append(
            replace(source, table=replace(source.table, rows=(), fraction_read=None))
        )
        profile = intake.profile
        self._completeness = {
            name: Completeness(profile, each) for name, each in profile.levels.items()
        }
        try:
            columns = Columns(profile, self._table.columns, source.renames)
        except Refusal as refusal:
            raise Refusal(refusal.problem.at(self._table.file, self._table.header_row)) from None
        for problem in columns.problems:
            intake.report(problem, self._number, self._table.header_row)
        # In our own copy each described unit has a row, so naming one must not bring it back.
        self._naming_describes = columns.feed_position is None
        # An ancestor whose key is its path becomes another unit instead.
        self._ancestors_can_move = any(level.keys for level in profile.bottom.above[1:])
        self._reader = StatementReader(columns, self._table.columns, self._recall)
        may_open = intake.transaction.options.allows("open")
        self._marks = MarkGuard(intake.connection, may_open=may_open) if source.has_marks else None
        self._cells = None if source.has_marks else CellGuard(columns, self._table.columns)
        self._guarded = changes.guarded(profile.bottom)
        self._fullest = Lineage()  # the ancestors of the last row that left none blank
        self._skips = intake.transaction.options.skip_invalid

    def stage_rows(self) -> None:
        try:
            self._stage_rows()
        except Refusal as refusal:
            raise Refusal(refusal.problem.at(self._table.file)) from None

    def _stage_rows(self) -> None:
        intake, table = self._intake, self._table
        for rows in bulk.batches(table.rows):
            statements = [self._reader.read(row) for row in rows]
            keys = [each.claim.key for each in statements if each.claim]
            stored = units.standings(intake.connection, intake.collection, keys)
            if self._ancestors_can_move:
                lineages = {each.lineage for each in statements}
                intake.tree.prepare(claim.key for each in lineages for claim in each.claims)
            if self._marks:
                self._marks.prepare(statement.claim for statement in statements if statement.claim)
            staged = []
            for row, statement in zip(rows, statements, strict=True):
                if self._cells:
                    self._cells.check(row, statement)
                if self._skips:
                    self._note_restriction(statement, stored)
                if claim := statement.claim:
                    staged.append(self._compare(statement, claim, stored.get(claim.key)))
                else:
                    self._stage_keyless(statement)
                for problem in statement.problems:
                    heading = self._reader.heading(statement.level, problem.column)
                    intake.report(replace(problem, column=heading), self._number, statement.row)
            intake.stage.add_rows(staged)
            share = table.fraction_read() if table.fraction_read else None
            intake.transaction.options.progress("reading", table.file, share)
        if self._cells:
            self._cells.finish()
        for problem in table.problems:
            if problem.severity == "error":
                raise Refusal(problem.at(table.file))
            intake.report(problem, self._number, None)

    def _compare(
        self, statement: Statement, claim: Claim, standing: Standing | None
    ) -> tuple[object, ...]:
        """A `StagedRow`, as a plain tuple for speed."""
        level, problems, lineage = claim.level, statement.problems, statement.lineage
        old = standing.unit if standing else None
        feed = None if statement.feed == NO_FEED else statement.feed or self._source.feed
        foreign = False
        if standing and old and old.feed not in (None, feed):
            if foreign := self._intake.transaction.kind != "form":
                problems.append(OTHER_FEED(key=old.key, owner=old.feed or "", feed=feed or ""))
                # This load cannot withhold another feed's record, so it must not skip the row.
                if standing.public and access.restrictions(claim.values):
                    self._intake.transaction.is_rejected = True
            feed = old.feed
        if statement.withdraw:
            feed, parent_key = None, old and old.parent_key
            encoded = units.encode(
                changes.fields_kept_on_withdrawal(level, units.decode(old.fields)) if old else {}
            )
        else:
            if self._marks:
                problems += self._marks.apply(claim, old)
            if old and level.image_restriction:
                problems += keep_image_restriction(claim, old)
            fields, encoded = _merged(claim.values, old, problems)
            parent_key = fields.get(level.parent.name) if level.parent else claim.parent_key
            problems += self._completeness[level.name].problems(fields) if feed else ()
            if self._ancestors_can_move:
                problems += safeguards.check_ancestors_moves(self._intake, lineage.claims)
            if lineage is not self._fullest and not self._leaves_levels_blank(lineage):
                self._fullest = lineage
            elif lineage is not self._fullest and level.is_record and not old:
                problems += safeguards.check_blank_level(
                    self._intake, claim, lineage.claims, self._fullest.claims
                )
            if not (old or level.keys):
                problems += safeguards.check_new_unit(self._intake, claim, lineage.claims)
        same, hides, moved, outcome = statement.withdraw, False, False, None
        if standing and old:
            if old.level != level.name and not statement.withdraw:
                problems.append(OTHER_LEVEL(key=old.key, stored=old.level, level=level.name))
            elif old.parent_key != parent_key:
                problems += safeguards.check_move(self._intake, old, claim, lineage.claims)
                hides = safeguards.is_restricted(self._intake.tree, parent_key, lineage.claims)
            same = (encoded, parent_key, feed) == (old.fields, old.parent_key, old.feed)
            moved = bool(feed) and standing[2:] != (self._table.file, statement.row)
            if same and feed and level.is_record:
                outcome = "unchanged" if standing.public else "withheld"
        return (
            claim.key,
            self._number,
            statement.row,
            int(not (problems and any(problem.severity == "error" for problem in problems))),
            digest(f"{level.name}\n{parent_key}\n{feed}\n{encoded}".encode()),
            lineage.staged_as or self._stage_lineage(lineage),
            outcome,
            old and old.id,
            int(moved),  # sqlite3 binds an int several times faster than a bool
            level.name,
            parent_key,
            feed,
            None if same else encoded,
            None if foreign else self._kept_cells(claim, hides),
        )

    def _leaves_levels_blank(self, lineage: Lineage) -> bool:
        """Tell whether a row names only the first few of the ancestors that the rows above do."""
        own, above = lineage.claims, self._fullest.claims
        return 0 < len(own) < len(above) and own[-1].key == above[len(own) - 1].key

    def _kept_cells(self, claim: Claim, moves_into_hiding: bool) -> str | None:
        """What still counts if the row is skipped, and what its children's rows must agree with."""
        cells = claim.values
        if moves_into_hiding:
            cells = cells | {access.BROWSING: access.CLOSED}
        if claim.level is not self._intake.profile.bottom:
            return units.encode(cells)
        if self._guarded.isdisjoint(cells):
            return None
        return units.encode({name: cells[name] for name in self._guarded if name in cells})

    def _note_restriction(self, statement: Statement, stored: Mapping[str, Standing]) -> None:
        """Keep a restriction that would be lost if the row were skipped: it has no stored unit."""
        if statement.lineage.loses_restriction:
            raise Refusal(RESTRICTION_LOST().at(row=statement.row))
        key = statement.claim.key if statement.claim else None
        if key not in stored and access.restrictions(statement.values):
            cells = units.encode({name: cell for name, cell in statement.values.items() if cell})
            self._intake.stage.add_skipped_restriction(
                SkippedRestriction(key, self._number, statement.row, statement.level.name, cells)
            )

    def _stage_lineage(self, lineage: Lineage) -> int:
        claims = []
        for claim in lineage.claims:
            level, stated = claim.level, units.encode(claim.values)
            named = bool(level.title and claim.values.get(level.title.name))
            named = named and self._naming_describes
            describes = named and level.is_record and level.depth > 0 and not level.text.own_row
            claim_id = digest(f"{claim.key}\n{claim.parent_key}\n{stated}".encode())
            claims.append(
                StagedClaim(claim.key, claim_id, level.name, claim.parent_key, stated, describes)
            )
        lineage.staged_as = digest(repr([claim.id for claim in claims]).encode())
        self._intake.stage.add_lineage(lineage.staged_as, claims)
        return lineage.staged_as

    def _stage_keyless(self, statement: Statement) -> None:
        lineage = statement.lineage.staged_as or self._stage_lineage(statement.lineage)
        stated = units.encode(changes.access_cells(statement.values))
        self._intake.stage.add_keyless(likeness(statement.level, statement.values), lineage, stated)

    def _recall(self, key: str) -> dict[str, dict[str, str]]:
        chain = self._intake.tree.chain(key)
        return {each.level: units.decode(each.fields) for each in chain}


def _merged(
    stated: Mapping[str, str], old: StoredUnit | None, problems: list[Problem]
) -> tuple[dict[str, str], str]:
    """The unit's new fields, and their stored form. Most rows of a reload are already that."""
    fields = changes.merged({}, stated)
    encoded = units.encode(fields)
    if old is None or old.fields == encoded:
        return fields, encoded
    stored = units.decode(old.fields)
    for name in changes.blanked_restrictions(stored, stated):
        problems.append(BLANK_RESTRICTION(value=stored[name]).at(column=name))
    fields = changes.merged(stored, stated)
    return fields, units.encode(fields)
