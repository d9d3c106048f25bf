"""The /iiif routes: IIIF Image API 3 services, and Presentation API 3 manifests."""

import os
from collections.abc import Callable
from typing import BinaryIO, TypeVar

import orjson
from flask import Blueprint, Flask, Response, current_app, g, redirect, request
from werkzeug import wrappers
from werkzeug.exceptions import HTTPException, NotFound
from werkzeug.wsgi import wrap_file

from loaders.catalogue import images, public
from mappings.access.images import Audience
from mappings.images import ImageAddresses
from mappings.problems import Refusal
from mappings.text import xml_safe
from provider.context import current_home
from provider.iiif import documents, parameters
from provider.iiif.audience import current_audience
from provider.iiif.derivatives import Derivatives
from provider.iiif.lookup import FoundImage, ImageFinder
from provider.iiif.plans import plan
from provider.middleware import log

Found = TypeVar("Found")

_STREAMED_BYTES = 1 << 20

blueprint = Blueprint("iiif", __name__, url_prefix="/iiif")


def register(app: Flask) -> None:
    app.extensions["image_finder"] = ImageFinder()
    app.extensions["derivatives"] = Derivatives(app.extensions["fondsfeed"])
    app.register_blueprint(blueprint)


@blueprint.get("/manifests/<name>/<key:key>")
def manifest(name: str, key: str) -> Response:
    def document(audience: Audience) -> documents.Json | None:
        catalogue = current_home().catalogue
        with catalogue.reading() as connection:
            if name != xml_safe(name) or not public.find_collection(connection, name):
                return None
            record = images.of_record(catalogue.tree(connection, name), key, audience)
            return documents.manifest(record, _addresses()) if record else None

    return _json(_find_if_allowed(document))


@blueprint.get("/images/<image_id>")
def service(image_id: str) -> wrappers.Response:
    return redirect(f"{_addresses().service(_find(image_id).image)}/info.json", 303)


@blueprint.get("/images/<image_id>/info.json")
def information(image_id: str) -> Response:
    return _json(documents.information(_find(image_id), _addresses()))


@blueprint.get("/images/<image_id>/<region>/<size>/<rotation>/<file_name>")
def picture(image_id: str, region: str, size: str, rotation: str, file_name: str) -> Response:
    found = _find(image_id)
    full = parameters.Size(found.image.width, found.image.height)
    wanted = parameters.parse(full, region, size, rotation, file_name)
    derivative = plan(current_home(), found, wanted)
    # Weak, since a picture made again may come from the pyramid rather than from the master.
    headers = {"ETag": f'W/"{(key := derivative.key)}"'}
    if request.if_none_match.contains_weak(key):
        return Response(status=304, headers=headers)
    derivatives: Derivatives = current_app.extensions["derivatives"]
    return _send(derivatives.open(derivative), parameters.MEDIA_TYPES[wanted.format], headers)


def _send(file: BinaryIO, media_type: str, headers: dict[str, str]) -> Response:
    """Return a response with a file's contents, and close the file. A large file is streamed."""
    size = os.fstat(file.fileno()).st_size
    if size < _STREAMED_BYTES:
        with file:
            return Response(file.read(), headers=headers, mimetype=media_type)
    headers = headers | {"Content-Length": str(size)}
    body = wrap_file(request.environ, file)
    return Response(body, headers=headers, mimetype=media_type, direct_passthrough=True)


def _find(image_id: str) -> FoundImage:
    finder: ImageFinder = current_app.extensions["image_finder"]
    return _find_if_allowed(
        lambda audience: finder.find(current_home().catalogue, image_id, audience)
    )


def _find_if_allowed(find: Callable[[Audience], Found | None]) -> Found:
    """Return `find(audience)` for the current requester, or raise `NotFound` if that is None.

    So to anyone who may not see it, a restricted image looks the same as a missing one.
    """
    current_home().refresh()
    if found := find(Audience.PUBLIC):
        return found
    if (audience := current_audience()) is not Audience.PUBLIC and (found := find(audience)):
        g.is_restricted = True
        return found
    raise NotFound


def _addresses() -> ImageAddresses:
    return ImageAddresses(current_home().catalogue.site.root_url or request.root_url)


def _json(document: documents.Json) -> Response:
    """Answer with JSON-LD, unless the client asks for plain JSON instead."""
    accepted = {name.partition(";")[0]: quality for name, quality in request.accept_mimetypes}
    is_plain = accepted.get("application/json", 0) > accepted.get("application/ld+json", 0)
    linked = f'application/ld+json;profile="{document["@context"]}"'
    media_type = "application/json" if is_plain else linked
    return Response(orjson.dumps(document), content_type=media_type, headers={"Vary": "Accept"})


@blueprint.after_app_request
def _set_headers(response: Response) -> Response:
    """Set the caching and cross-origin headers of a response under /iiif."""
    if not request.path.startswith("/iiif/"):
        return response
    headers, is_restricted = response.headers, "is_restricted" in g
    # A browser may keep an open image, but asks each time whether it is still open.
    may_keep = response.status_code in (200, 304) and not is_restricted
    headers["Cache-Control"] = "private, no-cache" if may_keep else "private, no-store"
    headers["X-Content-Type-Options"] = "nosniff"
    if is_restricted:  # or any site that is opened in the reading room could copy the image out
        headers["Cross-Origin-Resource-Policy"] = "same-origin"
    else:
        headers["Access-Control-Allow-Origin"] = "*"
    if request.method == "OPTIONS":
        headers["Access-Control-Allow-Headers"] = "*"
    return response


@blueprint.errorhandler(HTTPException)
def _plain_error(error: HTTPException) -> Response:
    response = Response(f"{error.description}\n", error.code, error.get_headers())
    response.mimetype = "text/plain"
    return response


@blueprint.errorhandler(Refusal)
def _refused(refusal: Refusal) -> Response:
    """Log a refusal, and answer 503 with only its code, since its message names server files."""
    log.error("%s", refusal.problem)
    text = f"This image cannot be served ({refusal.problem.code}). The server's log says why.\n"
    return Response(text, 503, mimetype="text/plain")
