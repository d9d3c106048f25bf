"""Sessions, rights and CSRF checks for staff pages. A route that declares no right answers 403."""

import time
from collections.abc import Callable
from datetime import timedelta
from typing import Any, Literal, TypeVar

import flask_login
from flask import Blueprint, Flask, Request, abort, current_app, redirect, request, session, url_for
from flask.sessions import SecureCookieSession, SecureCookieSessionInterface
from flask_wtf.csrf import generate_csrf, validate_csrf
from itsdangerous import BadData, URLSafeTimedSerializer
from werkzeug.wrappers import Response
from wtforms import ValidationError

from mappings.problems import Refusal
from mappings.text import digest, xml_safe
from provider import accounts
from provider.accounts import ROLES, Account, Right, StoreError, sessions
from provider.context import current_home
from provider.iiif import staff_cookie
from provider.jobs.control import Jobs
from provider.web.language import gettext
from provider.web.layout import error_page
from provider.web.staff import labels

View = TypeVar("View", bound=Callable[..., Any])

PREFIX = "/staff"
UPLOAD_MIB = 2048
TOKEN_FIELD = "csrf_token"

_FORM_BYTES = 16 << 20
_LOGIN_BYTES = 1 << 14
_IDLE = timedelta(hours=12)
_FORM_TOKEN_LIFETIME = timedelta(days=30)

blueprint = Blueprint(
    "staff", __name__, url_prefix=PREFIX, template_folder="templates", static_folder="static"
)
_rights: dict[str, Right | Literal["anyone"]] = {"staff.static": "anyone"}


class User(flask_login.UserMixin):  # type: ignore[misc]
    def __init__(self, account: Account) -> None:
        self.account = account

    def get_id(self) -> str:
        return f"{self.account.session_key} {self.account.name}"


class _Sessions(SecureCookieSessionInterface):
    """Flask sessions for the staff pages only, signed with a secret that is kept in the store."""

    def open_session(self, app: Flask, request: Request) -> SecureCookieSession | None:
        if not _is_staff(request):
            return None
        try:
            secret = accounts.session_secret(current_home().store)
        except StoreError:
            return None
        if not secret:
            return None
        app.secret_key = secret
        return super().open_session(app, request)

    def get_cookie_name(self, app: Flask) -> str:
        """Return a cookie name unique to this home, since browsers share cookies between ports."""
        return f"staff-{digest(str(app.secret_key))}"

    def get_cookie_path(self, app: Flask) -> str:
        return url_for("staff.home").removesuffix("/")

    def get_cookie_secure(self, app: Flask) -> bool:
        return request.is_secure or (current_home().settings.base_url or "").startswith("https:")


def register(app: Flask) -> None:
    app.config.update(
        SESSION_COOKIE_SAMESITE="Lax", PERMANENT_SESSION_LIFETIME=_IDLE, WTF_CSRF_TIME_LIMIT=None
    )
    app.session_interface = _Sessions()
    app.extensions["jobs"] = Jobs(app.extensions["fondsfeed"])
    logins = flask_login.LoginManager(app, add_context_processor=False)
    logins.session_protection = None
    logins.user_loader(_user)
    app.before_request(_check_request)
    app.register_blueprint(blueprint)


def route(rule: str, right: Right | Literal["anyone"], *methods: str) -> Callable[[View], View]:
    """Add a staff route that only accounts with this right may use. The default method is GET."""

    def add(view: View) -> View:
        _rights[f"staff.{view.__name__}"] = right
        blueprint.add_url_rule(rule, view_func=view, methods=methods or ["GET"])
        return view

    return add


def account() -> Account:
    signed_in: Account = flask_login.current_user.account
    return signed_in


def may(right: Right) -> bool:
    role = ROLES.get(account().role) if flask_login.current_user.is_authenticated else None
    return bool(role and right in role.rights)


def signed_in_name() -> str | None:
    return account().name if flask_login.current_user.is_authenticated else None


def has_session() -> bool:
    """Tell whether sessions are available, which needs a readable store with an account in it."""
    return not current_app.session_interface.is_null_session(session)


def form_token() -> str:
    """Return a form's hidden token: the session's CSRF token, "~", and the signed account name.

    The name stays valid after the session expires, so `kept_forms` can tell whose form it was.
    """
    name = signed_in_name()
    return f"{generate_csrf()}~{_name_signer().dumps(name)}" if name else str(generate_csrf())


def has_valid_token() -> bool:
    """Tell whether the request's form has this session's CSRF token."""
    try:
        validate_csrf(request.form.get(TOKEN_FIELD, "").partition("~")[0])
    except ValidationError:
        return False
    return True


