"""The settings in `fondsfeed.toml`, as pydantic models.

`make docs` copies each key's docstring into docs/settings.md. † marks a key that needs a republish.
"""

import ipaddress
import re
from typing import Annotated, Any, Literal

import pydantic
from pydantic import AfterValidator

from mappings import union
from mappings.formats import all_formats
from mappings.licences import licence_problem
from mappings.profile.schema import Strict
from mappings.text import xml_safe


def _must_match(pattern: str, advice: str) -> Any:
    def check(value: str) -> str:
        if not re.fullmatch(pattern, value) or value != xml_safe(value):
            raise ValueError(f"“{xml_safe(value)}” will not do: {advice}")
        return value

    return AfterValidator(check)


def _secret(pattern: str, example: str) -> Any:
    """Return a validator for a secret setting. Its error message never quotes the value."""

    def check(value: str) -> str:
        if not re.fullmatch(pattern, value):
            raise ValueError(f"give {example}")
        return value

    return AfterValidator(check)


def _placeholders(*names: str) -> Any:
    def check(template: str) -> str:
        if unknown := set(re.findall(r"\{(\w*)\}", template)) - set(names):
            known = ", ".join(f"{{{name}}}" for name in names)
            raise ValueError(f"{{{unknown.pop()}}} is not a placeholder here; use {known}")
        return template

    return AfterValidator(check)


def _known_formats(prefixes: list[str]) -> list[str]:
    if unknown := set(prefixes) - set(all_formats()):
        raise ValueError(f"“{unknown.pop()}” is none of {', '.join(all_formats())}")
    if "oai_dc" not in prefixes:
        raise ValueError("OAI-PMH requires oai_dc")
    return prefixes


def _network(text: str) -> str:
    try:
        ipaddress.ip_network(text, strict=False)
    except ValueError:
        advice = "give an IP address or a network, such as 192.168.10.0/24"
        raise ValueError(f"“{xml_safe(text)}” will not do: {advice}") from None
    return text


Text = Annotated[str, AfterValidator(xml_safe)]
Network = Annotated[str, AfterValidator(_network)]
RepositoryId = Annotated[
    str,
    _must_match(
        r"[a-zA-Z][a-zA-Z0-9-]*(\.[a-zA-Z][a-zA-Z0-9-]*)+",
        "give a domain name with a dot, such as archive.example.org",
    ),
]
Email = Annotated[str, _must_match(r"\S+@(\S+\.)+\S+", "give an address such as a@example.org")]
BaseUrl = Annotated[
    str,
    _must_match(
        r"https?://([A-Za-z0-9.-]+|\[[0-9A-Fa-f:]+\])(:[0-9]{1,5})?(/([\w.~+-]|%[0-9A-Fa-f]{2})*)*",
        "give the endpoint's public address, such as https://archive.example.org/oai",
    ),
]
AddressTemplate = Annotated[
    str, _must_match(r"https?://\S*\{\w+\}\S*", "give a web address with a {placeholder} in it")
]


def _required_elements(values: dict[str, str]) -> dict[str, str]:
    if unknown := set(values) - set(union.REQUIRED):
        raise ValueError(f"“{unknown.pop()}” is none of {', '.join(union.REQUIRED)}")
    return {element: text.strip() for element, text in sorted(values.items()) if text.strip()}


ElementValues = Annotated[
    dict[str, Annotated[Text, _placeholders("key")]], AfterValidator(_required_elements)
]


def _known_licence(typed: str) -> str:
    if problem := licence_problem(typed):
        raise ValueError(problem.message())
    return typed


class CollectionSettings(Strict):
    """The table `[collections.NAME]`."""

    title: Text | None = None
    """The collection's name, as a set and on the pages. By default it is the profile's title. †"""
    licence: Annotated[Text, AfterValidator(_known_licence)] | None = None
    """The [licence](licences.md) of the records that state none, such as `CC BY-NC 4.0`. †"""
    record_url: Annotated[AddressTemplate, _placeholders("key")] | None = None
    """The address, with `{key}`, that the union export links to in place of the record's page."""
    image_url: Annotated[AddressTemplate, _placeholders("scan", "key")] | None = None
    """The address of [an image kept elsewhere](mapping-rules.md#images), with `{scan}` or `{key}`.
    It is used only where the image restriction is 開放. †"""
    image_folder: Text | None = None
    """The folder of the collection's [scans](images.md). A relative path starts at the home.
    Nothing is ever written there."""
    image_access: dict[Text, Literal["online", "reading-room"]] = pydantic.Field(
        default_factory=dict
    )
    """A table that gives a restricting term [a wider audience](images.md#who-sees-an-image):
    `"online"` or `"reading-room"`. †"""
    watermark: Text | None = None
    """What to put on every picture larger than a thumbnail: a text, or the path from the home of a
    PNG, JPEG or TIFF."""
    fixed: ElementValues = pydantic.Field(default_factory=dict)
    """A table of values for the union catalogue's six required elements, which are published
    [in place of each record's own](harvesting.md#passing-records-on). †"""
    fallback: ElementValues = pydantic.Field(default_factory=dict)
    """Like `fixed`, but only for the records that lack the element. †"""


