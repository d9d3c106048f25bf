"""Keeping a finding aid's ids unique, and removing references to ids that it does not hold.

A finding aid is served by joining its public units' XML, and any unit may be withheld, moved or
edited separately. So these repairs are made at the time of joining.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import cache

# These patterns match only markup, since `<` in text, and `>` and `"` in attributes, are escaped.
_ID = re.compile(r'(<[^<>]*? id=")([^"]*)"')
_REFERRING_TAG = re.compile(r'<[^<>]*? (?:target="|parent="|(?:xlink:)?href="#)[^<>]*>')
_REFERENCE = re.compile(r' (target="|parent="|(?:xlink:)?href="#)([^"]*)"')
# The attributes that describe a link's target. They are removed when the reference is.
_ABOUT_TARGET = re.compile(
    r' (?:(?:xlink:|link|arc|xlink:arc)?(?:title|role)|xpointer|altrender)="[^"]*"'
)
_LOCATOR = re.compile(r"<\w+loc ")
_HINTS = (b' id="', b' target="', b' parent="', b'href="#')


def ids_in(xml: str) -> list[str]:
    return [found[2] for found in _ID.finditer(xml)] if ' id="' in xml else []


def refers_outside(xml: str) -> bool:
    """Tell whether some XML refers to an id that it does not hold."""
    return without_dangling(xml, lambda _: False) != xml


class UniqueIds:
    """Renames duplicate `id` attributes in a document that is passed to `apply` piece by piece."""

    def __init__(self) -> None:
        self.renamed = 0
        self._seen: set[int] = set()  # hashes, which take less memory

    def __contains__(self, name: str) -> bool:
        return hash(name) in self._seen

    def apply(self, xml: str) -> str:
        """Return `xml` with any id seen before renamed, and its references to that id updated."""
        names = ids_in(xml)
        hashes = set(map(hash, names))
        if len(hashes) == len(names) and self._seen.isdisjoint(hashes):
            self._seen |= hashes
            return xml
        new_names: dict[str, str] = {}

        def unique(found: re.Match[str]) -> str:
            name = found[2]
            while name in self or (name != found[2] and hash(name) in hashes):
                self.renamed += 1
                name = f"{found[2]}-{self.renamed}"
            self._seen.add(hash(name))
            new_names.setdefault(found[2], name)
            return f'{found[1]}{name}"'

        return _redirected(_ID.sub(unique, xml), lambda name: new_names.get(name, name))


def without_dangling(xml: str, is_elsewhere: Callable[[str], bool]) -> str:
    """Remove references to ids that are neither in `xml` nor, by `is_elsewhere(id)`, outside it."""
    if ' target="' not in xml and ' parent="' not in xml and 'href="#' not in xml:
        return xml
    own = set(ids_in(xml))
    return _redirected(xml, lambda name: name if name in own or is_elsewhere(name) else "")


def standing_alone(xml: str) -> str:
    """Make a piece of XML self-contained: rename duplicate ids, and drop references to others."""
    return without_dangling(UniqueIds().apply(xml), lambda _: False)


def resolved(pieces: Callable[[], Iterable[bytes]]) -> Iterator[bytes]:
    """Yield a document's XML pieces with duplicate ids renamed and broken references removed.

    `pieces` is called a second time if a piece refers to an id that has not appeared yet.
    """
    unique = UniqueIds()

    @cache
    def every_id() -> set[int]:
        return {hash(name) for piece in pieces() for name in ids_in(piece.decode())}

    def exists(name: str) -> bool:
        return name in unique or hash(name) in every_id()

    for piece in pieces():
        if any(hint in piece for hint in _HINTS):
            yield without_dangling(unique.apply(piece.decode()), exists).encode()
        else:
            yield piece


def _redirected(xml: str, new_name: Callable[[str], str]) -> str:
    """Rewrite the references in `xml` to point at `new_name(id)`. Drop those for which it is ""."""

    def tag(found: re.Match[str]) -> str:
        lost = False

        def attribute(reference: re.Match[str]) -> str:
            nonlocal lost
            if names := " ".join(filter(None, map(new_name, reference[2].split()))):
                return f' {reference[1]}{names}"'
            lost = reference[1] != 'parent="'
            must_stay = reference[1].endswith("#") and _LOCATOR.match(found[0])
            return f' {reference[1][:-1]}"' if must_stay else ""

        rewritten = _REFERENCE.sub(attribute, found[0])
        return _ABOUT_TARGET.sub("", rewritten) if lost else rewritten

    return _REFERRING_TAG.sub(tag, xml)
