from dataclasses import replace
from datetime import date, datetime

import openpyxl
import pytest
import xlwt
from odf import number, opendocument, style, table

from loaders.readers.limits import UNPACKED_MIB
from tests.support.saving import WORKBOOKS, save_openpyxl
from tests.support.tables import contents, opened, refusal, row_problems

HEADER = ["卷號", "題名"]
each_kind = pytest.mark.parametrize("save", WORKBOOKS.values(), ids=WORKBOOKS)


@each_kind
def test_typed_cells_read_as_the_matching_text(tmp_path, save):
    cases = [
        (72.0, "72"),
        (1914, "1914"),
        ("007", "007"),
        ("1/2", "1/2"),
        (0.1 + 0.2, "0.3"),
        (-5, "-5"),
        (503020600001016, "503020600001016"),
        (9010105103000010, "9.01010510300001E+15"),
        ("9010105103000001", "9010105103000001"),
        (datetime(1916, 7, 13), "1916-07-13"),
        (datetime(1916, 7, 13, 9, 30), "1916-07-13 09:30:00"),
    ]
    path = save(tmp_path, {"目錄": [HEADER, *(["1", value] for value, _ in cases)]})
    assert [row[1] for row in contents(path)[1:]] == [text for _, text in cases]


def test_zeros_that_only_the_format_shows_are_kept(tmp_path):
    cases = [(7, "000", "007"), (1947.1, "0.00", "1947.10"), (72, "0.00", "72"), (-5, "000", "-5")]
    path = save_openpyxl(tmp_path, {"目錄": [["題名"], *([value] for value, *_ in cases)]})
    xlsx, xls = openpyxl.load_workbook(path), xlwt.Workbook()
    ods = opendocument.OpenDocumentSpreadsheet()
    old_sheet, open_sheet = xls.add_sheet("目錄"), table.Table(name="目錄")
    old_sheet.write(0, 0, "題名")
    open_sheet.addElement(line := table.TableRow())
    line.addElement(table.TableCell(valuetype="string", stringvalue="題名"))
    for row, (value, code, _) in enumerate(cases, 1):
        xlsx.active.cell(row + 1, 1).number_format = code
        old_sheet.write(row, 0, value, xlwt.easyxf(num_format_str=code))
        before, _, after = code.partition(".")
        styles = ods.styles if row == 1 else ods.automaticstyles  # LibreOffice uses both
        styles.addElement(digits := number.NumberStyle(name=f"N{row}"))
        digits.addElement(number.Number(minintegerdigits=len(before), decimalplaces=len(after)))
        shown = style.Style(name=f"ce{row}", family="table-cell", datastylename=f"N{row}")
        ods.automaticstyles.addElement(shown)
        open_sheet.addElement(line := table.TableRow())
        line.addElement(table.TableCell(valuetype="float", value=value, stylename=shown))
    ods.spreadsheet.addElement(open_sheet)
    for suffix, book in {"xlsx": xlsx, "xls": xls, "ods": ods}.items():
        book.save(str(path := tmp_path / f"zeros.{suffix}"))
        assert contents(path)[1:] == [[text] for *_, text in cases], suffix


def test_old_dates_months_and_text_formulas(tmp_path):
    rows = [
        HEADER,
        ['="001"', date(1890, 1, 2)],
        ["2", date(1965, 11, 1)],
        ["3", date(1965, 11, 1)],
    ]
    path = save_openpyxl(tmp_path, {"目錄": rows})
    book = openpyxl.load_workbook(path)
    book.active["B3"].number_format = 'yyyy"年"m"月"'
    book.save(path)
    assert contents(path)[1:] == [["001", "1890-01-02"], ["2", "1965-11"], ["3", "1965-11-01"]]


@each_kind
def test_an_error_cell_is_an_error_on_its_row(tmp_path, save):
    path = save(tmp_path, {"目錄": [[], ["", *HEADER], ["", "1", "a"], ["", "", "#REF!"]]})
    assert row_problems(path) == [("table-error-cell", 4, "題名")]


