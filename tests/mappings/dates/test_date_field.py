import pytest

from tests.support.units import built_in


@pytest.mark.parametrize(
    ("cell", "published"),
    [
        ("１９４７年-１９４８年", "1947年～1948年"),
        ("第３回~第４回博覧会の頃", "第３回~第４回博覧会の頃"),
        ("１９４８-１９４７", "１９４８-１９４７"),
    ],
)
def test_only_a_date_that_was_read_is_tidied(cell, published):
    profile = built_in("imh")
    field = next(field for level in profile.levels.values() for field in level.date)
    stored = field.type.read(cell, field, profile)
    assert field.type.publish([stored], profile) == [published]
