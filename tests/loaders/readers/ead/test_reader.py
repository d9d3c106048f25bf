import csv

import pytest
from lxml import etree

from loaders.files import load_files
from tests.support.archive import NS, ROOT
from tests.support.finding_aids import c, codes, ead, everything_served, keys_by_title, saved, trees
from tests.support.shared import SHARED, needs_shared

CORPUS = SHARED / "corpus"
INTERNAL = 'audience="internal"'


def manifest():
    if not CORPUS.is_dir():
        return []
    with (CORPUS / "MANIFEST.tsv").open(encoding="utf-8") as file:
        rows = csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)
        return [row for row in rows if row["file"].startswith("ead") and row["components"]]


def served(archive, path):
    (record,) = archive.live("oai_ead").values()
    return etree.fromstring(record.xml).xpath(path, namespaces={"e": NS["ead"]})


@needs_shared
@pytest.mark.parametrize("row", manifest(), ids=lambda row: row["file"])
def test_a_real_finding_aid_loads_is_valid_and_reloads_unchanged(sqlite_archive, row):
    total, internal = int(row["components"]), int(row["internal_components"])
    records = 0 if total and total == internal else total - internal + 1
    assert sqlite_archive.load(CORPUS / row["file"]).counts["added"] == records
    if records:
        assert len(served(sqlite_archive, "//e:dsc//*[e:did]")) == total - internal
    if total < 40:
        assert len(sqlite_archive.live("ead")) == len(sqlite_archive.live("marc21")) == records
    again = +sqlite_archive.load(CORPUS / row["file"]).counts
    assert again == +type(again)(unchanged=records, withheld=total + 1 - records)


@needs_shared
def test_the_malformed_one_is_refused_with_its_line(sqlite_archive):
    result = sqlite_archive.cli("load", CORPUS / "ead2002" / "vanderbilt-wachs-malformed.xml")
    assert result.exit_code == 1
    assert "line 114" in result.stderr


def test_our_own_finding_aids_come_back_as_the_same_trees(new_archive):
    ours, copy = new_archive(), new_archive()
    for path in sorted((ROOT / "provider" / "examples").glob("*.csv")):
        ours.load(path, path.stem.removesuffix("-files").removesuffix("-items"))
    ours.load(saved(ours, ead(c("B", c("", code="7"), c("A|a")), c("A", code="1"))))
    files = [
        saved(copy, record.xml, f"{number}.xml")
        for number, record in enumerate(ours.live("oai_ead").values())
    ]
    assert len(files) >= 7
    assert not load_files(copy.catalogue, files).refused
    assert trees(copy) == trees(ours)


DESCRIBED = {
    "2002": c(
        "A <emph>fine</emph> <title>Day</title>; or | not",
        code="F 1",
        did='<unitid type="old">9</unitid><unitdate normal="1950/1951" type="bulk">early fifties'
        '</unitdate><physdesc><extent>2 boxes</extent></physdesc><container type="box">3'
        '</container><container type="folder">4|5</container>'
        '<dao xmlns:x="http://www.w3.org/1999/xlink" x:href="http://x.example/a b"/>',
        notes='<scopecontent><head>Scope</head><p>See <extref href="http://x.example/">this'
        "</extref>.</p><list><item>one</item><item>two</item></list></scopecontent>"
        "<controlaccess><controlaccess><persname>Li, Wei</persname>"
        "<subject>Ships -- Taiwan</subject></controlaccess></controlaccess><puzzle>?</puzzle>",
    ),
    "3": c(
        "A <emph>fine</emph> <title><part>Day</part></title>; or | not",
        code="F 1",
        did='<unitid localtype="old">9</unitid><unitdate normal="1950/1951" unitdatetype="bulk">'
        "early fifties</unitdate><physdescstructured><quantity>2</quantity><unittype>boxes"
        '</unittype></physdescstructured><container localtype="box">3</container><container '
        'localtype="folder">4|5</container><daoset><dao href="http://x.example/a b"/></daoset>',
        notes='<scopecontent><head>Scope</head><p>See <ref href="http://x.example/">this</ref>.'
        "</p><list><item>one</item><item>two</item></list></scopecontent><controlaccess>"
        "<persname><part>Li</part><part>Wei</part></persname><subject><part>Ships</part>"
        "<part>Taiwan</part></subject></controlaccess><puzzle>?</puzzle>",
    ),
}


