"""The names under which the release offered `mappings.access.changes`."""

from mappings.access.changes import access_cells, blanked_restrictions, merged
from mappings.access.changes import fields_kept_on_withdrawal as remains

__all__ = ["access_cells", "blanked_restrictions", "merged", "remains"]
