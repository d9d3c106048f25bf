"""Deciding from its path which record a scan belongs to. An ambiguous file is left unmatched."""

import enum
import string
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from loaders.catalogue import image_names
from loaders.catalogue.tree import Tree, is_record
from mappings.access.images import Grade
from mappings.access.wording import announces_restriction
from mappings.problems import Problem, WarningType
from mappings.scans import all_scans
from mappings.units import Unit
from store import images
from store.temp.image_matches import ImageMatches
from store.units import StoredUnit

NO_RECORD = WarningType(
    "image-without-record",
    "no record has this key or scan number; rename the file, or load its record",
)
FITS_SEVERAL = WarningType(
    "image-fits-several",
    "fits more than one record ({keys}), and is given to none; add it in the form of the right "
    "record, rename it, or move it into a folder named as in “{folder}”",
)
PAGE_OR_RECORD = WarningType(
    "image-page-or-record",
    "may be a page of {key}, or a record that is not in the catalogue, since other keys are formed "
    "like this; if it is a page, add it in that record's form, or move it into a folder named "
    "“{folder}”",
)
NAME_RESTRICTS = WarningType(
    "image-name-restricts",
    "“{text}” speaks of a restriction, so the file is not shown; state the restriction in its "
    "record, and rename this",
)

_FILE_FIELDS = ("Digital object path",)  # which name a file, though they are not links
_MOST_JOINED = 4  # of a path's last parts, which together may spell a key
_SHORTEST_RUN_TOGETHER = 8  # digits of a key that a file may write with separators

# What a name in the index starts with, for each way of spelling it.
_PLAIN, _LOOSE, _TIGHT, _FOLDER = "=", "~", "+", "/"


class Fit(enum.IntEnum):
    """The way in which a file's path identifies its record."""

    SCAN_NUMBER = enum.auto()
    NAME = enum.auto()
    PAGE_SUFFIX = enum.auto()
    FOLDER = enum.auto()
    OWN_FOLDER = enum.auto()


class Match(NamedTuple):
    """A record that a file's path matches, and the page number in the file's name, if any."""

    key: str
    fit: Fit
    page: int | None = None
    is_doubtful: bool = False  # the page may really be the last part of another record's key


