"""Cleaning and validating an authority's fields, as typed in a spreadsheet or a form."""

import re
from collections.abc import Iterable, Mapping
from urllib.parse import urlsplit

from mappings.authorities.authority import KINDS
from mappings.authorities.matching import name_key
from mappings.crosswalks.ead_attributes import uri as as_uri
from mappings.problems import ErrorType, Problem
from mappings.profile.fields import GROUP_SEPARATOR, join_entries, split_entries
from mappings.text import strip_name_marks, xml_safe

# An authority's values as they are stored, by field. Variants stand one to a line.
Values = dict[str, str]

FIELDS = ("name", "kind", "variants", "dates", "uri", "note")
LONGEST = {"name": 200, "variants": 200, "dates": 100, "uri": 500, "note": 10_000}
MOST_VARIANTS = 200

NO_NAME = ErrorType("authority-no-name", "a name is needed, with at least one letter or digit")
TOO_LONG = ErrorType(
    "authority-too-long", "“{start}…” is longer than {most:,} characters; shorten it"
)
TOO_MANY_VARIANTS = ErrorType(
    "authority-many-variants", "a name may have up to {most} variants; remove some"
)
UNKNOWN_KIND = ErrorType(
    "authority-unknown-kind",
    "“{value}” is no kind of name; write person, family, body, place or subject, or 人名, 家族, "
    "團體, 地名 or 主題",
)
BAD_URI = ErrorType(
    "authority-bad-uri",
    "“{value}” is not one web address; write it whole, from http:// or https://, with no spaces",
)

_KIND_WORDS = {
    "person": "persons people personal personalname persname individual 人 人名 人物 個人 人員",
    "family": "families familyname famname 家族 家族名 家庭",
    "body": "bodies corporate corporatebody corporatename corpname organisation organization "
    "institution agency 團體 團體名 團體名稱 機關 機關名 機關團體 機構 組織 單位 法人",
    "place": "places placename geographic geographicname geogname location 地 地名 地點 地方",
    "subject": "subjects topic topical term keyword 主題 主題詞 標題 關鍵詞 關鍵字 件名",
}
_HAN = "\u3400-\u9fff\U00020000-\U0003ffff"
# A comma or a slash parts Chinese names only, since `Chiang, Kai-shek` is one name.
_BETWEEN_VARIANTS = re.compile(f"[;；、\n]|(?<=[{_HAN}])[,，/／]|[,，/／](?=\\s*[{_HAN}])")


def checked(typed: Mapping[str, str]) -> tuple[Values, list[Problem]]:
    """Clean and validate an authority's typed fields. Return (values to store, errors).

    Each error has the field's name as its column.
    """
    values = {field: _tidy(field, text) for field, text in typed.items()}
    problems = []
    if not name_key(values["name"]):
        problems.append(NO_NAME().at(column="name"))
    if kind := values.get("kind"):
        values["kind"] = _parse_kind(kind)
        if not values["kind"]:
            problems.append(UNKNOWN_KIND(value=kind[:40]).at(column="kind"))
    if "variants" in values:
        variants = [text for text in values["variants"].split("\n") if text != values["name"]]
        values["variants"] = "\n".join(dict.fromkeys(variants))
        if values["variants"].count("\n") >= MOST_VARIANTS:
            problems.append(TOO_MANY_VARIANTS(most=MOST_VARIANTS).at(column="variants"))
    if (address := values.get("uri")) and not _is_web_address(address):
        problems.append(BAD_URI(value=address[:80]).at(column="uri"))
    for field, most in LONGEST.items():
        value = values.get(field, "")
        if len(text := max(value.split("\n"), key=len) if field == "variants" else value) > most:
            problems.append(TOO_LONG(start=text[:20], most=most).at(column=field))
    return values, problems


def split_variants(cell: str) -> list[str]:
    """Split a cell into variant names at `;`, `、`, line breaks and the like.

    If the cell contains `|`, split only at `|` and line breaks.
    """
    return split_entries(cell) if GROUP_SEPARATOR.search(cell) else _BETWEEN_VARIANTS.split(cell)


def join_variants(variants: Iterable[str]) -> str:
    """Write variants as one cell that `split_variants` reads back."""
    variants = list(variants)
    cell = join_entries(variants)
    return cell if not cell or split_variants(cell) == variants else f"{cell} |"


def _tidy(field: str, typed: str) -> str:
    text = xml_safe(typed).replace("\r\n", "\n").replace("\r", "\n")
    if field == "note":
        return text.strip()
    lines = text.split("\n") if field == "variants" else [text]
    return "\n".join(filter(None, (" ".join(strip_name_marks(line).split()) for line in lines)))


def _parse_kind(word: str) -> str:
    for kind in KINDS:
        if name_key(word) in map(name_key, (kind, *_KIND_WORDS[kind].split())):
            return kind
    return ""


def _is_web_address(text: str) -> bool:
    try:
        parts = urlsplit(text)
    except ValueError:
        return False
    is_whole = text.isprintable() and " " not in text and parts.hostname
    is_one = not re.search(r"[;；,，|、]https?://", text)
    return bool(is_whole and is_one and as_uri(text).lower().startswith(("http://", "https://")))
