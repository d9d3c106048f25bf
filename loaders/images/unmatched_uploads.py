"""Listing and deleting the uploaded scans that no record has."""

import os
from collections.abc import Collection

from loaders.catalogue import Catalogue
from loaders.images.uploads import CANNOT_KEEP
from loaders.store_errors import as_refusals
from mappings.problems import Problem, Refusal
from store import images
from store.database import Connection

_WAIT_SECONDS = 3


def find(catalogue: Catalogue, connection: Connection, collection: str) -> dict[str, Problem]:
    """Return {path: warning} for the uploads that the last matching of scans could not use.

    Left out are links, the files under any collection's `image_folder`, and the files of any
    record, even a withdrawn one, since an undo would bring that back.
    """
    folder = catalogue.folders(collection).in_home.resolve()
    named = [os.path.realpath(other) for other in catalogue.image_folders.values()]
    warnings = (Problem("warning", *found) for found in images.findings(connection, collection))
    unmatched = {
        warning.file: warning
        for warning in warnings
        if warning.file
        and os.path.isfile(file := folder / warning.file)  # noqa: PTH113 (this never raises)
        and os.path.realpath(file) == str(file)
        and file.is_relative_to(folder)
        and not any(map(file.is_relative_to, named))
    }
    for _, _, path in images.paths(connection, collection) if unmatched else ():
        unmatched.pop(path, None)
        if os.path.islink(link := folder / path):  # noqa: PTH114
            unmatched.pop(os.path.relpath(os.path.realpath(link), folder), None)
    return unmatched


def delete(catalogue: Catalogue, collection: str, paths: Collection[str]) -> int:
    """Delete the files among `paths` that `find` lists, and return how many there were."""
    folder = catalogue.folders(collection).in_home
    # Under the write lock, so that no load gives one of the files to a record meanwhile.
    with as_refusals(), catalogue.store.writing("deleting scans", _WAIT_SECONDS) as connection:
        chosen = find(catalogue, connection, collection).keys() & paths
        try:
            for path in chosen:
                (folder / path).unlink(missing_ok=True)
        except OSError as error:
            raise Refusal(CANNOT_KEEP(cause=error.strerror or "")) from None
    return len(chosen)
