"""Matching a table's headings to a profile's fields."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from mappings import access
from mappings.access.columns import PUBLISH_HEADING, field_spoken_of, yes_may_mean_closed
from mappings.fields import Field
from mappings.levels import Level
from mappings.problems import Kind, Problem, Refusal
from mappings.profile import Profile
from mappings.text import fold_heading, heading_parts, nearest

# A column of our own exports: the feed that owns the row, where it is not the load's.
FEED_HEADING = "@feed"
NO_FEED = "@none"  # in that column: a withdrawn unit that still stands above others

UNKNOWN_COLUMN = Kind(
    "warning",
    "unknown-column",
    en="no field has this name, so the column is not loaded; rename it, or use --map",
    zh="沒有這個名稱的欄位，此欄未載入；請更正欄名，或使用 --map",
)
MISSPELT_COLUMN = Kind(
    "warning",
    "misspelt-column",
    en="no field has this name, so the column is not loaded; the nearest is {field}",
    zh="沒有這個名稱的欄位，此欄未載入；最接近的是「{field}」",
)
NEAR_ACCESS_COLUMN = Kind(
    "error",
    "near-access-column",
    en="looks like an access column, and ignoring it could publish restricted records; "
    "read it with --map '{heading}={field}', or leave it out with --map '{heading}='",
    zh="此欄疑似取用限制欄位，忽略它可能公開受限的紀錄；"
    "請以 --map '{heading}={field}' 讀取，或以 --map '{heading}=' 略過",
)
INVERTED_COLUMN = Kind(
    "error",
    "inverted-column",
    en="under this heading yes may mean withheld, but as `publish` it means public; "
    "write 開放 and 不開放 in the column, and read it as 瀏覽限制",
    zh="此欄的「是」可能表示不公開，但 publish 的「是」表示公開；"
    "請改填「開放」或「不開放」，並對應至瀏覽限制",
)
AMBIGUOUS_COLUMN = Kind(
    "error",
    "ambiguous-column",
    en="could be any of {fields}; head the column with one of those",
    zh="可能是下列任一欄位：{fields}；請改用其中一個完整欄名",
)
DUPLICATE_COLUMN = Kind(
    "warning",
    "duplicate-column",
    en="names the same field as the column {other}; a row where the two differ is an error",
    zh="與「{other}」欄是同一個欄位；兩欄內容不同的列視為錯誤",
)
NO_KNOWN_COLUMN = Kind(
    "error",
    "no-known-column",
    en="no heading is a field of the profile {profile}; check the file, --profile and --encoding",
    zh="沒有任何欄名屬於描述檔 {profile}；請檢查檔案、--profile 與 --encoding",
)
MAP_UNUSED = Kind(
    "error",
    "map-unused",
    en="there is no column “{heading}” to read as “{field}”; check its spelling",
    zh="沒有名為「{heading}」的欄可對應至「{field}」；請核對欄名",
)
BAD_MAP = Kind(
    "error",
    "bad-map",
    en="--map names the field {field}, which the profile {profile} does not have; "
    "`fondsfeed profiles {profile}` lists its fields",
    zh="--map 指定的欄位「{field}」不在描述檔 {profile} 之中；"
    "可用 `fondsfeed profiles {profile}` 查看欄位",
)


class Column(NamedTuple):
    position: int  # past the table's own columns for a part of a split cell
    heading: str
    fields: list[Field]  # one for each level that has it, top down

    def field_for(self, level: Level) -> Field | None:
        """Where a row that describes this level puts the cell."""
        return next((field for field in reversed(self.fields) if field.depth <= level.depth), None)


def fields_named(profile: Profile, heading: str) -> list[Field]:
    """Every field that the heading could mean. Two at one level make it ambiguous."""
    levels = list(profile.levels.values())
    ignored, spellings, _ = _vocabulary(profile)
    parts = [part for part in heading_parts(heading) if part not in ignored]
    if not any("".join(parts[cut:]) in spellings for cut in range(len(parts))):
        return []
    readings = [(levels, "".join(parts))]
    for cut in range(1, len(parts)):
        qualifiers = {parts[cut - 1], "".join(parts[:cut])}
        named = [
            level
            for level in levels
            if qualifiers & {fold_heading(level.name), fold_heading(level.text.en)}
        ]
        if not named:
            continue
        readings.append((named, "".join(parts[cut:])))
    for shortened in (False, True):
        for among, name in readings:
            if found := [
                each for level in among for each in level.named(name, shortened=shortened)
            ]:
                return found + _parted_alike(levels, found, parts)
    return []


def _parted_alike(levels: list[Level], found: list[Field], parts: list[str]) -> list[Field]:
    """Hyphens do not count in a heading, but here they point to another field of the level."""
    return [
        field
        for each in found
        if len(parts) > 1 and list(heading_parts(each.path))[-len(parts) :] != parts
        for field in levels[each.depth].fields.values()
        if list(heading_parts(field.path))[-len(parts) :] == parts
    ]


def knows(profile: Profile, heading: str) -> bool:
    return fold_heading(heading) in _vocabulary(profile)[2] or bool(fields_named(profile, heading))


@lru_cache(64)
def _vocabulary(profile: Profile) -> tuple[set[str], set[str], set[str]]:
    """Its prefixes, field spellings and declared columns: finding a header asks thousands."""
    fields = [field for level in profile.levels.values() for field in level.fields.values()]
    return (
        set(map(fold_heading, profile.text.heading_prefixes)),
        {spelling for field in fields for spelling in field.headings | field.short_headings},
        set(map(fold_heading, (*profile.text.columns, FEED_HEADING))),
    )


class Columns:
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
        declared = {fold_heading(name): text for name, text in profile.text.columns.items()}
        renames = {fold_heading(heading): field for heading, field in renames.items()}
        for position, heading in enumerate(headings):
            name = renames.get(fold_heading(heading), heading)
            if name != heading and name and not knows(profile, name):
                raise Refusal(BAD_MAP(field=name, profile=profile.name))
            if name == FEED_HEADING:
                self.feed_position = position
            elif text := declared.get(fold_heading(name)):
                self._bind_declared(position, heading, text.split, text.into)
            elif name:
                self._bind(position, heading, name)
        for missing in sorted(renames.keys() - map(fold_heading, headings)):
            problem = MAP_UNUSED(heading=missing, field=renames[missing])
            if any(field.is_access for field in fields_named(profile, renames[missing])):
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
        if fields[0].name == access.PUBLICATION_STATUS and fold_heading(name).endswith(
            PUBLISH_HEADING
        ):
            if yes_may_mean_closed(heading):
                raise Refusal(INVERTED_COLUMN().at(column=heading))
            self.yes_or_no.append(position)
        self.bound.append(Column(position, heading, fields))

    def _unknown(self, heading: str) -> Problem:
        folded = fold_heading(heading)
        spellings = {
            spelling: field
            for level in self.profile.levels.values()
            for field in level.fields.values()
            for spelling in sorted(field.headings | field.short_headings)
        }
        near = spellings.get(nearest(folded, spellings) or "")
        suspect = field_spoken_of(heading)
        close = spellings.get(nearest(folded, spellings, 0.88 if folded.isascii() else 0.75) or "")
        if close and close.is_access and folded != "classification":  # which is a class number
            suspect = close.name
        if suspect:
            raise Refusal(NEAR_ACCESS_COLUMN(field=suspect, heading=heading).at(column=heading))
        return MISSPELT_COLUMN(field=near.path) if near else UNKNOWN_COLUMN()
