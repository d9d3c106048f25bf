"""The cookie that lets signed-in staff see restricted images.

The session cookie is sent only to /staff. This second cookie is sent to every URL, allows nothing
but viewing images, and is valid only until its session ends.
"""

from datetime import timedelta

from flask import Response, after_this_request, current_app, request
from itsdangerous import BadData, URLSafeTimedSerializer

from mappings.text import digest
from provider import accounts
from provider.context import current_home

_PREFIX = "images-"
_LIFETIME = timedelta(hours=12)


def renew(user_id: str, session_id: str) -> None:
    """Set the response's cookie that lets this staff session see restricted images."""
    secret = str(current_app.secret_key)

    @after_this_request
    def set_cookie(response: Response) -> Response:
        response.set_cookie(
            _cookie_name(secret),
            _signer(secret).dumps([user_id, session_id]),
            path=request.root_path or "/",
            secure=current_app.session_interface.get_cookie_secure(current_app),
            httponly=True,
            samesite="Lax",
        )
        return response


def is_signed_in() -> bool:
    if not any(name.startswith(_PREFIX) for name in request.cookies):
        return False
    store = current_home().store
    if not (secret := accounts.session_secret(store)):
        return False
    try:
        cookie = request.cookies.get(_cookie_name(secret), "")
        user_id, session_id = _signer(secret).loads(cookie, int(_LIFETIME.total_seconds()))
    except BadData:
        return False
    transient = current_app.extensions["jobs"].transient
    return accounts.signed_in(store, transient, user_id, session_id) is not None


def _cookie_name(secret: str) -> str:
    """Return a cookie name unique to this home, since browsers share cookies between ports."""
    return _PREFIX + digest(secret)


def _signer(secret: str) -> URLSafeTimedSerializer:
    return URLSafeTimedSerializer(secret, salt="images")
