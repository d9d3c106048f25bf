"""Problems as a code and its values, so that they can be worded in English or Chinese."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

Severity = Literal["error", "warning"]
Language = Literal["en", "zh"]

_WORDINGS: dict[str, dict[Language, str]] = {}


@dataclass(frozen=True, slots=True)
class Problem:
    severity: Severity
    code: str
    values: Mapping[str, str | int]
    file: str | None = None
    row: int | None = None
    column: str | None = None

    def at(
        self, file: str | None = None, row: int | None = None, column: str | None = None
    ) -> "Problem":
        """Fill in the parts of the location that are still unknown."""
        return replace(
            self, file=self.file or file, row=self.row or row, column=self.column or column
        )

    def as_warning(self) -> "Problem":
        return replace(self, severity="warning")

    def message(self, language: Language = "en") -> str:
        return _WORDINGS[self.code][language].format_map(self.values)

    def __str__(self) -> str:
        place = [self.file, self.row and f"row {self.row}", self.column and f"column {self.column}"]
        where = ", ".join(part for part in place if part)
        return f"{self.severity}: {where}{': ' if where else ''}{self.message()}"


class Kind:
    """One kind of problem, declared beside the code that finds it. Call it to make one."""

    def __init__(self, severity: Severity, code: str, *, en: str, zh: str) -> None:
        if code in _WORDINGS:
            raise ValueError(f"problem code {code} is declared twice")
        self.severity = severity
        self.code = code
        _WORDINGS[code] = {"en": en, "zh": zh}

    def __call__(self, **values: str | int) -> Problem:
        return Problem(self.severity, self.code, values)


class Refusal(Exception):
    """A problem that stops the whole job. `--skip-invalid` does not get past it."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.problem = problem
