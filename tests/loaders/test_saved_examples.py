"""Each example file, saved in each way, loads as the clean one does."""

import csv

import pytest

from loaders.checking.columns import knows
from loaders.table import read_table
from tests.support.archive import ROOT
from tests.support.rows import problems
from tests.support.saving import LOSSY_WAYS, WAYS

EXAMPLES = sorted((ROOT / "provider/examples").glob("*.csv"))


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_every_way_gives_the_same_records(new_archive, tmp_path, example):
    """In place of the clean file, each has all its columns, and alters and withdraws nothing."""
    archive = new_archive(formats=["oai_dc"])
    name = example.stem.removesuffix("-files").removesuffix("-items")
    profile = archive.catalogue.profiles.read(name)
    if example.stem == "nrc-items":
        archive.load(example.with_stem("nrc-files"), name, feed="files")
    archive.load(example, name)
    clean = archive.load(example, name)
    usual = {code for code, *_ in problems(clean)}
    with example.open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))
    for way, save in (WAYS | LOSSY_WAYS).items():
        path = save(tmp_path, rows)
        columns = read_table(path, knows=lambda heading: knows(profile, heading)).columns
        report = archive.load(path, name, replace=True, dry_run=True)
        assert (len(columns), +report.counts) == (len(rows[0]), +clean.counts), way
        assert not list(report.differences()), way
        assert {code for code, *_ in problems(report)} - {"rebuilt-key"} == usual, way
