"""Repairing any XML tree into valid EAD 2002, while keeping as much of it as possible.

A misplaced element is wrapped in its usual parent, moved up to an ancestor that can hold it, or
replaced by its content. Repairing a tree a second time changes nothing.
"""

from collections import Counter, deque
from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement

from mappings.ead_source.attribute_rules import LEVELS, REQUIRED, attributes_of
from mappings.ead_source.content_rules import (
    HOME,
    IN_TEXT,
    NOTES,
    SLOT,
    STRUCTURES,
    SequenceStep,
    Structure,
)
from mappings.ead_source.trees import Content, add, content, fill, take_out, tidy, tidy_texts

# Names from EAD 1.0, and common slips.
_RENAMED = {
    **dict.fromkeys(("admininfo", "add"), "descgrp"),
    "organization": "arrangement",
    "geoname": "geogname",
    "userrestrict": "userestrict",
}
_WITH_TEXT = {"ptr": "ref", "extptr": "extref", "ptrloc": "refloc", "extptrloc": "extrefloc"}
_TABULAR = ("drow", "dentry")  # EAD 1.0's layout of a component
_HEADER = frozenset({"ead", "eadheader", "filedesc", "titlestmt", "profiledesc"})
# The children of these elements each say a separate thing. An unknown child may be private, so it
# is left out rather than replaced by its text.
_FRAMES = _HEADER | {"archdesc", "c", "did", "dsc", "descgrp", "controlaccess"}
_OBJECTS = frozenset({"dao", "daogrp", "daoloc"})
_INLINE = IN_TEXT["emph"]
_LINES = frozenset({"p", "head", "item", "defitem", "chronitem", "row", "addressline"})
_GROUPS = ("eventgrp", "namegrp", "ptrgrp")
# Attributes that mark restrictions. Where the schema forbids one, it is dropped without being
# counted as left out.
_MARKS = ("audience", "publish")


def _is_known(tag: str) -> bool:
    return tag in IN_TEXT or tag in STRUCTURES


