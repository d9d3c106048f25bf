"""Keeping harvested records in a temporary file until they can be loaded."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from lxml import etree

from loaders.readers.ead.outline import PROFILE as ISAD
from loaders.readers.ead.outline import Outline
from loaders.readers.ead.parser import read_finding_aids
from loaders.readers.flat_records import PROFILE as FLAT
from loaders.readers.oai.flat_formats import read_flat
from loaders.readers.oai.response import OaiHeader, OaiRecord
from loaders.readers.spool import Spool
from mappings.formats import all_formats
from mappings.problems import ErrorType, Problem, ProblemType, Refusal, WarningType
from mappings.provenance import Origin
from mappings.units import Fields

UNREADABLE_RECORD = WarningType(
    "unreadable-record",
    "The record {identifier} holds no {prefix} metadata. It is set aside: our last good copy "
    "stays, and the next harvest tries it again.",
)
SET_ASIDE = WarningType(
    "record-set-aside",
    "The record {identifier} is set aside: our last good copy stays, and the next harvest tries it "
    "again. Tell the partner: {cause}",
)
NOTHING_READABLE = ErrorType(
    "nothing-readable", "No record holds {prefix} metadata. Check --prefix."
)

DUBLIN_CORE = "oai_dc"


class HarvestedRecord(NamedTuple):
    """One fetched record: Dublin Core fields, a finding aid's outline, or only a deleted header."""

    header: OaiHeader
    namespace: str
    origins: list[Origin]
    fields: Fields  # of Dublin Core
    eadid: str
    outline: Outline | None


class HarvestedRecords:
    """Collects a harvest's records in a temporary file, to be iterated over when loading.

    If an identifier arrives twice, the newer record is kept. Unreadable ones go in `set_aside`.
    """

    def __init__(self, prefix: str, profile: str | None = None) -> None:
        self.prefix = prefix
        self.profile = profile  # the collection's; for a new one, the first sound record decides
        self.set_aside: dict[str, Problem] = {}  # by identifier
        self.losses: defaultdict[ProblemType, Counter[str]] = defaultdict(Counter)
        self.listed: dict[str, str] = {}  # each identifier's datestamp
        self._spool = Spool()
        self._tickets: dict[str, int] = {}
        self._readable = 0
        self.other_profile = ""  # the profile that a record needed, if not `profile`

    @property
    def problems(self) -> list[Problem]:
        return list(self.set_aside.values())

    def add(self, record: OaiRecord) -> None:
        header, identifier = record.header, record.header.identifier
        earlier = self.listed.get(identifier, "")
        # A datestamp with no time counts as no older than any time on the same day.
        if header.datestamp < earlier[: len(header.datestamp)]:
            return
        self.listed[identifier] = header.datestamp
        self._tickets.pop(identifier, None)
        try:
            header, namespace, fields, eadid, shape = self._read(record)
        except Refusal as refusal:
            self.put_aside(identifier, refusal.problem)
            return
        self.set_aside.pop(identifier, None)
        kept = (tuple(header), namespace, list(map(tuple, record.origins)), fields, eadid, shape)
        self._tickets[identifier] = self._spool.put(kept)

    def put_aside(self, identifier: str, cause: Problem) -> None:
        if cause.code not in (SET_ASIDE.code, UNREADABLE_RECORD.code):
            cause = SET_ASIDE(identifier=identifier, cause=cause.message())
        self.set_aside[identifier] = cause

    def check(self) -> None:
        """Raise `Refusal` if no record could be read and at least three had no usable metadata."""
        unread = [found for found in self.problems if found.code == UNREADABLE_RECORD.code]
        # One or two bad records must not block every later change.
        if not self._readable and len(unread) > 2:
            raise Refusal(NOTHING_READABLE(prefix=self.prefix))

    def identifiers(self) -> list[str]:
        """Return the identifiers of the records that could be read, in the order of iteration."""
        return list(self._tickets)

    def __len__(self) -> int:
        return len(self._tickets)

    def __iter__(self) -> Iterator[HarvestedRecord]:
        for ticket in self._tickets.values():
            header, namespace, origins, fields, eadid, shape = self._spool.get(ticket)
            outline = shape and Outline.of_shape(self._spool, shape)
            earlier = [Origin(*origin) for origin in origins]
            yield HarvestedRecord(OaiHeader(*header), namespace, earlier, fields, eadid, outline)

    def _read(self, record: OaiRecord) -> tuple[OaiHeader, str, Fields, str, object]:
        """Return a record's header, namespace, Dublin Core fields, eadid and outline shape.

        Only a finding aid has the last two. Raise `Refusal` if the record cannot be read.
        """
        header, metadata = record.header, record.metadata
        if header.deleted:
            return header, "", {}, "", None
        if record.fault:
            raise Refusal(SET_ASIDE(identifier=header.identifier or "?", cause=record.fault))
        unreadable = Refusal(UNREADABLE_RECORD(identifier=header.identifier, prefix=self.prefix))
        if metadata is None:
            raise unreadable
        aid = next(
            (top for top in metadata.iter("{*}ead") if top.find("{*}archdesc") is not None), None
        )
        flat = read_flat(metadata, self.losses) if aid is None else None
        if (root := flat[0] if flat else aid) is None:
            raise unreadable
        profile = FLAT if flat else ISAD
        if (self.profile or profile) != profile:
            self.other_profile = profile
            raise unreadable
        eadid, shape = ("", None) if flat else self._finding_aid(root, header)
        self.profile, self._readable = profile, self._readable + 1
        namespace = etree.QName(root).namespace or ""
        if not namespace or "openarchives.org/OAI/2.0/" in namespace:
            namespace = all_formats()[DUBLIN_CORE if flat else "ead"].namespace
        if flat:
            return header._replace(deleted=flat[1].is_deleted), namespace, flat[1].cells, "", None
        return header, namespace, {}, eadid, shape

    def _finding_aid(self, root: etree._Element, header: OaiHeader) -> tuple[str, object]:
        text = etree.tostring(root, encoding="unicode", with_tail=False)
        try:
            aid, *_ = read_finding_aids([text], self._spool)
        except Refusal as refusal:
            raise Refusal(refusal.problem.at(header.identifier)) from None
        for kind, counts in aid.losses.items():
            self.losses[kind].update(counts)
        return aid.eadid, aid.outline.shape()
