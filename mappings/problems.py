"""Errors and warnings. Each is a message code with its arguments, so that it can be translated."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Literal

from mappings.translation import Language, Translations

Severity = Literal["error", "warning"]

TRANSLATIONS = Translations(Path(__file__).with_name("translations"))
_ENGLISH: dict[str, str] = {}  # by code


@dataclass(frozen=True, slots=True)
class Problem:
    """An error or a warning, with the file, row and column where it was found."""

    severity: Severity
    code: str
    values: Mapping[str, str | int]
    file: str | None = None
    row: int | None = None
    column: str | None = None

    def at(
        self, file: str | None = None, row: int | None = None, column: str | None = None
    ) -> "Problem":
        """Return a copy with this file, row and column, except for any that are already set."""
        return replace(
            self, file=self.file or file, row=self.row or row, column=self.column or column
        )

    def as_warning(self) -> "Problem":
        return replace(self, severity="warning")

    def message(self, language: Language = "en") -> str:
        wording = TRANSLATIONS.translate((self.code, _ENGLISH[self.code]), language)
        return wording.format_map(self.values)

    def __str__(self) -> str:
        row, column = self.row and f"row {self.row}", self.column and f"column {self.column}"
        where = ", ".join(part for part in (self.file, row, column) if part)
        return f"{self.severity}: {where}{': ' if where else ''}{self.message()}"


class ProblemType:
    """A type of error or warning, with its code and message. Call it to make a `Problem`."""

    def __init__(self, severity: Severity, code: str, english: str) -> None:
        """Register the message `english`, which may have `{placeholders}`, under `code`."""
        if code in _ENGLISH:
            raise ValueError(f"problem code {code} is declared twice")
        self.severity = severity
        self.code = code
        _ENGLISH[code] = english

    def __call__(self, **values: str | int) -> Problem:
        return Problem(self.severity, self.code, values)


ErrorType = partial(ProblemType, "error")
WarningType = partial(ProblemType, "warning")


class Refusal(Exception):
    """The exception for a problem that stops a whole job, even with `--skip-invalid`."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.problem = problem
