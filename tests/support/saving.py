"""Saves rows (the first is the header) in each way that archives do.

`WAYS[name](folder, rows)` writes a file and returns its path; each should read as the rows do.
"""

import csv
import io
import re
from datetime import date
from functools import partial

import openpyxl
import xlsxwriter
import xlwt
from odf import opendocument, table, teletype, text


def save_text(folder, rows, encoding="utf-8", separator=",", line_end="\r\n", name="table.csv"):
    """Characters that the encoding lacks become references, as in legacy exports."""
    buffer = io.StringIO()
    for row in rows:
        line = io.StringIO()
        csv.writer(line, delimiter=separator).writerow(row)
        buffer.write(line.getvalue().removesuffix("\r\n") + line_end)
    path = folder / name
    path.write_bytes(buffer.getvalue().encode(encoding, "xmlcharrefreplace"))
    return path


def _cells(rows):
    return ((r, c, v) for r, row in enumerate(rows) for c, v in enumerate(row) if v != "")


def _covered(merges):
    return {
        (row, column)
        for top, left, bottom, right in merges
        for row in range(top, bottom + 1)
        for column in range(left, right + 1)
    } - {merge[:2] for merge in merges}


# Each takes {sheet name: rows}, and the last sheet's merges as (top, left, bottom, right) from 0.
def save_openpyxl(folder, sheets, merges=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row, column, value in _cells(rows):
            sheet.cell(row + 1, column + 1, value)
    for top, left, bottom, right in merges:
        sheet.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    book.save(folder / "table.xlsx")
    return folder / "table.xlsx"


def save_xlsxwriter(folder, sheets, merges=()):
    options = {"default_date_format": "yyyy/m/d", "strings_to_urls": False}
    with xlsxwriter.Workbook(folder / "table.xlsx", options) as book:
        for name in sheets:
            sheet = book.add_worksheet(name)
        for merge in merges:
            sheet.merge_range(*merge, "")
        for name, rows in sheets.items():
            for row, column, value in _cells(rows):
                book.get_worksheet_by_name(name).write(row, column, value)
    return folder / "table.xlsx"


def save_xls(folder, sheets, merges=()):
    book, as_date = xlwt.Workbook(), xlwt.easyxf(num_format_str="yyyy/m/d")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        for row, column, value in _cells(rows):
            if value == "#REF!":
                sheet.row(row).set_cell_error(column, value)
            else:
                sheet.write(row, column, value, *([as_date] if isinstance(value, date) else []))
    for top, left, bottom, right in merges:
        sheet.merge(top, bottom, left, right)
    book.save(folder / "table.xls")
    return folder / "table.xls"


def _ods_cell(value):
    if isinstance(value, date):
        return table.TableCell(valuetype="date", datevalue=value.isoformat())
    if not isinstance(value, str):
        return table.TableCell(valuetype="float", value=value)
    cell = table.TableCell(valuetype="string") if value else table.TableCell()
    for line in value.split("\n") if value else ():
        paragraph = text.P()
        teletype.addTextToElement(paragraph, line)
        cell.addElement(paragraph)
    return cell


def save_ods(folder, sheets, merges=()):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        own = merges if name == list(sheets)[-1] else ()
        spans, covered = {merge[:2]: merge[2:] for merge in own}, _covered(own)
        sheet = table.Table(name=name)
        for row, values in enumerate(rows):
            line = table.TableRow()
            for column, value in enumerate(values):
                cell = table.CoveredTableCell() if (row, column) in covered else _ods_cell(value)
                if end := spans.get((row, column)):
                    cell.setAttribute("numberrowsspanned", end[0] - row + 1)
                    cell.setAttribute("numbercolumnsspanned", end[1] - column + 1)
                line.addElement(cell)
            sheet.addElement(line)
        book.spreadsheet.addElement(sheet)
    book.save(str(folder / "table.ods"))
    return folder / "table.ods"


WORKBOOKS = {
    "openpyxl": save_openpyxl,
    "xlsxwriter": save_xlsxwriter,
    "xls": save_xls,
    "ods": save_ods,
}


def untidy(rows):
    """With titles above, and blank rows and columns."""
    header, *body = [["", row[0], "", *row[1:], ""] for row in rows]
    spaced = [line for row in body for line in (row, [""] * len(row))]
    return [["檔案目錄"], ["製表日期", "2006/04/19"], [], header, *spaced]


def two_row_header(rows):
    """`時間-起` as 時間 over 起. Gives the rows and their merges."""
    upper, lower, merges = [], [], []
    for column, heading in enumerate(rows[0]):
        outer, _, inner = heading.partition("-")
        continues = inner and column and rows[0][column - 1].startswith(f"{outer}-")
        upper.append("" if continues else outer)
        lower.append(inner)
        if continues:
            merges[-1] = (*merges[-1][:3], column)
        else:
            merges.append((0, column, 0 if inner else 1, column))
    return [upper, lower, *rows[1:]], [merge for merge in merges if merge[:2] != merge[2:]]


def merged_down(rows, columns=3):
    """Equal neighbours in the first columns as one cell. Gives the rows and their merges."""
    merged, ends = [list(row) for row in rows], {}
    for column in range(min(columns, len(rows[0]) - 1)):
        top = 1
        for row in range(2, len(rows)):
            if rows[row][column] and rows[row][column] == rows[top][column]:
                merged[row][column], ends[top, column] = "", row
            else:
                top = row
    return merged, [(top, column, bottom, column) for (top, column), bottom in ends.items()]


def typed(value, lose_zeros=False):
    """What a spreadsheet makes of text typed into an ordinary cell."""
    if re.fullmatch(r"[0-9]+" if lose_zeros else r"[1-9][0-9]{0,14}", value):
        return float(f"{int(value):.15g}")
    if re.fullmatch(r"(19|20)\d\d-(0[1-9]|1[012])-(0[1-9]|1\d|2[0-8])", value):
        return date.fromisoformat(value)
    return value


def _each_cell(change, rows):
    return [rows[0], *([change(cell) for cell in row] for row in rows[1:])]


def _as_formula(cell):
    return f'="{cell}"' if cell.isdigit() else cell


def _book(save, arrange):
    def way(folder, rows):
        arranged, merges = arrange(rows)
        return save(folder, {"說明": [["填表說明"], ["請勿更動欄位"]], "目錄": arranged}, merges)

    return way


_LAYOUTS = {
    "typed": lambda rows: (_each_cell(typed, rows), ()),
    "untidy": lambda rows: (untidy(rows), ()),
    "merged-header": two_row_header,
    "merged-down": merged_down,
}
_ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp950", "gb18030", "cp932")

WAYS = {
    **{encoding: partial(save_text, encoding=encoding) for encoding in _ENCODINGS},
    "tabs": partial(save_text, encoding="utf-16", separator="\t", name="table.txt"),
    "semicolons": partial(save_text, separator=";", line_end="\n"),
    "bars": partial(save_text, separator="|", line_end="\r"),
    "csv-named-xls": partial(save_text, name="table.xls"),
    "csv-untidy": lambda folder, rows: save_text(folder, untidy(rows)),
    "csv-two-row-header": lambda folder, rows: save_text(folder, two_row_header(rows)[0]),
    "csv-formulas": lambda folder, rows: save_text(folder, _each_cell(_as_formula, rows)),
    **{
        f"{kind}-{layout}": _book(save, arrange)
        for kind, save in WORKBOOKS.items()
        for layout, arrange in _LAYOUTS.items()
    },
}

# These change the cells, so only a whole load gives the same records again.
LOSSY_WAYS = {
    f"{kind}-lost-zeros": _book(
        save, lambda rows: (_each_cell(partial(typed, lose_zeros=True), rows), ())
    )
    for kind, save in WORKBOOKS.items()
}
