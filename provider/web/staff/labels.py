"""Translated labels for the program's internal terms. Templates have this module as `words`."""

import re
import time
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache
from statistics import mode
from typing import Any

from loaders.catalogue.differences import FEED, IMAGES, KEY, PARENT
from mappings.problems import Problem
from mappings.profile import Profile
from mappings.profile.fields import Field
from mappings.profile.files import ProfileFiles
from mappings.profile.levels import Level
from mappings.translation import Message
from provider.accounts import ROLES
from provider.jobs import web_messages
from provider.web.language import gettext, language, translate
from provider.web.language import term as profile_term
from provider.web.public.authorities import kind_label
from provider.web.public.displays import label_parts

# These are stored and published in Chinese, in an English catalogue too.
_RESTRICTIONS = {
    "開放": "open",
    "限閱": "restricted",
    "限印": "no copies",
    "不開放": "closed",
    "館內閱覽": "reading room only",
    "普通": "unclassified",
    "密": "confidential",
    "機密": "secret",
    "極機密": "highly secret",
    "絕對機密": "top secret",
    "已解密": "declassified",
}
_TERMS = {
    "added": Message("label", "Added"),
    "changed": Message("label", "Changed"),
    "unchanged": Message("label", "Unchanged"),
    "withdrawn": Message("label", "Withdrawn"),
    "withheld": Message("label", "Withheld"),
    "opened": Message("label", "Opened"),
    "closed": Message("label", "Newly withheld"),
    "skipped": Message("label", "Skipped"),
    "load": Message("label", "File load"),
    "harvest": Message("label", "Harvest"),
    "form": Message("label", "Form"),
    "undo": Message("label", "Undo"),
    "republish": Message("label", "Republish"),
    "codes": Message("label", "Code table"),
    "profile": Message("label", "Profile"),
    "names": Message("label", "Authority file"),
    "merge": Message("label", "Merge"),
    "merged": Message("label", "Merged"),
    "deleted": Message("label", "Deleted"),
    "export": Message("label", "Export"),
    "check": Message("label", "Readiness"),
    "create": Message("label", "New"),
    "edit": Message("label", "Edit"),
    "delete": Message("label", "Delete"),
    "batch": Message("label", "Batch edit"),
    "batch set": Message("label", "Set a value"),
    "batch fill": Message("label", "Fill where empty"),
    "batch add": Message("label", "Add a value"),
    "batch replace": Message("label", "Replace text"),
    "batch restrict": Message("label", "Restrict or open"),
    "batch move": Message("label", "Move"),
    "batch delete": Message("label", "Delete"),
    "running": Message("label", "Running"),
    "previewed": Message("label", "To confirm"),
    "surveyed": Message("label", "Columns to describe"),
    "refused": Message("label", "Refused"),
    "applied": Message("label", "Done"),
    "written": Message("label", "Ready"),
    "interrupted": Message("label", "Interrupted"),
    "cancelled": Message("label", "Cancelled"),
    "feed": Message("label", "Feed"),
    "backup": Message("label", "Backup"),
    "feed new": Message("label", "Not yet run"),
    "feed loaded": Message("label", "Loaded"),
    "feed held": Message("label", "Held"),
    "feed failed": Message("label", "Failed"),
    "feed overdue": Message("label", "Overdue"),
    "harvesting": Message("label", "Harvesting"),
    "starting": Message("label", "Starting"),
    "waiting": Message("label", "Waiting for another load to end"),
    "reading": Message("label", "Reading and checking"),
    "publishing": Message("label", "Making the records"),
    "exporting": Message("label", "Exporting"),
    "error": Message("label", "Error"),
    "warning": Message("label", "Warning"),
    KEY: Message("label", "Key"),
    PARENT: Message("label", "Place"),
    FEED: Message("label", "Feed"),
    IMAGES: Message("label", "Images"),
    "images": Message("label", "Images"),
}
_INTERNAL_KEY = re.compile("levels › .+? › fields › (.+) › internal", re.DOTALL)
# A quotation, which is left as it is, or (group 1) a whole Chinese word with no bracket after it.
_QUOTATION_OR_NAME = re.compile(
    r"“[^”]*”|(?<![^\s(])([\u4e00-\u9fff-]+)(?=[,;:.)]+(?: |$)|$| (?!\())"
)
_AUTHORITY_FIELDS = {
    "name": Message("authority", "Preferred name"),
    "kind": Message("authority", "Kind"),
    "variants": Message("authority", "Variants"),
    "dates": Message("authority", "Dates"),
    "uri": Message("authority", "URI"),
    "note": Message("authority", "Note"),
    "status": Message("authority", "Status"),
}


