"""The pydantic models of a profile's TOML. docs/profiles.md explains each key."""

from typing import Annotated, Any, Literal

import pydantic

from mappings.profile.codes import CodeTableSpec
from mappings.profile.field_types import FIELD_TYPES

SearchMark = Literal["keyword", "advanced", "brief", "detail", "sort"]


def _known_type(kind: str) -> str:
    if kind not in FIELD_TYPES:
        raise ValueError(f"“{kind}” is none of {', '.join(FIELD_TYPES)}")
    return kind


class Strict(pydantic.BaseModel):
    model_config = pydantic.ConfigDict(extra="forbid", strict=True, frozen=True)


class FieldSpec(Strict):
    """A field, as a profile declares it."""

    en: str = ""
    aliases: list[str] = []
    kind: Annotated[str, pydantic.AfterValidator(_known_type)] = "text"
    required: bool = False
    repeats: Literal[False, True, "keywords", "lines", "bars", "slashes"] = False
    default: str = ""
    fixed: bool = False
    digits: pydantic.PositiveInt | list[pydantic.PositiveInt] | None = None
    pattern: str | None = None
    example: str = ""
    codes: str | None = None
    under: list[str] = []
    other: bool = False
    scan: str | None = None
    suffix: str = ""
    check_letters: str = ""
    max_length: pydantic.PositiveInt | None = None
    sum_of: list[str] = []
    not_below: str | None = None
    ranges: bool = False
    unique: bool = False
    serial: bool = False
    follows: str | None = None
    link: str | None = None
    internal: bool = False
    system: Literal["created_by", "created", "modified_by", "modified"] | None = None
    search: list[SearchMark] = []
    index: Literal["name", "place", "subject"] | None = None


class ImagesSpec(Strict):
    """A level's `images` table, naming the fields with its scan numbers and image restriction."""

    first: str
    last: str | None = None
    count: str | None = None
    restriction: str
    classified: list[Annotated[list[str], pydantic.Field(min_length=2, max_length=2)]] = []


class LevelSpec(Strict):
    """A level, as a profile declares it."""

    en: str = ""
    record: bool = False
    fonds: bool = True
    own_row: bool = False
    number: str | None = None
    name: str | None = None
    placeholder: str | None = None
    key: str | list[str] = []
    key_field: str | None = None
    parent: str | None = None
    order: str | None = None
    label: str | None = None
    date: list[str] = pydantic.Field(default=[], max_length=2)
    normal_date: str | None = None
    groups: list[str] = []
    images: ImagesSpec | None = None
    fields: dict[str, FieldSpec]


class ColumnSpec(Strict):
    split: str | None = pydantic.Field(default=None, min_length=1)
    into: list[str] = []
    empty: list[str] = []
    fill_down: bool = False
    open: list[str] | None = None
    closed: list[str] | None = None
    remarks: bool = False

    @property
    def has_own_words(self) -> bool:
        return self.open is not None or self.closed is not None


class MadeKeySpec(Strict):
    number: str = ""
    digest: list[str] = pydantic.Field(min_length=1)


class MadeParentSpec(Strict):
    ranks: list[list[str]] = []
    separator: str = ""
    top_parts: pydantic.PositiveInt = 1


class DatePartsSpec(Strict):
    era: str = ""
    year: str
    month: str = ""
    day: str = ""


class RowsSpec(Strict):
    """A profile's `[rows]`: rules that derive a row's key, parent and date from its other cells."""

    key: MadeKeySpec | None = None
    parent: MadeParentSpec | None = None
    date: DatePartsSpec | None = None


class RelationSpec(Strict):
    """A relation between records, as a profile declares it."""

    en: str = ""
    keys: str | None = None
    shared: str | None = None
    term: Literal["relation", "hasFormat", "isFormatOf", "references", "isReferencedBy"] = (
        "relation"
    )
    inverse: str = ""
    inverse_en: str = ""


class ProfileSpec(Strict):
    """A profile's whole TOML document, after merging with the profiles that it extends."""

    title: str
    title_en: str = ""
    archive: str = ""
    archive_field: str = ""
    agency_code: str = ""
    project: str = ""
    dates: Literal["iso", "typed"] = "iso"
    short_years: Literal["minguo"] | None = None
    heading_prefixes: list[str] = []
    levels: dict[str, LevelSpec] = pydantic.Field(min_length=1)
    codes: dict[str, CodeTableSpec] = {}
    columns: dict[str, ColumnSpec] = {}
    rows: RowsSpec = RowsSpec()
    relations: dict[str, RelationSpec] = {}
    crosswalks: dict[str, dict[str, Any]] = {}
