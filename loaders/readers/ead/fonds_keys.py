"""Choosing the key of a finding aid's top unit, without overwriting a different finding aid."""

from collections.abc import Collection
from difflib import SequenceMatcher

from loaders.readers.ead.component_keys import StoredUnits, child_names, fields_for_key, slug
from loaders.readers.ead.outline import (
    DATE,
    IDENTIFIER,
    SOURCE_ID,
    TITLE,
    Outline,
    name_of,
    unspaced,
)
from loaders.readers.ead.parser import FeedName
from mappings.problems import ErrorType, Refusal
from mappings.text import digest
from store import units
from store.published import publications
from store.units import StoredUnit

OTHER_FINDING_AID = ErrorType(
    "other-finding-aid",
    "“{name}” already names “{stored}”, and this looks like another finding aid; give it a feed "
    "of its own with --feed NAME, or use --allow overwrite if it is the same one",
)
NAMED_TWICE = ErrorType(
    "finding-aid-named-twice",
    "“{name}” also names a finding aid in {other}, and one would replace the other; load them one "
    "at a time, each with a --feed of its own",
)

_COMPARED_FIELDS = (DATE, "Scope and content", "Abstract", "Creators", "Personal creators")
_ALIKE = 0.8


class FondsKeys:
    """Chooses the key of the top unit (the fonds) of each finding aid in one load."""

    def __init__(self, stored: StoredUnits, *, force: bool) -> None:
        self.stored = stored
        self._force = force
        self._files: dict[tuple[str, str], str] = {}
        self._keys: set[str] = set()
        self._uncoded_by_feed: dict[str, list[tuple[str, str, str]]] = {}

    def key(self, name: FeedName, feed: str, outline: Outline, top: int, file: str) -> str:
        """Return the key for a finding aid's top unit: its stored key, or else a new one.

        A new key is made from `name`, or is a digest of it if the name must not be shown or the key
        is taken. Raise `Refusal` if a different finding aid already has this name.
        """
        if other := self._files.get((feed, name.text)):
            raise Refusal(NAMED_TWICE(name=name.text, other=other))
        self._files[feed, name.text] = file
        shown = slug(name.text, fields_for_key(outline[top].fields).get(TITLE, ""))
        plain, by_name = slug(name.text), digest(name.text)
        by_feed = digest(f"{feed}\n{name.text}")
        candidates = [*[shown] * bool(shown and name.may_show), by_name, by_feed]
        possible = [by_feed, by_name, plain]
        found = units.by_key(self.stored.connection, self.stored.collection, possible)
        for key in possible:
            old = found.get(key)
            if not old or old.feed != feed or key in self._keys:
                continue
            # Keep a key that was once published, even if its text is now marked internal.
            if key in candidates or publications.by_unit(self.stored.connection, [old.id]):
                if not self._force and self._differs(name, old, outline, top):
                    stored = name_of(old.field_values) or key
                    raise Refusal(OTHER_FINDING_AID(name=name.text, stored=stored))
                break
        else:
            used = self._keys | {key for key, old in found.items() if old.feed}
            key = next((candidate for candidate in candidates if candidate not in used), by_feed)
        self._keys.add(key)
        return key

    def reserve(self, fonds: StoredUnit, file: str) -> str:
        """Reserve a stored fonds's key for this load, and return the key.

        This is used in reloading our own EAD export, which says which fonds it is. Raise `Refusal`
        if another file of the load already has the key.
        """
        feed = fonds.feed or ""
        if fonds.key in self._keys:
            raise Refusal(NAMED_TWICE(name=feed, other=self._files.get((feed, feed), file)))
        self._files[feed, feed] = file
        self._keys.add(fonds.key)
        return fonds.key

    def retitled(
        self, feed: str, outline: Outline, top: int, titles: Collection[str]
    ) -> str | None:
        """Return the stored key of an AtoM fonds that has no identifier and has been retitled.

        The fonds is recognised by its `legacyId` and by the names of most of its descendants.
        `titles` are the file's top-level titles: a stored fonds that has one was not retitled. None
        means that the caller should use `key` instead.
        """
        new = outline[top].fields
        for key, title, legacy_id in self._without_identifier(feed):
            if key in self._keys:
                continue
            if title == name_of(new):
                if key in (digest(title), digest(f"{feed}\n{title}")):
                    return None
            elif (
                title in titles
                or legacy_id != new.get(SOURCE_ID)
                or not _mostly_shared(
                    self._stored_descendant_names(key), _descendant_names(outline, top)
                )
            ):
                continue
            self._keys.add(key)
            return key
        return None

    def _without_identifier(self, feed: str) -> list[tuple[str, str, str]]:
        """Return the key, name and legacyId of each stored fonds that has no identifier."""
        if feed not in self._uncoded_by_feed:
            tops = (unit for unit in self.stored.children(None) if unit.feed == feed)
            self._uncoded_by_feed[feed] = [
                (unit.key, name_of(fields), fields.get(SOURCE_ID, ""))
                for unit in tops
                if IDENTIFIER not in (fields := unit.field_values)
            ]
        return self._uncoded_by_feed[feed]

    def _stored_descendant_names(self, key: str) -> set[str]:
        names = self.stored.child_names(key)
        return names.union(
            *(self._stored_descendant_names(unit.key) for unit in self.stored.children(key))
        )

    def _differs(self, name: FeedName, stored: StoredUnit, outline: Outline, top: int) -> bool:
        """Tell whether an incoming finding aid is a different one from `stored`, not a revision.

        It must differ in at least two ways, such as in its identifier and in its children.
        """
        old, new = stored.field_values, outline[top].fields

        def unlike(field: str) -> bool:
            texts = old.get(field, "")[:500], new.get(field, "")[:500]
            return all(texts) and SequenceMatcher(None, *texts, autojunk=False).ratio() < _ALIKE

        def both(field: str) -> bool:
            return field in old and field in new

        was, now = self.stored.child_names(stored.key), child_names(outline, top)
        other_contents = bool(was and now) and len(was & now) * 2 < min(len(was), len(now))
        other_code = both(IDENTIFIER) and old[IDENTIFIER] != new[IDENTIFIER]
        other_title = both(TITLE) and unspaced(old[TITLE]) != unspaced(new[TITLE])
        rest = [old[field] != new[field] for field in _COMPARED_FIELDS if both(field)]
        # A shared title is weak evidence, so other contents count twice if a title names the feed.
        signs = [other_code, other_contents, other_contents and name.is_title]
        signs += [unlike(TITLE) or (other_title and any(signs)), bool(rest) and all(rest)]
        return sum(signs) >= 2


def _descendant_names(outline: Outline, top: int) -> set[str]:
    return {unspaced(name_of(outline[node].fields)) for node in outline.descendants(top)}


def _mostly_shared(was: set[str], now: set[str]) -> bool:
    return len(was & now) * 3 > len(was | now) * 2
