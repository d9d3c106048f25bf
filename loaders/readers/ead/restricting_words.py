"""Warning of words such as "Do not publish" in a component that has no access mark."""

from collections.abc import Mapping

from loaders.readers.ead.outline import KEY, TITLE
from mappings import access
from mappings.access.columns import forbids_description, is_about_use, is_marked_closed
from mappings.ead_source.stored import SOURCE_XML
from mappings.problems import Problem, WarningType
from mappings.profile.levels import Level

# Not an error, since finding aids often say such things of the originals.
RESTRICTING_WORDS = WarningType(
    "ead-restricting-words",
    "The component “{component}” says “{text}”, but words withhold nothing. If its description "
    'must not be public, mark it audience="internal".',
)

_LONGEST_TEXT = 200  # a longer text is prose, and is slow to search


class RestrictingWords:
    """Looks for words such as "Do not publish" in the short public fields of components."""

    def __init__(self, level: Level) -> None:
        # Under conditions of access or use, a bare 不開放 is about the originals.
        self._tests = {
            name: forbids_description if is_about_use(field, level) else is_marked_closed
            for name, field in level.fields.items()
            if field.is_public and not field.is_access and name != SOURCE_XML
        }

    def warnings(self, fields: Mapping[str, str]) -> list[Problem]:
        """Return one warning if an unrestricted component says it must not be published, or []."""
        if fields.get(access.BROWSING) or fields.get(access.PUBLICATION_STATUS):
            return []
        for name, text in fields.items():
            restricts = self._tests.get(name)
            if restricts and len(text) <= _LONGEST_TEXT and restricts(text):
                component = fields.get(TITLE) or fields.get(KEY, "")
                return [RESTRICTING_WORDS(component=component[:60], text=text[:60])]
        return []
