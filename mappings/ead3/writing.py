"""Serialising a tree as EAD3, correcting whatever would make it invalid."""

import re
from collections.abc import Iterable, Iterator
from datetime import datetime
from functools import lru_cache
from itertools import groupby
from xml.etree.ElementTree import Element

from mappings.crosswalks.ead_attributes import token, uri
from mappings.ead3 import grammar
from mappings.ead3.grammar import INLINE, MODELS, Model
from mappings.ead3.trees import build, joined
from mappings.ead_source.content_rules import SLOT, SequenceStep
from mappings.ead_source.trees import Content, content
from mappings.text import escape, escape_attribute

# Marks in the output where child components go (`SLOT`). XML cannot hold this character.
GAP = "\x00"

# Content that its parent does not allow is wrapped in the first of these that the parent allows.
_WRAPPERS = (
    *("p", "part", "item", "addressline", "entry", "row", "event", "didnote", "odd", "name"),
    *("descriptivenote", "controlnote", "subtitle", "eventdescription", "ref", "datesingle"),
)
# Inline elements whose tags can be dropped without adding a space. Any other needs a space.
_WITHIN_WORDS = INLINE["p"] - {"footnote", "list", "lb"}
# EAD3 requires a non-EAD namespace inside `objectxmlwrap`, but loading drops the original one.
_UNKNOWN_NAMESPACE = "urn:x-fondsfeed:unknown"
_PLAIN_NAME = re.compile(r"(?!xml)[A-Za-z_][\w.-]*", re.ASCII)
_DATE_TIME = re.compile(
    r"((?!0000)(?:[01]\d|20)\d\d)(-\d\d)?(-\d\d)?(T\d\d:\d\d:\d\d(?:\.\d+)?)?"
    r"(?:Z|[+-](?:0\d|1[0-3]):[0-5]\d)?",
    re.ASCII,
)


def write(element: Element) -> str:
    """Serialise an EAD3 element, correcting its attributes and content so that it is valid."""
    tag = element.tag
    if tag == SLOT:
        return GAP
    if tag == "objectxmlwrap":
        wrapped = element[0] if len(element) == 1 else build("element", content(element))
        text = _write_foreign(wrapped, f' xmlns="{_UNKNOWN_NAMESPACE}"')
    elif tag in INLINE:
        text = _running_text(element, INLINE[tag])
    else:
        text = "".join([write(child) for child in _children(element, MODELS[tag])])
    start = _start_tag(tag, tuple(element.items()))
    return f"{start}>{text}</{tag}>" if text else f"{start}/>"


def _write_foreign(element: Element, declaration: str = "") -> str:
    tag = element.tag if _PLAIN_NAME.fullmatch(element.tag) else "element"
    attributes = "".join(
        f' {name}="{escape_attribute(value)}"'
        for name, value in element.items()
        if _PLAIN_NAME.fullmatch(name)
    )
    parts = (
        escape(item) if isinstance(item, str) else _write_foreign(item) for item in content(element)
    )
    return f"<{tag}{declaration}{attributes}>{''.join(parts)}</{tag}>"


def _running_text(element: Element, allowed: frozenset[str]) -> str:
    text = escape(element.text) if element.text else ""
    for child in element:
        if child.tag in allowed:
            text += write(child)
        elif child.tag in _WITHIN_WORDS:
            text += _running_text(child, allowed)
        else:
            space = " " if text and not text[-1].isspace() else ""
            text += space + _running_text(child, allowed)
            text += " " * (child.tail or "")[:1].isalnum()
        if child.tail:
            text += escape(child.tail)
    return text


def _children(element: Element, model: Model) -> Iterable[Element]:
    """Return an element's children, wrapped and reordered if needed to fit its content model."""
    tags, stray_text = "", element.text or ""
    for child in element:
        tags += f"{child.tag} "
        stray_text += child.tail or ""
    if not stray_text.strip() and model.pattern.fullmatch(tags):
        return element
    present = {child.tag for child in element}
    steps = max(model.sequences, key=lambda steps: len(present & _tags_of(steps)))
    return _arranged(list(_wrapped(content(element), _tags_of(steps))), steps)


