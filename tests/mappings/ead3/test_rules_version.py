"""A reminder for whoever edits the conversion to EAD3, whose output no load compares."""

from pathlib import Path

from mappings.ead3 import fragments
from mappings.text import digest

MODULES = ("control", "fragments", "from_2002", "grammar", "trees", "writing")
LAST_REVIEWED = "6bb16089d8cf"


def test_an_edit_to_the_conversion_is_reviewed_for_its_version():
    folder = Path(fragments.__file__).parent
    source = "".join((folder / f"{name}.py").read_text("utf-8") for name in MODULES)
    assert digest(source) == LAST_REVIEWED, (
        "The conversion was edited. If its output can differ, change _RULES_VERSION in "
        "fragments.py, or harvesters will miss the change. Then update LAST_REVIEWED."
    )
