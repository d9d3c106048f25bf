"""Rendering units into entries and search documents. It needs no store, so workers can run it."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from loaders.catalogue.tree import is_record, resolve
from loaders.pipeline import search_documents
from mappings import envelope, union
from mappings.archival_order import sort_key
from mappings.formats import all_formats
from mappings.formats.base import Render
from mappings.formats.oai_dc import compile_elements
from mappings.holdings import Holdings, Years, own_years, spanning
from mappings.images import Image
from mappings.profile import Profile
from mappings.relations import Link, shared_value_links
from mappings.search import search_fields
from mappings.site import UNION_SET, Collection
from mappings.units import Matches, Unit
from store import bulk
from store.compression import compress
from store.published.departures import Departures
from store.published.entries import EntryBatch, StoredDigest, digest, enclosing_sets
from store.published.publications import Publication, PublicationBatch
from store.search.index import Document
from store.units import StoredUnit


class RenderConfig(NamedTuple):
    """All that a process needs to render one collection."""

    collection: Collection
    profile: Profile
    prefixes: tuple[str, ...]
    restamp: bool
    search: bool


class ChildSummary(NamedTuple):
    """Counts, years and digests of a unit's public children, needed to render the unit."""

    children: int = 0
    records: int = 0
    digest: bytes = b""
    years: Years = ""
    converted_digest: bytes = b""


class RenderBatch(NamedTuple):
    """Units to render, with all that rendering needs from the store."""

    units: list[StoredUnit]
    edited: set[str]
    ancestors: list[StoredUnit]  # each after its parent
    below: dict[int, ChildSummary]
    old_publications: dict[int, Publication]
    old_entries: dict[int, dict[str, StoredDigest]]
    images: Mapping[int, list[Image]] = {}  # of the units and the ancestors that have any
    authorities: Mapping[int, Matches] = {}  # likewise
    links: Mapping[int, list[Link]] = {}  # of the units that are related to others by key

    def images_of(self, stored: StoredUnit) -> Callable[[], list[Image]] | None:
        """Return a function that gives a unit's images, or None if the unit has none."""
        return own.copy if (own := self.images.get(stored.id)) else None


@dataclass
class Rendered:
    """The output of rendering a batch: entries, publications and search documents to save."""

    entries: EntryBatch = field(default_factory=EntryBatch)
    publications: PublicationBatch = field(default_factory=PublicationBatch)
    public_documents: list[Document] = field(default_factory=list)
    withheld_documents: list[Document] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)
    counted: dict[int, str] = field(default_factory=dict)  # what each unit is counted as, by id
    departures: list[Departures] = field(default_factory=list)


@dataclass(slots=True)
class _Rendering:
    """A unit that is being rendered."""

    stored: StoredUnit
    unit: Unit
    old: Publication | None
    new: Publication
    header: bytes  # its OAI-PMH header, if it is a record
    about: bytes
    old_entries: dict[str, StoredDigest]  # by prefix. Each is removed as its format is rendered.
    differs: bool = False  # whether the record itself has changed, apart from the units below it


_Parents = dict[str | None, tuple[int | None, Unit | None]]  # an id and a unit, by key

_NOTHING_BELOW = ChildSummary()
# This many units go through one format before the next is begun. The format's code then stays in
# the processor's caches, which saves a quarter of the time.
_UNITS_AT_ONCE = 100
_SERVED_AS_IT_IS = 32_000  # bytes; shorter oai_dc is stored uncompressed, as it is served often


