"""Reading an EAD 2002 or EAD3 component's elements into the fields of the profile `isad`."""

from collections import defaultdict
from collections.abc import Callable
from copy import deepcopy
from typing import NamedTuple
from xml.etree.ElementTree import Element

from mappings.crosswalks.languages import language_code
from mappings.ead_source.attribute_rules import normal_date
from mappings.ead_source.mixed_content import (
    DIGITAL_OBJECTS,
    MixedContent,
    collapsed,
    has_own_words,
)
from mappings.ead_source.trees import fill
from mappings.profile.fields import join_entries
from mappings.text import unwrapped
from mappings.units import Fields

IDENTIFIER = "Identifier"
TITLE = "Title"
LEVEL = "Level of description"
PUBLISHER = "Finding aid publisher"

_LINES = {
    "abstract": "Abstract",
    "physloc": "Location",
    "materialspec": "Material details",
    "dimensions": "Dimensions",
    "physfacet": "Physical details",
    "subject": "Subjects",
    "geogname": "Places",
    "name": "Names",
    "persname": "Persons",
    "corpname": "Corporate bodies",
    "famname": "Families",
    "genreform": "Genres",
    "occupation": "Occupations",
    "function": "Functions",
    "title": "Works",
}
_CREATORS = {
    "persname": "Personal creators",
    "corpname": "Corporate creators",
    "famname": "Family creators",
    "name": "Creators",
}
# All of a component's notes of one kind make one text.
_NOTES = {
    "accessrestrict": "Access conditions",
    "accruals": "Accruals",
    "acqinfo": "Acquisition",
    "altformavail": "Location of copies",
    "appraisal": "Appraisal",
    "arrangement": "Arrangement",
    "custodhist": "Archival history",
    "fileplan": "File plan",
    "index": "Index",
    "legalstatus": "Access conditions",
    "organization": "Arrangement",
    "originalsloc": "Location of originals",
    "otherfindaid": "Finding aids",
    "phystech": "Physical characteristics",
    "prefercite": "Preferred citation",
    "processinfo": "Archivist's note",
    "relatedmaterial": "Related units of description",
    "scopecontent": "Scope and content",
    "separatedmaterial": "Separated material",
    "userestrict": "Reproduction conditions",
}
_REPEATING_NOTES = {
    "bibliography": "Publication note",
    "bioghist": "Administrative or biographical history",
    **dict.fromkeys(("note", "didnote", "descriptivenote"), "Note"),
    **dict.fromkeys(("odd", "p", "list", "chronlist", "table", "blockquote"), "General note"),
}
FIELD_OF_ELEMENT = _LINES | _NOTES | _REPEATING_NOTES
# AtoM writes these as `odd`, by type. They are internal fields, as they are in its CSV.
DESCRIPTION_CONTROL = {
    "statusdescription": "Description status",
    "levelofdetail": "Level of detail",
    "descriptionidentifier": "Description identifier",
    "institutionidentifier": "Institution identifier",
}
_OBJECT_NOTE = "Digital object note"
# The fields whose elements are joined line by line into one text. The others repeat.
ONE_TEXT = {*_NOTES.values(), _OBJECT_NOTE, TITLE, IDENTIFIER, "Identifier type", "Repository"}
WRAPPERS = frozenset(
    {"did", "dsc", "descgrp", "admininfo", "add", "controlaccess", "physdescset", "dateset"}
    | {"parallelphysdescset"}  # from the drafts of EAD3
)
# These name a record in some system, and are not its reference code.
_SYSTEM_IDENTIFIERS = ("aspace_uri", "ark", "handle", "uri", "url", "uuid", "guid", "alternative")
GROUPS = {
    "Dates": ("Date", "Normal form", "Kind of date"),
    "Other identifiers": ("Other identifier", "Kind of identifier"),
    "Containers": ("Container", "Kind of container", "Container label"),
    "Languages": ("Language", "Language code"),
    "Digital objects": ("Digital object URI", "Digital object title"),
}
# Every public field that a finding aid can fill.
FIELDS = frozenset(
    {
        *(*_LINES.values(), *_CREATORS.values(), *_REPEATING_NOTES.values(), *ONE_TEXT),
        *(f"{group}-{name}" for group, names in GROUPS.items() for name in names),
        *("Other titles", "Extent", "Physical description", "Repository address", "Language note"),
        *(LEVEL, PUBLISHER),
    }
)


class Contribution(NamedTuple):
    """A record that `element` supplied these `texts` to the field or repeating group `name`."""

    element: Element
    name: str
    texts: tuple[str, ...]  # one for each field of a group; the first is "" if it gives nothing


def kind_of(element: Element) -> str:
    return collapsed(element.get("type") or element.get("localtype") or "")


def is_reference_code(unitid: Element) -> bool:
    return not kind_of(unitid).lower().startswith(_SYSTEM_IDENTIFIERS)