class Mender:
    """Repairs trees into valid EAD 2002 in place, counting what it changes and what it drops."""

    def __init__(self) -> None:
        self.mended: Counter[str] = Counter()
        self.left_out: Counter[str] = Counter()

    def mend(self, root: Element) -> None:
        """Repair an `ead`, `archdesc` or `c` in place, so that it is valid EAD 2002."""
        self.left_out.update(stray.tag for stray in self._mend(root))

    def _mend(self, element: Element) -> list[Element]:
        """Repair an element in place. Return any descendants that must move up out of it."""
        if element.attrib or element.tag in REQUIRED:
            self._attributes(element)
        if element.tag not in IN_TEXT:
            return self._structure(element)
        if len(element):
            return self._text(element)
        tidy_texts(element)
        return []

    def _attributes(self, element: Element) -> None:
        tag, given = element.tag, element.attrib
        allowed, kept = attributes_of(tag), {}
        level = given.get("level", "").strip()
        if level and "level" in allowed and level.lower() not in LEVELS.split():
            given |= {"level": "otherlevel", "otherlevel": level}
            self.mended[f"{tag}/@level"] += 1
        for name, written in given.items():
            text = tidy(written).strip()
            value = allowed[name](text) if name in allowed else None
            if value is None and name in allowed and name in ("repositorycode", "mainagencycode"):
                value = allowed[name](f"{given.get('countrycode', '').strip().upper()}-{text}")
            if value is not None:
                kept[name] = value
                if value != text and name not in ("show", "actuate"):  # the DTD's spellings
                    self.mended[f"{tag}/@{name}"] += 1
            elif text and name not in _MARKS:
                self.left_out[f"{tag}/@{name}"] += 1
        if tag in REQUIRED and REQUIRED[tag][0] not in kept:
            name, default = REQUIRED[tag]
            kept[name] = default
            self.mended[f"{tag}/@{name}"] += 1
        element.attrib = kept

    def _rename(self, element: Element) -> None:
        has_content = element.tag in _WITH_TEXT and (len(element) or (element.text or "").strip())
        if tag := _WITH_TEXT[element.tag] if has_content else _RENAMED.get(element.tag):
            self.mended[element.tag] += 1
            element.tag = tag

    def _text(self, element: Element) -> list[Element]:
        allowed, items = IN_TEXT[element.tag], deque(content(element))
        kept: list[Content] = []
        strays: list[Element] = []
        while items:
            item = items.popleft()
            if isinstance(item, str):
                kept.append(item)
                continue
            self._rename(item)
            if item.tag in allowed:
                strays += self._mend(item)
                kept.append(item)
            elif item.tag in _OBJECTS:
                strays.append(item)
            else:
                self.mended[f"{item.tag} in {element.tag}"] += 1
                items.extendleft(reversed(_unwrapped(item, allowed, preceding=kept)))
        fill(element, kept)
        tidy_texts(element)
        return strays

    def _structure(self, element: Element) -> list[Element]:
        rule, *others = STRUCTURES[element.tag]
        if others:
            tags = [child.tag for child in element]
            rule = max(rule, *others, key=lambda choice: sum(tag in choice.step_of for tag in tags))
        items: list[Content] = content(element)
        higher: list[Element] = []
        while True:
            children = self._ordered(element, rule, self._placed(element, rule, items, higher))
            strays = [stray for child in children for stray in self._mend(child)]
            # The loop ends, because each stray is put in a child that is sure to keep it.
            placeable = [stray for stray in strays if _allowed_child_for(stray.tag, rule)]
            higher += [stray for stray in strays if not _allowed_child_for(stray.tag, rule)]
            if not placeable:
                break
            items = [*children, *placeable]
        element[:] = children
        element.text = None
        for child in children:
            child.tail = "\n"
            if child.tag in IN_TEXT:
                _trim(child)
        return higher

    def _placed(
        self, element: Element, rule: Structure, given: Iterable[Content], higher: list[Element]
    ) -> list[Element]:
        """Turn the texts and elements in `given` into children that `element` may hold.

        Misplaced items are wrapped or unwrapped. Those that must move up to an ancestor are
        appended to `higher` instead.
        """
        items, children, wrapper = deque(given), list[Element](), None
        while items:
            item = items.popleft()
            if isinstance(item, str):
                if wrapper is not None and wrapper.tag in IN_TEXT:
                    add(wrapper, [item])
                elif any(map(str.isalnum, item)):
                    wrapper = self._wrap_text(element, rule, item, children, items)
                continue
            self._rename(item)
            is_late = any(child.tag != "thead" for child in children[:2])
            if item.tag == "head" and (is_late or "head" not in rule.step_of):
                self.mended[f"head in {element.tag}"] += 1
                item.tag = "p"
            if item.tag in rule.step_of:
                children.append(item)
                wrapper = None
                continue
            tag = _allowed_child_for(item.tag, rule)
            if not (_is_known(item.tag) or item.tag in _TABULAR) and element.tag in _FRAMES:
                self.left_out[item.tag] += 1
                continue
            self.mended[f"{item.tag} in {element.tag}"] += 1
            if not tag and (
                item.tag in _OBJECTS
                or item.tag in NOTES
                or (element.tag in _FRAMES and _is_known(item.tag))
            ):
                higher.append(item)
            elif not tag and item.tag not in IN_TEXT:
                items.extendleft(reversed([" ", *content(item), " "]))
            elif tag := tag or rule.holder_of_text:
                if wrapper is None or wrapper.tag != tag:
                    children.append(wrapper := Element(tag))
                add(wrapper, [item])
            else:
                self.left_out[item.tag] += 1
        return children

    def _wrap_text(
        self,
        element: Element,
        rule: Structure,
        text: str,
        children: list[Element],
        waiting: deque[Content],
    ) -> Element | None:
        """Wrap loose text in a new element, append that to `children`, and return it.

        Return None if the text is dropped, or is queued on `waiting` as a `p` that itself needs a
        wrapper.
        """
        if element.tag in _HEADER or not rule.holder_of_text:
            self.left_out[f"text in {element.tag}"] += 1
        elif element.tag in _FRAMES and "p" not in rule.step_of:
            waiting.appendleft(fill(Element("p"), [text]))
        else:
            self.mended[f"text in {element.tag}"] += 1
            children.append(fill(Element(rule.holder_of_text), [text]))
            return children[-1]
        return None

    def _ordered(self, element: Element, rule: Structure, children: list[Element]) -> list[Element]:
        """Sort children into schema order. Add missing required ones, and merge illegal repeats."""
        by_step: list[list[Element]] = [[] for _ in rule.steps]
        for child in children:
            by_step[rule.step_of[child.tag]].append(child)
        ordered = []
        for step, taken in zip(rule.steps, by_step, strict=True):
            if step.required and not taken:
                self.mended[f"{element.tag} without {step.tags[0]}"] += 1
                ordered.append(Element(step.tags[0]))
            elif len(taken) > 1 and not step.repeats:
                ordered.append(_joined(step, taken))
            else:
                ordered += taken
        given = set(children)
        if ordered != children and [child for child in ordered if child in given] != children:
            self.mended[f"order in {element.tag}"] += 1
        return ordered


