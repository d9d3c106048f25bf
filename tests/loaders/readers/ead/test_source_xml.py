"""A finding aid's own XML comes back, less what is internal, restricted, hidden or edited."""

import pytest
from lxml import etree

from benchmarks.round_trip import census, round_trip
from loaders.readers.ead import component_matching
from tests.support.archive import NS
from tests.support.finding_aids import c, codes, ead, everything_served, keys_by_title, saved
from tests.support.markers import MARKER, assert_clean
from tests.support.shared import SHARED, needs_shared, valid
from tests.support.staff import Clerk, add_accounts, stored

INTERNAL = 'audience="internal"'
WHOLE = """<ead xmlns="urn:isbn:1-931666-22-9" xmlns:xlink="http://www.w3.org/1999/xlink" id="e">
<eadheader><eadid url="https://example.org/f">F</eadid><filedesc><titlestmt>
<titleproper>Guide to the ferry</titleproper><author>The archive</author></titlestmt>
<publicationstmt><publisher>Port archive</publisher></publicationstmt></filedesc></eadheader>
<frontmatter><div><p>With thanks to the port.</p></div></frontmatter>
<archdesc level="fonds"><did><unittitle>Ferry</unittitle></did>
<scopecontent><p>See <ref target="logs" xlink:title="Night logs">there</ref>.</p></scopecontent>
<dsc type="analyticover"><head>Series</head>
<c01 level="series" id="s"><did><unitid>S</unitid><unittitle>Sailings</unittitle></did>
<thead><row><entry>Box</entry></row></thead>
<c02 level="file" id="logs" altrender="x"><did><unitid>1</unitid>
<unittitle id="t">Logs of the <title render="italic">Gull</title></unittitle>
<container id="b" type="box">1</container><container parent="b" type="folder">8</container>
<physloc label="Shelf">Vault 3</physloc>
<dao xlink:href="https://example.org/scan"><daodesc><p>A scan</p></daodesc></dao></did>
<bioghist id="h"><head>Life</head><p>Built at Keelung.</p>
<chronlist><chronitem><date>1921</date><event>Launched</event></chronitem></chronlist></bioghist>
<controlaccess><persname authfilenumber="n1">Li, Wei</persname>
<persname authfilenumber="n2">Lin, An</persname></controlaccess></c02></c01></dsc>
<dsc type="in-depth"><head>Boxes</head><p>By box.</p>
<c01><did><unitid>M</unitid><unittitle>Maps</unittitle></did></c01></dsc>
<odd><p>After the list.</p></odd></archdesc></ead>"""


def whole(archive):
    (record,) = archive.live("oai_ead").values()
    valid(record.xml, "ead.xsd", "ead-200804.xsd")
    return record.xml.encode()


def served(archive, path):
    return etree.fromstring(whole(archive)).xpath(path, namespaces={"e": NS["ead"]})


def parts(xml):
    return sum(census(xml)[1:], census(xml)[0])


def sheet(archive, key, **cells):
    row = {"Key": key} | {name.replace("_", " "): text for name, text in cells.items()}
    return archive.load([row], "isad", feed="F")


@pytest.fixture
def ferry(sqlite_archive):
    assert codes(sqlite_archive.load(saved(sqlite_archive, WHOLE))) == []
    return sqlite_archive


def test_each_element_comes_back_where_it_stood(archive):
    archive.load(saved(archive, WHOLE))
    given, back = etree.fromstring(WHOLE), etree.fromstring(whole(archive))
    assert [element.tag for element in back.iter()] == [element.tag for element in given.iter()]
    assert not parts(WHOLE.encode()) - parts(whole(archive))
    assert set(+archive.load(saved(archive, whole(archive), "export.xml")).counts) == {"unchanged"}


def test_a_single_record_has_its_own_source_and_no_loose_reference(ferry):
    records = {name: etree.fromstring(record.xml) for name, record in ferry.live("ead").items()}
    assert records["isad/F_1"].xpath("//@authfilenumber | //@parent") == ["b", "n1", "n2"]
    assert records["isad/F"].xpath("count(//*[local-name()='frontmatter'])") == 1
    assert records["isad/F"].xpath("//@target") == []


