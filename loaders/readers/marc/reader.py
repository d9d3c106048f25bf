"""The reader of MARC files."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from loaders.readers.ead import reader as ead_reader
from loaders.readers.flat_records import FlatRecord, Losses, flat_source
from loaders.readers.input_file import InputFile
from loaders.readers.marc.binary import is_binary_marc, read_binary
from loaders.readers.marc.cells import is_bibliographic, marc_cells
from loaders.readers.marc.record import MarcRecord, from_marcxml
from loaders.readers.xml_records import has_element, read_elements
from loaders.rows import Source
from mappings.problems import ErrorType, Refusal, WarningType

NO_DESCRIPTIONS = ErrorType(
    "marc-no-descriptions",
    "The file holds no bibliographic MARC records, but only authority, holdings or empty ones. "
    "Export the bibliographic records.",
)
OTHER_RECORDS = WarningType(
    "marc-other-records",
    "These are authority, holdings or empty records, by the type in their leader, and were left "
    "out: {counts}.",
)
UNIMARC = ErrorType(
    "marc-unimarc",
    "This record is UNIMARC, CMARC or CNMARC, whose tags mean other things than those of MARC 21. "
    "Export the records as MARC 21, or as a table.",
)
BESIDE_FINDING_AID = WarningType(
    "marc-beside-finding-aid",
    "The file holds both a finding aid and MARC. The finding aid is loaded, and the MARC is not. "
    "To load the MARC too, load the file again with --profile dc.",
)


def accepts(path: Path) -> bool:
    return is_binary_marc(path) or has_element(path, "controlfield|datafield")


def read(file: InputFile) -> Iterator[Source]:
    if ead_reader.accepts(file.path) and has_element(file.path, "ead") and _takes_ead(file):
        for source in ead_reader.read(file):
            source.table.problems.append(BESIDE_FINDING_AID())
            yield source
    else:
        yield flat_source(file, "MARC", "marc", lambda losses: _descriptions(file, losses))


def _takes_ead(file: InputFile) -> bool:
    chosen = file.chosen_profile
    return not chosen or bool(file.catalogue.profile(file.connection, chosen).top.parent)


def _descriptions(file: InputFile, losses: Losses) -> Iterator[tuple[int, FlatRecord]]:
    found_any = False
    for number, record in _records(file.path, file.options.encoding):
        tags = {field.tag for field in record.fields}
        if not tags or not is_bibliographic(record):
            losses.setdefault(OTHER_RECORDS, Counter())[record.leader[6:7].strip() or "?"] += 1
        elif "200" in tags and "245" not in tags:
            raise Refusal(UNIMARC().at(row=number))
        else:
            found_any = True
            yield number, marc_cells(record, losses)
    if not found_any:
        raise Refusal(NO_DESCRIPTIONS())


def _records(path: Path, encoding: str | None) -> Iterator[tuple[int, MarcRecord]]:
    if is_binary_marc(path):
        return read_binary(path, encoding)
    elements = read_elements(path, "record", encoding)
    return ((line, from_marcxml(element)) for line, element in elements)
