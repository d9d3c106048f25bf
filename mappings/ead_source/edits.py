"""Updating a unit's source XML to match its public fields.

An element is kept only if every value that it supplies is still in the fields. So a value that was
edited, emptied or hidden is removed from the XML. Values that no kept element supplies are then
written by the crosswalk.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import zip_longest
from xml.etree.ElementTree import Element

from mappings.ead_source.component_fields import (
    GROUPS,
    IDENTIFIER,
    LEVEL,
    ONE_TEXT,
    PUBLISHER,
    TITLE,
    WRAPPERS,
    ComponentFields,
    Contribution,
    header_elements,
    header_fields,
    join_values,
)
from mappings.ead_source.content_rules import NOTES
from mappings.ead_source.mixed_content import DIGITAL_OBJECTS, MixedContent
from mappings.ead_source.trees import add, fill, take_out
from mappings.profile.fields import split_entries
from mappings.units import Fields

# Writes a component that holds only these fields.
WriteFields = Callable[[Fields], Element]

_IDENTIFIER_TYPE = "Identifier type"
_CONTAINERS = (
    "did",
    "physdesc",
    "origination",
    "controlaccess",
)  # each child is a value of its own
_NOTES = NOTES | {"note", "didnote"}
# Attributes that a replacement copies from the old element. They reveal nothing of the old value.
_INHERITED = ("id", "parent", "encodinganalog")


def apply_edits(
    root: Element, values: Mapping[str, str], shown: Collection[str], write: WriteFields
) -> bool:
    """Edit a unit's source `c` or `ead` in place, so that it says what its fields, `values`, say.

    `shown` names the fields that may be published. `write` renders changed fields as new XML.
    Return False if the source cannot be edited to match, and so must not be published.
    """
    component = root.find("archdesc") if root.tag == "ead" else root
    if component is None:
        return False
    reader = ComponentFields()
    read, values = reader.describe(component), dict(values)
    if root.tag == "ead":
        _edit_header(root, read, values, shown)
    stale, rest = _compare(component, reader.contributions, values, shown)
    if any(element is component or element.tag in WRAPPERS for element in stale):
        return False
    written = write(rest | {LEVEL: values[LEVEL]} if LEVEL in values else rest)
    if read.get(LEVEL) != values.get(LEVEL):
        for name in ("level", "otherlevel"):
            component.attrib.pop(name, None)
            if LEVEL in values and name in written.attrib:
                component.set(name, written.attrib[name])
    _Replacer(component, stale).merge(written)
    return True


def _edit_header(ead: Element, read: Fields, values: Fields, shown: Collection[str]) -> None:
    """Update the title and publisher in a finding aid's header to match `values`.

    Values that belong only in the header are then removed from `values`, so that they are not
    written into `archdesc` too. `read` holds the fields of the unedited `archdesc`.
    """
    header, title = header_fields(ead), values.get(TITLE, "")
    old_title = read.get(TITLE) or header.get(TITLE, "")
    if TITLE not in read and title == old_title:
        values.pop(TITLE, None)
    elif title != old_title:
        # With no eadid, the header is one that a reader supplied, with the unit's title.
        repeats_it = TITLE not in read or not title or ead.findtext("eadheader/eadid") == ""
        for element in header_elements(ead, "titleproper"):
            if TITLE not in shown or (repeats_it and old_title in MixedContent().line(element)):
                fill(element, [title])
    publisher = values.pop(PUBLISHER, "")
    if publisher == header.get(PUBLISHER, "") and PUBLISHER in shown:
        return
    elements = header_elements(ead, "publisher")
    if not publisher:
        take_out(ead, elements.__contains__)
        take_out(ead, lambda element: element.tag == "publicationstmt" and not len(element))
    elif PUBLISHER in header:
        for element in elements:
            if MixedContent().line(element) == header[PUBLISHER]:
                fill(element, [publisher])
    elif (filedesc := ead.find("*/filedesc")) is not None:
        if (publication := filedesc.find("publicationstmt")) is None:
            publication = Element("publicationstmt")
            filedesc.insert(1 + len(filedesc.findall("editionstmt")), publication)
        publication.insert(0, fill(Element("publisher"), [publisher]))


def _field_names(name: str) -> list[str]:
    """Return the full names of a group's fields, or `[name]` if `name` is a plain field."""
    return [f"{name}-{part}" for part in GROUPS[name]] if name in GROUPS else [name]


