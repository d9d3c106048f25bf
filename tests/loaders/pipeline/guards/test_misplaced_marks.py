"""Restrictions that stand beside their records, and the advice that their refusals give."""

import openpyxl
import pytest
from openpyxl.worksheet.datavalidation import DataValidation

import fondsfeed
from loaders.authorities.load import load_names
from loaders.undo import undo
from mappings.access import is_declassified
from mappings.access.columns import field_spoken_of, field_to_read_as
from mappings.access.other_systems import browsing_of_subfield
from provider.feeds.local_files import unread_tables
from tests.support.archive import write_csv
from tests.support.finding_aids import c, ead, everything_served, saved
from tests.support.rows import problems, volume

INTERNAL = 'audience="internal"'
CATALOGUE = [
    ["Key", "Parent key", "Title", "Extent"],
    ["0011", "", "Minutes", "1"],
    ["0012", "", "Adoption file", "2"],
]


def errors(report):
    return [code for code, _, _ in problems(report, "error")]


def workbook(archive, name, rows):
    book = openpyxl.Workbook()
    for sheet, cells in ((book.active, CATALOGUE), (book.create_sheet(name), rows)):
        for row in cells:
            sheet.append(row)
    book.save(path := archive.folder / "book.xlsx")
    return path


@pytest.mark.parametrize(
    ("name", "rows", "is_notice"),
    [
        ("Closed items", [["Key"], ["0012"]], True),
        ("Closed", [[12]], True),
        ("Restricted items", [["No", "Key"], [1, "0012"]], True),
        ("Do not publish", [["Key"], ["0012"]], True),
        ("Review", [["Closed files"], ["0012"]], True),
        ("Review", [["Ref", "Access"], ["0012", "Closed"]], True),
        ("Closed items", [["Key"], ["0099"], [2]], False),
        ("Enquiries", [["Ref", "Status"], ["0012", "Closed"]], False),
        ("Closed shop", [["Ref"], ["0012"]], False),
    ],
)
def test_an_unread_sheet_that_restricts_a_row(sqlite_archive, name, rows, is_notice):
    path = workbook(sqlite_archive, name, rows)
    assert sqlite_archive.try_load(path, "isad").refused == is_notice
    report = sqlite_archive.try_load(path, "isad", sheet="Sheet")
    assert errors(report) == ["table-restricted-title"] * is_notice


def test_a_sheet_of_closed_items_is_not_published_by_choosing_it(sqlite_archive):
    path = workbook(sqlite_archive, "Closed items", CATALOGUE[:2])
    report = sqlite_archive.try_load(path, "isad", sheet="Closed items")
    assert errors(report) == ["table-restricted-title"]


@pytest.mark.parametrize(
    ("inside", "is_refused"),
    [
        (f"<c {INTERNAL}/><did><unittitle>Case</unittitle></did>", True),
        (c("Case", attributes=INTERNAL) + "<scopecontent><p>Notes</p></scopecontent>", True),
        (f"<c02 {INTERNAL}/><c03><did><unittitle>Case</unittitle></did></c03>", True),
        (f"<scopecontent {INTERNAL}/><p>Notes</p>", True),
        (f"<odd {INTERNAL}><p>One</p></odd> Two", True),
        (c("Case", attributes=INTERNAL) + c("Register"), False),
        (f"<odd {INTERNAL}/><scopecontent><p>Notes</p></scopecontent>", False),
        (f"<odd><p {INTERNAL}/><p>By <name {INTERNAL}>Lin</name> and others</p></odd>", False),
    ],
)
def test_an_internal_element_that_ends_too_early(sqlite_archive, inside, is_refused):
    report = sqlite_archive.try_load(saved(sqlite_archive, ead(c("Patients", inside))))
    assert errors(report) == ["ead-internal-closed-early"] * is_refused


