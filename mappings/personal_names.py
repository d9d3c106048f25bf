"""Parsing personal names: a position in a picture, as in `宋長志(左二)`, and `{#…#}` marks."""

import re

from mappings.text import NAME_MARK, strip_name_marks

_COUNT = "[一二三四五六七八九十0-9０-９]"
_ROW = f"(?:[前後中末]|第?{_COUNT}+)排"
_SIDE = f"[前後]?[左右](?:起第?|[上下側邊方])?{_COUNT}*位?|中[間央]?|[前後]"
_POSITIONED = re.compile(
    rf"(.*?\S)\s*[(（]((?:{_ROW}(?:{_SIDE})?|{_SIDE})[立坐]?者?)[)）]", re.DOTALL
)


def split_position(typed: str) -> tuple[str, str]:
    """Split `宋長志(左二)` into (name, position in a picture).

    Other bracketed text, as in `周恩來(翔宇)`, stays in the name, and the position is "".
    """
    match = typed.endswith((")", "）")) and _POSITIONED.fullmatch(typed)
    return (match[1], match[2]) if match else (typed, "")


def marked_names(text: str) -> list[str]:
    """Return the personal names marked in a text: `致{#周恩來#}函` gives `["周恩來"]`."""
    names = (
        strip_name_marks(found.rpartition("{#")[2]).strip() for found in NAME_MARK.findall(text)
    )
    return [name for name in names if name]