@needs_shared
@pytest.mark.parametrize("name", ["emory-adams465", "france-an-009555"])
def test_a_real_finding_aid_comes_back_whole(tmp_path, name):
    trip = round_trip(SHARED / "corpus" / "ead2002" / f"{name}.xml", tmp_path)
    valid(trip.exported, "ead.xsd", "ead-200804.xsd")
    assert all(trip.given)
    assert not any(trip.lost)
    assert trip.is_stable


@pytest.mark.parametrize(
    ("cells", "gone", "new"),
    [
        (
            {"Title": "Logs"},
            {"unittitle/title", "title/@render=italic", "title: Gull"}
            | {"unittitle: of", "unittitle: the"},
            set(),
        ),
        (
            {"Location": ""},
            {"did/physloc", "physloc/@label=Shelf", "physloc: Vault", "physloc: 3"},
            set(),
        ),
        (
            {"Persons": "Li, Wei | Wu"},
            {"persname/@authfilenumber=n2", "persname: Lin", "persname: An"},
            {"persname: Wu"},
        ),
        ({"Containers-Container": "2 | 8"}, {"container: 1"}, {"container: 2"}),
        (
            {"Administrative or biographical history": "Built at Tamsui.\n1921: Launched"},
            {"p: Keelung"},
            {"p: Tamsui"},
        ),
        ({"Level of description": "item"}, {"c02/@level=file"}, {"c02/@level=item"}),
        ({"Dimensions": "A4"}, set(), {"did/physdesc", "physdesc/dimensions", "dimensions: A4"}),
    ],
)
def test_an_edit_replaces_only_its_element(ferry, cells, gone, new):
    before = whole(ferry)
    sheet(ferry, "F_1", **cells)
    after = parts(whole(ferry))
    assert set(parts(before) - after) == gone
    assert {part for part in after - parts(before) if "encodinganalog" not in part} == new
    assert ferry.cli("undo").exit_code == 0
    assert whole(ferry) == before


def test_a_form_neither_shows_nor_loses_nor_copies_the_source(ferry):
    add_accounts(ferry)
    clerk, before = Clerk(ferry, "admin"), stored(ferry, "isad", "F_1")["Source XML"]
    for page in (clerk.edit("isad", "F_1"), clerk.copy("isad", "F_1")):
        assert b"authfilenumber" not in etree.tostring(page.root)
    form = clerk.edit("isad", "F_1")
    title = next(name for name, text in form.values().items() if text == "Logs of the Gull")
    form.save({title: "Logs"})
    assert stored(ferry, "isad", "F_1")["Source XML"] == before
    assert served(ferry, "//e:c02/e:did/e:unittitle/text() | //@authfilenumber") == [
        "Logs",
        "n1",
        "n2",
    ]


def test_a_reference_to_a_component_goes_and_comes_back_with_it(ferry):
    sheet(ferry, "F_1", 瀏覽限制="不開放")
    assert served(ferry, "//e:ref/@*") == []
    assert "Night logs" not in everything_served(ferry)
    sheet(ferry, "F_1", 瀏覽限制="開放")
    assert served(ferry, "//e:ref/@target") == ["logs"]


def test_repeated_ids_are_renamed_with_their_references(sqlite_archive):
    boxes = '<container id="a">1</container><container parent="a">2</container>'
    note = '<odd><p><ptr target="nowhere"/></p></odd>'
    text = ead(c("A", did=boxes), c("B", did=boxes, notes=note))
    assert set(codes(sqlite_archive.load(saved(sqlite_archive, text)))) == {
        "ead-mended",
        "ead-left-out",
    }
    ids = served(sqlite_archive, "//@id")
    assert len(set(ids)) == 2
    assert served(sqlite_archive, "//@parent | //@target") == ids


