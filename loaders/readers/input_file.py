"""`InputFile`, which readers are given, and guessing a file's profile from its headings."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Protocol

from loaders.catalogue import Catalogue
from loaders.readers.atom import atom_source, is_atom
from loaders.readers.ead.fonds_keys import FondsKeys
from loaders.readers.ead.outline import PROFILE as ISAD
from loaders.readers.no_profile import no_fit
from loaders.readers.other_systems.templates import is_template_heading, template_source
from loaders.rows import Source, Table
from mappings.problems import Refusal
from mappings.profile import Profile
from mappings.profile.fields import GROUP_SEPARATOR
from mappings.profile.headings import fields_named, knows
from mappings.text import fold_heading
from store.collections import all_collections
from store.database import Connection

_GOOD_FIT = 0.75
_CLEAR_LEAD = 2


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read files, and where their rows go. None means "choose automatically"."""

    profile: str | None = None
    collection: str | None = None
    feed: str | None = None
    replace: bool = False
    encoding: str | None = None
    sheet: str | Sequence[str] | None = None  # one name or several; * is all that fit
    renames: Mapping[str, str] = field(default_factory=dict)
    on_guess: Callable[[str, str], None] = lambda file, profile: None


class Reader(Protocol):
    def accepts(self, path: Path) -> bool: ...

    def read(self, file: "InputFile") -> Iterator[Source]: ...


@dataclass
class InputFile:
    """One file to load, with the options and the store connection that its reader needs."""

    path: Path
    name: str  # as messages give it
    options: ReadOptions
    catalogue: Catalogue
    connection: Connection
    fonds_keys: Callable[[str], FondsKeys]  # by collection

    @cached_property
    def renames(self) -> dict[str, str]:
        """The `--map` option, as {folded heading: field name}."""
        return {fold_heading(heading): name for heading, name in self.options.renames.items()}

    @cached_property
    def chosen_profile(self) -> str | None:
        """The profile named in the options, or else the named collection's profile, or None."""
        stored = all_collections(self.connection).get(self.options.collection or "")
        return self.options.profile or (stored.profile if stored else None)

    def renamed(self, headings: Sequence[str]) -> list[str]:
        """Apply the `--map` renames to the headings, dropping any that is mapped to nothing."""
        names = (self.renames.get(fold_heading(heading), heading) for heading in headings)
        return list(filter(None, names))

    def knows(self, heading: str) -> bool:
        """Tell whether a column heading is one that we can read.

        It is if `--map` renames it, if another system's import template (such as AtoM's) has it, or
        if it names a field of the chosen profile (of any profile, if none was chosen).
        """
        is_field = (knows(profile, heading) for profile in self._profiles)
        return (
            fold_heading(heading) in self.renames or any(is_field) or is_template_heading(heading)
        )

    def takes_bars(self, heading: str) -> bool:
        """Tell whether the heading names a field whose values are separated only by "|"."""
        name = self.renames.get(fold_heading(heading), heading)
        fields = [field for profile in self._profiles for field in fields_named(profile, name)]
        return bool(fields) and all(field.separator is GROUP_SEPARATOR for field in fields)

    def source(self, table: Table) -> Source:
        """Wrap a table in a `Source`, guessing its profile from the headings if none was chosen."""
        if from_template := template_source(self, table):
            return from_template
        options, profile = self.options, self.chosen_profile or self._guess_profile(table)
        collection = options.collection or profile
        feed = collection if options.feed is None else options.feed
        source = Source(table, profile, collection, feed, options.replace, options.renames)
        loaded = self.catalogue.profile(self.connection, profile)
        return atom_source(source, loaded, self.fonds_keys(collection))

    @cached_property
    def _profiles(self) -> list[Profile]:
        chosen = self.chosen_profile
        names = [chosen] if chosen else self.catalogue.profile_names(self.connection)
        return [self.catalogue.profile(self.connection, name) for name in names]

    def _guess_profile(self, table: Table) -> str:
        headings = self.renamed(table.columns)
        used = {stored.profile for stored in all_collections(self.connection).values()}
        profile = ISAD if is_atom(headings) else _best_fit(self._profiles, headings, used, self)
        self.options.on_guess(self.name, profile)
        return profile


def _best_fit(
    profiles: Sequence[Profile], headings: Sequence[str], used: set[str], file: InputFile
) -> str:
    """Return the name of the profile that has fields for the most headings.

    Raise `Refusal` if none fits well, or if there is no clear winner. If several fit every heading
    and just one of them is in `used` (the profiles of existing collections), that one wins.
    """
    known = {
        profile.name: sum(knows(profile, heading) for heading in headings) for profile in profiles
    }
    best = max(known.values())
    # Unless a profile knows every heading, it must lead by two: one stray column must not decide.
    lead = 1 if best == len(headings) else _CLEAR_LEAD
    fitting = [name for name, count in known.items() if count > best - lead]
    if best < _GOOD_FIT * len(headings):
        fitting = list(known)
    elif best == len(headings) and len(in_use := used.intersection(fitting)) == 1:
        return in_use.pop()  # a short file of corrections, for the collection that is there
    if len(fitting) > 1:
        raise Refusal(no_fit(profiles, headings, fitting, file.path).at(file.name))
    return fitting[0]