class Renderer:
    """Renders batches of one collection's units into every format."""

    def __init__(self, config: RenderConfig) -> None:
        self._config = config
        profile = config.profile
        self._elements = compile_elements(profile)
        self._searching = search_fields(profile) if config.search else None
        formats = [all_formats()[prefix] for prefix in config.prefixes]
        self._records = [
            (metadata_format.prefix, render)
            for metadata_format in formats
            if metadata_format.record and (render := metadata_format.record(profile))
        ]
        # A published format that is converted from another needs that base's fragments stored too.
        bases = {found.conversion.base for found in formats if found.conversion}
        self._whole_fonds = [
            (metadata_format, around)
            for prefix, metadata_format in all_formats().items()
            if prefix in (*config.prefixes, *bases)
            and metadata_format.whole_fonds
            and (around := metadata_format.whole_fonds(profile))
        ]

    def __call__(self, batch: RenderBatch) -> Rendered:
        parents: _Parents = {None: (None, None)}
        for stored in batch.ancestors:
            unit = self._resolve(batch, stored, parents[stored.parent_key][1], stored.field_values)
            parents[stored.key] = (stored.id, unit)
            if self._searching:
                search_documents.note_ancestor(stored, unit)
        rendered = Rendered()
        for some in bulk.batches(batch.units, _UNITS_AT_ONCE):
            renderings = [
                self._begin(batch, stored, parents, rendered.publications) for stored in some
            ]
            records = [rendering for rendering in renderings if rendering.new.is_record]
            for prefix, render in self._records:
                self._add_records(records, prefix, render, rendered.entries)
            for rendering in renderings:
                self._add_whole_fonds(rendering, rendered.entries)
                self._add_tombstones(rendering, rendered.entries)
                self._add_document(rendering, rendered)
                _add_outcome(rendering, rendering.stored.key in batch.edited, rendered)
        return rendered

    def _resolve(
        self, batch: RenderBatch, stored: StoredUnit, parent: Unit | None, fields: Mapping[str, str]
    ) -> Unit:
        collection, profile = self._config.collection, self._config.profile
        unit = resolve(collection, profile, stored, parent, fields, batch.images_of(stored))
        unit.authorities = batch.authorities.get(stored.id, unit.authorities)
        return unit

    def _begin(
        self, batch: RenderBatch, stored: StoredUnit, parents: _Parents, into: PublicationBatch
    ) -> _Rendering:
        """Build a unit's `Unit`, publication and OAI-PMH header, which every format needs."""
        (parent_id, parent), fields = parents[stored.parent_key], stored.field_values
        unit = self._resolve(batch, stored, parent, fields)
        if unit.profile.relations and stored.has_row:
            unit.related = [*batch.links.get(stored.id, ()), *shared_value_links(unit)]
        old, below = (
            batch.old_publications.get(stored.id),
            batch.below.get(stored.id, _NOTHING_BELOW),
        )
        position = (parent_id, sort_key(unit, fields))
        new = self._add_publication(stored, unit, position, old, below, into)
        header = envelope.header(unit.identifier, new.sets) if new.is_record else b""
        old_entries = batch.old_entries.get(stored.id, {})
        return _Rendering(stored, unit, old, new, header, envelope.about(fields), old_entries)

    def _add_publication(
        self,
        stored: StoredUnit,
        unit: Unit,
        position: tuple[int | None, str],
        old: Publication | None,
        below: ChildSummary,
        batch: PublicationBatch,
    ) -> Publication:
        """Compute and return a unit's `Publication`. If it has changed, add it to the batch."""
        public = not unit.withheld and (stored.has_row or below.children > 0)
        record = public and is_record(unit.level, stored)
        sets, past_sets, pieces, years = "", old.past_sets if old else "", [], below.years
        if public:
            sets = unit.set_spec if record or unit.is_set else ""
            if record and not unit.is_fonds and not union.missing_elements(self._elements(unit)):
                sets += f" {UNION_SET}"
            if unit.is_fonds:
                unit.cache["holdings"] = Holdings(below.records, below.years)
            elif record:
                years = spanning([years, own_years(unit)])
            pieces = self._fragments(unit)
        tree_digest, converted_digest = tree_digests(pieces, below)
        if old and old.is_record and (old.sets != sets or not record):
            past_sets = envelope.deepest(past_sets, old.sets)
        counts = (below.children, below.records)
        new = Publication(
            stored.id,
            *position,
            public,
            record,
            *counts,
            tree_digest,
            sets,
            past_sets,
            years,
            converted_digest,
        )
        if new != old and (public or old):
            batch.put(new, pieces, replaces=old is not None)
        if old and old.public and (old.parent_id is None or not unit.level.is_record):
            batch.dropped_sets += [spec for spec in old.sets.split()[:1] if ":" in spec]
        if public and unit.is_set:
            batch.set_names[unit.set_spec] = unit.name
        return new

    def _fragments(self, unit: Unit) -> list[tuple[str, bytes, bytes]]:
        """Return a unit's XML in each whole-fonds format, such as EAD.

        Each item is (prefix, the XML before its children, the XML after them).
        """
        pieces = []
        for metadata_format, around in self._whole_fonds:
            if not metadata_format.conversion or metadata_format.conversion.is_stored(unit):
                opening, closing = around(unit)
                pieces.append((metadata_format.prefix, opening.encode(), closing.encode()))
        return pieces

    def _add_records(
        self, records: Iterable[_Rendering], prefix: str, render: Render, batch: EntryBatch
    ) -> None:
        """Render records in one format, and add those that have changed to the batch."""
        for rendering in records:
            header, body = rendering.header, envelope.body(render(rendering.unit)) + rendering.about
            content, before = digest(header + body), rendering.old_entries.pop(prefix, None)
            if not before or before.digest != content or self._config.restamp:
                packed = compress(body, _SERVED_AS_IT_IS) if prefix == "oai_dc" else compress(body)
                batch.put(
                    rendering.stored.id, prefix, rendering.new.sets, content, header, packed, before
                )
                rendering.differs = True

    def _add_whole_fonds(self, rendering: _Rendering, batch: EntryBatch) -> None:
        """Add a fonds' entry in each whole-fonds format, such as EAD, if it has changed."""
        new, header, about = rendering.new, rendering.header, rendering.about
        for metadata_format, _ in (
            self._whole_fonds if new.is_record and rendering.unit.is_fonds else ()
        ):
            if (prefix := metadata_format.prefix) not in self._config.prefixes:
                continue
            tree = new.converted_digest if metadata_format.conversion else new.tree_digest
            content = whole_fonds_digest(header, tree or 0, about)
            before = rendering.old_entries.pop(prefix, None)
            if not before or before.digest != content or self._config.restamp:
                batch.put(new.unit_id, prefix, new.sets, content, header, about, before)

    def _add_tombstones(self, rendering: _Rendering, batch: EntryBatch) -> None:
        """Add a tombstone for each stored entry of a unit that was not rendered again."""
        new = rendering.new
        for prefix, before in rendering.old_entries.items():
            if before.digest is not None or self._config.restamp:
                ever = envelope.deepest(new.past_sets, new.sets if new.is_record else "")
                header = envelope.header(rendering.unit.identifier, ever, deleted=True)
                batch.put(new.unit_id, prefix, ever, None, header, b"", before)
                rendering.differs = True

    def _add_document(self, rendering: _Rendering, into: Rendered) -> None:
        if self._searching and (
            document := search_documents.document(
                self._searching, rendering.stored, rendering.unit, rendering.new
            )
        ):
            (into.public_documents if rendering.new.public else into.withheld_documents).append(
                document
            )


