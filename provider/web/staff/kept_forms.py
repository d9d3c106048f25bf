"""Rescuing a form that is submitted after its session or CSRF token has expired.

The response is a page that carries the form's values in hidden fields. It asks for the password, or
just for a click if the same account has signed in again meanwhile. Submitting that page replays the
original request, through the usual checks of rights and of the CSRF token. Nothing is stored on the
server.

Another site cannot get such a page filled with values of its own: the form's token must hold the
account's signed name, which only a page shown to that account has.
"""

from flask import render_template, request
from flask.typing import ResponseReturnValue
from werkzeug.datastructures import ImmutableMultiDict
from werkzeug.exceptions import RequestEntityTooLarge

from mappings.problems import Problem, Refusal
from provider.web.staff import accounts, auth

_KEPT = "kept."  # starts the names of the hidden fields, to tell them from the page's own
# These hold passwords, which are never sent back, or nothing that was typed.
_NEVER_KEPT = ("staff.sign_in", "staff.sign_out", "staff.password", "staff.account_list")
_SIGNED_OUT_BYTES = 4 << 20

Pairs = list[tuple[str, str]]


def keep_or_resume() -> ResponseReturnValue | None:
    """Before each request, catch a form that was submitted after its session expired.

    Return a page that carries the form's values and submits them again. Return None to let the
    request go on: it is an ordinary one, or that second submission.
    """
    if not _may_be_kept():
        return None
    auth.limit_request(_SIGNED_OUT_BYTES)
    try:
        pairs = list(request.form.items(multi=True))
    except RequestEntityTooLarge:
        if auth.signed_in_name():
            raise
        return None
    kept = [(name.removeprefix(_KEPT), value) for name, value in pairs if name.startswith(_KEPT)]
    is_current = auth.has_valid_token()
    if not kept and is_current and auth.signed_in_name():
        return None
    form = ImmutableMultiDict(kept or pairs)
    author = auth.name_in_token(form.get(auth.TOKEN_FIELD, ""))
    if not author or len(form) < 2:
        return None
    if not (kept and is_current):
        return _page(author, kept or pairs)
    return _resume(author, kept)


def _may_be_kept() -> bool:
    return (
        request.method == "POST"
        and request.blueprint == auth.blueprint.name
        and request.endpoint not in _NEVER_KEPT
        and request.headers.get("Sec-Fetch-Site", "same-origin") == "same-origin"
        and auth.has_session()
    )


def _resume(author: str, kept: Pairs) -> ResponseReturnValue | None:
    """Sign in the form's author if necessary, and replace `request.form` with the kept values.

    Return None on success, and otherwise the page that asks for the password.
    """
    if auth.signed_in_name() != author:
        if "password" not in request.form:  # the session ran out again, under the button
            return _page(author, kept)
        try:
            accounts.sign_in_as(author)
        except Refusal as refusal:
            return _page(author, kept, refusal.problem)
    typed = [pair for pair in kept if pair[0] != auth.TOKEN_FIELD]
    request.form = ImmutableMultiDict([*typed, (auth.TOKEN_FIELD, auth.form_token())])
    return None


def _page(author: str, pairs: Pairs, problem: Problem | None = None) -> ResponseReturnValue:
    page = render_template(
        "staff/kept_form.html",
        typist=author,
        asks_password=auth.signed_in_name() != author,
        kept=[(_KEPT + name, value) for name, value in pairs],
        had_files=any(request.files.values()),
        problem=problem,
    )
    if problem:
        return page, accounts.refusal_status(problem)
    return page, 400 if auth.signed_in_name() else 401
