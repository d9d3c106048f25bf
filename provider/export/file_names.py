"""File names that are safe and distinct on any file system."""

import re
from collections.abc import Iterable

from mappings.text import digest

_PLAIN = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_.-]{0,119}")
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def safe_name(name: str, owner: str = "", *, taken: bool = False) -> str:
    """Return a file name that is safe on any file system: `name` itself, if possible.

    If `name` is unsafe or `taken`, odd characters become `_`, and `~` and a digest of `owner` and
    `name` are appended. An unchanged name never contains `~`, so the two forms cannot collide.
    """
    if not taken and _PLAIN.fullmatch(name) and not _WINDOWS_DEVICE.match(name):
        return name
    readable = re.sub(r"^-|[^\w-]", "_", name[:40])
    return f"{readable}~{digest(f'{owner}/{name}')}"


def distinct_names(names: Iterable[str], longest: int = 120) -> dict[str, str]:
    """Map each name to a safe file or sheet name, distinct from the others even ignoring case.

    Each name is compared with all before it, so pass only a few, such as the collections' names.
    """
    found: dict[str, str] = {}
    for name in names:
        # Excel reserves the sheet name "History".
        taken = name.lower() in map(str.lower, found) or name.lower() == "history"
        safe = safe_name(name, taken=taken or len(name) > longest)
        found[name] = safe if len(safe) <= longest else safe[: longest - 13] + safe[-13:]
    return found


def collections_by_file(collections: list[str], *, one_file: bool) -> dict[str, list[str]]:
    """Return {file name without suffix: the collections to write to that file}.

    Each collection gets its own file, unless `one_file` puts them all under the name "".
    """
    if one_file:
        return {"": collections}
    return {name: [collection] for collection, name in distinct_names(collections).items()}