def _entries(name: str, values: Mapping[str, str]) -> list[tuple[str, ...]]:
    """Split a field or group into one tuple for each repetition or, in a long text, each line."""
    if name in ONE_TEXT:
        return [(line.strip(),) for line in values.get(name, "").split("\n") if line.strip()]
    columns = (split_entries(values.get(field, "")) for field in _field_names(name))
    return [entry for entry in zip_longest(*columns, fillvalue="") if any(entry)]


def _supplied_entries(part: Contribution) -> list[tuple[str, ...]]:
    if not part.texts[0]:
        return []
    is_text = part.name in ONE_TEXT
    return [(line,) for line in part.texts[0].split("\n")] if is_text else [part.texts]


def _compare(
    component: Element,
    contributions: Sequence[Contribution],
    values: Mapping[str, str],
    shown: Collection[str],
) -> tuple[dict[Element, list[Contribution]], Fields]:
    """Find the differences between a component's XML and the unit's current field `values`.

    Return ({outdated element: the values that it supplied}, the values that need new elements).
    """
    by_element: defaultdict[Element, list[Contribution]] = defaultdict(list)
    by_name: defaultdict[str, list[Contribution]] = defaultdict(list)
    for part in contributions:
        by_element[part.element].append(part)
        by_name[part.name].append(part)
    gone: set[Element] = set()
    for name, parts in by_name.items():
        gone.update(_outdated(name, parts, _entries(name, values), shown))
    # A digital object inside a note that goes must be written again.
    gone.update([inner for element in gone for inner in element.iter() if inner in by_element])

    rest = {name: value for name, value in values.items() if name != LEVEL}
    for name, parts in by_name.items():
        kept = Counter(
            entry for part in parts if part.element not in gone for entry in _supplied_entries(part)
        )
        left = []
        for entry in _entries(name, values):
            kept[entry] -= 1
            if kept[entry] < 0:
                left.append(entry)
        for index, field in enumerate(_field_names(name)):
            column = [entry[index] for entry in left]
            rest[field] = join_values(name, column)
            if not any(column):
                del rest[field]
    if IDENTIFIER in rest and _IDENTIFIER_TYPE in values:
        rest[_IDENTIFIER_TYPE] = values[_IDENTIFIER_TYPE]
    return {element: by_element[element] for element in component.iter() if element in gone}, rest


def _outdated(
    name: str, parts: list[Contribution], entries: list[tuple[str, ...]], shown: Collection[str]
) -> list[Element]:
    """Return the elements whose text for one field or group has been edited, removed or hidden."""
    filled = [part for part in parts if part.texts[0]]
    # An element that gives no text may still say something in its attributes.
    is_cleared = bool(filled) and not entries
    hidden = [index for index, field in enumerate(_field_names(name)) if field not in shown]
    outdated = [
        part
        for part in parts
        if not part.texts[0]
        and (is_cleared or 0 in hidden or any(part.texts[index] for index in hidden))
    ]
    if name == _IDENTIFIER_TYPE and not filled:
        outdated = parts if entries else []
    elif name in ONE_TEXT:
        outdated += _changed_notes(filled, entries)
    else:
        left = Counter(entries)
        for part in filled:
            left[part.texts] -= 1
            if left[part.texts] < 0:
                outdated.append(part)
    return [part.element for part in outdated]


