"""What is public. Files, forms, harvests and undo all go through these rules, which fail closed.

state             the access fields, and which of their values withhold a unit
changes           how a row, a finding aid or a withdrawal may change those fields
marks             what a finding aid's `audience`, `publish` and draft marks mean for access
columns           detecting access columns by their headings, and restrictions in unread columns
wording           telling whether a cell, a note or a title states a restriction
phrases           the regular expressions that `wording` uses
prechecks         quick tests that spare most rows those expressions
notices           detecting a title, a legend or a file's name that restricts a whole table
other_systems     what the flags of ArchivesSpace, MARC and the like mean for access
own_words         reading an archive's own words for open and closed
twins             detecting that a unit is a withheld one under another key or spelling
typos             recognising two names that are one typing error apart
images            whether a unit's images may be linked, and who may see those that we serve
classified_pages  which pages of a public record are never shown
internal          refusing a profile that would publish an internal field
profile_changes   what a changed profile would publish that the old one hid
"""

from mappings.access.state import (
    BROWSING,
    CLASSIFICATION,
    CLOSED,
    DECLASSIFICATION,
    DRAFT,
    FIELDS,
    IMAGE_RESTRICTION,
    NAMES,
    OPEN,
    PUBLICATION_STATUS,
    PUBLISHED,
    UNCLASSIFIED,
    UNREADABLE,
    is_declassified,
    is_restricted,
    restrictions,
)

__all__ = [
    "BROWSING",
    "CLASSIFICATION",
    "CLOSED",
    "DECLASSIFICATION",
    "DRAFT",
    "FIELDS",
    "IMAGE_RESTRICTION",
    "NAMES",
    "OPEN",
    "PUBLICATION_STATUS",
    "PUBLISHED",
    "UNCLASSIFIED",
    "UNREADABLE",
    "is_declassified",
    "is_restricted",
    "restrictions",
]
