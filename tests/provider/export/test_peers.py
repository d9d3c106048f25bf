"""A fonds built from a table, against what ArchivesSpace's and AtoM's importers require."""

import re

import pytest
from lxml import etree

from tests.support.archive import NS
from tests.support.finding_aids import c, ead, saved
from tests.support.rows import volume
from tests.support.shared import SHARED, needs_shared, valid
from tests.support.units import (
    SPECIFIED,
    built_in,
    chain,
    nhd_item,
    nrc_file,
    photograph,
    render,
    written,
)

EAD = ("ead.xsd", "ead-200804.xsd")
COMPONENT = "*[ead:did]"
# What makes ArchivesSpace refuse a whole finding aid.
REFUSALS = {
    "no identifier": "//ead:archdesc/ead:did[not(ead:unitid)]",
    "no title": "//ead:archdesc/ead:did[not(ead:unittitle)]",
    "no date": "//ead:archdesc/ead:did[not(ead:unitdate)]",
    "no extent of a number and a unit": "//ead:archdesc/ead:did"
    r"[not(ead:physdesc/ead:extent[re:test(., '^[0-9.]+\s+\S')])]",
    "neither title nor date": "//ead:did[not(ead:unittitle | ead:unitdate)]",
    "a level with no name": f"//{COMPONENT}[not(@level != 'otherlevel' or @otherlevel)]",
    "a digital object with no address": "//ead:dao[not(@xlink:href)]",
    "a digital object with no title": "//ead:dao[not(@xlink:title)]",
    "an inner container with no type": "//ead:container[position() > 1][not(@type)]",
    "an unknown type of date": "//ead:unitdate[@type != 'inclusive' and @type != 'bulk']",
}
SPACES = NS | {
    "xlink": "http://www.w3.org/1999/xlink",
    "re": "http://exslt.org/regular-expressions",
}


def find(root, path):
    return root.xpath(path, namespaces=SPACES)


def refusals(root):
    return [cause for cause, path in REFUSALS.items() if find(root, path)]


def whole(unit):
    starts, ends = zip(*(render(u, "oai_ead") for u in [*unit.ancestors(), unit]), strict=True)
    return valid("".join([*starts, *reversed(ends)]), *EAD)


def top(archive):
    """The served fonds' normal date and extent."""
    (record,) = archive.live("oai_ead").values()
    (did,) = find(valid(record.xml, *EAD), "ead:archdesc/ead:did")
    (date,) = find(did, "ead:unitdate")
    return date.get("normal") or date.text, *find(did, "ead:physdesc/ead:extent/text()")


@pytest.mark.parametrize("value", ["", "1", "開放"])
@pytest.mark.parametrize("name", [*SPECIFIED, "drnh", "isad"])
def test_archivesspace_takes_a_fonds_of_every_profile(name, value):
    levels = list(built_in(name).levels.values())
    steps = [(level.name, "k", dict.fromkeys(level.fields, value)) for level in levels]
    assert refusals(whole(chain(name, *steps, *steps[-1:] * (len(steps) == 1)))) == []


def test_a_bare_unit_is_completed():
    profile = written(
        'title = "T"\n[levels.top]\nfonds = true\nkey = "{a}"\nfields.a = {}\n'
        '[levels."תיק"]\nrecord = true\nkey = "{b}"\n'
        "fields = { b = {}, box = { repeats = true } }\n"
        '[crosswalks.ead."תיק"]\nb = "did/unitid"\nbox = "did/container"\n'
    )
    unit = chain(profile, ("top", "A", {"a": "A"}), ("תיק", "B", {"b": "B", "box": "1;2"}))
    assert refusals(whole(unit)) == []


def test_notes_on_images_that_have_no_address_are_notes_on_copies():
    root = whole(nrc_file())
    assert find(root, "//ead:altformavail/ead:p[1]/ead:num/text()") == ["003-010305-0004-0001a"]


