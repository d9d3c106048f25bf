"""Converting ArchivesSpace's columns ("field codes") into the fields of the profile `isad`.

Its templates spell a code in several ways, so each is first normalised to "name#repetition":
`begin_2` and `date_2_begin` both become "begin#2", and `begin` becomes "begin#1".
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import lru_cache

from loaders.readers.ead.outline import CONTAINER, DATE, LEVEL, NORMAL_DATE, TITLE
from loaders.readers.other_systems.template_table import REPEATED, Cells
from mappings import access
from mappings.access.changes import INTERNAL_PARTS
from mappings.access.columns import field_spoken_of, publication_status
from mappings.access.other_systems import browsing_of_flag, is_part_public, strictest
from mappings.ead_source.attribute_rules import normal_date
from mappings.ead_source.component_fields import FIELD_OF_ELEMENT
from mappings.profile.field_types.number import plain_number
from mappings.profile.fields import join_entries
from mappings.text import nfkc
from mappings.units import Fields

MARKER = "marker#1"  # the first column, which is filled only in header rows
PUBLISH = "publish#1"
RESTRICTION_FLAGS = ("restrictions_flag#1", "restrictions#1", "access_restrictions#1")

# A note's code is the name of its element in EAD.
_NOTE_CODES = (
    "abstract accessrestrict accruals acqinfo altformavail appraisal arrangement bioghist "
    "custodhist dimensions langmaterial materialspec odd originalsloc otherfindaid physdesc "
    "physfacet physloc phystech prefercite processinfo relatedmaterial scopecontent "
    "separatedmaterial userestrict"
)
_FIELD_OF = FIELD_OF_ELEMENT | {"langmaterial": "Language note", "physdesc": "Physical description"}
_NOTES = {code: _FIELD_OF[code] for code in _NOTE_CODES.split()}
_PLAIN = {
    "title": TITLE,
    "container_summary": "Extent",
    "physical_details": "Physical details",
    "dimensions": "Dimensions",
    "content_description": "Scope and content",
    "condition_description": "Physical characteristics",
    "inventory": "Arrangement",
    "access_restrictions_note": "Access conditions",
    "use_restrictions_note": "Reproduction conditions",
    "resource_type": "Genres",
    "digital_object_type": "Genres",
}
_CREATORS = {"people": "Personal creators", "families": "Family creators"}
_NAMES = {"people": "Persons", "families": "Families"}
_AGENT_TYPES = {"agent_person": "people", "agent_family": "families"}
_SUBJECTS = {"geographic": "Places", "genre": "Genres", "occupation": "Occupations"}
_NAME_PARTS = ("primary_name", "rest_of_name", "subordinate_name", "suffix", "dates")
_KIND_OF_DATE, _KIND_OF_CONTAINER = "Dates-Kind of date", "Containers-Kind of container"
_LANGUAGE = "Languages-Language"
_LINK, _LINK_TITLE = "Digital objects-Digital object URI", "Digital objects-Digital object title"
# These notes hold several values, separated by "|". The others hold one text, in paragraphs.
_REPEATING_NOTES = ("abstract", "bioghist", "dimensions", "langmaterial", "materialspec", "odd")
_REPEATING = {_NOTES[note] for note in (*_REPEATING_NOTES, "physdesc", "physfacet", "physloc")}
_SINGLE = {TITLE, LEVEL, *_NOTES.values()} - _REPEATING
FIELDS = [
    *(LEVEL, DATE, NORMAL_DATE, _KIND_OF_DATE, CONTAINER, _KIND_OF_CONTAINER, _LANGUAGE),
    *(_LINK, _LINK_TITLE, "Subjects", "Corporate creators", "Corporate bodies", INTERNAL_PARTS),
    *(
        field
        for table in (_PLAIN, _NOTES, _CREATORS, _NAMES, _SUBJECTS)
        for field in table.values()
    ),
]

_PLAIN_CODES = "ead|hierarchy|title|level|publish|restrictions|begin|end|expression|portion|number"
_CODE = re.compile(
    rf"({_PLAIN_CODES}|dimensions|barcode|thumbnail|collection_id|res_uri|(ao_)?ref_id|ao_uri"
    r"|unit_id|other_level|restrictions_flag|processing_note|l_lang(script)?|dates_label"
    r"|container_summary|physical_details|cont_instance_type|(type|indicator)_[123]"
    rf"|[nplbet]_({'|'.join(_NOTES)}))(_\d+)?"
    r"|(date|extent|accession|digital_object|(non)?rep|file_version|note|subject|agent|thumbnail"
    r"|user_defined|lang_material|(people|families|corporate_entities)_agent)_\w+"
)
_SYNONYMS = [
    (re.compile(code), name)
    for code, name in (
        (r"date_(begin|end|expression)", r"\1"),
        (r"date_label", "dates_label"),
        (r"extent_(number|portion|container_summary|physical_details|dimensions)", r"\1"),
        (r"accession_restrictions_apply", "restrictions_flag"),
        (r"accession_(?!number|uri)(\w+)", r"\1"),
        (r"digital_object_(language|restrictions|level)", r"\1"),
        (r"language|lang_material_language", "l_lang"),
        (r"digital_object_link", "rep_file_uri"),
        (r"digital_object_link_publish", "rep_publish"),
        (r"file_version_(\w+)", r"version_\1"),
        (r"thumbnail", "thumbnail_file_uri"),
        (r"subject_term_type", "subject_type"),
    )
]
# The access-related codes that this reader handles. Validation checks any other such column.
_ACCESS_CODES = re.compile(
    r"(|digital_object_|note_|rep_|nonrep_|version_|thumbnail_)publish|restrictions(_flag)?"
    r"|(access|use)_restrictions(_note)?|[nplbet]_(access|use)restrict"
)
_MARKUP = re.compile(
    r"</?(?:emph|title|strong|em|[biup]|br|lb|extref|ref|persname|corpname|famname|geogname|date)"
    r"(?:\s+[\w:]+=(?:\"[^\"]*\"|'[^']*'))*\s*/?>"
)


def heading_words(heading: str) -> list[str]:
    """Split a heading into lower-case words, at underscores, spaces and camelCase boundaries."""
    return re.split(r"[\s_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", nfkc(heading)).strip().lower())


@lru_cache(4096)
def code_name(heading: str) -> str | None:
    """Normalise an ArchivesSpace heading: `date_2_begin` gives "begin#2". None if unknown."""
    code = "_".join(heading_words(heading))
    if re.match("archives_?space.*_field_code", code):
        return MARKER
    if not _CODE.fullmatch(code):
        return None
    # In type_1 and indicator_1, the first number is the container's depth.
    code = re.sub(r"^(type|indicator)_(\d)", r"\1\2", code)
    repetition = re.search(r"_(\d{1,3})(?=_|$)", code)
    if repetition:
        code = code[: repetition.start()] + code[repetition.end() :]
    for synonym, name in _SYNONYMS:
        if found := synonym.fullmatch(code):
            code = found.expand(name)
    if field_spoken_of(code) and not _ACCESS_CODES.fullmatch(code):
        return None
    return f"{code}#{int(repetition[1]) if repetition else 1}"


def access_fields(names: Collection[str]) -> Iterator[str]:
    """Yield the names of the access fields that are filled from the columns in `names`.

    `names` are as `code_name` returns them: "publish#1" fills `publicationStatus`, for example.
    """
    if PUBLISH in names:
        yield access.PUBLICATION_STATUS
    if any(flag in names for flag in RESTRICTION_FLAGS):
        yield access.BROWSING


def read_codes(cells: Cells, once_internal: Collection[str] = ()) -> Fields:
    """Convert an ArchivesSpace row to `isad` fields, removing the used cells from `cells`.

    `once_internal` names the notes and links that were unpublished in the row's previous load. They
    stay so if their publish flag is now blank.
    """
    return _RowReader(cells, once_internal).fields()


class _RowReader:
    def __init__(self, cells: Cells, once_internal: Collection[str]) -> None:
        self._cells, self._once_internal = cells, once_internal
        self._values: defaultdict[str, list[str]] = defaultdict(list)
        self._internal: list[str] = []

    def fields(self) -> Fields:
        readers = (self._date, self._extent, self._container, self._notes, self._agents)
        for number in sorted({int(name.partition("#")[2]) for name in self._cells}):
            for read in (*readers, self._subject, self._links, self._plain):
                read(number)
        level = self._take("level")
        self._add(LEVEL, (self._take("other_level") or level).lower().replace("sub-", "sub"))
        fields = {
            name: "\n\n".join(texts) if name in _SINGLE else join_entries(texts)
            for name, texts in self._values.items()
            if any(texts)
        }
        flags = [self._cells.pop(name, "") for name in (PUBLISH, *RESTRICTION_FLAGS)]
        publish, *restrictions = (flag.split(REPEATED) for flag in flags)
        fields[access.PUBLICATION_STATUS] = strictest(map(publication_status, publish))
        fields[access.BROWSING] = strictest(
            browsing_of_flag(flag) for column in restrictions for flag in column
        )
        fields[INTERNAL_PARTS] = "\n".join(sorted(self._internal))
        return {name: value for name, value in fields.items() if value}

    def _take(self, code: str, number: int = 1) -> str:
        return self._cells.pop(f"{code}#{number}", "")

    def _add(self, field: str, text: str) -> None:
        if text := _MARKUP.sub(_instead_of_markup, text).strip():
            self._values[field].append(text)

    def _is_public(self, code: str, number: int, *flags: str) -> bool:
        """Tell whether the note or link `code#number` is filled in, and its `flags` publish it.

        If it is filled in but unpublished, its cell is dropped and its name is recorded as
        internal.
        """
        if (name := f"{code}#{number}") not in self._cells:
            return False
        part = name.replace("#", "_")
        was_internal = part in self._once_internal and not any(flags)
        if all(is_part_public(flag, was_internal=was_internal) for flag in flags):
            return True
        self._internal.append(part)
        del self._cells[name]
        return False

    def _plain(self, number: int) -> None:
        for code, field in _PLAIN.items():
            self._add(field, self._take(code, number))
        for language in self._take("l_lang", number).split(REPEATED):
            if language not in self._values[_LANGUAGE]:
                self._add(_LANGUAGE, language)

    def _date(self, number: int) -> None:
        ends = (plain_number(self._take(code, number)) for code in ("begin", "end"))
        span, typed = "/".join(filter(None, dict.fromkeys(ends))), self._take("expression", number)
        kind, label = (self._take(code, number).lower() for code in ("date_type", "dates_label"))
        if not (typed or span):
            return
        if not typed and (certainty := self._take("date_certainty", number)):
            typed = f"{span} ({certainty.lower()})"
        if label not in ("", "creation"):
            self._add("General note", f"{label.capitalize()} date: {typed or span}")
            if self._values[DATE]:
                return
        self._values[DATE].append(typed or span)
        self._values[NORMAL_DATE].append(normal_date(span, typed))
        self._values[_KIND_OF_DATE].append(kind if kind in ("bulk", "inclusive") else "")

    def _extent(self, number: int) -> None:
        amount, unit = self._take("number", number), self._take("extent_type", number)
        self._add("Extent", f"{plain_number(amount)} {unit.replace('_', ' ')}")

    def _container(self, number: int) -> None:
        for depth in "123":
            if indicator := self._take(f"indicator{depth}", number):
                self._values[CONTAINER].append(plain_number(indicator))
                self._values[_KIND_OF_CONTAINER].append(self._take(f"type{depth}", number).lower())

    def _notes(self, number: int) -> None:
        notes = [(f"n_{note}", f"p_{note}", f"l_{note}", field) for note, field in _NOTES.items()]
        for code, flag, label_code, field in (
            *notes,
            ("note_content", "note_publish", "note_label", "General note"),
        ):
            label = self._take(label_code, number) if f"{code}#{number}" in self._cells else ""
            if self._is_public(code, number, self._take(flag, number)):
                text = self._take(code, number)
                self._add(field, f"{label}: {text}" if label else text)

    def _agents(self, number: int) -> None:
        for kind in ("people", "families", "corporate_entities"):
            self._agent(kind, [f"{kind}_agent_header#{number}"], f"{kind}_agent_role#{number}")
        if number == 1:
            parts = [f"agent_name_{part}#{n}" for part in _NAME_PARTS for n in (1, 2)]
            self._agent(_AGENT_TYPES.get(self._take("agent_type"), ""), parts, "agent_role#1")

    def _agent(self, kind: str, parts: list[str], role_code: str) -> None:
        """Add an agent's name as a creator or a subject. Skip other roles, such as donors."""
        role = self._cells.get(role_code, "creator").lower()
        if role in ("creator", "subject") and any(part in self._cells for part in parts):
            self._cells.pop(role_code, None)
            if role == "creator":
                field = _CREATORS.get(kind, "Corporate creators")
            else:
                field = _NAMES.get(kind, "Corporate bodies")
            self._add(field, ", ".join(self._cells.pop(p) for p in parts if p in self._cells))

    def _subject(self, number: int) -> None:
        if term := self._take("subject_term", number):
            kind = re.split(r"[\W_]", self._take("subject_type", number).lower())[0]
            self._add(_SUBJECTS.get(kind, "Subjects"), term)

    def _links(self, number: int) -> None:
        whole = self._take("digital_object_publish", number)
        for kind in ("rep", "nonrep", "version", "thumbnail"):
            code = f"{kind}_file_uri"
            if self._is_public(code, number, whole, self._take(f"{kind}_publish", number)):
                title = self._take(f"{kind}_caption", number)
                self._values[_LINK].append(self._take(code, number))
                self._values[_LINK_TITLE].append(
                    title or self._take("digital_object_title", number)
                )


def _instead_of_markup(tag: re.Match[str]) -> str:
    return "\n" if re.match(r"</p>|<br|<lb", tag[0]) else ""
