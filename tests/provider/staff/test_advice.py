"""An archivist in a browser has no command line."""

import re

from loaders.checking.columns import UNKNOWN_COLUMN
from loaders.pipeline.comparing import OTHER_FEED
from mappings.problems import _WORDINGS, Problem
from provider.jobs import advice

# No page can come to these.
ONLY_FROM_COMMANDS = re.compile(
    r"--(prefix|home|port|set|out|full|since|wait|json)\b|fondsfeed (init|backup|restore)"
)


def test_no_message_on_a_page_names_a_flag_or_a_command():
    for code, wordings in _WORDINGS.items():
        if ONLY_FROM_COMMANDS.search(wordings["en"]):
            continue
        problem = Problem("error", code, dict.fromkeys(re.findall(r"\{(\w+)", str(wordings)), 1))
        for language in wordings:
            assert not re.search(r"--\w|`fondsfeed", advice.message(problem, language)), code


def test_a_flag_becomes_the_forms_choice_and_a_cell_stays_as_typed():
    assert "使用「欄名對應」" in advice.message(UNKNOWN_COLUMN(), "zh")
    problem = OTHER_FEED(key="--force", owner="{a} \\1", feed="b")
    assert advice.message(problem, "en").startswith("--force belongs")
    assert advice.message(problem, "en").endswith("“{a} \\1” in the box “Feed”")
    assert advice.choices(problem) == {"feed"}
