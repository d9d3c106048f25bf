import re
from pathlib import Path

from mappings.crosswalks import manual
from mappings.crosswalks.computed_values import COMPUTED
from mappings.crosswalks.dublin_core import ELEMENT_OF
from mappings.crosswalks.ead_lines import EadLineSpec
from mappings.crosswalks.ead_paths import PATHS
from mappings.formats.oai_dc import compile_elements
from mappings.profile.files import ProfileFiles
from mappings.profile.schema import ColumnSpec, FieldSpec, ImagesSpec, LevelSpec, ProfileSpec
from mappings.union import missing_elements
from tests.support.units import chain, render

PAGE = Path(__file__).parents[3] / "docs" / "crosswalks.md"


def test_the_manual_has_not_drifted_from_the_profiles():
    fresh = manual.page() == PAGE.read_text("utf-8")
    assert fresh, "run: python -m mappings.crosswalks.manual > docs/crosswalks.md"


def test_a_row_says_where_its_field_goes():
    row = "| 內容描述 | Content Description | description (abstract) | `did/abstract` | `520$a` |"
    assert row in manual.page()


def test_the_worked_example_is_a_profile_that_does_what_it_says(tmp_path):
    text = PAGE.with_name("profiles.md").read_text("utf-8")
    example = text[text.index("## Write a profile") : text.index("## The top of the file")]
    toml = "".join(re.findall(r"```toml\n(.*?)```", example, re.DOTALL))
    (tmp_path / "mine.toml").write_text(toml, encoding="utf-8")
    item = chain(
        ProfileFiles(tmp_path).read("mine"),
        ("全宗", "999", {"全宗名": "範例全宗"}),
        ("系列", "999:a", {"系列名": "交通"}),
        ("件", "999-010100-0001-001", {"題名": "呈送疏濬計畫", "卷件開始日期": "1946/07/00"}),
    )
    assert missing_elements(compile_elements(item.profile)(item)) == []
    assert 'normal="1946-07"' in render(item, "ead")


def test_the_manual_names_everything_that_a_profile_may_say():
    text = PAGE.with_name("profiles.md").read_text("utf-8")
    words = set(re.findall(r"[@\w]+", text, re.ASCII))
    models = (ProfileSpec, LevelSpec, FieldSpec, ImagesSpec, ColumnSpec, EadLineSpec)
    keys = {key for model in models for key in model.model_fields}
    places = {element for path in PATHS for element in path.split("/")}
    assert {*keys, *places, *COMPUTED, *ELEMENT_OF} - words == set()
