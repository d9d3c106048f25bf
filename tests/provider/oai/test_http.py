"""The endpoint as HTTP: methods, compression, addresses and odd text."""

import gzip
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mappings.problems import Refusal
from provider.oai import endpoint
from store.errors import Unavailable
from store.published import oai_queries
from tests.support.archive import NS, REPOSITORY_ID, identifier, valid_response
from tests.support.rows import problems, volume, volume_name, volumes

REQUESTS = [
    {"verb": "Identify"},
    {"verb": "ListSets"},
    {"verb": "ListMetadataFormats", "identifier": identifier(volume_name(1))},
    {"verb": "GetRecord", "identifier": identifier(volume_name(1)), "metadataPrefix": "ead"},
    {"verb": "ListIdentifiers", "metadataPrefix": "oai_dc"},
    {"verb": "ListRecords", "metadataPrefix": "oai_dc"},
]


@pytest.fixture
def archive(sqlite_archive):
    sqlite_archive.freeze_time()
    sqlite_archive.load(volumes(2))
    return sqlite_archive


def test_post_equals_get_with_or_without_a_slash(archive):
    for arguments in REQUESTS:
        responses = [archive.client.get(path, query_string=arguments) for path in ("/oai", "/oai/")]
        responses += [archive.client.post(path, data=arguments) for path in ("/oai", "/oai/")]
        [(status, content)] = {(response.status_code, response.data) for response in responses}
        assert status == 200
        assert valid_response(content).find(f"oai:{arguments['verb']}", NS) is not None


def through_flask_and_shortcut(archive, query, **headers):
    """Return the status, headers and body of one GET without the shortcut, and then with it."""
    for shortcut in (False, True):
        archive.app.config["OAI_SHORTCUT"] = shortcut
        response = archive.client.get("/oai", query_string=query, headers=headers)
        yield response.status_code, response.headers, response.data


@pytest.mark.parametrize("headers", [{}, {"Accept-Encoding": "gzip"}, {"Host": "odd host<"}])
def test_the_shortcut_gives_what_flask_gives(archive, headers):
    for query in (*REQUESTS, {"verb": "junk"}):
        usual, short = through_flask_and_shortcut(archive, query, **headers)
        assert usual == short


@pytest.mark.parametrize(("error", "status"), [(Unavailable("away"), 503), (KeyError("bug"), 500)])
def test_the_shortcut_fails_as_flask_does(archive, monkeypatch, error, status):
    def fail(*_):
        raise error

    monkeypatch.setattr(oai_queries, "earliest_stamp", fail)
    archive.app.config["PROPAGATE_EXCEPTIONS"] = False
    usual, short = through_flask_and_shortcut(archive, "verb=Identify")
    assert usual == short and short[0] == status


def test_an_embedding_programs_hooks_run_by_default(archive):
    archive.app.before_request(lambda: ("members only", 403))
    assert archive.client.get("/oai?verb=Identify").status_code == 403


@pytest.mark.parametrize(
    ("accepted", "compressed"),
    [("gzip", True), ("br, gzip;q=0.5", True), ("gzip;q=0", False), ("", False)],
)
def test_gzip_only_on_request(archive, accepted, compressed):
    plain = archive.client.get("/oai", query_string=REQUESTS[-1]).data
    response = archive.client.get(
        "/oai", query_string=REQUESTS[-1], headers={"Accept-Encoding": accepted}
    )
    assert response.headers.get("Content-Encoding") == ("gzip" if compressed else None)
    assert (gzip.decompress(response.data) if compressed else response.data) == plain


def test_a_response_too_large_for_memory_is_the_same(archive, monkeypatch):
    plain = archive.client.get("/oai", query_string=REQUESTS[-1]).data
    monkeypatch.setattr(endpoint, "PAGE_BYTES", 100)
    with archive.client.get("/oai", query_string=REQUESTS[-1]) as response:
        assert (response.data, response.content_length) == (plain, len(plain))


def test_identify(archive):
    archive.configure(name="檔案館 <&>\x0b", admin_email="a@archive.example.org")
    page = archive.oai("Identify")
    told = {re.sub(r"\{.*\}", "", element.tag): element.text for element in page.iter()}
    assert told.items() >= {
        ("repositoryName", "檔案館 <&>"),
        ("baseURL", "http://localhost/oai"),
        ("adminEmail", "a@archive.example.org"),
        ("deletedRecord", "persistent"),
        ("granularity", "YYYY-MM-DDThh:mm:ssZ"),
        ("compression", "gzip"),
        ("repositoryIdentifier", REPOSITORY_ID),
    }
    assert '<oai-identifier xmlns="' in archive.client.get("/oai?verb=Identify").text