@pytest.mark.parametrize("field", ["瀏覽限制", "影像使用限制"])
def test_a_refused_undo_does_not_advise_undoing_a_restriction(sqlite_archive, field):
    sqlite_archive.load([volume(1)], "imh")
    sqlite_archive.load([volume(1, **{field: "不開放"})], "imh")
    assert errors(undo(sqlite_archive.catalogue, 1)) == ["built-on-by-restriction"]


def test_a_misspelt_publish_is_to_be_read_as_publish():
    advice = [field_to_read_as(name, "publicationStatus") for name in ("pubish", "unpublish")]
    assert advice == ["publish", "瀏覽限制"]


def test_two_access_columns_that_differ_give_one_error(sqlite_archive):
    path = sqlite_archive.folder / "two.csv"
    row = volume(1)
    path.write_text(f"{','.join(row)},瀏覽限制,瀏覽限制\n{','.join(row.values())},開放,不開放\n")
    assert errors(sqlite_archive.try_load(path, "imh")) == ["columns-differ"]


@pytest.mark.parametrize(
    ("component", "is_public"),
    [
        (c("Casebook", attributes='altrender="internal"'), False),
        (c("Book", notes='<odd type="Internal note"><p>Casebook</p></odd>'), False),
        (c("Book", notes='<odd type="internal" audience="external"><p>Casebook</p></odd>'), True),
        (c("Book", notes='<odd type="internal arrangement"><p>Casebook</p></odd>'), True),
        (c("Book", did='<unitid type="internal">Casebook</unitid>'), True),
    ],
)
def test_internal_under_another_attribute(sqlite_archive, component, is_public):
    sqlite_archive.load(saved(sqlite_archive, ead(component)))
    assert ("Casebook" in everything_served(sqlite_archive)) == is_public


def test_an_image_restriction_that_covers_the_description(sqlite_archive):
    cells = ["全卷不開放，含目錄", "目錄亦不得上網", "不開放（不含目錄）", "不得上網"]
    rows = [volume(number, 影像使用限制=cell) for number, cell in enumerate(cells, 1)]
    assert problems(sqlite_archive.try_load(rows, "imh"), "error") == [
        ("misplaced-restriction", row, "影像使用限制") for row in (2, 3)
    ]


@pytest.mark.parametrize(
    ("prompt", "is_notice"),
    [("本冊不開放", True), ("請填開放或不開放", False), ("開放、限閱、不開放", False)],
)
def test_a_cells_input_message(sqlite_archive, prompt, is_notice):
    book = openpyxl.load_workbook(path := workbook(sqlite_archive, "Empty", []))
    book.active.add_data_validation(DataValidation(prompt=prompt, sqref="C3"))
    book.save(path)
    assert errors(sqlite_archive.try_load(path, "isad")) == ["table-restricted-title"] * is_notice


def test_a_twin_is_found_though_its_collections_profile_is_missing(sqlite_archive):
    archive, row = sqlite_archive, volume(1, 題名="漢口商埠職員懲戒案卷")
    archive.write_profile("own", 'extends = "imh"')
    archive.load([row | {"瀏覽限制": "不開放"}], "own")
    (archive.path / "profiles" / "own.toml").unlink()
    assert errors(archive.try_load([row], "imh")) == ["twin-of-withheld"]


@pytest.mark.parametrize(
    ("file", "variant", "expected"),
    [
        ("人名_不公開.csv", "王二", ["authority-list-restricted"]),
        ("人名.csv", "王二（不公開）", ["authority-restricts"]),
        ("人名.csv", "王二（字）", []),
    ],
)
def test_a_names_list_that_restricts(sqlite_archive, file, variant, expected):
    path = write_csv(sqlite_archive.folder / file, [{"姓名": "王明", "別名": variant}])
    assert errors(load_names(sqlite_archive.catalogue, path)) == expected


def test_a_takedown_column_and_a_capital_subfield_code():
    headings = ["Takedown", "Taken down?", "Do not show", "Breakdown", "Date taken"]
    assert list(filter(field_spoken_of, headings)) == headings[:3]
    assert browsing_of_subfield("942", "  ", "N", "1") == "不開放"


