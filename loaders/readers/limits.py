"""Limits on the size of input. Each is far above real use, and is stated in the manual."""

from dataclasses import dataclass

from mappings.problems import ErrorType, ProblemType, Refusal

MIB = 1 << 20


@dataclass(frozen=True)
class Limit:
    """A maximum that a reader accepts, and the error to report when the input exceeds it."""

    most: int
    kind: ProblemType  # its wording may use {most}

    def refusal(self, file: str | None = None, row: int | None = None) -> Refusal:
        return Refusal(self.kind(most=self.most).at(file, row))

    def check(self, amount: float, file: str | None = None, row: int | None = None) -> None:
        if amount > self.most:
            raise self.refusal(file, row)


def limit(code: str, most: int, english: str) -> Limit:
    return Limit(most, ErrorType(code, english))


TEXT_FILE_MIB = limit(
    "text-file-too-large",
    16_384,
    "The file is larger than {most:,} MiB. Split it into several files.",
)
WORKBOOK_MIB = limit(
    "workbook-too-large", 256, "The workbook is larger than {most:,} MiB. Save it as CSV."
)
UNPACKED_MIB = limit(
    "workbook-unpacks-too-large",
    1024,
    "The workbook unpacks to more than {most:,} MiB. Save it as CSV.",
)
WORKBOOK_CELLS = limit(
    "too-many-cells",
    30_000_000,
    "The workbook spans more than {most:,} cells. Delete any stray cell far from the table, or "
    "save it as CSV.",
)
COLUMNS = limit(
    "too-many-columns",
    2000,
    "The table has more than {most:,} columns. Delete those that are not part of the catalogue.",
)
CELL_CHARACTERS = limit(
    "cell-too-long",
    1_000_000,
    "A cell is longer than {most:,} characters. Look for a quotation mark that is never closed.",
)
LINE_CHARACTERS = limit(
    "line-too-long",
    16_000_000,
    "A line is longer than {most:,} characters. Check that the file is a table.",
)
