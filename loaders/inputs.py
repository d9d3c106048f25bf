"""Opening the files of a load, each with the reader and the profile that it needs."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from loaders.checking.columns import knows
from loaders.ead.atom import atom_source, is_atom
from loaders.ead.decoding import is_ead
from loaders.ead.keying import Stored
from loaders.ead.naming import Tops
from loaders.ead.outline import PROFILE as ISAD
from loaders.ead.sources import finding_aid_sources
from loaders.pipeline.catalogue import Catalogue
from loaders.pipeline.intake import Source
from loaders.pipeline.load import apply, check_collection_name
from loaders.pipeline.report import Report
from loaders.pipeline.transaction import Options, Transaction, run
from loaders.table import read_table
from mappings.problems import Kind, Refusal
from mappings.profile import Profile
from mappings.text import fold_heading, xml_safe
from store import facts

_GOOD_FIT = 0.75
_CLEAR_LEAD = 2

NO_PROFILE_FITS = Kind(
    "error",
    "no-profile-fits",
    en="the headings do not fit exactly one profile; choose with --profile, from: {names}",
    zh="無法由欄名判定唯一的描述檔；請從下列指定一個：{names}",
)


@dataclass(frozen=True, kw_only=True)
class Reading:
    """How to read files, and where their rows go. What is None is worked out."""

    profile: str | None = None
    collection: str | None = None
    feed: str | None = None
    replace: bool = False
    encoding: str | None = None
    sheet: str | None = None
    renames: Mapping[str, str] = field(default_factory=dict)
    on_guess: Callable[[str, str], None] = lambda file, profile: None


def load_files(
    catalogue: Catalogue,
    paths: Iterable[Path],
    reading: Reading | None = None,
    options: Options | None = None,
) -> Report:
    def work(change: Transaction) -> None:
        apply(change, _sources(change, paths, reading or Reading()))

    return run(catalogue, "load", options or Options(), work)


def _sources(change: Transaction, paths: Iterable[Path], reading: Reading) -> Iterator[Source]:
    paths = list(paths)
    names = [path.name for path in paths]
    catalogue, connection = change.catalogue, change.connection

    @cache
    def tops(collection: str) -> Tops:
        check_collection_name(collection)
        return Tops(Stored(connection, collection), force=change.options.allows("overwrite"))

    for path in paths:
        # The bare name, unless two files share it.
        name = xml_safe(path.name if names.count(path.name) == 1 else str(path))
        if is_ead(path):
            profile = catalogue.profile(connection, _chosen(change, reading) or ISAD)
            aids = tops(reading.collection or profile.name)
            yield from finding_aid_sources(
                path, name, profile, aids, reading.feed, reading.encoding
            )
        else:
            source = _table_source(change, path, name, reading)
            profile = catalogue.profile(connection, source.profile)
            yield atom_source(source, profile, tops(source.collection))


def _chosen(change: Transaction, reading: Reading) -> str | None:
    stored = facts.all_collections(change.connection).get(reading.collection or "")
    return reading.profile or (stored.profile if stored else None)


def _table_source(change: Transaction, path: Path, name: str, reading: Reading) -> Source:
    catalogue, connection = change.catalogue, change.connection
    chosen = _chosen(change, reading)
    names = [chosen] if chosen else catalogue.profiles.names()
    profiles = [catalogue.profile(connection, each) for each in names]
    renamed = {fold_heading(heading): field for heading, field in reading.renames.items()}

    @cache
    def is_known(heading: str) -> bool:
        return fold_heading(heading) in renamed or any(knows(each, heading) for each in profiles)

    table = read_table(
        path,
        knows=is_known,
        encoding=reading.encoding,
        sheet=reading.sheet,
        name=name,
        renames=renamed,
    )
    if not chosen:
        headings = [renamed.get(fold_heading(each), each) for each in table.columns]
        used = {each.profile for each in facts.all_collections(connection).values()}
        chosen = (
            ISAD
            if is_atom(headings)
            else _best_fit(profiles, list(filter(None, headings)), used, name)
        )
        reading.on_guess(name, chosen)
    collection = reading.collection or chosen
    feed = collection if reading.feed is None else reading.feed
    return Source(table, chosen, collection, feed, reading.replace, reading.renames)


def _best_fit(
    profiles: Sequence[Profile], headings: Sequence[str], used: set[str], file: str
) -> str:
    known = {each.name: sum(knows(each, heading) for heading in headings) for each in profiles}
    best = max(known.values())
    # One stray column may be forgiven, but must not decide between two profiles.
    lead = 1 if best == len(headings) else _CLEAR_LEAD
    fitting = [name for name, count in known.items() if count > best - lead]
    if best < _GOOD_FIT * len(headings):
        fitting = list(known)
    elif best == len(headings) and len(in_use := used.intersection(fitting)) == 1:
        return in_use.pop()  # a short file of corrections, for the collection that is there
    if len(fitting) > 1:
        raise Refusal(NO_PROFILE_FITS(names=", ".join(fitting)).at(file))
    return fitting[0]
