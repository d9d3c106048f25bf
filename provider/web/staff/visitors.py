"""Identifying who is signing in, so that one visitor's wrong passwords do not lock out another."""

from ipaddress import ip_address, ip_network

from flask import after_this_request, current_app, request
from werkzeug.wrappers import Response

from mappings.text import digest
from provider import accounts
from provider.accounts import Account

_A_YEAR = 365 * 24 * 3600


def visitor(name: str) -> accounts.Visitor:
    return accounts.Visitor(_public_address(), request.cookies.get(_cookie(name), ""))


def remember_browser(account: Account) -> None:
    sessions = current_app.session_interface

    @after_this_request
    def set_cookie(response: Response) -> Response:
        response.set_cookie(
            _cookie(account.name),
            accounts.browser_mark(account),
            _A_YEAR,
            path=sessions.get_cookie_path(current_app),
            secure=sessions.get_cookie_secure(current_app),
            httponly=True,
            samesite="Lax",
        )
        return response


def _cookie(name: str) -> str:
    return f"known-{digest(f'{current_app.secret_key!r} {accounts.folded(name)}')}"


def _public_address() -> str | None:
    """Return the visitor's IP address: the last public one in the chain of proxies, or None.

    Private addresses are skipped, since they may belong to a proxy that many visitors share.
    """
    hops = [*request.headers.get("X-Forwarded-For", "").split(","), request.remote_addr or ""]
    for hop in reversed(hops):
        try:
            address = ip_address(hop.strip().removeprefix("::ffff:"))
        except ValueError:
            continue
        if address.is_global:
            # One IPv6 subscriber has a whole network of addresses.
            return str(address if address.version == 4 else ip_network((int(address), 64), False))
    return None
