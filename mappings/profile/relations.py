"""A profile's `[relations]`: links between records other than parent and child."""

from collections.abc import Mapping
from typing import NamedTuple

from mappings.config_errors import config_error, config_errors_at
from mappings.personal_names import split_position
from mappings.profile.fields import Field
from mappings.profile.levels import Level
from mappings.profile.schema import RelationSpec
from mappings.text import nfkc, strip_name_marks

_LONGEST_TARGET = 500  # as long as a key can be
_INVERSE_TERMS = {
    "relation": "relation",
    "hasFormat": "isFormatOf",
    "isFormatOf": "hasFormat",
    "references": "isReferencedBy",
    "isReferencedBy": "references",
}


class Direction(NamedTuple):
    """The label of a relation as seen from one end, such as "has a copy" or "is a copy of"."""

    name: str
    en: str
    term: str


class Relation:
    """A kind of link between records, by a field of other records' keys or of shared values."""

    def __init__(self, name: str, spec: RelationSpec, levels: Mapping[str, Level], file: str):
        self.name = name
        self.is_by_key = spec.keys is not None
        self.forward = Direction(name, spec.en, spec.term)
        # None if the relation reads the same from both ends.
        self.backward = (
            Direction(spec.inverse, spec.inverse_en, _INVERSE_TERMS[spec.term])
            if spec.inverse
            else None
        )
        with config_errors_at(file, "relations", name):
            if (spec.keys is None) == (spec.shared is None):
                raise ValueError("give either `keys` or `shared`, the name of a field")
            if spec.inverse and not self.is_by_key:
                raise ValueError("`inverse` is for a relation by `keys`; leave it out")
        with config_errors_at(file, "relations", name, "keys" if self.is_by_key else "shared"):
            self.fields = self._find_fields(spec.keys or spec.shared or "", levels)

    def targets(self, level_name: str, values: Mapping[str, str]) -> list[str]:
        """Return the distinct values of a unit's relation field: related keys, or shared values."""
        field = self.fields.get(level_name)
        if not field or not (cell := values.get(field.name) or field.text.default):
            return []
        if self.is_by_key:
            found = field.split(cell)
        else:
            found = field.split(strip_name_marks(field.with_terms(cell) if field.codes else cell))
            if field.text.index == "name":
                found = [split_position(name)[0] for name in found]
        return list(dict.fromkeys(self._tidy(target) for target in found))

    def _tidy(self, target: str) -> str:
        # Full-width digits come from the input method, unless the key has other scripts too.
        normal = nfkc(target) if self.is_by_key else target
        return (normal if normal.isascii() else target)[:_LONGEST_TARGET]

    def _find_fields(self, wanted: str, levels: Mapping[str, Level]) -> dict[str, Field]:
        fields = {
            name: level.field(wanted)
            for name, level in levels.items()
            if level.is_record and (level.named(wanted) or level.named(wanted, shortened=True))
        }
        if not fields:
            raise ValueError(f"no level of records has a field “{wanted}”; check the spelling")
        for field in fields.values():
            if self.is_by_key and field.is_public:
                raise ValueError(
                    f"{field.path} may hold a withheld record's key, so it needs `internal = true`"
                )
            if not self.is_by_key and not field.is_public:
                raise ValueError(
                    f"shared values are published, and {field.path} is internal; name another"
                )
        return fields


def read_relations(
    specs: Mapping[str, RelationSpec], levels: Mapping[str, Level], file: str
) -> list[Relation]:
    """Check a profile's `[relations]`, and return a `Relation` for each, in the profile's order."""
    headings = [*specs, *(spec.inverse for spec in specs.values() if spec.inverse)]
    for name, spec in specs.items():
        if headings.count(spec.inverse) > 1:
            cause = f"“{spec.inverse}” already names a relation; choose another heading"
            raise config_error(file, ["relations", name, "inverse"], cause)
    return [Relation(name, spec, levels, file) for name, spec in specs.items()]
