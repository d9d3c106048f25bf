"""Templates such as `{全宗號}-{卷號}`, from which keys and scan numbers are composed."""

import re
from collections.abc import Callable, Mapping

from mappings.text import digest, strip_name_marks

_SLOT = re.compile(r"\{([^{}:]+)(?::([^{}]*))?\}")
_FILTERS: dict[str, Callable[[str], str]] = {
    "": str,
    "digits": lambda text: re.sub(r"\D", "", text),
    "first": lambda text: next(iter(re.findall("[0-9]+", text)), ""),
    "digest": lambda text: digest(strip_name_marks(text)),
}


class KeyTemplate:
    """A template whose `{field}` or `{field:filter}` slots are filled with a unit's values."""

    def __init__(self, text: str, full_name: Callable[[str], str]) -> None:
        pieces = _SLOT.split(text)
        self.text = text
        self.literals: list[str] = pieces[::3]
        self.names = [full_name(name) for name in pieces[1::3]]
        self.filters: list[str] = [name or "" for name in pieces[2::3]]
        if any(brace in literal for literal in self.literals for brace in "{}"):
            raise ValueError(f"a brace in “{text}” has no partner; write each field as {{name}}")
        if unknown := set(self.filters) - set(_FILTERS):
            raise ValueError(f"“:{unknown.pop()}” is none of :digits, :first and :digest")
        filters = [_FILTERS[name] for name in self.filters]
        self._slots = list(zip(self.names, filters, self.literals[1:], strict=True))

    def fill(self, value_of: Callable[[str], str | None]) -> str | None:
        """Fill each slot with `value_of(field name)`. Return None if any value is empty."""
        text = self.literals[0]
        for name, apply, literal in self._slots:
            value = value_of(name)
            if not value:
                return None
            text += apply(value) + literal
        return text

    def regex(self, patterns: Mapping[str, str]) -> str:
        """Build a regex for this template from its fields' `patterns`. Slot N is group `partN`."""
        return re.escape(self.literals[0]) + "".join(
            f"(?P<part{index}>{patterns[name]}){re.escape(literal)}"
            for index, (name, _, literal) in enumerate(self._slots)
        )

    def parts(self, match: re.Match[str]) -> dict[str, str]:
        return {name: match[f"part{index}"] for index, name in enumerate(self.names)}
