"""Nothing restricted or internal is in any verb, format, set name or public export."""

import zipfile

import pytest
from lxml import etree

from mappings.formats import all_formats
from tests.support.archive import Archive, error_of, identifier
from tests.support.catalogues import PROFILES
from tests.support.markers import MARKER, SHOWN, assert_clean, plant


@pytest.fixture(scope="module")
def marked(tmp_path_factory):
    archive = Archive(tmp_path_factory.mktemp("marked"), base_url="https://a.example.org/oai")
    yield archive, plant(archive)
    archive.close()


def unzipped(path):
    with zipfile.ZipFile(path) as archive:
        return b"\n".join(name.encode() + archive.read(name) for name in archive.namelist())


def test_each_profile_has_public_hidden_and_withdrawn_records(marked):
    archive, planted = marked
    for names in (planted.public, planted.never_public, planted.once_public):
        assert {name.partition("/")[0] for name in names} >= set(PROFILES)
    harvested = archive.harvest()
    assert {name for name, record in harvested.items() if not record.deleted} == planted.public
    assert {name for name, record in harvested.items() if record.deleted} == planted.once_public


@pytest.mark.parametrize("prefix", all_formats())
def test_no_format_has_the_marker(marked, prefix):
    archive, planted = marked
    pages = [
        page
        for verb in ("ListRecords", "ListIdentifiers")
        for page in archive.pages(verb, metadataPrefix=prefix)
    ]
    for name in planted.public | planted.once_public:
        pages.append(archive.oai("GetRecord", identifier=identifier(name), metadataPrefix=prefix))
    text = b"".join(map(etree.tostring, pages))
    assert SHOWN.encode() in text
    assert_clean(text)


def test_no_other_verb_has_the_marker_or_admits_to_a_hidden_record(marked):
    archive, planted = marked
    sets = archive.sets()
    assert SHOWN in str(sets)
    assert_clean(str(sets))
    assert not [spec for spec in sets if "-closed" in spec]
    assert_clean(etree.tostring(archive.oai("Identify")))
    for name in sorted(planted.never_public)[::3]:
        for verb, prefix in (("GetRecord", "oai_dc"), ("ListMetadataFormats", None)):
            page = archive.oai(verb, identifier=identifier(name), metadataPrefix=prefix)
            assert error_of(page) == "idDoesNotExist"


@pytest.mark.parametrize("since", [(), ("--since", "2000-01-01")], ids=["whole", "since"])
@pytest.mark.parametrize("kind", ["union", "ead", "ead-dtd", "ead3", "marc", "mods"])
def test_no_public_export_has_the_marker(marked, tmp_path, kind, since):
    archive, planted = marked
    result = archive.cli("export", kind, "--out", tmp_path / "out.zip", *since)
    assert result.exit_code == 0, result.output
    text = unzipped(tmp_path / "out.zip").decode() + result.output
    assert SHOWN in text
    assert_clean(text)
    listed = text.replace('","', "/")
    assert not [name for name in planted.never_public if name in listed]


def test_the_check_has_no_marker(marked, tmp_path):
    result = marked[0].cli("check", "--json", "--out", tmp_path / "check.xlsx")
    assert SHOWN in result.output  # as a value outside a code table
    assert_clean(result.output.encode() + unzipped(tmp_path / "check.xlsx"))


def test_the_operators_copy_of_each_collection_has_it_and_says_so(marked, tmp_path):
    result = marked[0].cli("export", "csv", "--out", tmp_path / "copy")
    assert "restricted rows and internal fields" in result.stdout
    copies = list((tmp_path / "copy").iterdir())
    assert len(copies) == 2 * len(PROFILES)
    assert all(MARKER in path.read_text("utf-8") for path in copies)
