"""Units built by hand, for tests of what is rendered from them."""

import tomllib
from functools import cache

from mappings.formats import all_formats
from mappings.profile import Profile
from mappings.profile.files import BUILT_IN, ProfileFiles
from mappings.site import Collection, Site
from mappings.units import Unit

SPECIFIED = ["imh", "nrc", "monopoly", "nhd", "cck-photos"]
LINKED = Site("archive.example.org", "https://archive.example.org/catalogue/oai")


@cache
def built_in(name):
    return ProfileFiles().read(name)


@cache
def renderer(profile, prefix):
    found = all_formats()[prefix]
    return (found.record or found.whole_fonds)(profile)


def render(unit, prefix):
    return renderer(unit.profile, prefix)(unit)


def written(toml):
    """A profile from its text, with the shared EAD table."""
    document = tomllib.loads(toml)
    base = tomllib.loads((BUILT_IN / "_ead.toml").read_text("utf-8"))["crosswalks"]["ead"]
    crosswalks = document.setdefault("crosswalks", {})
    crosswalks["ead"] = base | crosswalks.get("ead", {})
    return Profile("local", "local.toml", document)


def chain(profile, *steps, site=LINKED):
    """The last of a line of units, each given as (level, key, fields by any of their names)."""
    profile = built_in(profile) if isinstance(profile, str) else profile
    collection, unit = Collection(profile.name, site), None
    for level_name, key, typed in steps:
        level = profile.levels[level_name]
        fields = {level.field(name).name: value for name, value in typed.items() if value}
        unit = Unit(collection, profile, level, key, fields, unit, "2024-03-09")
    return unit


def imh_volume(site=LINKED, **fields):
    typed = {
        "館藏號": "06-21-15-001-01",
        "題名": "湖北水利-荊江萬城大堤工程",
        "時間": "1906年01月-1911年11月",
        "語文": "中文",
        "冊名": "荊江萬城大堤工程",
        "頁數": "72",
        "主題": "經濟檔案",
    }
    return chain(
        "imh",
        ("全宗", "f", {"全宗名": "農工商部"}),
        ("副全宗", "f:a", {"副全宗名": "水利"}),
        ("系列", "f:a:b", {"系列名": "湖北"}),
        ("宗", "f:a:b:c", {"宗名": "湖北水利"}),
        ("冊", "06-21-15-001-01", typed | fields),
        site=site,
    )


def nrc_file(drawing=None, **fields):
    typed = {"卷號": "0004", "卷名": "註冊書圖", "時間-起": "19470826", "最後頁次": "32"}
    return chain(
        "nrc",
        ("全宗", "003", {}),
        ("副全宗", "003:01", {"副全宗號": "01"}),
        ("系列", "003:01:03", {"系列號": "03"}),
        ("副系列", "003:01:03:05", {"副系列號": "05"}),
        ("卷", "0030103050004", typed | fields),
        *([("件", "003-010305-0004-0036a", drawing)] if drawing else []),
    )


def photograph(**fields):
    return chain(
        "cck-photos",
        ("全宗", "005", {}),
        ("系列", "005:03", {"系列號": "03"}),
        ("副系列", "005:03:02", {"副系列號": "02"}),
        ("副副系列", "005:03:02:06", {"副副系列號": "06"}),
        ("卷", "005:03:02:06:00001", {"卷號": "00001", "卷名": "{#蔣經國#}先生從政精選照片"}),
        ("件", "00503020600001016", {"件號": "016", "張次": "016", "總數": "1"} | fields),
    )


def monopoly_item(**fields):
    typed = {"件號": "001", "件名": "文書編纂規則", "舊冊號": "00166-00", "新冊號": "00166"}
    return chain(
        "monopoly",
        ("全宗", "001", {}),
        ("系列", "001:a", {"系列名": "庶務門"}),
        ("件", "00100166001", typed | fields),
    )


def nhd_item(**fields):
    return chain(
        "nhd",
        ("全宗", "901", {}),
        ("副全宗", "901:01", {}),
        ("系列", "901:01:05", {"系列號": "05"}),
        ("副系列", "901:01:05:103", {"副系列號": "103", "副系列": "名詞解釋"}),
        ("件", "9010105103000001", {"件號": "001", "題名": "經濟安定委員會"} | fields),
    )
