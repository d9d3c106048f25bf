"""Translating a finding aid's `audience`, `publish` and draft marks into access values."""

import re
from collections.abc import Mapping, Sequence

from mappings.access.columns import PUBLISH_HEADING, publication_status
from mappings.access.state import CLOSED, DRAFT, OPEN, PUBLISHED, UNREADABLE
from mappings.text import nearest

STATUS_NOTE = "publicationstatus"  # the type of the `odd` in which AtoM marks a draft

# A mark that was typed after the bracket of its tag, and so is text.
STRAY_MARK = re.compile(r"""(?i)\s*(audience\s*=\W{0,3}internal|publish\s*=\W{0,3}false)["'”’]?""")

# Names that EAD does not have, for attributes or elements that can only be meant as marks.
_CLOSING_NAMES = frozenset(
    {"internal", "private", "restricted", "confidential", "hidden", "suppressed", "unpublished"}
)
_OPENING_NAMES = frozenset({"audience", "external", "public", PUBLISH_HEADING, "published"})
MARK_NAMES = _CLOSING_NAMES | _OPENING_NAMES

_LABELS = frozenset({"altrender", "type", "localtype", "label"})
_INTERNAL_LABEL = re.compile(
    r"(?i)\s*((internal|staff)([ _-]?(notes?|use|only))*|[內内]部(備註|使?用)?|不(公開|開放)):?\s*"
)


def browsing_value(attributes: Mapping[str, str], *, may_be_labelled: bool = False) -> str:
    """Return the 瀏覽限制 that `audience` and `publish` give an element, or "" for neither.

    An unknown mark is returned as written, such as `audience="staff"`. That is not a known access
    value, so it withholds the unit. If the element `may_be_labelled`, as a component or a note may,
    `type="internal"` and the like stand in for a missing mark.
    """
    found = []
    if audience := attributes.get("audience", "").strip():
        word = audience.lower()
        known = CLOSED if "internal" in word else OPEN if word == "external" else None
        found.append(known or f'audience="{audience}"')
    elif misspelt := [name for name, value in attributes.items() if _is_misspelt(name, value)]:
        found.append(f'audience="?" (the attribute is misspelt as {misspelt[0]})')
    elif not MARK_NAMES.isdisjoint(attributes):
        found += [unread(name) for name, value in attributes.items() if _may_close(name, value)]
    if publish := attributes.get(PUBLISH_HEADING, "").strip():
        known = {DRAFT: CLOSED, PUBLISHED: OPEN}.get(publication_status(publish))
        found.append(known or f'{PUBLISH_HEADING}="{publish}"')
    if may_be_labelled and not found:
        labels = (attributes[name] for name in _LABELS.intersection(attributes))
        return CLOSED if any(map(_INTERNAL_LABEL.fullmatch, labels)) else ""
    return max(found, key=lambda value: (is_unknown(value), value != OPEN), default="")


def unread(name: str) -> str:
    """Return the unknown mark that stands for an attribute or element among `MARK_NAMES`."""
    return f'audience="?" ({name} is not read)'


def _may_close(name: str, value: str) -> bool:
    """Tell whether an unread attribute may withhold: `internal="true"`, but not "false"."""
    if name not in MARK_NAMES or name == PUBLISH_HEADING or not value.strip():
        return False
    return publication_status(value) != (DRAFT if name in _CLOSING_NAMES else PUBLISHED)


def _is_misspelt(name: str, value: str) -> bool:
    return value.strip().lower() == "internal" and bool(nearest(name.lower(), ["audience"]))


def is_unknown(value: str) -> bool:
    return value.startswith(('audience="', f'{PUBLISH_HEADING}="'))


def status_value(notes: Sequence[str]) -> str:
    """Return the publicationStatus in a component's status notes. Any value beats Published."""
    values = (note.capitalize() or UNREADABLE for note in notes)
    return max(values, key=lambda value: value != PUBLISHED)
