"""MARCXML, by the MARC 21 analog of each line of the EAD crosswalk."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from mappings.crosswalks.computed_values import holding_archive
from mappings.crosswalks.ead_lines import EadLine, read_lines, read_settings
from mappings.crosswalks.value_sources import NO_GROUP, repetitions
from mappings.formats.base import STAMP_DIGITS, Format, Render, schema_location
from mappings.profile import Profile
from mappings.text import escape
from mappings.units import Unit

NAMESPACE = "http://www.loc.gov/MARC21/slim"
SCHEMA = "http://www.loc.gov/standards/marcxml/schema/MARC21slim.xsd"

_START = f'<record xmlns="{NAMESPACE}" {schema_location(NAMESPACE, SCHEMA)}>'
_INDICATORS = {
    **{"100": "1 ", "110": "2 ", "245": "00", "246": "3 ", "535": "1 ", "700": "1 ", "710": "2 "},
    **{"600": "14", "610": "24", "630": "04", "650": " 4", "651": " 4", "655": " 4"},
    **{"656": " 7", "657": " 7", "773": "0 ", "856": "4 "},
}
# Their subfields come from several lines and make one statement, in this order.
_STATEMENTS = {"245": "af", "300": "abc", "351": "cab", "541": "acde", "852": "abcefj"}
# A record has one title and one main entry; further ones are added entries.
_ADDED_ENTRY = {"100": "700", "110": "710"}
_LANGUAGE_TAGS = ("041", "546")


@dataclass(slots=True)
class _Field:
    tag: str
    subfields: list[tuple[str, str]]


class _Record:
    def __init__(self) -> None:
        self.fields: list[_Field] = []
        self.languages: list[str] = []
        self.has_main_entry = False
        self._statements: dict[str, _Field] = {}
        self._seen: set[tuple[str, str, str, str]] = set()

    def add(self, tag: str, code: str, text: str, role: str = "") -> None:
        if (tag, code, text, role) in self._seen:
            return
        self._seen.add((tag, code, text, role))
        if tag in _ADDED_ENTRY:
            tag = _ADDED_ENTRY[tag] if self.has_main_entry else tag
            self.has_main_entry = True
        if statement := self._statements.get(tag):
            taken = next(
                (subfield for subfield in statement.subfields if subfield[0] == code), None
            )
            if not taken:
                statement.subfields.append((code, text))
                return
            if tag == "245" and code != "a":
                statement.subfields.remove(taken)
                statement.subfields.append((code, f"{taken[1]}; {text}"))
                return
            tag = "246" if tag == "245" else tag
        field = _Field(tag, [(code, text), ("e", role)] if role else [(code, text)])
        self.fields.append(field)
        if tag in _STATEMENTS:
            self._statements.setdefault(tag, field)

    def has(self, tag: str, code: str) -> bool:
        return tag in self._statements and code in dict(self._statements[tag].subfields)

    def as_xml(self) -> str:
        text = ""
        for field in sorted(self.fields, key=lambda field: field.tag):
            tag, subfields = field.tag, field.subfields
            first, second = tuple(_INDICATORS.get(tag, "  "))
            if tag == "245" and self.has_main_entry:
                first = "1"
            if len(subfields) > 1 and (order := _STATEMENTS.get(tag)):
                subfields.sort(key=lambda each: (order + each[0]).index(each[0]))
            elif second == "7":
                subfields.append(("2", "local"))
            text += f'<datafield tag="{tag}" ind1="{first}" ind2="{second}">'
            for code, value in subfields:
                text += f'<subfield code="{code}">{escape(value)}</subfield>'
            text += "</datafield>"
        return text


def _compile(profile: Profile) -> Render | None:
    if not profile.crosswalk("ead"):
        return None
    settings = read_settings(profile)
    plans = {
        level: [
            (line.source.needs, _filler(line))
            for line in read_lines(profile, level, settings)
            if line.marc
        ]
        for level in profile.levels.values()
    }

    def render(unit: Unit) -> str:
        record = _Record()
        if holder := holding_archive(unit):
            record.add("852", "a", holder)
        for needs, fill in plans[unit.level]:
            if needs is None or needs in unit.values:
                fill(unit, record)
        if not record.has("245", "a"):
            record.add("245", "a", unit.name)
        record.fields += _links(unit, record.languages)
        return f"{_START}{_control_fields(unit, record.languages)}{record.as_xml()}</record>"

    return render


def _filler(line: EadLine) -> Callable[[Unit, _Record], None]:
    tag, code = line.marc.split("$")
    read, group = line.source.read, line.source.group
    role = line.attributes.get("role") if tag in (*_ADDED_ENTRY, *_ADDED_ENTRY.values()) else None
    measure = line.attributes.get("unit") if line.marc == "300$a" else None
    # A note keeps the words that explain its value; elsewhere the tag explains it.
    worded = tag == "351" or (tag[0] == "5" and tag != "541")

    def fill(unit: Unit, record: _Record) -> None:
        for entry in repetitions(unit, group) if group else (NO_GROUP,):
            for value in read(unit, entry):
                if tag in _LANGUAGE_TAGS:
                    record.languages += filter(None, [line.language(unit, entry, value)])
                    record.add("546", "a", value)
                elif measure:
                    record.add(tag, code, " ".join([value, *measure.read(unit, entry)]))
                elif worded:
                    before, after = line.before.read(unit, entry), line.after.read(unit, entry)
                    record.add(tag, code, f"{'、'.join(before)}{value}{'、'.join(after)}")
                else:
                    record.add(tag, code, value, "、".join(role.read(unit, entry)) if role else "")

    return fill


def _links(unit: Unit, languages: Sequence[str]) -> Iterator[_Field]:
    if languages:
        yield _Field("041", [("a", code) for code in dict.fromkeys(languages)])
    host = unit.parent
    while host and not host.level.is_record:
        host = host.parent
    if host:
        # Such a host may be only context, with no record for $w to name.
        number = [] if host.level.text.own_row else [("w", _control_number(host))]
        yield _Field("773", [("t", host.name), *number])
    if page := unit.page:
        yield _Field("856", [("u", page)])


def _control_number(unit: Unit) -> str:
    return f"{unit.collection.name}/{unit.key}"


def _control_fields(unit: Unit, languages: Sequence[str]) -> str:
    # Mixed materials under archival control, in Unicode: a collection, a subunit or a lone item.
    rank = "d" if unit.parent else "c" if unit.is_fonds else "m"
    entered = unit.created.replace("-", "")[2:]
    fixed = f"{entered}{_years(unit)}xx {' ' * 17}{languages[0] if languages else 'und'} d"
    return (
        f"<leader>00000np{rank}aa22000007u 4500</leader>"
        f'<controlfield tag="001">{escape(_control_number(unit))}</controlfield>'
        f'<controlfield tag="005">{STAMP_DIGITS}</controlfield>'
        f'<controlfield tag="008">{fixed}</controlfield>'
    )


def _years(unit: Unit) -> str:
    """Write positions 06 to 14 of the 008: the type of date, and two years."""
    days = [day for dating in unit.datings() for day in (dating.earliest, dating.latest) if day]
    if not days:
        return "nuuuuuuuu"
    first, last = min(days)[:4], max(days)[:4]
    return f"s{first}    " if first == last else f"i{first}{last}"


FORMAT = Format("marc21", NAMESPACE, SCHEMA, record=_compile)
