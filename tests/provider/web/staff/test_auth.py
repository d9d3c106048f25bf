"""Who reaches which route."""

import pytest

from tests.support.rows import volume
from tests.support.staff import Clerk, add_accounts

ADMIN = {"admin"}
MANAGERS = ADMIN | {"member"}
CATALOGUERS = MANAGERS | {"assistant"}
STAFF = CATALOGUERS | {"other"}
ANYONE = STAFF | {None}

# From 11.4 of the nhd specification. A route that is not here fails the walk.
OPEN_TO = {
    "/staff/sign-in": ANYONE,
    "/staff/static/<path:filename>": ANYONE,
    "/staff/": STAFF,
    "/staff/sign-out": STAFF,
    "/staff/password": STAFF,
    "/staff/search": STAFF,
    "/staff/search/advanced": STAFF,
    "/staff/catalogue/": CATALOGUERS,
    "/staff/catalogue/<collection>/": CATALOGUERS,
    "/staff/catalogue/<collection>/new": CATALOGUERS,
    "/staff/catalogue/<collection>/edit": CATALOGUERS,
    "/staff/batch": CATALOGUERS,
    "/staff/related/<name>/<key:subject>": CATALOGUERS,
    "/staff/names": CATALOGUERS,
    "/staff/names/ambiguous": CATALOGUERS,
    "/staff/names/suggestions": CATALOGUERS,
    "/staff/names/<int:authority_id>": CATALOGUERS,
    "/staff/names/<int:authority_id>/change": MANAGERS,
    "/staff/names/new": MANAGERS,
    "/staff/names/load": MANAGERS,
    "/staff/names/download": MANAGERS,
    "/staff/jobs/<int:job_id>": CATALOGUERS,
    "/staff/jobs/<int:job_id>/problems.csv": CATALOGUERS,
    "/staff/jobs/<int:job_id>/file": MANAGERS,
    "/staff/search.csv": MANAGERS,
    "/staff/catalogue/<collection>/delete": MANAGERS,
    "/staff/catalogue/<collection>/history": MANAGERS,
    "/staff/load": MANAGERS,
    "/staff/images": MANAGERS,
    "/staff/images/<collection>/unmatched": MANAGERS,
    "/staff/images/settings": ADMIN,
    "/staff/catalogue/<collection>/images": CATALOGUERS,
    "/staff/republish": MANAGERS,
    "/staff/history": MANAGERS,
    "/staff/history/<int:load_id>": MANAGERS,
    "/staff/readiness": MANAGERS,
    "/staff/downloads": MANAGERS,
    "/staff/downloads/template/<name>.xlsx": MANAGERS,
    "/staff/jobs/<int:job_id>/columns": MANAGERS,
    "/staff/profiles": MANAGERS,
    "/staff/profiles/<name>": MANAGERS,
    "/staff/profiles/<name>/toml": MANAGERS,
    "/staff/profiles/<name>/use-file": MANAGERS,
    "/staff/codes": MANAGERS,
    "/staff/codes/<profile_name>": MANAGERS,
    "/staff/statistics/": CATALOGUERS,
    "/staff/statistics/cataloguing": MANAGERS,
    "/staff/statistics/harvesters": MANAGERS,
    "/staff/feeds": MANAGERS,
    "/staff/feeds/run": MANAGERS,
    "/staff/feeds/save": ADMIN,
    "/staff/settings": ADMIN,
    "/staff/settings/backup": ADMIN,
    "/staff/accounts": ADMIN,
}
VALUES = {
    "filename": "staff.css",
    "collection": "imh",
    "authority_id": 1,
    "job_id": 1,
    "load_id": 1,
    "name": "imh",
    "profile_name": "nrc",
    "subject": "06-21-0001",
}
QUERY = {"key": "06-21-0001", "level": "冊", "table": "版本", "q": "冊"}


