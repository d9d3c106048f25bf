"""Deciding whether a request comes from the public, the reading room or the staff."""

from collections.abc import Sequence
from functools import lru_cache
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network
from urllib.parse import urlsplit

from flask import Response, after_this_request, g, request

from mappings.access.images import Audience
from provider.context import current_home
from provider.iiif import staff_cookie
from provider.settings import Settings

Address = IPv4Address | IPv6Address

_PROXY_HEADERS = ("X-Forwarded-For", "X-Forwarded-Proto", "X-Real-IP", "Forwarded", "Via")

_network = lru_cache(256)(ip_network)


def current_audience() -> Audience:
    """Return who is asking: the public, the reading room or staff.

    For the last two, also mark the response as not to be cached.
    """
    if "audience" not in g:
        if staff_cookie.is_signed_in():
            g.audience = Audience.STAFF
        elif _in_reading_room(current_home().settings):
            g.audience = Audience.READING_ROOM
        else:
            g.audience = Audience.PUBLIC
        if g.audience is not Audience.PUBLIC:
            after_this_request(_keep_private)
    audience: Audience = g.audience
    return audience


def _keep_private(response: Response) -> Response:
    response.headers["Cache-Control"] = "private, no-store"
    return response


def _in_reading_room(settings: Settings) -> bool:
    reader = _reader_address(settings) if settings.reading_room else None
    return bool(reader and _is_among(reader, settings.reading_room))


def _reader_address(settings: Settings) -> Address | None:
    """Return the client's IP address, or None if an untrusted proxy may be hiding it."""
    peer = _address(request.remote_addr or "")
    if peer and _is_among(peer, settings.trusted_proxies):
        # Each proxy appends the address that it sees. Those before an untrusted one may be forged.
        hops = map(_address, reversed(request.headers.get("X-Forwarded-For", "").split(",")))
        trusted = settings.trusted_proxies
        return next((hop for hop in hops if not (hop and _is_among(hop, trusted))), None)
    if any(name in request.headers for name in _PROXY_HEADERS):
        return None
    # At a site with a public address, loopback is a proxy, even one that adds no header.
    return None if peer and peer.is_loopback and not _is_local(settings.base_url) else peer


def _is_local(base_url: str | None) -> bool:
    host = urlsplit(base_url or "//localhost").hostname or ""
    return host == "localhost" or bool((address := _address(host)) and address.is_loopback)


def _address(text: str) -> Address | None:
    try:
        address = ip_address(text.strip())
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address


def _is_among(address: Address, networks: Sequence[str]) -> bool:
    return any(address in _network(network, False) for network in networks)
