import csv
import tracemalloc

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from loaders.readers.spreadsheet.cells import as_inert_cell
from loaders.readers.spreadsheet.reader import read_table
from tests.support.saving import WAYS, save_text
from tests.support.shared import SHARED, needs_shared
from tests.support.tables import contents, opened, refusal, row_problems

ROWS = [
    ["系列名", "卷號", "題名", "時間-起", "時間-迄", "數量-總數", "備註"],
    ["水利", "001", '荊江, "萬城"；大堤|工程', "1916-07-13", "1914", "72", "一～二\n許功蓋  𠀀郞"],
    ["水利", "007", "1/2", "", "19651100", "1", ""],
    ["礦務", "010", "'tis; a\tb", "1947-08-26", "", "", "\ue000"],
]


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.mark.parametrize("way", WAYS)
def test_each_way_of_saving_gives_the_same_rows(tmp_path, way):
    path = WAYS[way](tmp_path, ROWS)
    assert contents(path) == ROWS
    assert [p.values for p in opened(path).problems] in ([], [{"sheets": "“說明”"}])


@needs_shared
@pytest.mark.parametrize("way", WAYS)
def test_the_examples_saved_in_each_way(tmp_path, way):
    for example in sorted((SHARED / "examples").glob("*.csv")):
        with example.open(encoding="utf-8-sig", newline="") as stream:
            rows = list(csv.reader(stream))
        table = read_table(WAYS[way](tmp_path, rows), knows=set(rows[0]).__contains__)
        assert [table.columns, *(row.cells for row in table.rows)] == rows, example.name


def test_rows_are_numbered_as_a_spreadsheet_does(saved):
    table = opened(saved('sep=;\n目錄\n\n卷號;題名\n1;"a\nb"\n;\n\ufeff卷號;題名\n2;c\n\x1a'))
    assert table.header_row == 3
    assert [(row.number, row.cells) for row in table.rows] == [(4, ["1", "a\nb"]), (7, ["2", "c"])]
    assert table.fraction_read() == 1


@pytest.mark.parametrize(
    ("content", "rows"),
    [
        ("卷號,題名\n", []),
        ('卷號, 題名\n1, "a, b"\n', [["1", "a, b"]]),
        ("卷號,題名\n1,a,\n2,b,\n", [["1", "a"], ["2", "b"]]),
        ("卷號,題名,\n1,a\n", [["1", "a"]]),
        ('卷號,題名\n="001",5" 照片\x00\n', [["001", '5" 照片\x00']]),
        ("卷號,題名\n'001,&#37086;&#x90DE;&#55296;&amp;\n", [["'001", "郞郞&#55296;&amp;"]]),
    ],
)
def test_cells(saved, content, rows):
    assert contents(saved(content)) == [["卷號", "題名"], *rows]


def test_misshapen_rows_and_error_values_are_errors(saved):
    assert row_problems(saved("卷號,題名,備註\n1,a,b,\n2,#REF!,\n3,c,d\n4,e")) == [
        ("table-row-too-long", 2, None),
        ("table-error-cell", 3, "題名"),
        ("table-row-cut-off", 5, None),
    ]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_rows_may_leave_off_their_empty_last_cells(saved, line_end):
    table = opened(saved("卷號,題名,密等,解密\n1,a\n2,b,機密\n3\n".replace("\n", line_end)))
    assert [(row.cells, row.problems) for row in table.rows] == [
        (["1", "a", "", ""], ()),
        (["2", "b", "機密", ""], ()),
        (["3", "", "", ""], ()),
    ]
    assert [(problem.code, problem.row) for problem in table.problems] == [("table-short-rows", 2)]


def test_a_cut_off_last_row_blanks_and_publishes_nothing(sqlite_archive, saved):
    whole = "全宗名,館藏號,題名,主題,密等\n部,06-21-01,甲\n部,06-21-02,乙,水利\n"
    sqlite_archive.load(saved(whole), "imh")
    before = sqlite_archive.harvest()
    assert len(before) == 3
    for cut in (whole.removesuffix(",水利\n"), whole + "部,06-21-03,丙,水利"):
        assert sqlite_archive.try_load(saved(cut), "imh").refused
        sqlite_archive.load(saved(cut), "imh", skip_invalid=True, replace=True)
        assert sqlite_archive.live().items() <= before.items()


def test_values_with_no_heading_are_reported_once(saved):
    table = opened(saved("卷號,,題名,\n1,,a,\n2,x,b,\n3,y,c,z\n"))
    assert [row.cells for row in table.rows] == [["1", "a"], ["2", "b"], ["3", "c"]]
    assert [(problem.row, problem.column) for problem in table.problems] == [(3, "B"), (4, "D")]


MANY = b"identifier,title\r\n" + b"1,plain\r\n" * 20_000


