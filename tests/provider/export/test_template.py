"""`template`."""

import openpyxl
import pytest
from click.testing import CliRunner

from loaders.readers.spreadsheet.reader import read_table
from loaders.validation.columns import Columns
from loaders.validation.row_parser import RowParser
from mappings.profile.headings import knows
from provider.cli import main
from provider.export.headings import heading_of
from tests.support.archive import ROOT
from tests.support.catalogues import PROFILES
from tests.support.rows import counts, problems


def template(archive, name, out):
    result = archive.cli("template", name, "--out", out)
    assert result.exit_code == 0, result.output
    return openpyxl.load_workbook(out)


def typed_in(profile, path):
    """An example file's rows, each cell under the template's heading for its field."""
    table = read_table(path, knows=lambda heading: knows(profile, heading))
    columns = Columns(profile, table.columns, {})
    reader = RowParser(columns, table.columns, lambda key: {})
    for statement in map(reader.read, table.rows):
        yield {
            heading_of(profile, claim.level, claim.level.fields[name]): value
            for claim in (*statement.lineage.drafts, statement.draft)
            for name, value in claim.values.items()
            if value
        }


@pytest.mark.parametrize("name", ["imh", "nrc", "cck-photos", "monopoly", "nhd", "drnh"])
def test_filled_in_with_the_examples_it_loads_as_they_do(new_archive, tmp_path, name):
    archive, clean = new_archive(), new_archive()
    book = template(archive, name, tmp_path / "t.xlsx")
    headings = [cell.value.removesuffix("*") for cell in book.active[1]]
    expected = []
    for path in sorted((ROOT / "provider/examples").glob(f"{name}*.csv")):
        expected += problems(clean.load(path))
        for row in typed_in(archive.catalogue.profiles.read(name), path):
            book.active.append({headings.index(key) + 1: value for key, value in row.items()})
    book.save(tmp_path / "filled.xlsx")
    found = problems(archive.load(tmp_path / "filled.xlsx"))
    assert {code for code, *_ in found} <= {code for code, *_ in expected}
    assert {key: record.xml for key, record in archive.harvest("ead").items()} == {
        key: record.xml for key, record in clean.harvest("ead").items()
    }


@pytest.mark.parametrize("name", PROFILES)
def test_an_empty_one_is_recognised_and_draws_no_warning(sqlite_archive, tmp_path, name):
    template(sqlite_archive, name, tmp_path / "t.xlsx")
    guesses = []
    report = sqlite_archive.try_load(tmp_path / "t.xlsx", on_guess=lambda _, p: guesses.append(p))
    assert (guesses, counts(report), problems(report)) == ([name], {}, [])


def test_keys_are_text_codes_drop_down_and_required_fields_are_marked(sqlite_archive, tmp_path):
    book = template(sqlite_archive, "nrc", tmp_path / "t.xlsx")
    sheet, codes = book.worksheets
    cells = {cell.value: cell for cell in sheet[1]}
    marked = [heading for heading in cells if heading.endswith("*")]
    assert marked == ["副全宗號*", "系列號*", "副系列號*", "卷號*", "卷名*", "內容描述*"]
    assert {column.number_format for column in sheet.column_dimensions.values()} == {"@"}

    def choices(heading):
        below = f"{cells[heading].column_letter}5000"
        (rule,) = [found for found in sheet.data_validations.dataValidation if below in found.sqref]
        return [cell.value for (cell,) in codes[rule.formula1.partition("!")[2].replace("$", "")]]

    assert codes.sheet_state == "hidden"
    assert choices("版本") == ["原件", "複製"]
    assert choices("副全宗號*") == ["01", "02"]
    assert "不開放" in choices("卷-瀏覽限制")


def test_it_needs_no_home_and_overwrites_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runs = [CliRunner().invoke(main, ["template", name]) for name in ("imh", "imh", "nope")]
    assert [run.exit_code for run in runs] == [0, 1, 1]
    assert "already exists" in runs[1].stderr and "choose one of" in runs[2].stderr
    assert [path.name for path in tmp_path.iterdir()] == ["imh.xlsx"]
