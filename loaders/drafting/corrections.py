"""Applying a person's corrections to a guessed plan, for the `draft` command's options."""

from loaders.drafting.plan import Plan
from loaders.drafting.roles import ROLES
from mappings.problems import ErrorType, Refusal
from mappings.text import fold_heading

INTERNAL = "internal"

NO_SUCH_COLUMN = ErrorType(
    "draft-no-such-column", "there is no column “{heading}”; choose one of: {headings}"
)
NO_SUCH_ROLE = ErrorType("draft-no-such-role", "there is no role “{role}”; choose one of: {roles}")
NO_SUCH_WORD = ErrorType(
    "draft-no-such-word",
    "no access column has the word “{word}”; give --open one of {words} or, if its column was not "
    "taken for one, add --role COLUMN=access",
)
NO_ACCESS_COLUMN = ErrorType(
    "draft-no-access-column",
    "no column is read as saying what is public, so “{word}” opens nothing; leave out --open, or "
    "name that column with --role COLUMN=access",
)
WORD_IN_TWO = ErrorType(
    "draft-word-in-two",
    "“{word}” may mean one thing under {one} and another under {other}; name the column, as in "
    "--open '{one}={word}'",
)


def assign(plan: Plan, heading: str, roles: str) -> None:
    """Replace the guessed role of the column `heading` with `roles`, such as "key+title"."""
    folded = fold_heading(heading)
    named = (column for column in plan.columns if fold_heading(column.heading) == folded)
    if not (column := next(named, None)):
        headings = ", ".join(other.heading for other in plan.columns)
        raise Refusal(NO_SUCH_COLUMN(heading=heading, headings=headings))
    column.hidden = roles == INTERNAL
    names = ["note"] if column.hidden else roles.split("+")
    for name in names:
        if name not in ROLES:
            raise Refusal(NO_SUCH_ROLE(role=name, roles=", ".join((*ROLES, INTERNAL))))
        for other in plan.having(name) if ROLES[name].single else ():
            other.role = "note" if other.role == name else other.role
            other.also = [role for role in other.also if role != name]
    column.role, *column.also = sorted(names, key=lambda name: name != "access")
    column.has_restricting_remarks = False


def take_as_open(plan: Plan, given: str) -> None:
    """Declare that a word in an access column means "open", so that its rows are published.

    `given` is the `--open` option: `HEADING=WORD`, or just `WORD` if only one column can have it.
    """
    columns = [column for column in plan.columns if column.role == "access"]
    if not columns:
        raise Refusal(NO_ACCESS_COLUMN(word=given))
    heading, _, word = given.partition("=")
    found = [column for column in columns if column.heading == heading and "=" in given]
    if not found:
        word = given
        found = [column for column in columns if word in column.words or not column.words]
    if not found:
        words = dict.fromkeys(f"“{word[:60]}”" for column in columns for word in column.words)
        raise Refusal(NO_SUCH_WORD(word=given, words=", ".join(words)))
    if len(found) > 1:
        raise Refusal(WORD_IN_TWO(word=word, one=found[0].heading, other=found[1].heading))
    if word not in found[0].open_words:
        found[0].open_words.append(word)