def test_a_formula_with_no_result_does_not_blank_its_field(tmp_path):
    path = save_openpyxl(tmp_path, {"目錄": [HEADER, ["1", "=A2"]]})
    assert row_problems(path) == [("table-uncalculated-cell", 2, "題名")]


@each_kind
def test_only_merged_cells_are_filled_down(tmp_path, save):
    rows = [HEADER, ["1", "a"], ["", ""], ["", "b"], ["", "c"]]
    path = save(tmp_path, {"目錄": rows}, [(1, 0, 3, 0)])
    assert contents(path)[1:] == [["1", "a"], ["1", "b"], ["", "c"]]


@each_kind
def test_sheets_that_fit_equally_must_be_chosen(tmp_path, save):
    path = save(tmp_path, {"甲": [HEADER, ["1", "a"]], "空": [], "乙": [HEADER, ["2", "b"]]})
    assert "“甲”, “乙”. Choose one with --sheet" in refusal(path).message()
    assert contents(path, sheet="乙") == [HEADER, ["2", "b"]]
    assert refusal(path, sheet="丙").code == "sheet-unknown"
    assert refusal(path, sheet="空").code == "table-empty"


@each_kind
def test_a_sheet_that_fits_less_well_is_named(tmp_path, save):
    path = save(tmp_path, {"甲": [HEADER, ["1", "a"]], "乙": [[*HEADER, "備註"], ["2", "b", ""]]})
    assert contents(path)[1:] == [["2", "b", ""]]
    assert [problem.values for problem in opened(path).problems] == [{"read": "乙", "name": "甲"}]


@each_kind
def test_the_suffix_does_not_matter_and_a_cut_off_file_is_refused(tmp_path, save):
    path = save(tmp_path, {"目錄": [HEADER, ["1", "a"]]}).rename(tmp_path / "table.csv")
    assert contents(path) == [HEADER, ["1", "a"]]
    path.write_bytes(path.read_bytes()[:900])
    assert refusal(path).code == "workbook-unreadable"


def test_a_stray_cell_in_the_far_corner_is_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "題名", "x"
    book.save(tmp_path / "far.xlsx")
    assert refusal(tmp_path / "far.xlsx").code == "too-many-cells"


def test_unpacked_size_is_limited(tmp_path, monkeypatch):
    monkeypatch.setattr(
        "loaders.readers.spreadsheet.workbook.UNPACKED_MIB", replace(UNPACKED_MIB, most=1)
    )
    path = save_openpyxl(tmp_path, {"目錄": [[f"{row}{'x' * 30_000}"] for row in range(40)]})
    assert refusal(path).code == "workbook-unpacks-too-large"


def test_a_hidden_copy_is_named_but_not_chosen(tmp_path):
    path = save_openpyxl(tmp_path, {"舊": [HEADER, ["1", "a"]], "新": [HEADER, ["2", "b"]]})
    book = openpyxl.load_workbook(path)
    book["舊"].sheet_state = "hidden"
    book.save(path)
    assert contents(path)[1:] == [["2", "b"]]
    assert [problem.code for problem in opened(path).problems] == ["sheet-not-read"]


def test_ods_repeats_padding_and_month_formats(tmp_path):
    path = WORKBOOKS["ods"](tmp_path, {"目錄": [HEADER, ["1"], [date(1965, 11, 1)], [""]]})
    book = opendocument.load(str(path))
    months = number.DateStyle(name="N1")
    months.addElement(number.Month())
    book.automaticstyles.addElement(months)
    book.automaticstyles.addElement(
        style.Style(name="ce1", family="table-cell", datastylename="N1")
    )
    _, repeated, month, padding = book.spreadsheet.getElementsByType(table.TableRow)
    repeated.setAttribute("numberrowsrepeated", 2)
    repeated.firstChild.setAttribute("numbercolumnsrepeated", 2)
    month.firstChild.setAttribute("stylename", "ce1")
    padding.setAttribute("numberrowsrepeated", 1_048_000)
    padding.firstChild.setAttribute("numbercolumnsrepeated", 16_384)
    book.save(str(path))
    assert contents(path)[1:] == [["1", "1"], ["1", "1"], ["1965-11", ""]]
