"""`oai_ead3`, as it is served and exported."""

from lxml import etree

from tests.support.finding_aids import c, ead, everything_served, saved
from tests.support.markers import MARKER, SHOWN, assert_clean
from tests.support.rows import volume
from tests.support.shared import valid

NS = {"e": "http://ead3.archivists.org/schema/"}
WITHOUT_EAD3 = ["oai_dc", "ead", "oai_ead", "marc21"]


def served(archive, path):
    (record,) = archive.live("oai_ead3").values()
    return valid(record.xml, "ead3.xsd").xpath(path, namespaces=NS)


def test_a_fonds_from_a_table_is_served_and_exported(archive):
    archive.load([volume(1, 題名="甲<&"), volume(2, 題名="乙"), volume(3, 瀏覽限制="不開放")])
    path = "//*[@level='file']/e:did/e:unittitle[1]/text()"
    assert served(archive, path) == ["甲<&", "乙"]
    out = archive.folder / "out.xml"
    assert archive.cli("export", "ead3", "--out", out).exit_code == 0
    assert valid(out.read_bytes(), "ead3.xsd").xpath(path, namespaces=NS) == ["甲<&", "乙"]


def test_the_datestamp_moves_with_any_component_and_only_then(sqlite_archive):
    archive = sqlite_archive
    archive.freeze_time()
    archive.load([volume(1), volume(2)])
    first = archive.harvest("oai_ead3")
    archive.load([volume(1), volume(3, 瀏覽限制="不開放")])
    archive.cli("republish")
    assert archive.harvest("oai_ead3") == first
    archive.load([volume(2, 題名="改")])
    ((name, changed),) = archive.harvest("oai_ead3").items()
    assert changed.datestamp > first[name].datestamp


def test_a_republish_adds_it_and_moves_no_other_datestamp(sqlite_archive):
    archive = sqlite_archive
    archive.freeze_time()
    archive.configure(formats=WITHOUT_EAD3)
    archive.load([volume(1), volume(2)])
    before = [archive.harvest(prefix) for prefix in WITHOUT_EAD3]
    archive.configure(formats=[*WITHOUT_EAD3, "oai_ead3"])
    assert archive.cli("republish").exit_code == 0
    assert len(served(archive, "//*[@level='file']")) == 2
    assert [archive.harvest(prefix) for prefix in WITHOUT_EAD3] == before
    assert archive.cli("verify").exit_code == 0


def test_it_can_be_served_without_oai_ead(sqlite_archive):
    archive = sqlite_archive
    archive.configure(formats=["oai_dc", "oai_ead3"])
    assert archive.cli("load", saved(archive, ead(c("Logs", c("1921"))))).exit_code == 0
    assert served(archive, "//e:dsc//e:unittitle/text()") == ["Logs", "1921"]
    assert archive.cli("verify").exit_code == 0


CONTROL = (
    "<control><recordid>aid</recordid><filedesc><titlestmt><titleproper>Guide</titleproper>"
    '</titlestmt></filedesc><maintenancestatus value="new"/><maintenanceagency><agencyname>A'
    "</agencyname></maintenanceagency><maintenancehistory><maintenanceevent>"
    '<eventtype value="created"/><eventdatetime/><agenttype value="human"/><agent>B</agent>'
    "</maintenanceevent></maintenancehistory></control>"
)
INTERNAL = 'audience="internal"'


def ead3(content, control=CONTROL):
    return (
        f'<ead xmlns="{NS["e"]}">{control}<archdesc level="fonds"><did><unittitle>Papers'
        f"</unittitle></did>{content}</archdesc></ead>"
    )


def load(archive, text, *options):
    result = archive.cli("load", saved(archive, text), *options)
    assert result.exit_code == 0, result.output


