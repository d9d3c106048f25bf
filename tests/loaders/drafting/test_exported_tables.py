"""Habits of the tables that digital collections export, drafted and then loaded unedited."""

import pytest

from loaders.drafting import guess_plan
from tests.loaders.drafting.test_guesses import drafted


@pytest.mark.parametrize(
    ("text", "roles"),
    [
        ("title,date,date created\nQuay,1950,2014\nMill,1938,2014", "title date note"),
        ("title,date,date created\nQuay,2015,1950\nMill,2015,1938", "title note date"),
        ("title,start date,end date\nQuay,1950,2014\nMill,1938,2014", "title date end_date"),
        ("title,lease expiration date\nQuay,2031-04-19", "title note"),
        ("id,title,video,sheet\nA1,Quay,KVQ3X6Q8oU,8x10", "key title note dimensions"),
        ("title,field_weight,Item ARK\nQuay,1,99999/a1", "title note key"),
        ("title,creator.full_name\nQuay,Ann Lee", "title creator"),
        ("Dublin Core:Title,Dublin Core:Type\nQuay,Text", "title type"),
        ("title,image_url\nQuay,https://example.org/show?id=1", "title image"),
        ("title,relation\nQuay,https://example.org/guide", "title relation"),
        ("題名,地理範圍,網址\n碼頭,基隆,https://example.org/1\n糖廠,虎尾,–", "title place link"),
    ],
)
def test_roles(tmp_path, text, roles):
    (path := tmp_path / "own.csv").write_text(text + "\n", encoding="utf-8")
    assert [column.role for column in guess_plan(path, "own").columns] == roles.split()


@pytest.mark.parametrize(
    ("element", "cells", "values"),
    [
        ("creator", ["Lee, Ann", "Roy, René, Jr."], ["Lee, Ann"]),
        ("creator", ["山田, 花子, 1901-1980", "林, 一"], ["山田, 花子, 1901-1980"]),
        ("subject", ["Lee, Ann, 1901-1980", "Roy, Tom, 1899-"], ["Lee, Ann, 1901-1980"]),
        ("subject", ["Quays|~|Mills", "Boats"], ["Quays", "Mills"]),
        ("creator", ["林一（編、譯）、王二", "陳三"], ["林一（編、譯）", "王二"]),
        ("creator", ["郡役所（庶務／警察）／街役場", "陳三"], ["郡役所（庶務／警察）", "街役場"]),
        ("contributor", ["﹣", "–"], []),
    ],
)
def test_cells_are_split_only_between_values(sqlite_archive, element, cells, values):
    rows = "".join(f'A{at},Quay {at},"{cell}"\n' for at, cell in enumerate(cells))
    _, live = drafted(sqlite_archive, f"id,title,{element}\n{rows}")
    assert live["A0"].dc(element) == values


def test_a_row_of_property_names_is_no_record(sqlite_archive):
    text = "id,title,date\nown:serial,own:wording,own:stamp\nA1,Quay,1950\n"
    assert list(drafted(sqlite_archive, text)[1]) == ["A1"]


def test_untitled_rows_are_pointed_out(sqlite_archive):
    codes, live = drafted(sqlite_archive, "id,title\nA1,Quay\nA2,\n")
    assert codes == ["draft-some-untitled"]
    assert live["A2"].dc("title") == ["A2"]


@pytest.mark.parametrize(
    ("dates", "warnings"),
    [
        ("1905-03-06 1905-03-07 1905-03-12 1893-02", ["draft-years-as-days"]),
        ("1905-03-06 1905-03-07 1905-03-12 1905-11-02", []),
    ],
)
def test_years_that_a_spreadsheet_made_into_days(sqlite_archive, dates, warnings):
    rows = "".join(f"A{at},Quay {at},{date}\n" for at, date in enumerate(dates.split()))
    assert drafted(sqlite_archive, f"id,title,date\n{rows}")[0] == warnings