def tree_digests(
    pieces: Iterable[tuple[str, bytes, bytes]], below: ChildSummary
) -> tuple[int, int]:
    """Return two digests of a unit's subtree: in the base formats, and in the converted format.

    They are separate so that turning on a converted format, such as EAD3, moves no datestamp of its
    base, EAD 2002. `pieces` holds the unit's XML fragments as (prefix, opening, closing). The
    second digest uses the last of them: the converted fragment if there is one, or else the base.
    """
    tree_digest = converted_digest = 0
    for prefix, opening, closing in pieces:
        if not (prefix in all_formats() and all_formats()[prefix].conversion):
            tree_digest = add_to_tree_digest(tree_digest, opening, below, closing)
        converted_digest = digest(opening + below.converted_digest + closing)
    return tree_digest, converted_digest


def add_to_tree_digest(so_far: int, opening: bytes, below: ChildSummary, closing: bytes) -> int:
    """Add one format's fragment to the digest of a unit and all below it."""
    return digest(b"%d%b%b%b" % (so_far, opening, below.digest, closing))


def whole_fonds_digest(header: bytes, tree_digest: int, about: bytes) -> int:
    return digest(b"%b%d%b" % (header, tree_digest, about))


def _add_outcome(rendering: _Rendering, is_edited: bool, into: Rendered) -> None:
    """Record a unit's outcome for the report, such as "added", and the sets that it has left."""
    new = rendering.new
    if outcome := _outcome(rendering, is_edited):
        into.counts[outcome] += 1
        into.counted[new.unit_id] = outcome
    if new.past_sets:
        left = enclosing_sets(new.past_sets) - enclosing_sets(new.sets) if new.is_record else set()
        into.departures.append(Departures(new.unit_id, left, new.past_sets))


def _outcome(rendering: _Rendering, is_edited: bool) -> str | None:
    was_record = bool(rendering.old and rendering.old.is_record)
    if rendering.new.is_record:
        return "added" if not was_record else "changed" if is_edited or rendering.differs else None
    if rendering.unit.withheld and is_record(rendering.unit.level, rendering.stored):
        return "withheld" if was_record or is_edited else None
    return "withdrawn" if was_record else None
