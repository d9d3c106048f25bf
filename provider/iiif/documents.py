"""The JSON documents of IIIF: an image's info.json, and a record's manifest."""

from collections.abc import Iterable
from html import escape
from math import ceil
from typing import Any

from loaders.catalogue.images import RecordImages
from mappings.formats.oai_dc import compile_elements
from mappings.images import Image, ImageAddresses
from mappings.site import quote_key
from mappings.translation import Message
from provider.iiif.lookup import FoundImage, Rights, rights_of
from provider.iiif.parameters import MAX_AREA, MAX_SIDE, TILE, Size, confined
from provider.translations import PAGE_TEXTS
from provider.web.public.records import UNION_LABELS

IMAGE_CONTEXT = "http://iiif.io/api/image/3/context.json"
PRESENTATION_CONTEXT = "http://iiif.io/api/presentation/3/context.json"

_LANGUAGE_TAGS = {"zh": "zh-Hant", "en": "en"}

Json = dict[str, Any]


def information(found: FoundImage, addresses: ImageAddresses) -> Json:
    """Build an image's info.json, as IIIF Image API 3 defines it."""
    image = found.image
    halvings = (ceil(max(image.width, image.height) / TILE) - 1).bit_length()
    return {
        "@context": IMAGE_CONTEXT,
        **_service(image, addresses),
        "protocol": "http://iiif.io/api/image",
        "width": image.width,
        "height": image.height,
        "maxWidth": MAX_SIDE,
        "maxHeight": MAX_SIDE,
        "maxArea": MAX_AREA,
        "tiles": [{"width": TILE, "scaleFactors": [2**n for n in range(halvings + 1)]}],
        "extraQualities": ["color", "gray"],
        "partOf": [{"id": addresses.manifest(found.collection, found.key), "type": "Manifest"}],
        **_licence(found.rights),
    }


def manifest(record: RecordImages, addresses: ImageAddresses) -> Json:
    """Build a record's IIIF Presentation 3 manifest, with a canvas for each image."""
    unit, rights = record.unit, rights_of(record.unit)
    elements = compile_elements(unit.profile)(unit)
    label = {"none": [unit.name or unit.key]}
    page = f"{addresses.root}records/{unit.collection.name}/{quote_key(unit.key)}"
    required = {"requiredStatement": _label_and_value(UNION_LABELS["rights"], rights.statements)}
    return {
        "@context": PRESENTATION_CONTEXT,
        "id": addresses.manifest(unit.collection.name, unit.key),
        "type": "Manifest",
        "label": label,
        "metadata": [
            _label_and_value(name, values)
            for element, name in UNION_LABELS.items()
            if (values := [text for text in elements.get(element, ()) if not _is_ours(text, page)])
        ],
        **(required if rights.statements else {}),
        **_licence(rights),
        "homepage": [{"id": page, "type": "Text", "label": label, "format": "text/html"}],
        "thumbnail": _thumbnail(record.images[0], addresses),
        "items": [_canvas(image, addresses) for image in record.images],
    }


def _is_ours(text: str, page: str) -> bool:
    """Tell whether a metadata value is the URL of the record's `page`, or one of our IIIF URLs.

    The manifest has these links elsewhere, so it leaves them out of its metadata.
    """
    return text == page or text.startswith(page.partition("/records/")[0] + "/iiif/")


def _canvas(image: Image, addresses: ImageAddresses) -> Json:
    service = addresses.service(image)
    canvas = f"{service}/canvas"
    largest = confined(Size(image.width, image.height))
    painting = {
        "id": f"{canvas}/painting",
        "type": "Annotation",
        "motivation": "painting",
        "body": _jpeg(f"{service}/full/max/0/default.jpg", largest)
        | {"service": [_service(image, addresses)]},
        "target": canvas,
    }
    return {
        "id": canvas,
        "type": "Canvas",
        "label": {"none": [image.label]},
        "width": image.width,
        "height": image.height,
        "thumbnail": _thumbnail(image, addresses),
        "items": [{"id": f"{canvas}/annotations", "type": "AnnotationPage", "items": [painting]}],
    }


def _service(image: Image, addresses: ImageAddresses) -> Json:
    return {"id": addresses.service(image), "type": "ImageService3", "profile": "level2"}


def _thumbnail(image: Image, addresses: ImageAddresses) -> list[Json]:
    return [_jpeg(addresses.thumbnail(image), Size(*image.thumbnail_size))]


def _jpeg(address: str, size: Size) -> Json:
    return {"id": address, "type": "Image", "format": "image/jpeg", **size._asdict()}


def _licence(rights: Rights) -> Json:
    return {"rights": rights.licence.uri} if rights.licence else {}


def _label_and_value(name: Message, values: Iterable[str]) -> Json:
    label = {tag: [PAGE_TEXTS.translate(name, code)] for code, tag in _LANGUAGE_TAGS.items()}
    # Viewers read a value with a tag in it as HTML, so such text is given as escaped HTML.
    texts = [f"<span>{escape(text)}</span>" if "<" in text else text for text in values]
    return {"label": label, "value": {"none": texts}}
