"""Matching a name in a record to an authority. An ambiguous name is linked to none.

A name matches an authority of a suitable kind if its `name_key` equals that of the preferred name
or of a variant. Failing that, a name such as `王明(1904-1974)` or `周恩來(翔宇)` matches an
authority that has both the name and the bracketed dates or variant.
"""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache

from mappings.authorities.access_points import MARKED, AccessPoint
from mappings.authorities.authority import KINDS_BY_INDEX, Authority
from mappings.crosswalks.ead_lines import level_lines
from mappings.folding import fold
from mappings.profile import Profile
from mappings.profile.levels import Level
from mappings.text import nfkc

Candidates = Mapping[str, Sequence[Authority]]  # by `name_key` of each of their forms

_LONGEST_KEY = 400
_QUALIFIED = re.compile(r"(.+?)(?:[(（]([^(（]+)[)）]|[,，] *([0-9]{3,4}[-–~～?0-9 ]*)\.?)")
_VARIANT_LABEL = re.compile(r"(?:[字號号諡]|[別别筆笔化本原又乳][名號号])[:： ]\s*(?=\S)")
_YEAR = re.compile(r"[0-9]{3,4}")


@lru_cache(16_384)
def name_key(text: str) -> str:
    """Normalise a name for comparison: fold it, and remove spaces and punctuation."""
    return "".join(filter(_is_significant, fold(text[:_LONGEST_KEY])))[:_LONGEST_KEY]


def keys_of(authority: Authority) -> list[str]:
    """Return an authority's preferred name and its variants, each normalised by `name_key`."""
    variants = (_strip_label(variant) for variant in authority.variants)
    return [key for key in dict.fromkeys(map(name_key, (authority.name, *variants))) if key]


def keys_to_look_up(text: str) -> list[str]:
    """Return the keys to look up for a name: `王明(1904-1974)` gives its own and that of 王明."""
    qualified = _split_qualifier(text)
    return [name_key(text), name_key(qualified[0])] if qualified else [name_key(text)]


def fitting(text: str, kinds: Collection[str], candidates: Candidates) -> list[Authority]:
    """Return the authorities among `candidates` that match a name and are of one of `kinds`."""
    found = [one for one in candidates.get(name_key(text), ()) if one.kind in kinds]
    if found or not (qualified := _split_qualifier(text)):
        return found
    namesakes = (one for one in candidates.get(name_key(qualified[0]), ()) if one.kind in kinds)
    return [one for one in namesakes if _has_qualifier(one, qualified[1])]


def unambiguous_form(authority: Authority, kinds: Collection[str], candidates: Candidates) -> str:
    """Return a way to write an authority's name that matches no other among `candidates`.

    That may be the name with its dates. If every form is ambiguous, return the preferred name.
    """
    variants = [_strip_label(variant) for variant in authority.variants]
    qualified = [authority._replace(dates=variant).label for variant in variants]
    forms = (authority.name, authority.label, *qualified, *variants)
    unambiguous = (form for form in forms if fitting(form, kinds, candidates) == [authority])
    return next(unambiguous, authority.name)


def kinds_for(point: AccessPoint, profile: Profile, level: Level) -> Collection[str]:
    """Return the kinds of authority, such as "person" or "place", that `point` may refer to."""
    if point.field == MARKED:
        return ("person",)
    return _kinds_by_field(profile, level).get(point.field) or KINDS_BY_INDEX[point.index]


def first_year(dates: str) -> str:
    return found[0] if (found := _YEAR.search(nfkc(dates))) else ""


@lru_cache(256)
def _kinds_by_field(profile: Profile, level: Level) -> dict[str, tuple[str, ...]]:
    """Map each name field to the one kind that it holds: person, family or body.

    The kind comes from the field's EAD element. A `persname` field is limited to persons only if
    the level has a `corpname` field too, since otherwise cataloguers type bodies into it.
    """
    lines = level_lines(profile, level)
    paths = {line.path for line in lines}
    found: dict[str, tuple[str, ...]] = {}
    for line in lines:
        outer, _, element = line.path.rpartition("/")
        kind = {"corpname": "body", "famname": "family", "persname": "person"}.get(element)
        if kind and (kind != "person" or f"{outer}/corpname" in paths):
            found |= {field.name: (kind,) for field in line.subject if field.text.index == "name"}
    return found


def _is_significant(character: str) -> bool:
    category = unicodedata.category(character)
    is_noise = category[0] in "PZ" or category in ("Cc", "Cf") or character in "~−"
    return character == "#" or not is_noise


def _strip_label(variant: str) -> str:
    """Strip a label such as 字 or 筆名 from a variant: `字：翔宇` gives 翔宇."""
    return variant[label.end() :] if (label := _VARIANT_LABEL.match(variant)) else variant


def _split_qualifier(text: str) -> tuple[str, str] | None:
    """Split `王明(1904-1974)` or `Wang, Ming, 1904-1974` into (name, qualifier), or return None."""
    found = len(text) <= _LONGEST_KEY and _QUALIFIED.fullmatch(text)
    return (found[1], found[2] or found[3]) if found else None


def _has_qualifier(authority: Authority, qualifier: str) -> bool:
    own = (*keys_of(authority), name_key(authority.dates), first_year(authority.dates))
    return name_key(_strip_label(qualifier)) in filter(None, own)
