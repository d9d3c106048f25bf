"""A set as a repository of its own, and records that leave a set at /oai."""

import pytest

from loaders.pipeline.republish import republish
from tests.support.archive import NS, error_of, identifier, records_of, token_of
from tests.support.rows import folder, volume, volume_name, volumes

START, LEFT = "2023-11-14T22:14:20Z", "2023-11-14T22:15:20Z"
STAYS, LEAVES = volume_name(1), volume_name(2)


@pytest.fixture
def moved(archive):
    """The second volume has left both its series and `union`; the third never was in either."""
    archive.freeze_time()
    archive.load([*volumes(2), volume(3, 系列名="四川", 主題="")])
    archive.series = archive.record(STAYS).sets[0]
    archive.load([volume(2, 系列名="湖南", 主題="")])
    return archive


def states(records):
    return {name: (record.deleted, record.datestamp) for name, record in records.items()}


@pytest.mark.parametrize("verb", ["ListRecords", "ListIdentifiers"])
def test_a_record_that_leaves_is_deleted_in_the_scope_and_not_restamped_later(moved, verb):
    moved.load([volume(2, 題名="改", 系列名="湖南", 主題="")])
    for scope in ("union", moved.series):
        expected = {STAYS: (False, START), LEAVES: (True, LEFT)}
        assert states(moved.harvest(verb=verb, scope=scope)) == expected
        assert list(moved.harvest(verb=verb, scope=scope, from_=LEFT)) == [LEAVES]
        assert list(moved.harvest(verb=verb, scope=scope, until=START)) == [STAYS]


def test_get_record_agrees_with_the_list(moved):
    def get(name):
        return moved.oai(
            "GetRecord", scope="union", identifier=identifier(name), metadataPrefix="ead"
        )

    for name, listed in moved.harvest("ead", scope="union").items():
        assert records_of(get(name)) == [(name, listed)]
    assert error_of(get(volume_name(3))) == "idDoesNotExist"


def test_a_record_that_returns_or_is_withdrawn_comes_once(moved):
    moved.load([volume(2)])
    assert not moved.harvest(scope="union")[LEAVES].deleted
    moved.load([volume(2, 主題="")])
    moved.load([volume(2, 主題="", 瀏覽限制="不開放")])
    assert moved.harvest(scope="union")[LEAVES].deleted
    moved.load([volume(2, 主題="", 瀏覽限制="開放")])
    assert moved.harvest(scope="union")[LEAVES].deleted


def test_at_the_root_a_record_that_left_comes_as_it_is_and_only_with_from(moved):
    moved.load([volume(2, 題名="改", 系列名="湖南", 主題="")])
    assert list(moved.harvest(set="union")) == [STAYS]
    assert moved.harvest(set="union", from_=LEFT) == {LEAVES: moved.record(LEAVES)}
    assert moved.harvest(set="union", from_=moved.record(LEAVES).datestamp) == {}


def test_a_restamp_announces_a_departure_again(moved):
    moved.clock.tick(60)
    republish(moved.catalogue, restamp=True)
    assert moved.harvest(scope="union")[LEAVES].datestamp > LEFT


def test_pages_count_departures_and_tokens_keep_to_their_scope(moved):
    moved.load(volumes(9)[3:])
    moved.load([row | {"主題": ""} for row in volumes(7)[3:]])
    moved.reopen(page_size=2)
    first = moved.oai("ListIdentifiers", scope="union", metadataPrefix="oai_dc")
    assert first.xpath("//@completeListSize") == ["8"]
    assert sum(record.deleted for record in moved.harvest(scope="union").values()) == 5
    for scope in (None, "imh"):
        refused = moved.oai("ListIdentifiers", scope=scope, resumptionToken=token_of(first))
        assert error_of(refused) == "badResumptionToken"


def test_a_scope_has_sets_of_its_own(moved):
    moved.load([folder(1)])
    assert list(moved.harvest(scope="union", set="nrc")) == ["nrc/0030103050001"]
    assert list(moved.harvest(scope="union", set="imh")) == [STAYS, LEAVES]
    assert list(moved.live(scope="imh", set="union")) == [STAYS]
    listed = moved.oai("ListSets", scope=moved.series).xpath("//oai:setName/text()", namespaces=NS)
    assert listed[1:] == ["農工商部", "水利", "湖北", "堤工", "聯合目錄"]


def test_a_scope_names_its_own_address(moved):
    moved.configure(base_url="https://archive.example.org/oai")
    page = moved.oai("Identify", scope="union")
    addresses = page.xpath("//oai:baseURL/text() | //oai:request/text()", namespaces=NS)
    assert addresses == ["https://archive.example.org/oai/union"] * 2
    assert "https://archive.example.org/oai/union" in moved.client.get("/harvesters").text


def test_only_a_set_that_was_public_has_an_address(sqlite_archive):
    sqlite_archive.load([folder(1, 瀏覽限制="不開放")])
    statuses = [
        sqlite_archive.client.get(f"/oai/{scope}?verb=Identify").status_code
        for scope in ("union/", "nrc", "nrc:003", "a b")
    ]
    assert statuses == [200, 404, 404, 404]
