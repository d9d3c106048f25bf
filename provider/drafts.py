"""Drafting a profile into a home."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from loaders.drafting import Plan, SampleRecord, guess_plan, profile_toml, remarks_on, sample_record
from loaders.pipeline.load import check_collection_name
from mappings.problems import ErrorType, Problem, Refusal
from provider.home import PROFILES_FOLDER, Home
from store.collections import all_collections

PROFILE_EXISTS = ErrorType(
    "draft-exists",
    "there is already a profile “{name}”; choose another --name or, for a draft that you have not "
    "edited, add --overwrite",
)
NO_SUCH_WORD = ErrorType(
    "draft-no-such-word",
    "no access column has the word “{word}”; give --open one of the words that `draft` lists",
)
WORD_IN_TWO = ErrorType(
    "draft-word-in-two",
    "“{word}” may mean one thing under {one} and another under {other}; name the column, as in "
    "--open '{one}={word}'",
)


@dataclass(frozen=True)
class Draft:
    """A profile that was drafted, with the guesses behind it."""

    path: Path
    plan: Plan
    warnings: list[Problem]
    sample: SampleRecord | None


def draft(
    home: Home,
    file: Path,
    name: str,
    *,
    archive: str | None,
    title: str,
    open_words: Sequence[str],
    sheet: str | Sequence[str] | None,
    encoding: str | None,
    overwrite: bool,
) -> Draft:
    check_collection_name(name)
    path = home.path / PROFILES_FOLDER / f"{name}.toml"
    with home.catalogue.reading() as connection:
        is_taken = name in home.catalogue.profile_names(connection)
        is_taken |= name in all_collections(connection)
    if is_taken and not (overwrite and path.exists()):
        raise Refusal(PROFILE_EXISTS(name=name))
    holder = home.settings.name if archive is None else archive
    plan = guess_plan(file, name, holder, title=title, sheet=sheet, encoding=encoding)
    for word in open_words:
        _open(plan, word)
    sample = sample_record(plan)
    path.parent.mkdir(exist_ok=True)
    path.write_text(profile_toml(plan), encoding="utf-8")
    return Draft(path, plan, remarks_on(plan), sample)


def _open(plan: Plan, given: str) -> None:
    """Take a word as open: in the column that `HEADING=WORD` names, or in the one that has it."""
    columns = [column for column in plan.columns if column.role == "access"]
    heading, _, word = given.partition("=")
    found = [column for column in columns if column.heading == heading and "=" in given]
    if not found:
        word = given
        found = [column for column in columns if word in column.words or not column.words]
    if not found:
        raise Refusal(NO_SUCH_WORD(word=given))
    if len(found) > 1:
        raise Refusal(WORD_IN_TWO(word=word, one=found[0].heading, other=found[1].heading))
    if word not in found[0].open_words:
        found[0].open_words.append(word)
