"""Parsing a document's finding aids into outlines, as a stream.

Elements marked internal are left out, and components marked internal are restricted. Expat does the
parsing because it never opens a DTD, an external entity or a URL by itself.
"""

import html.entities
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement
from xml.parsers import expat

from loaders.readers.ead.encoding import character_names
from loaders.readers.ead.loss_warnings import INTERNAL, LEFT_OUT, MENDED, UNREAD_ENTITIES
from loaders.readers.ead.outline import Component, Outline
from loaders.readers.ead.source_keeper import SourceKeeper
from loaders.readers.limits import limit
from loaders.readers.spool import Spool
from mappings import access
from mappings.access import marks
from mappings.access.changes import EXTERNAL_PART, INTERNAL_PARTS, TEXT_PART
from mappings.access.twins import text_digest
from mappings.ead_source.component_fields import is_reference_code, kind_of
from mappings.ead_source.content_rules import DSC_NUMBER, SLOT
from mappings.ead_source.mixed_content import MixedContent, collapsed
from mappings.ead_source.stored import EAD3, attribute_name
from mappings.ead_source.trees import take_out
from mappings.problems import ErrorType, ProblemType, Refusal

NESTING = limit("xml-too-deep", 200, "Elements are nested more than {most:,} deep.")
DESCRIPTION_CHARACTERS = limit(
    "description-too-long",
    16_000_000,
    "One component's own description is longer than {most:,} characters.",
)
ENTITIES = limit("too-many-entities", 5000, "The document declares more than {most:,} entities.")
MALFORMED = ErrorType(
    "xml-malformed",
    "The XML is not well-formed at line {line}, column {column}: {cause}. Correct it, or export "
    "it again.",
)
NO_ARCHDESC = ErrorType(
    "ead-no-archdesc", "There is no <archdesc> inside an <ead>, so nothing is described."
)

_COMPONENTS = frozenset({"archdesc", "c", *(f"c{depth:02}" for depth in range(1, 100))})
_NAMING = {"eadid": 0, "recordid": 0, "unitid": 1, "unittitle": 2, "titleproper": 3}
_LEADING = re.compile(r"[\ufeff\s]*")
_ELEMENT_WEIGHT = 20  # in characters, toward a description's limit


class FeedName(NamedTuple):
    """The text that names a finding aid's feed: its eadid, identifier or title."""

    text: str
    may_show: bool  # whether a key may contain the text: not if it is a title, or internal
    is_title: bool = False


@dataclass
class FindingAid:
    """A parsed finding aid, with counts of what could not be kept."""

    outline: Outline  # its top is node 0
    eadid: str
    name: FeedName | None
    losses: dict[ProblemType, Counter[str]]


def read_finding_aids(text: Iterable[str], spool: Spool) -> Iterator[FindingAid]:
    """Yield every `ead` element of a document, whatever wraps it."""
    parser = _Parser(spool)
    for chunk in text:
        yield from parser.feed(chunk)
    yield from parser.feed("", last=True)
    if not parser.found_any:
        raise Refusal(NO_ARCHDESC())


@dataclass(slots=True)
class _Component:
    node: int
    line: int
    size: int = 0
    mark: str = ""  # the 瀏覽限制 that its attributes give; an unknown mark anywhere in it wins
    parts: list[str] = field(default_factory=list)  # its marked elements, for INTERNAL_PARTS
    status_notes: list[Element] = field(default_factory=list)
    thead: Element | None = None  # the column headings that stand before it


class _Open(NamedTuple):
    element: Element
    component: _Component  # the nearest component, itself included; node -1 outside any
    internal: bool  # whether the element, or any element around it, is marked internal
    part: str | None  # the prefix of its text digests in INTERNAL_PARTS; None if it is unmarked
    dropped: bool  # whether the element is left out of its component's description


@dataclass
class _Draft:
    outline: Outline
    depth: int
    keeper: SourceKeeper = field(default_factory=SourceKeeper)
    top: _Open | None = None  # the archdesc, once it has ended
    dscs: int = 0  # how many of the archdesc's dsc elements hold components
    names: dict[int, FeedName] = field(default_factory=dict)
    internal: Counter[str] = field(default_factory=Counter)
    unread: Counter[str] = field(default_factory=Counter)


@lru_cache(1024)
def _local(name: str) -> str:
    return name.rpartition(":")[2].lower()


@lru_cache(1024)
def _attribute(name: str) -> str | None:
    return None if name.startswith(("xmlns", "xsi:")) else attribute_name(name.lower())


