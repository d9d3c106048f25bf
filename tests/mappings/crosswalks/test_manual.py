from pathlib import Path

from mappings.crosswalks import manual

PAGE = Path(__file__).parents[3] / "docs" / "crosswalks.md"


def test_the_manual_has_not_drifted_from_the_profiles():
    fresh = manual.page() == PAGE.read_text("utf-8")
    assert fresh, "run: python -m mappings.crosswalks.manual > docs/crosswalks.md"


def test_a_row_says_where_its_field_goes():
    row = "| 內容描述 | Content Description | description (abstract) | `did/abstract` | `520$a` |"
    assert row in manual.page()
