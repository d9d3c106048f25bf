"""Detecting words such as "Do not publish" in a component that has no access mark."""

import re
from collections.abc import Callable, Mapping

from loaders.readers.ead.outline import KEY, TITLE
from mappings import access
from mappings.access.columns import is_about_use
from mappings.access.wording import comment_restricts, forbids_description, is_marked_closed
from mappings.ead_source.stored import SOURCE_XML
from mappings.problems import ErrorType, Problem
from mappings.profile.levels import Level

RESTRICTING_WORDS = ErrorType(
    "ead-restricting-words",
    "The component “{component}” says “{text}”, but words withhold nothing. Mark it "
    'audience="internal" or, if its description may be public, audience="external".',
)
RESTRICTING_COMMENT = ErrorType(
    "ead-restricting-comment",
    "An XML comment says “{text}”, and comments are not read. Mark what it means "
    'audience="internal", or delete the comment.',
)

_LONGEST_COMMENT = 200  # a longer one is a template's instructions


class RestrictingWords:
    """Looks for words such as "Do not publish" in the public fields of components."""

    def __init__(self, level: Level) -> None:
        # Under conditions of access or use, a bare 不開放 is about the originals.
        self._tests: dict[str, Callable[[str], bool]] = {
            name: forbids_description if is_about_use(field, level) else is_marked_closed
            for name, field in level.fields.items()
            if field.is_public and not field.is_access and name != SOURCE_XML
        }

    def errors(self, fields: Mapping[str, str]) -> list[Problem]:
        """Return one error if an unmarked component says it must not be published, or []."""
        if fields.get(access.BROWSING) or fields.get(access.PUBLICATION_STATUS):
            return []
        for name, text in fields.items():
            if (restricts := self._tests.get(name)) and restricts(text):
                component = fields.get(TITLE) or fields.get(KEY, "")
                sentence = next(filter(restricts, re.split(r"\. |[。\n]", text)), text)
                return [RESTRICTING_WORDS(component=component[:60], text=sentence[:100])]
        return []


def comment_error(comment: str) -> Problem | None:
    """Return an error if an XML comment restricts. Markup that is commented out never does."""
    if len(text := " ".join(comment.split())) > _LONGEST_COMMENT or "<" in text or "=" in text:
        return None
    return RESTRICTING_COMMENT(text=text[:60]) if comment_restricts(text) else None
