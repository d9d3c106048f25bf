"""What every page shares: templates' helpers, security headers and error pages."""

from functools import cache
from pathlib import Path

import xxhash
from flask import (
    Blueprint,
    Flask,
    Response,
    current_app,
    make_response,
    render_template,
    request,
    url_for,
)
from werkzeug.exceptions import HTTPException

from mappings.problems import Refusal
from provider.context import current_home
from provider.middleware import log
from provider.web.language import language, remember_language, t, this_page

_FOR_MACHINES = {"oai", "healthz", "schemas"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'self'; script-src 'self'; "
    "img-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; "
    "frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",  # a restriction must take effect with its load
}
# A status's heading and advice, each in English and Chinese.
_ERRORS = {
    400: (
        ("This request cannot be read", "無法處理這項請求"),
        ("Go back, reload the page and try again.", "請回上一頁，重新整理後再試一次。"),
    ),
    403: (
        ("This page is not open to you", "您無權使用此頁"),
        ("Ask the archive if you need it.", "如有需要，請洽典藏單位。"),
    ),
    404: (
        ("There is no such page", "找不到此頁"),
        ("Check the address, or search the catalogue.", "請核對網址，或改由目錄查詢。"),
    ),
    409: (
        ("This cannot be done as things stand", "目前無法執行"),
        ("Go back, reload the page and try again.", "請回上一頁，重新整理後再試一次。"),
    ),
    410: (
        ("This record has been withdrawn", "此紀錄已撤除"),
        ("It is no longer in the public catalogue.", "這筆紀錄已不在公開目錄中。"),
    ),
    413: (
        ("That is too large", "內容過大"),
        ("Send something smaller.", "請縮小內容後再送出。"),
    ),
    500: (
        ("Something went wrong on our side", "系統發生錯誤"),
        ("If it happens again, please tell the archive.", "若持續發生，請通知典藏單位。"),
    ),
    503: (
        ("The catalogue is unavailable for the moment", "目錄暫時無法使用"),
        ("Please try again shortly.", "請稍後再試。"),
    ),
}

blueprint = Blueprint("web", __name__, template_folder="templates", static_folder="static")


def register(app: Flask) -> None:
    app.jinja_options = app.jinja_options | {"trim_blocks": True, "lstrip_blocks": True}
    app.jinja_env.globals.update(
        t=t,
        language=language,
        this_page=this_page,
        asset=asset,
        settings=lambda: current_home().settings,
    )
    app.jinja_env.filters["number"] = "{:,}".format
    app.register_blueprint(blueprint)
    app.after_request(_finish)
    app.register_error_handler(HTTPException, _http_error)
    app.register_error_handler(Refusal, _refused)


def is_page() -> bool:
    return request.path.split("/")[1] not in _FOR_MACHINES


def asset(name: str, owner: str = "web") -> str:
    file = Path(current_app.blueprints[owner].static_folder or "", name)
    return url_for(f"{owner}.static", filename=name, v=_version(file))


def error_page(status: int, advice: str | None = None) -> Response:
    """Reads nothing from the store, which may be the trouble."""
    heading, usual = _ERRORS.get(status) or _ERRORS[500 if status >= 500 else 400]
    page = render_template(
        "error.html", status=status, heading=t(*heading), advice=advice or t(*usual)
    )
    return make_response(page, status)


@cache
def _version(file: Path) -> str:
    return xxhash.xxh32_hexdigest(file.read_bytes())


def _finish(response: Response) -> Response:
    if not is_page():
        return response
    if request.endpoint != "web.static":
        remember_language(response)
    elif "v" in request.args and response.status_code == 200:
        response.headers["Cache-Control"] = "max-age=31536000, immutable"
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    return response


def _refused(refusal: Refusal) -> Response:
    """As by a profile that is being edited. The cause is for the operator, not the public."""
    log.error("%s", refusal.problem)
    return error_page(503)


def _http_error(error: HTTPException) -> Response | HTTPException:
    if not is_page():
        return error
    response = error_page(error.code or 500)
    response.headers.update(error.get_headers())
    return response
