"""Suggesting the field that an unknown heading was meant to name."""

import re
from collections.abc import Mapping

from mappings.profile.fields import Field
from mappings.text import fold_heading, nearest

# How alike a heading and a field's name must be. Two English phrases share many letters by chance.
_ALIKE_IN_LETTERS, _ALIKE_IN_CHARACTERS = 0.82, 0.66
_FILLERS = frozenset({"of", "the", "and", "for", "on"})


def likely_field(heading: str, spellings: Mapping[str, Field]) -> Field | None:
    """Guess the field that an unknown column heading means, by its words or spelling, or None."""
    if words := _words(heading):
        for field in spellings.values():
            if words in map(_words, (field.label, field.text.en, *field.text.aliases)):
                return field
    folded = fold_heading(heading)
    cutoff = _ALIKE_IN_LETTERS if folded.isascii() else _ALIKE_IN_CHARACTERS
    return spellings.get(nearest(folded, spellings, cutoff) or "")


def _words(name: str) -> set[str]:
    found = re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[^\W_]+", name)
    return {word.lower().removesuffix("s") for word in found} - _FILLERS
