"""Turning catalogue text into HTML, with `lang` attributes and highlighted search words."""

from collections.abc import Collection, Iterator
from itertools import pairwise

from markupsafe import Markup, escape

from mappings.folding import fold, source_spans
from mappings.text_language import language_runs
from provider.web.language import language

_LEAD = 24  # characters kept before a match, where a text is cut


def highlighted(text: str, words: Collection[str] = (), length: int | None = None) -> Markup:
    """Return text as escaped HTML, with each of the search words wrapped in `<mark>`.

    `words` must already be folded. `length` cuts the text to an excerpt around the first match.
    Each part that is not in the page's language is wrapped in a `<span lang>`.
    """
    marked = _matched_indexes(text, words) if words else set()
    start, end = 0, len(text)
    if length and end > length:
        start = max(0, min(min(marked, default=0) - _LEAD, end - length))
        end = start + length
    html, done, page_tag = "…" if start else "", start, _page_tag()
    for first, last, tag in language_runs(text[start:end]):
        if tag != page_tag:
            before = _with_marks(text, marked, done, start + first)
            done = start + last
            run = _with_marks(text, marked, start + first, done)
            html += f'{before}<span lang="{tag}">{run}</span>'
    return Markup(html + _with_marks(text, marked, done, end) + ("…" if end < len(text) else ""))


def in_its_language(text: str) -> Markup:
    """Escape text, and wrap each part that is not in the page's language in a `<span lang>`.

    Text that is already escaped, such as a template block's output, is not escaped twice.
    """
    return highlighted(text.unescape() if isinstance(text, Markup) else text)


def lang(text: str | None) -> Markup:
    """Return a `lang` attribute for an element with this text, or "" if none is needed."""
    tags = [tag for _, _, tag in language_runs(str(text or ""))]
    return Markup(f' lang="{tags[0]}"' if tags and _page_tag() not in tags else "")


def with_language(text: str) -> str:
    """Escape text and add `<span lang>` tags, returning a plain `str` rather than `Markup`."""
    return f"{highlighted(text)}"


def _page_tag() -> str:
    """Return the page's language as a BCP 47 tag."""
    page = language()
    return "zh-Hant" if page == "zh" else page


def _with_marks(text: str, marked: set[int], start: int, end: int) -> str:
    if not marked:
        return str(escape(text[start:end]))
    edges = sorted(edge for edge in marked ^ {index + 1 for index in marked} if start < edge < end)
    pieces = ((first, escape(text[first:last])) for first, last in pairwise([start, *edges, end]))
    return "".join(
        f"<mark>{piece}</mark>" if first in marked else piece for first, piece in pieces if piece
    )


def _matched_indexes(text: str, words: Collection[str]) -> set[int]:
    folded = fold(text)
    matches = [(start, start + len(word) - 1) for word in words for start in _starts(folded, word)]
    sources = source_spans(text) if matches else []
    return {
        index for first, last in matches for index in range(sources[first][0], sources[last][1])
    }


def _starts(folded: str, word: str) -> Iterator[int]:
    start = -1
    while word and (start := folded.find(word, start + 1)) >= 0:
        yield start
