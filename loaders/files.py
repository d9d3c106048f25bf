"""Loading files, each with the reader that accepts it."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from loaders.authorities.lists import NOT_A_CATALOGUE, is_download
from loaders.catalogue import Catalogue
from loaders.pipeline.guards.whole_tables import guarded
from loaders.pipeline.load import check_collection_name, load_sources
from loaders.pipeline.report import Report
from loaders.pipeline.transaction import Options, Transaction, run
from loaders.readers import dacatalog
from loaders.readers.ead import reader as ead_reader
from loaders.readers.ead.component_keys import StoredUnits
from loaders.readers.ead.fonds_keys import FondsKeys
from loaders.readers.input_file import InputFile, Reader, ReadOptions
from loaders.readers.marc import reader as marc_reader
from loaders.readers.spreadsheet import reader as spreadsheet_reader
from loaders.readers.spreadsheet.zip_file import is_zip, unpack
from loaders.rows import Source
from mappings.text import xml_safe

# The first reader that accepts a file reads it. The spreadsheet reader comes last: it takes any
# other file, and says what is wrong if it cannot read it.
READERS: list[Reader] = [marc_reader, ead_reader, dacatalog, spreadsheet_reader]


def has_own_reader(path: Path) -> bool:
    """Tell whether a file is EAD, MARC or another format that is not read as a table."""
    return any(reader.accepts(path) for reader in READERS if reader is not spreadsheet_reader)


def load_files(
    catalogue: Catalogue,
    paths: Iterable[Path],
    reading: ReadOptions | None = None,
    options: Options | None = None,
) -> Report:
    """Load files in one transaction, and return the report. If one fails, none is loaded."""

    def work(transaction: Transaction) -> None:
        load_sources(transaction, file_sources(transaction, list(paths), reading or ReadOptions()))

    return run(catalogue, "load", options or Options(), work)


def file_sources(
    transaction: Transaction, paths: Sequence[Path], reading: ReadOptions
) -> Iterator[Source]:
    """Yield the `Source`s of each file in turn, using the first reader that accepts the file."""
    connection = transaction.connection

    @cache
    def fonds_keys(collection: str) -> FondsKeys:
        check_collection_name(collection)
        stored = StoredUnits(connection, collection)
        return FondsKeys(stored, force=transaction.options.allows("overwrite"))

    for given, path, name in _files(transaction, paths):
        if is_download(path):
            transaction.report.add(NOT_A_CATALOGUE().at(name))
            continue
        file = InputFile(path, name, reading, transaction.catalogue, connection, fonds_keys)
        for source in next(reader for reader in READERS if reader.accepts(path)).read(file):
            yield guarded(transaction, source, given)


def _files(transaction: Transaction, paths: Sequence[Path]) -> Iterator[tuple[Path, Path, str]]:
    """Yield (path as given, path to read, name for messages) for each file, unpacking zips."""
    uses = Counter(path.name for path in paths)
    for path in paths:
        name = xml_safe(path.name if uses[path.name] == 1 else str(path))
        if is_zip(path):
            with TemporaryDirectory() as folder:
                members = unpack(path, name, Path(folder), transaction.report.add, has_own_reader)
                yield from ((path, *member) for member in members)
        else:
            yield path, path, name
