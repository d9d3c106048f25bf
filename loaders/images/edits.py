"""Adding images to one record, and removing or restoring them. Each is a load."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from loaders.catalogue import Catalogue, image_names
from loaders.catalogue.image_matcher import Fit
from loaders.catalogue.staff import find_in_catalogue
from loaders.catalogue.tree import is_record
from loaders.forms.save import GONE, NOTHING_CHANGED
from loaders.images import headers, pages
from loaders.images.folders import file_version
from loaders.images.uploads import CANNOT_KEEP, Upload, safe_path
from loaders.pipeline.report import Report
from loaders.pipeline.transaction import Options, Rejected, Transaction
from loaders.pipeline.transaction import run as run_transaction
from mappings.images import Image
from mappings.problems import ErrorType, Refusal

MOST_FILES = 200  # in one upload to a record
_MOST_OF_A_NAME = 1000

TOO_MANY_FILES = ErrorType(
    "too-many-images", "add up to {most} files at a time, or upload them on the Images page"
)
NO_IMAGE_CHOSEN = ErrorType("no-image-chosen", "choose a TIFF, JPEG or PNG file to add")
ALREADY_ADDED = ErrorType("image-already-added", "this record already has this file")


def add_images(
    catalogue: Catalogue, collection: str, key: str, files: Mapping[str, Path], options: Options
) -> Report:
    """Add image files to a record. If any of them cannot be shown, none is added.

    `files` maps each uploaded name to the file's current path.
    """
    upload = Upload(catalogue.folders(collection).in_home)

    def added(transaction: Transaction, old: Sequence[Image]) -> list[Image]:
        if not 0 < len(files) <= MOST_FILES:
            raise Refusal(TOO_MANY_FILES(most=MOST_FILES) if files else NO_IMAGE_CHOSEN())
        new, shown = list(old), {image.path for image in old if not image.is_removed}
        for name, file in files.items():
            try:
                sizes = headers.read_pages(file)
                path = _free_path(upload, key, name, file, shown)
            except Refusal as refusal:
                transaction.report.add(replace(refusal.problem, severity="error").at(name))
                continue
            upload.files[path] = file
            shown.add(path)
            version = file_version(file.stat())
            matched = pages.MatchedFile(True, path, version, 0, None, Fit.OWN_FOLDER)
            new += pages.images_of(collection, matched, sizes)
        if transaction.report.severities["error"]:
            raise Rejected
        transaction.summary |= {"files": list(files), "uploaded": True}
        if not options.dry_run:
            upload.put_in_place()
        return new

    with upload:
        report = _edit(catalogue, collection, key, added, options)
        upload.is_kept = report.load_id is not None
    return report


def set_removed(
    catalogue: Catalogue,
    collection: str,
    key: str,
    image_id: str,
    options: Options,
    *,
    is_removed: bool,
) -> Report:
    """Hide an image from a record, with the other pages of its file, or show them again.

    The file itself is not deleted.
    """

    def edited(transaction: Transaction, old: Sequence[Image]) -> list[Image]:
        files = {(image.in_home, image.path) for image in old if image.id == image_id}
        transaction.summary["files"] = [path.rsplit("/", 1)[-1] for _, path in files]
        return [
            image._replace(is_removed=is_removed) if (image.in_home, image.path) in files else image
            for image in old
        ]

    return _edit(catalogue, collection, key, edited, options)


def _edit(
    catalogue: Catalogue,
    collection: str,
    key: str,
    edited: Callable[[Transaction, Sequence[Image]], list[Image]],
    options: Options,
) -> Report:
    """Run a load that replaces a record's images with `edited(transaction, old_images)`."""

    def work(transaction: Transaction) -> None:
        writer = transaction.writer(collection)
        stored = find_in_catalogue(writer.tree, key)
        if not (stored and is_record(writer.tree.level(stored.level), stored)):
            raise Refusal(GONE())
        old = writer.tree.images.fetch([stored.id]).get(stored.id, [])
        if (new := pages.in_order(edited(transaction, old))) == old:
            raise Refusal(NOTHING_CHANGED())
        writer.save_images([(stored, new)])
        transaction.publish(writer)

    return run_transaction(catalogue, "images", options, work)


def _free_path(upload: Upload, key: str, name: str, file: Path, shown: set[str]) -> str:
    """Return an unused path in the record's own folder, such as `key=A-1/scan (2).jpg`.

    Refuse if the record already shows an identical file of this name.
    """
    stem, suffix = image_names.split_suffix(safe_path(name).rsplit("/", 1)[-1])
    if suffix not in image_names.SUFFIXES:
        raise Refusal(headers.NOT_AN_IMAGE())
    stem = safe_path(stem.replace("/", "_").replace("\\", "_")) or "image"
    folder = image_names.own_folder(key)
    for number in range(1, _MOST_OF_A_NAME):
        path = f"{folder}/{stem}{f' ({number})' if number > 1 else ''}.{suffix}"
        if upload.is_free(path):
            return path
        if path in shown and upload.has_same(path, file):
            raise Refusal(ALREADY_ADDED())
    raise Refusal(CANNOT_KEEP(cause=folder))
