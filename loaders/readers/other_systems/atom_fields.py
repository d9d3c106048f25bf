"""Reading the AtoM columns that match no single `isad` field: events, RAD and copyright."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from itertools import zip_longest
from typing import NamedTuple

from loaders.readers.ead.outline import DATE, NORMAL_DATE
from mappings.ead_source.attribute_rules import normal_date
from mappings.profile.fields import join_entries, split_entries
from mappings.units import Fields

CREATORS, _NAMES, _NOTE = "Creators", "Names", "General note"
EVENT_FIELDS = (CREATORS, _NAMES, _NOTE)


class _Event(NamedTuple):
    actor: str
    kind: str
    date: str
    start: str
    end: str
    place: str
    note: str


# The folded headings of each part of an event: today's, and then those of earlier versions.
_EVENT_COLUMNS = (
    ("eventactors", "creators"),
    ("eventtypes", "creationdatestype"),
    ("eventdates", "creationdates", "creatordates"),
    ("eventstartdates", "creationdatesstart", "creatordatesstart"),
    ("eventenddates", "creationdatesend", "creatordatesend"),
    ("eventplaces",),
    ("eventdescriptions", "creationdatenotes", "creatordatenotes"),
)
_KINDS, STARTS, _PLACES, _NOTES = (_EVENT_COLUMNS[index] for index in (1, 3, 5, 6))
EVENT_HEADINGS = frozenset(heading for headings in _EVENT_COLUMNS for heading in headings)
# An export names the type in its own language. An event with no type is a creation.
_CREATION = re.compile(
    "|creation|création|production|creación|producción|criação|produção|creazione|vervaardiging"
    "|creatie|entstehung|erstellung|創建|创建|建立|產生|作成"
)

_TITLES, _DETAILS, _RIGHTS = "Other titles", "Material details", "Reproduction conditions"
# By heading: the field, and the label that the value needs there.
_OTHER_COLUMNS = {
    "radGeneralMaterialDesignation": ("Genres", ""),
    "radOtherTitleInformation": (_TITLES, ""),
    "radTitleStatementOfResponsibility": (_NOTE, "Statement of responsibility"),
    "radTitleStatementOfResponsibilityNote": (_NOTE, "Statement of responsibility"),
    "radTitleAttributionsAndConjectures": (_NOTE, "Attributions and conjectures"),
    "radTitleContinues": (_NOTE, "Continuation of title"),
    "radTitleNoteContinuationOfTitle": (_NOTE, "Continuation of title"),
    "radTitleSourceOfTitleProper": (_NOTE, "Source of title"),
    "radTitleVariationsInTitle": (_NOTE, "Variations in title"),
    "radTitleParallelTitles": (_NOTE, "Parallel titles"),
    "radEdition": (_NOTE, "Edition"),
    "radEditionStatementOfResponsibility": (_NOTE, "Responsibility for the edition"),
    "radStatementOfScaleCartographic": (_DETAILS, "Scale"),
    "radStatementOfScaleArchitectural": (_DETAILS, "Scale"),
    "radStatementOfProjection": (_DETAILS, "Projection"),
    "radStatementOfCoordinates": (_DETAILS, "Coordinates"),
    "radIssuingJurisdiction": (_DETAILS, "Issuing jurisdiction"),
    "radTitleProperOfPublishersSeries": (_NOTE, "Publisher's series"),
    "radParallelTitlesOfPublishersSeries": (_NOTE, "Publisher's series"),
    "radOtherTitleInformationOfPublishersSeries": (_NOTE, "Publisher's series"),
    "radStatementOfResponsibilityRelatingToPublishersSeries": (_NOTE, "Publisher's series"),
    "radNumberingWithinPublishersSeries": (_NOTE, "Number in publisher's series"),
    "radPublishersSeriesNote": (_NOTE, "Publisher's series"),
    "radNoteOnPublishersSeries": (_NOTE, "Publisher's series"),
    "radNotePublishersSeries": (_NOTE, "Publisher's series"),
    "radNoteAccompanyingMaterial": (_NOTE, "Accompanying material"),
    "radNoteAlphaNumericDesignation": (_NOTE, "Alphanumeric designation"),
    "radNoteCast": (_NOTE, "Cast"),
    "radNoteConservation": (_NOTE, "Conservation"),
    "radNoteCredits": (_NOTE, "Credits"),
    "radNoteEdition": (_NOTE, "Edition"),
    "radNoteGeneral": (_NOTE, ""),
    "radNotePhysicalDescription": ("Physical description", ""),
    "radNoteRights": (_RIGHTS, ""),
    "radNoteSignaturesInscriptions": (_NOTE, "Signatures and inscriptions"),
    "radStandardNumber": (_NOTE, "Standard number"),
    "copyrightStatus": (_RIGHTS, "Copyright"),
    "copyrightHolder": (_RIGHTS, "Copyright holder"),
    "copyrightExpires": (_RIGHTS, "Copyright expires"),
}
OTHER_COLUMNS = {heading.lower(): line for heading, line in _OTHER_COLUMNS.items()}


def entries(cell: str) -> list[str]:
    return ["" if entry == "NULL" else entry for entry in split_entries(cell)]


def is_merged(folded_heading: str) -> bool:
    return folded_heading in EVENT_HEADINGS or folded_heading in OTHER_COLUMNS


def fields_filled(headings: Collection[str]) -> Iterator[str]:
    """Yield the names of the fields that AtoM's event, RAD and copyright columns can fill.

    Only the columns in `headings` count, which must be folded, as in `eventtypes`. Date fields are
    not included.
    """
    if any(heading in headings for heading in (*_KINDS, *_PLACES, *_NOTES)):
        yield from EVENT_FIELDS
    yield from (field for heading, (field, _) in OTHER_COLUMNS.items() if heading in headings)


def other_values(cells: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    """Yield (field name, text) for each value in a row's RAD and copyright columns."""
    for heading, cell in cells.items():
        if cell and heading in OTHER_COLUMNS:
            field, label = OTHER_COLUMNS[heading]
            for entry in filter(None, entries(cell)):
                yield field, f"{label}: {entry}" if label else entry


