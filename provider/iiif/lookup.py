"""Looking up an image and its rights by id, if the requester is allowed to see it."""

from typing import NamedTuple

from loaders.catalogue import Catalogue, images
from mappings.access.images import Audience, ImageAccess
from mappings.crosswalks.computed_values import holding_archive
from mappings.formats.oai_dc import compile_elements
from mappings.images import Image
from mappings.licences import Licence
from mappings.units import Unit

_MOST_CACHED = 10_000


class Rights(NamedTuple):
    """The rights statements and the licence that are published with a record's images."""

    statements: tuple[str, ...]  # the holding archive, and the record's other Dublin Core rights
    licence: Licence | None


class FoundImage(NamedTuple):
    image: Image
    collection: str
    key: str
    access: ImageAccess
    rights: Rights


def rights_of(unit: Unit) -> Rights:
    stated = [holding_archive(unit), *compile_elements(unit.profile)(unit).get("rights", ())]
    return Rights(tuple(dict.fromkeys(filter(None, stated))), unit.licence)


class ImageFinder:
    """Looks up images by id, and caches the results until the catalogue or its settings change."""

    def __init__(self) -> None:
        self._cache: tuple[object, dict[tuple[str, Audience], FoundImage]] = (None, {})

    def find(self, catalogue: Catalogue, image_id: str, audience: Audience) -> FoundImage | None:
        with catalogue.reading() as connection:
            version = (catalogue, catalogue.version(connection))
            cached_version, cached = self._cache
            if version != cached_version or len(cached) > _MOST_CACHED:
                self._cache = (version, cached := {})
            if answer := cached.get((image_id, audience)):
                return answer
            if not (found := images.find(catalogue, connection, image_id, audience)):
                return None
            image, (unit, _, access) = found
            answer = FoundImage(image, unit.collection.name, unit.key, access, rights_of(unit))
        cached[image_id, audience] = answer
        return answer
