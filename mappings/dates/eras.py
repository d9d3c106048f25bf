"""The table of Chinese and Japanese eras, such as 光緒, 民國 and 昭和, by name."""

from itertools import pairwise
from typing import NamedTuple


class Era(NamedTuple):
    first_year: int
    years: int  # how many it has
    lunar: bool = False
    first_day: str = "0000"
    last_day: str = "9999"
    step: int = 1  # -1 for 民國前, which counts backwards
    converts_months: bool = True  # whether its lunar months are those that lunar_python gives
    ended: bool = True


def _year_only(first_year: int, years: int) -> Era:
    return Era(first_year, years, lunar=True, converts_months=False)


def _japanese(first_year: int, years: int, first_day: str, last_day: str = "9999") -> Era:
    ended = last_day != "9999"
    return Era(first_year, years, False, first_day, last_day, converts_months=False, ended=ended)


_MING = {
    **{"洪武": (1368, 35), "建文": (1399, 4), "永樂": (1403, 22), "洪熙": (1425, 1)},
    **{"宣德": (1426, 10), "正統": (1436, 14), "景泰": (1450, 8), "天順": (1457, 8)},
    **{"成化": (1465, 23), "弘治": (1488, 18), "正德": (1506, 16), "嘉靖": (1522, 45)},
    **{"隆慶": (1567, 6), "萬曆": (1573, 48), "泰昌": (1620, 1), "天啟": (1621, 7)},
    **{"崇禎": (1628, 17), "弘光": (1645, 1), "永曆": (1647, 37)},
}
# An Edo era ends in the year in which the next begins.
_EDO = {
    **{"慶長": 1596, "元和": 1615, "寛永": 1624, "正保": 1644, "慶安": 1648, "承應": 1652},
    **{"明曆": 1655, "萬治": 1658, "寛文": 1661, "延寶": 1673, "天和": 1681, "貞享": 1684},
    **{"元祿": 1688, "寶永": 1704, "正徳": 1711, "享保": 1716, "元文": 1736, "寛保": 1741},
    **{"延享": 1744, "寛延": 1748, "寶曆": 1751, "明和": 1764, "安永": 1772, "天明": 1781},
    **{"寛政": 1789, "享和": 1801, "文化": 1804, "文政": 1818, "天保": 1830, "弘化": 1844},
    **{"嘉永": 1848, "安政": 1854, "萬延": 1860, "文久": 1861, "元治": 1864, "慶應": 1865},
    "明治": 1868,
}
MINGUO = Era(1912, 200, ended=False)
MEIJI = _japanese(1868, 45, "0000", "1912-07-30")
_QING = {
    **{"天命": _year_only(1616, 11), "天聰": _year_only(1627, 10), "崇德": _year_only(1636, 8)},
    "順治": Era(1644, 18, lunar=True),
    "康熙": Era(1662, 61, lunar=True),
    "雍正": Era(1723, 13, lunar=True),
    "乾隆": Era(1736, 60, lunar=True),
    "嘉慶": Era(1796, 25, lunar=True),
    "道光": Era(1821, 30, lunar=True),
    "咸豐": Era(1851, 11, lunar=True),
    "同治": Era(1862, 13, lunar=True),
    "光緒": Era(1875, 34, lunar=True),
    "宣統": Era(1909, 3, lunar=True),
}
# The eras that may follow a dynasty's name. Japanese catalogues write 德 as 徳.
REIGNS = {
    "明": {
        spelling: _year_only(*reign)
        for name, reign in _MING.items()
        for spelling in (name, name.replace("德", "徳"))
    },
    "清": _QING,
}
_ALSO_JAPANESE = ("弘治", "正德", "正徳")  # so these Ming reigns need their dynasty
ERAS = {
    **{name: era for name, era in REIGNS["明"].items() if name not in _ALSO_JAPANESE},
    **_QING,
    "民國": MINGUO,
    "民國前": Era(1911, 300, step=-1, ended=False),
    "洪憲": Era(1916, 1),
    "大同": Era(1932, 3, first_day="1932-03-01", last_day="1934-03-01"),
    "康德": Era(1934, 12, first_day="1934-03-01", last_day="1945-08-18"),
    **{
        name: _year_only(first, following - first + 1)
        for (name, first), (_, following) in pairwise(_EDO.items())
    },
    "明治": MEIJI,
    "大正": _japanese(1912, 15, "1912-07-30", "1926-12-25"),
    "昭和": _japanese(1926, 64, "1926-12-25", "1989-01-07"),
    "平成": _japanese(1989, 31, "1989-01-08", "2019-04-30"),
    "令和": _japanese(2019, 100, "2019-05-01"),
}
_OTHER_NAMES = {
    **{"民前": "民國前", "minguo": "民國", "康徳": "康德"},
    **{"guangxu": "光緒", "xuantong": "宣統"},
    **{"meiji": "明治", "taisho": "大正", "showa": "昭和", "heisei": "平成", "reiwa": "令和"},
}
ERAS |= {other: ERAS[name] for other, name in _OTHER_NAMES.items()}

# These name an era only before a number: 明 alone is a dynasty.
ABBREVIATIONS = {name[0]: ERAS[name] for name in ("民國", "明治", "大正", "昭和", "平成", "令和")}
INITIALS = {name[0]: ERAS[name] for name in ("meiji", "taisho", "showa", "heisei", "reiwa")}
