"""What a profile's TOML may say. docs/profiles.md explains each key."""

from typing import Any, Literal

import pydantic

from mappings.codes import CodeTableText

SearchMark = Literal["keyword", "advanced", "brief", "detail", "sort"]


class Strict(pydantic.BaseModel):
    model_config = pydantic.ConfigDict(extra="forbid", strict=True, frozen=True)


class FieldText(Strict):
    en: str = ""
    aliases: list[str] = []
    kind: Literal["text", "long", "number", "date"] = "text"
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


class ImagesText(Strict):
    first: str
    last: str | None = None
    count: str | None = None
    restriction: str


class LevelText(Strict):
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
    images: ImagesText | None = None
    fields: dict[str, FieldText]


class ColumnText(Strict):
    split: str | None = pydantic.Field(default=None, min_length=1)
    into: list[str] = []


class ProfileText(Strict):
    title: str
    title_en: str = ""
    archive: str = ""
    archive_field: str = ""
    agency_code: str = ""
    project: str = ""
    dates: Literal["iso", "typed"] = "iso"
    short_years: Literal["minguo"] | None = None
    heading_prefixes: list[str] = []
    levels: dict[str, LevelText] = pydantic.Field(min_length=1)
    codes: dict[str, CodeTableText] = {}
    columns: dict[str, ColumnText] = {}
    crosswalks: dict[str, dict[str, Any]] = {}