def test_ead3_comes_back_as_it_came(sqlite_archive):
    text = ead3(
        '<dsc dsctype="combined"><c01 id="a" level="file" lang="eng"><did><unittitle>Logs'
        '</unittitle><unitdatestructured><datesingle standarddate="1921">1921</datesingle>'
        '</unitdatestructured><origination><persname><part localtype="surname">Lin</part><part>Mei'
        "</part></persname></origination></did><c02><did><unittitle>Log</unittitle></did></c02>"
        "</c01></dsc><dsc><head>Maps</head><c01><did><unittitle>Map "
        '<ref target="a">of logs</ref></unittitle></did></c01></dsc><odd><p>Z</p></odd>'
    )
    load(sqlite_archive, text)
    (root,) = served(sqlite_archive, "/*")
    assert [etree.tostring(part, method="c14n", exclusive=True) for part in root] == [
        etree.tostring(part, method="c14n", exclusive=True) for part in etree.fromstring(text)
    ]


def test_a_change_that_only_ead3_can_show_moves_only_its_datestamp(sqlite_archive):
    archive = sqlite_archive
    link = '<dao daotype="derived" href="https://a.example/1"/>'
    text = ead3(f"<dsc>{c('Logs', code='1', did=link)}</dsc>")
    load(archive, text)
    before = archive.harvest("oai_ead")
    stamps = stamping_loads(archive)
    load(archive, text.replace("derived", "borndigital"))
    assert served(archive, "//e:dao/@daotype") == ["borndigital"]
    assert archive.harvest("oai_ead") == before
    assert {prefix for _, prefix, _ in stamping_loads(archive) - stamps} == {"oai_ead3"}


def stamping_loads(archive):
    with archive.home.store.reading() as connection:
        rows = connection.exec_driver_sql("SELECT unit_id, format, load_id FROM entries")
        return set(map(tuple, rows))


def test_nothing_internal_comes_back(sqlite_archive):
    secret = f"<unittitle>{MARKER}</unittitle>"
    logs = c(
        f'{SHOWN}<!-- {MARKER} --><?note {MARKER}?><ptr target="{MARKER}" linktitle="{MARKER}"/>',
        f'<c id="{MARKER}" {INTERNAL}><did>{secret}</did><c><did>{secret}</did></c></c>',
        did=f'<dao {INTERNAL} daotype="unknown" href="{MARKER}"/><origination><persname><part>Lin'
        f"</part><part {INTERNAL}>{MARKER}</part></persname></origination>",
        notes=f'<relations {INTERNAL}><relation relationtype="cpfrelation" href="{MARKER}"/>'
        "</relations>",
    )
    control = CONTROL.replace("<agent>B", f"<agent {INTERNAL}>{MARKER}")
    load(sqlite_archive, ead3(f"<dsc>{logs}</dsc>", control))
    assert served(sqlite_archive, "//e:dsc//e:unittitle/text()") == [SHOWN]
    assert_clean(everything_served(sqlite_archive))


def test_a_field_hidden_here_leaves_the_source(sqlite_archive):
    archive = sqlite_archive
    archive.write_profile(
        "isad",
        'extends = "isad"\nlevels.unit.fields."Location".internal = true\n'
        'crosswalks.ead.all."Location" = []\n',
    )
    where = f'<physloc localtype="{MARKER}">{MARKER}</physloc><didnote lang="eng">Kept</didnote>'
    load(archive, ead3(f"<dsc>{c('Logs', did=where)}</dsc>"))
    assert served(archive, "//e:didnote[@lang='eng']/text()") == ["Kept"]
    assert_clean(everything_served(archive))


def test_each_dsc_of_ead_2002_keeps_its_components_at_any_depth(sqlite_archive):
    deep = "<dsc><c><did><unittitle>13</unittitle></did></c></dsc>"
    for depth in range(12, 0, -1):
        deep = f"<c{depth:02}><did><unittitle>{depth}</unittitle></did>{deep}</c{depth:02}>"
    headings = "<thead><row><entry>Box</entry></row></thead>"
    maps = f"</dsc><dsc><head>Maps</head>{headings}<c01><did><unittitle>Map</unittitle></did></c01>"
    load(sqlite_archive, ead(deep, maps))
    titles = [
        dsc.xpath(".//*[local-name()='unittitle']/text()")
        for dsc in served(sqlite_archive, "//e:dsc")
    ]
    assert titles == [list(map(str, range(1, 14))), ["Map"]]
    assert served(sqlite_archive, "//e:dsc[2]/*[position() < 3]//text()") == ["Maps", "Box"]
