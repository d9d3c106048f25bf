"""Reversing what a load did to records' images."""

from collections.abc import Callable, Iterable, Mapping

from loaders.images import pages
from loaders.pipeline.unit_writer import UnitWriter
from mappings.images import Image
from mappings.problems import Refusal
from store import images
from store.database import Connection
from store.history import Load
from store.units import StoredUnit


def revert(
    connection: Connection,
    undone: Load,
    writers: Mapping[str, UnitWriter],
    built_on: Callable[[int, StoredUnit], Refusal],
) -> None:
    """Give each unit back the images that it had before the load `undone`.

    If a later load has changed them, raise `built_on(load id, unit)`. No file is deleted: an
    uploaded image is marked as removed, so that the next run of `images` does not add it again.
    """
    for batch in images.changes_of_load(connection, undone.id):
        current = images.by_unit(connection, [change.unit.id for change in batch])
        reverted: dict[str, list[tuple[StoredUnit, list[Image]]]] = {}
        for _, unit, before, after in batch:
            old, new = (list(map(Image._make, rows)) for rows in (before, after))
            if _shown(map(Image._make, current.get(unit.id, []))) != _shown(new):
                later = images.last_load(connection, unit.id) or 0
                raise built_on(undone.id, unit._replace(load_id=later))
            old_ids = {image.id for image in old}
            old += [
                image._replace(is_removed=True)
                for image in map(Image._make, current.get(unit.id, []))
                if image.id not in old_ids
                and (image.is_removed or (image.in_home and "uploaded" in undone.summary))
            ]
            reverted.setdefault(unit.collection, []).append((unit, pages.in_order(old)))
        for collection, changed in reverted.items():
            writers[collection].save_images(changed)


def _shown(own: Iterable[Image]) -> list[Image]:
    return [image for image in own if not image.is_removed]
