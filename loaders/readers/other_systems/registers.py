"""Reading lists of accessions (ArchivesSpace, AtoM) and of digital objects (ArchivesSpace).

Those systems keep such records private by default. So a new record is withheld unless its row says
to publish it, and donors and processing notes are left out.
"""

from collections.abc import Iterator

from loaders.readers.ead.component_keys import StoredUnits, slug
from loaders.readers.ead.outline import DATE, IDENTIFIER, KEY, LEVEL, NORMAL_DATE, PARENT, TITLE
from loaders.readers.other_systems import archivesspace_codes as codes
from loaders.readers.other_systems import atom_fields
from loaders.readers.other_systems.archivesspace import FLAGGED, data_rows, read_row
from loaders.readers.other_systems.template_table import Cells, TemplateTable
from loaders.rows import Row, Source
from mappings import access
from mappings.access.columns import PUBLISH_HEADING, publication_status
from mappings.problems import WarningType
from mappings.profile import Profile
from mappings.profile.field_types.number import plain_number
from mappings.text import digest, fold_heading
from mappings.units import Fields
from store.units import StoredUnit

NOT_PUBLISHED = WarningType(
    "register-not-published",
    "New records that no cell publishes: {count}. They are withheld, as they are in the system "
    "that they come from. To publish one, write TRUE for it in a column publish.",
)

_ATOM_TEXTS = {
    "title": TITLE,
    "scopeandcontent": "Scope and content",
    "archivalhistory": "Archival history",
    "appraisal": "Appraisal",
    "physicalcondition": "Physical characteristics",
    "receivedextentunits": "Extent",
}
_ATOM_PREFIXES = (
    *("accession", "acquisition", "alternativeidentifier", "creat", "culture", "donor", "event"),
    *("locationinformation", "physicalobject", "processing", "qubitparentslug", "resourcetype"),
    "sourceofacquisition",
)
# In a sheet of digital objects, these codes describe the record itself, not a link from it.
_OWN_CODES = {"digital_object_title#1": "title#1", "digital_object_publish#1": codes.PUBLISH}
_OBJECT_ID = "digital_object_id#1"
_OBJECT_LINKS = ("rep_file_uri#1", "nonrep_file_uri#1", "version_file_uri#1")


def is_archivesspace_accessions(names: set[str]) -> bool:
    return {"accession_number#1", "title#1"} <= names


def is_digital_objects(names: set[str]) -> bool:
    return "digital_object_title#1" in names and not names.isdisjoint((_OBJECT_ID, codes.MARKER))


def is_atom_accessions(folded: set[str]) -> bool:
    signs = ("acquisitiondate", "sourceofacquisition", "receivedextentunits", "processingstatus")
    own = sum(heading in _ATOM_TEXTS or heading.startswith(_ATOM_PREFIXES) for heading in folded)
    # A museum's own register has some of these headings too, among many others.
    is_like = "accessionnumber" in folded and not folded.isdisjoint(signs)
    return is_like and own >= 0.8 * len(folded) and "legacyid" not in folded


def archivesspace_source(source: Source, profile: Profile, stored: StoredUnits) -> Source:
    """Convert an ArchivesSpace sheet of accessions or digital objects into an `isad` source."""

    def name_of(heading: str) -> str | None:
        name = codes.code_name(heading)
        return _OWN_CODES.get(name or "", name)

    def fields(names: set[str]) -> list[str]:
        status = access.PUBLICATION_STATUS
        return [KEY, PARENT, IDENTIFIER, *codes.FIELDS, status, *codes.access_fields(names)]

    register = _Register(TemplateTable(source, profile, name_of, fields), stored)
    return register.table.as_source(register.archivesspace_rows())


def atom_accessions_source(source: Source, profile: Profile, stored: StoredUnits) -> Source:
    def name_of(heading: str) -> str | None:
        folded = fold_heading(heading)
        is_own = folded in (*_ATOM_TEXTS, PUBLISH_HEADING) or folded.startswith(_ATOM_PREFIXES)
        return folded if is_own else None

    fields = [KEY, IDENTIFIER, LEVEL, *_ATOM_TEXTS.values(), DATE, NORMAL_DATE]
    fields += [*atom_fields.EVENT_FIELDS, access.PUBLICATION_STATUS]
    register = _Register(TemplateTable(source, profile, name_of, lambda _: fields), stored)
    return register.table.as_source(register.atom_rows())


class _Register:
    def __init__(self, table: TemplateTable, stored: StoredUnits) -> None:
        self.table, self._stored = table, stored
        self._unpublished = self._flagged = 0

    def archivesspace_rows(self) -> Iterator[Row]:
        for row, cells in data_rows(self.table):
            identity = _identity_fields(cells)
            old = self._stored.get(identity[KEY])
            yield self._row(row, read_row(self.table, cells, old) | identity, cells, old)
        self._finish()

    def atom_rows(self) -> Iterator[Row]:
        for row in self.table.source.table.rows:
            cells = self.table.cells(row)
            number = plain_number(cells.pop("accessionnumber", ""))
            fields = {field: cells.pop(name, "") for name, field in _ATOM_TEXTS.items()}
            fields |= atom_fields.event_fields(cells)
            fields |= {KEY: _key(number), IDENTIFIER: number, LEVEL: "accession"}
            fields[access.PUBLICATION_STATUS] = publication_status(cells.pop(PUBLISH_HEADING, ""))
            unread = {name: cells[name] for name in cells if name not in atom_fields.EVENT_HEADINGS}
            yield self._row(row, fields, unread, self._stored.get(fields[KEY]))
        self._finish()

    def _row(self, row: Row, fields: Fields, unread: Cells, old: StoredUnit | None) -> Row:
        status = access.PUBLICATION_STATUS
        if not self.table.with_added(row, fields).get(status):
            fields[status] = (old and old.field_values.get(status)) or access.DRAFT
            self._unpublished += old is None
        self._flagged += fields.get(access.BROWSING) == access.CLOSED
        return self.table.row(row, fields, unread)

    def _finish(self) -> None:
        counts = ((NOT_PUBLISHED, self._unpublished), (FLAGGED, self._flagged))
        self.table.finish(*(kind(count=count) for kind, count in counts if count))


def _identity_fields(cells: Cells) -> Fields:
    """Return the key, identifier, level and parent fields of an accession or digital object.

    The cells that hold the accession number or the object's id are removed from `cells`.
    """
    parts = [plain_number(cells.pop(f"accession_number#{part}", "")) for part in "1234"]
    if number := "-".join(filter(None, parts)):
        return {KEY: _key(number), IDENTIFIER: number, LEVEL: "accession"}
    if not (number := plain_number(cells.pop(_OBJECT_ID, ""))):
        address = next((cells[name] for name in _OBJECT_LINKS if name in cells), "")
        return {KEY: address and digest(address)}
    if publication_status(cells.pop("digital_object_is_component#1", "")) != access.PUBLISHED:
        return {KEY: _key(number), IDENTIFIER: number}
    own = plain_number(cells.pop("digital_object_component_id#1", ""))
    part = _key(own) or digest(cells.get("title#1", ""))
    return {KEY: f"{_key(number)}_{part}", PARENT: _key(number), IDENTIFIER: own}


def _key(number: str) -> str:
    return number and (slug(number) or digest(number))
