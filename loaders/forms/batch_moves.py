"""Moving a batch of units under one new parent, and changing any keys that depend on it."""

from collections.abc import Iterator, Mapping

from loaders.catalogue.differences import KEY, PARENT, Difference
from loaders.catalogue.staff import find_in_catalogue
from loaders.catalogue.tree import Tree
from loaders.forms import permissions, subtree
from loaders.forms.batch_rows import BatchRows
from loaders.forms.submission import Ancestry, ParsedSubmission, settle_ancestry
from loaders.pipeline.unit_writer import Edit, UnitWriter
from mappings.problems import ErrorType, Problem, Refusal
from mappings.profile.levels import Level
from mappings.units import Fields, Unit
from store import bulk, units
from store.units import StoredUnit

ONE_KIND = ErrorType(
    "batch-move-one-kind", "a move takes units of one level of one collection; choose one kind"
)
NOWHERE_TO_GO = ErrorType(
    "batch-move-top", "a {level} has no level above it to move to; choose units of a lower level"
)
NO_SUCH_PARENT = ErrorType(
    "batch-no-such-parent", "{collection} has no unit with the key “{key}”; copy it from its page"
)
KEY_TAKEN = ErrorType(
    "batch-key-taken",
    "there it would be {key}, which another {level} is or will be; have them numbered anew, or "
    "move this one in its own form",
)
LEAVES_RESTRICTION = ErrorType(
    "batch-leaves-restriction",
    "this moves it out of the restricted “{name}”, to a place that is public; restrict the new "
    "place first, or use --allow open",
)
LEAVES_IMAGE_RESTRICTION = ErrorType(
    "batch-leaves-image-restriction",
    "this moves it out of “{name}”, whose images are more restricted than those of the new place; "
    "restrict the new place first, or use --allow open",
)


def can_move(level: Level) -> bool:
    return bool(level.above or level.parent)


def can_renumber(level: Level) -> bool:
    """Tell whether a batch move can renumber a level's units: their number must be digits."""
    number = level.number
    if not number or number.codes or level.parent or not isinstance(number.text.digits, int):
        return False
    return not level.keys or number.name in level.keys[0].names