@pytest.mark.parametrize(
    ("content", "code", "row"),
    [
        ("", "table-empty", None),
        ("\ufeff\n,,\n", "table-empty", None),
        ('卷號,題名\n1,"a\n2,b\n', "table-unclosed-quote", 2),
        ('卷號,題名\n1,"a\n2,"b"\n', "table-unclosed-quote", 2),
        ("卷號,題名\n1,水利".encode()[:-1], "table-undecodable", 2),
        ("卷號,題名\n1,a\n".encode("cp950") + b"2,\xff\xff\n", "table-undecodable", 3),
        (MANY + "2,荊江大堤\r\n".encode() + b"3,\xa4\r\n", "table-undecodable", 20_003),
        (MANY + b"2,caf\xe9s\r\n", "encoding-unsure", None),
        ("卷號,題名,備註,密等\n1,a,機密\n", "table-stray-restriction", 2),
        ("卷號,題名,備註,密等\n1,a\nb,,機密\n", "table-stray-restriction", 3),
        ("title\nÄrger über Größe\n".encode("cp1252"), "encoding-unsure", None),
        ("%PDF-1.7\n", "table-other-format", None),
        ("<html><table>", "html-cut-off", None),
        (b"PK\x03\x04 cut off", "workbook-unreadable", None),
        (b"\xd0\xcf\x11\xe0 cut off", "workbook-unreadable", None),
        ("卷號,題名\n1," + "x" * 1_000_001, "cell-too-long", 2),
        ("a," * 2001, "too-many-columns", 1),
    ],
    ids=lambda value: value if isinstance(value, str) and value[:6].isalpha() else "",
)
def test_refusals(saved, content, code, row):
    problem = refusal(saved(content), name="上傳.csv")
    assert (problem.code, problem.row) == (code, row)


def test_a_missing_file_and_a_wrong_encoding_name(saved, tmp_path):
    assert refusal(tmp_path / "none.csv").code == "table-cannot-open"
    assert refusal(saved("a,b"), encoding="zip").code == "encoding-unknown"


@pytest.mark.parametrize("encoding", ["cp950", "gb18030", "cp932"])
def test_legacy_text_that_comes_late_is_detected_with_a_warning(saved, encoding):
    title = (
        "専売局の文書編纂に関する規則" if encoding == "cp932" else "湖北水利工程的申請與調查報告"
    )
    path = saved(MANY + f"2,{title}\r\n".encode(encoding))
    assert contents(path)[-1] == ["2", title]
    assert [problem.code for problem in opened(path).problems] == ["encoding-guessed"]


@pytest.mark.parametrize(
    ("encoding", "cell", "text"),
    [
        (None, b"\xa1\xe3\xfa\x40\xc6\xa1", "～𠕇①"),
        (None, b"\xa1\xe3\xfa\x40\x81\x40", "～\ue000\ueeb8"),  # HKSCS has no 8140
        ("big5", b"\xa1\xe3\xf9\xd6", "～碁"),
        ("cp950", b"\xfa\x40\x8e\x40\x81\x40\xc8\xfe", "\ue000\ue311\ueeb8\uf848"),
    ],
)
def test_big5_extensions(saved, encoding, cell, text):
    path = saved("卷號,題名\n1,".encode("cp950") + cell)
    assert contents(path, encoding=encoding)[1] == ["1", text]


@pytest.mark.parametrize(
    ("encoding", "title"), [("cp950", "水利"), ("gb18030", "水利"), ("cp932", "専売局")]
)
def test_one_everyday_word_is_enough_to_tell_the_encoding(saved, encoding, title):
    path = saved(f"identifier,title\n1,{title}\n".encode(encoding))
    assert contents(path)[1] == ["1", title]


def test_big5_kana_are_not_read_in_either_layout_without_a_word(saved):
    path = saved("卷號,題名\n1,文書の規則\n".encode("big5hkscs"))
    (problem,) = opened(path).problems
    assert "“の”, give --encoding big5hkscs" in problem.message()
    assert contents(path, encoding="big5hkscs")[1] == ["1", "文書の規則"]


def test_big5_kana_are_warned_of_beside_a_user_defined_character(saved):
    path = saved("卷號,題名\n1,文書の規則".encode("big5hkscs") + b"\x81\x40")
    user_defined, kana = opened(path).problems
    assert user_defined.code == "encoding-user-defined"
    assert "“の”, give --encoding big5hkscs" in kana.message()
    assert contents(path, encoding="big5hkscs")[1] == ["1", "文書の規則\ueeb8"]


def test_a_named_encoding_overrules(saved):
    assert contents(saved(b"title\ncaf\xe9s\n"), encoding="cp1252") == [["title"], ["cafés"]]


def test_memory_does_not_follow_the_size_of_the_file(saved):
    path = saved("卷號,題名\n" + f"1,{'荊江大堤' * 50}\n" * 20_000)
    tracemalloc.start()
    count = sum(1 for _ in opened(path).rows)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 20_000
    assert peak < path.stat().st_size / 5


PIECES = [*"'=+-@ \t\r\n\",;&#＝\ufeff", '="001"', "&#37086;", "&#38;", "38;", "#REF!", "水"]
tricky = st.lists(st.sampled_from(PIECES), max_size=5).map("".join) | st.text(max_size=6)


@settings(max_examples=150)
@given(st.lists(tricky, min_size=1, max_size=8))
def test_inert_cells_cannot_run_and_read_back_exactly(tmp_path_factory, texts):
    inert = [as_inert_cell(text) for text in texts]
    assert not any(cell.lstrip().startswith(tuple("=+-@")) for cell in inert)
    path = save_text(tmp_path_factory.getbasetemp(), [["題名", "卷號"], *([c, "1"] for c in inert)])
    assert contents(path)[1:] == [[text, "1"] for text in texts]
