"""Redirects and cookies behind a proxy, whichever headers it sends."""

from urllib.parse import urljoin

import pytest
from werkzeug.test import Client
from werkzeug.utils import redirect

from provider.middleware import behind_tls
from tests.support.staff import add_accounts

PUBLIC = "https://archive.example.org/catalogue"


@pytest.mark.parametrize("prefix", ["/catalogue", ""], ids=["passed on", "stripped"])
@pytest.mark.parametrize("host", ["archive.example.org", "Archive.example.org:80", "[::1]:8000"])
def test_a_redirect_stays_at_the_public_address(new_archive, prefix, host):
    add_accounts(archive := new_archive(base_url=f"{PUBLIC}/oai"))
    client = archive.client
    location = client.get(f"{prefix}/staff?lang=en", headers={"Host": host}).location
    assert urljoin(f"{PUBLIC}/staff", location) == f"{PUBLIC}/staff/?lang=en"


@pytest.mark.parametrize(
    ("given", "sent"),
    [
        ("http://localhost/a?b=c", "/a?b=c"),
        ("http://localhost//other.example.org/", "/other.example.org/"),
        ("http://localhost.example.org/a", "http://localhost.example.org/a"),
    ],
)
def test_a_redirect_keeps_its_host(given, sent):
    assert Client(behind_tls(redirect(given), "")).get("/").location == sent


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_a_cookie_is_secure_only_on_an_https_site(new_archive, scheme):
    client = new_archive(base_url=f"{scheme}://archive.example.org/oai").client
    assert ("; Secure" in client.get("/?lang=en").headers["Set-Cookie"]) == (scheme == "https")
