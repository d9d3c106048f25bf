"""The six OAI-PMH verbs. Each yields chunks of XML, and raises any error before its first chunk."""

from collections.abc import Callable, Iterator
from urllib.parse import unquote

from mappings import envelope
from mappings.formats import all_formats
from mappings.formats.base import root_beside, with_schema_under
from mappings.site import UNION_SET
from mappings.text import escape, xml_safe
from provider.home import Home
from provider.oai import errors, tokens
from provider.oai.arguments import TOKEN, time_span
from provider.oai.datestamps import datestamp, stamped, whole_fonds
from provider.oai.tokens import Token
from provider.oai.visit_log import ResponseSummary
from store.database import Connection
from store.published import departures, oai_queries, publications
from store.published.entries import enclosing_sets
from store.published.oai_queries import Entry, Position, Selection
from store.published.publications import SetScope

PAGE_BYTES = 8 * 2**20

_BETWEEN_RECORDS = b"</record><record>"
_IDENTIFIER_DESCRIPTION = (
    '<description><oai-identifier xmlns="http://www.openarchives.org/OAI/2.0/oai-identifier" '
    'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" '
    'xsi:schemaLocation="http://www.openarchives.org/OAI/2.0/oai-identifier '
    'http://www.openarchives.org/OAI/2.0/oai-identifier.xsd">'
    "<scheme>oai</scheme><repositoryIdentifier>{id}</repositoryIdentifier><delimiter>:</delimiter>"
    "<sampleIdentifier>oai:{id}:collection/001</sampleIdentifier></oai-identifier></description>"
)