def hiding(field, line, term=None):
    settings = [f'levels.unit.fields."{field}".internal = true', f"crosswalks.ead.{line}"]
    return "\n".join([*settings, *[f"crosswalks.oai_dc.all.{term} = []"] * bool(term)])


@pytest.mark.parametrize(
    ("setting", "hidden"),
    [
        (hiding("Location", "all.Location = []"), ["Vault", "Shelf"]),
        (hiding("Persons", "all.Persons = []", "subject"), ["Wei", "authfilenumber"]),
        (hiding("Finding aid publisher", 'header.publisher = ""', "publisher"), ["Port archive"]),
        (
            hiding(
                "Digital objects-Digital object URI", 'all."Digital object URI" = []', "hasFormat"
            ),
            ["example.org/scan"],
        ),
        (
            'levels.unit.fields.Use.default = "限閱"\n'
            'levels.unit.images = { first = "Identifier", restriction = "Use" }',
            ["example.org/scan"],
        ),
    ],
)
def test_what_a_profile_hides_leaves_the_source(sqlite_archive, setting, hidden):
    sqlite_archive.write_profile("own", f'extends = "isad"\n{setting}\n')
    sqlite_archive.load(saved(sqlite_archive, WHOLE), "own")
    everything = everything_served(sqlite_archive)
    assert [text for text in hidden if text in everything] == []
    assert served(sqlite_archive, "//e:event/text()") == ["Launched"]


def test_a_note_does_not_give_away_the_address_of_a_restricted_image(sqlite_archive):
    scan, site = "https://example.org/scan/1", "https://example.org/scan/12"
    notes = (
        f'<odd><p>See <extref href="{scan}">the <emph>scan</emph></extref> and '
        f'<extref href="{site}">the site</extref>.</p></odd>'
        f'<bioghist><p>At {scan}.<extptr href="https://example.org/{MARKER}.jpg"/></p></bioghist>'
    )
    log = c("Log", code="1", did=f'<dao href="{scan}"/>', notes=notes)
    sqlite_archive.load(saved(sqlite_archive, ead(log)))
    assert MARKER in everything_served(sqlite_archive)
    add_accounts(sqlite_archive)
    Clerk(sqlite_archive, "member").edit("isad", "aid").save({"0.影像使用限制": "不開放"})
    shown = (
        everything_served(sqlite_archive) + sqlite_archive.client.get("/records/isad/aid_1").text
    )
    assert MARKER not in shown and scan not in shown.replace(site, "")
    assert served(sqlite_archive, "//e:odd//e:emph/text()") == ["scan"]
    assert f"See the scan and the site ({site})." in sqlite_archive.record("isad/aid_1").xml


@pytest.mark.parametrize("ead3", [False, True])
def test_no_planted_marker_reaches_any_output(sqlite_archive, ead3):
    secret = f'{INTERNAL} id="{MARKER}{{}}" altrender="{MARKER}"'
    control = "".join(
        f'<odd {"localtype" if ead3 else "type"}="{kind}" id="{MARKER}{kind}"><p>{MARKER}</p></odd>'
        for kind in ("statusDescription", "descriptionIdentifier")
    )
    noise = f"<!-- {MARKER} --><?note {MARKER}?>"
    links = f'<ref target="{MARKER}1" title="{MARKER}">a</ref><ref href="#{MARKER}2">b</ref>'
    text = ead(
        c(f"Open{noise}", did=f'<dao {INTERNAL} href="http://{MARKER}/"/>', notes=control),
        c("Open too", notes=f"<odd>{noise}{control}<p>{links}</p></odd><staff>{MARKER}</staff>"),
        c(MARKER, c(MARKER, attributes=f'id="{MARKER}2"'), attributes=secret.format(1)),
        c(
            MARKER,
            notes='<odd type="publicationStatus"><p>Draft</p></odd>',
            attributes=f'id="{MARKER}3"',
        ),
        notes=f"<odd {secret.format(4)}><p>{MARKER}</p></odd>",
    ).replace("<titleproper/>", f"<titleproper>{noise}</titleproper><author {secret.format(5)}/>")
    if ead3:
        text = text.replace("eadheader", "control").replace("eadid", "recordid")
    else:
        text = text.replace("</eadheader>", f"</eadheader><frontmatter {secret.format(6)}/>")
    sqlite_archive.load(saved(sqlite_archive, noise + text))
    assert keys_by_title(sqlite_archive).keys() == {"Papers", "Open", "Open too"}
    assert_clean(everything_served(sqlite_archive))
    out = sqlite_archive.folder / "out.xml"
    assert sqlite_archive.cli("export", "ead", "--out", out).exit_code == 0
    assert_clean(out.read_bytes())


