"""Dates with words around or among their numbers."""

import pytest

from mappings.dates import read_date


@pytest.mark.parametrize("typed", ["[出版年不明]", "刊年不明", "発行年不明", "製作年代不詳"])
def test_a_date_said_to_be_unknown_is_no_fault(typed):
    date = read_date(typed)
    assert (date.fault, date.normal, date.iso) == (None, None, typed)


@pytest.mark.parametrize(
    ("typed", "normal"), [("October 1st 1845", "1845-10-01"), ("1980s-1990s approx.", "1980/1999")]
)
def test_an_ordinal_or_a_closing_qualifier(typed, normal):
    assert read_date(typed).normal == normal
