import pytest

from mappings.crosswalks.languages import language_code
from mappings.formats import all_formats
from mappings.formats.oai_dc import compile_elements
from mappings.problems import Refusal
from mappings.profile.files import ProfileFiles
from tests.support.units import chain, written

LEVELS = """
    title = "t"
    codes = { kinds = { map = "picture" } }
    [levels.top]
    key = "{id}"
    fields = { id = {}, a = {} }
    [levels.item]
    record = true
    key = "{id}"
    groups = ["g", "h"]
    [levels.item.fields]
    a = {}
    b = { default = "B" }
    many = { repeats = true }
    secret = { internal = true }
    g-x = {}
    g-y = {}
    h-z = {}
"""


@pytest.mark.parametrize(
    ("phrase", "fields", "values"),
    [
        ("A: {a}", {"a": "{b}"}, ["A: {b}"]),
        ("A: {a}", {}, None),
        ("{a|top-a}", {}, ["above"]),
        ("{a|'none'}", {}, ["none"]),
        ("{b}[ ({a})]", {}, ["B"]),
        ("{b}[ ({a})]", {"a": "1"}, ["B (1)"]),
        ("{b} {a}", {}, None),
        ("<{many}>", {"many": "1；2；1"}, ["<1>", "<2>"]),
        ("{b}: {many}", {"many": "1；2"}, ["B: 1、2"]),
        ("{x}[/{y}]", {"x": "1|2", "y": "|b"}, ["1", "2/b"]),
        ("[{y:several}: ]{x}", {"x": "1", "y": "a"}, ["1"]),
        ("{a:kinds}", {"a": "map"}, ["picture"]),
        ("{a:kinds}", {"a": "letter"}, None),
        ("{b:typed}", {}, None),
        ("{b:typed}", {"b": "C"}, ["C"]),
    ],
)
def test_phrases(phrase, fields, values):
    profile = written(f'{LEVELS}[crosswalks.oai_dc.item]\nsource = "{phrase}"')
    unit = chain(profile, ("top", "1", {"a": "above"}), ("item", "2", fields))
    assert compile_elements(profile)(unit).get("source") == values


def test_a_value_inherited_within_a_level_that_nests():
    profile = written("""
        title = "t"
        levels.u = { key = "{id}", parent = "up", fields = { id = {}, up = {}, a = {} } }
        crosswalks.oai_dc.u.language = "{a:inherited}"
    """)
    unit = chain(profile, ("u", "1", {"a": "far"}), ("u", "2", {"a": "near"}), ("u", "3", {}))
    assert compile_elements(profile)(unit) == {"language": ["near"]}


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("oai_dc.item.title", '"{mny}"', "the nearest is many"),
        ("oai_dc.item.title", '"{secret}"', "is internal"),
        ("oai_dc.item.title", '"{a"', "no partner"),
        ("oai_dc.item.title", '"{@kye}"', "none of @key"),
        ("oai_dc.item.title", '"{a:loud}"', "neither a code table"),
        ("oai_dc.item.title", '"{a:several}"', "repeating group"),
        ("oai_dc.item.title", '"{x}{z}"', "cannot mix"),
        ("oai_dc.item.title", "3", "must be a phrase"),
        ("oai_dc.item.titel", '"{a}"', "the nearest is title"),
        ("oai_dc.all.title", '"{b}"', "level top has no field"),
        ("oai_dc.itme", "{}", "no such level"),
        ("oai_dc.item", '"title"', "must be a table"),
        ("oai_dcterms.item.extent", '"{nope}"', "has no field"),
        ("oai_cd", "{ item = {} }", "no such crosswalk"),
        ("marc21", "{ item = {} }", "no such crosswalk"),
        ("ead.item.a", '"controlaccess/geoname"', "the nearest is controlaccess/geogname"),
        ("ead.item.secret", '"note"', "is internal"),
        ("ead.item.a", '{ to = "note", before = "{secret}" }', "is internal"),
        ("ead.item.a", '{ to = "bioghist", label = "x" }', "cannot have the attribute"),
        ("ead.item.a", '{ to = "did/unitdate", type = "single" }', "does not allow"),
        ("ead.item.a", '{ to = "did/unitid", head = "x" }', "cannot have a head"),
        ("ead.item.a", '["did/head", "did/head"]', "only one head"),
        ("ead.item.a", '{ to = "odd", marc = "005$a" }', "pattern"),
        ("ead.item.a", '{ to = "odd", type = 3 }', "string"),
        ("ead.item.a", '{ label = "x" }', "required"),
        ("ead.header.publisher", '"{b}"', "level top has no field"),
        ("ead.header.author", '"x"', "no such key"),
        ("ead.analogs.lead", '"500$a"', "no place in EAD"),
    ],
)
def test_mistakes_name_the_file_and_the_key(key, value, cause):
    with pytest.raises(Refusal) as refusal:
        profile = written(f"{LEVELS}[crosswalks]\n{key} = {value}")
        for metadata_format in all_formats().values():
            (metadata_format.record or metadata_format.whole_fonds)(profile)
    for part in ("local.toml", f"crosswalks.{key}", cause):
        assert part in str(refusal.value)


def test_a_local_profile_can_take_a_field_out_of_every_format(tmp_path):
    (tmp_path / "imh.toml").write_text(
        'extends = "imh"\nlevels."冊".fields."語文".internal = true\n'
        'crosswalks.oai_dc."冊".language = []\ncrosswalks.ead."冊"."語文" = []\n',
        encoding="utf-8",
    )
    profile = ProfileFiles(tmp_path).read("imh")
    unit = chain(profile, ("全宗", "f", {}), ("冊", "1-1-1", {"題名": "甲", "語文": "滿文"}))
    for metadata_format in all_formats().values():
        text = "".join((metadata_format.record or metadata_format.whole_fonds)(profile)(unit))
        assert "甲" in text
        assert "滿文" not in text


@pytest.mark.parametrize(
    ("typed", "code"),
    [
        ("中文", "chi"),
        ("日語", "jpn"),
        ("Chi", "chi"),
        ("zh-TW", "chi"),
        ("French", "fre"),
        ("其他", ""),
    ],
)
def test_language_codes(typed, code):
    assert language_code(typed) == code