def name_in_token(token: str) -> str | None:
    """Return the account name in a `form_token`, or None if it is missing, forged or too old."""
    try:
        return str(
            _name_signer().loads(token.partition("~")[2], int(_FORM_TOKEN_LIFETIME.total_seconds()))
        )
    except BadData:
        return None


def limit_request(signed_out_bytes: int) -> None:
    """Limit the size of the request's body by the account's role, before the body is read."""
    request.max_form_memory_size, request.max_form_parts = _FORM_BYTES, 50_000
    takes_images = request.endpoint == "staff.record_images" and may("catalogue")
    signed_in_bytes = UPLOAD_MIB << 20 if may("manage") or takes_images else _FORM_BYTES
    request.max_content_length = signed_in_bytes if signed_in_name() else signed_out_bytes


def current_jobs() -> Jobs:
    found: Jobs = current_app.extensions["jobs"]
    return found


def begin_session(account: Account) -> None:
    """Sign the account in, replacing any session that this browser had."""
    sessions.end(current_jobs().transient, _session_id())
    # An hour more than a cookie lasts, since a session's use is noted only once an hour.
    session["id"] = sessions.begin(current_jobs().transient, int(_IDLE.total_seconds()) + 3600)
    flask_login.login_user(user := User(account))
    staff_cookie.renew(user.get_id(), _session_id())


def end_session() -> None:
    """Sign out, and end the session on the server too, so that a copied cookie stops working."""
    sessions.end(current_jobs().transient, _session_id())
    flask_login.logout_user()
    session.clear()


def given(name: str) -> str:
    """Return a form field or query argument, trimmed and without characters that XML forbids."""
    return xml_safe(request.form.get(name, request.args.get(name, ""))).strip()


def _name_signer() -> URLSafeTimedSerializer:
    return URLSafeTimedSerializer(current_app.config["SECRET_KEY"], salt="name in a form")


def _is_staff(request: Request) -> bool:
    return f"{request.path}/".startswith(f"{PREFIX}/")


def _user(user_id: str) -> User | None:
    found = accounts.signed_in(
        current_home().store, current_jobs().transient, user_id, _session_id()
    )
    return User(found) if found else None


def _session_id() -> str:
    return str(session.get("id", ""))


def _check_request() -> Response | None:
    """Check a staff request's session, right and CSRF token. Return None if it may proceed."""
    if not _is_staff(request):
        return None
    if not has_session():
        return _unavailable_page()
    if request.routing_exception:
        return None
    right = _rights.get(request.endpoint or "")
    if right is None:
        abort(403)
    request.max_content_length = _LOGIN_BYTES
    if right != "anyone":
        if not flask_login.current_user.is_authenticated:
            wanted = request.full_path.removesuffix("?") if request.method == "GET" else None
            return redirect(url_for("staff.sign_in", next=wanted), 303)
        if not may(right):
            return error_page(403, _role_advice())
        limit_request(_LOGIN_BYTES)
        # Signing the cookie anew, once an hour, is what keeps a busy session from expiring.
        if session.get("hour") != (hour := int(time.time() // 3600)):
            session["hour"] = hour
            sessions.keep_open(current_jobs().transient, _session_id())
            staff_cookie.renew(flask_login.current_user.get_id(), _session_id())
    if request.method not in ("GET", "HEAD", "OPTIONS") and not has_valid_token():
        abort(400)
    return None


def _role_advice() -> str:
    return gettext(
        "Your role, {role}, does not include it. An administrator can change your role.",
        role=labels.role(account().role),
    )


def _unavailable_page() -> Response:
    """Return the error page for when there is no account, or the store cannot be read."""
    if accounts.session_secret(current_home().store):
        return error_page(503)
    advice = gettext(
        "There is no account yet. On the server, make one with: {command}",
        command="fondsfeed user add NAME --role admin",
    )
    return error_page(403, advice)


@blueprint.after_request
def _keep_private(response: Response) -> Response:
    if request.endpoint != "staff.static":
        response.headers["Cache-Control"] = "no-store"
    response.headers["X-Robots-Tag"] = "noindex"
    return response


@blueprint.errorhandler(Refusal)
def _refused(refusal: Refusal) -> Response:
    problem = refusal.problem
    return error_page(409, " ".join(filter(None, (problem.file, labels.message(problem)))))


@blueprint.context_processor
def _helpers() -> dict[str, object]:
    return {"may": may, "me": account, "csrf_token": form_token}
