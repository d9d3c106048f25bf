"""Signing in and out, one's own password, and the administrators' page of accounts."""

import re

from flask import flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from loaders.pipeline.store_problems import as_refusals
from mappings.problems import Kind, Problem, Refusal
from provider import accounts
from provider.context import current_home
from provider.web.language import t
from provider.web.staff import visitors
from provider.web.staff.gate import (
    PREFIX,
    account,
    begin_session,
    current_jobs,
    end_session,
    given,
    route,
)
from store.accounts import Account, all_accounts

PASSWORDS_DIFFER = Kind(
    "error", "passwords-differ", en="the two passwords differ", zh="兩次輸入的密碼不同"
)
OWN_ACCOUNT = Kind(
    "error",
    "own-account",
    en="you cannot disable your own account, or change its role; another administrator can",
    zh="不能停用自己的帳號或變更其群組；請由另一位系統管理人員處理",
)

_OWN_PAGE = re.compile(rf"{PREFIX}/[^\x00-\x1f\\]*")


@route("/sign-in", "anyone", "GET", "POST")
def sign_in() -> ResponseReturnValue:
    if request.method != "POST":
        return render_template("staff/sign_in.html")
    try:
        found = _authenticate(given("name"))
    except Refusal as refusal:
        page = render_template("staff/sign_in.html", problem=refusal.problem)
        return page, 429 if refusal.problem.code == accounts.THROTTLED.code else 401
    end_session()
    _log_in(found)
    wanted = request.args.get("next", "")
    own = _OWN_PAGE.fullmatch(wanted)
    return redirect(request.root_path + wanted if own else url_for(".home"), 303)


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
            _log_in(accounts.change(current_home().store, name, password=_new_password()))
    except Refusal as refusal:
        return render_template("staff/password.html", problem=refusal.problem), 422
    flash(t("Your password is changed.", "密碼已變更。"))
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
    with current_home().store.reading() as connection:
        found = all_accounts(connection)
    page = render_template(
        "staff/accounts.html", accounts=found, roles=accounts.ROLES, problem=problem
    )
    return page, 422 if problem else 200


def _change_accounts(action: str, name: str) -> str:
    store, role, full_name = current_home().store, given("role"), given("full_name")
    if action == "add":
        accounts.add(store, name, role, _new_password(), full_name)
        return t("Added {name}.", "已新增帳號 {name}。", name=accounts.folded(name))
    is_own, enabled = accounts.folded(name) == account().name, bool(given("enabled"))
    if is_own and not (enabled and role == account().role):
        raise Refusal(OWN_ACCOUNT())
    changed = accounts.change(
        store,
        name,
        password=_new_password() or None,
        enabled=enabled,
        role=role,
        full_name=full_name,
    )
    if is_own:
        _log_in(changed)
    return t("Saved {name}.", "已儲存帳號 {name}。", name=changed.name)


def _authenticate(name: str) -> Account:
    typed, visitor = request.form.get("password", ""), visitors.visitor(name)
    return accounts.authenticate(current_home().store, current_jobs().passing, name, typed, visitor)


def _log_in(found: Account) -> None:
    begin_session(found)
    visitors.remember_browser(found)


def _new_password() -> str:
    if (typed := request.form.get("new", "")) != request.form.get("again", ""):
        raise Refusal(PASSWORDS_DIFFER())
    return typed
