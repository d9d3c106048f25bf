"""Which pairs of names are one typing error apart."""

from mappings.access.twins import fold_name
from mappings.access.typos import TypoIndex


def is_found(pair):
    typed, right = map(fold_name, pair.split("/"))
    return bool(TypoIndex([(right, "item")]).near(typed))


def test_typing_errors():
    typos = ["人是/人事", "胡北/湖北", "人事考核擋案/人事考核檔案", "人事核/人事考核", "事人/人事"]
    typos += ["Personel/Personnel", "Minuets/Minutes"]
    others = ["軍事/人事", "湖南省政府/湖北省政府", "民政廳/財政廳", "第2冊/第3冊", "人事/人事"]
    others += ["檔案上冊/檔案下冊", "Letters A/Letters B", "Volume II/Volume I", "Pages/Wages"]
    assert list(filter(is_found, typos + others)) == typos
