"""The operator's copy loads back unchanged, and rebuilds the catalogue in an empty home."""

import csv
import random

import openpyxl
import pytest

from provider.export import spreadsheets
from store import units
from tests.support.catalogues import PROFILES, RESTRICTIONS, Tree
from tests.support.rows import counts, drawing, folder, problems, volume, volumes

AWKWARD = [
    *("=1+1", "'=1", "'", "-5", "@甲", "＝SUM(A1)", '="001"', "#REF!", "&#37086;", "&amp;"),
    *("007", "1e5", "1/2", "5.0302E+14", "一\n二", 'a,"b";c\td', "{#蔣經國#}", "甲|乙", "～‧¢𠀀"),
    *(
        "<r><t>x</t></r>",
        "_x0041_",
        "\ufeff甲",
        "a;=1+1",
        "TRUE",
        "甲\u2028乙",
        "https://a.example/",
    ),
]


def catalogue(profile, chance):
    """A random tree, with skipped levels, restrictions, two feeds and awkward text."""
    tree = Tree(profile)

    def text(field):
        if field.scan:
            return chance.choice(["", "7"])
        return chance.choice(AWKWARD) if chance.random() < 0.4 else ""

    def grow(above, depth):
        level = tree.levels[depth]
        in_key = any(level.number in other.key_parts.values() for other in tree.levels)
        may_skip = not level.is_record and (level.text.placeholder or not in_key)
        for _ in range(chance.choice([1, 2]) if depth else 1):
            if may_skip and chance.random() < 0.3:
                skipped = {level.number.name: level.text.placeholder or ""} if level.number else {}
                unit = (*above, (level, skipped))
            else:
                access = chance.choice([*RESTRICTIONS, {"密等": "密", "解密": "已解密"}])
                unit = tree.unit(above, level, text, **(access if chance.random() < 0.2 else {}))
                if level.is_record and (depth or len(profile.levels) == 1 or chance.random() < 0.5):
                    yield tree.row(unit) | {"@feed": chance.choice(["", "", "乙"])}
            if depth + 1 < len(tree.levels):
                yield from grow(unit, depth + 1)

    tops = 1 if profile.top.number and profile.top.number.text.fixed else 3
    return [row for _ in range(tops) for row in grow((), 0)]


def stored(archive, name):
    """Each described unit with its ancestors, as they are stored."""
    with archive.home.store.reading() as connection:
        tree = archive.catalogue.tree(connection, name)
        chains = [tree.chain(key) for keys in units.keys_of(connection, name) for key in keys]
    return {unit.key: unit.state for chain in chains if chain[-1].feed for unit in chain}


def published(archive):
    return {name: record[1:] for name, record in archive.live().items()}, archive.sets()


def assert_loads_back(archive, empty, name, out, *flags):
    result = archive.cli("export", out.suffix[1:], "--out", out, *flags)
    assert result.exit_code == 0, result.output
    for replace in (False, True):
        report = archive.load(out, replace=replace)
        assert counts(report).keys() <= {"unchanged", "withheld"}
        assert not list(report.differences())
    empty.load(out)
    assert stored(empty, name) == stored(archive, name)
    assert published(empty) == published(archive)


FORMS = [("copy.csv",), ("copy.xlsx",), ("copy.csv", "--encoding", "big5")]


@pytest.mark.parametrize(("seed", "name"), list(enumerate(PROFILES)))
def test_any_catalogue_loads_back(new_archive, tmp_path, name, seed):
    archive, chance = new_archive(formats=["oai_dc"]), random.Random(seed)
    rows = catalogue(archive.catalogue.profiles.read(name), chance)
    kept = [row for row in rows[:-1] if row["@feed"] or chance.random() < 0.7] + rows[-1:]
    header = list(dict.fromkeys(heading for row in rows for heading in row))
    for loaded in (rows, kept):
        with (tmp_path / "rows.csv").open("wb") as typed:
            spreadsheets.write_csv(
                typed, [header, *([row.get(h, "") for h in header] for row in loaded)]
            )
        archive.load(tmp_path / "rows.csv", name, replace=True, force=True)
    file, *flags = FORMS[seed % len(FORMS)]
    assert_loads_back(archive, new_archive(formats=["oai_dc"]), name, tmp_path / file, *flags)


def test_a_withdrawn_file_above_a_drawing_stays_withdrawn(archive, new_archive, tmp_path):
    archive.load([folder(1), folder(2)], "nrc")
    archive.load([drawing(1, 5)], "nrc", feed="drawings")
    archive.load([folder(2)], "nrc", replace=True)
    empty = new_archive()
    assert_loads_back(archive, empty, "nrc", tmp_path / "copy.csv")
    assert set(empty.live()) == {"nrc/003", "nrc/0030103050002", "nrc/003-010305-0001-0005a"}


def test_a_withdrawn_restricted_parent_still_hides_its_children(new_archive, tmp_path):
    archive, empty = new_archive(), new_archive()
    rows = [
        {"Key": "f", "Title": "fonds"},
        {"Key": "s", "Parent key": "f", "Title": "series", "瀏覽限制": "不開放"},
        {"Key": "i", "Parent key": "s", "Title": "item"},
    ]
    archive.load(rows, "isad")
    archive.load(rows[::2], "isad", replace=True)
    assert_loads_back(archive, empty, "isad", tmp_path / "copy.csv")
    assert (set(stored(empty, "isad")), set(empty.harvest())) == ({"f", "s", "i"}, {"isad/f"})


