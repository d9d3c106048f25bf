"""The MARC export as a library's own tools read it: yaz, pymarc and MARC::Lint."""

import shutil
import subprocess

import pymarc
import pytest

from loaders.files import load_files
from tests.support.archive import ROOT, Archive

LINT = """
    use MARC::File::USMARC; use MARC::Lint;
    my ($file, $lint) = (MARC::File::USMARC->in($ARGV[0]), MARC::Lint->new);
    while (my $record = $file->next) {
        $lint->check_record($record);
        print "$_\n" for $record->warnings, $lint->warnings;
    }
"""
HISTORY = "\n".join(f"{number}渡船往來兩岸。" * 60 for number in range(20))
ROWS = [
    {"Key": "long", "Title": "The ferry\tlogs", "Administrative or biographical history": HISTORY},
    {"Key": "title", "Title": "𠀀" * 4000, "Subjects": "x" * 12_000},
    {"Key": "child", "Parent key": "title", "Physical details": "ink|linen", "Dimensions": "3 cm"},
    {"Key": "huge", "Title": "Huge", "Scope and content": HISTORY * 4, "Access conditions": "Ask"},
    {"Key": "names", "Title": "Names", "Persons": "|".join(f"Ames, {n}" for n in range(5000))},
]

pytestmark = pytest.mark.skipif(not shutil.which("yaz-marcdump"), reason="yaz is not installed")


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("marc")
    archive = Archive(folder, formats=["oai_dc", "marc21"])
    load_files(archive.catalogue, sorted((ROOT / "provider/examples").glob("*.csv")))
    archive.load(ROWS, "isad")
    result = archive.cli("export", "marc", "--out", folder / "all.xml")
    archive.close()
    with (folder / "all.mrc").open("wb") as file:
        command = ["yaz-marcdump", "-i", "marcxml", "-o", "marc", folder / "all.xml"]
        subprocess.run(command, stdout=file, check=True)
    with (folder / "all.xml").open("rb") as file:
        records = {record["001"].data: record for record in pymarc.parse_xml_to_array(file)}
    return records, folder / "all.mrc", result.stderr


def test_yaz_and_pymarc_write_the_same_iso_2709_and_it_reads_back_whole(exported):
    records, binary, _ = exported
    content = binary.read_bytes()
    assert content == b"".join(record.as_marc() for record in records.values())
    assert not set(content) & set(b"\t\n\r")
    read = [list(map(str, record.fields)) for record in pymarc.MARCReader(content)]
    assert read == [list(map(str, record.fields)) for record in records.values()]


def test_long_texts_lose_no_word(exported):
    records = exported[0]
    notes = [field["a"] for field in records["isad/long"].get_fields("545")]
    assert " ".join(notes) == HISTORY.replace("\n", " ")
    assert records["isad/title"]["245"]["a"].endswith("𠀀…")
    notes = [field["a"] for field in records["isad/title"].get_fields("500")]
    assert "".join(notes) == "𠀀" * 4000 + "x" * 12_000


def test_a_record_over_the_limit_is_told_in_itself_and_by_the_export(exported):
    records, _, warnings = exported
    shortened = [name for name, record in records.items() if "is shortened" in str(record)]
    assert shortened == ["isad/huge", "isad/names"]
    assert [line.split()[1] for line in warnings.splitlines()] == shortened
    assert records["isad/huge"]["506"]["a"] == "Ask"
    assert 99_900 < len(records["isad/names"].as_marc()) <= 99_999


def test_lint_asks_only_for_the_punctuation_that_the_leader_says_is_omitted(exported):
    run = subprocess.run(["perl", "-e", LINT, exported[1]], capture_output=True, check=True)
    assert set(run.stdout.decode().splitlines()) == {"245: Must end with . (period)."}