@pytest.mark.parametrize("path", ["/oai", "/catalogue/oai"])
def test_the_configured_base_url_holds_behind_any_proxy(archive, path):
    url = "https://archive.example.org/catalogue/oai"
    archive.configure(base_url=url)
    response = archive.client.get(f"{path}?verb=Identify", headers={"Host": "backend:8000"})
    page = valid_response(response.data)
    assert page.xpath("//oai:baseURL/text() | //oai:request/text()", namespaces=NS) == [url, url]


def test_formats_of_one_record(archive):
    def formats(name):
        page = archive.oai("ListMetadataFormats", identifier=name and identifier(name))
        return set(page.xpath("//oai:metadataPrefix/text()", namespaces=NS))

    assert formats(None) == {
        "oai_dc",
        "ead",
        "oai_ead",
        "oai_ead3",
        "marc21",
        "oai_mods",
        "oai_dcterms",
    }
    assert formats(volume_name(1)) == formats(None) - {"oai_ead", "oai_ead3"}


def test_identifiers_escape_with_upper_case_hex(archive):
    archive.write_profile("free", 'extends = "imh"\nlevels."冊".fields."館藏號".pattern = ".+"')
    archive.load([volume(1, 館藏號="甲 1/2%<")], "free")
    name = "free/%E7%94%B2%201/2%25%3C"
    assert archive.record(name) == archive.harvest()[name]
    assert archive.record(name).dc("identifier") == ["甲 1/2%<"]


def test_the_repository_id_needs_a_dot_and_cannot_change(archive):
    assert archive.cli("init", "--repository-id", "nodot").exit_code == 1
    archive.configure(repository_id="other.example.org")
    with pytest.raises(Refusal, match="every identifier"):
        archive.oai("Identify")
    assert problems(archive.try_load(volumes(3))) == [("repository-id-changed", None, None)]


@pytest.mark.parametrize(
    ("engine", "character"),
    [("postgresql", "\x00"), *(("sqlite", one) for one in "\x00\x01\x02\x0b\x1a\ufffe\uffff")],
)
def test_a_forbidden_character_in_every_column_is_reported_and_removed(
    new_archive, engine, character
):
    archive = new_archive(engine)
    row = {name: f"{value[0]}{character}{value[1:]}" for name, value in volume(1).items()}
    report = archive.load([row, *volumes(20)[1:]])
    assert problems(report) == [("forbidden-character", 2, name) for name in row]
    assert archive.harvest("ead").keys() == archive.harvest().keys()
    assert archive.record(volume_name(1)).dc("title") == ["第1冊"]
    assert "湖北" in archive.sets().values()


@pytest.mark.parametrize("name", ["imh", "nrc", "monopoly", "nhd", "cck-photos", "drnh"])
def test_any_text_in_any_field_gives_valid_pages(new_archive, name):
    archive = new_archive()
    keyed = {
        "imh": {"館藏號": "1-2-3"},
        "nrc": {"典藏號": "0030103050004"},
        "monopoly": {"典藏號": "00100166001"},
        "nhd": {"館藏號": "9010105103001001"},
        "cck-photos": {"典藏號": "00503020600001016"},
        "drnh": {"典藏號": "001-050060-00007-001"},
    }[name]
    levels = list(archive.catalogue.profiles.read(name).levels.values())[
        : -1 if name == "nrc" else None
    ]
    free = [
        f"{level.name}-{field.path}"
        for level in levels
        for field in level.fields.values()
        if not field.is_access
        and field not in (level.number, level.key_field)
        and not (field.name in level.key_parts and field is not level.title)
    ]
    pieces = [
        "<",
        "&",
        "]]>",
        '"',
        "{#",
        "#}",
        "|",
        "；",
        "\n",
        "\r",
        "\x01",
        "1947",
        "-",
        "😀",
        "%s",
        "{0}",
    ]
    text = st.lists(st.sampled_from(pieces) | st.text(max_size=3), max_size=4).map("".join)

    @settings(max_examples=12)
    @given(st.lists(text, min_size=7, max_size=7), st.randoms())
    def check(texts, chance):
        row = {column: f"{chance.choice(texts)}名{chance.choice(texts)}" for column in free}
        archive.load([row | keyed], name)
        for prefix in archive.catalogue.formats:
            assert archive.live(prefix)
        assert archive.sets()

    check()