def event_fields(cells: Mapping[str, str]) -> Fields:
    """Convert an AtoM row's event columns into creator, name, date and note fields.

    The actor of a creation event is a creator; any other actor goes under Names. The unit's dates
    are those of its creation events or, if these have none, those of its other events.
    """
    columns = (entries(next(filter(None, map(cells.get, names)), "")) for names in _EVENT_COLUMNS)
    events = [_Event(*parts) for parts in zip_longest(*columns, fillvalue="")]
    values: defaultdict[str, list[str]] = defaultdict(list)
    dates: dict[bool, list[tuple[str, str]]] = {True: [], False: []}
    for event in events:
        is_creation = bool(_CREATION.fullmatch(event.kind.casefold()))
        shown, normal = _date(event)
        if event.actor:
            values[CREATORS if is_creation else _NAMES].append(event.actor)
        if shown:
            dates[is_creation].append((shown, normal))
        details = ", ".join(filter(None, (event.actor, event.place, shown, event.note)))
        if details and (not is_creation or event.place or event.note):
            values[_NOTE].append(f"{event.kind or 'Creation'}: {details}")
    for shown, normal in dates[True] or dates[False]:
        values[DATE].append(shown)
        values[NORMAL_DATE].append(normal)
    return {name: join_entries(texts) for name, texts in values.items()}


def _date(event: _Event) -> tuple[str, str]:
    """Return an event's date as (display text, ISO 8601 normal form)."""
    ends = (text.replace("-00", "") for text in (event.start, event.end) if text.strip("0-"))
    given = "/".join(dict.fromkeys(ends))
    return event.date or given, normal_date(given, event.date)
