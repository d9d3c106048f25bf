import pytest

from mappings.formats.oai_dc import compile_elements
from mappings.profile.files import ProfileFiles
from mappings.resource_types import resource_types
from tests.support.units import chain, imh_volume


@pytest.mark.parametrize(
    ("term", "genres"),
    [
        ("cartographic", ["地圖", "輿圖", "地形图", "Maps", "Topographic map"]),
        (
            "still image",
            ["圖", "工程圖", "照片", "底片", "写真", "Photographs", "StillImage", "film negatives"],
        ),
        ("sound recording", ["聲音", "錄音帶", "口述錄音檔", "Sound", "Audiocassettes"]),
        (
            "moving image",
            ["視訊", "錄影帶", "視聽資料", "紀錄片", "MovingImage", "Moving images", "Videotapes"],
        ),
        ("text", ["文件", "圖書", "計畫", "會議紀錄", "Text", "Letters"]),
        (None, ["檔案", "地圖目錄", "微縮影片", "Microfilm", "Mapping", ""]),
    ],
)
def test_genres(term, genres):
    for genre in genres:
        assert [kind.value for kind in resource_types(genre)] == ([term] if term else []), genre


def drnh_item(**fields):
    return chain("drnh", ("全宗", "1", {}), ("件", "001-000001-00001-001", {"題名": "甲"} | fields))


def nhd_item(kind_of_series, **fields):
    series = ("副系列", "901:01:05:103", {"資料類型": kind_of_series})
    return chain("nhd", ("全宗", "901", {}), series, ("件", "9010105103000001", fields))


@pytest.mark.parametrize(
    ("unit", "media"),
    [
        (imh_volume(), ["文字"]),
        (imh_volume(類型="檔案"), ["文字"]),
        (imh_volume(類型="圖"), ["靜態圖像"]),
        (imh_volume(類型="文件、地圖、照片"), ["文字", "靜態圖像"]),
        (imh_volume(類型="錄音帶"), ["聲音"]),
        (nhd_item("聲音"), ["聲音"]),
        (nhd_item("06"), ["動態圖像"]),
        (nhd_item("影像", 資料類型="公文"), ["文字"]),
        (drnh_item(資料類型="視聽", 題名="節目錄影帶影音檔"), ["動態圖像"]),
        (drnh_item(資料類型="視聽", 題名="授課音檔"), ["聲音"]),
        (drnh_item(資料類型="文件", 題名="錄音稿"), ["文字"]),
    ],
)
def test_dc_type(unit, media):
    types = compile_elements(unit.profile)(unit)["type"]
    assert [text for text in types if "型式" in text] == [f"型式：{medium}" for medium in media]


def test_a_hidden_genre_does_not_show_in_dc_type(tmp_path):
    text = 'extends = "imh"\nlevels."冊".fields."類型".internal = true'
    (tmp_path / "imh.toml").write_text(text, encoding="utf-8")
    profile = ProfileFiles(tmp_path).read("imh")
    unit = chain(profile, ("全宗", "f", {}), ("冊", "1-1-1", {"類型": "圖"}))
    assert compile_elements(profile)(unit)["type"] == ["檔案：冊", "型式：文字"]
