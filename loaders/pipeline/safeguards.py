"""Rows that would lift a restriction, or miss the unit that they restrict, without meaning to."""

from collections.abc import Sequence

from loaders.checking.claims import Claim
from loaders.pipeline.intake import Intake
from loaders.pipeline.tree import Tree
from mappings import access
from mappings.access import changes
from mappings.problems import Kind, Problem
from store import units

MOVE_LIFTS = Kind(
    "error",
    "move-lifts-restriction",
    en="this moves a {level} out of the restricted “{name}”, which publishes it; restrict its new "
    "place too, or write 開放 in a column {above}-瀏覽限制, or use --allow open",
    zh="此列將一筆「{level}」移出受限的「{name}」而使其公開；請一併限制新位置，"
    "或在「{above}-瀏覽限制」欄填入「開放」，或使用 --allow open",
)
BLANK_LEVEL = Kind(
    "error",
    "blank-restricted-level",
    en="the row above is in a restricted {level}, and this one names none, so it would be public; "
    "fill in its {level}, or write 開放 under 瀏覽限制, or use --allow open",
    zh="上一列屬於受限的「{level}」，而此列未填，載入後將會公開；請填寫「{level}」，"
    "或在「瀏覽限制」欄填入「開放」，或使用 --allow open",
)
RESTRICTS_NEW_UNIT = Kind(
    "warning",
    "restricts-new-unit",
    en="the restricted {level} is new, so nothing loaded earlier is withheld; "
    "if you meant an existing one, check its name and those above it",
    zh="受限的「{level}」是新建立的，先前載入的紀錄不受影響；若要限制既有的單元，請核對其名稱與上層",
)
RESTRICTS_NAMESAKE = Kind(
    "error",
    "restricts-namesake",
    en="this would restrict a new {level}, and leave {path} public; name every level above it",
    zh="此列會限制一個新的「{level}」，而{path}仍然公開；請填寫其所有上層",
)


def is_restricted(tree: Tree, parent_key: str | None, claims: Sequence[Claim]) -> bool:
    """Whether a place is withheld, by what is stored or by what a row says of it."""
    stored = filter(None, map(tree.find, [parent_key or "", *(claim.key for claim in claims)]))
    stated = (access.restrictions(claim.values) for claim in claims)
    return any(stated) or any(unit.withheld for _, unit in stored)


def check_move(
    intake: Intake, old: units.StoredUnit, claim: Claim, above: Sequence[Claim]
) -> list[Problem]:
    """A renamed level that is known by name is a new unit, and so a rename is a move too."""
    tree = intake.tree
    was = tree.find(old.parent_key or "")
    restricted = was and was[1].withheld_at()
    if not (above and restricted) or is_restricted(tree, None, above):
        return []
    if access.restrictions(changes.merged(units.decode(old.fields), claim.values)):
        return []
    if any(each.level is restricted.level and changes.opens(each.values) for each in above):
        return []
    problem = MOVE_LIFTS(level=claim.level.name, name=restricted.name, above=restricted.level.name)
    return [problem.as_warning() if intake.transaction.options.allows("open") else problem]


def check_ancestors_moves(intake: Intake, claims: Sequence[Claim]) -> list[Problem]:
    return [
        problem
        for index, claim in enumerate(claims)
        if index and claim.level.keys and (found := intake.tree.find(claim.key))
        if found[0].parent_key != claim.parent_key
        for problem in check_move(intake, found[0], claim, claims[:index])
    ]


def check_blank_level(
    intake: Intake, claim: Claim, above: Sequence[Claim], row_above: Sequence[Claim]
) -> list[Problem]:
    """Return a problem if a new record leaves blank a restricted level that an earlier row names.

    Merged cells are saved so in a CSV, and the blank means "as above".
    """
    if is_restricted(intake.tree, None, above) or not is_restricted(intake.tree, None, row_above):
        return []
    if any(changes.access_cells(claim.values).values()) or intake.transaction.options.allows(
        "open"
    ):
        return []
    return [BLANK_LEVEL(level=row_above[len(above)].level.name)]


def check_new_unit(intake: Intake, claim: Claim, above: Sequence[Claim]) -> list[Problem]:
    """For a row that describes a level which is not stored, and whose key is its path."""
    level, tree = claim.level, intake.tree
    if not access.restrictions(claim.values):
        return []
    if len(above) < level.depth and not level.number:
        start, end = claim.key[: claim.key.index(":") + 1], claim.key[claim.key.rindex(":") :]
        for key in units.keys_like(tree.connection, intake.collection, start, end):
            if (found := tree.find(key)) and not found[1].withheld:
                return [RESTRICTS_NAMESAKE(level=level.name, path=found[1].path())]
    return [RESTRICTS_NEW_UNIT(level=level.name)]