@pytest.mark.parametrize("version", DESCRIBED)
def test_a_description_gives_its_fields_and_the_unknown_is_counted(sqlite_archive, version):
    report = sqlite_archive.load(saved(sqlite_archive, ead(DESCRIBED[version])))
    record = sqlite_archive.record("isad/aid_F-1")
    assert record.dc("title") == ["A fine Day; or | not"]
    assert record.dc("date") == ["early fifties"]
    assert record.dc("format") == ["2 boxes"]
    assert record.dc("subject") == ["Ships -- Taiwan", "Li, Wei"]
    assert record.dc("description") == ["See this (http://x.example/).\none\ntwo"]
    expected = {
        "e:did/e:unitid/text()": ["F 1", "9"],
        "e:did/e:unitdate[@type='bulk'][@normal='1950/1951']/text()": ["early fifties"],
        "e:did/e:container/@type | //e:container/text()": ["box", "3", "folder", "4|5"],
    }
    assert {path: served(sqlite_archive, f"//e:c/{path}") for path in expected} == expected
    warnings = {problem.code: problem.message() for problem in report.problems()}
    assert warnings["ead-left-out"].endswith(": puzzle ×1.")


def test_an_untitled_component_goes_by_its_date_or_identifier(sqlite_archive):
    dates = (
        '<unitdatestructured><daterange><fromdate standarddate="1950">1950</fromdate>'
        '<todate standarddate="1960">1960</todate></daterange></unitdatestructured>'
    )
    sqlite_archive.load(saved(sqlite_archive, ead(c("", did=dates), c("", code="X/2"))))
    assert keys_by_title(sqlite_archive).keys() == {"Papers", "1950-1960", "X/2"}
    assert served(sqlite_archive, "//@normal") == ["1950/1960"]


def test_what_a_reload_no_longer_says_is_cleared(sqlite_archive):
    sqlite_archive.load(saved(sqlite_archive, ead(c("A", notes="<odd><p>SECRET</p></odd>"))))
    assert sqlite_archive.load(saved(sqlite_archive, ead(c("A")))).counts["changed"] == 1
    assert "SECRET" not in everything_served(sqlite_archive)


@pytest.mark.parametrize(
    "text",
    [
        ead(c("Open"), c("SECRET", c("SECRET child"), attributes=INTERNAL)),
        ead(c("Open"), c("SECRET", attributes='audience=" Internal"')),
        ead(c("Open", notes=f"<dsc {INTERNAL}>{c('SECRET')}</dsc>")),
        ead(c(f"Op<persname {INTERNAL}>SECRET</persname>en")),
        ead(c("Open", did=f"<unitid {INTERNAL}>SECRET</unitid>")),
        ead(c("Open", did=f'<dao {INTERNAL} href="http://SECRET/"/>')),
        ead(c("Open", notes=f'<odd {INTERNAL}><p><dao href="http://SECRET/"/></p></odd>')),
        ead(c("Open"), did=f"<origination><persname {INTERNAL}>SECRET</persname></origination>"),
        ead(c("Open"), notes=f"<accessrestrict {INTERNAL}><p>SECRET</p></accessrestrict>"),
        ead(c("Open"), eadid="SECRET", header=INTERNAL),
        ead(c("Open"), eadid="", did=f"<unitid {INTERNAL}>SECRET</unitid>"),
        ead(c("Open"), eadid="", title="", did=f"<unittitle {INTERNAL}>SECRET</unittitle>"),
        ead(c("Open"), title="", header=INTERNAL).replace(
            "</eadid>", "</eadid><titleproper>SECRET</titleproper><publisher>SECRET</publisher>"
        ),
        f"<!DOCTYPE ead [<!ENTITY s '<emph {INTERNAL}>SECRET</emph>'>]>" + ead(c("Open&s;")),
    ],
)
def test_nothing_internal_is_served(sqlite_archive, text):
    report = sqlite_archive.load(saved(sqlite_archive, text))
    assert len(titles := keys_by_title(sqlite_archive)) == 2
    assert "Open" in titles
    assert "SECRET" not in everything_served(sqlite_archive)
    assert "SECRET" not in repr(list(report.problems()))


