"""Running an export. `KINDS` lists the exports, such as EAD, MARC and CSV.

The output path decides whether one file, a folder or a zip is written.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from loaders.store_errors import as_refusals
from mappings.problems import ErrorType, Refusal
from provider.export import ead, full_copy, marc, mods, union
from provider.export.destination import LEDGER_FILE, DestinationType, Files, writing
from provider.export.ead_dtd import in_dtd_form
from provider.export.run import ExportReport, ExportRequest, ExportRun
from provider.home import Home

WRONG_SUFFIX = ErrorType(
    "wrong-suffix", "this export cannot be a {suffix} file; name one of: {choices}"
)
ONLY_UTF8 = ErrorType("only-utf-8", "the {kind} export is always in UTF-8; leave out --encoding")


class Exporter(NamedTuple):
    write: Callable[[ExportRun, Files, DestinationType], None]
    suffixes: tuple[str, ...]  # the path suffixes that ask for a single file
    offers_big5: bool = False
    private: bool = False  # the export includes restricted rows and internal fields


KINDS = {
    "union": Exporter(union.write_union, (), offers_big5=True),
    "ead": Exporter(ead.write_ead, (".xml", ".ead")),
    "ead-dtd": Exporter(partial(ead.write_ead, rewrite=in_dtd_form), (".xml", ".ead")),
    "ead3": Exporter(partial(ead.write_ead, prefix="oai_ead3"), (".xml", ".ead")),
    "marc": Exporter(marc.write_marc, (".xml", ".marcxml", ".mrx")),
    "mods": Exporter(mods.write_mods, (".xml", ".mods")),
    "csv": Exporter(full_copy.write_csv_copy, (".csv", ".txt"), offers_big5=True, private=True),
    "xlsx": Exporter(full_copy.write_xlsx_copy, (".xlsx",), private=True),
}
_FILE_SUFFIXES = {".xls", ".ods", ".tsv", ".mrc", ".gz", ".tar", ".7z", ".json"}.union(
    *(exporter.suffixes for exporter in KINDS.values())
)


def export(home: Home, kind: str, out: Path, request: ExportRequest | None = None) -> ExportReport:
    """Export one snapshot of the catalogue to a folder, a `.zip` or a file, and return a report.

    `kind` is a key of `KINDS`. If `Refusal` is raised, `out` is left as it was.
    """
    exporter, request = KINDS[kind], request or ExportRequest()
    if request.encoding != "utf-8" and not exporter.offers_big5:
        raise Refusal(ONLY_UTF8(kind=kind))
    shape = _destination_type(out, exporter)
    with as_refusals(), home.store.reading() as connection:
        job = ExportRun(home, connection, request)
        with writing(out, shape, home.path / LEDGER_FILE, private=exporter.private) as files:
            exporter.write(job, files, shape)
    return job.outcome


def _destination_type(out: Path, exporter: Exporter) -> DestinationType:
    suffix = "" if out.is_dir() else out.suffix.lower()
    if suffix == ".zip":
        return "zip"
    if suffix in exporter.suffixes:
        return "file"
    if suffix in _FILE_SUFFIXES:
        choices = ", ".join(f"NAME{ending}" for ending in ("/", ".zip", *exporter.suffixes[:1]))
        raise Refusal(WRONG_SUFFIX(suffix=suffix, choices=choices).at(str(out)))
    return "folder"