def _changed_notes(parts: list[Contribution], lines: list[tuple[str, ...]]) -> list[Contribution]:
    """Return the notes that an edit has changed, given the edited text as `lines`.

    As in a diff, notes that still match the start or the end are skipped. If lines were only added,
    return one neighbouring note, to be rewritten with them.
    """
    start, stop = 0, len(parts)
    while start < stop and lines[: len(own := _supplied_entries(parts[start]))] == own:
        lines, start = lines[len(own) :], start + 1
    while start < stop and lines[-len(own := _supplied_entries(parts[stop - 1])) :] == own:
        lines, stop = lines[: -len(own)], stop - 1
    if lines and start == stop:  # new paragraphs join the note beside them
        return parts[max(start - 1, 0) :][:1]
    return parts[start:stop]


class _Replacer:
    """Replaces a component's outdated elements with newly written ones, in the same positions."""

    def __init__(self, component: Element, stale: Mapping[Element, list[Contribution]]) -> None:
        self._component = component
        self._stale = dict(stale)
        self._parents = {child: parent for parent in component.iter() for child in parent}
        self._blocks = [block for note in stale if note.tag in _NOTES for block in note]

    def merge(self, written: Element) -> None:
        left = [element for element in list(written) if not self._replace(element, written)]
        take_out(self._component, self._stale.__contains__)
        emptied = {self._parents[element] for element in self._stale}
        while emptied := {holder for holder in emptied if self._is_empty(holder)}:
            take_out(self._component, emptied.__contains__)
            emptied = {self._parents[holder] for holder in emptied}
        for element in left:
            did = self._component.find("did")
            if element.tag == "did" and did is not None:
                did.extend(element)
            else:
                later = [at for at, child in enumerate(self._component) if child.tag == "dsc"]
                self._component.insert(later[0] if later else len(self._component), element)

    def _is_empty(self, holder: Element) -> bool:
        if holder is self._component or holder.tag in ("did", "dsc"):
            return False
        return all(child.tag == "head" for child in holder) and not (holder.text or "").strip()

    def _replace(self, new: Element, holder: Element) -> bool:
        """Put `new`, or else its children, in the place of outdated elements of the same kind.

        Return True if all of it was placed, and False if the caller must insert the rest.
        """
        old = next((old for old in self._stale if self._is_like(old, new, holder)), None)
        if old is None:
            if new.tag not in _CONTAINERS or not len(new):
                return False
            new[:] = [part for part in list(new) if not self._replace(part, new)]
            return all(part.tag == "head" for part in new)
        contributions = self._stale.pop(old)
        new.attrib |= {name: old.attrib[name] for name in _INHERITED if name in old.attrib}
        if new.tag in _NOTES:
            new.attrib |= old.attrib
            self._keep_markup(new, old, contributions[0].texts[0])
        elif "label" in old.attrib and new.tag not in ("container", "unitid"):
            new.set("label", old.attrib["label"])
        parent, new.tail = self._parents[old], old.tail
        parent[list(parent).index(old)] = new
        return True

    def _is_like(self, old: Element, new: Element, holder: Element) -> bool:
        parent = self._parents[old]
        if old.tag != new.tag:
            return False
        if old.tag in DIGITAL_OBJECTS:
            return parent is self._component or parent.tag == "did"
        if holder.tag in _CONTAINERS[1:] or parent.tag in _CONTAINERS[1:]:
            names_no_creator = parent.get("label", "").lower() in ("source", "subject")
            return parent.tag == holder.tag and not names_no_creator
        return True

    def _keep_markup(self, new: Element, old: Element, old_text: str) -> None:
        """Copy the old heading, and each unchanged paragraph's markup, into a rewritten note."""
        prose = MixedContent()
        children = [child for child in new if child.tag != "head"]
        texts: list[str | None] = [prose.line(child) for child in children]
        for block in self._blocks:
            holder = Element("odd")
            holder.append(block)
            take_out(holder, lambda element: element.tag in DIGITAL_OBJECTS)
            lines = prose.paragraphs(holder).split("\n")
            for start in range(len(texts) if lines[0] else 0):
                span = slice(start, start + len(lines))
                if texts[span] == lines and (block.tag != "head" or not start):
                    children[span], texts[span] = [block], [None]
                    break
        head = old.find("head")
        if head is not None and prose.line(head) != old_text.partition("\n")[0]:
            children.insert(0, head)
        add(fill(new, []), children)
