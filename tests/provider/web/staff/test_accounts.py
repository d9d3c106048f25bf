import stat
from concurrent.futures import ThreadPoolExecutor

from provider import throttle
from store.transient import attempts
from store.transient.database import TransientStore
from tests.support.staff import PASSWORD, Clerk, add_accounts


def is_signed_in(clerk):
    return clerk.get("/staff/").address == "/staff/"


def test_an_accounts_life_on_the_command_line(archive, new_archive):
    added = archive.cli("user", "add", "Lin", "--role", "計畫成員", input="a first password\n")
    assert added.exit_code == 0
    assert archive.cli("user", "list").stdout == "lin\tmember\tenabled\n"
    first = Clerk(archive, "ＬＩＮ", "a first password")
    assert is_signed_in(first)

    archive.cli("user", "passwd", "lin", input="a second password\n")
    second = Clerk(archive, "lin", "a second password")
    assert (is_signed_in(first), is_signed_in(second)) == (False, True)

    backup, restored = archive.folder / "backup.sqlite", new_archive()
    archive.cli("backup", backup)
    assert b"second password" not in backup.read_bytes()
    restored.cli("restore", backup)
    assert is_signed_in(Clerk(restored, "lin", "a second password"))

    archive.cli("user", "disable", "lin")
    assert not is_signed_in(second)
    assert Clerk(archive, "lin", "a second password").landing.status == 401


def test_bad_accounts_are_refused_with_the_reason(office):
    for arguments, password, reason in [
        (("add", "new", "--role", "admin"), "", "at least 10"),
        (("add", "longer-name", "--role", "admin"), "Longer-Name", "must not be the account's"),
        (("add", "two words", "--role", "admin"), PASSWORD, "no spaces"),
        (("add", "ADMIN", "--role", "other"), PASSWORD, "already an account admin"),
        (("disable", "nobody"), "", "no account nobody"),
    ]:
        result = office.cli("user", *arguments, input=password)
        assert (result.exit_code, reason in result.stderr) == (1, True), result.stderr


def test_the_administrators_page(office):
    admin, assistant = Clerk(office, "admin"), Clerk(office, "assistant")
    page = admin.get("/staff/accounts")
    new = {"name": "chen", "role": "other", "new": PASSWORD, "again": PASSWORD, "action": "add"}
    assert "differ" in page.send(new, having="@value='add'", again="something else").text
    page.send(new, having="@value='add'")
    assert is_signed_in(Clerk(office, "chen"))

    own = "@name='name' and @value='{}'".format
    page.send(having=own("assistant"), role="member")
    assert assistant.get("/staff/load").status == 200
    page.send(having=own("assistant"), enabled="")
    page.send(having=own("assistant"), enabled="on")
    assert not is_signed_in(assistant)
    assert "own account" in page.send(having=own("admin"), enabled="").text


def test_changing_ones_password_ends_the_other_sessions(office, member):
    elsewhere, page = Clerk(office, "member"), member.get("/staff/password")
    new = {"new": "another long one", "again": "another long one"}
    assert page.send(new, password="a wrong guess").status == 422
    assert is_signed_in(elsewhere)
    page.send(new, password=PASSWORD)
    assert (is_signed_in(member), is_signed_in(elsewhere)) == (True, False)


def test_logins_and_their_throttle_work_while_a_load_holds_the_store(archive):
    add_accounts(archive)
    clock = archive.freeze_time()
    with archive.home.store.writing("a long load") as connection:
        connection.begin()
        tries = [Clerk(archive, "member", "wrong").landing.status for _ in range(5)]
        assert [*tries, Clerk(archive, "member").landing.status] == [401] * 5 + [429]
        assert is_signed_in(Clerk(archive, "admin"))
    archive.reopen()  # as another worker
    assert Clerk(archive, "member").landing.status == 429
    clock.tick(15 * 60)
    assert is_signed_in(Clerk(archive, "member"))


def test_a_strangers_guesses_do_not_shut_out_a_browser_that_has_signed_in(office, member):
    def status(clerk, name, password=PASSWORD):
        return clerk.get("/staff/sign-in").send(name=name, password=password).status

    member.post("/staff/sign-out", {"csrf_token": member.token()})
    for name in ("member", "admin"):
        assert [status(Clerk(office), name, "wrong") for _ in range(6)] == [401] * 5 + [429]
    assert (status(member, "member"), status(member, "admin")) == (200, 429)
    assert [status(member, "member", "wrong") for _ in range(6)] == [401] * 5 + [429]


def test_behind_a_proxy_each_visitor_has_a_limit_of_their_own(office, monkeypatch):
    monkeypatch.setattr(throttle, "_TRIES_FROM_AN_ADDRESS", 1)

    def status(forwarded, password=PASSWORD, peer="127.0.0.1"):
        clerk = Clerk(office)
        clerk.client.environ_base |= {"REMOTE_ADDR": peer, "HTTP_X_FORWARDED_FOR": forwarded}
        return clerk.get("/staff/sign-in").send(name="member", password=password).status

    assert [status(address, "wrong") for address in ("", "140.109.0.1", "2001:288::1")] == [401] * 3
    for same in ("140.109.0.1", "140.109.0.2, ::ffff:140.109.0.1, 10.0.0.1", "2001:288::2"):
        assert status(same) == 429
    assert status("140.109.0.2", peer="140.109.0.1") == 429  # no proxy wrote that header
    assert [status(other) for other in ("", "junk", "140.109.0.2")] == [200] * 3


def test_tries_made_at_once_do_not_get_past_the_limit(archive):
    def attempt(_):
        return attempts.admit(TransientStore(archive.home.store), {"name": 5}, 900)

    with ThreadPoolExecutor(8) as pool:
        at_once = list(pool.map(attempt, range(16)))
    # Tries that collide may all be turned away, and those do not count.
    assert len(list(filter(None, [*at_once, *map(attempt, range(6))]))) == 5


def test_a_throttle_that_cannot_record_lets_nobody_in(office, member):
    (side,) = office.path.glob("*.passing")
    assert stat.S_IMODE(side.stat().st_mode) == 0o600
    side.write_bytes(b"damaged" * 1000)
    clerk = Clerk(office, "admin")
    assert clerk.landing.status == 503
    assert not is_signed_in(clerk)
