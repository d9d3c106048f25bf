"""`Profile`: a profile's TOML, checked and with its levels and fields resolved."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from mappings.access import IMAGE_RESTRICTION
from mappings.config_errors import config_error, config_errors_at
from mappings.profile.codes import CodeTable
from mappings.profile.levels import Level
from mappings.profile.relations import read_relations
from mappings.profile.row_rules import check_row_rules
from mappings.profile.schema import ProfileSpec
from mappings.text import FORBIDDEN_IN_XML, strip_name_marks


class Profile:
    """The definition of one kind of catalogue: its levels, fields, code tables and crosswalks.

    Creating one validates `document`, the parsed TOML, and raises `Refusal` for a mistake.
    """

    def __init__(self, name: str, file: str, document: dict[str, Any]) -> None:
        self.name = name
        self.file = file
        self.document = document
        for key, string in _strings(document):
            if FORBIDDEN_IN_XML.search(string):
                raise config_error(file, key, "holds a control character; remove it")
        with config_errors_at(file):
            self.text = ProfileSpec.model_validate(document)
        self.title = strip_name_marks(self.text.title)
        self.codes = {name: CodeTable(table) for name, table in self.text.codes.items()}
        self.levels: dict[str, Level] = {}
        restricts_images = any(
            level.images or any(path.endswith(IMAGE_RESTRICTION) for path in level.fields)
            for level in self.text.levels.values()
        )
        for level_name, spec in self.text.levels.items():
            above = list(self.levels.values())
            if above and above[0].parent:
                cause = "a level with a `parent` stands alone; remove this level or that `parent`"
                raise config_error(file, ["levels", level_name], cause)
            # Where one level declares an image restriction, the plain heading stays that level's.
            image_field = (level_name if restricts_images else "") + IMAGE_RESTRICTION
            self.levels[level_name] = Level(level_name, spec, above, self.codes, file, image_field)
        self.top, *_ = self.levels.values()
        *_, self.bottom = self.levels.values()
        if self.bottom.keys and not self.bottom.is_record:
            cause = "the lowest level has a key, but publishes nothing without `record = true`"
            raise config_error(file, ["levels", self.bottom.name, "record"], cause)
        for heading, column in self.text.columns.items():
            with config_errors_at(file, "columns", heading, "into"):
                for target in filter(None, column.into):
                    self.bottom.find(target)
        for level in self.levels.values():
            level.image_links.update(_image_links(self.crosswalk("ead"), level))
        check_row_rules(self)
        self.relations = read_relations(self.text.relations, self.levels, file)
        holder = self.text.archive_field
        if holder and not any(holder in level.public for level in self.levels.values()):
            cause = f"no level has a public field “{holder}”; name one, or leave this out"
            raise config_error(file, ["archive_field"], cause)
        self.fingerprint = hashlib.sha256(json.dumps(document, default=str).encode()).hexdigest()

    def __reduce__(self) -> tuple[type["Profile"], tuple[str, str, dict[str, Any]]]:
        return Profile, (self.name, self.file, self.document)

    def crosswalk(self, prefix: str) -> dict[str, Any]:
        """Return the raw TOML table `[crosswalks.<prefix>]`, or {} if there is none."""
        return self.text.crosswalks.get(prefix, {})

    def can_have_children(self, level: Level) -> bool:
        return level is not self.bottom or level.parent is not None


def _image_links(crosswalk: dict[str, Any], level: Level) -> Iterator[str]:
    """Yield the names of a level's fields that hold image URLs (EAD's `dao/@href`)."""
    for table in crosswalk.values():
        for source, lines in table.items() if isinstance(table, dict) else ():
            if any(text == "dao/@href" for _, text in _strings(lines)):
                for choice in source.split("|"):
                    with suppress(ValueError):  # it is another level's, or a computed value
                        yield level.field(choice.partition(":")[0].strip()).name


def _strings(value: object, *key: str) -> Iterator[tuple[tuple[str, ...], str]]:
    if isinstance(value, str):
        yield key, value
    elif isinstance(value, list):
        for item in value:
            yield from _strings(item, *key)
    elif isinstance(value, dict):
        for name, item in value.items():
            yield (*key, name), name
            yield from _strings(item, *key, name)
