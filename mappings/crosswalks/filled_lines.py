"""Reading a unit's values for each line of the EAD crosswalk, as input to MARC 21 and MODS."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from mappings.crosswalks.computed_values import GroupValues
from mappings.crosswalks.ead_lines import EadLine, level_lines
from mappings.crosswalks.value_sources import NO_GROUP, repetitions
from mappings.units import Unit, once_per_unit


@dataclass(slots=True)
class FilledLine:
    """An EAD crosswalk line with its values for one unit, or for one repetition of a group."""

    line: EadLine
    entry: GroupValues  # the repetition
    values: Sequence[str]
    explained: Sequence[str]  # the values, each with the words that EAD puts around it

    def attribute(self, name: str, unit: Unit) -> str:
        source = self.line.attributes.get(name)
        return "、".join(source.read(unit, self.entry)) if source else ""

    def with_uris(self, unit: Unit) -> list[tuple[str, str]]:
        """Return (value, its URI in the authority file or "") for each value."""
        if self.line.names_things and unit.has_authorities:
            return [(value, self.line.uri(unit, value)) for value in self.values]
        return [(value, "") for value in self.values]

    def without(self, value: str) -> "FilledLine":
        """Return a copy with `value` removed from its values."""
        explained = [
            text for own, text in zip(self.values, self.explained, strict=True) if own != value
        ]
        return FilledLine(
            self.line, self.entry, [own for own in self.values if own != value], explained
        )

    def languages(self, unit: Unit) -> list[str]:
        """Convert the values, which are language names, to ISO 639-2 codes. Skip unknown ones."""
        codes = (self.line.language(unit, self.entry, value) for value in self.values)
        return [code for code in codes if code]


@once_per_unit
def filled_lines(unit: Unit) -> list[FilledLine]:
    """Evaluate the EAD crosswalk for a unit, and return the lines that give values, in order."""
    return fill(level_lines(unit.profile, unit.level), unit)


def fill(lines: Iterable[EadLine], unit: Unit) -> list[FilledLine]:
    """Evaluate these crosswalk lines for a unit, and return those that give values."""
    found = []
    for line in lines:
        source = line.source
        if source.needs is not None and source.needs not in unit.values:
            continue
        for entry in repetitions(unit, source.group) if source.group else (NO_GROUP,):
            if values := source.read(unit, entry):
                filled = FilledLine(line, entry, values, values)
                if line.explains:
                    filled.explained = _explained(filled, unit)
                found.append(filled)
    return found


def _explained(filled: FilledLine, unit: Unit) -> list[str]:
    """Return a line's values with their type, unit or label added: `box 7`, `72 頁`, `原件：1`."""
    line, values = filled.line, filled.values
    if line.path == "did/container":
        kind = filled.attribute("type", unit)
        values = [
            value if value.casefold().startswith(kind.casefold()) else f"{kind} {value}"
            for value in values
        ]
    elif measure := filled.attribute("unit", unit):
        values = [f"{value} {measure}" for value in values]
    elif line.path == "did/physdesc/extent" and (kind := filled.attribute("type", unit)):
        values = [f"{kind}：{value}" if value.isdigit() else value for value in values]
    before = "、".join(line.before.read(unit, filled.entry))
    after = "、".join(line.after.read(unit, filled.entry))
    return [f"{before}{value}{after}" for value in values]
