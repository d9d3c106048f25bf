"""Which child elements and text each EAD 2002 element may contain.

Child components are stored separately from their parent, so a placeholder, `SLOT`, stands for them.
"""

from typing import NamedTuple

# Our own marker names are upper case, so they cannot clash with a file's lower-cased names.
SLOT = "COMPONENTS"  # an element: where a dsc's components go
DSC_NUMBER = "DSC"  # an attribute of the component that opens the second or a later dsc
NUMBERED = "NUMBERED"  # an attribute of a slot: the components are c01, c02 and so on

_BARE = "ptr extptr emph lb"
_NO_LINKS = f"{_BARE} abbr expan"
_LINKS = "ref extref linkgrp bibref title archref"
_BASIC = f"{_NO_LINKS} {_LINKS}"
_NAMES = "name corpname famname persname"
_TERMS = f"{_NAMES} geogname occupation subject genreform function"
_DATA = f"{_TERMS} date num origination repository unitdate unittitle"
_DISPLAYS = "address chronlist list note table"
_PROSE = f"{_NO_LINKS} {_DATA} {_DISPLAYS} blockquote"
_BLOCKS = f"p {_DISPLAYS} blockquote"
_OBJECTS = "dao daogrp"
_LOCATORS = "resource arc ptrloc extptrloc refloc extrefloc"
_IN_DID = (
    f"unittitle unitid unitdate abstract container {_OBJECTS} langmaterial materialspec note "
    "origination physdesc physloc repository"
)
# Each note holds blocks, notes of its own kind, and these.
_IN_NOTE = {
    **dict.fromkeys(("accruals", "acqinfo", "altformavail", "appraisal", "arrangement"), ""),
    **dict.fromkeys(("fileplan", "originalsloc", "phystech", "prefercite", "processinfo"), ""),
    **dict.fromkeys(("bibliography", "otherfindaid"), _LINKS),
    **dict.fromkeys(("relatedmaterial", "separatedmaterial"), _LINKS),
    **dict.fromkeys(("bioghist", "odd"), _OBJECTS),
    "accessrestrict": "legalstatus",
    "controlaccess": f"{_TERMS} title",
    "custodhist": "acqinfo",
    "scopecontent": f"arrangement {_OBJECTS}",
    "userestrict": "",
}
NOTES = frozenset({*_IN_NOTE, "descgrp", "index"})
_NOTES = " ".join(sorted(NOTES))

