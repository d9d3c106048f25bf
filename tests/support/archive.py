"""A home to test with: loaded as an operator would, and read as a harvester would."""

import csv
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import fields
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import tomli_w
from click.testing import CliRunner
from lxml import etree

from loaders.files import load_files
from loaders.pipeline.transaction import Options
from loaders.readers.input_file import ReadOptions
from mappings.config_errors import read_toml
from provider.app import create_app
from provider.cli import main
from provider.home import SETTINGS_FILE, Home
from tests.support.shared import valid

ROOT = Path(__file__).parents[2]
FONDSFEED = [sys.executable, "-m", "provider.cli"]
REPOSITORY_ID = "test.example.org"
NS = {
    "oai": "http://www.openarchives.org/OAI/2.0/",
    "dc": "http://purl.org/dc/elements/1.1/",
    "ead": "urn:isbn:1-931666-22-9",
}


class Record(NamedTuple):
    datestamp: str
    sets: tuple
    deleted: bool
    xml: str  # the metadata's root element; "" in a tombstone or a bare header

    def dc(self, element):
        return [each.text for each in etree.fromstring(self.xml).iterfind(f"dc:{element}", NS)]


def identifier(name):
    return f"oai:{REPOSITORY_ID}:{name}"


def records_of(page):
    """Return a response's records in order, as pairs of `collection/key` and `Record`."""
    found = []
    for header in page.iterfind(".//oai:header", NS):
        metadata = header.getparent().find("oai:metadata/*", NS)
        record = Record(
            header.findtext("oai:datestamp", namespaces=NS),
            tuple(spec.text for spec in header.iterfind("oai:setSpec", NS)),
            header.get("status") == "deleted",
            "" if metadata is None else etree.tostring(metadata, encoding="unicode"),
        )
        found.append((header.findtext("oai:identifier", namespaces=NS).split(":", 2)[2], record))
    return found


def error_of(page):
    return next(iter(page.xpath("oai:error/@code", namespaces=NS)), None)


def token_of(page):
    return page.findtext(".//oai:resumptionToken", namespaces=NS)


def valid_response(content):
    page = etree.fromstring(content)
    # Our qualified Dublin Core is not among the official schemas, and has tests of its own.
    own_schema = page.xpath("//oai:metadata/*[contains(namespace-uri(), 'dcterms')]", namespaces=NS)
    valid(content, *() if own_schema else ["oai-pmh-all.xsd"])
    for ead in page.iterfind(".//ead:ead", NS):
        valid(etree.tostring(ead), "ead-200804.xsd")
    return page


def write_csv(path, rows):
    """Rows are dicts. A key that only some have is an empty cell in the others."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(name for row in rows for name in row)))
        writer.writeheader()
        writer.writerows(rows)
    return path


class Clock:
    """Stands in for the database's clock, so that tests need not wait for a new second."""

    def __init__(self):
        self.seconds = 1_700_000_000

    def tick(self, seconds=1):
        self.seconds += seconds


