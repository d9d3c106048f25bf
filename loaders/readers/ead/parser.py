"""Parsing EAD as a stream, into a tree of components (an `Outline`) for each finding aid.

Elements marked internal are left out, and components marked internal are restricted.
"""

import html.entities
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
from loaders.readers.ead.restricting_words import comment_error
from loaders.readers.ead.source_keeper import SourceKeeper
from loaders.readers.limits import limit
from loaders.readers.spool import Spool
from loaders.readers.xml_stream import ELEMENT_WEIGHT, NESTING, XmlStream, local_name
from mappings import access
from mappings.access import marks
from mappings.access.changes import EXTERNAL_PART, INTERNAL_PARTS, TEXT_PART
from mappings.access.twins import text_digest
from mappings.ead_source.component_fields import is_reference_code, kind_of
from mappings.ead_source.content_rules import DSC_NUMBER, IN_TEXT, SLOT, STRUCTURES
from mappings.ead_source.mixed_content import MixedContent, collapsed
from mappings.ead_source.stored import EAD3, attribute_name
from mappings.ead_source.trees import take_out
from mappings.problems import ErrorType, Problem, ProblemType, Refusal

DESCRIPTION_CHARACTERS = limit(
    "description-too-long",
    16_000_000,
    "One component's own description is longer than {most:,} characters. Shorten it, or divide it "
    "among several components.",
)
ENTITIES = limit(
    "too-many-entities",
    5000,
    "The document declares more than {most:,} entities. Delete those that it does not use.",
)
NO_ARCHDESC = ErrorType(
    "ead-no-archdesc",
    "There is no <archdesc> inside an <ead>, so nothing is described. Export the whole finding aid "
    "again.",
)
CLOSED_TOO_EARLY = ErrorType(
    "ead-internal-closed-early",
    "What follows the internal <{internal}> cannot stand in <{parent}>, and would be public there. "
    "Move the end of <{internal}> below it, or move it to where it belongs.",
)
MARK_IN_TEXT = ErrorType(
    "ead-mark-in-text",
    "{mark} stands as text in <{parent}>, where it withholds nothing. Move it inside the start tag "
    "of the element that it is meant for, before the >.",
)

_COMPONENTS = frozenset({"archdesc", "c", *(f"c{depth:02}" for depth in range(1, 100))})
# On other elements, such as `unitid` and `ref`, "internal" is a kind and not a restriction.
_LABELLED = _COMPONENTS | {"odd", "note", "didnote", "processinfo"}
# The elements that may name the feed. The one with the lowest number is preferred.
_NAMING = {"eadid": 0, "recordid": 0, "unitid": 1, "unittitle": 2, "titleproper": 3}


class FeedName(NamedTuple):
    """The name of a finding aid's feed, taken from its eadid, unitid or title."""

    text: str
    may_show: bool  # whether a key may contain the text: not if it is a title, or internal
    is_title: bool = False


@dataclass
class FindingAid:
    """A parsed finding aid, with counts of the elements that were left out or repaired."""

    outline: Outline  # its top is node 0
    eadid: str
    name: FeedName | None
    losses: dict[ProblemType, Counter[str]]
    restricting_comment: Problem | None = None  # the first such comment with no mark beside it


def read_finding_aids(text: Iterable[str], spool: Spool) -> Iterator[FindingAid]:
    """Parse XML text, and yield a `FindingAid` for each `ead` element, at any depth."""
    parser = _EadParser(spool)
    yield from parser.parse(text)
    if not parser.found_any:
        raise Refusal(NO_ARCHDESC())


@dataclass(slots=True)
class _OpenComponent:
    node: int
    line: int
    size: int = 0
    mark: str = ""  # the 瀏覽限制 that its attributes give; an unknown mark anywhere in it wins
    parts: list[str] = field(default_factory=list)  # its marked elements, for INTERNAL_PARTS
    status_notes: list[Element] = field(default_factory=list)
    thead: Element | None = None  # the column headings that stand before it


class _OpenElement(NamedTuple):
    element: Element
    component: _OpenComponent  # the nearest component, itself included; node -1 outside any
    internal: bool  # whether the element, or any element around it, is marked internal
    part: str | None  # the prefix of its text digests in INTERNAL_PARTS; None if it is unmarked
    dropped: bool  # whether the element is left out of its component's description


class _EndedElement(NamedTuple):
    tag: str
    is_empty: bool