def exported(archive, path, *flags):
    result = archive.cli("export", "csv", "--out", path, *flags)
    assert result.exit_code == 0, result.output
    with path.open(encoding="utf-8-sig", newline="") as file:
        return [{k: v for k, v in row.items() if v} for row in csv.DictReader(file)]


def test_only_stored_values_are_written_and_shared_names_have_their_level(sqlite_archive, tmp_path):
    sqlite_archive.load([folder(4, 保存狀況="輕度破損", **{"系列-瀏覽限制": "限閱"})], "nrc")
    assert exported(sqlite_archive, tmp_path / "copy.csv") == [
        {"全宗號": "003", "副全宗號": "01", "系列號": "03", "系列-瀏覽限制": "限閱"}
        | {"副系列號": "05", "卷號": "0004", "卷名": "第4卷", "典藏號": "0030103050004"}
        | {"內容描述": "註冊書圖", "影像-掃描號-最後頁次": "32", "影像-影像使用限制": "開放"}
        | {"卷-保存狀況": "輕度破損", "'@feed": "nrc"}
    ]
    assert (tmp_path / "copy.csv").stat().st_mode & 0o007 == 0


def test_a_set_or_a_date_chooses_rows_restricted_ones_too(sqlite_archive, tmp_path):
    archive, out = sqlite_archive, tmp_path / "copy.csv"
    archive.freeze_time()
    archive.load([folder(1), folder(2, 系列號="04", 副系列號="01", 瀏覽限制="不開放")], "nrc")
    archive.load([folder(3)], "nrc")
    assert [row["卷號"] for row in exported(archive, out, "--set", "nrc:003:01:04")] == ["0002"]
    since = exported(archive, out, "--since", "2023-11-14T22:15:00Z")
    assert [row["卷號"] for row in since] == ["0003"]
    assert "no set" in archive.cli("export", "csv", "--out", out, "--set", "nrc:9").stderr


def test_no_cell_can_run(sqlite_archive, tmp_path):
    titles = ["=1+1", "+1", "-1", "@A1", "＝1", "<r><f>1+1</f></r>"]
    sqlite_archive.load([volume(n, 題名=title) for n, title in enumerate(titles)], "imh")
    inert = ["'=1+1", "'+1", "'-1", "'@A1", "'＝1"]
    assert [row["題名"] for row in exported(sqlite_archive, tmp_path / "a.csv")][:5] == inert
    sqlite_archive.cli("export", "xlsx", "--out", tmp_path / "a.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx")["imh"]
    assert {cell.data_type for row in sheet for cell in row if cell.value} == {"s"}


def test_several_collections_need_a_folder_or_a_sheet_each(sqlite_archive, tmp_path):
    for name in ("a", "A", "x" * 60):
        sqlite_archive.load(volumes(1), "imh", collection=name)
    refused = sqlite_archive.cli("export", "csv", "--out", tmp_path / "a.csv")
    assert (refused.exit_code, "--collection" in refused.stderr) == (1, True)
    told = sqlite_archive.cli("export", "csv", "--out", tmp_path / "all").stdout
    assert "--collection a --profile imh" in told
    assert len({path.name.lower() for path in (tmp_path / "all").iterdir()}) == 3
    sqlite_archive.cli("export", "xlsx", "--out", tmp_path / "a.xlsx")
    assert [sheet.max_row for sheet in openpyxl.load_workbook(tmp_path / "a.xlsx")] == [2, 2, 2]


@pytest.mark.parametrize(
    ("text", "fits"), [("字" * 32_767, True), ("𠀀" * 16_384, False)], ids=["fits", "long"]
)
def test_a_cell_too_long_for_excel_is_refused(sqlite_archive, tmp_path, text, fits):
    sqlite_archive.load([volume(1, 備註=text)], "imh")
    result = sqlite_archive.cli("export", "xlsx", "--out", tmp_path / "a.xlsx")
    assert ((tmp_path / "a.xlsx").exists(), result.exit_code) == (fits, not fits)
    assert fits or "row 2, column 備註" in result.stderr


def test_too_many_rows_for_excel_are_refused(sqlite_archive, tmp_path, monkeypatch):
    monkeypatch.setattr(spreadsheets, "EXCEL_ROWS", 3)
    sqlite_archive.load(volumes(2), "imh")
    assert sqlite_archive.cli("export", "xlsx", "--out", tmp_path / "a.xlsx").exit_code == 0
    sqlite_archive.load(volumes(3), "imh")
    assert "CSV" in sqlite_archive.cli("export", "xlsx", "--out", tmp_path / "b.xlsx").stderr
    assert [path.name for path in tmp_path.iterdir()] == ["a.xlsx"]


def test_values_of_a_field_that_the_profile_has_lost_are_mentioned(sqlite_archive, tmp_path):
    sqlite_archive.write_profile("imh", 'extends = "imh"\nlevels."冊".fields."架位" = {}')
    assert not problems(sqlite_archive.load([volume(1, 架位="3")], "imh"))
    sqlite_archive.write_profile("imh", 'extends = "imh"')
    assert "架位" in sqlite_archive.cli("export", "csv", "--out", tmp_path / "a.csv").stderr