def _access_fields(component: _Component, is_internal: bool) -> dict[str, str]:
    """Return the access fields that a component's attributes and status notes give.

    A component inherits a restriction from the elements around it, but never inherits being open.
    """
    inherits = is_internal and not marks.is_unknown(component.mark)
    notes = [
        collapsed(
            " ".join((note.text or "", *("".join(p.itertext()) for p in note if p.tag != "head")))
        )
        for note in component.status_notes
    ]
    fields = {
        access.BROWSING: access.CLOSED if inherits else component.mark,
        access.PUBLICATION_STATUS: marks.status_value(notes) if notes else "",
        INTERNAL_PARTS: "\n".join(sorted(component.parts)),
    }
    return {name: value for name, value in fields.items() if value}


def _note_place(
    draft: _Draft, component: _Component, element: Element, holder: Element, *, is_top_level: bool
) -> None:
    """Record where a public component stands in the XML, so that an export can put it back.

    A `thead` just before the component is moved into it. If the component is the first in a
    top-level `dsc`, that `dsc` gets a placeholder (`SLOT`) for its components.
    """
    if len(holder) and (last := holder[-1]).tag == "thead":
        take_out(holder, {last}.__contains__)
        component.thead = last
    if is_top_level and holder.tag == "dsc" and holder.find(SLOT) is None:
        SubElement(holder, SLOT)
        if draft.dscs:
            element.set(DSC_NUMBER, str(draft.dscs))
        draft.dscs += 1


