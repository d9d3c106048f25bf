"""What a sheet holds beside its records is read, or the report names it."""

from datetime import date

import pytest
import xlsxwriter
import xlwt
from odf import number, office, opendocument, style, table, text

from tests.support.rows import problems, volume
from tests.support.saving import WORKBOOKS, save_text
from tests.support.tables import contents, opened, refusal

HEADER = ["卷號", "題名", "起", "備註"]
ROWS = [HEADER, ["1-1", "水利", "1921", ""], ["1-2", "航運", "1922", ""]]
MORE = ["1-3", "碼頭", "1923", ""]
each_kind = pytest.mark.parametrize("save", WORKBOOKS.values(), ids=WORKBOOKS)


def read(path, **options):
    found = opened(path, **options)
    rows = [list(row.cells) for row in found.rows]
    return rows, [(problem.code, problem.row) for problem in found.problems]


@each_kind
def test_several_sheets(tmp_path, save):
    path = save(tmp_path, {"甲": ROWS, "說明": [["請勿更動"]], "乙": [HEADER, MORE]})
    for choice in (["甲", "乙"], "*"):
        assert read(path, sheet=choice) == ([*ROWS[1:], MORE], [("other-sheets-not-read", None)])


@each_kind
def test_a_sheet_with_no_header(tmp_path, save):
    path = save(tmp_path, {"目錄": ROWS, "目錄續": [MORE]})
    assert read(path) == ([*ROWS[1:], MORE], [("sheet-continues", None)])
    path = save(tmp_path, {"目錄": ROWS, "抽出": [MORE]})
    assert read(path) == (ROWS[1:], [("sheet-not-read", None)])
    assert contents(path, sheet=["目錄", "抽出"]) == [*ROWS, MORE]
    path = save(tmp_path, {"目錄": ROWS, "其他": [[*MORE[:3], "不開放"]]})
    assert refusal(path).code == "sheet-holds-restrictions"


@pytest.mark.parametrize(
    "notes",
    [
        [["合計：2冊"], ["說明：本表僅供內部核對"]],
        [["", "總 計", "2", "30頁"]],
        [["Total", "2"]],
        [["共2件"]],
        [["註：", "依原順序"], ["2. 年代為推定"]],
        [["製表人：甲", "", "審核：乙"]],
        [[], ["Compiled from the old registers"]],
        [["本表依原卷順序編製。"]],
        [["This list follows the original order."]],
    ],
)
def test_totals_and_notes_are_no_records(tmp_path, notes):
    left_out = [("table-note-left-out", row) for row, note in enumerate(notes, 4) if note]
    assert read(save_text(tmp_path, ROWS + notes)) == (ROWS[1:], left_out)


@pytest.mark.parametrize(
    "rows",
    [
        [["1-3", "合計", "", ""]],
        [["合計表", "", "", ""]],
        [["Total war", "", "1940", ""]],
        [["Note: on tides", "", "1940", ""]],
        [[], ["港務局", "", "", ""]],
        [[], ["臺灣省政府交通處基隆港務局", "", "", ""], MORE],
    ],
)
def test_records_that_resemble_notes(tmp_path, rows):
    assert read(save_text(tmp_path, ROWS + rows)) == (ROWS[1:] + [row for row in rows if row], [])


@pytest.mark.parametrize(
    "notes",
    [
        [["註：第2卷暫不公開"]],
        [["Note: 1-2 is closed"]],
        [["第2卷不開放"]],
        [["說明："], ["1-2涉機密，勿上網"]],
    ],
)
def test_a_note_that_restricts_refuses_the_file(tmp_path, notes):
    assert refusal(save_text(tmp_path, ROWS + notes)).code == "table-note-restricts"


def styled_xlsx(path, cells):
    with xlsxwriter.Workbook(path) as book:
        sheet, struck = book.add_worksheet(), book.add_format({"font_strikeout": True})
        for row, (value, look) in enumerate(cells):
            if look == "part":
                sheet.write_rich_string(row, 0, struck, value[0], value[1:])
            else:
                shown = struck if look == "struck" else book.add_format({"num_format": look})
                sheet.write(row, 0, value, shown)


