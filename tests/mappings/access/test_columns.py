"""Which headings and cells speak of access, and which only seem to."""

import pytest

from mappings.access.columns import UnreadColumn, field_spoken_of, publication_status
from mappings.problems import Refusal


@pytest.mark.parametrize(
    "heading",
    [
        *(
            "是否公開",
            "开放程度",
            "限制",
            "上網",
            "瀏覽限製",
            "密級",
            "公　開",
            "系烈-瀏覽限制",
            "涉密",
        ),
        *("利用制限", "公開区分", "閲覧可否", "開示区分", "アクセス", "非表示"),
        *("Access", "isPublic", "restrictions_flag", "Publish?", "Visibility", "Restircted"),
        *("Embargo date", "On web", "Confidential", "Suppressed"),
    ],
)
def test_a_heading_that_speaks_of_access(heading):
    assert field_spoken_of(heading)


@pytest.mark.parametrize(
    "heading",
    [
        *("是否數位化", "發布機關", "出版者", "秘書", "密度", "開本", "Digitized", "Secretary"),
        *("Publisher", "Publication date", "Date published", "Place of publication", "Republic"),
        *("Accession number", "subjectAccessPoints", "Classification", "Release date"),
    ],
)
def test_a_heading_about_something_else(heading):
    assert field_spoken_of(heading) is None


def refuses(cells):
    column = UnreadColumn("X")
    try:
        for row, cell in enumerate(cells, 2):
            column.check(cell, row)
        column.finish()
    except Refusal:
        return True
    return False


@pytest.mark.parametrize(
    "cell",
    [
        *(
            "不開放",
            "不开放",
            "02 不開放",
            "不開放（涉個資）",
            "涉個資，不開放",
            "暫不公開",
            "機密",
            "限閱",
        ),
        *(
            "非公開",
            "要審査",
            "一部公開",
            "Restricted until 2050",
            "CLOSED until 2040",
            "Not public",
        ),
    ],
)
def test_one_restriction_among_other_cells_refuses(cell):
    assert refuses(["甲", "乙", "丙", cell])


@pytest.mark.parametrize(
    ("cells", "refused"),
    [
        (["open", "closed", ""], True),
        (["開放", "", "審查中"], True),
        (["Corporate", "Family", "Private"], False),
        (["是", "否", "Y", "N"], False),
        (["普通", "良好"], False),
        (["本案原列機密，已銷毀", "機密文件之處理辦法", "Secret Service report", "保密局"], False),
    ],
)
def test_a_word_with_other_meanings_counts_only_if_the_column_is_of_such(cells, refused):
    assert refuses(cells) is refused


def test_yes_and_no_in_a_publish_column():
    read = [publication_status(cell) for cell in ("TRUE", "0", "否", "稍後")]
    assert read == ["Published", "Draft", "Draft", "稍後"]
