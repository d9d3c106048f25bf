"""Converting a MARC 21 bibliographic record into the fields of the profile `dc`."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator

from loaders.readers.ead.loss_warnings import LEFT_OUT
from loaders.readers.flat_records import KEY, FlatRecord, Losses, joined
from loaders.readers.marc.record import MarcField, MarcRecord
from mappings import access
from mappings.access.other_systems import browsing_of_subfield, is_private_field, strictest
from mappings.problems import WarningType
from mappings.text import compose_accents

PRIVATE = WarningType(
    "marc-private",
    "These fields are local, or are notes that may be private, and were left out: {counts}.",
)

_NAME = "abcdgjnqu"
_HEADING = "abcdfgklmnopqrstuvxyz"
_LINK = "iastbdghkn"
# By tags: each element that a field fills, and the subfields that it takes. None takes a
# nonpublic note, which is $x outside the subject headings.
_CROSSWALK: dict[str, list[tuple[str, str]]] = {
    "245": [("title", "abknps"), ("date", "f"), ("description", "c")],
    "130 240 242 246 247": [("title", "abdfgklmnoprs")],
    "100 110 111": [("creator", _NAME)],
    "700 710 711 720": [("contributor", _NAME), ("relation", "tp")],
    "600 610 611 630 647 650 654 656 657": [("subject", _HEADING)],
    "648 651 662 751 752": [("coverage", _HEADING)],
    "653": [("subject", "a")],
    "655": [("type", "avxyz")],
    "260 264": [("publisher", "ab"), ("date", "c")],
    "300": [("format", "3abcefg")],
    "340": [("format", "3abcde")],
    "250 254 255 310 351 362": [("description", "3abc")],
    "500 501 502 504 508 511 515 518 520 521 522 525 545 546 550 555 561 580 581 585 586 588": [
        ("description", "3abcdopu")
    ],
    "505": [("description", "agrt")],
    "524": [("description", "3a")],
    "541": [("description", "3acd")],
    "583": [("description", "3acz")],
    "506 540 542": [("rights", "3abcdfglu")],
    "533 534 535": [("source", "3pabcdefnt")],
    "530 544": [("relation", "3abcdnu")],
    "440 490 730 740 800 810 811 830": [("relation", "adnptv")],
    "760 762 765 767 770 772 773 774 775 776 777 780 785 786 787": [("relation", _LINK)],
    "010 020 022 024 028": [("identifier", "a")],
    "852": [("source", "ab"), ("identifier", "hij")],
    "856": [("identifier", "u")],
    "041": [("language", "ad")],
}
_BY_TAG = {tag: targets for tags, targets in _CROSSWALK.items() for tag in tags.split()}
_EACH_SUBFIELD_A_VALUE = frozenset({"041", "653", "856"})
_SUBDIVISIONS = frozenset("vxyz")
_SUBJECT_TAGS = ("6", "75")
_TYPES = {
    "Text": "at",
    "NotatedMusic": "cd",
    "Cartographic": "ef",
    "MovingImage": "g",
    "Sound": "ij",
    "StillImage": "k",
    "Software": "m",
    "MixedMaterial": "op",
    "PhysicalObject": "r",
}
_LINKAGE = re.compile(r"(\d{3})-(\d+)")
_EAST_ASIAN = re.compile("[\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af\U00020000-\U0003ffff]")
# A full stop after an initial or a short abbreviation belongs to the word.
_FINAL_STOP = re.compile(r"(?:(?<=[^\W\d]{4})|(?<=[\d)\]?])|(?<=[\u3040-\ud7af]))\.$")


def is_bibliographic(record: MarcRecord) -> bool:
    """Tell whether a record is bibliographic, not authority, holdings or another kind."""
    return record.leader[6:7] not in tuple("zuvxywq")


def marc_cells(record: MarcRecord, losses: Losses) -> FlatRecord:
    """Convert a MARC record to Dublin Core fields. Count the tags that are skipped in `losses`."""
    left_out, private = (losses.setdefault(kind, Counter()) for kind in (LEFT_OUT, PRIVATE))
    values: defaultdict[str, list[str]] = defaultdict(list)
    fields = list(_with_other_scripts(record))
    # The title proper comes first, though a uniform title has an earlier tag.
    for field, is_private in sorted(fields, key=lambda pair: pair[0].tag != "245"):
        if is_private:
            private[field.tag] += 1
        elif targets := _crosswalk_of(field):
            for element, codes in targets:
                values[element] += _texts(field, codes, element)
            read = "6" + "".join(codes for _, codes in targets)
            left_out.update(
                {f"{field.tag}${code}" for code, _ in field.subfields if code not in read}
            )
        elif field.tag not in ("001", "003", "008"):
            left_out[field.tag] += 1
    _add_coded_values(record, values)
    marks = {
        browsing_of_subfield(
            field.tag, field.indicators, code, value.strip()
        ): f"{field.tag}${code}"
        for field, _ in fields
        for code, value in field.subfields
    }
    browsing = strictest(marks)
    cells = joined(values) | {KEY: _key(record), access.BROWSING: browsing}
    return FlatRecord(
        {name: cell for name, cell in cells.items() if cell},
        record.leader[5:6] == "d" or record.values("DEL", "a") == ["Y"],  # the latter is Aleph's
        marks[browsing] if browsing == access.CLOSED else "",
    )


def _with_other_scripts(record: MarcRecord) -> Iterator[tuple[MarcField, bool]]:
    """Yield (field, is_private) for each field, giving an 880 the tag of its linked field.

    An 880 repeats another field in a different script. In such a pair, Chinese, Japanese or Korean
    comes before the romanisation, and if either field is private, both are.
    """
    groups: dict[object, list[MarcField]] = {}
    for index, field in enumerate(record.fields):
        link = _LINKAGE.match("".join(field.values("6")))
        if link and field.tag == "880":
            field = field._replace(tag=link[1])
        pair = (field.tag, link[2].lstrip("0")) if link and link[2].strip("0") else index
        groups.setdefault(pair, []).append(field)
    for group in groups.values():
        is_private = any(is_private_field(field.tag, field.indicators) for field in group)
        for field in sorted(group, key=_lacks_east_asian_script):
            yield field, is_private


def _lacks_east_asian_script(field: MarcField) -> bool:
    return not any(_EAST_ASIAN.search(value) for _, value in field.subfields)


def _crosswalk_of(field: MarcField) -> list[tuple[str, str]]:
    if field.tag == "264" and field.indicators[1] in "234":  # distributed, made, or copyrighted
        return [("description", "abc")]
    if field.tag == "856" and field.indicators[1] == "2":  # a related resource
        return [("relation", "u")]
    return _BY_TAG.get(field.tag, [])


def _texts(field: MarcField, codes: str, element: str) -> list[str]:
    if field.tag == "041":  # older records run their codes together
        return re.findall("[a-z]{3}", " ".join(field.values(codes)).lower())
    if field.tag in _EACH_SUBFIELD_A_VALUE:
        return field.values(codes)
    text = ""
    for code, value in field.subfields:
        # 245$h is the medium, which ends in the next part's punctuation.
        if code == "h" and field.tag == "245":
            text += value.partition("]")[2].rstrip(".")
        elif value and code and code in codes:
            if code in _SUBDIVISIONS and field.tag.startswith(_SUBJECT_TAGS) and text:
                text = f"{_trimmed(text)}--{value}"
            else:
                text += f" {value.rstrip(':')}:" if code == "3" else f" {value}"
    text = compose_accents(text.strip())
    return [text if element in ("description", "rights") else _trimmed(text)]


def _trimmed(text: str) -> str:
    """Strip trailing ISBD punctuation, such as " /", " :" or a final full stop."""
    return _FINAL_STOP.sub("", text.rstrip(" /:;,=，：；／"))


def _add_coded_values(record: MarcRecord, values: defaultdict[str, list[str]]) -> None:
    """Add to `values` the type, language and fallback date coded in the leader and field 008."""
    leader, fixed = record.leader.ljust(8), record.control("008").ljust(38)
    kinds = [name for name, codes in _TYPES.items() if leader[6] in codes]
    values["type"][:0] = ["Collection"] * (leader[7] in "cd") + kinds
    if re.fullmatch("(?!und|zxx)[a-z]{3}", fixed[35:38]):
        values["language"].insert(0, fixed[35:38])
    start, end = fixed[7:11], fixed[11:15]
    if not any(values["date"]) and fixed[6] != "b" and re.fullmatch("(?!0000|9999)[0-9]{4}", start):
        is_range = fixed[6] in "dikmq" and end.isdecimal() and start < end < "9999"
        values["date"].append(f"{start}/{end}" if is_range else start)


def _key(record: MarcRecord) -> str:
    """Return a record's key, from its control number: "003-001", or else field 010 or 035.

    Return "" if it has none of these.
    """
    if number := "".join(record.control("001").split()):
        agency = "".join(record.control("003").split())
        return f"{agency}-{number}" if agency else number
    numbers = (*record.values("010", "a"), *record.values("035", "a"))
    return "".join(numbers[0].split()) if numbers else ""