def control_field(element: Element) -> str | None:
    """Map an AtoM note such as `<odd type="levelOfDetail">` to its field's name, or else None."""
    return DESCRIPTION_CONTROL.get(kind_of(element).lower()) if element.tag == "odd" else None


def is_script(language: Element, langmaterial: Element) -> bool:
    """Tell whether a `language` element really names a script, such as Latin. AtoM writes these."""
    script, name = language.get("scriptcode", ""), "".join(language.itertext()).strip()
    if not script or language.get("langcode"):
        return False
    if not name or name.lower().startswith(script[:3].lower()):
        return True
    return not language_code(name) and langmaterial.find(".//language[@langcode]") is not None


def header_elements(ead: Element, tag: str) -> list[Element]:
    """Return all elements with this tag in a finding aid's header and front matter."""
    return [found for part in ead if part.tag != "archdesc" for found in part.iter(tag)]


def header_fields(ead: Element) -> Fields:
    """Return the title and the publisher that a finding aid's header gives."""
    found = {}
    for tag, name in (("titleproper", TITLE), ("publisher", PUBLISHER)):
        if text := next(filter(None, map(MixedContent().line, header_elements(ead, tag))), ""):
            found[name] = text
    return found


def join_values(name: str, texts: list[str]) -> str:
    """Join the texts of the field `name` into one cell: by lines or, if it repeats, by `|`."""
    return "\n".join(texts) if name in ONE_TEXT else join_entries(texts)


def _spelt_out(token: str) -> str:
    """Turn an attribute token back into words: `map_case` becomes `map case`."""
    return collapsed(token.replace("_", " "))


