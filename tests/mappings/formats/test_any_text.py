"""Whatever the fields hold, every format is valid and shows nothing internal."""

import random
from datetime import date
from pathlib import Path

import pytest
from lxml import etree

import mappings.formats
from mappings.crosswalks.ead_lines import level_lines
from mappings.crosswalks.ead_paths import ATTRIBUTES, PATHS
from mappings.formats import all_formats, dacatalog
from mappings.formats.base import STAMP_DIGITS
from mappings.formats.oai_dc import compile_elements
from mappings.profile.files import ProfileFiles
from tests.support.shared import valid
from tests.support.units import built_in, chain, render, renderer, written

EAD = ("ead.xsd", "ead-200804.xsd")
DCTERMS = etree.XMLSchema(file=Path(mappings.formats.__file__).parent / "schemas/oai_dcterms.xsd")
PIECES = [
    *"<>&\"'|;；、\n\t\r %#?:/[]@\\-.~{}0９臺é×·\u0085\u2028\ue000\U00020000\U0001f600",
    *("]]>", "</p>", "&amp;", "<!--", "{#", "#}", "{#王#}", "(左二)", "//", "http://", "%4", "a"),
    *("19470826", "0000", "9999", "3001-01", "民國前1年", "約1930", "TW-", "XX-1", "中文", "zzz"),
]


def any_text(rng):
    return "".join(rng.choices(PIECES, k=rng.choice([1, 1, 2, 3, 6]))).strip()


def any_unit(profile, rng):
    levels = list(profile.levels.values())
    if profile.top.parent:
        levels *= rng.choice([1, 2, 15])
    share = rng.choice([0.1, 0.5, 1])
    steps = [
        (
            level.name,
            any_text(rng) or "k",
            {
                name: (any_text(rng) if field.is_public else "INTERNAL")
                for name, field in level.fields.items()
                if rng.random() < share
            }
            | ({level.text.images.restriction: "開放"} if level.text.images else {}),
        )
        for level in levels
        if level.is_record or rng.random() < 0.8
    ]
    return chain(profile, *steps)


def check_every_format(unit):
    offered = [prefix for prefix in all_formats() if renderer(unit.profile, prefix)]
    for record in [unit, unit.ancestors()[0]] if unit.parent else [unit]:
        texts = {
            prefix: render(record, prefix) for prefix in offered if all_formats()[prefix].record
        }
        valid(texts["oai_dc"], "oai_dc.xsd")
        DCTERMS.assertValid(valid(texts["oai_dcterms"]))
        valid(texts["oai_mods"], "mods-3-7.xsd")
        if "ead" in texts:
            valid(texts["ead"], *EAD)
            valid(texts["marc21"].replace(STAMP_DIGITS, "20240309120000.0"), "MARC21slim.xsd")
        assert "INTERNAL" not in "".join(texts.values())
    if "oai_ead" in offered:
        starts, ends = zip(*(render(u, "oai_ead") for u in [*unit.ancestors(), unit]), strict=True)
        valid("".join([*starts, *reversed(ends)]), *EAD)
        starts, ends = zip(*(render(u, "oai_ead3") for u in [*unit.ancestors(), unit]), strict=True)
        valid("".join([*starts, *reversed(ends)]), "ead3.xsd")


@pytest.mark.parametrize("name", ProfileFiles().names())
def test_built_in_profiles(name):
    profile, rng = built_in(name), random.Random(name)
    elements = compile_elements(profile)
    for _ in range(60):
        unit = any_unit(profile, rng)
        check_every_format(unit)
        files = [
            dacatalog.render(
                unit, elements(unit), link="x:&", generated=date.min, encoding=encoding
            )
            for encoding in ("utf-8", "big5")
        ]
        assert len({etree.tostring(etree.fromstring(xml)) for xml in files}) == 1


@pytest.mark.parametrize("name", ProfileFiles().names())
def test_what_formats_share_of_a_unit_changes_none_of_them(name):
    profile = built_in(name)
    offered = [prefix for prefix in all_formats() if renderer(profile, prefix)]
    for seed in range(3):
        shared = any_unit(profile, random.Random(seed))
        for prefix in offered * 2:
            assert render(shared, prefix) == render(any_unit(profile, random.Random(seed)), prefix)


def test_a_renderer_outlives_the_cache_of_compiled_lines():
    profile = built_in("drnh")
    for prefix in ("marc21", "oai_mods"):
        write = renderer(profile, prefix)
        level_lines.cache_clear()
        assert "張瀾" in write(chain(profile, ("件", "k", {"題名": "函", "相關人員": "張瀾"})))


def every_place():
    lines = []
    for path, place in PATHS.items():
        names = {name for tag in (*place.shared, *place.own) for name in ATTRIBUTES.get(tag, ())}
        phrases = [*sorted(names), "before", "after", *["head"] * place.takes_head]
        settings = "".join(f', {name} = "{{b}}"' for name in phrases)
        lines.append(f'{{ to = "{path}"{settings} }}')
    return written(f"""
        title = "t"
        archive_field = "b"
        [levels.unit]
        key = "{{id}}"
        parent = "up"
        name = "b"
        label = "level"
        date = ["a"]
        fields = {{ id = {{}}, up = {{}}, level = {{}}, a = {{ repeats = true }}, b = {{}} }}
        [crosswalks.ead.unit]
        a = [{", ".join(lines)}]
    """)


def test_every_place_and_attribute_that_a_crosswalk_may_use():
    profile, rng = every_place(), random.Random(1)
    for _ in range(40):
        check_every_format(any_unit(profile, rng))


def test_attributes_that_the_schema_restricts():
    profile = written("""
        title = "t"
        [levels.unit]
        key = "{id}"
        label = "a"
        fields = { id = {}, a = {} }
        [crosswalks.ead.unit]
        a = [
            { to = "dao/@href" },
            { to = "did/container", type = "{a}" },
            { to = "did/unitid", repositorycode = "{a}" },
            { to = "did/unitdate", normal = "{a}", type = "{a}" },
            { to = "did/langmaterial/language" },
        ]
    """)
    rng = random.Random(2)
    for _ in range(4000):
        valid(render(chain(profile, ("unit", "k", {"a": any_text(rng)})), "ead"), *EAD)
