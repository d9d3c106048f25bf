"""What a profile's TOML may say. docs/profiles.md explains each key."""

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
    repeats: Literal[False, True, "keywords", "lines", "bars"] = False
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
    internal: bool = False
    system: Literal["created_by", "created", "modified_by", "modified"] | None = None
    search: list[SearchMark] = []
    index: Literal["name", "place", "subject"] | None = None


class ImagesSpec(Strict):
    """The fields that give a level's scans and their restriction."""

    first: str
    last: str | None = None
    count: str | None = None
    restriction: str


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
    groups: list[str] = []
    images: ImagesSpec | None = None
    fields: dict[str, FieldSpec]


class ColumnSpec(Strict):
    split: str | None = pydantic.Field(default=None, min_length=1)
    into: list[str] = []


class ProfileSpec(Strict):
    """A whole profile, once it is joined with those that it extends."""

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
    crosswalks: dict[str, dict[str, Any]] = {}
