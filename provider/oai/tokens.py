"""Resumption tokens. Each holds its whole request and position, so none expires."""

import base64
import zlib
from typing import Annotated, NamedTuple

import orjson
from pydantic import Field, TypeAdapter

from provider.oai.arguments import SET_SPEC
from provider.oai.errors import BadResumptionToken

_Id = Annotated[int, Field(ge=0, lt=2**31 - 1)]
_Seconds = Annotated[int, Field(gt=-(2**40), lt=2**40)]
_Name = Annotated[str, Field(pattern=rf"^({SET_SPEC})?$")]


class Token(NamedTuple):
    """The content of a resumption token: a list request's arguments, and the position reached."""

    verb: str
    prefix: _Name = ""
    spec: _Name = ""  # the set asked for; in ListSets, the last set already listed
    since: _Seconds | None = None
    until: _Seconds | None = None
    position: tuple[_Id, _Id, _Id] = (0, 0, 0)
    cursor: _Id = 0
    size: _Id = 0
    scope: _Name = ""  # the set that is served as a repository of its own


_TOKEN = TypeAdapter(Token)


def encode(token: Token) -> str:
    """Return a token's text: a checksum and the fields as JSON, in URL-safe base64."""
    values = tuple(token._replace(position=token.position[:]))
    content = orjson.dumps(values if token.scope else values[:-1])
    checked = zlib.crc32(content).to_bytes(4) + content
    return base64.urlsafe_b64encode(checked).decode().rstrip("=")


def decode(text: str, verb: str, scope: str = "") -> Token:
    """Parse a token. Raise `BadResumptionToken` if it is damaged, or for another verb or scope."""
    try:
        token = _TOKEN.validate_json(base64.urlsafe_b64decode(text + "==")[4:])
    except ValueError:
        token = None
    if not token or encode(token) != text or (token.verb, token.scope) != (verb, scope):
        raise BadResumptionToken(f"This is not a token of ours for {verb}; start the list again.")
    return token
