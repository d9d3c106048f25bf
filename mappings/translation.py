"""Translating English texts with the gettext (.po) files in a `translations` folder."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

Language = str  # "en", or the first part of a catalogue's locale, as "zh" is of zh_Hant
ENGLISH = "en"


class Message(NamedTuple):
    """An English text to be translated later. `context` tells identical English texts apart."""

    context: str
    english: str


class Translations:
    def __init__(self, folder: Path) -> None:
        found = sorted(folder.glob("*/LC_MESSAGES/messages.po"))
        self._files = {path.parents[1].name.partition("_")[0]: path for path in found}
        self.languages = [ENGLISH, *self._files]

    def texts(self, language: Language) -> dict[tuple[str, str], str]:
        """Return a language's translations, by context and English text."""
        return _read(self._files[language]) if language in self._files else {}

    def translate(self, message: tuple[str, str], language: Language) -> str:
        """Translate a (context, English text) pair, falling back on the English."""
        return self.texts(language).get(message) or message[1]


@cache
def _read(path: Path) -> dict[tuple[str, str], str]:
    from babel.messages.pofile import read_po  # slow to import, and English never needs it

    with path.open("rb") as file:
        messages = [message for message in read_po(file) if not message.fuzzy]
    return {(message.context or "", str(message.id)): str(message.string) for message in messages}
