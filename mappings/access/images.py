"""Who may see a unit's images. A restriction also covers the images of the unit's descendants.

For images on other servers, `are_open` decides whether we link to them. For images that we serve,
`unit_access` gives the unit's restriction, and `graded` gives each image's, which is stricter for a
classified page.
"""

import enum
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from mappings.access import own_words
from mappings.access.classified_pages import ClassifiedPages
from mappings.access.columns import field_spoken_of
from mappings.access.state import OPEN
from mappings.access.wording import mentions_restriction
from mappings.images import Image
from mappings.profile.fields import Field
from mappings.profile.levels import Level

READING_ROOM_TERM = "館內閱覽"

_ON_USE = re.compile(
    r"(提供|閱覽)方式|權利|\brights\b|(use|reproduction) conditions", re.IGNORECASE
)
_ON_REQUEST = re.compile("閱覽室|申請閱覽|^限制$")


class Audience(enum.IntEnum):
    """Who asks for an image. Each audience sees all that the ones before it see."""

    PUBLIC = 0
    READING_ROOM = 1
    STAFF = 2


class Grade(enum.IntEnum):
    """How far an image is restricted, from least to most."""

    OPEN = 0  # shown to all, offered for download, and linked in the feeds
    VIEW_ONLY = 1  # shown to all on the pages, because the settings widen its term
    READING_ROOM = 2
    STAFF = 3
    WITHHELD = 4  # served to nobody


_MOST_RESTRICTED_FOR = {
    Audience.PUBLIC: Grade.VIEW_ONLY,
    Audience.READING_ROOM: Grade.READING_ROOM,
    Audience.STAFF: Grade.STAFF,
}
# The values of the setting `image_access`.
_WIDENED_TO = {"online": Grade.VIEW_ONLY, "reading-room": Grade.READING_ROOM}


class ImageAccess(NamedTuple):
    """An image's grade, with the field and the value that decide it."""

    grade: Grade
    field: str = ""
    value: str = ""

    def admits(self, audience: Audience) -> bool:
        return self.grade <= _MOST_RESTRICTED_FOR[audience]

    @property
    def offers_download(self) -> bool:
        return self.grade is Grade.OPEN


UNRESTRICTED = ImageAccess(Grade.OPEN)
WITHHELD = ImageAccess(Grade.WITHHELD)


def closes(level: Level, fields: Mapping[str, str]) -> bool:
    """Tell whether these fields set an image restriction other than 開放."""
    return _term(level, fields) not in ("", OPEN)


def are_open(level: Level, fields: Mapping[str, str], above: bool | None) -> bool | None:
    """Tell whether a unit's images are unrestricted. `above` is this result for its parent.

    At a level that declares `images`, they are open only if the image restriction is 開放. Other
    levels can close images but never open them. Return None if neither the unit nor an ancestor
    decides.
    """
    if level.text.images:
        return above is not False and _term(level, fields) == OPEN
    if level.image_restriction.name in fields and closes(level, fields):
        return False
    return above


def unit_access(
    path: Sequence[tuple[Level, Mapping[str, str]]], widened: Mapping[str, str]
) -> ImageAccess:
    """Return the strictest image restriction among a public unit and its ancestors.

    `path` has the level and fields of each, from the fonds down. `widened` is the setting
    `image_access`. A restriction on using the originals counts too, unless an image restriction at
    the same level or a lower one overrides it.
    """
    stated, on_use = [UNRESTRICTED], list[ImageAccess]()
    for level, fields in path:
        term = _term(level, fields)
        if term or level.text.images:
            stated.append(ImageAccess(_grade(term, widened), level.image_restriction.label, term))
            on_use.clear()
        else:
            on_use += [
                ImageAccess(_grade(value, widened), field.label, value)
                for field in _fields_on_use(level)
                if (value := fields.get(field.name)) and _restricts_use(field, value)
            ]
    return max(stated + on_use, key=lambda access: access.grade)


def graded(
    images: Sequence[Image], access: ImageAccess, classified: ClassifiedPages | None
) -> list[tuple[Image, ImageAccess]]:
    """Pair each of a unit's images with its access: the unit's, unless its page is classified."""
    shown = [image for image in images if not image.is_removed]
    if not classified or access.grade is Grade.WITHHELD:
        return [(image, access) for image in shown]
    withheld = ImageAccess(Grade.WITHHELD, classified.field, classified.typed)
    pairs = zip(shown, classified.among(shown), strict=True)
    return [(image, withheld if is_classified else access) for image, is_classified in pairs]


@lru_cache(256)
def _fields_on_use(level: Level) -> list[Field]:
    """Return the fields that may restrict the use of the originals, such as 使用限制."""
    return [
        field
        for field in level.fields.values()
        if not (field.is_access or field is level.image_restriction)
        and (field_spoken_of(field.path) or _ON_USE.search(f"{field.path} {field.text.en}"))
    ]


@lru_cache(4096)
def _restricts_use(field: Field, value: str) -> bool:
    if own_words.concerns_images(field.path) and "://" not in value:
        return value not in own_words.OPEN_WORDS  # an archive's own word is never taken as open
    return mentions_restriction(value) or bool(_ON_REQUEST.search(value))


def _grade(term: str, widened: Mapping[str, str]) -> Grade:
    if term == OPEN:
        return Grade.OPEN
    if term in widened:
        return _WIDENED_TO[widened[term]]
    return Grade.READING_ROOM if term == READING_ROOM_TERM else Grade.STAFF


def _term(level: Level, fields: Mapping[str, str]) -> str:
    field = level.image_restriction
    value = fields.get(field.name, "")
    return (field.codes and field.codes.term(value)) or value
