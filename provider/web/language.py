"""The reader's language, and translating the pages' texts into it."""

from pathlib import Path
from urllib.parse import urlencode

from flask import Response, request

from mappings.config_errors import read_toml
from mappings.translation import Language, Message
from provider import translations
from provider.translations import PAGE_TEXTS

_NAME = "lang"  # the language switch's query argument, and the cookie that remembers the choice
_ENVIRON_KEY = "fondsfeed.language"
_CHINESE_TERMS: dict[str, str] = read_toml(Path(translations.__file__).with_name("terms.zh.toml"))
_A_YEAR = 365 * 24 * 3600


def language() -> Language:
    """Return the language chosen with the page's language switch, or else the browser's.

    A browser that asks only for other languages gets English. One that names none gets Chinese.
    """
    environ = request.environ
    chosen: Language = environ.get(_ENVIRON_KEY) or environ.setdefault(_ENVIRON_KEY, _choose())
    return chosen


def _choose() -> Language:
    accepted = [tag[:2].lower() for tag, quality in request.accept_languages if quality]
    for code in (request.args.get(_NAME), request.cookies.get(_NAME), *accepted):
        if code in PAGE_TEXTS.languages:
            return str(code)
    return "en" if set(accepted) - {"*"} else "zh"


def gettext(english: str, /, **values: object) -> str:
    """Translate a text and fill its `{placeholders}`. Templates have this as `_`, and escape it."""
    return pgettext("", english, **values)


def pgettext(context: str, english: str, /, **values: object) -> str:
    """Translate a text like `gettext`. `context` tells apart texts with the same English."""
    text = translate(Message(context, english))
    return text.format_map(values) if values else text


def translate(message: Message) -> str:
    return PAGE_TEXTS.translate(message, language())


def term(name: str, english: str = "") -> str:
    """Return a field's or level's name in the reader's language: in Chinese, or else `english`."""
    return chinese_term(name) if language() == "zh" and name else english or name


def chinese_term(name: str) -> str:
    return _CHINESE_TERMS.get(name.lower(), name)


def this_page(**changes: object) -> str:
    """Return this page's query string with `changes` applied. An empty value drops an argument."""
    kept = [
        (name, value)
        for name, value in request.args.items(multi=True)
        if name not in changes and name != _NAME
    ]
    query = urlencode(kept + [(name, str(value)) for name, value in changes.items() if value])
    return f"?{query}"


def remember_language(response: Response) -> None:
    response.vary.update(["Accept-Language", "Cookie"])
    if (chosen := request.args.get(_NAME)) in PAGE_TEXTS.languages:
        path = request.root_path or "/"
        response.set_cookie(_NAME, chosen, _A_YEAR, path=path, httponly=True, samesite="Lax")