class Repository:
    """Answers one OAI-PMH request, from one snapshot of the store.

    `now` is the response's date. It must be read before the snapshot is, or a harvester could miss
    a change.
    """

    def __init__(
        self,
        home: Home,
        connection: Connection,
        now: int,
        base_url: str,
        page_size: int,
        scope: str = "",
    ) -> None:
        """Prepare to answer a request. With `scope`, a setSpec, serve only that set's records.

        A record that has left that set is then reported as deleted.
        """
        self._scope = scope
        self._home = home
        self._connection = connection
        self._now = now
        self._base_url = base_url
        self._page_size = page_size
        self.saw_unstamped_load = False
        self.summary = ResponseSummary(Token("", scope=scope))

    def answer(self, arguments: dict[str, str]) -> Iterator[bytes]:
        """Return the chunks of XML inside the verb's element, for checked arguments."""
        verbs: dict[str, Callable[[dict[str, str]], Iterator[bytes]]] = {
            "Identify": self.identify,
            "ListMetadataFormats": self.list_metadata_formats,
            "ListSets": self.list_sets,
            "GetRecord": self.get_record,
            "ListIdentifiers": self.list_records,
            "ListRecords": self.list_records,
        }
        asked = Token(arguments["verb"], arguments.get("metadataPrefix", ""), scope=self._scope)
        self.summary = ResponseSummary(asked, resumes=TOKEN in arguments)
        return verbs[arguments["verb"]](arguments)

    def identify(self, _: dict[str, str]) -> Iterator[bytes]:
        settings = self._home.settings
        earliest = oai_queries.earliest_stamp(self._connection) or self._now
        name = settings.name
        if scope := self._scope:
            name += f" ({publications.set_name(self._connection, scope) or scope})"
        yield (
            f"<repositoryName>{escape(name)}</repositoryName>"
            f"<baseURL>{escape(scoped_url(self._base_url, scope))}</baseURL>"
            "<protocolVersion>2.0</protocolVersion>"
            f"<adminEmail>{escape(settings.admin_email)}</adminEmail>"
            f"<earliestDatestamp>{datestamp(earliest)}</earliestDatestamp>"
            "<deletedRecord>persistent</deletedRecord>"
            "<granularity>YYYY-MM-DDThh:mm:ssZ</granularity>"
            "<compression>gzip</compression>"
            f"{_IDENTIFIER_DESCRIPTION.format(id=settings.repository_id)}"
        ).encode()

    def list_metadata_formats(self, arguments: dict[str, str]) -> Iterator[bytes]:
        prefixes = self._served_formats()
        if "identifier" in arguments:
            entries = self._entries(arguments["identifier"])
            live = {prefix for prefix, entry in entries.items() if not entry.deleted}
            prefixes = [prefix for prefix in prefixes if prefix in (live or entries)]
        if not prefixes:
            raise errors.NoMetadataFormats("This record has no format that is served.")
        root = root_beside(self._base_url)
        for metadata_format in map(all_formats().__getitem__, prefixes):
            schema = (
                metadata_format.schema
                if "://" in metadata_format.schema
                else f"{root}{metadata_format.schema}"
            )
            yield (
                f"<metadataFormat><metadataPrefix>{metadata_format.prefix}</metadataPrefix>"
                f"<schema>{escape(schema)}</schema>"
                f"<metadataNamespace>{metadata_format.namespace}</metadataNamespace></metadataFormat>"
            ).encode()

    def list_sets(self, arguments: dict[str, str]) -> Iterator[bytes]:
        resumed = TOKEN in arguments
        token = Token("ListSets", scope=self._scope)
        if resumed:
            token = tokens.decode(arguments[TOKEN], "ListSets", self._scope)
        sets = None
        if self._scope not in ("", UNION_SET):  # the union set's records may be in any set
            sets = SetScope(self._scope, [*enclosing_sets(self._scope), UNION_SET])
        found = publications.sets_after(
            self._connection, token.spec, self._page_size + 1, scope=sets
        )
        if not found and resumed:
            raise errors.BadResumptionToken("The remaining sets are gone; start the list again.")
        if not found:
            raise errors.NoSetHierarchy("The repository has no public records, and so no sets.")
        page, more = found[: self._page_size], len(found) > self._page_size
        self.summary.more = more
        for spec, name in page:
            yield f"<set><setSpec>{spec}</setSpec><setName>{escape(name)}</setName></set>".encode()
        if more and not resumed:
            token = token._replace(size=publications.count_sets(self._connection, scope=sets))
        yield _resumption(token._replace(spec=page[-1][0]), len(page), more)

    def get_record(self, arguments: dict[str, str]) -> Iterator[bytes]:
        prefix = arguments["metadataPrefix"]
        entries = self._entries(arguments["identifier"])
        self._check_served(prefix)
        if prefix not in entries:
            raise errors.CannotDisseminateFormat(f"This record is not offered as {prefix}.")
        entry = entries[prefix]
        self.summary.records = 1
        yield from self._records([entry.header + entry.body], entry.stamp, prefix, entry.unit_id)

    def list_records(self, arguments: dict[str, str]) -> Iterator[bytes]:
        """Answer ListRecords, or ListIdentifiers, which is the same list without the bodies."""
        verb, connection = arguments["verb"], self._connection
        if TOKEN in arguments:
            token = tokens.decode(arguments[TOKEN], verb, self._scope)
            if token.prefix not in self._served_formats():
                raise errors.BadResumptionToken("This token's format is no longer served.")
        else:
            token = Token(
                verb, arguments["metadataPrefix"], arguments.get("set", ""), *time_span(arguments)
            )._replace(scope=self._scope)
            self._check_served(token.prefix)
        self.summary.token = token
        with_body = verb == "ListRecords"
        one_a_page = with_body and all_formats()[token.prefix].whole_fonds
        selection = _selection(token)
        load_ids = oai_queries.load_range(connection, selection, self._now)
        page = oai_queries.page(
            connection,
            selection,
            load_ids,
            Position(*token.position),
            with_body=with_body,
            limit=1 if one_a_page else self._page_size,
            byte_limit=PAGE_BYTES,
            between=_separator(token),
        )
        if not page.size:
            raise errors.NoRecordsMatch(self._why_empty(token.spec))
        self.summary.records, self.summary.more = page.size, page.more
        for stamp, entries in page.runs:
            if with_body:
                yield from self._records(entries, stamp, token.prefix, page.last.unit_id)
            else:
                yield self._stamped(b"".join(entries), stamp)
        if page.more and not token.cursor:
            token = token._replace(size=oai_queries.count(connection, selection, load_ids))
        yield _resumption(token._replace(position=page.last), page.size, page.more)

    def _records(
        self, entries: list[bytes], stamp: int | None, prefix: str, last_unit_id: int
    ) -> Iterator[bytes]:
        """Yield `<record>` elements for entries that share a datestamp.

        A whole finding aid comes alone, and is assembled from the unit `last_unit_id`.
        """
        yield b"<record>"
        records = self._stamped(_BETWEEN_RECORDS.join(entries), stamp)
        if all_formats()[prefix].whole_fonds and entries[-1].startswith(b"<header>"):
            before, _, about = records.rpartition(b"</header>")
            yield before + b"</header><metadata>"
            yield from whole_fonds(self._connection, last_unit_id, prefix)
            yield b"</metadata>" + about
        else:
            yield with_schema_under(root_beside(self._base_url), all_formats()[prefix], records)
        yield b"</record>"

    def _stamped(self, xml: bytes, stamp: int | None) -> bytes:
        self.saw_unstamped_load |= stamp is None
        return stamped(xml, stamp or self._now)

    def _served_formats(self) -> list[str]:
        return self._home.catalogue.served_formats(self._connection)

    def _check_served(self, prefix: str) -> None:
        if prefix not in (served := self._served_formats()):
            raise errors.CannotDisseminateFormat(f"The formats are: {', '.join(served)}.")

    def _entries(self, identifier: str) -> dict[str, Entry]:
        """Return a record's entries by format, or raise `IdDoesNotExist`."""
        start = f"oai:{self._home.settings.repository_id}:"
        collection, _, quoted = identifier.removeprefix(start).partition("/")
        key = unquote(quoted)
        ours = identifier.startswith(start) and key == xml_safe(key)
        stored = oai_queries.entries_of(self._connection, collection, key) if ours else {}
        entries = {
            prefix: seen for prefix, entry in stored.items() if (seen := self._in_scope(entry))
        }
        if not entries:
            raise errors.IdDoesNotExist("No record has this identifier.")
        return entries

    def _in_scope(self, entry: Entry) -> Entry | None:
        """Adjust an entry for a request that is limited to one set (the scope).

        Return the entry unchanged if there is no scope or the record is in the set, a tombstone if
        the record has left the set, and None if it was never in the set.
        """
        if not self._scope or self._scope in enclosing_sets(envelope.sets_in(entry.header)):
            return entry
        if departure := departures.find(self._connection, self._scope, entry.unit_id):
            stamp, past_sets = departure
            return Entry(
                entry.unit_id, stamp, True, envelope.tombstone(entry.header, past_sets), b""
            )
        return None

    def _why_empty(self, spec: str) -> str:
        known = not spec or is_known_set(self._connection, spec)
        return "No record matches." if known else f"The set {spec} is unknown."


