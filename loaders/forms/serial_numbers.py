"""Giving a record the next serial number, when its form leaves that empty."""

from loaders.catalogue.tree import Tree
from loaders.forms.submission import Submission, read
from mappings.problems import ErrorType, Refusal
from mappings.units import Fields
from store import units

NUMBERS_USED_UP = ErrorType(
    "numbers-used-up",
    "the last number here, {last}, is taken; type one that is free, or choose another place",
)


def next_number(tree: Tree, submission: Submission, cells: Fields) -> Fields:
    """Generate a record's serial number, and return it as `{field name: number}`.

    Return {} if the level has no serial number, or `cells` already gives one. The number is one
    more than the highest among keys with the same prefix. Withheld and withdrawn records count too,
    so no number is given twice.
    """
    level = tree.level(submission.level)
    if not (field := level.serial) or cells.get(field.name):
        return {}
    [width] = field.widths
    number = 1
    if trial := read(tree, submission, cells | {field.name: "1".zfill(width)}).draft:
        end = level.keys[0].literals[-1]
        start = trial.key[: -width - len(end)]
        number += units.highest_number(tree.connection, submission.collection, start, width, end)
    if number == 10**width:
        raise Refusal(NUMBERS_USED_UP(last=number - 1).at(column=field.name))
    return {field.name: str(number).zfill(width)}
