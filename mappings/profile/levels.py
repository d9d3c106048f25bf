"""`Level`: one level of a profile's hierarchy, with its fields checked and resolved."""

import re
from collections.abc import Mapping, Sequence

from mappings import access, licences
from mappings.access import internal
from mappings.access.columns import PUBLISH_HEADING
from mappings.config_errors import config_error, config_errors_at
from mappings.profile.codes import CodeTable
from mappings.profile.field_types import FIELD_TYPES
from mappings.profile.fields import Field
from mappings.profile.key_templates import KeyTemplate
from mappings.profile.schema import FieldSpec, LevelSpec
from mappings.profile.value_rules_linking import link_value_rules
from mappings.text import fold_heading, nearest


class Level:
    """One level of a hierarchy, such as 系列, with its fields and the form of its keys."""

    def __init__(
        self,
        name: str,
        text: LevelSpec,
        above: Sequence["Level"],
        codes: Mapping[str, CodeTable],
        file: str,
        image_field: str = access.IMAGE_RESTRICTION,
    ) -> None:
        """Build a level from its TOML, `text`. If no field restricts images, add `image_field`."""
        self.name = name
        self.text = text
        self.above = tuple(above)
        self.depth = len(above)
        self.is_record = text.record or not above
        self._file = file
        self._found: dict[str, Field] = {}
        self.fields = self._declare_fields()
        self.licence = self._licence_field()
        for field in self.fields.values():
            self._resolve_references(field, codes)

        self.number = self._optional_field("number", text.number)
        self.title = self._optional_field("name", text.name)
        self.key_field = self._optional_field("key_field", text.key_field)
        self.parent = self._optional_field("parent", text.parent)
        self.order = self._optional_field("order", text.order)
        self.label = self._optional_field("label", text.label)
        self.normal_date = self._optional_field("normal_date", text.normal_date)
        with config_errors_at(file, "levels", name, "date"):
            self.date = [self.field(name) for name in text.date]
        with config_errors_at(file, "levels", name, "images"):
            scans = text.images
            for value in filter(None, (scans.first, scans.last, scans.count) if scans else ()):
                self.field(value)
            self.image_restriction = self._image_restriction(image_field)
            pairs = scans.classified if scans else []
            self.classified_pages = [(self.field(first), self.field(last)) for first, last in pairs]
        self.image_links: set[str] = set()  # names of fields; the profile fills it in
        with config_errors_at(file, "levels", name, "key"):
            keys = [text.key] if isinstance(text.key, str) else text.key
            self.keys = [self.template(key) for key in keys]
            self._check_identity()
        if fault := internal.check_level(self):
            raise config_error(file, ["levels", name, fault[0]], fault[1])
        self.key_parts = {name: self.find(name) for key in self.keys for name in key.names}
        link_value_rules(self, file)
        self.unique = [field for field in self.fields.values() if field.text.unique]
        self.serial = next((field for field in self.fields.values() if field.text.serial), None)
        self.followers = {
            name: field.follows.name for name, field in self.fields.items() if field.follows
        }

        self.public = {name for name, field in self.fields.items() if field.is_public}
        self.defaults = {
            name: field.text.default
            for name, field in self.fields.items()
            if field.text.default and not field.scan
        }
        identity = [self.number, *self.key_parts.values()]
        self.identity_defaults = [name for name in self.defaults if self.fields[name] in identity]
        self.scans = [field for field in self.fields.values() if field.scan and field.is_public]
        self.coded = [
            field
            for field in self.fields.values()
            if field.codes and field.codes.has_codes and field is not self.number
        ]

    def named(self, heading: str, *, shortened: bool = False) -> list[Field]:
        """Return the fields that a heading names. With `shortened`, `起` matches `時間-起`."""
        folded = fold_heading(heading)
        return [
            field
            for field in self.fields.values()
            if folded in (field.short_headings if shortened else field.headings)
        ]

    def field(self, name: str) -> Field:
        """Look up a field of this level by any of its names. Raise `ValueError` if none."""
        return self._look_up(name, [self])

    def find(self, name: str) -> Field:
        """Look up a field at this level and then at those above. Raise `ValueError` if none."""
        if name not in self._found:
            self._found[name] = self._look_up(name, [self, *reversed(self.above)])
        return self._found[name]

    def template(self, text: str) -> KeyTemplate:
        return KeyTemplate(text, lambda name: self.find(name).name)

    def _look_up(self, name: str, levels: Sequence["Level"]) -> Field:
        for level in levels:
            if name in level.fields:
                return level.fields[name]
        for shortened in (False, True):
            for level in levels:
                match level.named(name, shortened=shortened):
                    case [field]:
                        return field
                    case [first, second, *_]:
                        paths = f"{first.path} or {second.path}"
                        raise ValueError(f"“{name}” could be {paths}; write the whole name")
        near = nearest(name, (field.path for level in levels for field in level.fields.values()))
        hint = f"; the nearest is {near}" if near else "; check the spelling, or add the field"
        raise ValueError(f"level {self.name} has no field “{name}”{hint}")

    def _optional_field(self, key: str, name: str | None) -> Field | None:
        with config_errors_at(self._file, "levels", self.name, key):
            return self.field(name) if name else None

    def _declare_fields(self) -> dict[str, Field]:
        fields = {}
        for path, spec in self.text.fields.items():
            group = next((name for name in self.text.groups if path.startswith(f"{name}-")), None)
            with config_errors_at(self._file, "levels", self.name, "fields", path):
                field = Field(path, spec, self.depth, group)
                if field.is_access and (group or spec.repeats):
                    raise ValueError("an access field cannot repeat; drop its `repeats` or group")
                if field.name in fields:
                    raise ValueError(f"the level already has a field {field.name}; keep only one")
            fields[field.name] = field
        with config_errors_at(self._file, "levels", self.name, "groups"):
            if empty := set(self.text.groups) - {field.group for field in fields.values()}:
                raise ValueError(f"no field's name starts with “{empty.pop()}-”; remove that group")
        for name, (english, _) in access.FIELDS.items():
            field = fields.setdefault(name, Field(name, FieldSpec(en=english), self.depth, None))
            field.headings |= {fold_heading(name), fold_heading(english)}
        if not any(PUBLISH_HEADING in field.headings for field in fields.values()):
            fields[access.PUBLICATION_STATUS].headings.add(PUBLISH_HEADING)
        return fields

    def _licence_field(self) -> Field | None:
        """Return the level's licence field, adding one if the profile declares none.

        If only a higher level declares one, return None: an added field would have the same
        heading.
        """
        own = [field for field in self.fields.values() if field.text.kind == "licence"]
        own += filter(_is_headed_as_licence, self.fields.values())
        if own:
            if own[0].text.kind == "text":
                own[0].type = FIELD_TYPES["licence"]
            return own[0]
        for level in self.above:
            declared = (field for field in level.fields.values() if field.path in level.text.fields)
            if any(map(_is_headed_as_licence, declared)):
                return None
        spec = FieldSpec(en=licences.ENGLISH, kind="licence")
        field = self.fields[licences.FIELD] = Field(licences.FIELD, spec, self.depth, None)
        field.headings |= licences.HEADINGS
        return field

    def _image_restriction(self, added_name: str) -> Field:
        """Return the field that restricts a unit's images, adding one if none is declared."""
        if self.text.images:
            return self.field(self.text.images.restriction)
        for field in self.fields.values():
            if access.IMAGE_RESTRICTION in (field.label, *field.text.aliases):
                return field
        is_usual = added_name == access.IMAGE_RESTRICTION
        english = "Image Use Restrict" if is_usual else f"{self.text.en} Image Use Restrict"
        spec = FieldSpec(en=english if is_usual or self.text.en else "")
        field = self.fields[added_name] = Field(added_name, spec, self.depth, None)
        field.codes = CodeTable(access.FIELDS[access.BROWSING][1])
        return field

    def _resolve_references(self, field: Field, codes: Mapping[str, CodeTable]) -> None:
        spec = field.text
        location = (self._file, "levels", self.name, "fields", field.path)
        if spec.codes:
            with config_errors_at(*location, "codes"):
                if spec.codes not in codes:
                    raise ValueError(f"there is no code table “{spec.codes}”; add it under [codes]")
                field.codes = codes[spec.codes]
        elif field.is_access and (known := access.FIELDS[field.name][1]):
            field.codes = CodeTable(known)
        with config_errors_at(*location, "under"):
            field.under = [self.find(name).name for name in spec.under]
        if spec.scan is not None:
            with config_errors_at(*location, "scan"):
                if not isinstance(spec.digits, int):
                    raise ValueError("a scan number needs `digits`, the width of its page number")
                field.scan = self.template(spec.scan)
                field.first_scan = self.template(spec.default) if spec.default else None

    def _check_identity(self) -> None:
        if self.is_record and not self.keys:
            raise ValueError("a level whose units are records needs a key")
        if not (self.keys or self.number or self.title):
            raise ValueError("the level needs a `key`, a `number` or a `name`")
        if self.parent and self.above:
            raise ValueError("only a profile's one and only level can have a `parent`; remove it")
        for key in self.keys:
            if not key.names:
                raise ValueError(f"“{key.text}” names no field; add one in braces")
            re.compile(key.regex({name: self.find(name).pattern for name in key.names}))


def _is_headed_as_licence(field: Field) -> bool:
    return not licences.HEADINGS.isdisjoint(field.headings | field.short_headings)
