"""A plan for a profile: what each column is for, as plain data that a person may change."""

from typing import Annotated, Literal

import pydantic

from loaders.drafting.roles import ACCESS_ROLES, LEVEL_ROLES, ROLES

Language = Literal["zh", "ja", "en"]
Repeats = Literal[False, True, "keywords", "lines", "bars", "slashes"]
_DESCRIPTIVE_ROLES = ROLES.keys() - {*ACCESS_ROLES, *LEVEL_ROLES, "parent"}


def _known_role(role: str) -> str:
    if role not in ROLES:
        raise ValueError(f"“{role}” is none of {', '.join(ROLES)}")
    return role


RoleName = Annotated[str, pydantic.AfterValidator(_known_role)]


class PlannedColumn(pydantic.BaseModel):
    """One column of the table: its role, its settings in the profile, and some sample values."""

    heading: str
    role: RoleName = "note"
    also: list[RoleName] = []  # further roles, for a column that fills two fields
    hidden: bool = False  # stored, and never published
    samples: list[str] = []
    repeats: Repeats = False
    empty_words: list[str] = []  # cell values that count as blank, such as NULL
    is_unique: bool = False  # every row has a value of its own, which can be a key
    is_full: bool = False  # every row has a value

    # The column's different values, "" among them, or none if they are too many to list.
    words: list[str] = []
    open_words: list[str] = []  # in an access column, every other word withholds its row
    has_restricting_remarks: bool = False
    has_declassification: bool = False  # cells are "密等" or "密等/解密" (grade/declassification)
    has_years_as_days: bool = False  # many dates look like years that a spreadsheet has spoilt

    rank: int = 0  # a level column's depth, 0 at the top; equal ranks keep the table's order
    fill_down: bool = False
    separator: str = "/"  # of a path
    depth: int = pydantic.Field(default=3, ge=1, le=8)  # of a path
    starts_at_fonds: bool = False  # a path's first part is the fonds

    def has(self, *roles: str) -> bool:
        return self.role in roles or any(role in roles for role in self.also)


class Plan(pydantic.BaseModel):
    """The choices from which a profile is written: each column's role, and how the rows nest.

    A plan also holds a few rows, so that a sample record can be shown without the file.
    """

    name: str
    title: str
    archive: str = ""
    language: Language = "en"  # of the labels that the profile adds
    columns: list[PlannedColumn]
    # Fallback text for a record with no `subject`, `format` or `rights`. `publisher` is `archive`.
    fixed: dict[Literal["subject", "format", "rights"], str] = {}
    short_years: Literal["minguo"] | None = None

    # How rows nest if there is no parent column: by `ranks` (level names from the top down, with
    # names of equal rank in one list), or else by splitting their keys at `key_separator`.
    ranks: list[list[str]] = []
    key_separator: str = ""
    top_key_parts: int = 1
    tops_are_fonds: bool = True

    row_count: int = 0
    sample_rows: list[list[str]] = []  # the first few, in order

    def having(self, *roles: str) -> list[PlannedColumn]:
        """Return the columns that have one of these roles, and are not hidden."""
        return [column for column in self.columns if column.has(*roles) and not column.hidden]

    def first(self, *roles: str) -> PlannedColumn | None:
        return next(iter(self.having(*roles)), None)

    @property
    def public_columns(self) -> list[PlannedColumn]:
        """The columns whose values are published: neither hidden ones nor access columns."""
        return [
            column
            for column in self.columns
            if not column.hidden and column.role not in ACCESS_ROLES
        ]

    @property
    def nests(self) -> bool:
        """Whether the rows form a tree, with one row as the parent of another.

        If so, columns that name ancestors, such as "Series", are read as plain notes.
        """
        by_key = self.key_separator and self.first("key")
        return bool(self.first("parent") or by_key or (self.ranks and self.first("level_name")))

    @property
    def makes_keys(self) -> bool:
        key = self.first("key")
        return not (key and key.is_unique)

    def digested(self) -> list[PlannedColumn]:
        """Return the columns that are hashed to make a key for a row that has none."""
        if links := [column for column in self.having("link") if column.is_unique]:
            return links[:1]  # a key made from a URL survives a corrected title
        return self.having("title", "date", "year") or self.having(*_DESCRIPTIVE_ROLES)[:3]
