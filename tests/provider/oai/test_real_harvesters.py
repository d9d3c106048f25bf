"""The specifications' examples and a real catalogue, through gunicorn to two harvesters."""

import json
import re
import shutil
import subprocess
import sys
from urllib.request import urlopen

import pytest
from lxml import etree
from oaipmh_scythe import Scythe

from provider.demo import EXAMPLES
from tests.support import postgresql
from tests.support.archive import NS, ROOT, ended, eventually, identifier, valid_response
from tests.support.rows import volume, volumes
from tests.support.shared import SHARED, needs_shared

REAL_CATALOGUE = SHARED / "corpus" / "csv" / "academia-historica.csv"


def scythe_records(address, prefix):
    with Scythe(f"{address}/oai") as scythe:
        records = scythe.list_records(metadata_prefix=prefix)
        return {record.header.identifier: record.xml for record in records}


@needs_shared
@pytest.mark.parametrize("folder", [SHARED / "examples", EXAMPLES], ids=["shared", "built-in"])
def test_the_examples_give_what_the_specifications_say(archive, folder):
    expected = json.loads((SHARED / "examples" / "expected.json").read_text(encoding="utf-8"))
    for profile, file in expected["loads"]:
        assert archive.cli("load", folder / file, "--profile", profile).exit_code == 0
    with archive.serving("--page-size", 4) as address:
        dc, ead = scythe_records(address, "oai_dc"), scythe_records(address, "ead")
    for name, wanted in expected["records"].items():
        values = {}
        for element in dc[identifier(name)].iterfind(".//dc:*", NS):
            values.setdefault(etree.QName(element).localname, []).append(element.text)
        assert {element: values.get(element, []) for element in wanted["exactly"]} == wanted[
            "exactly"
        ]
        assert all(
            set(some) <= set(values[element]) for element, some in wanted["includes"].items()
        )
        serialised = etree.tostring(ead[identifier(name)], encoding="unicode")
        assert [text for text in wanted["ead_contains"] if text not in serialised] == []
    published = repr([archive.sets(), *map(archive.harvest, archive.catalogue.formats)])
    assert [text for text in expected["never_published"] if text in published] == []


@needs_shared
def test_the_real_catalogue_is_refused_by_row_and_then_loads_without_those_rows(archive):
    refused = archive.cli("load", REAL_CATALOGUE, "--profile", "drnh", "--json")
    errors = [
        problem
        for problem in json.loads(refused.stdout)["problems"]
        if problem["severity"] == "error"
    ]
    keyless = [500, 792, 823, 830]
    doubled = [136, 137, 138, 140, 141, 312, 425, 569, 571, 695, 723, 726]
    assert refused.exit_code == 1
    assert {error["row"]: error["code"] for error in errors} == (
        dict.fromkeys(keyless, "no-key") | dict.fromkeys(doubled, "key-twice")
    )
    assert archive.harvest() == {}
    loaded = archive.cli("load", REAL_CATALOGUE, "--profile", "drnh", "--json", "--skip-invalid")
    assert (loaded.exit_code, json.loads(loaded.stdout)["skipped"]) == (0, 16)
    with archive.serving() as address:
        harvested = scythe_records(address, "oai_dc")
    assert sum("-" in name.rpartition("/")[2] for name in harvested) == 1121
    assert len(archive.harvest("ead")) == len(harvested)


def texts(xml):
    """Whatever the indentation."""
    return " ".join(etree.fromstring(xml).itertext()).split() if xml else []


@pytest.mark.skipif(not shutil.which("oai_pmh"), reason="libhttp-oai-perl is not installed")
@pytest.mark.parametrize("prefix", ["oai_dc", "ead"])
def test_debians_harvester_gets_the_same_records(sqlite_archive, prefix):
    archive = sqlite_archive
    archive.load(volumes(9))
    archive.load([*volumes(7), volume(8, 瀏覽限制="不開放")], replace=True)
    with archive.serving("--page-size", 3) as address:
        command = ["oai_pmh", "-X", "ListRecords", "--metadataPrefix", prefix, f"{address}/oai"]
        output = subprocess.run(command, capture_output=True, check=True, timeout=180).stdout
    theirs = {}
    for record in filter(bytes.strip, output.split(b"\f")):
        head, _, xml = record.partition(b"\n\n")
        header = re.findall(r"^(\w+): ?(.*)$", head.decode(), re.MULTILINE)
        sets = tuple(value for name, value in header if name == "setSpec")
        text = texts(xml.strip())
        header = dict(header)
        theirs[header["identifier"]] = (
            header["datestamp"],
            sets,
            header["status"] == "deleted",
            text,
        )
    assert theirs == {
        identifier(name): (
            *record[:3],
            texts(record.xml),
        )
        for name, record in archive.harvest(prefix).items()
    }
    assert len(theirs) == 10


def test_plain_gunicorn_serves_the_app_and_logs_each_request(sqlite_archive):
    sqlite_archive.load(volumes(1))
    address, log = f"127.0.0.1:{postgresql.free_port()}", sqlite_archive.folder / "log"
    home = f"FONDSFEED_HOME={sqlite_archive.path}"
    command = [sys.executable, "-m", "gunicorn", "wsgi:app", "--bind", address, "--env", home]
    with (
        log.open("w") as file,
        ended(subprocess.Popen(command, cwd=ROOT, stderr=file, start_new_session=True)),
    ):
        eventually(lambda: "Booting worker" in log.read_text())
        with urlopen(f"http://{address}/oai?verb=ListRecords&metadataPrefix=oai_dc") as response:
            assert len(valid_response(response.read()).findall(".//oai:record", NS)) == 2
        with urlopen(f"http://{address}/healthz") as response:
            assert response.read() == b"ok\n"
        eventually(lambda: " GET /healthz " in log.read_text())
    assert re.findall(r" GET (\S+) 200 ", log.read_text()) == [
        "/oai?verb=ListRecords&metadataPrefix=oai_dc",
        "/healthz",
    ]
