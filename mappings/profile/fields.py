"""A field of a profile, and the column headings that can name it."""

import re
from collections.abc import Iterable
from itertools import combinations

from mappings import access
from mappings.profile.codes import CodeTable
from mappings.profile.field_types import FIELD_TYPES
from mappings.profile.key_templates import KeyTemplate
from mappings.profile.schema import FieldSpec
from mappings.text import fold_heading

GROUP_SEPARATOR = re.compile(r"(?<!\\)(?:\|~\||[|｜])")  # some repositories export |~|
_OUTSIDE_BRACKETS = r"(?![^(（)）;；\n]{0,80}[)）])"
_SEPARATORS = {
    "bars": GROUP_SEPARATOR,
    True: re.compile(r"[；;\n]"),
    "keywords": re.compile(rf"[；;\n]|[、，,]{_OUTSIDE_BRACKETS}"),
    "slashes": re.compile(rf"[；;\n]|[/／]{_OUTSIDE_BRACKETS}"),
    "lines": re.compile(r"\n"),
}


def join_entries(entries: Iterable[str]) -> str:
    """Join texts with bars into one cell, escaping any bars that they hold."""
    escaped = (entry.replace("|", "\\|").replace("｜", "\\｜") for entry in entries)
    return " | ".join(escaped).strip()


def split_entries(cell: str) -> list[str]:
    entries = GROUP_SEPARATOR.split(cell)
    return [entry.replace("\\|", "|").replace("\\｜", "｜").strip() for entry in entries]


class Field:
    """A field of one level of a profile, such as a file's title. `text` is its declaration."""

    def __init__(self, path: str, text: FieldSpec, depth: int, group: str | None) -> None:
        self.path = path
        self.text = text
        self.type = FIELD_TYPES[text.kind]
        self.depth = depth
        self.group = group
        self.label = path.rsplit("-", 1)[-1]
        # Stored under the bare name, so that regrouping a profile cannot lose a restriction.
        self.is_access = self.label in access.NAMES
        self.name = self.label if self.is_access else path
        self.is_public = not (text.internal or text.system)
        self.separator = _SEPARATORS.get(text.repeats)
        self.codes: CodeTable | None = None
        self.under: list[str] = []
        self.scan: KeyTemplate | None = None
        self.first_scan: KeyTemplate | None = None
        self.pattern = text.pattern or (
            f"[0-9]{{{text.digits}}}" if isinstance(text.digits, int) else ".+"
        )
        if text.scan is not None:
            self.pattern += "[a-z]" if text.suffix else ""
        self.matches = re.compile(self.pattern).fullmatch
        self.widths = [text.digits] if isinstance(text.digits, int) else text.digits or []
        # The value rules, which `link_value_rules` completes. `form` is for messages.
        self.has_form = self.matches if text.pattern and text.scan is None else None
        self.form = text.example or text.pattern or "-".join("9" * width for width in self.widths)
        self.addends: list[Field] = []
        self.not_below: Field | None = None
        self.follows: Field | None = None
        self.headings = {fold_heading(name) for name in (path, text.en, *text.aliases)} - {""}
        self.short_headings = _short_headings(path.split("-")) | _short_headings(text.en.split(">"))

    def entries(self, value: str) -> list[str]:
        """Split a cell at `|` into one text for each repetition of a group, keeping empty ones."""
        return split_entries(value)

    def split(self, value: str) -> list[str]:
        """Split a cell into its separate values."""
        if self.group or self.separator is GROUP_SEPARATOR:
            return [part for entry in self.entries(value) for part in self.split_entry(entry)]
        return self.split_entry(value)

    def split_entry(self, entry: str) -> list[str]:
        """Split a text at the field's separator, such as `;`. Unlike `split`, this ignores `|`."""
        if self.separator and self.separator is not GROUP_SEPARATOR:
            return list(filter(None, map(str.strip, self.separator.split(entry))))
        return [entry] if entry else []

    def with_terms(self, value: str) -> str:
        """Return a cell with each code replaced by its term from the field's code table."""
        has_bars = self.group or self.separator is GROUP_SEPARATOR
        entries = [
            "\n".join((self.codes and self.codes.term(part)) or part for part in parts)
            for parts in map(self.split_entry, self.entries(value) if has_bars else [value])
        ]
        return join_entries(entries) if has_bars else entries[0]


def _short_headings(parts: list[str]) -> set[str]:
    """Return the short headings that can name a field: parts a, b, c give `c`, `ac` and `bc`."""
    *outer, last = parts
    return {
        fold_heading("".join((*kept, last)))
        for count in range(len(outer))
        for kept in combinations(outer, count)
    }