class ComponentFields:
    """Reads EAD components into fields, and records which element supplied each value."""

    def __init__(self) -> None:
        self.prose = MixedContent()
        self.contributions: list[Contribution] = []  # of the last component described
        self._element = Element("")  # the one being read
        self._values: defaultdict[str, list[str]] = defaultdict(list)
        self._readers: dict[str, Callable[[Element], None]] = {
            **dict.fromkeys(_LINES, self._line),
            **dict.fromkeys((*_NOTES, *_REPEATING_NOTES), self._note),
            **dict.fromkeys(WRAPPERS, self._children),
            **dict.fromkeys(DIGITAL_OBJECTS, lambda element: None),
            **dict.fromkeys(("unitdate", "datesingle", "daterange"), self._date),
            "unitdatestructured": self._structured_dates,
            **dict.fromkeys(("extent", "physdesc", "physdescstructured"), self._extent),
            "unittitle": self._title,
            "unitid": self._identifier,
            "container": self._container,
            "origination": self._origination,
            "repository": self._repository,
            "langmaterial": self._languages,
        }

    def reads(self, tag: str) -> bool:
        """Tell whether a component's child element with this tag is read into any field."""
        return tag in self._readers

    def describe(self, component: Element) -> Fields:
        self._values.clear()
        self.contributions = []
        self._digital_objects(component)
        self._children(component)
        fields = {
            name: join_values(name, values) for name, values in self._values.items() if any(values)
        }
        level = collapsed(component.get("level", ""))
        if level in ("", "otherlevel"):
            level = _spelt_out(component.get("otherlevel", ""))
        if level:
            fields[LEVEL] = level
        return fields

    def _add(self, name: str, text: str) -> None:
        self.contributions.append(Contribution(self._element, name, (text,)))
        if text:
            self._values[name].append(text)

    def _add_entry(self, group: str, *parts: str) -> None:
        """Add one repetition of a group, such as a date and its kind, unless `parts[0]` is ""."""
        texts = tuple(map(collapsed, parts))
        self.contributions.append(Contribution(self._element, group, texts))
        if texts[0]:
            for name, text in zip(GROUPS[group], texts, strict=True):
                self._values[f"{group}-{name}"].append(text)

    def _children(self, wrapper: Element) -> None:
        if has_own_words(wrapper):
            self._element = wrapper
            texts = (wrapper.text, *(child.tail for child in wrapper))
            self._add("General note", collapsed(" ".join(filter(None, texts))))
        for element in wrapper:
            self._element = element
            if read := self._readers.get(element.tag):
                read(element)

    def _line(self, element: Element) -> None:
        self._add(_LINES[element.tag], self.prose.line(element))

    def _note(self, note: Element) -> None:
        name = _NOTES.get(note.tag) or _REPEATING_NOTES[note.tag]
        text = self.prose.paragraphs(note)
        heading, _, rest = text.partition("\n")
        # Drop the heading of a field's first note, since the field's label replaces it. Later notes
        # and general notes keep their headings, which say what follows.
        usual = name not in self._values and name not in ("General note", "Note")
        if usual and rest and heading == collapsed(unwrapped(note.findtext("head") or "")):
            text = rest
        self._add(name, text)

    def _title(self, element: Element) -> None:
        name = "Other titles" if TITLE in self._values else TITLE
        self._add(name, self.prose.line(element))
        for date in element.iter("unitdate"):
            self._date(date)

    def _identifier(self, element: Element) -> None:
        text = self.prose.line(element) or collapsed(element.get("identifier", ""))
        if text and IDENTIFIER not in self._values and is_reference_code(element):
            self._add(IDENTIFIER, text)
            self._add("Identifier type", kind_of(element))
        else:
            kind = kind_of(element) or element.get("label", "")
            self._add_entry("Other identifiers", text, kind)

    def _structured_dates(self, element: Element) -> None:
        for date in element.iter():
            if date.tag in ("datesingle", "daterange"):
                self._date(date, element.get("unitdatetype", ""))

    def _date(self, element: Element, kind: str = "") -> None:
        ends = [child.get("standarddate", "").strip() for child in element.iter()]
        given = element.get("normal", "").strip() or "/".join(filter(None, ends))
        typed = self.prose.line(element) or given
        if typed and element.tag == "daterange" and len(element) == 1:  # open at one end
            typed = f"{typed}-" if element[0].tag == "fromdate" else f"-{typed}"
        kind = kind or element.get("unitdatetype", "") or kind_of(element)
        self._add_entry("Dates", typed, normal_date(given, typed), kind)

    def _container(self, element: Element) -> None:
        kind, label = _spelt_out(kind_of(element)), element.get("label", "")
        self._add_entry("Containers", self.prose.line(element), kind, label)

    def _extent(self, element: Element) -> None:
        if element.tag == "physdescstructured":
            measure = [child for child in element if child.tag in ("quantity", "unittype")]
            self._add("Extent", " ".join(map(self.prose.line, measure)).strip())
            self._parts([child for child in element if child not in measure], apart=False)
        elif element.tag == "extent":
            text, unit = self.prose.line(element), collapsed(element.get("unit", ""))
            self._add("Extent", f"{text} {unit}".strip() if text and unit not in text else text)
        elif has_own_words(element) or not len(element):
            counted = element.find("extent") is not None or not len(element)
            self._add("Extent" if counted else "Physical description", self.prose.line(element))
        else:
            self._parts(list(element), apart=True)

    def _parts(self, parts: list[Element], *, apart: bool) -> None:
        """Read the children of a physical description, such as `extent`, into their fields.

        With `apart`, each value is credited to the child and not to its parent, so that an edit
        replaces only that child.
        """
        for part in parts:
            if apart:
                self._element = part
            if part.tag in ("extent", "dimensions", "physfacet", "genreform"):
                self._readers[part.tag](part)
            else:
                self._add("Physical description", self.prose.line(part))

    def _origination(self, element: Element) -> None:
        # ArchivesSpace lists donors here too.
        names = _LINES if element.get("label", "").lower() in ("source", "subject") else _CREATORS
        whole = has_own_words(element) or any(part.tag not in _CREATORS for part in element)
        for part in [element] if whole or not len(element) else element:
            self._element = part
            self._add(names.get(part.tag, names["name"]), self.prose.line(part))

    def _repository(self, element: Element) -> None:
        for address in element.findall("address"):
            for line in self.prose.paragraphs(address).split("\n"):
                self._add("Repository address", line)
        names = [part for part in element if part.tag != "address"]
        if "Repository" in self._values:
            self._add("Repository", "")
        elif has_own_words(element):
            self._add("Repository", self.prose.line(_without_addresses(element)))
        else:
            self._add("Repository", ", ".join(filter(None, map(self.prose.line, names))))

    def _languages(self, element: Element) -> None:
        self._add("Language note", self.prose.line(element) if has_own_words(element) else "")
        for note in element.iter("descriptivenote"):
            self._add("Language note", self.prose.line(note))
        self._add_entry("Languages", "", "")  # so that clearing the languages removes scripts too
        for language in element.iter("language"):
            if not is_script(language, element):
                code = language.get("langcode", "")
                self._add_entry("Languages", self.prose.line(language) or code, code)

    def _digital_objects(self, holder: Element, caption: str | None = None) -> None:
        """Read every `dao` and other digital object under `holder`, at any depth, into the fields.

        `caption` is the title of the enclosing `daogrp` or `daoset`, or None outside one.
        """
        for element in holder:
            if element.tag not in DIGITAL_OBJECTS and element.tag != "daoloc":
                if len(element):
                    self._digital_objects(element, None if caption is None else "")
                continue
            if caption is None:
                self._element = element
            notes = [child for child in element if child.tag in ("daodesc", "descriptivenote")]
            note = " ".join(map(self.prose.line, notes)).strip()
            own_title = collapsed(element.get("title", "") + element.get("linktitle", ""))
            title = own_title or note or caption or ""
            address = element.get("href", "").strip()
            self._add_entry("Digital objects", address, title)
            if note != title or not (address or len(element) > len(notes)):
                self._add(_OBJECT_NOTE, note or ("" if address else own_title))
            elif note:
                self._add(_OBJECT_NOTE, "")
            self._digital_objects(element, title)


def _without_addresses(repository: Element) -> Element:
    copy = deepcopy(repository)
    for address in copy.findall("address"):
        fill(address, [" "])
    return copy
