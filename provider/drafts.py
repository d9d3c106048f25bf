"""Drafting a profile into a home."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from loaders.drafting import Plan, SampleRecord, guess_plan, profile_toml, remarks_on, sample_record
from loaders.drafting.corrections import assign, take_as_open
from loaders.pipeline.load import check_collection_name
from mappings.problems import ErrorType, Problem, Refusal
from provider.home import PROFILES_FOLDER, Home
from store.collections import all_collections

PROFILE_EXISTS = ErrorType(
    "draft-exists",
    "there is already a profile “{name}”; choose another --name or, for a draft that you have not "
    "edited, add --overwrite",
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
    roles: Mapping[str, str],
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
    for heading, role in roles.items():
        assign(plan, heading, role)
    for word in open_words:
        take_as_open(plan, word)
    sample = sample_record(plan)
    path.parent.mkdir(exist_ok=True)
    path.write_text(profile_toml(plan), encoding="utf-8")
    return Draft(path, plan, remarks_on(plan), sample)
