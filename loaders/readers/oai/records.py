"""The records that a harvest fetched, kept on disk until the store is free."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from lxml import etree

from loaders.readers.ead.loss_warnings import LEFT_OUT
from loaders.readers.ead.outline import Outline
from loaders.readers.ead.parser import read_finding_aids
from loaders.readers.oai.response import OaiHeader, OaiRecord
from loaders.readers.spool import Spool
from mappings.crosswalks.dublin_core import ELEMENT_OF
from mappings.formats import all_formats
from mappings.problems import ErrorType, Problem, ProblemType, Refusal, WarningType
from mappings.profile.fields import join_entries
from mappings.provenance import Origin
from mappings.units import Fields

UNREADABLE_RECORD = WarningType(
    "unreadable-record", "The record {identifier} holds no {prefix} metadata, and is passed over."
)
NOTHING_READABLE = ErrorType(
    "nothing-readable", "No record holds {prefix} metadata. Check --prefix."
)

DUBLIN_CORE = "oai_dc"
_DC_NAMESPACES = "http://purl.org/dc/"


class HarvestedRecord(NamedTuple):
    """One fetched record: Dublin Core fields, a finding aid's outline, or only a deleted header."""

    header: OaiHeader
    namespace: str
    origins: list[Origin]
    fields: Fields  # of Dublin Core
    eadid: str
    outline: Outline | None


class HarvestedRecords:
    """The fetched records. If an identifier comes twice, the later record is kept."""

    def __init__(self, prefix: str) -> None:
        self.prefix = prefix
        self.problems: list[Problem] = []
        self.losses: defaultdict[ProblemType, Counter[str]] = defaultdict(Counter)
        self.listed: set[str] = set()
        self._spool = Spool()
        self._tickets: dict[str, int] = {}
        self._readable = 0

    def add(self, record: OaiRecord) -> None:
        header, metadata, origins = record
        self.listed.add(header.identifier)
        fields, eadid, shape, namespace = {}, "", None, ""
        if not header.deleted:
            wanted = "dc" if self.prefix == DUBLIN_CORE else "ead"
            root = None if metadata is None else next(metadata.iter(f"{{*}}{wanted}"), None)
            if root is None or (wanted == "ead" and root.find("{*}archdesc") is None):
                self.problems.append(
                    UNREADABLE_RECORD(identifier=header.identifier, prefix=self.prefix)
                )
                return
            self._readable += 1
            namespace = etree.QName(root).namespace or ""
            if not namespace or "openarchives.org/OAI/2.0/" in namespace:
                namespace = all_formats()[self.prefix].namespace
            if wanted == "dc":
                fields = self._dublin_core(root)
            else:
                eadid, shape = self._finding_aid(root, header)
        kept = (tuple(header), namespace, list(map(tuple, origins)), fields, eadid, shape)
        self._tickets[header.identifier] = self._spool.put(kept)

    def check(self) -> None:
        # One or two bad records must not block every later change.
        if len(self.problems) > 2 and not self._readable:
            raise Refusal(NOTHING_READABLE(prefix=self.prefix))

    def __len__(self) -> int:
        return len(self._tickets)

    def __iter__(self) -> Iterator[HarvestedRecord]:
        for ticket in self._tickets.values():
            header, namespace, origins, fields, eadid, shape = self._spool.get(ticket)
            outline = shape and Outline.of_shape(self._spool, shape)
            earlier = [Origin(*origin) for origin in origins]
            yield HarvestedRecord(OaiHeader(*header), namespace, earlier, fields, eadid, outline)

    def _dublin_core(self, root: etree._Element) -> Fields:
        values = defaultdict(list)
        for element in root:
            name = etree.QName(element)
            text = "".join(map(str, element.itertext())).strip()
            # Some repositories refine an element in its name, as in date.created.
            term = ELEMENT_OF.get(name.localname.partition(".")[0])
            if text and term and (name.namespace or _DC_NAMESPACES).startswith(_DC_NAMESPACES):
                values[term].append(text)
            elif text:
                self.losses[LEFT_OUT][name.localname] += 1
        return {name: join_entries(texts) for name, texts in values.items()}

    def _finding_aid(self, root: etree._Element, header: OaiHeader) -> tuple[str, object]:
        text = etree.tostring(root, encoding="unicode", with_tail=False)
        try:
            aid, *_ = read_finding_aids([text], self._spool)
        except Refusal as refusal:
            raise Refusal(refusal.problem.at(header.identifier)) from None
        for kind, counts in aid.losses.items():
            self.losses[kind].update(counts)
        return aid.eadid, aid.outline.shape()