def test_a_table_that_misses_a_feeds_pattern_by_its_case(tmp_path):
    for name in ("a.csv", "b.CSV", "c.xlsx"):
        (tmp_path / name).touch()
    assert list(unread_tables(f"{tmp_path}/*.csv", None)) == [tmp_path / "b.CSV"]


@pytest.mark.parametrize(
    ("key", "expected"),
    [("M/1.2", ["key-misses-restricted-parent"]), ("M/2.1", []), ("M/12", []), ("M/1/2", [])],
)
def test_a_wrong_separator_below_a_withheld_key(sqlite_archive, key, expected):
    sqlite_archive.write_profile("own", 'extends = "isad"\n[rows.parent]\nseparator = "/"')
    titles = {"M": "Mill", "M/1": "Staff files", "M/1/1": "Smith", "M/2": "Letters", key: "Jones"}
    rows = [
        {"Key": own, "Title": title, "瀏覽限制": "不開放" * (own == "M/1")}
        for own, title in titles.items()
    ]
    assert errors(sqlite_archive.try_load(rows, "own")) == expected


def test_advice_about_a_drafted_profile(sqlite_archive, caplog):
    archive, folder = fondsfeed.open_home(sqlite_archive.path), sqlite_archive.folder
    text = "Ref,Title,Donor,Access\nA1,Pier plan,Lin,Open\nA2,Adoption case papers,Wu,Closed\n"
    (table := folder / "parish.csv").write_text(text)
    archive.draft(table, "own", open_words=["Open"])
    options = fondsfeed.ReadOptions(profile="own")
    archive.load(table, options)

    (copy := folder / "copy.csv").write_text("Ref,Title\nA02,Adoption case papers\n")
    with pytest.raises(fondsfeed.LoadRefused) as refused:
        archive.load(copy, options)
    assert any("write Open under Access" in str(one) for one in refused.value.report.problems())

    draft = archive.draft(table, "own", roles={"Access": "note"}, overwrite=True)
    assert "profile-file-reveals" in [warning.code for warning in draft.warnings]
    archive.wsgi_app()
    assert "republish with --allow open" in caplog.text

    draft.path.unlink()
    with pytest.raises(fondsfeed.Refusal) as refusal:
        archive.draft(table, "own", overwrite=True)
    assert refusal.value.problem.code == "profile-gone"


@pytest.mark.parametrize(
    ("note", "is_refused"),
    [
        ("Restricted until 2040", False),
        ("Restricted for 100 years", False),
        ("2040年前不開放", False),
        ("Restricted until 2050, and 2040 is restricted too", True),
        ("本冊及100均不開放", True),
    ],
)
@pytest.mark.parametrize("is_added_later", [False, True])
def test_a_note_that_gives_a_key_and_not_a_year(sqlite_archive, note, is_refused, is_added_later):
    def rows(text):
        titles = {"100": "Minutes", "2040": "Letters", "7": "Case papers"}
        closed = {"Scope and content": text, "瀏覽限制": "不開放"}
        return [
            {"Key": key, "Title": title} | (closed if key == "7" else dict.fromkeys(closed, ""))
            for key, title in titles.items()
        ]

    if is_added_later:
        sqlite_archive.load(rows(""), "isad")
    report = sqlite_archive.try_load(rows(note), "isad")
    assert errors(report) == ["note-restricts-other"] * is_refused


def test_a_note_on_arrangement_is_no_security_grade(sqlite_archive):
    notes = ["Classified by subject; some are not dated.", "Classified until 2050; not for use."]
    rows = [volume(number, 備註=note) for number, note in enumerate(notes, 1)]
    assert problems(sqlite_archive.try_load(rows, "imh")) == [("misplaced-restriction", 3, "備註")]


def test_an_endless_note_declassifies_nothing():
    assert not is_declassified("1" * 100_000 + "，第1號函註銷密等")