@dataclass
class _OpenAid:
    outline: Outline
    depth: int
    keeper: SourceKeeper = field(default_factory=SourceKeeper)
    top: _OpenElement | None = None  # the archdesc, once it has ended
    dscs: int = 0  # how many of the archdesc's dsc elements hold components
    names: dict[int, FeedName] = field(default_factory=dict)
    internal: Counter[str] = field(default_factory=Counter)
    unread: Counter[str] = field(default_factory=Counter)


@lru_cache(1024)
def _attribute(name: str) -> str | None:
    return None if name.startswith(("xmlns", "xsi:")) else attribute_name(name.lower())


def _status_text(note: Element) -> str:
    paragraphs = ("".join(child.itertext()) for child in note if child.tag != "head")
    return collapsed(" ".join((note.text or "", *paragraphs)))


def _access_fields(component: _OpenComponent, is_internal: bool) -> dict[str, str]:
    """Return a component's access fields, read from its attributes and publication status notes.

    `is_internal` says that it or an enclosing element is marked internal, which restricts it.
    """
    inherits = is_internal and not marks.is_unknown(component.mark)
    notes = [_status_text(note) for note in component.status_notes]
    fields = {
        access.BROWSING: access.CLOSED if inherits else component.mark,
        access.PUBLICATION_STATUS: marks.status_value(notes) if notes else "",
        INTERNAL_PARTS: "\n".join(sorted(component.parts)),
    }
    return {name: value for name, value in fields.items() if value}


def _record_position(
    aid: _OpenAid,
    component: _OpenComponent,
    element: Element,
    parent: Element,
    *,
    is_top_level: bool,
) -> None:
    """Record where a component stands in the XML, so that an export can put it back there.

    A `thead` just before the component is moved into it. The first component in a top-level `dsc`
    leaves a placeholder element (`SLOT`) in that `dsc`.
    """
    if len(parent) and (last := parent[-1]).tag == "thead":
        take_out(parent, {last}.__contains__)
        component.thead = last
    if is_top_level and parent.tag == "dsc" and parent.find(SLOT) is None:
        SubElement(parent, SLOT)
        if aid.dscs:
            element.set(DSC_NUMBER, str(aid.dscs))
        aid.dscs += 1


def _is_left_behind(tag: str | None, internal: _EndedElement, parent: Element) -> bool:
    """Tell whether an element, or loose text (None), belongs in the internal element before it.

    It seems to if it cannot stand there in `parent`, so that mending would make it public.
    """
    if parent.tag not in STRUCTURES and parent.tag not in _COMPONENTS:
        return False
    if tag in _COMPONENTS:
        is_deeper = internal.tag in _COMPONENTS and "c" < internal.tag < tag
        return is_deeper or (internal.tag == "dsc" and parent.tag == "archdesc")
    if tag is None or internal.tag in _COMPONENTS:
        return tag not in ("thead", "dsc")
    rules = STRUCTURES.get(parent.tag) or STRUCTURES["c"]
    is_content = tag == "p" or (internal.is_empty and (tag in IN_TEXT or tag in STRUCTURES))
    return is_content and not any(tag in rule.step_of for rule in rules)


