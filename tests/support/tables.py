"""Reading a table against a small set of fields, with no profile."""

import pytest

from loaders.readers.spreadsheet.reader import read_table
from mappings.problems import Refusal
from mappings.text import fold_heading

FIELDS = [
    *(
        "系列名",
        "卷號",
        "題名",
        "版本",
        "使用限制",
        "備註",
        "title",
        "identifier",
        "起",
        "迄",
        "原件",
    ),
    *("時間-起", "時間-迄", "數量-總數", "數量-原件", "影像資訊-格式", "影像資訊-使用限制"),
    *("影像資訊-光碟-編號", "影像資訊-光碟-片數"),
]
_FOLDED = set(map(fold_heading, FIELDS))


def opened(path, **options):
    return read_table(path, knows=lambda heading: fold_heading(heading) in _FOLDED, **options)


def contents(path, **options):
    """The header and rows of a table that must have no errors."""
    table = opened(path, **options)
    rows = list(table.rows)
    assert [problem for row in rows for problem in row.problems] == []
    return [list(table.columns), *(list(row.cells) for row in rows)]


def row_problems(path):
    return [(p.code, p.row, p.column) for row in opened(path).rows for p in row.problems]


def refusal(path, **options):
    with pytest.raises(Refusal) as raised:
        list(opened(path, **options).rows)
    problem = raised.value.problem
    assert problem.file == options.get("name", str(path))
    assert problem.message("zh") != problem.message("en")
    return problem
