"""Profiles and tables of any shape: each is refused with a reason, or works from end to end.

PROFILE_SEEDS=300 tries more of them.
"""

import csv
import os
import random

import pytest
import tomli_w
from lxml import etree

from mappings.problems import Refusal
from provider.api import Archive
from provider.export.kinds import KINDS

SEEDS = range(int(os.environ.get("PROFILE_SEEDS", "7")))
SECRET, CLOSED = "zzinternal", "zzclosed"

TEXTS = [
    "河",
    "a & <b>",
    "甲；乙",
    "x|y",
    "{#林一#}",
    "a\nb",
    "01",
    "01|02",
    "=1+1",
    "1/2",
    " ",
    "",
]
DATES = ["1947", "19470826", "民國36年", "1950-1940", "不詳", "00000000", ""]
TERMS = ["subject", "description", "creator", "extent", "spatial", "date", "type", "language"]
PLACES = [
    *("did/unitid", "did/unitdate", "did/abstract", "did/physdesc/extent", "did/container"),
    *("did/origination/persname", "did/langmaterial/language", "did/note", "did/repository"),
    *("controlaccess/subject", "scopecontent", "acqinfo/date", "bibliography/bibref", "dao"),
    *("dao/@href", "odd", "note"),
]
FIELD_CHOICES = {
    "kind": ["long", "date", "number"],
    "repeats": [True, "keywords", "lines", "bars", "slashes"],
    "codes": ["codes", "terms"],
    "default": ["01", "預設"],
    "digits": [3, [2, 2]],
    "required": [True],
    "internal": [True],
    "index": ["name", "place", "subject"],
    "search": [["keyword"], ["advanced", "sort"], ["brief", "detail"]],
}


def some(rng, choices, share):
    return {key: rng.choice(values) for key, values in choices.items() if rng.random() < share}


def new_level(rng, name, *, is_top, is_bottom):
    number, title = f"{name} no", f"{name} name"
    fields = {number: some(rng, {"digits": [2]}, 0.3), title: {"search": ["keyword", "brief"]}}
    fields |= {f"{name} f{at}": some(rng, FIELD_CHOICES, 0.2) for at in range(rng.randint(0, 3))}
    level = {"name": title, "fields": fields}
    if rng.random() < 0.7:
        level["number"] = number
    if is_top or is_bottom or rng.random() < 0.3:
        level |= {"key": f"{name}-{{{number}}}", "record": is_bottom or rng.random() < 0.6}
    if rng.random() < 0.3:
        level["groups"] = [f"{name}g"]
        fields |= {f"{name}g-{name}{part}": some(rng, FIELD_CHOICES, 0.2) for part in "xy"}
    if dates := [field for field, spec in fields.items() if spec.get("kind") == "date"]:
        level["date"] = dates[:2]
    return level | some(rng, {"own_row": [True], "fonds": [False], "placeholder": ["00"]}, 0.15)


def new_profile(rng):
    names = ["A", "B", "C", "D"][: rng.randint(1, 4)]
    levels = {
        name: new_level(rng, name, is_top=name == names[0], is_bottom=name == names[-1])
        for name in names
    }
    if len(names) == 1 and rng.random() < 0.6:
        levels["A"] |= {"parent": "above"}
        levels["A"]["fields"]["above"] = {"internal": True}
    crosswalks = {"oai_dc": {}, "ead": {}}
    for name, level in levels.items():
        public = [field for field, spec in level["fields"].items() if not spec.get("internal")]
        crosswalks["oai_dc"][name] = {rng.choice(TERMS): f"{{{field}}}" for field in public}
        crosswalks["ead"][name] = {field: rng.choice(PLACES) for field in public}
    return {
        "title": "Generated",
        "levels": levels,
        "codes": {"codes": {"01": "河|川", "02": "海"}, "terms": ["河", "甲"]},
        "crosswalks": {prefix: table for prefix, table in crosswalks.items() if rng.random() < 0.9},
    } | some(rng, {"extends": ["_archive", "_union", "_ead"], "archive": ["館"]}, 0.8)


