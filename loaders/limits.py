"""How much the readers take. Each limit is far above real use, and is stated in the manual."""

from dataclasses import dataclass

from mappings.problems import Kind, Refusal

MIB = 1 << 20


@dataclass(frozen=True)
class Limit:
    most: int
    kind: Kind  # its wording may use {most}

    def refusal(self, file: str | None = None, row: int | None = None) -> Refusal:
        return Refusal(self.kind(most=self.most).at(file, row))

    def check(self, amount: float, file: str | None = None, row: int | None = None) -> None:
        if amount > self.most:
            raise self.refusal(file, row)


def limit(code: str, most: int, *, en: str, zh: str) -> Limit:
    return Limit(most, Kind("error", code, en=en, zh=zh))


TEXT_FILE_MIB = limit(
    "text-file-too-large",
    16_384,
    en="The file is larger than {most:,} MiB. Split it into several files.",
    zh="檔案超過 {most:,} MiB，請分成數個檔案。",
)
WORKBOOK_MIB = limit(
    "workbook-too-large",
    256,
    en="The workbook is larger than {most:,} MiB. Save it as CSV.",
    zh="活頁簿超過 {most:,} MiB，請另存為 CSV。",
)
UNPACKED_MIB = limit(
    "workbook-unpacks-too-large",
    1024,
    en="The workbook unpacks to more than {most:,} MiB. Save it as CSV.",
    zh="活頁簿解壓縮後超過 {most:,} MiB，請另存為 CSV。",
)
WORKBOOK_CELLS = limit(
    "too-many-cells",
    30_000_000,
    en="The workbook spans more than {most:,} cells. Delete any stray cell far from the table, "
    "or save it as CSV.",
    zh="活頁簿的範圍超過 {most:,} 個儲存格。請刪除遠離表格的零星儲存格，或另存為 CSV。",
)
COLUMNS = limit(
    "too-many-columns",
    2000,
    en="The table has more than {most:,} columns. Delete those that are not part of the catalogue.",
    zh="表格超過 {most:,} 欄，請刪除不屬於目錄的欄位。",
)
CELL_CHARACTERS = limit(
    "cell-too-long",
    1_000_000,
    en="A cell is longer than {most:,} characters. Look for a quotation mark that is never closed.",
    zh="儲存格超過 {most:,} 個字元，請檢查是否有未成對的引號。",
)
LINE_CHARACTERS = limit(
    "line-too-long",
    16_000_000,
    en="A line is longer than {most:,} characters. Check that the file is a table.",
    zh="有一行超過 {most:,} 個字元，請確認這個檔案是表格。",
)
