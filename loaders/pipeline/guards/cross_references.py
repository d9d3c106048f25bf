"""Checking for a note that restricts another record by its key: 本冊及06-21-0002均不開放."""

from collections.abc import Mapping

from loaders.catalogue.tree import Tree
from mappings.access import changes
from mappings.access.wording import keys_restricted_by
from mappings.problems import ErrorType, Problem

RESTRICTS_OTHER = ErrorType(
    "note-restricts-other",
    "the text under {field} restricts {key} too, but a note withholds nothing; give that record a "
    "value under 瀏覽限制, or use --allow open",
)


def check(tree: Tree, fields: Mapping[str, str], checked: Mapping[str, str]) -> Problem | None:
    """Return a problem if a unit's text restricts a public record that has no access value.

    A text that is as it was in `checked`, the fields that an earlier load accepted, is passed over.
    """
    for name, text in fields.items():
        if name == changes.SOURCE_XML or text == checked.get(name):
            continue
        for key in keys_restricted_by(text):
            found = tree.find(key)
            is_public = found and found[0].has_row and not found[1].withheld
            if found and is_public and not changes.opens(found[0].field_values):
                return RESTRICTS_OTHER(field=name, key=key)
    return None
