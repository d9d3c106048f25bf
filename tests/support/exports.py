"""Rows (the first is the header) as other systems export them: JSON, HTML, Excel's XML, zips."""

import io
import json
import zipfile
from html import escape


def records(rows):
    return [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]


def as_json(value, encoding="utf-8"):
    return json.dumps(value, ensure_ascii=False, indent=1).encode(encoding)


def as_html(rows, before="", after=""):
    cells = ("".join(f"<td>{escape(cell)}" for cell in row) for row in rows)
    body = "".join(f"<tr>{row}\r\n" for row in cells).replace("甲\n", "甲<br>")
    return f"{before}<table>{body}</table>{after}"


def as_excel_xml(rows, styles=""):
    """A cell that starts with `<` is written as it stands."""

    def cell(text):
        is_xml = text.startswith("<")
        return text if is_xml else f'<Cell><Data ss:Type="String">{escape(text)}</Data></Cell>'

    space = "urn:schemas-microsoft-com:office:spreadsheet"
    body = "".join(f"<Row>{''.join(map(cell, row))}</Row>" for row in rows)
    return (
        f'<?xml version="1.0"?>\n<?mso-application progid="Excel.Sheet"?>\n'
        f'<Workbook xmlns="{space}" xmlns:ss="{space}"><Styles>{styles}</Styles>'
        f'<Worksheet ss:Name="目錄"><Table>{body}</Table></Worksheet></Workbook>'
    ).encode()


def as_zip(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def written(folder, content, name="table.xls"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


EXPORTS = {
    "json": lambda rows: as_json(records(rows)),
    "json-escaped": lambda rows: json.dumps(records(rows)).encode(),
    "json-bom": lambda rows: as_json(records(rows), "utf-8-sig"),
    "json-utf-16": lambda rows: as_json(records(rows), "utf-16"),
    "json-big5": lambda rows: as_json(records(rows), "cp950"),
    "json-lines": lambda rows: "\r\n".join(map(json.dumps, records(rows))).encode(),
    "json-wrapped": lambda rows: as_json({"total": 2, "result": {"清單": records(rows)}}),
    "json-enveloped": lambda rows: as_json([{"fields": record} for record in records(rows)]),
    "json-split": lambda rows: as_json({"columns": rows[0], "data": rows[1:]}),
    "json-rows": as_json,
    "json-lines-of-rows": lambda rows: "\n".join(map(json.dumps, rows)).encode(),
    "html": lambda rows: as_html(rows).encode(),
    "html-utf-16": lambda rows: as_html(rows, "<div>").encode("utf-16"),
    "html-big5": lambda rows: as_html(rows, '<meta charset="big5">').encode("cp950"),
    "html-stale-charset": lambda rows: as_html(rows, '<meta charset="big5">').encode(),
    "html-in-layout": lambda rows: as_html(rows, "<table><tr><td>目錄", "</table>").encode(),
    "excel-xml": as_excel_xml,
    "zip": lambda rows: as_zip({"a.json": as_json(rows[:2]), "b.xls": as_html(rows[::2])}),
}