def test_marking_withdraws_and_only_an_explicit_mark_brings_back(archive):
    def text(mark="", top=""):
        return saved(archive, ead(c("Series", c("File"), attributes=mark), top=top))

    archive.load(text())
    before = keys_by_title(archive)
    assert archive.load(text(INTERNAL)).counts["withheld"] == 2
    assert archive.record(before["File"]).deleted
    archive.load(text(top=INTERNAL))
    assert archive.live() == {}
    archive.load(text())
    assert archive.live() == {}
    archive.load(text(top='audience="external"'))
    assert keys_by_title(archive) == before


def test_marking_the_name_of_the_feed_leaves_no_old_copy_public(sqlite_archive):
    for mark in ("", INTERNAL):
        text = ead(c("A"), eadid="", title=f"Papers <emph {mark}>SECRET</emph>")
        sqlite_archive.load(saved(sqlite_archive, text))
    assert keys_by_title(sqlite_archive).keys() == {"Papers", "A"}


def test_no_entity_or_dtd_is_read(sqlite_archive):
    secret = saved(sqlite_archive, "SECRET", "secret.txt")
    dtd = saved(sqlite_archive, '<!ENTITY dtd "SECRET">', "ead.dtd")
    prolog = (
        f'<!DOCTYPE ead SYSTEM "{dtd}" [<!ENTITY % more SYSTEM "{dtd}"> %more;'
        f'<!ENTITY file SYSTEM "{secret}"><!ENTITY own "Caf">]>'
    )
    report = sqlite_archive.load(saved(sqlite_archive, prolog + ead(c("&own;&eacute;&file;&dtd;"))))
    assert "Café" in keys_by_title(sqlite_archive)
    (problem,) = report.problems()
    assert "dtd ×1, file ×1" in problem.message()


@pytest.mark.parametrize(
    ("declared", "actual", "title"),
    [
        ("Big5", "cp950", "檔案～卷"),
        ("GB2312", "gb18030", "档案𠀀"),
        ("Shift_JIS", "cp932", "記録①"),
        ("ISO-8859-1", "cp1252", "l’été"),
        ("ISO-8859-1", "utf-8", "l’été"),
        ("UTF-16", "utf-8", "檔案"),
        ("UTF-8", "utf-16", "檔案"),
        ("UTF-16", "utf-16-be", "檔案"),
        ("UTF-8", "utf-8-sig", "檔案"),
    ],
)
def test_encodings(sqlite_archive, declared, actual, title):
    text = f'\n<?xml version="1.0" encoding="{declared}"?>{ead(c(title))}'
    sqlite_archive.load(saved(sqlite_archive, text.encode(actual), "named.csv"))
    assert title in keys_by_title(sqlite_archive)


BOMB = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (ead(c("A"))[:-9], "xml-malformed"),
        (ead(c("é")).encode("latin-1"), "xml-undecodable"),
        ("<ead><eadheader/></ead>", "ead-no-archdesc"),
        (ead(eadid="", title=""), "finding-aid-nameless"),
        (ead("<c>" * 300, "</c>" * 300), "xml-too-deep"),
        (f'<!DOCTYPE ead [<!ENTITY e0 "{"x" * 99}">{BOMB}]>' + ead(c("&e9;")), "xml-malformed"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(sqlite_archive, text, code):
    assert codes(sqlite_archive.try_load(saved(sqlite_archive, text))) == [code]


def test_another_profile_is_refused(sqlite_archive):
    report = sqlite_archive.try_load(saved(sqlite_archive, ead()), "imh")
    assert codes(report) == ["not-a-profile-for-ead"]


def test_names_of_characters_are_expanded_in_attributes_too(sqlite_archive):
    link = '<dao href="http://example.org/1" title="Caf&eacute; &LT;&pr;"/>'
    prolog = '<!DOCTYPE ead SYSTEM "ead.dtd" [<!ENTITY % a SYSTEM "a"> %a; <!ENTITY pr "own">]>'
    sqlite_archive.load(saved(sqlite_archive, prolog + ead(c("A", did=link))))
    assert served(sqlite_archive, "//e:dao/@*[local-name() = 'title']") == ["Café <own"]


def test_a_range_with_one_end_stays_open(sqlite_archive):
    ends = "<fromdate>1920</fromdate>", "<todate>1930</todate>"
    dates = "".join(f"<daterange>{end}</daterange>" for end in ends)
    did = f"<unitdatestructured><dateset>{dates}</dateset></unitdatestructured>"
    sqlite_archive.load(saved(sqlite_archive, ead(did=did)))
    assert sqlite_archive.record("isad/aid").dc("date") == ["1920-", "-1930"]
