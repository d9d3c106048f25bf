"""The pages for signing in and out, changing one's password, and managing accounts."""

import re

from flask import flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from loaders.store_errors import as_refusals
from mappings.problems import ErrorType, Problem, Refusal
from provider import accounts, throttle
from provider.accounts import Account
from provider.context import current_home
from provider.web.language import gettext
from provider.web.staff import visitors
from provider.web.staff.auth import (
    PREFIX,
    account,
    begin_session,
    current_jobs,
    end_session,
    given,
    route,
)

PASSWORDS_DIFFER = ErrorType("passwords-differ", "the two passwords differ; type them again")
OWN_ACCOUNT = ErrorType(
    "own-account",
    "you cannot disable your own account, or change its role; another administrator can",
)

_OWN_PAGE = re.compile(rf"{PREFIX}/[^\x00-\x1f\\]*")


@route("/sign-in", "anyone", "GET", "POST")
def sign_in() -> ResponseReturnValue:
    if request.method != "POST":
        return render_template("staff/sign_in.html")
    try:
        sign_in_as(given("name"))
    except Refusal as refusal:
        page = render_template("staff/sign_in.html", problem=refusal.problem)
        return page, refusal_status(refusal.problem)
    wanted = request.args.get("next", "")
    is_staff_page = _OWN_PAGE.fullmatch(wanted)
    return redirect(request.root_path + wanted if is_staff_page else url_for(".home"), 303)


@route("/sign-out", "search", "POST")
def sign_out() -> ResponseReturnValue:
    end_session()
    return redirect(url_for(".sign_in"), 303)


@route("/password", "search", "GET", "POST")
def password() -> ResponseReturnValue:
    if request.method != "POST":
        return render_template("staff/password.html")
    try:
        with as_refusals():
            name = _authenticate(account().name).name
            _log_in(accounts.change(current_home().store, name, password=new_password()))
    except Refusal as refusal:
        return render_template("staff/password.html", problem=refusal.problem), 422
    flash(gettext("Your password is changed."))
    return redirect(url_for(".home"), 303)


@route("/accounts", "accounts", "GET", "POST")
def account_list() -> ResponseReturnValue:
    problem: Problem | None = None
    if request.method == "POST":
        try:
            with as_refusals():
                flash(_change_accounts(given("action"), given("name")))
            return redirect(url_for(".account_list"), 303)
        except Refusal as refusal:
            problem = refusal.problem
    found = accounts.list_all(current_home().store)
    page = render_template(
        "staff/accounts.html", accounts=found, roles=accounts.ROLES, problem=problem
    )
    return page, 422 if problem else 200


def sign_in_as(name: str) -> None:
    """Check the form's password and sign in as `name`. Raise `Refusal` if the check fails."""
    found = _authenticate(name)
    end_session()
    _log_in(found)


def refusal_status(problem: Problem) -> int:
    """Return the HTTP status for a refused sign-in."""
    return 429 if problem.code == throttle.THROTTLED.code else 401


def new_password() -> str:
    """Return the form's new password, or raise `Refusal` if its confirmation differs."""
    if (typed := request.form.get("new", "")) != request.form.get("again", ""):
        raise Refusal(PASSWORDS_DIFFER())
    return typed


def _change_accounts(action: str, name: str) -> str:
    store, role, full_name = current_home().store, given("role"), given("full_name")
    if action == "add":
        accounts.add(store, name, role, new_password(), full_name)
        return gettext("Added {name}.", name=accounts.folded(name))
    is_own, enabled = accounts.folded(name) == account().name, bool(given("enabled"))
    if is_own and not (enabled and role == account().role):
        raise Refusal(OWN_ACCOUNT())
    changed = accounts.change(
        store,
        name,
        password=new_password() or None,
        enabled=enabled,
        role=role,
        full_name=full_name,
    )
    if is_own:
        _log_in(changed)
    return gettext("Saved {name}.", name=changed.name)


def _authenticate(name: str) -> Account:
    typed, visitor = request.form.get("password", ""), visitors.visitor(name)
    return accounts.authenticate(
        current_home().store, current_jobs().transient, name, typed, visitor
    )


def _log_in(found: Account) -> None:
    begin_session(found)
    visitors.remember_browser(found)