def settle_dscs(root: Element) -> None:
    """Tidy the `dsc` (component list) elements of a fonds or a component, in place.

    A fonds gets at least one placeholder for its components in `archdesc/dsc`, and placeholders
    elsewhere are removed. A component loses each empty `dsc`.
    """
    if next(root.iter("dsc"), None) is not None:
        slots = set(root.iterfind(f"archdesc/dsc/{SLOT}"))
        take_out(root, lambda element: element.tag == SLOT and element not in slots)
        for dsc in root.findall("dsc"):
            if not "".join(dsc.itertext()).strip():
                root.remove(dsc)
    archdesc = root.find("archdesc")
    if archdesc is not None and archdesc.find(f"dsc/{SLOT}") is None:
        SubElement(SubElement(archdesc, "dsc"), SLOT)


def _allowed_child_for(tag: str, rule: Structure) -> str | None:
    """Return `tag` if `rule` allows it, else an allowed wrapper (`did` for `unitid`), or None."""
    found: str | None = tag
    while found and found not in rule.step_of:
        found = HOME.get(found)
    return found


def _joined(step: SequenceStep, elements: list[Element]) -> Element:
    """Merge several elements into one, for a position that allows only one."""
    if group := next((tag for tag in step.tags if tag in _GROUPS), None):
        parts: list[list[Content]] = [
            content(child) if child.tag == group else [child] for child in elements
        ]
        return fill(Element(group), [child for part in parts for child in part])
    first, *others = elements
    for other in others:
        add(first, [" ", *content(other)])
        first.attrib = other.attrib | first.attrib
    return first


def _unwrapped(
    element: Element, allowed: frozenset[str], preceding: list[Content]
) -> list[Content]:
    """Strip an element's tags, and return its content to append to the parent's, `preceding`."""
    items = content(element)
    if (address := element.get("href")) and "extptr" in allowed:
        items.append(Element("extptr", href=address))
    if element.tag in _LINES and "lb" in allowed:
        has_text = any(not isinstance(item, str) or item.strip() for item in preceding)
        return [*[Element("lb")] * has_text, *items, " "]
    is_inline = (element.tag in _INLINE and element.tag != "lb") or not _is_known(element.tag)
    return items if is_inline else [" ", *items, " "]


def _trim(element: Element) -> None:
    element.text = (element.text or "").lstrip(" ")
    if len(element):
        element[-1].tail = (element[-1].tail or "").rstrip(" ")
    else:
        element.text = element.text.rstrip(" ")
