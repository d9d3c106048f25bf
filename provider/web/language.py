"""The reader's language, and wording given in both at the point of use."""

from pathlib import Path
from urllib.parse import urlencode

from flask import Response, request

from mappings.mistakes import read_toml
from mappings.problems import Language

_NAME = "lang"  # of the switch's argument, and of the cookie that remembers it
_KEPT = "fondsfeed.language"
_TERMS: dict[str, str] = read_toml(Path(__file__).with_name("terms.toml"))
_A_YEAR = 365 * 24 * 3600
_LANGUAGES: dict[str, Language] = {"zh": "zh", "en": "en"}


def language() -> Language:
    """The switch's choice, else the browser's. One that wants neither language gets English."""
    environ = request.environ
    chosen: Language = environ.get(_KEPT) or environ.setdefault(_KEPT, _choose())
    return chosen


def _choose() -> Language:
    wishes = [tag[:2].lower() for tag, quality in request.accept_languages if quality]
    for wish in (request.args.get(_NAME), request.cookies.get(_NAME), *wishes):
        if wish in _LANGUAGES:
            return _LANGUAGES[wish]
    return "en" if set(wishes) - {"*"} else "zh"


def t(en: str, zh: str, /, **values: object) -> str:
    """Plain text, which templates escape. `values` fill `{placeholders}`."""
    wording = zh if language() == "zh" and zh else en or zh
    return wording.format_map(values) if values else wording


def term(name: str, english: str = "") -> str:
    """The name that a profile gives a field or a level, for the reader."""
    return t(english or name, _TERMS.get(name.lower(), name))


def this_page(**changes: object) -> str:
    """A link to this page, from its `?` on, with some arguments replaced, or dropped by `None`."""
    kept = [
        (name, value)
        for name, value in request.args.items(multi=True)
        if name not in changes and name != _NAME
    ]
    query = urlencode(kept + [(name, str(value)) for name, value in changes.items() if value])
    return f"?{query}"


def remember_language(response: Response) -> None:
    response.vary.update(["Accept-Language", "Cookie"])
    if (chosen := request.args.get(_NAME)) in _LANGUAGES:
        path = request.root_path or "/"
        response.set_cookie(_NAME, chosen, _A_YEAR, path=path, httponly=True, samesite="Lax")
