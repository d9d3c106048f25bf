"""The elements of one component, in either version of EAD, as fields of the profile `isad`."""

from collections import Counter, defaultdict
from collections.abc import Callable
from xml.etree.ElementTree import Element

from loaders.readers.ead import outline
from loaders.readers.ead.mixed_content import (
    DIGITAL_OBJECTS,
    MixedContent,
    collapsed,
    has_own_words,
)
from mappings.crosswalks.ead_attributes import attribute_writer
from mappings.dates import read_date
from mappings.profile.fields import join_entries
from mappings.units import Fields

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
# AtoM writes these as `odd`, by type. They are internal fields, as they are in its CSV.
_DESCRIPTION_CONTROL = {
    "statusdescription": "Description status",
    "levelofdetail": "Level of detail",
    "descriptionidentifier": "Description identifier",
    "institutionidentifier": "Institution identifier",
}
_OBJECT_NOTE = "Digital object note"
_ONE_TEXT = {
    *_NOTES.values(),
    *_DESCRIPTION_CONTROL.values(),
    *(_OBJECT_NOTE, outline.TITLE, outline.IDENTIFIER, "Identifier type", "Repository"),
}
_WRAPPERS = frozenset(
    {"did", "dsc", "descgrp", "admininfo", "add", "controlaccess", "physdescset", "dateset"}
    | {"parallelphysdescset"}  # from the drafts of EAD3
)
# These name a record in some system, and are not its reference code.
_SYSTEM_IDENTIFIERS = ("aspace_uri", "ark", "handle", "uri", "url", "uuid", "guid", "alternative")
# These serve software and layout, and say nothing of the material.
_MECHANICAL = frozenset(
    {
        *("id", "audience", "altrender", "encodinganalog", "relatedencoding", "tpattern", "parent"),
        *("type", "localtype", "linktype", "show", "actuate", "render", "era", "calendar", "label"),
        *("cols", "colname", "colnum", "colwidth", "frame", "align", "numeration", "listtype"),
        *("dsctype", "daotype", "coverage", "physdescstructuredtype", "from", "to"),
    }
)
_valid_normal = attribute_writer("unitdate", "normal")


def kind_of(element: Element) -> str:
    return collapsed(element.get("type") or element.get("localtype") or "")


def is_reference_code(unitid: Element) -> bool:
    return not kind_of(unitid).lower().startswith(_SYSTEM_IDENTIFIERS)


def normal_date(given: str, typed: str) -> str:
    """Return the source's own normal form if EAD allows it, and else one read from the date."""
    if _valid_normal(given):
        return given
    return (given and read_date(given, None).normal) or read_date(typed, None).normal or ""


