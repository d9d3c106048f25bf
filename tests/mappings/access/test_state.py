"""A declassification opens a record only once its day has come."""

import pytest

from mappings.access import is_declassified


@pytest.mark.parametrize(
    ("date", "has_come"),
    [
        ("國防部105年11月10日", True),
        ("民國九十四年九月十三日", True),
        ("2005-09-13", True),
        ("自2095年1月1日起依", False),
        ("94年9月13日核定自民國184年1月1日起依", False),
        ("民國一百八十四年一月一日", False),
        ("二〇九五年", False),
        ("184.1.1", False),
        ("20950101", False),
        ("２０９５／１／１", False),
        ("2095年13月40日", False),
        ("明年1月1日依", False),
    ],
)
def test_the_day_of_a_declassification(date, has_come):
    assert is_declassified(f"{date}第2095001號函註銷密等") is has_come
