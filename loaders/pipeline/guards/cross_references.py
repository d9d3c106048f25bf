"""Checking for a note that restricts another record by its key: 本冊及06-21-0002均不開放."""

from loaders.catalogue.tree import Tree
from mappings.access import changes
from mappings.access.wording import keys_restricted_by
from mappings.problems import ErrorType, Problem
from store.units import StoredUnit

RESTRICTS_OTHER = ErrorType(
    "note-restricts-other",
    "the text under {field} restricts {key} too, but a note withholds nothing; give that record a "
    "value under 瀏覽限制, or use --allow open",
)


def check(tree: Tree, stored: StoredUnit) -> Problem | None:
    """Return a problem if a unit's text restricts a public record that has no access value."""
    for name, text in stored.field_values.items():
        for key in keys_restricted_by(text) if name != changes.SOURCE_XML else ():
            found = tree.find(key)
            is_public = found and found[0].has_row and not found[1].withheld
            if found and is_public and not changes.opens(found[0].field_values):
                return RESTRICTS_OTHER(field=name, key=key)
    return None
