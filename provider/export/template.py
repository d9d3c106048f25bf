"""Writing an empty Excel workbook with a profile's columns, for staff to fill in."""

from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path
from typing import Any

from mappings import access
from mappings.access.changes import SOURCE_XML
from mappings.problems import Refusal
from mappings.profile import Profile
from mappings.profile.fields import Field
from mappings.profile.levels import Level
from provider.export.destination import writing
from provider.export.headings import heading_of
from provider.export.kinds import WRONG_SUFFIX
from provider.export.spreadsheets import EXCEL_ROWS, Workbook, cell_text, workbook

REQUIRED_MARK = "*"  # ends a required column's heading; a load ignores the mark
_CODES_SHEET = "codes"


def write_template(profile: Profile, out: Path, ledger: Path | None = None) -> None:
    """Write an empty XLSX workbook with a profile's columns and drop-downs.

    An existing `out` is replaced only if `ledger`, the log of earlier exports, lists it.
    """
    if out.suffix.lower() != ".xlsx":
        raise Refusal(WRONG_SUFFIX(suffix=out.suffix or "-", choices="NAME.xlsx").at(str(out)))
    with (
        writing(out, "file", ledger) as files,
        files.create("", False) as file,
        workbook(file, files.scratch) as book,
    ):
        _fill(book, profile)


def _fill(book: Workbook, profile: Profile) -> None:
    from xlsxwriter.utility import xl_range_abs

    sheet, codes = book.book.add_worksheet("目錄"), book.book.add_worksheet(_CODES_SHEET)
    marked = {"num_format": "@", "bold": True, "bottom": 1, "bg_color": "#FFE699"}
    required_style = book.book.add_format(marked)
    lists: list[list[str]] = []
    for column, (level, field) in enumerate(_columns(profile)):
        required = _is_required(level, field)
        heading = heading_of(profile, level, field) + REQUIRED_MARK * required
        # Format every column as text, or a spreadsheet would turn 1/2 and 1965-11 into dates.
        width = 40 if field.type.is_long else max(12, 2 * len(heading) + 2)
        sheet.set_column(column, column, width, book.text)
        sheet.write_string(
            0, column, cell_text(heading), required_style if required else book.heading
        )
        rule: dict[str, Any] = {"validate": "any", "input_message": _hint(level, field, required)}
        if choices := _choices(level, field):
            cells = xl_range_abs(0, len(lists), len(choices) - 1, len(lists))
            lists.append(choices)
            rule |= {
                "validate": "list",
                "source": f"={_CODES_SHEET}!{cells}",
                "error_type": "stop" if field.is_access else "warning",
                "show_error": not (field.separator or field.group or field.text.other),
            }
        sheet.data_validation(1, column, EXCEL_ROWS - 1, column, rule)
    for row, values in enumerate(zip_longest(*lists)):
        for column, value in enumerate(values):
            if value:
                codes.write_string(row, column, cell_text(value), book.text)
    sheet.freeze_panes(1, 0)
    codes.hide()


def _columns(profile: Profile) -> Iterator[tuple[Level, Field]]:
    """Yield the template's columns: the profile's fields, plus the standard access column."""
    for level in profile.levels.values():
        restrictable = level.is_record and (level.depth or level is profile.bottom)
        for field in level.fields.values():
            if field.name == SOURCE_XML:
                continue
            if field.path in level.text.fields or (restrictable and field.name == access.BROWSING):
                yield level, field


def _is_required(level: Level, field: Field) -> bool:
    """Tell whether staff must fill in a template's column.

    They must if the field is required or is part of the key, and nothing fills it automatically.
    """
    text = field.text
    is_from_codes = field is level.title and level.number and level.number.codes
    supplied = text.default or text.system or is_from_codes or field is level.key_field
    in_key = len(level.keys) == 1 and field in level.key_parts.values()
    return bool(text.required or in_key) and not supplied


def _choices(level: Level, field: Field) -> list[str]:
    coded = field.codes or (field is level.title and level.number and level.number.codes)
    if not coded:
        return []
    tables = coded.headings.values()
    if field is level.number:
        skip = [level.text.placeholder] if level.text.placeholder else []
        return sorted({*skip, *(code for table in tables for code in table)})
    return list(dict.fromkeys(term for table in tables for term in table.values()))


def _hint(level: Level, field: Field, required: bool) -> str:
    text = field.text
    lines = (
        f"{level.name}：{field.path} {text.en}".strip(),
        required and "必填 Required",
        text.default and not field.scan and f"預設 Default: {text.default[:30]}",
        field.group and "各筆以 | 分隔 Part entries with |",
        field.separator and text.repeats != "lines" and "多值以；分隔 Part values with ;",
        not field.is_public and "不對外公開 Never published",
    )
    return "\n".join(line for line in lines if isinstance(line, str) and line)[:255]