def test_a_link_stands_in_the_did_with_the_notes_on_its_images():
    item = nhd_item(圖檔="https://a.example/1.jpg", 影像掃描號="7", 影像使用限制="開放")
    for root in (whole(item), valid(render(item, "ead"), *EAD)):
        (link,) = find(root, "//ead:dao")
        assert find(link, "parent::ead:did/ead:dao/@xlink:href") == ["https://a.example/1.jpg"]
        assert find(link, "ead:daodesc//ead:num/text()") == ["7"]


def test_a_name_element_holds_only_the_name():
    root = whole(photograph(**{"綜合資訊-張次": "1|2", "拍攝者": "某甲|某乙"}))
    assert find(root, "//ead:origination/ead:persname/text()") == ["某甲", "某乙"]
    assert find(root, "//ead:origination/text()") == ["張次1：", "張次2："]


def test_an_access_point_holds_only_the_name():
    profile = written(
        'title = "T"\n[levels.top]\nfonds = true\nkey = "{a}"\nfields = { a = {}, who = {} }\n'
        '[crosswalks.ead.top]\nwho = { to = "controlaccess/famname", before = "Of ", after = "?" }'
    )
    root = whole(chain(profile, ("top", "A", {"a": "A", "who": "Lin"})))
    assert find(root, "//ead:controlaccess/*/text()") == ["Of ", "Lin", "?"]


def test_dates_and_extent_follow_the_public_records(archive):
    archive.freeze_time()
    rows = [volume(1, 時間="1906-1911"), volume(2, 時間="1935"), volume(3, 時間="")]
    archive.load([*rows, volume(4, 時間="1850", 瀏覽限制="不開放")])
    assert top(archive) == ("1906/1935", "3 筆")
    archive.load([volume(2, 時間="1935", 瀏覽限制="不開放")])
    assert top(archive) == ("1906/1911", "2 筆")
    archive.load([volume(1, 時間="1920")])
    assert top(archive) == ("1920", "2 筆")
    archive.load([rows[2]], replace=True, force=True)
    assert top(archive) == ("年代不詳", "1 筆")
    assert archive.cli("verify").exit_code == 0


def test_an_upgraded_store_states_no_dates_until_all_are_known(sqlite_archive):
    archive = sqlite_archive
    archive.load([volume(1, 時間="1906"), volume(2, 時間="1935")])
    with archive.home.store.writing("test") as connection:
        connection.exec_driver_sql("UPDATE listings SET years = NULL")
        connection.commit()
    archive.load([volume(2, 時間="1936")])
    (record,) = archive.live("oai_ead").values()
    assert not find(valid(record.xml), "ead:archdesc/ead:did/ead:unitdate")
    archive.cli("republish")
    assert top(archive) == ("1906/1936", "2 筆")


@needs_shared
@pytest.mark.parametrize(
    "where",
    [
        {"did": '<dao href="https://a.example/1.jpg" actuate="onrequest" show="showother"/>'},
        {"notes": '<dao href="https://a.example/1.jpg"/>'},
        {"notes": '<daogrp><daoloc href="https://a.example/1.jpg"/></daogrp>'},
    ],
)
def test_atom_finds_the_image_in_the_dtd_form(sqlite_archive, where):
    archive, title = sqlite_archive, 'Of xlink:href="x" xmlns="y"'
    assert archive.cli("load", saved(archive, ead(c(title, **where)))).exit_code == 0
    out = archive.folder / "out.xml"
    assert archive.cli("export", "ead-dtd", "--out", out).exit_code == 0
    root = etree.parse(out)
    etree.DTD(SHARED / "schemas" / "ead.dtd").assertValid(root)
    # AtoM's paths have no namespaces, not even for the address.
    (component,) = root.xpath("//dsc/*")
    assert component.xpath("did/dao/@href") == ["https://a.example/1.jpg"]
    assert component.xpath("did/unittitle[not(@type)]/text()") == [title]
    assert re.search(r"\?>\s*<!DOCTYPE ead PUBLIC", out.read_text("utf-8"))
