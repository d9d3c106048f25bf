"""Profiles of shapes that no built-in one has."""

import pytest

from mappings.problems import Refusal
from mappings.profile.files import profile_from_text

FLAT = """
title = "Own"
[levels.item]
fonds = false
key = "{id}"
groups = ["g"]
[levels.item.fields]
id = {}
topic = { codes = "t", repeats = "bars" }
g-place = { codes = "t", repeats = true }
donor = { internal = true }
[codes]
t = { 01 = "河|川", 02 = "海" }
[crosswalks.oai_dc.item]
subject = "{topic}"
coverage = "{g-place}"
"""
NUMBERED = """
title = "Own"
[levels]
fonds = { key = "{f}", fields = { f = {} } }
series = { number = "s", fields = { s = {} } }
subseries = { number = "u", fields = { u = {} } }
item = { record = true, key = "{id}", fields = { id = {} } }
"""


def test_codes_become_terms_however_a_field_repeats(sqlite_archive):
    sqlite_archive.write_profile("own", FLAT)
    sqlite_archive.load([{"id": "1", "topic": "01|02", "g-place": "01；02"}], "own")
    record = sqlite_archive.record("own/1")
    assert record.dc("subject") == record.dc("coverage") == ["河|川", "海"]


def test_one_number_at_two_levels_is_two_sets(sqlite_archive):
    sqlite_archive.write_profile("own", NUMBERED)
    sqlite_archive.load([{"f": "F", "s": "1", "id": "a"}, {"f": "F", "u": "1", "id": "b"}], "own")
    assert list(sqlite_archive.live(set="own:F:1")) == ["own/a"]
    assert "own/b" in sqlite_archive.live(set="own:F")


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ('[rows]\nkey = { digest = ["donor"] }', "donor is internal"),
        ('[rows]\nparent = { separator = "/" }', "needs a `parent`"),
        ('[rows]\ndate = { year = "topic" }', "needs a `date`"),
        ('[columns]\nShown = { open = ["yes"] }', "must be"),
    ],
)
def test_unsound_rule_is_refused(rule, cause):
    with pytest.raises(Refusal, match=cause):
        profile_from_text("own", FLAT + rule)


@pytest.mark.parametrize(
    ("terms", "codes", "public"),
    [
        ('["公開", "非公開"]', ["profile-nothing-opens"], []),
        ('{ "公開" = "開放", "非公開" = "不開放" }', [], ["own/a"]),
    ],
)
def test_own_terms_in_a_code_table(sqlite_archive, terms, codes, public):
    field = 'levels.record.fields."瀏覽限制".codes = "own"'
    sqlite_archive.write_profile("own", f'extends = "dc"\n{field}\ncodes.own = {terms}\n')
    rows = [{"Record key": "a", "瀏覽限制": "公開"}, {"Record key": "b", "瀏覽限制": "非公開"}]
    assert [problem.code for problem in sqlite_archive.load(rows, "own").problems()] == codes
    assert list(sqlite_archive.live()) == public


def test_flat_list_of_fonds_is_remarked(sqlite_archive):
    sqlite_archive.write_profile("own", 'extends = "_union"' + FLAT.replace("fonds = false", ""))
    (problem,) = sqlite_archive.load([{"id": "1"}], "own").problems()
    assert "fonds = false" in problem.message()