@pytest.mark.parametrize(
    "part",
    [
        "<profiledesc {}><creation>By " + MARKER + "</creation></profiledesc>",
        '<profiledesc {}><creation altrender="' + MARKER + '"/></profiledesc>',
    ],
)
def test_what_only_the_source_holds_stays_out_when_its_mark_is_lost(sqlite_archive, part):
    def load(mark):
        text = ead(c("A")).replace("</eadheader>", part.format(mark) + "</eadheader>")
        return codes(sqlite_archive.load(saved(sqlite_archive, text)))

    load(INTERNAL)
    assert load("") == ["part-mark-gone"]
    assert_clean(everything_served(sqlite_archive))
    assert load('audience="external"') == []
    assert MARKER in everything_served(sqlite_archive)


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_full_copy_loads_back_unchanged_and_restores_the_source(ferry, new_archive, kind):
    copy, other = ferry.folder / f"isad.{kind}", new_archive()
    assert ferry.cli("export", kind, "--out", copy).exit_code == 0
    assert set(+ferry.load(copy, "isad").counts) == {"unchanged"}
    other.load(copy, "isad")
    assert whole(other) == whole(ferry)


def test_a_source_too_long_for_excel_is_told_and_stays(sqlite_archive):
    text = ead(c("A", notes=f"<odd><p>{'<emph>a</emph>' * 3000}</p></odd>"))
    sqlite_archive.load(saved(sqlite_archive, text))
    copy = sqlite_archive.folder / "isad.xlsx"
    assert "too long for a cell" in sqlite_archive.cli("export", "xlsx", "--out", copy).stderr
    assert set(+sqlite_archive.load(copy, "isad").counts) == {"unchanged"}


@pytest.mark.parametrize(
    "change",
    [
        lambda xml: xml[:200],
        lambda xml: MARKER,
        lambda xml: xml.replace("<physloc", f"<odd><p>{MARKER}</p></odd><physloc"),
        lambda xml: xml.replace("<did>", f"<head {INTERNAL}>{MARKER}</head><!--{MARKER}--><did>"),
        lambda xml: xml.replace("<did>", f'<did x="{MARKER}"><c><did/></c><COMPONENTS/>'),
    ],
)
def test_a_source_changed_in_a_spreadsheet_is_not_trusted(ferry, change):
    sheet(ferry, "F_1", Source_XML=change(stored(ferry, "isad", "F_1")["Source XML"]))
    assert served(ferry, "//e:c02//e:physloc/text()") == ["Vault 3"]
    assert_clean(everything_served(ferry))


def test_regenerated_ids_restamp_no_dublin_core(sqlite_archive):
    sqlite_archive.freeze_time()
    sqlite_archive.load(saved(sqlite_archive, WHOLE))
    before = sqlite_archive.harvest()
    sqlite_archive.load(saved(sqlite_archive, WHOLE.replace('"logs"', '"n"').replace('"b"', '"m"')))
    assert sqlite_archive.harvest() == before
    assert served(sqlite_archive, "//@target | //@parent") == ["n", "m"]


def test_an_export_with_no_eadid_of_its_own_is_known_again(sqlite_archive):
    sqlite_archive.load(saved(sqlite_archive, ead(c("A"), eadid="")))
    export = saved(sqlite_archive, whole(sqlite_archive), "export.xml")
    assert +sqlite_archive.load(export).counts == {"unchanged": 2}


