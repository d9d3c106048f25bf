import pytest

from mappings.personal_names import marked_names, split_position


@pytest.mark.parametrize(
    "position", ["左二", "右一", "中", "前排左三", "第二排右起第5位", "後立者"]
)
@pytest.mark.parametrize("form", ["宋長志({})", "宋長志 （{}）"])
def test_a_place_in_the_picture(form, position):
    assert split_position(form.format(position)) == ("宋長志", position)


@pytest.mark.parametrize("name", ["周恩來(翔宇)", "蔣介石(中正)", "于某(右任)", "(左二)", "宋長志"])
def test_other_brackets_are_part_of_the_name(name):
    assert split_position(name) == (name, "")


def test_marked_names():
    assert marked_names("{#甲#}與{#未完{# 乙 #}及{##}、丙#}") == ["甲", "乙"]
