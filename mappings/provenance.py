"""Recording where a harvested record came from, and serving that as OAI-PMH provenance."""

import re
from collections.abc import Iterable
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

import orjson

from mappings.crosswalks.ead_attributes import uri
from mappings.text import escape

FIELD = "Harvested from"
NAMESPACE = "http://www.openarchives.org/OAI/2.0/provenance"

_START = (
    f'<about><provenance xmlns="{NAMESPACE}" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"'
    f' xsi:schemaLocation="{NAMESPACE} {NAMESPACE}.xsd">'
)
_DATESTAMP = re.compile(r"\d{4}-\d\d-\d\d(T\d\d:\d\d:\d\dZ)?", re.ASCII)


class Origin(NamedTuple):
    """The repository from which a record was harvested, and when: an OAI `originDescription`."""

    base_url: str
    identifier: str
    datestamp: str
    namespace: str
    harvest_date: str
    altered: bool


def encode(origins: Iterable[Origin]) -> str:
    """Serialise origins, the latest harvest first, as JSON for the field "Harvested from"."""
    return orjson.dumps([tuple(origin) for origin in origins]).decode()


def decode(cell: str) -> list[Origin]:
    """Parse the JSON of the field "Harvested from" into origins. Return [] if it is invalid."""
    try:
        origins = [Origin(*values) for values in orjson.loads(cell or "[]")]
    except (ValueError, TypeError):
        return []
    return origins if all(map(is_sound, origins)) else []


def is_sound(origin: Origin) -> bool:
    """Tell whether an origin's values are texts, and its two dates are valid datestamps."""
    if not all(isinstance(text, str) for text in origin[:-1]):
        return False
    try:
        dates = (origin.datestamp, origin.harvest_date)
        return all(_DATESTAMP.fullmatch(date) and datetime.fromisoformat(date) for date in dates)
    except ValueError:
        return False


@lru_cache(16)
def about(cell: str) -> str:
    origins = decode(cell)
    starts = "".join(
        f'<originDescription harvestDate="{origin.harvest_date}"'
        f' altered="{"true" if origin.altered else "false"}">'
        f"<baseURL>{escape(uri(origin.base_url))}</baseURL>"
        f"<identifier>{escape(uri(origin.identifier))}</identifier>"
        f"<datestamp>{origin.datestamp}</datestamp>"
        f"<metadataNamespace>{escape(uri(origin.namespace))}</metadataNamespace>"
        for origin in origins
    )
    ends = "</originDescription>" * len(origins)
    return f"{_START}{starts}{ends}</provenance></about>" if origins else ""
