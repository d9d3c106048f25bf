"""Recognising an AtoM, ArchivesSpace or Dublin Core template, and choosing its reader."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from loaders.readers import flat_records
from loaders.readers.ead import outline
from loaders.readers.ead.component_keys import StoredUnits
from loaders.readers.other_systems import archivesspace, dublin_core, registers
from loaders.readers.other_systems.archivesspace_codes import MARKER, code_name
from loaders.rows import Source, Table
from mappings.problems import ErrorType, Refusal
from mappings.profile import Profile
from mappings.profile.headings import knows
from mappings.text import fold_heading
from store.collections import all_collections

if TYPE_CHECKING:
    from loaders.readers.input_file import InputFile

NO_DESCRIPTIONS = ErrorType(
    "template-without-descriptions",
    "This is {system}'s template “{template}”, which holds no archival descriptions. Load the "
    "export of the descriptions themselves.",
)

# Templates that hold no descriptions: the system, the name, and the folded headings to look for.
_WITHOUT_DESCRIPTIONS = (
    ("AtoM", "authority records", {"typeofentity", "authorizedformofname"}),
    ("AtoM", "authority record relationships", {"subjectauthorizedformofname", "relationtype"}),
    ("AtoM", "repositories", {"authorizedformofname", "contactperson", "culture"}),
    ("AtoM", "deaccessions", {"accessionnumber", "deaccessionnumber", "scope"}),
    ("AtoM", "events", {"legacyid", "eventactorname", "eventtype"}),
    ("AtoM", "physical storage", {"name", "type", "location", "descriptionslugs"}),
    ("ArchivesSpace", "locations", {"locationbuilding", "locationcoordinate1label"}),
    ("ArchivesSpace", "subjects", {"subjectsource", "term1", "termtype1"}),
    ("ArchivesSpace", "assessments", {"basic", "rating", "conservation"}),
    ("ArchivesSpace", "assessments", {"surveyedby", "surveybegin", "record"}),
    ("ArchivesSpace", "top containers", {"archivalobjectid", "topcontainerindicator"}),
)
_MOSTLY = 0.75


def is_template_heading(heading: str) -> bool:
    """Tell whether a heading is clearly an ArchivesSpace code or a prefixed Dublin Core term."""
    name = code_name(heading)
    is_code = name in (MARKER, "ead#1", "hierarchy#1") or bool(name and "_" in heading)
    return is_code or dublin_core.is_prefixed(heading)


def template_source(file: "InputFile", table: Table) -> Source | None:
    """Return a `Source` for a table in another system's template, or None for any other table.

    Also return None if the user chose a profile that lacks the template's fields. That profile then
    reads the table as an ordinary one.
    """
    headings = file.renamed(table.columns)
    folded = set(map(fold_heading, headings))
    name = file.chosen_profile
    chosen = file.catalogue.profile(file.connection, name) if name else None

    def fits(*fields: str) -> bool:
        return chosen is None or chosen.top.fields.keys() >= set(fields)

    if fits(outline.KEY, outline.SOURCE_ID) and fold_heading(outline.KEY) not in folded:
        for system, template, signs in _WITHOUT_DESCRIPTIONS:
            if signs <= folded:
                raise Refusal(NO_DESCRIPTIONS(system=system, template=template).at(file.name))
        if found := _archival_template(headings, folded):
            collection, read = found
            source, profile = _plain_source(file, table, outline.PROFILE, collection)
            return read(source, profile, file.fonds_keys(source.collection).stored)
    if fits(flat_records.KEY, "title") and _is_dublin_core(file, headings):
        plain = _plain_source(file, table, flat_records.PROFILE, flat_records.PROFILE)
        return dublin_core.dublin_core_source(*plain)
    return None


def _archival_template(
    headings: Sequence[str], folded: set[str]
) -> tuple[str, Callable[[Source, Profile, StoredUnits], Source]] | None:
    """Choose the reader for an ArchivesSpace sheet or AtoM's accessions, by the headings.

    Return (default collection, reader function), or None if the table is neither.
    """
    names = set(filter(None, map(code_name, headings)))
    if archivesspace.is_archival_objects(names):
        return outline.PROFILE, archivesspace.archival_objects_source
    # With spaces, these codes are ordinary headings, which an archive's own table may have.
    names = {name for heading in headings if "_" in heading and (name := code_name(heading))}
    if "accessionnumber1" in folded and registers.is_archivesspace_accessions(names):
        return "accessions", registers.archivesspace_source
    if registers.is_digital_objects(names):
        return "digital-objects", registers.archivesspace_source
    if registers.is_atom_accessions(folded):
        return "accessions", registers.atom_accessions_source
    return None


def _is_dublin_core(file: "InputFile", headings: Sequence[str]) -> bool:
    """Tell whether the headings are Dublin Core's, and fit no other profile better."""
    has_title = any(map(dublin_core.is_title, headings))
    is_prefixed = any(map(dublin_core.is_prefixed, headings))
    if not is_prefixed and fold_heading(flat_records.KEY) in map(fold_heading, headings):
        return False  # the profile's own columns, which need no reader
    if not has_title or file.chosen_profile:
        return has_title
    counts = {
        name: sum(knows(file.catalogue.profile(file.connection, name), text) for text in headings)
        for name in file.catalogue.profile_names(file.connection)
        if name != flat_records.PROFILE
    }
    dc = file.catalogue.profile(file.connection, flat_records.PROFILE)
    known = sum(dublin_core.is_known(text) or knows(dc, text) for text in headings)
    is_mostly_known = known >= _MOSTLY * len(headings)
    if max(counts.values(), default=0) > known or not (is_mostly_known or is_prefixed):
        return False
    used = {stored.profile for stored in all_collections(file.connection).values()}
    return dc.name in used or not any(counts.get(name) == known for name in used)


def _plain_source(
    file: "InputFile", table: Table, default_profile: str, default_collection: str
) -> tuple[Source, Profile]:
    options = file.options
    if not file.chosen_profile:
        options.on_guess(file.name, default_profile)
    profile = file.catalogue.profile(file.connection, file.chosen_profile or default_profile)
    collection = options.collection or options.profile or default_collection
    feed = collection if options.feed is None else options.feed
    return Source(table, profile.name, collection, feed, options.replace, options.renames), profile
