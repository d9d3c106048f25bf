"""The paths in an EAD 2002 component that a crosswalk may fill, and their attributes."""

from typing import NamedTuple


class Elements(NamedTuple):
    """The nested EAD elements that a crosswalk path such as `did/unittitle` stands for."""

    shared: tuple[str, ...]  # the elements that neighbouring lines share, outermost first
    own: tuple[str, ...]  # the inner elements, written again for each value

    @property
    def takes_head(self) -> bool:
        return bool(self.shared) and self.shared[0] not in ("did", "note")


LINK = "dao/@href"

NAMES = ("persname", "corpname", "famname", "name")
_TERMS = ("subject", "genreform", "occupation", "function", "title")
_MEASURES = ("extent", "dimensions", "physfacet")
_LABELLED = ("unittitle", "abstract", "physloc", "container", "materialspec")
_TYPED_NOTES = (
    *("accessrestrict", "userestrict", "altformavail", "originalsloc", "phystech"),
    *("processinfo", "relatedmaterial", "separatedmaterial", "odd", "note"),
)
_OTHER_NOTES = (
    *("accruals", "acqinfo", "appraisal", "arrangement", "bibliography", "bioghist"),
    *("custodhist", "fileplan", "otherfindaid", "prefercite", "scopecontent"),
)
_IN_PARAGRAPH = (*NAMES, "geogname", "num", "date", "title")
_IN_DID = (
    *("head", "unitid", "unitdate", "physdesc", "origination", "repository", "langmaterial"),
    *_LABELLED,
    *(f"physdesc/{name}" for name in (*_MEASURES, "genreform")),
    *(f"origination/{name}" for name in NAMES),
    *("repository/corpname", "langmaterial/language"),
)
_BLOCKS = {name: (name,) for name in (*_TYPED_NOTES, *_OTHER_NOTES)} | {"dao": ("dao", "daodesc")}

PATHS: dict[str, Elements] = {
    **{f"did/{path}": Elements(("did",), tuple(path.split("/"))) for path in _IN_DID},
    "did/note": Elements(("did",), ("note", "p")),
    "did/repository/address": Elements(("did",), ("repository", "address", "addressline")),
    "controlaccess": Elements(("controlaccess",), ("p",)),
    **{
        f"controlaccess/{name}": Elements(("controlaccess",), (name,))
        for name in (*NAMES, "geogname", *_TERMS)
    },
    **{block: Elements(shared, ("p",)) for block, shared in _BLOCKS.items()},
    **{
        f"{block}/{name}": Elements(shared, ("p", name))
        for block, shared in _BLOCKS.items()
        for name in _IN_PARAGRAPH
    },
    "bibliography/bibref": Elements(("bibliography",), ("bibref",)),
    LINK: Elements((), ("dao",)),
}

_AUTHORITY = ("source", "authfilenumber")
_OFFERED: dict[str, tuple[str, ...]] = {
    **dict.fromkeys((*_OTHER_NOTES, "controlaccess", "bibref"), ()),
    **dict.fromkeys((*_TYPED_NOTES, "num"), ("type",)),
    **dict.fromkeys((*_LABELLED, "note"), ("label", "type")),
    **dict.fromkeys(("physdesc", "origination", "repository", "langmaterial"), ("label",)),
    **dict.fromkeys(_MEASURES, ("label", "type", "unit")),
    **dict.fromkeys((*NAMES, "geogname"), ("role", *_AUTHORITY)),
    **dict.fromkeys(_TERMS, _AUTHORITY),
    "unitid": ("label", "type", "identifier", "repositorycode"),
    "unitdate": ("label", "type", "normal", "certainty", "datechar"),
    "date": ("type", "normal", "certainty"),
    "language": ("langcode",),
}
ATTRIBUTES = {element: (*names, "encodinganalog") for element, names in _OFFERED.items()}
ATTRIBUTES["dao"] = ("title",)


def element_for_attribute(elements: Elements, attribute: str) -> str | None:
    """Return the tag of the innermost of `elements` on which EAD allows `attribute`, or None."""
    inward = reversed((*elements.shared, *elements.own))
    return next((name for name in inward if attribute in ATTRIBUTES.get(name, ())), None)
