"""Matching the files in a collection's image folders to its records, as a load."""

import marshal
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import xxhash

from loaders.catalogue import Catalogue, image_names
from loaders.catalogue.image_matcher import ImageMatcher, Match
from loaders.catalogue.image_tally import LAST_RUN, ImageTally
from loaders.catalogue.tree import is_record
from loaders.images import headers, pages
from loaders.images.folders import LEAVES_FOLDER, ListedFile, list_files, version_of
from loaders.images.headers import PageSize
from loaders.images.pages import MatchedFile
from loaders.images.uploads import Upload
from loaders.pipeline.report import Report
from loaders.pipeline.transaction import Options, Transaction
from loaders.pipeline.transaction import run as run_transaction
from mappings.images import Image
from mappings.problems import ErrorType, Problem, Refusal, WarningType
from mappings.scans import all_scans
from mappings.text import xml_safe
from store import history, images, properties, units
from store.temp.queues import DiskList
from store.units import StoredUnit

NO_IMAGE_FOLDER = ErrorType(
    "no-image-folder",
    "there are no scans to match; copy them into {folder}, upload them on the staff pages, or set "
    "`image_folder` for the collection",
)
FOLDER_MISSING = ErrorType(
    "image-folder-missing",
    "the image folder of {collection} is missing or empty; check that its disk is mounted, and the "
    "setting `image_folder`. To take its images off their records, use --allow withdraw",
)
FOLDER_UNREADABLE = ErrorType(
    "image-folder-unreadable", "this folder cannot be read ({cause}); mend that, and try again"
)
MANY_IMAGES_GONE = ErrorType(
    "many-images-gone",
    "{lost:,} of the {had:,} records with images in {collection} would lose them all; check that "
    "every disk is mounted. If it is meant, use --allow withdraw",
)
NO_FILE = WarningType("record-without-image", "{key} has no image")
NOT_FOLLOWED = WarningType(
    "image-link-leaves-folder",
    "is a link that leads out of the image folder, and is not followed; put the file itself here",
)
BAD_FILE_NAME = WarningType(
    "bad-image-name", "has a name that is not UTF-8 text, and is not read; rename it"
)

_RULES_VERSION = 4  # raise it when matching changes, so that no earlier result is reused
_FILES_IN_HISTORY = 5
_FEW_RECORDS, _SHARE_LOST = 10, 0.25


def match_images(
    catalogue: Catalogue,
    collection: str | None = None,
    options: Options | None = None,
    uploaded: Mapping[str, Path] | None = None,
) -> Report:
    """Match the scans of one collection, or of all, to their records, and return the report.

    `uploaded` maps file names to images or zips, which are added to the collection's folder in the
    home.
    """
    upload = Upload(catalogue.folders(collection or "").in_home)

    def work(transaction: Transaction) -> None:
        chosen = [collection] if collection else list(catalogue.collections(transaction.connection))
        for name in chosen:
            catalogue.tree(
                transaction.connection, name
            )  # which refuses a name that is no collection's
        if collection and uploaded:
            upload.take(uploaded, transaction.report.add)
            transaction.summary |= {"files": list(uploaded)[:_FILES_IN_HISTORY], "uploaded": True}
        due = [name for name in chosen if uploaded or _has_scans(transaction, name)]
        if not due:
            folder = catalogue.folders(chosen[0] if len(chosen) == 1 else "COLLECTION").in_home
            raise Refusal(NO_IMAGE_FOLDER(folder=f"{folder}/"))
        for name in due:
            _match_collection(transaction, name, upload)
        if not transaction.options.dry_run:
            upload.put_in_place()

    with upload:
        report = run_transaction(catalogue, "images", options or Options(), work)
        upload.is_kept = report.load_id is not None
    return report


def _has_scans(transaction: Transaction, collection: str) -> bool:
    folders = transaction.catalogue.folders(collection)
    return bool(folders.named or folders.in_home.is_dir()) or any(
        images.any_from(transaction.connection, collection, in_home=in_home)
        for in_home in (True, False)
    )