class Mover:
    """Moves a batch of units under a new parent, changing their keys if the keys include it."""

    def __init__(
        self, rows: BatchRows, ancestry: Ancestry, parent_key: str, *, may_open: bool
    ) -> None:
        """Prepare to move units to the place given by `ancestry`, adding their rows to `rows`.

        In a profile whose units name their parent by key, `parent_key` gives the place instead.
        With `may_open`, a unit may be moved out of a restricted parent.
        """
        self._rows, self._ancestry, self._parent_key = rows, ancestry, parent_key
        self._may_open = may_open
        self._new_keys: set[str] = set()

    def move(self, chosen: Mapping[UnitWriter, list[StoredUnit]], *, renumber: bool) -> None:
        rows = self._rows
        kinds = {(writer, stored.level) for writer, found in chosen.items() for stored in found}
        if len(kinds) > 1:
            raise Refusal(ONE_KIND())
        for writer, level_name in kinds:
            tree, level = writer.tree, writer.tree.level(level_name)
            for old, parsed in self._parsed_rows(tree, level, chosen[writer], renumber=renumber):
                if rows.report(tree, old, self._problems(tree, old, parsed)):
                    rows.add(writer, old, parsed)
            rows.stop_if_refused()
            self._rekey(writer, level)

    def _parsed_rows(
        self, tree: Tree, level: Level, chosen: list[StoredUnit], *, renumber: bool
    ) -> Iterator[tuple[StoredUnit, ParsedSubmission]]:
        """Yield each unit that has to move, with the parsed row that moves it."""
        rows, number = self._rows, None
        ancestry = self._destination(tree, level, rows.cells(tree, chosen[0], {}))
        typed = {level.parent.name: self._parent_key} if level.parent else {}
        for old in chosen:
            parsed = rows.read(tree, old, ancestry, typed)
            if parsed.draft and parsed.draft.parent_key == old.parent_key:
                rows.unchanged.append(old.id)
                continue
            if renumber and parsed.draft and level.number and can_renumber(level):
                number = (number or _last_number(tree, level, parsed.draft.parent_key)) + 1
                parsed = rows.read(tree, old, ancestry, {level.number.name: str(number)})
            yield old, parsed

    def _destination(self, tree: Tree, level: Level, cells: Fields) -> Ancestry:
        """Check the destination's ancestors, and return their identifying fields by level.

        `cells` are those of any one of the units to move, and are needed to parse a trial row.
        """
        if not can_move(level):
            raise Refusal(NOWHERE_TO_GO(level=level.name))
        key = self._parent_key
        if level.parent and key and not find_in_catalogue(tree, key):
            raise Refusal(NO_SUCH_PARENT(collection=tree.collection.name, key=key))
        ancestry, problems = settle_ancestry(tree, level, self._ancestry, cells)
        for problem in problems:
            self._rows.transaction.report.add(problem)
        return ancestry

    def _problems(self, tree: Tree, old: StoredUnit, parsed: ParsedSubmission) -> list[Problem]:
        """Return the problems of moving one unit, such as a key in use or a lost restriction."""
        draft, decides_access = parsed.draft, self._rows.author.decides_access
        if not draft or any(problem.severity == "error" for problem in parsed.row_problems):
            return parsed.row_problems
        if not decides_access:
            permissions.refuse_deleted_ancestors(tree, parsed.above)
        if draft.key != old.key:
            if not decides_access:
                return [permissions.MAY_NOT_DELETE()]
            is_taken = draft.key in self._new_keys or find_in_catalogue(tree, draft.key)
            self._new_keys.add(draft.key)
            if is_taken:
                name = draft.key if draft.level.keys else tree.unit(old).name
                return [KEY_TAKEN(key=name, level=draft.level.name)]
        if not (problem := _lost_restriction(tree.unit(old).parent, _nearest_stored(tree, parsed))):
            return []
        if not decides_access:
            return [permissions.MAY_NOT_RESTRICT()]
        if self._may_open:  # the load itself warns of each record that opens, but not of images
            return [problem.as_warning()] if problem.code != LEAVES_RESTRICTION.code else []
        return [problem]

    def _rekey(self, writer: UnitWriter, level: Level) -> None:
        """Store each unit whose key changes under its new key. Its row is loaded afterwards."""
        tree, leaves = writer.tree, list[Edit]()
        rekeyed = [planned for planned in self._rows.planned if planned.key != planned.old.key]
        for planned in rekeyed if level.keys else ():
            self._note_difference(tree, planned.old, planned.parsed)
        # A unit with no row of its own is moved later, by `save.amend_context`.
        for index, planned in enumerate(planned for planned in rekeyed if planned.feed):
            assert planned.parsed.draft
            if index == 0 or tree.profile.can_have_children(level):  # the first creates ancestors
                subtree.carry(writer, planned.old, planned.parsed)
            else:
                state = planned.old.state._replace(
                    parent_key=planned.parsed.draft.parent_key, feed=None
                )
                leaves += subtree.moved(writer, planned.old, planned.key, state)
        for edits in bulk.batches(leaves):
            writer.save(edits)

    def _note_difference(self, tree: Tree, old: StoredUnit, parsed: ParsedSubmission) -> None:
        """Add a unit's old and new key and parent to the report, for the preview."""
        assert parsed.draft
        key, parent = parsed.draft.key, tree.unit(old).parent
        there = tree.find(parsed.draft.parent_key or "")
        changes = [(KEY, old.key, key)]
        changes += [(PARENT, parent.path(), there[1].path())] if parent and there else []
        for difference in changes:
            self._rows.transaction.report.add_difference(
                Difference(old.collection, key, *difference)
            )


def _last_number(tree: Tree, level: Level, parent_key: str | None) -> int:
    """Return the highest number among a parent's children of this level, or 0.

    Withdrawn units count too, so that no key is reused.
    """
    assert level.number
    numbers = (
        child.field_values.get(level.number.name, "")
        for batch in units.children(tree.connection, tree.collection.name, parent_key)
        for child in batch
        if child.level == level.name
    )
    return max((int(text) for text in numbers if text.isdecimal() and len(text) < 20), default=0)


def _nearest_stored(tree: Tree, parsed: ParsedSubmission) -> Unit | None:
    """Return a row's parent or, if that is yet to be created, its nearest stored ancestor."""
    assert parsed.draft
    keys = [parsed.draft.parent_key or "", *(draft.key for draft in reversed(parsed.above))]
    return next((found[1] for found in map(tree.find, keys) if found), None)


def _lost_restriction(old_parent: Unit | None, new_parent: Unit | None) -> Problem | None:
    """Return a problem if the new parent restricts records or images less than the old one."""
    if not old_parent or old_parent.image_access.grade <= (
        new_parent.image_access.grade if new_parent else 0
    ):
        return None
    if restricted := old_parent.withheld_at():
        return LEAVES_RESTRICTION(name=restricted.name)
    return LEAVES_IMAGE_RESTRICTION(name=old_parent.name)
