"""Building a MARC 21 record's data fields from single values."""

from collections.abc import Sequence

from mappings.formats.marc_data_fields import DataField
from mappings.formats.marc_indicators import indicators, nonfiling_characters
from mappings.image_links import ImageLink

# Tags that gather subfields from several crosswalk lines into one field, with the subfields' order.
_GATHERED_TAGS = {"245": "afg", "300": "abc", "351": "cab", "541": "acde", "852": "abcefjz"}
# A record has one title and one main entry; further ones are added entries.
_ADDED_ENTRY = {"100": "700", "110": "710"}


class MarcBuilder:
    """Collects one record's data fields as the crosswalk's lines add values."""

    def __init__(self) -> None:
        self.languages: list[str] = []
        self._fields: list[DataField] = []
        self._gathered: dict[str, DataField] = {}
        self._has_main_entry = False
        self._seen: set[tuple[str, ...]] = set()  # each a tag, a code, a text and a role

    def add(
        self, tag: str, code: str, text: str, role: str = "", *, family: bool = False, uri: str = ""
    ) -> None:
        """Add a value as subfield `code` of field `tag`. A duplicate is skipped.

        Each value makes a new field, except that 245, 300, 351, 541 and 852 gather their subfields
        into one.
        """
        if self._is_repeated(tag, code, text, role):
            return
        if tag in _ADDED_ENTRY:
            tag = _ADDED_ENTRY[tag] if self._has_main_entry else tag
            self._has_main_entry = True
        if gathered := self._gathered.get(tag):
            if not self.has(tag, code):
                gathered.subfields.append((code, text))
                return
            if tag in ("245", "300") and code != "a":
                self._extend(tag, code, f"; {text}")
                return
            tag = "246" if tag == "245" else tag
        subfields = [(code, text), ("e", role)] if role else [(code, text)]
        if uri:
            subfields.append(("0", uri))
        field = DataField(tag, indicators(tag, text, family=family), subfields)
        if field.indicators[1] == "7":  # which says that $2 names the vocabulary
            subfields.append(("2", "local"))
        self._fields.append(field)
        if tag in _GATHERED_TAGS:
            self._gathered.setdefault(tag, field)

    def add_location(self, code: str, text: str, label: str = "") -> None:
        """Add a subfield to the record's one 852 (location), joining it to any earlier value."""
        if not self.has("852", code):
            self.add("852", code, text)
        elif code == "c":  # two boxes may each have a folder 1
            self._extend("852", code, f", {text}")
        elif not self._is_repeated("852", code, text, ""):
            if code not in "bez":
                code, text = "z", f"{label}：{text}" if label else text
            if self.has("852", code):
                self._extend("852", code, f"; {text}")
            else:
                self._gathered["852"].subfields.append((code, text))

    def add_link(self, link: ImageLink) -> None:
        """Add an 856 (electronic location) field for an image link, unless it is a duplicate."""
        if not self._is_repeated("856", "u", link.address, ""):
            subfields = [("3", link.role.value), ("q", link.media_type), ("u", link.address)]
            self._fields.append(DataField("856", "41", [pair for pair in subfields if pair[1]]))

    def has(self, tag: str, code: str) -> bool:
        return tag in self._gathered and code in dict(self._gathered[tag].subfields)

    def finish(self, title_languages: Sequence[str]) -> list[DataField]:
        """Sort subfields, set the title's indicators, and return the fields. Call this last."""
        for tag, field in self._gathered.items():
            if len(field.subfields) > 1:
                _sort_by_code(field.subfields, _GATHERED_TAGS[tag])
        title = self._gathered["245"]
        skipped = nonfiling_characters(title.subfields[0][1], title_languages)
        title.indicators = f"{self._has_main_entry:d}{skipped}"
        if (physical := self._gathered.get("300")) and not self.has("300", "a"):
            # A 300 needs an extent ($a). Without one, dimensions go to 340 and the rest to 500.
            position = self._fields.index(physical)
            self._fields[position : position + 1] = [
                DataField("340", "  ", [("b", text)])
                if code == "c"
                else DataField("500", "  ", [("a", text)])
                for code, text in physical.subfields
            ]
        return self._fields

    def _is_repeated(self, *value: str) -> bool:
        repeated = value in self._seen
        self._seen.add(value)
        return repeated

    def _extend(self, tag: str, code: str, more: str) -> None:
        subfields = self._gathered[tag].subfields
        subfields[:] = [(own, text + more if own == code else text) for own, text in subfields]


def _sort_by_code(subfields: list[tuple[str, str]], order: str) -> None:
    subfields.sort(key=lambda subfield: (order + subfield[0]).index(subfield[0]))
