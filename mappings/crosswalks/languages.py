"""Converting language names, such as 日文 or "Japanese", to ISO 639-2b codes."""

import re
from functools import lru_cache
from pathlib import Path

from mappings.text import nfkc

# Only the codes that every release of the EAD 2002 schema accepts.
_CODES = frozenset(Path(__file__).with_name("iso639-2b.txt").read_text("ascii").split())

_NAMES = {
    "ara": "阿拉伯 arabic ar",
    "chi": "中 漢 華 中國 繁體中 正體中 簡體中 中文繁體 中文簡體 chinese zh zho",
    "dut": "荷 荷蘭 dutch nl nld",
    "eng": "英 english en",
    "fre": "法 french fr fra",
    "ger": "德 german de deu",
    "heb": "希伯來 hebrew he",
    "ita": "義 義大利 italian it",
    "jpn": "日 日本 japanese ja",
    "kor": "韓 朝鮮 korean ko",
    "lat": "拉丁 latin la",
    "mnc": "滿 manchu",
    "mon": "蒙 蒙古 mongolian mn",
    "por": "葡 葡萄牙 portuguese pt",
    "rus": "俄 russian ru",
    "spa": "西 西班牙 spanish es",
    "tha": "泰 thai th",
    "tib": "藏 tibetan bo bod",
    "vie": "越 越南 vietnamese vi",
}
_BY_NAME = {name: code for code, names in _NAMES.items() for name in names.split()}
_TRIMMINGS = re.compile(r"[文語]$|(?<=^[a-z]{2})[-_][a-z-]+$")


@lru_cache(maxsize=1024)
def language_code(typed: str) -> str:
    """Return the code for a language's name or tag, or "" if it is not known."""
    name = _TRIMMINGS.sub("", nfkc(typed).strip().casefold())
    return _BY_NAME.get(name) or (name if name in _CODES else "")