# The elements that hold text, each with the child elements allowed in that text.
_TEXT = {
    "abbr expan eadid": "",
    "name famname persname geogname occupation subject genreform function date num": _BARE,
    "addressline author edition head head01 head02 language publisher runner sponsor": _BARE,
    "subarea": _BARE,
    "abstract container descrules emph extent physloc unitdate unitid": _BASIC,
    "p event item": f"{_PROSE} {_LINKS}",
    "titleproper subtitle": f"{_NO_LINKS} date num",
    "langmaterial langusage": f"{_BASIC} language",
    "refloc extrefloc": _PROSE,
    "archref": f"{_NO_LINKS} bibref ref title extref {_IN_DID}",
    "bibref": f"{_NO_LINKS} {_NAMES} edition imprint num bibseries ref title extref archref",
    "bibseries": f"{_BARE} title num",
    "corpname": f"{_BARE} subarea",
    "creation": f"{_BASIC} date",
    "dimensions": f"{_BASIC} dimensions",
    "entry": f"{_BASIC} {_DATA} address list note",
    "extref": f"{_PROSE} bibref title archref ref",
    "imprint": f"{_BARE} publisher geogname date",
    "label": f"{_BASIC} {_DATA}",
    "legalstatus": f"{_BARE} date",
    "materialspec": f"{_BASIC} num materialspec",
    "origination": f"{_BASIC} {_NAMES}",
    "physdesc": f"{_BASIC} {_TERMS} dimensions physfacet extent date",
    "physfacet": f"{_BASIC} {_TERMS} date",
    "ref": f"{_PROSE} bibref title archref extref",
    "repository": f"{_BASIC} address corpname name subarea",
    "resource": "emph lb",
    "title": f"{_BARE} date num",
    "unittitle": f"{_BASIC} {_TERMS} unitdate num date bibseries edition imprint",
}
# The elements that hold no text, each with its children. `, ` separates the steps of a sequence,
# and ` / ` alternative sequences. A step is a choice of tags, with ?, * or + as in a DTD.
_STRUCTURES = {
    "lb ptr extptr ptrloc extptrloc arc colspec": "",
    SLOT: "",
    "ead": "eadheader, frontmatter?, archdesc",
    "eadheader": "eadid, filedesc, profiledesc?, revisiondesc?",
    "filedesc": "titlestmt, editionstmt?, publicationstmt?, seriesstmt?, notestmt?",
    "titlestmt": "titleproper+, subtitle*, author?, sponsor?",
    "editionstmt": "p edition+",
    "publicationstmt": "p publisher date address num+",
    "seriesstmt": "p titleproper num+",
    "notestmt": "note+",
    "profiledesc": "creation?, langusage?, descrules?",
    "revisiondesc": "change+ / list",
    "change": "date, item+",
    "frontmatter": "titlepage?, div*",
    "titlepage": f"{_BLOCKS} author date edition num publisher bibseries sponsor titleproper "
    "subtitle+",
    "div": f"head?, {_BLOCKS}*, div*",
    "archdesc": f"runner*, did, {_NOTES} {_OBJECTS} note dsc*",
    "dsc": f"head?, {_BLOCKS}*, {SLOT}?",
    # The thead is the one that stands before the component.
    "c": f"thead?, head?, did, {_NOTES} {_OBJECTS} note dsc*",
    "did": f"head?, {_IN_DID}+",
    **{note: f"head?, {_BLOCKS} {note} {more}+" for note, more in _IN_NOTE.items()},
    "descgrp": f"head?, {_BLOCKS} {_NOTES}+",
    "index": f"head?, {_BLOCKS}*, listhead?, indexentry+ / head?, {_BLOCKS}*, index+",
    "indexentry": f"{_TERMS} title namegrp, ref ptr ptrgrp?, indexentry*",
    "namegrp": f"{_TERMS} title note+",
    "ptrgrp": "ref ptr+",
    "dao daoloc": "daodesc?",
    "daodesc": f"head?, {_BLOCKS}+",
    "daogrp": f"daodesc?, {_LOCATORS} daoloc+",
    "linkgrp": f"{_LOCATORS}+",
    "note": f"{_BLOCKS}+",
    "blockquote": f"p {_DISPLAYS}+",
    "address": "addressline+",
    "list": "head?, item+ / head?, listhead?, defitem+",
    "listhead": "head01?, head02?",
    "defitem": "label, item",
    "chronlist": "head?, listhead?, chronitem+",
    "chronitem": "date, event eventgrp",
    "eventgrp": "event+",
    "table": "head?, tgroup+",
    "tgroup": "colspec*, thead?, tbody",
    "thead tbody": "row+",
    "row": "entry+",
}
# Each key is the usual parent of the elements listed. A misplaced element is wrapped in it.
_HOMES = {
    "p": f"{_BASIC} date num",
    "odd": "p chronlist list table blockquote",
    "did": _IN_DID,
    "controlaccess": _TERMS,
    "physdesc": "extent dimensions physfacet",
    "langmaterial": "language",
    "repository": "address",
    "accessrestrict": "legalstatus",
    "daogrp": "daoloc",
    "address": "addressline",
    "list": "item defitem",
    "chronlist": "chronitem",
    "index": "indexentry",
    "table": "tgroup",
    "tgroup": "colspec thead tbody",
    "tbody": "row",
    "row": "entry",
    "eadheader": "eadid filedesc profiledesc revisiondesc",
    "filedesc": "titlestmt editionstmt publicationstmt seriesstmt notestmt",
    "titlestmt": "titleproper subtitle author sponsor",
    "publicationstmt": "publisher",
    "profiledesc": "creation langusage descrules",
    "revisiondesc": "change",
    "frontmatter": "titlepage div",
}


class SequenceStep(NamedTuple):
    """One position in a content model, such as `head?`: the allowed tags, and how many times."""

    tags: tuple[str, ...]  # the choices; the first fills a required step that is missing
    required: bool
    repeats: bool

    @classmethod
    def parse(cls, rule: str, separator: str | None = None) -> "SequenceStep":
        """Parse a rule such as `p list+`: alternative tags, then an optional ?, * or +."""
        tags = tuple(rule.rstrip("?*+").split(separator))
        return cls(tags, required=rule[-1] not in "?*", repeats=rule[-1] in "*+")


class Structure(NamedTuple):
    """A valid order for an element's children. `step_of` maps each tag to its index in `steps`."""

    steps: tuple[SequenceStep, ...]
    step_of: dict[str, int]

    @property
    def holder_of_text(self) -> str | None:
        """The tag of the child element to wrap stray text in, or None if no child is allowed."""
        if "p" in self.step_of:
            return "p"
        steps = [step for step in self.steps if step.required] or self.steps
        return steps[-1].tags[0] if steps else None


def _structure(rule: str) -> Structure:
    steps = tuple(SequenceStep.parse(step) for step in rule.split(", ") if step)
    return Structure(steps, {tag: index for index, step in enumerate(steps) for tag in step.tags})


IN_TEXT = {
    tag: frozenset(children.split()) for tags, children in _TEXT.items() for tag in tags.split()
}
STRUCTURES = {
    tag: tuple(map(_structure, rule.split(" / ")))
    for tags, rule in _STRUCTURES.items()
    for tag in tags.split()
}
HOME = {tag: home for home, tags in _HOMES.items() for tag in tags.split()}
