"""Turning MARC, DACatalog and Dublin Core records into rows for the profile `dc`."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

from loaders.readers.ead.loss_warnings import loss_warnings
from loaders.rows import Row, Source, Table
from mappings import access
from mappings.crosswalks.dublin_core import ELEMENTS
from mappings.problems import ErrorType, Problem, ProblemType, Refusal, WarningType
from mappings.profile.fields import join_entries
from mappings.text import digest
from mappings.units import Fields

if TYPE_CHECKING:
    from loaders.readers.input_file import InputFile

PROFILE = "dc"
KEY = "Record key"

NOT_DUBLIN_CORE = ErrorType(
    "not-a-dublin-core-profile",
    "{format} needs the profile dc, or one that extends it, and not {profile}. Leave out "
    "--profile, or name another --collection.",
)
MADE_KEYS = WarningType(
    "made-keys",
    "Records with no identifier: {count}. Their keys are made from the title, creator and date, "
    "so correcting one of those makes a new record. Give them identifiers, or reload with "
    "--replace.",
)
WITHHELD_BY_MARK = WarningType("withheld-by-mark", "the record is withheld, because of {mark}")

Losses = dict[ProblemType, Counter[str]]


class FlatRecord(NamedTuple):
    """One record with no hierarchy, as a cell of text for each field of the profile `dc`."""

    cells: Fields  # none is empty; the key is missing if the record has no identifier
    is_deleted: bool = False
    mark: str = ""  # what in the record withholds it


def joined(values: Mapping[str, Iterable[str]]) -> Fields:
    """Turn {field: values} into {field: cell}, joined with "|", without blanks or repeats."""
    cells = {
        name: join_entries(filter(None, dict.fromkeys(texts))) for name, texts in values.items()
    }
    return {name: cell for name, cell in cells.items() if cell}


class MadeKeys:
    """Makes keys for the records of one file that have no identifier."""

    def __init__(self) -> None:
        self._seen: Counter[str] = Counter()

    def key(self, cells: Fields) -> str:
        """Make a key from a digest of the title, creator and date, or "" if all three are blank.

        A key that was made before gets a suffix: -2, -3 and so on.
        """
        parts = [cells.get(name, "") for name in ("title", "creator", "date")]
        if not any(parts):
            return ""
        key = digest("\n".join(parts))
        self._seen[key] += 1
        return key if self._seen[key] == 1 else f"{key}-{self._seen[key]}"

    def problems(self) -> list[Problem]:
        return [MADE_KEYS(count=self._seen.total())] if self._seen else []


def flat_source(
    file: "InputFile",
    format_name: str,
    collection: str,
    read: Callable[[Losses], Iterator[tuple[int, FlatRecord]]],
) -> Source:
    """Build the `Source` that loads a file's records into the Dublin Core profile, `dc`.

    `read(losses)` must yield (row number, record), and count in `losses` the elements that it
    skips. `collection` is the default collection's name. Each format has its own, so that their
    keys cannot collide.
    """
    options = file.options
    profile = file.catalogue.profile(file.connection, file.chosen_profile or PROFILE)
    columns = [KEY, *ELEMENTS, access.BROWSING]
    if not profile.top.fields.keys() >= set(columns):
        raise Refusal(NOT_DUBLIN_CORE(format=format_name, profile=profile.name).at(file.name))
    problems: list[Problem] = []

    def rows() -> Iterator[Row]:
        losses: Losses = {}
        made_keys = MadeKeys()
        for number, (cells, is_deleted, mark) in read(losses):
            cells[KEY] = cells.get(KEY) or made_keys.key(cells)
            remarks = [WITHHELD_BY_MARK(mark=mark)] if mark and not is_deleted else []
            yield Row(number, [cells.get(name, "") for name in columns], remarks, is_deleted)
        problems.extend([*made_keys.problems(), *loss_warnings(losses)])

    collection = options.collection or options.profile or collection
    feed = collection if options.feed is None else options.feed
    table = Table(file.name, columns, rows(), None, problems)
    return Source(table, profile.name, collection, feed, options.replace, has_marks=True)