def styled_xls(path, cells):
    book, struck = xlwt.Workbook(), xlwt.easyxf("font: struck_out on")
    sheet = book.add_sheet("a")
    for row, (value, look) in enumerate(cells):
        if look == "part":
            sheet.write_rich_text(row, 0, [value[0], (value[1:], struck.font)])
        else:
            sheet.write(
                row, 0, value, struck if look == "struck" else xlwt.easyxf("", look or None)
            )
    book.save(path)


def styled_ods(path, cells, comment=None):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="a")
    for name, family in (("struck", "table-cell"), ("part", "text")):
        book.automaticstyles.addElement(struck := style.Style(name=name, family=family))
        struck.addElement(style.TextProperties(textlinethroughstyle="solid"))
    for row, (value, look) in enumerate(cells):
        if isinstance(value, date):
            book.automaticstyles.addElement(parts := number.DateStyle(name=f"N{row}"))
            for code, part in {"y": number.Year, "m": number.Month, "d": number.Day}.items():
                if code in look:
                    parts.addElement(part())
            shown = style.Style(name=f"ce{row}", family="table-cell", datastylename=f"N{row}")
            book.automaticstyles.addElement(shown)
            cell = table.TableCell(valuetype="date", datevalue=value.isoformat(), stylename=shown)
        else:
            cell = table.TableCell(
                valuetype="string", stylename="struck" if look == "struck" else "x"
            )
            cell.addElement(line := text.P())
            line.addElement(text.Span(text=value, stylename="part" if look == "part" else "x"))
        sheet.addElement(line := table.TableRow())
        line.addElement(cell)
    if comment:
        cell.addElement(note := office.Annotation())
        note.addElement(text.P(text=comment))
    book.spreadsheet.addElement(sheet)
    book.save(str(path))


each_styled = pytest.mark.parametrize("save", [styled_xlsx, styled_xls, styled_ods])


@each_styled
def test_struck_out_text(tmp_path, save):
    save(tmp_path / "t", [("題名", ""), ("甲乙", "struck"), ("甲乙", ""), ("甲乙", "part")])
    assert read(tmp_path / "t") == ([["甲乙"]] * 3, [("table-struck-out", row) for row in (2, 4)])


@each_styled
def test_a_date_gains_no_part_and_a_doubtful_one_is_named(tmp_path, save):
    day, year_1947 = date(2021, 3, 5), date(1905, 4, 30)
    dates = [(day, "yyyy/m/d"), (day, "yyyy/m"), (day, "yyyy"), (day, "m/d"), (year_1947, "yy/m/d")]
    save(tmp_path / "t", [("起", ""), *dates])
    assert read(tmp_path / "t") == (
        [["2021-03-05"], ["2021-03"], ["2021"], ["3-5"], ["1905-04-30"]],
        [("cell-made-a-date", 5), ("year-made-a-date", 6)],
    )
    save(tmp_path / "t", [("卷號", ""), dates[0]])
    assert read(tmp_path / "t")[1] == [("cell-made-a-date", 2)]


def test_excels_own_east_asian_date_formats(tmp_path):
    styled_xlsx(tmp_path / "t", [("起", ""), (date(1947, 2, 28), 31), (date(2021, 3, 5), 56)])
    assert contents(tmp_path / "t")[1:] == [["1947-02-28"], ["3-5"]]


def test_comments_in_ods(tmp_path):
    styled_ods(tmp_path / "t", [("題名", ""), ("a", "")], "待查")
    assert read(tmp_path / "t") == ([["a"]], [("comments-not-read", None)])
    styled_ods(tmp_path / "t", [("題名", ""), ("a", "")], "Lin: restricted until 2050")
    assert refusal(tmp_path / "t").code == "comment-holds-restriction"


def test_every_ditto_mark(sqlite_archive):
    marks = ['"', "″", "々", "同 上", "（同上）", "同右", "Ditto", "do."]
    report = sqlite_archive.load([volume(n, 內容描述=mark) for n, mark in enumerate(marks, 1)])
    assert problems(report) == [("ditto", row, "內容描述") for row in range(2, len(marks) + 2)]