def staff_requests(app):
    rules = [rule for rule in app.url_map.iter_rules() if rule.rule.startswith("/staff")]
    assert {rule.rule for rule in rules} == OPEN_TO.keys()
    # Signing out comes last.
    for rule in sorted(rules, key=lambda rule: rule.rule == "/staff/sign-out"):
        for method in sorted(rule.methods - {"OPTIONS", "HEAD"}):
            yield rule.rule, method, rule.build(VALUES, append_unknown=False)[1]


@pytest.mark.parametrize("role", sorted(ANYONE, key=str))
def test_every_route_as_each_role(office, role, monkeypatch):
    office.load([volume(1)], "imh")
    monkeypatch.setattr(office.app.extensions["jobs"], "start", lambda job, task: True)
    clerk = Clerk(office, role)
    token = {"csrf_token": clerk.token()}
    for rule, method, path in staff_requests(office.app):
        data = token if method == "POST" else None
        with clerk.client.open(path, method=method, query_string=QUERY, data=data) as response:
            status = response.status_code
        sent_to_sign_in = status == 303 and response.location.startswith("/staff/sign-in")
        if role in OPEN_TO[rule]:
            assert status != 403 and status < 500, (rule, method)
            assert sent_to_sign_in == (rule == "/staff/sign-out"), (rule, method)
            is_absent = any(
                part in rule for part in ("job_id", "authority_id", "/profiles/", "/related/")
            )
            assert status == 200 or method == "POST" or is_absent, rule
            assert "static" in rule or response.headers["Cache-Control"] == "no-store"
        else:
            assert status == 403 if role else sent_to_sign_in, (rule, method)


def test_every_post_needs_the_sessions_own_token(office):
    admin, foreign = Clerk(office, "admin"), Clerk(office, "member").token()
    for rule, method, path in staff_requests(office.app):
        for data in ({}, {"csrf_token": foreign}) if method == "POST" else ():
            assert admin.client.post(path, data=data).status_code == 400, rule


def test_with_no_account_every_route_says_how_to_make_one(sqlite_archive):
    for rule, method, path in staff_requests(sqlite_archive.app):
        response = sqlite_archive.client.open(path, method=method)
        assert response.status_code == 403, rule
        assert "fondsfeed user add" in response.text
    add_accounts(sqlite_archive)
    assert Clerk(sqlite_archive, "admin").landing.address == "/staff/"


def test_a_route_that_declares_no_right_is_closed_to_all(office):
    office.app.add_url_rule("/staff/forgotten", "forgotten", lambda: "secret")
    assert Clerk(office, "admin").client.get("/staff/forgotten").status_code == 403


def test_only_cataloguers_find_withheld_records(office):
    office.load([volume(1), volume(2, 瀏覽限制="不開放")], "imh")
    for role in STAFF:
        hits = Clerk(office, role).get("/staff/search", q="冊").root.find_class("hit")
        headings = [hit.find("h2").text_content().split() for hit in hits]
        assert headings == [["第1冊"]] + [["Withheld", "第2冊"]] * (role in CATALOGUERS)


def test_signing_in_returns_only_to_a_staff_page(office):
    for wanted, reached in [
        ("/staff/history?before=3", "/staff/history?before=3"),
        ("//elsewhere.example/staff/", "/staff/"),
        ("https://elsewhere.example/staff/", "/staff/"),
    ]:
        clerk = Clerk(office)
        form = clerk.get("/staff/sign-in", next=wanted)
        assert form.send(name="admin", password="correct horse battery").address == reached


def test_cookies_are_a_homes_own_and_secure_under_https(new_archive):
    homes = [new_archive(), new_archive(base_url="https://archive.example.org/catalogue/oai")]
    cookies = []
    for home in homes:
        add_accounts(home)
        assert "Set-Cookie" not in home.client.get("/").headers
        cookies.append(home.client.get("/staff/sign-in").headers["Set-Cookie"].split("; "))
    assert {*cookies[0][1:]} == {"HttpOnly", "Path=/staff", "SameSite=Lax"}
    assert {*cookies[1][1:]} == {"Secure", "HttpOnly", "Path=/catalogue/staff", "SameSite=Lax"}
    assert cookies[0][0].split("=")[0] != cookies[1][0].split("=")[0]