class _Parser:
    def __init__(self, spool: Spool) -> None:
        self.found_any = False
        self._spool = spool
        self._open = [_Open(Element(""), _Component(-1, 0), False, None, False)]
        self._draft: _Draft | None = None
        self._done: list[FindingAid] = []
        self._addresses: dict[str, str] = {}
        self._dtd: str | None = None
        self._lines_skipped = 0
        self._started = False
        # The element that may name the feed, with all its text and whether any is internal.
        self._naming: Element | None = None
        self._name_parts: list[tuple[str, bool]] = []
        parser = self._expat = expat.ParserCreate()
        parser.buffer_text = True
        parser.buffer_size = 1 << 18
        parser.SetParamEntityParsing(expat.XML_PARAM_ENTITY_PARSING_ALWAYS)
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._text
        parser.StartDoctypeDeclHandler = self._doctype
        parser.EntityDeclHandler = self._declared
        parser.SkippedEntityHandler = self._undeclared
        parser.ExternalEntityRefHandler = self._external

    def feed(self, text: str, *, last: bool = False) -> list[FindingAid]:
        if not self._started and (blank := _LEADING.match(text)):
            self._lines_skipped += blank[0].count("\n")
            text = text[blank.end() :]
            self._started = bool(text)
        try:
            self._expat.Parse(text, last)
        except expat.ExpatError as error:
            line, cause = error.lineno + self._lines_skipped, expat.ErrorString(error.code)
            if len(self._open) > 1:
                cause += f", inside <{self._open[-1].element.tag}>"
            problem = MALFORMED(line=line, column=error.offset + 1, cause=cause)
            raise Refusal(problem.at(row=line)) from None
        done, self._done = self._done, []
        return done

    @property
    def _line(self) -> int:
        return self._expat.CurrentLineNumber + self._lines_skipped

    def _start(self, name: str, written: dict[str, str]) -> None:
        tag, (holder, component, internal, _, dropped) = _local(name), self._open[-1]
        if len(self._open) > NESTING.most:
            raise NESTING.refusal(row=self._line)
        element = Element(tag)
        for key, value in written.items():
            if local := _attribute(key):
                element.set(local, value)
        mark = marks.browsing_value(element.attrib) if written else ""
        marked = mark not in ("", access.OPEN)
        if address := self._addresses.get(written.get("entityref", "")):
            del element.attrib["entityref"]
            element.set("href", address)
        draft, part = self._draft, None
        if draft is None:
            if tag == "ead":
                self._draft = _Draft(Outline(self._spool), len(self._open))
                component = _Component(-1, self._line)
                if "ead3.archivists.org" in written.get("xmlns", ""):
                    self._draft.keeper.version = EAD3
        elif tag in _COMPONENTS and (tag == "archdesc" or len(draft.outline)):
            node = draft.outline.add()
            if node:
                draft.outline.attach(node, max(component.node, 0))
            is_top_level = component.node <= 0
            component, dropped = _Component(node, self._line, mark=mark), False
            if node == 1:
                draft.keeper.numbered = tag != "c"
            if node and not (internal or marked):
                _note_place(draft, component, element, holder, is_top_level=is_top_level)
        else:
            if tag == "control" and holder.tag == "ead":
                draft.keeper.version = EAD3
            self._grow(component, _ELEMENT_WEIGHT)
            if mark and not dropped:
                part = "" if marked else EXTERNAL_PART
                component.parts.append(part + tag)
            if tag == "did" and marked and holder.tag in _COMPONENTS:
                # An internal <did> leaves nothing to identify the component, so withhold it all.
                self._open[-1] = self._open[-1]._replace(internal=True)
            if tag == "odd" and kind_of(element).lower() == marks.STATUS_NOTE:
                component.status_notes.append(element)
            elif marked:
                draft.internal[tag] += not dropped
                dropped = True
            else:
                holder.append(element)
            if component.node <= 0 and tag in _NAMING and self._naming is None:
                self._naming, self._name_parts = element, []
        if marks.is_unknown(mark):
            component.mark = mark
        self._open.append(_Open(element, component, internal or marked, part, dropped))

    def _text(self, text: str) -> None:
        element, component, *_, dropped = self._open[-1]
        if self._draft is None:
            return
        if self._naming is not None:
            self._name_parts.append((text, dropped))
        last = element[-1] if len(element) else None
        before = (element.text if last is None else last.tail) or ""
        if text.isspace() and before[-1:].isspace():
            return
        self._grow(component, len(text))
        if last is None:
            element.text = before + text
        else:
            last.tail = before + text

    def _grow(self, component: _Component, size: int) -> None:
        component.size += size
        if component.size > DESCRIPTION_CHARACTERS.most:
            raise DESCRIPTION_CHARACTERS.refusal(row=self._line)

    def _end(self, _: str) -> None:
        element, component, internal, part, _dropped = closed = self._open.pop()
        if (draft := self._draft) is None:
            return
        if part is not None:
            digests = map(text_digest, MixedContent().paragraphs(element).split("\n"))
            component.parts += [part + TEXT_PART + digest for digest in digests if digest]
        if element is self._naming:
            self._naming = None
            self._keep_name(draft, element)
        if len(self._open) == draft.depth:
            self._finish(draft, element, component)
        elif component is self._open[-1].component:
            return
        elif component.node:
            record, own = element.get("altrender", ""), _access_fields(component, internal)
            fields = draft.keeper.component(component.node, element, component.thead, own)
            draft.outline[component.node] = Component(component.line, fields, record)
        else:
            draft.top = closed

    def _keep_name(self, draft: _Draft, element: Element) -> None:
        """Record an element's text as a possible name for the feed.

        Internal text counts too. Otherwise marking the name internal would start a new feed, and
        leave the old feed's records public.
        """
        rank = _NAMING[element.tag]
        text = collapsed("".join(text for text, _ in self._name_parts))
        in_own_did = [opened.element.tag for opened in self._open[-2:]] == ["archdesc", "did"]
        if text and (in_own_did or rank not in (1, 2)) and is_reference_code(element):
            hidden = any(dropped for _, dropped in self._name_parts)
            draft.names.setdefault(rank, FeedName(text, rank < 2 and not hidden, rank >= 2))

    def _finish(self, draft: _Draft, root: Element, header: _Component) -> None:
        if draft.top is None:
            raise Refusal(NO_ARCHDESC().at(row=self._line))
        archdesc, top, internal, *_ = draft.top
        top.parts += header.parts
        own, keeper = _access_fields(top, internal), draft.keeper
        if marks.is_unknown(header.mark):
            own[access.BROWSING] = header.mark
        record = archdesc.get("altrender", "")
        draft.outline[0] = Component(top.line, keeper.fonds(root, archdesc, own), record)
        keeper.settle_references(draft.outline)
        losses = {
            INTERNAL: draft.internal,
            UNREAD_ENTITIES: draft.unread,
            LEFT_OUT: keeper.left_out,
            MENDED: keeper.mended,
        }
        names = draft.names
        eadid = names[0].text if 0 in names else ""
        name_of_feed = names[min(names)] if names else None
        self._done.append(FindingAid(draft.outline, eadid, name_of_feed, losses))
        self._draft, self.found_any = None, True

    def _doctype(self, _: str, address: str | None, *rest: object) -> None:
        self._dtd = address

    def _declared(self, name: str, *parts: object) -> None:
        *_, address, _, notation = parts
        self._addresses[name] = str(address) if notation else ""
        ENTITIES.check(len(self._addresses), row=self._line)

    def _undeclared(self, name: str, is_parameter: bool) -> None:
        """Put in a named character, such as `&eacute;`, or count an entity that is unknown."""
        if character := not is_parameter and html.entities.html5.get(f"{name};"):
            self._text(character)
        elif self._draft:
            self._draft.unread[name] += 1

    def _external(self, context: str | None, _: object, address: str | None, *rest: object) -> int:
        if context is None:
            # Parse a stand-in for the external DTD, or expat would ignore later declarations.
            stand_in = self._expat.ExternalEntityParserCreate(None)
            stand_in.EntityDeclHandler = None
            stand_in.Parse(character_names() if address == self._dtd else "", True)
        elif self._draft:
            self._draft.unread[context.rpartition("\f")[2]] += 1
        return 1