def is_known_set(connection: Connection, spec: str) -> bool:
    """Tell whether a set is public, or once held a public record."""
    return bool(
        spec == UNION_SET
        or publications.set_name(connection, spec)
        or oai_queries.has_entries(connection, "oai_dc", spec)
        or departures.any_from(connection, spec)
    )


def scoped_url(base_url: str, scope: str) -> str:
    """Return the URL of the endpoint that serves only the set `scope`, such as `…/oai/union`."""
    return f"{base_url.rstrip('/')}/{scope}" if scope else base_url


def _selection(token: Token) -> Selection:
    """Return what a list request selects.

    Records that have left the set are listed too: as deleted at a set's own endpoint, and as they
    are now in an incremental harvest of a set.
    """
    asked = Selection(token.prefix, token.spec, token.since, token.until)
    if token.scope:
        return asked._replace(
            spec=token.scope, also_in=token.spec, departed=True, tombstone=envelope.tombstone
        )
    return asked._replace(departed=bool(token.spec) and token.since is not None)


def _separator(token: Token) -> bytes | None:
    """Return the separator with which the database may join a page's entries itself.

    Return None if it cannot join them, because this format is stored compressed.
    """
    if token.verb == "ListIdentifiers":
        return b""
    return _BETWEEN_RECORDS if token.prefix == "oai_dc" else None


def _resumption(token: Token, delivered: int, more: bool) -> bytes:
    """Return a page's `<resumptionToken>` element, or empty bytes if the list fits on one page.

    `token` has the cursor at the start of this page, and the position of the page's last item.
    """
    if not (more or token.cursor):
        return b""
    reached = token.cursor + delivered
    # Records that change during a harvest come again, so the list can outgrow its first count.
    size = max(token.size, reached + 1) if more else reached
    text = tokens.encode(token._replace(cursor=reached, size=size)) if more else ""
    element = f'<resumptionToken completeListSize="{size}" cursor="{token.cursor}">{text}'
    return f"{element}</resumptionToken>".encode()