class Archive:
    def __init__(self, folder, database=None, **settings):
        self.path = folder / "home"
        self.folder = folder
        self.clock = None
        self.page_size = None
        given = {"repository_id": REPOSITORY_ID, **settings}
        self.home = Home.create(self.path, **given, **({"database": database} if database else {}))

    @property
    def catalogue(self):
        return self.home.catalogue

    def close(self):
        if "app" in self.__dict__:  # or its timer would write to a store that is gone
            visits = self.app.extensions["visits"]
            visits.take()
            visits.flush(retry=False)  # waits for a save under way, which holds a connection
        self.home.store.close()

    def freeze_time(self):
        """From now on each `load` is a minute after the last. Commands keep the real clock."""
        self.clock = Clock()
        self.reopen()
        return self.clock

    def reopen(self, page_size=None):
        """Open the home again, as a restarted server would."""
        self.close()
        self.home = Home(self.path)
        self.page_size = page_size or self.page_size
        if self.clock:
            self.home.store.now = lambda connection: self.clock.seconds
        self.__dict__.pop("app", None)

    def configure(self, **settings):
        file = self.path / SETTINGS_FILE
        file.write_text(tomli_w.dumps(read_toml(file) | settings), encoding="utf-8")
        self.reopen()

    def write_profile(self, name, text):
        (self.path / "profiles" / f"{name}.toml").write_text(text, encoding="utf-8")

    def try_load(self, rows, profile=None, **choices):
        """`rows` is a list of dicts or a path. `choices` go to `ReadOptions` and `Options`."""
        path = rows if isinstance(rows, Path) else write_csv(self.folder / "rows.csv", rows)
        names = {each.name for each in fields(Options)} & choices.keys()
        options = Options(**{name: choices.pop(name) for name in names})
        if self.clock:
            self.clock.tick(60)
        return load_files(self.catalogue, [path], ReadOptions(profile=profile, **choices), options)

    def load(self, rows, profile=None, **choices):
        report = self.try_load(rows, profile, **choices)
        assert not report.refused, [str(problem) for problem in report.problems()]
        return report

    def cli(self, *arguments, **keywords):
        arguments = ["--home", str(self.path), *map(str, arguments)]
        return CliRunner().invoke(main, arguments, catch_exceptions=False, **keywords)

    @cached_property
    def app(self):
        return create_app(self.home, page_size=self.page_size)

    @property
    def client(self):
        return self.app.test_client()

    def oai(self, verb, scope=None, **arguments):
        """A validated response. Write `from_` for `from`."""
        query = {name.rstrip("_"): value for name, value in arguments.items() if value is not None}
        with self.client.get(
            f"/oai/{scope}" if scope else "/oai", query_string={"verb": verb, **query}
        ) as response:
            assert (response.status_code, response.content_type) == (200, "text/xml; charset=utf-8")
            return valid_response(response.data)

    def pages(self, verb, **arguments):
        yield (page := self.oai(verb, **arguments))
        while token := token_of(page):
            yield (page := self.oai(verb, arguments.get("scope"), resumptionToken=token))

    def harvest(self, prefix="oai_dc", verb="ListRecords", **arguments):
        """Harvest a whole list, and return its records and tombstones by `collection/key`."""
        pages = list(self.pages(verb, metadataPrefix=prefix, **arguments))
        assert error_of(pages[-1]) in (None, "noRecordsMatch")
        found = [pair for page in pages for pair in records_of(page)]
        assert len(dict(found)) == len(found), "a record came twice"
        return dict(found)

    def live(self, prefix="oai_dc", **arguments):
        found = self.harvest(prefix, **arguments)
        return {name: record for name, record in found.items() if not record.deleted}

    def record(self, name, prefix="oai_dc"):
        page = self.oai("GetRecord", identifier=identifier(name), metadataPrefix=prefix)
        return None if error_of(page) else records_of(page)[0][1]

    def sets(self):
        pages = self.pages("ListSets")
        return {
            each[0].text: each[1].text for page in pages for each in page.iterfind(".//oai:set", NS)
        }

    def start(self, *arguments, **keywords):
        """Start `fondsfeed` as a process of its own."""
        command = [*FONDSFEED, "--home", self.path, *map(str, arguments)]
        return subprocess.Popen(command, cwd=ROOT, encoding="utf-8", **keywords)

    @contextmanager
    def serving(self, *arguments):
        """gunicorn on a free port. Yields `http://127.0.0.1:PORT`; logs to `server.log`."""
        with (self.folder / "server.log").open("a") as log:
            server = self.start(
                "serve",
                "--port",
                0,
                *arguments,
                stdout=subprocess.PIPE,
                stderr=log,
                start_new_session=True,
            )
        with ended(server):
            yield server.stdout.readline().split()[-1].removesuffix("/oai")


@contextmanager
def ended(process):
    """Kill a process and its children when the block ends. It must lead its own session."""
    with process:
        try:
            yield process
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)


def eventually(condition, seconds=180):
    """Wait until `condition` gives a true value, and return it. Only a failure waits long."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return result