class ComponentFields:
    """Turns the components of one finding aid into fields, and counts what it leaves out."""

    def __init__(self) -> None:
        self.prose = MixedContent()
        self.left_out: Counter[str] = Counter()
        self._values: defaultdict[str, list[str]] = defaultdict(list)
        self._readers: dict[str, Callable[[Element], None]] = {
            **dict.fromkeys(_LINES, self._line),
            **dict.fromkeys((*_NOTES, *_REPEATING_NOTES), self._note),
            **dict.fromkeys(_WRAPPERS, self._each),
            **dict.fromkeys(DIGITAL_OBJECTS, lambda element: None),
            **dict.fromkeys(("unitdate", "datesingle", "daterange"), self._date),
            "unitdatestructured": self._each,
            **dict.fromkeys(("extent", "physdesc", "physdescstructured"), self._extent),
            "unittitle": self._title,
            "unitid": self._identifier,
            "container": self._container,
            "origination": self._origination,
            "repository": self._repository,
            "langmaterial": self._languages,
        }

    def describe(self, component: Element) -> Fields:
        self._values.clear()
        level, other = (
            collapsed(component.attrib.pop(literal, "")) for literal in ("level", "otherlevel")
        )
        self._digital_objects(component)
        self._each(component)
        for element in component.iter():
            for name in element.attrib.keys() - _MECHANICAL:
                self.left_out[f"{element.tag}/@{name}"] += 1
        fields = {
            name: "\n".join(values) if name in _ONE_TEXT else join_entries(values)
            for name, values in self._values.items()
            if any(values)
        }
        if level := (other or level) if level in ("", "otherlevel") else level:
            fields[outline.LEVEL] = level
        return fields

    def _add(self, name: str, text: str) -> None:
        if text:
            self._values[name].append(text)

    def _add_entry(self, group: str, parts: Fields) -> None:
        """Add one repetition of a group, unless its first field is empty."""
        if next(iter(parts.values())):
            for name, text in parts.items():
                self._values[f"{group}-{name}"].append(collapsed(text))

    def _each(self, wrapper: Element) -> None:
        if has_own_words(wrapper):
            texts = (wrapper.text, *(child.tail for child in wrapper))
            self._add("General note", collapsed(" ".join(filter(None, texts))))
        for element in wrapper:
            if kind := wrapper.get("unitdatetype"):
                element.set("unitdatetype", kind)
            self._readers.get(element.tag, self._leave_out)(element)
        wrapper.attrib.pop("unitdatetype", None)

    def _leave_out(self, element: Element) -> None:
        self.left_out[element.tag] += 1
        element.clear()

    def _line(self, element: Element) -> None:
        self._add(_LINES[element.tag], self.prose.line(element))

    def _note(self, note: Element) -> None:
        name = _NOTES.get(note.tag) or _REPEATING_NOTES[note.tag]
        if note.tag == "odd":
            name = _DESCRIPTION_CONTROL.get(kind_of(note).lower(), name)
        text = self.prose.paragraphs(note)
        heading, _, rest = text.partition("\n")
        # A note's usual heading gives way to ours. Any other says what follows, and stays.
        usual = name not in self._values and name not in ("General note", "Note")
        if usual and rest and heading == collapsed(note.findtext("head") or ""):
            text = rest
            self.left_out["head"] += heading != name
        self._add(name, text)

    def _title(self, element: Element) -> None:
        name = "Other titles" if outline.TITLE in self._values else outline.TITLE
        self._add(name, self.prose.line(element))
        for date in element.iter("unitdate"):
            self._date(date)

    def _identifier(self, element: Element) -> None:
        text = self.prose.line(element) or collapsed(element.attrib.pop("identifier", ""))
        if text and outline.IDENTIFIER not in self._values and is_reference_code(element):
            self._add(outline.IDENTIFIER, text)
            self._add("Identifier type", kind_of(element))
        else:
            kind = kind_of(element) or element.get("label", "")
            parts = {"Other identifier": text, "Kind of identifier": kind}
            self._add_entry("Other identifiers", parts)

    def _date(self, element: Element) -> None:
        ends = [child.attrib.pop("standarddate", "").strip() for child in element.iter()]
        given = element.attrib.pop("normal", "").strip() or "/".join(filter(None, ends))
        typed = self.prose.line(element) or given
        if typed and element.tag == "daterange" and len(element) == 1:  # open at one end
            typed = f"{typed}-" if element[0].tag == "fromdate" else f"-{typed}"
        kind = element.attrib.pop("unitdatetype", "") or kind_of(element)
        parts = {"Date": typed, "Normal form": normal_date(given, typed), "Kind of date": kind}
        self._add_entry("Dates", parts)

    def _container(self, element: Element) -> None:
        parts = {
            "Container": self.prose.line(element),
            "Kind of container": kind_of(element),
            "Container label": element.get("label", ""),
        }
        self._add_entry("Containers", parts)

    def _extent(self, element: Element) -> None:
        if element.tag == "physdescstructured":
            measure = [child for child in element if child.tag in ("quantity", "unittype")]
            self._add("Extent", " ".join(map(self.prose.line, measure)).strip())
            self._parts([child for child in element if child not in measure])
        elif element.tag == "extent":
            text, unit = self.prose.line(element), collapsed(element.attrib.pop("unit", ""))
            self._add("Extent", f"{text} {unit}".strip() if text and unit not in text else text)
        elif has_own_words(element):
            counted = element.find("extent") is not None or not len(element)
            self._add("Extent" if counted else "Physical description", self.prose.line(element))
        else:
            self._parts(list(element))

    def _parts(self, parts: list[Element]) -> None:
        for part in parts:
            if part.tag in ("extent", "dimensions", "physfacet", "genreform"):
                self._readers[part.tag](part)
            else:
                self._add("Physical description", self.prose.line(part))

    def _origination(self, element: Element) -> None:
        # ArchivesSpace lists donors here too.
        names = _LINES if element.get("label", "").lower() in ("source", "subject") else _CREATORS
        whole = has_own_words(element) or any(part.tag not in _CREATORS for part in element)
        for part in [element] if whole else element:
            self._add(names.get(part.tag, names["name"]), self.prose.line(part))

    def _repository(self, element: Element) -> None:
        for address in element.findall("address"):
            for line in self.prose.paragraphs(address).split("\n"):
                self._add("Repository address", line)
            address.text = " "
            del address[:]
        if "Repository" in self._values:
            self._leave_out(element)
        elif has_own_words(element):
            self._add("Repository", self.prose.line(element))
        else:
            self._add("Repository", ", ".join(filter(None, map(self.prose.line, element))))

    def _languages(self, element: Element) -> None:
        if has_own_words(element):
            self._add("Language note", self.prose.line(element))
        for note in element.iter("descriptivenote"):
            self._add("Language note", self.prose.line(note))
        self.left_out["script"] += len(element.findall(".//script"))
        for language in element.iter("language"):
            code = language.attrib.pop("langcode", "")
            parts = {"Language": self.prose.line(language) or code.strip(), "Language code": code}
            self._add_entry("Languages", parts)

    def _digital_objects(self, holder: Element, caption: str = "") -> None:
        """Add the digital objects inside an element, be they in the did, beside it or in a note."""
        for element in holder:
            if element.tag not in DIGITAL_OBJECTS and element.tag != "daoloc":
                self._digital_objects(element)
                continue
            notes = [child for child in element if child.tag in ("daodesc", "descriptivenote")]
            note = " ".join(map(self.prose.line, notes)).strip()
            titles = [element.attrib.pop(name, "") for name in ("title", "linktitle")]
            title = collapsed("".join(titles)) or note or caption
            address = element.attrib.pop("href", "").strip()
            parts = {"Digital object URI": address, "Digital object title": title}
            self._add_entry("Digital objects", parts)
            if note != title or not (address or len(element) > len(notes)):
                self._add(_OBJECT_NOTE, note or ("" if address else collapsed("".join(titles))))
            self._digital_objects(element, title)
