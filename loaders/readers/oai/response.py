"""Parsing one OAI-PMH response into its records, resumption token and errors.

A truncated response raises `Refusal`. A malformed record is yielded with its `fault` set.
"""

import re
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from typing import IO, NamedTuple

from lxml import etree

from loaders.readers.oai.client import HTTP_STATUS
from loaders.readers.oai.salvage import FAULT, salvage
from mappings import provenance
from mappings.problems import ErrorType, Refusal
from mappings.provenance import Origin

MALFORMED_PAGE = ErrorType(
    "page-malformed",
    "The response is cut off, or is not well-formed XML: {cause}. Try again, and tell the partner "
    "if it stays so.",
)
NOT_OAI = ErrorType(
    "page-not-oai", "The response is {found}, not an OAI-PMH answer to {verb}. Check the address."
)
OAI_ERROR = ErrorType(
    "partner-error",
    "The partner answered with the error {code} ({text}). Check the format and the set that were "
    "asked for, or try again later.",
)
NO_IDENTIFIER = ErrorType(
    "record-without-identifier",
    "The record at line {line} has no identifier in its header. Tell the partner.",
)

SECONDS = "%Y-%m-%dT%H:%M:%SZ"
_OAI = "{http://www.openarchives.org/OAI/2.0/}"
_ORIGIN = f"{{{provenance.NAMESPACE}}}"
_HTML = re.compile(rb"<!doctype\s+html|<html[\s>]", re.IGNORECASE)


class OaiHeader(NamedTuple):
    """A record's OAI-PMH header."""

    identifier: str
    datestamp: str
    sets: list[str]
    deleted: bool


class OaiRecord(NamedTuple):
    """One record of a response: its header, its metadata as XML, and its provenance."""

    header: OaiHeader
    metadata: etree._Element | None
    origins: list[Origin]  # the record's provenance: where the partner harvested it
    fault: str = ""  # why it cannot be read; the header may then lack its identifier


def utc(text: str | None) -> str:
    """Return an ISO date or time as an OAI-PMH datestamp in UTC, or "" if it cannot be parsed."""
    with suppress(ValueError, OverflowError):
        moment = datetime.fromisoformat(text := (text or "").strip())
        if len(text) <= len("2000-01-01"):
            return moment.date().isoformat()
        moment = moment.astimezone(UTC) if moment.tzinfo else moment
        return f"{moment.replace(tzinfo=None).isoformat(timespec='seconds')}Z"
    return ""


class OaiResponse:
    """Parses one OAI-PMH response.

    Its attributes, such as the resumption `token`, are set once `records()` has been exhausted.
    """

    def __init__(self, body: IO[bytes], status: int, verb: str) -> None:
        self._body, self._status, self._verb = body, status, verb
        self.response_date = ""
        self.token = ""
        self.list_size: int | None = None
        self.granularity = ""
        self.deleted_record = ""
        self.matches_nothing = False

    def records(self) -> Iterator[OaiRecord]:
        head = self._body.read(2048)
        self._body.seek(len(head) - len(head.lstrip()))
        if b"OAI-PMH" not in head or _HTML.match(head.lstrip()):
            if self._status >= 300:
                raise Refusal(HTTP_STATUS(status=self._status))
            if _HTML.search(head):
                raise Refusal(NOT_OAI(found="HTML", verb=self._verb))
        try:
            yield from self._parsed(self._body)
        except etree.XMLSyntaxError as error:
            # The records before the fault come a second time, which does no harm.
            with tempfile.TemporaryFile() as rescued, suppress(etree.XMLSyntaxError):
                if self._status < 300 and salvage(self._body, rescued):
                    yield from self._parsed(rescued)
                    return
            raise Refusal(MALFORMED_PAGE(cause=error.msg or "empty")) from None

    def _parsed(self, body: IO[bytes]) -> Iterator[OaiRecord]:
        events = etree.iterparse(
            body,
            tag=f"{_OAI}record",
            resolve_entities="internal",
            load_dtd=False,
            no_network=True,
            remove_comments=True,
            remove_pis=True,
        )
        for _, element in events:
            if len(list(element.iterancestors())) == 2:
                yield _record(element)
                element.clear()
        self._read_envelope(events.root)

    def _read_envelope(self, root: etree._Element) -> None:
        if root.tag != f"{_OAI}OAI-PMH":
            raise Refusal(NOT_OAI(found=f"<{root.tag}>", verb=self._verb))
        self.response_date = utc(root.findtext(f"{_OAI}responseDate"))
        for error in root.iterfind(f"{_OAI}error"):
            if error.get("code") != "noRecordsMatch":
                raise _partner_error(error)
            self.matches_nothing = True
        if self._status >= (500 if self.matches_nothing else 300):
            raise Refusal(HTTP_STATUS(status=self._status))
        if self.matches_nothing:
            return
        if (answer := root.find(_OAI + self._verb)) is None:
            found = etree.QName(root[-1]).localname if len(root) else "OAI-PMH"
            raise Refusal(NOT_OAI(found=f"<{found}>", verb=self._verb))
        for child in answer if self._verb == "ListRecords" else ():
            if child.tag == f"{_OAI}error":  # AtoM puts one here for EAD that it has not cached
                raise _partner_error(child)
            if child.tag not in (f"{_OAI}record", f"{_OAI}resumptionToken"):
                raise Refusal(NOT_OAI(found=f"<{child.tag}>", verb=self._verb))
        self.granularity = _text(answer, f"{_OAI}granularity")
        self.deleted_record = _text(answer, f"{_OAI}deletedRecord")
        if (token := root.find(f".//{_OAI}resumptionToken")) is not None:
            self.token = (token.text or "").strip()
            size = token.get("completeListSize", "").strip()
            self.list_size = int(size) if size.isdecimal() and len(size) < 19 else None


def _partner_error(error: etree._Element) -> Refusal:
    text = " ".join((error.text or "").split())[:300]
    return Refusal(OAI_ERROR(code=error.get("code", ""), text=text or "-"))


def _text(element: etree._Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def _record(element: etree._Element) -> OaiRecord:
    found = element.find(f"{_OAI}header")
    if found is None or not (identifier := _text(found, f"{_OAI}identifier")):
        cause = NO_IDENTIFIER(line=str(element.sourceline)).message()
        return OaiRecord(OaiHeader("", "", [], False), None, [], cause)
    sets = ((spec.text or "").strip() for spec in found.iterfind(f"{_OAI}setSpec"))
    header = OaiHeader(
        identifier,
        utc(found.findtext(f"{_OAI}datestamp")),
        list(filter(None, sets)),
        found.get("status", "").strip().lower() == "deleted",
    )
    origins = []
    earlier = element.find(f"{_OAI}about/{_ORIGIN}provenance")
    for child in () if earlier is None else earlier.iter(f"{_ORIGIN}originDescription"):
        origin = Origin(
            _text(child, f"{_ORIGIN}baseURL"),
            _text(child, f"{_ORIGIN}identifier"),
            utc(child.findtext(f"{_ORIGIN}datestamp")),
            _text(child, f"{_ORIGIN}metadataNamespace"),
            utc(child.get("harvestDate")),
            child.get("altered") not in ("false", "0"),
        )
        if provenance.is_sound(origin):
            origins.append(origin)
    return OaiRecord(header, element.find(f"{_OAI}metadata/*"), origins, _text(element, FAULT))