def test_numbered_components_stay_valid_below_the_twelfth(sqlite_archive):
    text = ""
    for depth in range(14, 0, -1):
        text = f"<c{depth:02}><did><unitid>{depth}</unitid></did>{text}</c{depth:02}>"
    sqlite_archive.load(saved(sqlite_archive, ead(text)))
    assert served(sqlite_archive, "//e:c12//e:c/e:did/e:unitid/text()") == ["13", "14"]
    assert len(sqlite_archive.live("ead")) == 15


@pytest.mark.parametrize(
    ("title", "expected"),
    [
        ("Letters<unitdate>1931</unitdate>", "Letters 1931"),
        ("Letters,<date>1931</date>", "Letters, 1931"),
        ("<num>12</num>Letters", "12 Letters"),
        ("The <date>1930</date>s (<num>4</num>)", "The 1930s (4)"),
        ("第<num>3</num>號", "第3號"),
    ],
)
def test_a_number_or_a_date_is_not_glued_to_its_title(sqlite_archive, title, expected):
    sqlite_archive.load(saved(sqlite_archive, ead(c(title))))
    assert expected in keys_by_title(sqlite_archive)


def test_a_title_stored_glued_keeps_its_key(sqlite_archive):
    sqlite_archive.load(saved(sqlite_archive, ead(c("Letters1931"))))
    key = keys_by_title(sqlite_archive)["Letters1931"]
    sqlite_archive.load(saved(sqlite_archive, ead(c("Letters<date>1931</date>"))))
    assert keys_by_title(sqlite_archive)["Letters 1931"] == key


def test_a_script_is_no_language(sqlite_archive):
    languages = (
        '<language scriptcode="Hant">Chinese</language><language scriptcode="Latn">Latin</language>'
    )
    sqlite_archive.load(saved(sqlite_archive, ead(did=f"<langmaterial>{languages}</langmaterial>")))
    assert sqlite_archive.record("isad/aid").dc("language") == ["Chinese"]
    assert served(sqlite_archive, "//@scriptcode") == ["Hant", "Latn"]


def test_a_search_by_date_follows_the_normal_form(sqlite_archive):
    date = '<unitdate normal="1942/1943">the second winter</unitdate>'
    sqlite_archive.load(saved(sqlite_archive, ead(c("Logs", code="1", did=date))))
    assert "aid_1" in sqlite_archive.client.get("/search?from=1943&to=1944").text
    assert "aid_1" not in sqlite_archive.client.get("/search?from=1944&to=1945").text


def test_a_date_changed_in_a_form_takes_its_normal_form_along(sqlite_archive):
    date = '<unitdate normal="1942">in 1942</unitdate>'
    sqlite_archive.load(saved(sqlite_archive, ead(c("Logs", code="1", did=date))))
    add_accounts(sqlite_archive)
    form = Clerk(sqlite_archive, "admin").edit("isad", "aid_1")
    form.save({next(name for name, text in form.values().items() if text == "in 1942"): "1950"})
    assert served(sqlite_archive, "//e:unitdate/text() | //@normal") == ["1950", "1950"]


def test_a_long_list_of_siblings_is_matched_a_share_at_a_time(sqlite_archive, monkeypatch):
    monkeypatch.setattr(component_matching, "_COMPARED_AT_ONCE", 3)
    items = [c(f"Item {number}") for number in range(12)]
    sqlite_archive.load(saved(sqlite_archive, ead(*items)))
    counts = +sqlite_archive.load(saved(sqlite_archive, ead(c("New"), *items))).counts
    assert counts == {"added": 1, "unchanged": 13}


def test_a_nesting_profile_without_the_fields_is_refused(sqlite_archive):
    sqlite_archive.write_profile(
        "tree",
        'title = "Tree"\n[levels.unit]\nkey = "{No}"\nparent = "Above"\nname = "Name"\n'
        "fields = { No = {}, Above = {}, Name = {} }\n",
    )
    report = sqlite_archive.try_load(saved(sqlite_archive, ead()), "tree")
    assert codes(report) == ["not-a-profile-for-ead"]