class AlertSettings(Strict):
    """The table `[alerts]`."""

    mail: Email | None = None
    """The address to which alerts are mailed."""
    smtp: Annotated[str, _secret(r"smtps?://\S+", "smtp://HOST:PORT")] = "smtp://localhost"
    """The mail server, as `smtp://USER:PASSWORD@HOST:PORT` or `smtps://…`."""
    webhook: Annotated[str, _secret(r"https?://\S+", "an http or https address")] | None = None
    """The address to which alerts are posted as JSON."""


class Settings(Strict):
    """The keys at the top of the file."""

    repository_id: RepositoryId = "fondsfeed.example.org"
    """A domain name of yours, as in `oai:<repository_id>:<collection>/<key>`. It cannot change once
    a record is published."""
    name: Text = "fondsfeed"
    """The repository's name, in Identify and on the pages."""
    admin_email: Email = "admin@example.org"
    """The address that harvesters write to."""
    base_url: BaseUrl | None = None
    """The public address of `/oai`, beside which the pages stand. Without it, each request's own
    address is used, and records carry no links. †"""
    database: str | None = None
    """`postgresql://USER:PASSWORD@HOST/NAME` or `sqlite:///PATH`. By default the store is
    `fondsfeed.sqlite` in the home. The variable `FONDSFEED_DATABASE` overrules this key."""
    page_size: int = pydantic.Field(default=500, ge=1, le=10_000)
    """The records in one page of an OAI-PMH list, up to 10,000. A page also ends at 8 MB, and holds
    only one whole finding aid."""
    formats: Annotated[list[str], AfterValidator(_known_formats)] | None = None
    """The formats to serve, by default all: `oai_dc`, which is required, `oai_dcterms`, `oai_mods`,
    `marc21`, `ead`, `oai_ead` and `oai_ead3`. A format that you take out is no longer served, and
    one that you add appears with the republish. †"""
    search: bool = True
    """`false` drops the search index and the search pages. †"""
    authorities: dict[
        Literal["name", "place", "subject"], Annotated[AddressTemplate, _placeholders("term")]
    ] = pydantic.Field(default_factory=dict)
    """A table of addresses with `{term}`, under the keys `name`, `place` and `subject`. On a
    record's page, each such value and each marked name links there, with or without an
    [authority file](names.md)."""
    feed_folders: list[str] = pydantic.Field(default_factory=list)
    """The folders that may hold the files of a [feed](feeds.md) that is entered in the browser."""
    reading_room: list[Network] = pydantic.Field(default_factory=list)
    """The networks, such as `["192.168.10.0/24"]`, that may see
    [reading-room images](images.md#who-sees-an-image)."""
    trusted_proxies: list[Network] = pydantic.Field(default_factory=list)
    """The addresses or networks of the proxies whose `X-Forwarded-For` is believed."""
    image_cache: Text = "cache/images"
    """The folder for thumbnails and tiles. It may be deleted at any time."""
    image_cache_mb: int = pydantic.Field(default=2000, ge=1)
    """The most that the image cache may hold, in megabytes."""
    alerts: AlertSettings = pydantic.Field(default_factory=AlertSettings)
    """A table that says [where a feed's failure is reported](feeds.md#alerts). See below."""
    metrics_token: Annotated[str, _secret(r"\S{16,}", "16 characters or more")] | None = None
    """A secret of 16 characters or more. [`/metrics`](feeds.md#metrics) answers only the requests
    that send it."""
    collections: dict[str, CollectionSettings] = pydantic.Field(default_factory=dict)
    """A table for each collection. See below."""
