"""Cleaning texts into attribute values that both releases of the EAD 2002 schema accept."""

import re
from collections.abc import Callable
from pathlib import Path
from urllib.parse import quote

from mappings.crosswalks.languages import language_code
from mappings.text import escape_attribute

COUNTRIES = frozenset(Path(__file__).with_name("iso3166-1.txt").read_text("ascii").split())

_DAY = "(?:0[1-9]|[12][0-9]|3[01])"
_MONTH = "(?:0[1-9]|1[0-2])"
_DATE = f"-?[012][0-9]{{3}}(?:{_MONTH}{_DAY}|-{_MONTH}(?:-{_DAY})?)?"
_NORMAL = re.compile(f"{_DATE}(?:/{_DATE})?")
_AGENCY = re.compile("([A-Za-z]{1,4})-[A-Za-z0-9:-]{1,11}")
# Validators follow XML 1.0's fourth edition here, which knows fewer letters than Unicode does.
_NOT_IN_TOKEN = re.compile("[^-.:_0-9A-Za-zÀ-ÖØ-öø-ÿぁ-ゔァ-ヺ一-龥]+")
_STRAY_PERCENT = re.compile("%(?![0-9A-Fa-f]{2})")
_PLAIN_URL = re.compile(r"https?://[\w.-]+(?::[0-9]{1,5})?/[\w./-]*", re.ASCII)
_URI = re.compile(
    r"(?:(?:[A-Za-z][A-Za-z0-9+.-]*:)?//(?:[^/?#@]*@)?[^/?#@:]*(?::[0-9]{1,5})?(?:[/?][^#]*)?"
    r"|[A-Za-z][A-Za-z0-9+.-]*:(?!//)[^#]+"
    r"|(?!//)[^:/?#]*(?:[/?][^#]*)?)"
    r"(?:#[^#]*)?"
)


def token(text: str) -> str:
    return _NOT_IN_TOKEN.sub("_", text).strip("_")


def agency_code(text: str) -> str:
    """Return the text if it is an ISIL, such as `TW-0230`, and else ""."""
    match = _AGENCY.fullmatch(text)
    return text if match and (len(match[1]) != 2 or match[1] in COUNTRIES) else ""


def uri(text: str) -> str:
    """Escape a text so that it is a valid `anyURI`."""
    if _PLAIN_URL.fullmatch(text):  # as a record's own address is; this test is far quicker
        return text
    quoted = _STRAY_PERCENT.sub("%25", quote(text, safe="%:/?#@!$&'()*+,;="))
    return quoted if _URI.fullmatch(quoted) else quote(text, safe="")


_CLEANERS: dict[str | tuple[str, str], Callable[[str], str]] = {
    "normal": lambda text: text if _NORMAL.fullmatch(text) else "",
    "langcode": language_code,
    "repositorycode": agency_code,
    "source": token,
    ("container", "type"): token,
    ("unitdate", "type"): lambda text: text if text in ("inclusive", "bulk") else "",
}


def attribute_writer(element: str, name: str) -> Callable[[str], str]:
    """Return a function that formats a value as ` name="value"`, or "" if EAD forbids it."""
    clean = _CLEANERS.get((element, name)) or _CLEANERS.get(name) or str
    start = f' xlink:{name}="' if element == "dao" else f' {name}="'
    return lambda text: f'{start}{escape_attribute(value)}"' if (value := clean(text)) else ""
