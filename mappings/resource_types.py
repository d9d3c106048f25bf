"""Classifying a genre term, such as 照片 or "map", as text, image, map, sound or video."""

import re
from enum import Enum
from functools import lru_cache

from mappings.text import nfkc

MEDIUM_LABEL = "型式："


class ResourceType(Enum):
    """A kind of resource. Its value is the term in MODS."""

    TEXT = "text"
    STILL_IMAGE = "still image"
    MAP = "cartographic"
    SOUND = "sound recording"
    MOVING_IMAGE = "moving image"


# The union catalogue's terms, which count a map as a picture.
MEDIUM = {
    ResourceType.TEXT: "文字",
    ResourceType.STILL_IMAGE: "靜態圖像",
    ResourceType.MAP: "靜態圖像",
    ResourceType.SOUND: "聲音",
    ResourceType.MOVING_IMAGE: "動態圖像",
}

# For each type, the endings of Chinese and Japanese terms, whose last word says what the thing is
# (地圖 is a map, and 地圖目錄 is not), and English words. The first type that matches wins.
_WORDS = {
    ResourceType.MOVING_IMAGE: (
        "動態[圖影]像|动态[图影]像|(?<![縮缩])影片|[電电]影|[錄录][影像][帶带]?|[視视][訊頻频聽听]|影音"
        "|影碟|[紀記][錄録]片|映像|映画|動[畫画]",
        r"moving ?image|video\w*|motion picture|(?<!negative )film(?! negative)|audio-?visual",
    ),
    ResourceType.SOUND: (
        "[聲声]音|[錄录録]音[帶带]?|音[訊頻频声檔]|唱片",
        r"sound|audio\w*|phonograph record",
    ),
    ResourceType.MAP: (
        "(?:地|[輿舆]|海|地形|地籍|河道)[圖图図][集冊]?",
        "map|atlas|atlases|cartographic",
    ),
    ResourceType.STILL_IMAGE: (
        "[圖图図][像片面說表冊集]?|[照相底]片|幻[燈灯]片|相[簿冊]|[寫写]真|影像|海[報报]|[畫画繪絵]",
        r"(?:still ?)?image|photo|photograph|picture|drawing|blueprint|poster|negative|postcard",
    ),
    ResourceType.TEXT: (
        "文[字件書稿]?|政策|法規|草案|報告|[紀記]錄|簡報|聲明|函箋?|陳情|報表|[圖图]?[書书]|pdf",
        "text|correspondence|letter|manuscript|article|book|report|thesis|diary|diaries|minutes",
    ),
}
_PATTERNS = {
    kind: re.compile(rf"(?:{endings})(?:資料|资料|檔案?|類)?$|\b(?:{words})s?\b")
    for kind, (endings, words) in _WORDS.items()
}
_NOT_A_PICTURE = re.compile("[計计規规企][畫画]")  # a plan, in which 畫 is no painting
_SOUND_OR_VIDEO = re.compile("[視视][聽听]|audio-?visual")
_SAYS_SOUND = re.compile(r"[錄录]音|(?<!影)音檔|唱片|\b(?:sound|audio)\b(?!-)")
_SEPARATORS = re.compile(r"[、,;/|()\n]|[及與和]")


def resource_types(genre: str, title: str = "") -> list[ResourceType]:
    """Classify the terms in a genre: `照片、地圖` gives `[STILL_IMAGE, MAP]`.

    視聽 (audiovisual) counts as video, or as sound if `title` mentions a sound recording.
    """
    types = _types_named_in(genre)
    if _SOUND_OR_VIDEO.search(genre.casefold()) and _SAYS_SOUND.search(title.casefold()):
        return [ResourceType.SOUND if kind is ResourceType.MOVING_IMAGE else kind for kind in types]
    return list(types)


@lru_cache(maxsize=1024)
def _types_named_in(genre: str) -> tuple[ResourceType, ...]:
    terms = _SEPARATORS.split(_NOT_A_PICTURE.sub("文", nfkc(genre).casefold()))
    found = (
        next((kind for kind, pattern in _PATTERNS.items() if pattern.search(term.strip())), None)
        for term in terms
    )
    return tuple(dict.fromkeys(filter(None, found)))
