"""Finding the required Dublin Core elements that a record lacks, and the fields to fill in."""

import re
from collections.abc import Sequence
from functools import lru_cache

from mappings import union
from mappings.crosswalks.dublin_core import ELEMENT_OF, read_lines
from mappings.profile import Profile
from mappings.profile.levels import Level
from provider.export.published import dublin_core
from store.published.oai_queries import Entry

_SOURCES = re.compile(r"\{([^{}]*)\}")


def missing_with_fields(
    entry: Entry, profile: Profile, level: Level, required: Sequence[str] = union.REQUIRED
) -> list[tuple[str, str]]:
    """Return (element, fields to fill in) for each required Dublin Core element `entry` lacks."""
    elements = dublin_core(entry)
    return [
        (name, _source_fields(profile, level, name)) for name in required if not elements.get(name)
    ]


@lru_cache(256)
def _source_fields(profile: Profile, level: Level, element: str) -> str:
    images = level.text.images
    computed = {
        "@title": [level.title.name] if level.title else [],
        "@archive": [profile.text.archive_field],
        "@pages": [images.first, images.last or ""] if images else [],
    }
    names = (
        name
        for line in read_lines(profile, level, "oai_dc")
        if ELEMENT_OF[line.term] == element
        for source in _SOURCES.findall(line.phrase)[:1]
        for choice in source.split("|")
        for name in computed.get(choice, [choice.partition(":")[0]])
    )
    return "、".join(dict.fromkeys(name for name in names if name and name[0] not in "@'"))
