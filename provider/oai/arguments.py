"""Checking an OAI-PMH request's arguments.

The response repeats accepted arguments in its `<request>` element, so they must be valid there.
"""

import re
from collections.abc import Sequence
from datetime import UTC, datetime

from mappings.text import FORBIDDEN_IN_XML
from provider.oai.errors import BadArgument, BadVerb

TOKEN = "resumptionToken"

_LIST = ({"metadataPrefix"}, {"from", "until", "set", TOKEN})
# Each verb's required and optional arguments.
VERBS: dict[str, tuple[set[str], set[str]]] = {
    "Identify": (set(), set()),
    "ListMetadataFormats": (set(), {"identifier"}),
    "ListSets": (set(), {TOKEN}),
    "GetRecord": ({"identifier", "metadataPrefix"}, set()),
    "ListIdentifiers": _LIST,
    "ListRecords": _LIST,
}

_NAME = r"[A-Za-z0-9\-_.!~*'()]+"
SET_SPEC = rf"{_NAME}(:{_NAME})*"
_IN_URI = r"([\w\-.~!$&'()*+,;=@/?]|%[0-9A-Fa-f]{2})"
_AUTHORITY = r"//[A-Za-z0-9.-]+(:[0-9]{1,5})?(?=/|\Z)"
_DATE = r"[0-9]{4}-[0-9]{2}-[0-9]{2}(T[0-9]{2}:[0-9]{2}:[0-9]{2}Z)?"
_PATTERNS = {
    "metadataPrefix": re.compile(_NAME),
    "set": re.compile(SET_SPEC),
    "identifier": re.compile(
        rf"[A-Za-z][A-Za-z0-9+.-]*:({_AUTHORITY}|(?!//))({_IN_URI}|:)*|(?!//){_IN_URI}+"
    ),
    "from": re.compile(_DATE),
    "until": re.compile(_DATE),
}
_DAY = 24 * 60 * 60


def check(pairs: Sequence[tuple[str, str]]) -> dict[str, str]:
    """Return a request's arguments by name, or raise `BadVerb` or `BadArgument`."""
    verbs = [value for name, value in pairs if name == "verb"]
    if len(verbs) != 1 or verbs[0] not in VERBS:
        raise BadVerb(f"Give one verb, from: {', '.join(VERBS)}.")
    arguments = dict(pairs)
    if len(arguments) < len(pairs):
        raise BadArgument("An argument is repeated.")
    required, optional = VERBS[verbs[0]]
    names = arguments.keys() - {"verb"}
    if unknown := names - required - optional:
        raise BadArgument(f"{verbs[0]} takes no argument “{min(unknown)[:50]}”.")
    if TOKEN in names:
        if len(names) > 1:
            raise BadArgument("A resumptionToken goes with no other argument.")
        return arguments
    if missing := required - names:
        raise BadArgument(f"{verbs[0]} needs the argument {min(missing)}.")
    for name in sorted(names):
        value = arguments[name]
        if not _PATTERNS[name].fullmatch(value) or FORBIDDEN_IN_XML.search(value):
            raise BadArgument(f"The value of {name} is malformed.")
    time_span(arguments)
    return arguments


def time_span(arguments: dict[str, str]) -> tuple[int | None, int | None]:
    """Parse `from` and `until` into inclusive Unix times. A missing argument gives None."""
    start, end = arguments.get("from"), arguments.get("until")
    if start and end and len(start) != len(end):
        raise BadArgument("from and until must have the same granularity.")
    if start and end and start > end:
        raise BadArgument("from is later than until.")
    return (
        _seconds(start) if start else None,
        _seconds(end) + (0 if "T" in end else _DAY - 1) if end else None,
    )


def _seconds(text: str) -> int:
    try:
        if "T24" not in text:  # which newer Pythons take for the next day's midnight
            return int(datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp())
    except ValueError:
        pass
    raise BadArgument(f"{text} is not a possible date.")