def _tags_of(steps: list[SequenceStep]) -> set[str]:
    return {tag for step in steps for tag in step.tags}


def _wrapped(items: list[Content], allowed: set[str]) -> Iterator[Element]:
    """Yield the allowed children, and wrap each run of other content in an element such as `p`.

    A run is dropped if none of `_WRAPPERS` is allowed here.
    """
    wrapper = next((tag for tag in _WRAPPERS if tag in allowed), None)
    runs = groupby(_unwrapped(items, allowed), lambda item: getattr(item, "tag", "") in allowed)
    for is_allowed, group in runs:
        run = list(group)
        if is_allowed:
            yield from (item for item in run if not isinstance(item, str))
        elif wrapper and any(not isinstance(item, str) or item.strip() for item in run):
            yield build(wrapper, run)


def _unwrapped(items: list[Content], allowed: set[str]) -> Iterator[Content]:
    """Yield the items, replacing a disallowed element by its content if that has allowed ones."""
    for item in items:
        if isinstance(item, str) or item.tag in allowed or item.tag in INLINE["p"]:
            yield item
        elif any(inner.tag in allowed for inner in item.iter()):
            yield from _unwrapped(content(item), allowed)
        else:
            yield item


def _arranged(children: list[Element], steps: list[SequenceStep]) -> Iterator[Element]:
    """Yield children in schema order, merging forbidden repeats and adding required ones."""
    for index, step in enumerate(steps):
        found = [child for child in children if child.tag in step.tags]
        if not step.repeats and len(found) > 1:
            if step.tags[0] in _tags_of(steps[index + 1 :]):
                del found[1:]
            else:
                merged = build(found[0].tag, joined(map(content, found), " "), found[0].attrib)
                children = [child for child in children if child.tag not in step.tags]
                found = [merged]
        taken = set(found)
        children = [child for child in children if child not in taken]
        yield from found or [Element(step.tags[0])] * step.required


@lru_cache(4096)
def _start_tag(tag: str, attributes: tuple[tuple[str, str], ...]) -> str:
    allowed = grammar.ATTRIBUTES[tag]
    kept = {
        name: valid
        for name, value in attributes
        if name in allowed and (valid := _valid_value(tag, name, value)) is not None
    }
    for name, default in grammar.REQUIRED.get(tag, {}).items():
        kept.setdefault(name, default)
    return f"<{tag}" + "".join(f' {name}="{escape_attribute(kept[name])}"' for name in kept)


def _valid_value(tag: str, name: str, value: str) -> str | None:
    if choices := grammar.CHOICES.get(f"{tag}/{name}") or grammar.CHOICES.get(name):
        choice = value.strip().lower()
        return choice if choice in choices else None
    if name in grammar.TOKEN_ATTRIBUTES:
        return token(value) or None
    if name in ("id", "target"):
        return _xml_id(value) or None
    if name == "parent":
        return " ".join(filter(None, map(_xml_id, value.split()))) or None
    if name in ("base", "instanceurl", "linkrole", "arcrole"):
        return uri(value.strip())
    if name in ("standarddatetime", "lastdatetimeverified"):
        return value.strip() if _is_date_time(value.strip()) else None
    return value


def _xml_id(text: str) -> str:
    name = token(f"x{text.strip()}x")[1:-1].replace(":", "_")
    return name if not name or name[0].isalpha() or name[0] == "_" else f"_{name}"


def _is_date_time(text: str) -> bool:
    if not (match := _DATE_TIME.fullmatch(text)) or (match[4] and not match[3]):
        return False
    year, month, day, time = match.groups()
    try:
        moment = datetime.fromisoformat(f"{year}{month or '-01'}{day or '-01'}{time or ''}")
    except ValueError:
        return False
    return moment < datetime(2099, 12, 31)
