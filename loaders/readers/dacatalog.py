"""The reader of DACatalog XML, the union catalogue's format for submitted records."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from loaders.readers.ead.loss_warnings import LEFT_OUT
from loaders.readers.flat_records import KEY, FlatRecord, Losses, flat_source, joined
from loaders.readers.input_file import InputFile
from loaders.readers.xml_records import has_element, read_elements
from loaders.rows import Source
from mappings import access
from mappings.access.other_systems import browsing_of_statement, strictest
from mappings.crosswalks.dublin_core import ELEMENTS
from mappings.problems import ErrorType, Refusal

NO_DESCRIPTION = ErrorType(
    "dacatalog-empty",
    "There is no <MetaDesc> inside a <DACatalog>, so nothing is described. Export the file again.",
)
SEVERAL_DESCRIPTIONS = ErrorType(
    "dacatalog-several",
    "One <DACatalog> holds several records. Give each record a <DACatalog> of its own.",
)

# These elements' values are prefixed with the name of their source field, as in 保存狀況：良好.
_LABELLED = frozenset({"description", "format", "source", "relation", "rights"})
_ADMINISTRATIVE = {"hyperlink": "identifier", "icon": "relation"}


def accepts(path: Path) -> bool:
    return has_element(path, "DACatalog")


def read(file: InputFile) -> Iterator[Source]:
    def records(losses: Losses) -> Iterator[tuple[int, FlatRecord]]:
        left_out, line = losses.setdefault(LEFT_OUT, Counter()), 0
        for line, root in read_elements(file.path, "dacatalog", file.options.encoding):
            if (count := len(root.findall("metadesc"))) != 1:
                raise Refusal((SEVERAL_DESCRIPTIONS if count else NO_DESCRIPTION)().at(row=line))
            yield line, _record(root, left_out)
        if not line:
            raise Refusal(NO_DESCRIPTION())

    yield flat_source(file, "DACatalog", "dacatalog", records)


def _record(root: Element, left_out: Counter[str]) -> FlatRecord:
    values: defaultdict[str, list[str]] = defaultdict(list)
    marks: dict[str, str] = {}
    for element in root.iterfind("metadesc/*"):
        if not (text := _take_text(element)):
            continue
        name, label = element.tag, element.get("field", "").strip()
        lines = [line.strip() for line in text.splitlines() if line.strip()]
        if name not in ("title", "subject"):
            marks |= {browsing_of_statement(label, line): line[:40] for line in lines}
        if name not in ELEMENTS:
            left_out[name] += 1
            continue
        # Each line is a separate value, except in a description, where lines are paragraphs.
        entries = ["\n".join(lines)] if name == "description" else lines
        if label and name in _LABELLED:
            del element.attrib["field"]
            entries = [
                entry if entry.startswith(label) else f"{label}：{entry}" for entry in entries
            ]
        values[name] += entries
    identifiers = (_take_text(element) for element in root.iterfind("admindesc/digiarchiveid"))
    key = next(identifiers, "") or next(iter(values["identifier"]), "")
    values["identifier"] = values["identifier"] or [key]
    for element in root.iterfind("admindesc/*"):
        if element.tag in _ADMINISTRATIVE and "://" in (element.text or ""):
            values[_ADMINISTRATIVE[element.tag]].append(_take_text(element))
        elif element.tag == "project" and not values["publisher"]:
            values["publisher"].append(element.attrib.pop("creator", "").strip())
    for element in root.iter():
        left_out[element.tag] += bool((element.text or "").strip())
        left_out.update(f"{element.tag}/@{name}" for name, value in element.items() if value)
    browsing = strictest(marks)
    cells = joined(values) | {KEY: key, access.BROWSING: browsing}
    mark = f"“{marks[browsing]}”" if browsing == access.CLOSED else ""
    return FlatRecord({name: cell for name, cell in cells.items() if cell}, mark=mark)


def _take_text(element: Element) -> str:
    """Return an element's text, and empty the element so that it is not reported as unread."""
    text = "".join(element.itertext()).strip()
    element.text = None
    del element[:]
    return text
