"""Turning the files that are matched to one record into its images, in page order."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import xxhash

from loaders.catalogue import image_names
from loaders.catalogue.image_matcher import Fit
from loaders.images.headers import PageSize
from mappings.images import Image

_NUMBER = re.compile("([0-9]+)")


class MatchedFile(NamedTuple):
    """A file that belongs to a record."""

    in_home: bool
    path: str
    version: str
    size: int
    page: int | None
    fit: Fit


def images_of(collection: str, file: MatchedFile, pages: Sequence[PageSize]) -> list[Image]:
    """Return an `Image` for each page of a file. The labels are left for `in_order` to fill in."""
    # KEY_2.tif may be the second page or the second volume, so its pages have no sure numbers.
    is_numbered = len(pages) == 1 or file.fit in (Fit.SCAN_NUMBER, Fit.NAME)
    return [
        Image(
            xxhash.xxh3_128_hexdigest(
                f"{collection}\n{int(file.in_home)}\n{file.path}\n{page.frame}".encode()
            )[:24],
            "",
            file.path,
            page.width,
            page.height,
            file.version,
            page.frame,
            bool(file.in_home),
            file.page + index if is_numbered and file.page is not None else None,
            file.fit == Fit.SCAN_NUMBER,
        )
        for index, page in enumerate(pages)
    ]


def copies(files: Iterable[MatchedFile]) -> list[list[MatchedFile]]:
    """Group the files that are copies of one page, such as its TIFF and its JPEG.

    Each group starts with the preferred copy.
    """
    groups: dict[object, list[MatchedFile]] = {}
    for file in sorted(files, key=_preference):
        *folders, stem = map(image_names.plain, image_names.split_suffix(file.path)[0].split("/"))
        same: object = (image_names.loose(stem), file.page)
        if file.fit == Fit.OWN_FOLDER:
            same = file
        elif file.fit == Fit.FOLDER:  # vol1/1.jpg is not vol2/1.jpg, but tif/1.tif is jpg/1.jpg
            same = (*(folder for folder in folders if folder not in image_names.SUFFIXES), stem)
        groups.setdefault(same, []).append(file)
    return list(groups.values())


def in_order(images: Iterable[Image]) -> list[Image]:
    """Sort a record's images, and label them with page numbers.

    Images in the record's own `key=KEY` folder, where its form puts uploads, come last.
    """
    named: list[Image] = []
    uploaded: list[Image] = []
    for image in images:
        (uploaded if image_names.is_in_own_folder(image.path) else named).append(image)
    shown = [image for image in (*named, *uploaded) if not image.is_removed]
    has_numbers = _are_numbered(shown)
    ordered, position = [], 0
    for image in (*sorted(named, key=_sort_key(named)), *sorted(uploaded, key=_by_path)):
        position += not image.is_removed
        label = "" if image.is_removed else str(image.page if has_numbers else position)
        ordered.append(image._replace(label=label))
    return ordered


def _sort_key(images: Sequence[Image]) -> Callable[[Image], Any]:
    """Return a sort key function for a record's images: by page number, file name or path.

    It is the first of those three that is different for every image.
    """
    if _are_numbered(images):
        return lambda image: image.page
    if len({(_stem(image), image.frame) for image in images}) == len(images):
        return lambda image: (_natural_key(_stem(image)), _by_path(image))
    return _by_path


def _are_numbered(images: Sequence[Image]) -> bool:
    """Tell whether the images can be ordered by the page numbers in their file names.

    Each must have a different number, and scan numbers must not be mixed with page suffixes.
    """
    is_one_way = len({image.is_scan_page for image in images}) == 1
    return is_one_way and len({image.page for image in images} - {None}) == len(images)


def _by_path(image: Image) -> tuple[object, ...]:
    return (
        _natural_key(image_names.split_suffix(image.path)[0]),
        image.path,
        image.in_home,
        image.frame,
    )


def _stem(image: Image) -> str:
    return image_names.plain(image_names.split_suffix(image.path)[0].rsplit("/", 1)[-1])


def _natural_key(text: str) -> list[str | int]:
    """Return a natural sort key, by which 9 comes before 10. Case and separators are ignored."""
    parts = _NUMBER.split(image_names.loose(image_names.plain(text)))
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def _preference(file: MatchedFile) -> tuple[int, int, str, bool]:
    kind = image_names.SUFFIXES.index(image_names.split_suffix(file.path)[1])
    return kind, -file.size, file.path, file.in_home