def new_rows(rng, levels):
    """Rows whose ancestors agree with each other, and of which the last is withheld."""
    described, rows = {}, []
    *above, bottom = levels
    for number in range(1, 6):
        row, path = {}, ()
        for name, level in levels.items():
            if name in above[1:] and rng.random() < 0.25:
                continue
            own = number if name == bottom else rng.randint(1, 2)
            path += (name, own)
            if path not in described:
                cells = described[path] = {
                    field: SECRET
                    if spec.get("internal")
                    else rng.choice(DATES if spec.get("kind") == "date" else TEXTS)
                    for field, spec in level["fields"].items()
                }
                cells[f"{name} no"] = str(10 + len(described) if "key" in level else own)
                cells[f"{name} name"] = f"findable {name}{len(described)}"
            row |= described[path]
        if "above" in row:
            row["above"] = f"A-{rng.choice(rows)['A no']}" if rows and rng.random() < 0.8 else ""
        rows.append(row)
    rows[-1] |= {f"{bottom} name": CLOSED, "瀏覽限制": "不開放"}
    return rows


def check_end_to_end(archive):
    """Harvest, search, show and export, and reload the full copy."""
    outputs = []
    with archive.catalogue.reading() as connection:
        prefixes = archive.catalogue.served_formats(connection)
    for prefix in prefixes:
        with archive.client.get(f"/oai?verb=ListRecords&metadataPrefix={prefix}") as response:
            outputs.append(etree.tostring(etree.fromstring(response.data), encoding="unicode"))
    archive.harvest("ead")  # which validates it
    live = archive.live()
    found = archive.client.get("/search?q=findable").text
    assert "/records/own/" in found
    for name in live:
        page = archive.client.get(f"/records/{name}")
        assert page.status_code == 200
        outputs.append(page.text)
    api = Archive(archive.home)
    for kind, exporter in KINDS.items():
        out = archive.folder / (kind + "".join(exporter.suffixes[:1] if exporter.private else ""))
        try:
            api.export(kind, out)
        except Refusal as refusal:
            assert not exporter.private, refusal.problem
        outputs += [file.read_text(errors="replace") for file in out.rglob("*.xml")]
    assert not [text for text in (found, *outputs) if SECRET in text or CLOSED in text]
    assert not list(api.verify())
    report = archive.load(archive.folder / "csv.csv", "own")
    assert (report.added, report.changed, report.opened) == (0, 0, 0)
    assert api.republish().changed == 0


@pytest.mark.parametrize("seed", SEEDS)
def test_generated_profile(new_archive, seed):
    rng = random.Random(seed)
    archive = new_archive(base_url="https://example.org/oai")
    for _ in range(10):
        profile = new_profile(rng)
        archive.write_profile("own", tomli_w.dumps(profile))
        report = archive.try_load(new_rows(rng, profile["levels"]), "own")
        if not report.refused:
            return check_end_to_end(archive)
        for problem in report.problems():
            assert problem.file, problem
            assert problem.message()
    return pytest.fail("ten profiles in a row were refused")


HEADINGS = [
    *("ID", "編號", "Date", "年", "月", "Series", "全宗名", "階層", "Level", "Parent", "Subject"),
    *("Note", "note", "a-b", "a b", "{x}", "[y]", "p|q", "dc:type", "@key", "it's", 'say "a"'),
    *("Key", "item", "all", "系列-名稱", "二\n行", "#", "Fonds name", "Image", "URL"),
]
CELLS = [*TEXTS, *DATES, "NULL", "A > B > C", "Series", "https://example.org/a b.jpg", "~1", "."]


@pytest.mark.parametrize("seed", SEEDS)
def test_generated_table_loads_with_its_draft(new_archive, seed):
    rng = random.Random(seed)
    archive = new_archive(base_url="https://example.org/oai")
    headings = rng.sample(HEADINGS, rng.randint(1, 9))
    pools = [rng.sample(CELLS, rng.choice([1, 2, 8])) for _ in headings]
    with (path := archive.folder / "own.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["Title", "Donor", "Access", *headings])
        for at in range(6):
            own = [f"findable {at}", SECRET, "yes"] if at < 5 else [CLOSED, SECRET, "no"]
            writer.writerow([*own, *map(rng.choice, pools)])
    Archive(archive.home).draft(path, "own", open_words=["Access=yes"])
    archive.load(path, "own")
    check_end_to_end(archive)
