"""The readiness check as a spreadsheet: a row for each thing to mend."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from mappings.problems import Language, Refusal
from provider.export.destination import LEDGER_FILE, writing
from provider.export.exports import WRONG_SUFFIX
from provider.export.readiness import Readiness
from provider.export.sheets import workbook, write_csv
from provider.home import Home

_SHEETS = {"en": ("To mend", "Summary"), "zh": ("待修正", "總覽")}
_FINDINGS = {
    "en": ("collection", "keeps it out", "cause", "file", "row", "key", "title or value"),
    "zh": ("館藏", "因此無法匯出", "原因", "檔案", "列", "識別號", "題名或內容"),
}
_SUMMARY = {
    "en": ("collection", "title", "records", "ready", "not ready"),
    "zh": ("館藏", "名稱", "紀錄數", "已就緒", "未就緒"),
}
_YES_NO = {"en": ("yes", "no"), "zh": ("是", "否")}
_LONGEST_VALUE = 500


def write_readiness(
    home: Home, results: Sequence[Readiness], out: Path, language: Language = "en"
) -> None:
    """`out` ends in `.xlsx` or `.csv`."""
    suffix = out.suffix.lower()
    if suffix not in (".xlsx", ".csv"):
        wrong = WRONG_SUFFIX(suffix=suffix or "-", choices="NAME.xlsx, NAME.csv")
        raise Refusal(wrong.at(str(out)))
    rows = _rows(results, language)
    with writing(out, "file", home.path / LEDGER_FILE) as files, files.create("", True) as file:
        if suffix == ".csv":
            write_csv(file, rows)
            return
        with workbook(file, files.scratch) as book:
            findings, summary = _SHEETS[language]
            book.add_sheet(findings, rows, (14, 14, 50, 28, 8, 26, 50))
            counts = [(*each.tally, each.tally.not_ready) for each in results]
            book.add_sheet(summary, [_SUMMARY[language], *counts], (14, 36, 10, 10, 10))


def _rows(results: Sequence[Readiness], language: Language) -> Iterator[Sequence[str | int]]:
    yield _FINDINGS[language]
    for tally, causes, _ in results:
        for cause in causes:
            blocks = _YES_NO[language][cause.problem.severity != "error"]
            start = (tally.collection, blocks, cause.problem.message(language))
            for file, row, key, value in cause.findings():
                shown = value[:_LONGEST_VALUE] + "…" * (len(value) > _LONGEST_VALUE)
                yield (*start, file or "", row or "", key, shown)