class ImageMatcher:
    """Matches paths to the records of one collection. Give it every unit first, with `add`."""

    def __init__(self, tree: Tree) -> None:
        self.index = ImageMatches()
        self._tree = tree
        self._widths: set[int] = set()  # of the pages in scan numbers
        self._has_restricted = False  # whether any unit that was added is restricted
        self._folder_matches = lru_cache(256)(self._named_by_folder)
        self._files_of = lru_cache(256)(self._stored_files)

    def add_holders(self) -> None:
        """Index the record to which each file in a `key=KEY` folder is already attached."""
        tree = self._tree
        for batch in images.holders(tree.connection, tree.collection.name, image_names.OWN_FOLDER):
            self.index.add("holders", batch)

    def add(self, batch: Sequence[StoredUnit]) -> None:
        """Index the names by which a file can refer to these units.

        Withdrawn units are indexed too, so that their files are not given to another record.
        """
        tree, named, scans, withdrawn = self._tree, [], [], []
        tree.prepare(stored.parent_key for stored in batch)
        for stored in batch:
            if not (level := tree.level(stored.level)).keys:
                continue
            key, own = stored.key, [stored.key]
            self._has_restricted = self._has_restricted or self._keeps_images_back(stored)
            if not is_record(level, stored):
                withdrawn.append((key,))
            elif level.scans or level.text.images or level.parent or level.image_links:
                unit = tree.unit(stored)
                own += other_names(unit, stored)
                if (run := all_scans(unit)) and run.width:
                    self._widths.add(run.width)
                    prefix = image_names.loose(image_names.plain(run.prefix))
                    scans.append((f"{run.width} {prefix}", run.pages[0], run.pages[-1], key))
                elif run:
                    own.append(run.prefix)
            for name in map(image_names.plain, own):
                named += [(_PLAIN + name, key), (_LOOSE + image_names.loose(name).strip("-"), key)]
                named.append((_TIGHT + image_names.tight(name), key))
            named.append((_FOLDER + image_names.own_folder(key), key))
        self._folder_matches.cache_clear()
        self.index.add("names", named)
        self.index.add("scans", scans)
        self.index.add("withdrawn", withdrawn)
        self.index.add("parents", [(stored.parent_key,) for stored in batch if stored.parent_key])

    def match(self, path: str, in_home: bool) -> Match | Problem:
        """Return the one record that a file belongs to, or else a warning that says why not."""
        *folders, stem = image_names.split_suffix(path)[0].split("/")
        if image_names.is_in_own_folder(path):
            return self._in_own_folder(path, in_home)
        found = self._fitting(folders, stem)
        found = [match for match in found if not self.index.is_withdrawn(match.key)]
        if not found:
            return NO_RECORD()
        found += self._restricted_rivals(folders, stem, found)
        [first, *others] = found
        if others:
            keys = ", ".join(sorted(match.key for match in found)[:5])
            return FITS_SEVERAL(keys=keys, folder=image_names.own_folder(first.key))
        # A page does not become doubtful because a record with a like key is added later.
        if first.is_doubtful and (in_home, path) not in self._files_of(first.key):
            return PAGE_OR_RECORD(key=first.key, folder=image_names.own_folder(first.key))
        doubted = [*folders, stem] if first.fit is Fit.FOLDER else folders
        if text := next(filter(_restricts, doubted), None):
            return NAME_RESTRICTS(text=text)
        return first

    def fitting(self, path: str) -> list[Match]:
        """Return a match for each unit that a path names, withdrawn ones included."""
        *folders, stem = image_names.split_suffix(path)[0].split("/")
        found = self._fitting(folders, stem)
        return found + self._restricted_rivals(folders, stem, found)

    def _restricted_rivals(self, folders: list[str], stem: str, found: list[Match]) -> list[Match]:
        """Return the restricted records that a path fits under a less literal reading than `found`.

        There are none if the file's name is exactly a record's key or scan number. The ancestors of
        the records found do not count, as in `_settled`.
        """
        if not (found and self._has_restricted):
            return []
        readings = self._readings([image_names.plain(part) for part in (*folders, stem)])
        if next(readings):
            return []
        rivals = {match.key: match for matches in readings for match in matches}
        rivals |= {match.key: match for match in self._by_tight_name(folders, stem)}
        for chain in self._tree.chains(match.key for match in found).values():
            for stored in chain:
                rivals.pop(stored.key, None)
        chains = self._tree.chains(rivals)
        return [match for key, match in rivals.items() if self._keeps_images_back(chains[key][-1])]

    def _keeps_images_back(self, stored: StoredUnit) -> bool:
        unit = self._tree.unit(stored)
        return restricts_images(unit) if is_record(unit.level, stored) else unit.withheld

    def _fitting(self, folders: list[str], stem: str) -> list[Match]:
        found = self._by_name([image_names.plain(part) for part in (*folders, stem)])
        stem = image_names.plain(stem)
        found = [*found, *self._by_folder(self._folder_matches(tuple(folders)), stem, found)]
        return self._settled(found or self._by_tight_name(folders, stem))

    def _by_tight_name(self, folders: list[str], stem: str) -> list[Match]:
        """Match a path that differs from a key by a separator, as `ms12_1` does from `MS 12/1`.

        This is the last resort. It returns the matches of every reading, and prefers none.
        """
        found = []
        if image_names.bare_page(stem) is None:  # p1.jpg is a page, and not the record P-1
            found += self._whole(_TIGHT + image_names.tight(stem))
            for suffix in image_names.page_suffixes(stem):
                found += self._tight_part(suffix.name, Fit.PAGE_SUFFIX, suffix.page)
        by_folder = (self._tight_part(folder, Fit.FOLDER) for folder in reversed(folders))
        return found + self._by_folder(next(filter(None, by_folder), []), stem, found)

    def _tight_part(self, part: str, fit: Fit, page: int | None = None) -> list[Match]:
        """Match part of a path. The match is doubtful if a longer key starts with that part."""
        name = _TIGHT + image_names.tight(image_names.plain(part))
        # After a digit, another digit makes a different number: MS 12 does not go on as MS 120.
        marks = ("-", *string.ascii_lowercase) if name[-1].isdigit() else ("-", *string.digits)
        index, longer = self.index, [name + mark for mark in marks]
        keys = index.keys_named(name)
        is_doubtful = bool(keys) and any(
            index.keys_named(start) or index.is_continued(start) for start in longer
        )
        return [Match(key, fit, page, is_doubtful) for key in keys]

    def _stored_files(self, key: str) -> set[tuple[bool, str]]:
        unit_id = self._tree.chain(key)[-1].id
        own = self._tree.images.fetch([unit_id]).get(unit_id, [])
        return {(image.in_home, image.path) for image in own}

    def _in_own_folder(self, path: str, in_home: bool) -> Match | Problem:
        # The record that has the file keeps it, since a form may have changed the record's key.
        holder = self.index.holder(in_home, path)
        folders = reversed(path.split("/")[:-1])
        folder = next(part for part in folders if part.startswith(image_names.OWN_FOLDER))
        keys = [holder] if holder else self.index.keys_named(_FOLDER + folder)
        if not keys or self.index.is_withdrawn(keys[0]):
            return NO_RECORD()
        return Match(keys[0], Fit.OWN_FOLDER)

    def _by_name(self, parts: Sequence[str]) -> list[Match]:
        """Try each interpretation of a path in turn, and return the first matches found."""
        return next(filter(None, self._readings(parts)), [])

    def _readings(self, parts: Sequence[str]) -> Iterator[list[Match]]:
        """Yield a list of matches for each way to interpret a path, the most literal first."""
        stem, spaced = parts[-1], image_names.loose(parts[-1]).strip("-")
        yield self._by_scan_number(spaced) + self._whole(_PLAIN + stem)
        suffixes = list(image_names.page_suffixes(stem))
        paged = [match for suffix in suffixes for match in self._paged(_PLAIN, suffix)]
        yield [] if any(match.is_doubtful for match in paged) else paged
        yield self._whole(_LOOSE + spaced)
        for count in range(2, min(len(parts), _MOST_JOINED) + 1):
            joined = image_names.loose("-".join(parts[-count:])).strip("-")
            yield self._by_scan_number(joined) + self._whole(_LOOSE + joined)
        digits = spaced.replace("-", "")
        if digits.isdigit() and len(digits) >= _SHORTEST_RUN_TOGETHER:
            yield self._whole(_PLAIN + digits)
        yield paged
        yield [  # a scan in several parts, whose page is then in doubt
            Match(match.key, Fit.PAGE_SUFFIX)
            for suffix in suffixes
            for match in self._by_scan_number(image_names.loose(suffix.name))
        ]
        for suffix in suffixes:
            name = image_names.loose(suffix.name).strip("-")
            yield self._paged(_LOOSE, suffix._replace(name=name, mark="-"))

    def _whole(self, name: str) -> list[Match]:
        return [Match(key, Fit.NAME, 1) for key in self.index.keys_named(name)]

    def _by_scan_number(self, stem: str) -> list[Match]:
        return [
            Match(key, Fit.SCAN_NUMBER, found[1])
            for width in self._widths
            if (found := image_names.scan_page(stem, width))
            for key in self.index.keys_scanned(f"{width} {found[0]}", found[1])
        ]

    def _paged(self, spelling: str, suffix: image_names.PageSuffix) -> list[Match]:
        keys = self.index.keys_named(spelling + suffix.name)
        is_doubtful = bool(keys) and self.index.is_continued(spelling + suffix.name + suffix.mark)
        return [Match(key, Fit.PAGE_SUFFIX, suffix.page, is_doubtful) for key in keys]

    def _by_folder(self, found: list[Match], stem: str, by_name: list[Match]) -> list[Match]:
        """Return those of a folder's matches (`found`) that apply to the file `stem` in it."""
        page = image_names.bare_page(stem)
        if page is None or by_name:
            # A fonds' or a file's folder also holds the scans of the records below it, and of
            # records that are not loaded yet.
            found = [match for match in found if not self.index.is_parent(match.key)]
        return [match._replace(page=page) for match in found]

    def _named_by_folder(self, folders: tuple[str, ...]) -> list[Match]:
        for folder in map(image_names.plain, reversed(folders)):
            spaced = _LOOSE + image_names.loose(folder).strip("-")
            if keys := self.index.keys_named(_PLAIN + folder) or self.index.keys_named(spaced):
                return [
                    Match(key, Fit.FOLDER, None, self._has_keys_below(key, spaced)) for key in keys
                ]
        return []

    def _has_keys_below(self, key: str, name: str) -> bool:
        return self.index.is_parent(key) and self.index.is_continued(f"{name}-")

    def _settled(self, found: Sequence[Match]) -> list[Match]:
        """Remove duplicate matches, and any match that is an ancestor of another.

        A scan may match both an item and the unit above it. The item wins, because it is at least
        as restricted.
        """
        by_key = {match.key: match for match in reversed(found)}
        if len(by_key) > 1:
            for chain in self._tree.chains(list(by_key)).values():
                for above in chain[:-1]:
                    by_key.pop(above.key, None)
        return list(by_key.values())


def restricts_images(unit: Unit) -> bool:
    """Tell whether a record is withheld, or has any restriction on its images."""
    return unit.image_access.grade is not Grade.OPEN or bool(unit.classified_pages)


def other_names(unit: Unit, stored: StoredUnit) -> list[str]:
    """Return the names other than its key by which a scan may refer to a record.

    These are the image file names in its fields, without suffixes, and its reference code if the
    profile's units name their parents by key.
    """
    level, found = unit.level, []
    if level.parent and unit.number and not unit.number.isdigit():  # a bare 1 is in every series
        found.append(unit.number)
    fields = stored.field_values
    for name in fields.keys() & {*level.image_links, *_FILE_FIELDS} & level.fields.keys():
        for value in level.fields[name].split(fields[name]):
            stem, suffix = image_names.split_suffix(value.replace("\\", "/").rsplit("/", 1)[-1])
            if suffix in image_names.SUFFIXES and "://" not in value:
                found.append(stem)
    return found


@lru_cache(256)
def _restricts(name: str) -> bool:
    return announces_restriction(name)