def term(name: str) -> str:
    return translate(_TERMS[name]) if name in _TERMS else name


def changed_field(name: str, level: Level | None = None) -> str:
    """Return the label of a changed field, for the history. With `level`, use its form label."""
    if level and name in level.fields:
        return label(level.fields[name])
    return term(name) if name in (PARENT, FEED, KEY, IMAGES) else glossed(profile_term(name))


def glossed(name: str) -> str:
    """Return a field's name. English pages gloss a built-in Chinese one, as in "題名 (Title)"."""
    english = language() == "en" and not name.isascii() and _english_labels().get(name)
    return f"{name} ({english})" if english else name


@cache
def _english_labels() -> dict[str, str]:
    """Return the most common English label of each field name in the built-in profiles."""
    files = ProfileFiles()
    found: dict[str, list[str]] = {}
    for built_in in map(files.read, files.names()):
        for profile_level in built_in.levels.values():
            for name, field in profile_level.fields.items():
                if field.text.en:
                    found.setdefault(name, []).append(field.text.en.replace(">", "›"))
    return {name: mode(english) for name, english in found.items()}


def hidden_or_shown(fields: Iterable[tuple[str, str, str]]) -> list[str]:
    """Return a sentence for each field that a profile change hides or makes public.

    `fields` holds the profile's changes, as (TOML key, old value, new value).
    """
    return [
        gettext("{column} will be hidden from the public.", column=found[1])
        if new == "true"
        else gettext("{column} will be public.", column=found[1])
        for key, _, new in fields
        if (found := _INTERNAL_KEY.fullmatch(key))
    ]


def code_term(text: str) -> str:
    """Return a code table's term. English pages gloss restrictions, as in "限閱 (restricted)"."""
    meaning = _RESTRICTIONS.get(text) if language() == "en" else None
    return f"{text} ({meaning})" if meaning else text


def authority_field(name: str) -> str:
    return translate(_AUTHORITY_FIELDS[name])


def authority_changes(fields: Iterable[tuple[str, str, str]]) -> list[tuple[str, ...]]:
    """Translate an authority's changes, given as (field, old value, new value), for display."""

    def worded(field: str, value: str) -> str:
        if field == "status":
            return " ".join(map(term, value.split()))
        return kind_label(value) if field == "kind" and value else value

    return [
        (authority_field(field), worded(field, old), worded(field, new))
        for field, old, new in fields
    ]


def elements(names: Iterable[str]) -> str:
    """Join the names of Dublin Core elements with commas, in the page's language."""
    return gettext(", ").join(map(profile_term, names))


def choice(flag: str) -> str:
    return translate(web_messages.CHOICES[flag])


def role(name: str) -> str:
    return profile_term(ROLES[name].zh, ROLES[name].en) if name in ROLES else name


def level(level: Level) -> str:
    return profile_term(level.name, level.text.en)


def profile(profile: Profile) -> str:
    return profile_term(profile.title, profile.text.title_en)


def label(field: Field) -> str:
    return " › ".join(label_parts(field))


def message(problem: Problem, beside: Field | None = None) -> str:
    """Return a problem's message in the reader's language.

    If the message is shown `beside` a form field, it names that field by its label.
    """
    if beside and problem.values.get("field") == beside.name:
        problem = replace(problem, values={**problem.values, "field": label(beside)})
    return sentence(web_messages.message(problem, language()))


def sentence(text: str) -> str:
    """Capitalise a message and gloss its field names, if the page is in English."""
    text = _QUOTATION_OR_NAME.sub(lambda found: glossed(found[1]) if found[1] else found[0], text)
    first = text.split(" ")[0]
    return text[0].upper() + text[1:] if first.isalpha() and language() == "en" else text


def when(seconds: int) -> str:
    return time.strftime("%Y-%m-%d %H:%M", time.localtime(seconds))


def load_kind(kind: str, summary: Mapping[str, Any]) -> str:
    if summary.get("form", {}).get("action", "").startswith("batch"):
        return term("batch")
    if kind == "republish" and "profile" in summary:
        return term("profile")
    return term("codes" if kind == "republish" and "code_table" in summary else kind)


def load_subject(summary: Mapping[str, Any]) -> str:
    if "undoes" in summary:
        return gettext("Load {number}", number=summary["undoes"])
    if "code_table" in summary:
        return " / ".join(summary["code_table"])
    if "profile" in summary:
        profile_name = term("profile") + gettext(": ") + summary["profile"]
        return gettext(", ").join([*summary["files"][1:], profile_name])
    if form := summary.get("form"):
        return term(form["action"]) + gettext(": ") + str(form["name"])
    return gettext(", ").join(summary["files"] or summary["collections"])
