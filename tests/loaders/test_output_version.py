"""A change to what is published makes a republish due, and other changes to the program do not.

The examples should reach every rule of rendering. If you change a rule and this file's first test
still passes, add an example that shows the change.
"""

import hashlib
import shutil
from pathlib import Path

from sqlalchemy import select

from loaders import catalogue
from mappings import access
from mappings.access.changes import SOURCE_XML
from store import tables
from store.compression import decompress
from tests.support.archive import ROOT
from tests.support.catalogues import PROFILES, RESTRICTIONS, Tree
from tests.support.finding_aids import c, ead, saved
from tests.support.gallery import NHD_KEY, add_pictures, nhd_row
from tests.support.names import ZHOU, photo, put_names
from tests.support.rows import volumes
from tests.support.staff import Clerk, add_accounts

NOTES = (
    "<scopecontent><p>By <persname normal='Chou, En-lai'>Chou</persname>, "
    "<emph render='italic'>1921</emph>.</p><p audience='internal'>Staff only.</p>"
    "<list><item><extref href='https://example.org/?a=1&amp;b=2'>More</extref></item></list>"
    "</scopecontent><controlaccess><subject source='lcsh'>Camphor</subject>"
    "<geogname>臺北</geogname></controlaccess>"
)
DID = (
    "<unitdate normal='1906/1935'>1906-1935</unitdate><container type='box'>1</container>"
    "<origination><corpname>專賣局</corpname></origination><physdesc><extent>2 boxes</extent>"
    "</physdesc><langmaterial><language langcode='jpn'>Japanese</language></langmaterial>"
)
SCAN = "<unitdate>明正徳2年</unitdate><dao href='https://example.org/scan'/>"
SCAN_NOTE = "<odd><p>See <extref href='https://example.org/scan'>the scan</extref>.</p></odd>"


def cell(field):
    if field.name == "授權條款":
        return "CC BY-NC 4.0"
    if field.name == SOURCE_XML:
        return ""
    if field.scan or field.text.kind == "number":
        return "1"
    if field.text.kind == "date":
        return "民國36年8月26日"
    return field.text.default or f"{field.name} <A&B>；{{#周恩來#}}\n樟脳ニ関スル件（甲、乙）"


def load_every_field(archive, name):
    """Load a branch with every field filled, and a record under each kind of restriction."""
    tree, branch = Tree(archive.catalogue.profiles.read(name)), [()]
    for level in tree.levels:
        branch.append(tree.unit(branch[-1], level, cell))
    closed = [tree.unit(branch[-2], tree.levels[-1], cell, **cells) for cells in RESTRICTIONS]
    rows = [tree.row(unit) for unit in branch[1:] + closed if unit[-1][0].is_record]
    archive.load(rows, name, collection=f"{name}-full", allow=["open"])


def load_examples(archive):
    put_names(archive, [ZHOU])
    for name in PROFILES:
        load_every_field(archive, name)
    for path in sorted((ROOT / "provider" / "examples").glob("*.csv")):
        archive.load(path, next(name for name in PROFILES if path.stem.startswith(name)))
    archive.load([photo(1, "翔宇")], "cck-photos", collection="photos")
    archive.load([nhd_row(1), nhd_row(2, "不開放")], "nhd", collection="scanned")
    add_pictures(archive, "scanned", map(NHD_KEY.format, (1, 2)), size=(9, 6))
    files = (c("Ledger", code="1", did=DID, notes=NOTES), c("X", attributes="audience='internal'"))
    archive.load(saved(archive, ead(c("Series", *files), did=DID, notes=NOTES)))
    log = c("Log", code="1", did=SCAN, notes=SCAN_NOTE)
    archive.load(saved(archive, ead(log)), collection="log", allow=["open"])
    add_accounts(archive)
    Clerk(archive, "member").edit("log", "aid").save({"0.影像使用限制": "不開放"})
    archive.load(volumes(2), "imh", collection="withdrawn")
    archive.load(volumes(1), "imh", collection="withdrawn", replace=True)


def published(archive):
    """Yield what rendering has stored, whatever the order of writing and the compression."""
    entries, fragments = tables.entries.c, tables.fragments.c
    with archive.catalogue.reading() as connection:
        yield sorted(connection.execute(select(entries.unit_id, entries.format, entries.header)))
        yield sorted(map(repr, connection.execute(select(entries.unit_id, entries.digest))))
        for row in sorted(connection.execute(select(*fragments))):
            yield row.unit_id, row.format, decompress(row.opening), row.closing
        for table in (
            *(tables.publications, tables.sets, tables.relations, tables.authority_keys),
            *(tables.name_uses, tables.public_documents, tables.withheld_documents),
        ):
            yield sorted(map(repr, connection.execute(select(table))))


def test_the_output_version_is_that_of_what_is_published(new_archive):
    archive = new_archive(
        base_url="https://archive.example.org/oai",
        collections={"scanned": {"licence": "CC BY 4.0"}},
    )
    archive.freeze_time()
    load_examples(archive)
    version = hashlib.sha256(repr(list(published(archive))).encode()).hexdigest()[:16]
    assert version == catalogue.OUTPUT_VERSION, (
        f'output has changed; if that is meant, set OUTPUT_VERSION = "{version}" in '
        "loaders/catalogue/__init__.py"
    )


def test_only_another_output_or_access_rule_makes_a_republish_due(
    sqlite_archive, monkeypatch, tmp_path
):
    def due():
        with sqlite_archive.catalogue.reading() as connection:
            return sqlite_archive.catalogue.due_for_republish(connection)

    sqlite_archive.load(volumes(1))
    monkeypatch.setattr(catalogue, "_program", catalogue._program.__wrapped__)
    rules = shutil.copytree(Path(access.__file__).parent, tmp_path / "mappings" / "access")
    monkeypatch.setattr(access, "__file__", rules / "__init__.py")
    (rules.parent / "text.py").write_text("# tidied")
    assert due() == []
    with monkeypatch.context() as release:
        release.setattr(catalogue, "OUTPUT_VERSION", "another")
        assert due() == ["imh"]
    (rules / "state.py").write_text("# stricter")
    assert due() == ["imh"]