class _EadParser(XmlStream[FindingAid]):
    def __init__(self, spool: Spool) -> None:
        super().__init__()
        self.found_any = False
        self._spool = spool
        self._open = [_OpenElement(Element(""), _OpenComponent(-1, 0), False, None, False)]
        self._aid: _OpenAid | None = None
        self._addresses: dict[str, str] = {}  # of the declared entities, for `entityref`
        self._dtd: str | None = None
        # The element that may name the feed, with all its text and whether any is internal.
        self._naming: Element | None = None
        self._name_parts: list[tuple[str, bool]] = []
        self._comments: list[Problem] = []  # the restricting ones in this finding aid
        self._follows_comment = False  # no start tag has come since the last of those
        self._just_closed: _EndedElement | None = None  # an internal one, until something follows
        parser = self._expat
        parser.buffer_size = 1 << 18
        parser.SetParamEntityParsing(expat.XML_PARAM_ENTITY_PARSING_ALWAYS)
        parser.StartDoctypeDeclHandler = self._doctype
        parser.EntityDeclHandler = self._declared
        parser.SkippedEntityHandler = self._undeclared
        parser.ExternalEntityRefHandler = self._external
        parser.CommentHandler = self._comment

    def _cause(self, error: expat.ExpatError) -> str:
        inside = f", inside <{self._open[-1].element.tag}>" if len(self._open) > 1 else ""
        return super()._cause(error) + inside

    def _start(self, name: str, written: dict[str, str]) -> None:
        tag, (parent, component, internal, _, dropped) = local_name(name), self._open[-1]
        if len(self._open) > NESTING.most:
            raise NESTING.refusal(row=self._line)
        element = Element(tag)
        for key, value in written.items():
            if local := _attribute(key):
                element.set(local, value)
        mark = (
            marks.browsing_value(element.attrib, may_be_labelled=tag in _LABELLED)
            if written
            else ""
        )
        if tag in marks.MARK_NAMES and (parent.tag == "did" or parent.tag in _COMPONENTS):
            mark = marks.unread(f"<{tag}>")
        marked = mark not in ("", access.OPEN)
        if self._just_closed is not None:
            self._check_what_follows(tag, is_marked=marked)
        if self._follows_comment:
            self._follows_comment = False
            if mark:  # the comment explains this mark
                self._comments.pop()
        if address := self._addresses.get(written.get("entityref", "")):
            del element.attrib["entityref"]
            element.set("href", address)
        aid, part = self._aid, None
        if aid is None:
            if tag == "ead":
                self._aid = _OpenAid(Outline(self._spool), len(self._open))
                component = _OpenComponent(-1, self._line)
                if "ead3.archivists.org" in written.get("xmlns", ""):
                    self._aid.keeper.version = EAD3
        elif tag in _COMPONENTS and (tag == "archdesc" or len(aid.outline)):
            node = aid.outline.add()
            if node:
                aid.outline.attach(node, max(component.node, 0))
            is_top_level = component.node <= 0
            component, dropped = _OpenComponent(node, self._line, mark=mark), False
            if node == 1:
                aid.keeper.numbered = tag != "c"
            if node and not (internal or marked):
                _record_position(aid, component, element, parent, is_top_level=is_top_level)
        else:
            if tag == "control" and parent.tag == "ead":
                aid.keeper.version = EAD3
            self._grow(component, ELEMENT_WEIGHT)
            if mark and not dropped:
                part = "" if marked else EXTERNAL_PART
                component.parts.append(part + tag)
            if tag == "did" and marked and parent.tag in _COMPONENTS:
                # An internal <did> leaves nothing to identify the component, so withhold it all.
                self._open[-1] = self._open[-1]._replace(internal=True)
            if tag == "odd" and kind_of(element).lower() == marks.STATUS_NOTE:
                component.status_notes.append(element)
            elif marked:
                aid.internal[tag] += not dropped
                dropped = True
            else:
                parent.append(element)
            if component.node <= 0 and tag in _NAMING and self._naming is None:
                self._naming, self._name_parts = element, []
        if marks.is_unknown(mark):
            component.mark = mark
        self._open.append(_OpenElement(element, component, internal or marked, part, dropped))

    def _text(self, text: str) -> None:
        element, component, *_, dropped = self._open[-1]
        if self._aid is None:
            return
        if self._just_closed is not None and any(map(str.isalnum, text)):
            self._check_what_follows(None)
        if "=" in text:
            self._check_for_stray_mark(text)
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

    def _check_for_stray_mark(self, text: str) -> None:
        """Raise `Refusal` if public text holds an access mark. A sentence may mention one."""
        opened = self._open[-1]
        tag = opened.element.tag
        is_loose = tag in STRUCTURES or tag in _COMPONENTS
        found = marks.STRAY_MARK.search(text) if is_loose else marks.STRAY_MARK.match(text)
        if found and not opened.internal and tag != "emph":
            raise Refusal(MARK_IN_TEXT(mark=found[0].strip(), parent=tag).at(row=self._line))

    def _check_what_follows(self, tag: str | None, *, is_marked: bool = False) -> None:
        """Raise `Refusal` if the internal element that has just ended seems to end too early."""
        internal, parent, self._just_closed = self._just_closed, self._open[-1].element, None
        if internal is not None and not is_marked and _is_left_behind(tag, internal, parent):
            problem = CLOSED_TOO_EARLY(internal=internal.tag, parent=parent.tag)
            raise Refusal(problem.at(row=self._line))

    def _grow(self, component: _OpenComponent, size: int) -> None:
        component.size += size
        if component.size > DESCRIPTION_CHARACTERS.most:
            raise DESCRIPTION_CHARACTERS.refusal(row=self._line)

    def _end(self, _name: str) -> None:
        element, component, internal, part, _ = closed = self._open.pop()
        if (aid := self._aid) is None:
            return
        self._just_closed = None
        if internal and not self._open[-1].internal and len(self._open) > aid.depth:
            self._just_closed = _EndedElement(element.tag, not "".join(element.itertext()).strip())
        if part is not None:
            digests = map(text_digest, MixedContent().paragraphs(element).split("\n"))
            component.parts += [part + TEXT_PART + digest for digest in digests if digest]
        if element is self._naming:
            self._naming = None
            self._record_feed_name(aid, element)
        if len(self._open) == aid.depth:
            self._finish(aid, element, component)
        elif component is self._open[-1].component:
            return
        elif component.node:
            record, own = element.get("altrender", ""), _access_fields(component, internal)
            fields = aid.keeper.component(component.node, element, component.thead, own)
            aid.outline[component.node] = Component(component.line, fields, record)
        else:
            aid.top = closed

    def _record_feed_name(self, aid: _OpenAid, element: Element) -> None:
        """Record an element's text as a possible name for the feed.

        Internal text counts too. Otherwise marking the name internal would start a new feed, and
        leave the old feed's records public.
        """
        rank = _NAMING[element.tag]
        text = collapsed("".join(text for text, _ in self._name_parts))
        in_own_did = [opened.element.tag for opened in self._open[-2:]] == ["archdesc", "did"]
        if text and (in_own_did or rank not in (1, 2)) and is_reference_code(element):
            hidden = any(dropped for _, dropped in self._name_parts)
            aid.names.setdefault(rank, FeedName(text, rank < 2 and not hidden, rank >= 2))

    def _finish(self, aid: _OpenAid, root: Element, header: _OpenComponent) -> None:
        if aid.top is None:
            raise Refusal(NO_ARCHDESC().at(row=self._line))
        archdesc, top, internal, *_ = aid.top
        top.parts += header.parts
        own, keeper = _access_fields(top, internal), aid.keeper
        if marks.is_unknown(header.mark):
            own[access.BROWSING] = header.mark
        record = archdesc.get("altrender", "")
        aid.outline[0] = Component(top.line, keeper.fonds(root, archdesc, own), record)
        keeper.remove_dangling_references(aid.outline)
        losses = {
            INTERNAL: aid.internal,
            UNREAD_ENTITIES: aid.unread,
            LEFT_OUT: keeper.left_out,
            MENDED: keeper.mended,
        }
        names = aid.names
        eadid = names[0].text if 0 in names else ""
        name_of_feed = names[min(names)] if names else None
        comment = None if own.get(access.BROWSING) else next(iter(self._comments), None)
        self._done.append(FindingAid(aid.outline, eadid, name_of_feed, losses, comment))
        self._comments, self._follows_comment = [], False
        self._aid, self.found_any = None, True

    def _comment(self, text: str) -> None:
        opened = self._open[-1]
        if not (opened.internal or opened.component.mark) and (error := comment_error(text)):
            self._comments.append(error.at(row=self._line))
            self._follows_comment = True

    def _doctype(self, _: str, address: str | None, *rest: object) -> None:
        self._dtd = address

    def _declared(self, name: str, *parts: object) -> None:
        *_, address, _, notation = parts
        self._addresses[name] = str(address) if notation else ""
        ENTITIES.check(len(self._addresses), row=self._line)

    def _undeclared(self, name: str, is_parameter: bool) -> None:
        """Replace an undeclared entity if HTML defines it, or else count it for a warning."""
        if character := not is_parameter and html.entities.html5.get(f"{name};"):
            self._text(character)
        elif self._aid:
            self._aid.unread[name] += 1

    def _external(self, context: str | None, _: object, address: str | None, *rest: object) -> int:
        if context is None:
            # Parse a stand-in for the external DTD, or expat would ignore later declarations.
            stand_in = self._expat.ExternalEntityParserCreate(None)
            stand_in.EntityDeclHandler = None
            stand_in.Parse(character_names() if address == self._dtd else "", True)
        elif self._aid:
            self._aid.unread[context.rpartition("\f")[2]] += 1
        return 1