def _match_collection(transaction: Transaction, collection: str, upload: Upload) -> None:
    """Match one collection's files to its records, and add the results to the report.

    If neither the files nor the catalogue have changed since the last run, its results are reused.
    """
    connection = transaction.connection
    matching = _CollectionMatching(transaction, collection, upload)
    last = properties.get(connection, LAST_RUN + collection)
    is_reusable = last and upload.is_empty and last["catalogue"] == matching.catalogue_state()
    if is_reusable and last["listing"] == matching.listing_digest():
        tally = ImageTally.from_json(last["tally"])
    else:
        tally = matching.match()
        state = {
            "catalogue": matching.catalogue_state(),
            "listing": matching.listed,
            "tally": tally.as_json(),
        }
        properties.put(connection, LAST_RUN + collection, state)
    for finding in images.findings(connection, collection):
        transaction.report.add(Problem("warning", *finding))
    transaction.report.counts["unchanged"] += tally.records_with_images - matching.changed
    tally.files += upload.turned_away
    tally.unreadable_files += upload.turned_away
    transaction.report.images.append(tally)


class _CollectionMatching:
    """Matches one collection's scans to its records, within a load."""

    def __init__(self, transaction: Transaction, collection: str, upload: Upload) -> None:
        self._transaction, self._collection, self._upload = transaction, collection, upload
        self._connection = transaction.connection
        self._writer = transaction.writer(collection)
        self._tree = self._writer.tree
        self._folders = transaction.catalogue.folders(collection)
        self._tally = ImageTally(collection)
        self._findings = DiskList()
        self._had_images = self._lost_images = 0  # numbers of records
        self._may_be_reused = upload.is_empty
        self.changed = 0  # the records that have images now, and not the same as before
        self.listed: str | None = None  # a digest of the listing that was matched

    def catalogue_state(self) -> list[object]:
        """Return a value that changes whenever the records, their images or the settings change.

        The last run's results can be reused only while it stays the same.
        """
        transaction, connection = self._transaction, self._connection
        return [
            _RULES_VERSION,
            history.last_editing_load(connection),
            images.last_load(connection),
            transaction.catalogue.fingerprint(self._collection, self._tree.profile),
            ascii(self._folders),
        ]

    def listing_digest(self) -> str:
        hashed = xxhash.xxh3_128()
        for found in self._file_batches():
            hashed.update(marshal.dumps(found, 2))
        return hashed.hexdigest()

    def match(self) -> ImageTally:
        """Match every file, then save and publish the records whose images have changed."""
        matcher = ImageMatcher(self._tree)
        matcher.add_holders()
        for batch in self._units():
            matcher.add(batch)
        self._match_files(matcher)
        for batch in self._units():
            self._update(batch, matcher)
        if self._lost_images > max(_FEW_RECORDS, self._had_images * _SHARE_LOST):
            counts = {"lost": self._lost_images, "had": self._had_images}
            self._refuse_unless_allowed(MANY_IMAGES_GONE(collection=self._collection, **counts))
        images.keep_findings(self._connection, self._collection, self._findings)
        self._transaction.publish(self._writer)
        if not self._may_be_reused:
            self.listed = None
        return self._tally

    def _units(self) -> Iterator[list[StoredUnit]]:
        for keys in units.keys_of(self._connection, self._collection):
            stored = units.by_key(self._connection, self._collection, keys)
            yield [stored[key] for key in keys]

    def _file_batches(self) -> Iterator[tuple[bool, list[ListedFile]]]:
        """Yield `(in_home, files)` for each batch of files in the collection's two folders."""
        for in_home in (False, True):
            folder, is_empty = self._folders.root(in_home), True
            try:
                for batch in list_files(self._folders, in_home):
                    is_empty = False
                    yield in_home, batch
            except OSError as error:
                problem = FOLDER_UNREADABLE(cause=error.strerror or "")
                raise Refusal(problem.at(_printable(str(error.filename or folder)))) from None
            if is_empty and self._should_have_files(in_home):
                problem = FOLDER_MISSING(collection=self._collection)
                self._refuse_unless_allowed(problem.at(_printable(str(folder)) if folder else None))

    def _should_have_files(self, in_home: bool) -> bool:
        named = self._folders.named
        if not in_home and named and not named.is_dir():
            return os.path.realpath(named) != os.path.realpath(self._folders.in_home)
        return images.any_from(self._connection, self._collection, in_home=in_home)

    def _refuse_unless_allowed(self, problem: Problem) -> None:
        if not self._transaction.options.allows("withdraw"):
            raise Refusal(problem)

    def _match_files(self, matcher: ImageMatcher) -> None:
        hashed, roots = xxhash.xxh3_128(), {}
        for in_home, batch in self._file_batches():
            hashed.update(marshal.dumps((in_home, batch), 2))
            roots[in_home] = _printable(str(self._folders.root(in_home)))
            self._match_batch(matcher, in_home, batch)
        self._match_batch(matcher, True, self._upload.listing())
        self.listed, self._tally.folders = hashed.hexdigest(), list(roots.values())

    def _match_batch(
        self, matcher: ImageMatcher, in_home: bool, batch: Sequence[ListedFile]
    ) -> None:
        tally, rows = self._tally, []
        self._transaction.options.progress("reading", self._collection, None)
        tally.files += len(batch)
        for path, size, modified in batch:
            if problem := _why_not_read(path, size):
                tally.unreadable_files += 1
                self._warn(problem, path)
            elif isinstance(found := matcher.match(path, in_home), Match):
                version = version_of(size, modified)
                rows.append((found.key, in_home, path, version, size, found.page, int(found.fit)))
            else:
                tally.unmatched_files += 1
                self._warn(found, path)
        matcher.index.add("matches", rows)

    def _update(self, batch: Sequence[StoredUnit], matcher: ImageMatcher) -> None:
        """Save the images of each record in `batch` from its matched files, and count them."""
        tree, tally = self._tree, self._tally
        records = [stored for stored in batch if is_record(tree.level(stored.level), stored)]
        matches = matcher.index.matches_of([stored.key for stored in records])
        before = tree.images.fetch([stored.id for stored in records])
        tree.prepare(stored.parent_key for stored in records)
        changed = []
        for stored in records:
            old = before.get(stored.id, [])
            new = self._images(list(map(MatchedFile._make, matches.get(stored.key, ()))), old)
            had, has = (any(not image.is_removed for image in own) for own in (old, new))
            self._had_images += had
            self._lost_images += had and not has
            if new != old:
                changed.append((stored, new))
                self.changed += has
            if has:
                tally.records_with_images += 1
                tally.count(access for _, access in tree.unit(stored).grade(new))
            elif self._expects_images(stored, matcher):
                tally.records_without_images += 1
                self._warn(NO_FILE(key=f"{self._collection}/{stored.key}"))
        self._writer.save_images(changed)

    def _expects_images(self, stored: StoredUnit, matcher: ImageMatcher) -> bool:
        """Tell whether a record should have images, so that a lack of them deserves a warning.

        It should if it has scan numbers, or if it has a row of its own and no children.
        """
        if stored.has_row and not matcher.index.is_parent(stored.key):
            return True
        return all_scans(self._tree.unit(stored)) is not None

    def _images(self, files: Sequence[MatchedFile], old: Sequence[Image]) -> list[Image]:
        """Build a record's images from its files. Sizes in `old` are reused for unchanged files."""
        known: dict[tuple[bool, str, str], list[PageSize]] = {}
        for image in sorted(old, key=lambda image: image.frame):
            size = PageSize(image.frame, image.width, image.height)
            known.setdefault((image.in_home, image.path, image.version), []).append(size)
        removed = {(image.in_home, image.path) for image in old if image.is_removed}
        found = []
        for copies in pages.copies(files):
            is_removed = any(
                file[:2] in removed and not self._upload.brings_again(file.in_home, file.path)
                for file in copies
            )
            for index, file in enumerate(copies):
                if sizes := known.get(file[:3]) or self._read(file):
                    own = pages.images_of(self._collection, file, sizes)
                    found += [image._replace(is_removed=is_removed) for image in own]
                    self._tally.matched_files += 1
                    self._tally.copies += len(copies) - index - 1
                    break
        return pages.in_order(found)

    def _read(self, file: MatchedFile) -> list[PageSize]:
        folder = self._folders.root(file.in_home)
        assert folder
        incoming = self._upload.files.get(file.path) if file.in_home else None
        try:
            return headers.read_pages(incoming or folder / file.path)
        except Refusal as refusal:
            # Mending a file's permissions changes neither its size nor its modification time.
            self._may_be_reused &= refusal.problem.code != headers.UNREADABLE_IMAGE.code
            self._tally.unreadable_files += 1
            self._warn(refusal.problem, file.path)
            return []

    def _warn(self, problem: Problem, path: str | None = None) -> None:
        self._findings.add((problem.code, problem.values, path and _printable(path)))


def _why_not_read(path: str, size: int) -> Problem | None:
    if size == LEAVES_FOLDER:
        return NOT_FOLLOWED()
    if not path.isprintable() and path != xml_safe(path):
        return BAD_FILE_NAME()
    if size < 0 or image_names.split_suffix(path)[1] not in image_names.SUFFIXES:
        return headers.NOT_AN_IMAGE()
    return None


def _printable(path: str) -> str:
    return xml_safe(os.fsencode(path).decode(errors="replace"))
