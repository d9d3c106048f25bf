"""Matching a table's headings to a profile's fields."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from mappings import access
from mappings.access.columns import (
    PUBLISH_HEADING,
    field_spoken_of,
    field_to_read_as,
    yes_may_mean_closed,
)
from mappings.problems import ErrorType, Problem, Refusal, WarningType
from mappings.profile import Profile
from mappings.profile.fields import Field
from mappings.profile.headings import FEED_HEADING, fields_named, knows
from mappings.profile.levels import Level
from mappings.profile.suggestions import likely_field
from mappings.text import fold_heading, nearest

UNKNOWN_COLUMN = WarningType(
    "unknown-column", "no field has this name, so the column is not loaded; rename it, or use --map"
)
MISSPELT_COLUMN = WarningType(
    "misspelt-column",
    "no field has this name, so the column is not loaded; the nearest is {field}. Rename it, or "
    "use --map",
)
NEAR_ACCESS_COLUMN = ErrorType(
    "near-access-column",
    "looks like an access column, and ignoring it could publish restricted records; read it with "
    "--map '{heading}={field}', or leave it out with --map '{heading}='. To be read, its cells "
    "must hold that field's values, such as 開放 and 不開放 for 瀏覽限制 or 影像使用限制, "
    "or yes and no for publish",
)
INVERTED_COLUMN = ErrorType(
    "inverted-column",
    "under this heading yes may mean withheld, but as `publish` it means public; write 開放 and "
    "不開放 in the column, and read it as 瀏覽限制",
)
AMBIGUOUS_COLUMN = ErrorType(
    "ambiguous-column", "could be any of {fields}; head the column with one of those"
)
DUPLICATE_COLUMN = WarningType(
    "duplicate-column",
    "names the same field as the column {other}; a row that fills the two differently is an error",
)
NO_KNOWN_COLUMN = ErrorType(
    "no-known-column",
    "no heading is a field of the profile {profile}; check the file, --profile and --encoding",
)
MAP_UNUSED = ErrorType(
    "map-unused", "there is no column “{heading}” to read as “{field}”; check its spelling"
)
BAD_MAP = ErrorType(
    "bad-map",
    "--map names the field {field}, which the profile {profile} does not have; `fondsfeed "
    "profiles {profile}` lists its fields",
)


class Column(NamedTuple):
    """A column of a table, and the fields that it fills."""

    position: int  # the parts of a split cell are numbered after the table's own columns
    heading: str
    fields: list[Field]  # the field at each level that has one of this name, top down

    def field_for(self, level: Level) -> Field | None:
        """Return the field that this column fills in a row that describes the given level."""
        return next((field for field in reversed(self.fields) if field.depth <= level.depth), None)


class Columns:
    """Maps a table's headings to a profile's fields.

    Raises `Refusal` for a heading that is ambiguous, or that is unknown but looks like an access
    column.
    """

    def __init__(
        self, profile: Profile, headings: Sequence[str], renames: Mapping[str, str]
    ) -> None:
        self.profile = profile
        self.bound: list[Column] = []
        self.splits: list[tuple[int, str, int]] = []  # position, separator, number of parts
        self.feed_position: int | None = None
        self.unread: list[int] = []  # positions of the columns that no field, and no --map, names
        self.yes_or_no: list[int] = []  # positions of ArchivesSpace's `publish`
        self.problems: list[Problem] = []
        self.width = len(headings)
        declared = {fold_heading(name): spec for name, spec in profile.text.columns.items()}
        renames = {fold_heading(heading): field for heading, field in renames.items()}
        for position, heading in enumerate(headings):
            for name in _read_as(profile, heading, renames):
                if name == FEED_HEADING:
                    self.feed_position = position
                elif spec := declared.get(fold_heading(name)):
                    self._bind_declared(position, heading, spec.split, spec.into)
                elif name:
                    self._bind(position, heading, name)
        for missing in sorted(renames.keys() - map(fold_heading, headings)):
            problem = MAP_UNUSED(heading=missing, field=renames[missing])
            names = renames[missing].split("+")
            if any(field.is_access for name in names for field in fields_named(profile, name)):
                raise Refusal(problem)
            self.problems.append(problem.as_warning())
        if not self.bound:
            raise Refusal(NO_KNOWN_COLUMN(profile=profile.name))

    def _bind_declared(
        self, position: int, heading: str, separator: str | None, into: list[str]
    ) -> None:
        if separator:
            self.splits.append((position, separator, len(into)))
        for index, target in enumerate(into):
            if target:
                at = self.width + index if separator else position
                self.bound.append(Column(at, heading, fields_named(self.profile, target)))
        self.width += len(into) if separator else 0

    def _bind(self, position: int, heading: str, name: str) -> None:
        fields = fields_named(self.profile, name)
        if not fields:
            self.problems.append(self._unknown(heading).at(column=heading))
            self.unread.append(position)
            return
        if len({field.depth for field in fields}) < len(fields):
            choices = ", ".join(field.path for field in fields)
            raise Refusal(AMBIGUOUS_COLUMN(fields=choices).at(column=heading))
        if twin := next((column for column in self.bound if column.fields == fields), None):
            self.problems.append(DUPLICATE_COLUMN(other=twin.heading).at(column=heading))
        is_status = fields[0].name == access.PUBLICATION_STATUS
        if is_status and fold_heading(name).endswith(PUBLISH_HEADING):
            if yes_may_mean_closed(heading):
                raise Refusal(INVERTED_COLUMN().at(column=heading))
            self.yes_or_no.append(position)
        self.bound.append(Column(position, heading, fields))

    def _unknown(self, heading: str) -> Problem:
        """Return a warning for an unknown heading. Refuse one that looks like an access column."""
        folded = fold_heading(heading)
        spellings = {
            spelling: field
            for level in self.profile.levels.values()
            for field in level.fields.values()
            for spelling in sorted(field.headings | field.short_headings)
        }
        near = likely_field(heading, spellings)
        suspect = field_spoken_of(heading)
        close = spellings.get(nearest(folded, spellings, 0.88 if folded.isascii() else 0.75) or "")
        if close and close.is_access and folded != "classification":  # which is a class number
            suspect = close.name
        if suspect:
            field = self._field_to_suggest(folded, field_to_read_as(heading, suspect))
            raise Refusal(NEAR_ACCESS_COLUMN(field=field, heading=heading).at(column=heading))
        return MISSPELT_COLUMN(field=near.path) if near and not near.is_access else UNKNOWN_COLUMN()

    def _field_to_suggest(self, folded_heading: str, access_field: str) -> str:
        """Return the field to suggest for an unread access column, judging by its heading."""
        levels = self.profile.levels.values()
        if re.search("圖|影像|image", folded_heading):
            declared = (level.image_restriction.label for level in levels if level.text.images)
            return next(declared, access.IMAGE_RESTRICTION)
        named = [level.name for level in levels if fold_heading(level.name) in folded_heading]
        return f"{max(named, key=len)}-{access_field}" if named else access_field


def _read_as(profile: Profile, heading: str, renames: Mapping[str, str]) -> list[str]:
    """Return the field names for a heading after `--map`. A mapping to `a+b` gives two names."""
    name = renames.get(fold_heading(heading), heading)
    if name in (heading, "") or knows(profile, name):
        return [name]
    names = [part.strip() for part in name.split("+")]
    if unknown := [part for part in names if not knows(profile, part)]:
        raise Refusal(BAD_MAP(field=unknown[0], profile=profile.name))
    return names
