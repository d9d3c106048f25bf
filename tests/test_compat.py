"""Programs that were written against the release keep working, and are told what to change."""

import subprocess
import sys

import pytest

from tests.support.archive import ROOT, write_csv
from tests.support.rows import volume, volume_name
from tests.support.shared import SHARED


def test_nothing_that_the_release_offered_is_gone():
    if not SHARED.exists():
        pytest.skip("the reference material is absent")
    command = [
        sys.executable,
        SHARED / "tools/surface.py",
        "check",
        SHARED / "released/9e37267.json",
    ]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stdout.split()[0]) == (0, "0"), done.stdout + done.stderr


def test_a_load_under_the_old_names(sqlite_archive):
    with pytest.warns(DeprecationWarning) as warned:
        from loaders.inputs import Reading, load_files
        from loaders.pipeline.catalogue import Catalogue

        from store import harvest

        entries_of = harvest.entries_of
    assert "loaders.inputs.Reading is deprecated" in str(warned[0].message)
    assert {warning.filename for warning in warned} == {__file__}
    file = write_csv(sqlite_archive.folder / "rows.csv", [volume(1)])
    assert (
        load_files(Catalogue(sqlite_archive.home.store), [file], Reading(profile="imh")).added == 2
    )
    with sqlite_archive.home.store.reading() as connection:
        assert "oai_dc" in entries_of(connection, *volume_name(1).split("/"))


def test_old_arguments_and_attributes():
    with pytest.warns(DeprecationWarning):
        from loaders.forms.entry import Entry

        from mappings.problems import Kind

        entry = Entry("create", "c", "p", "level", place={"a": {}})
        assert entry.place == entry.ancestry == {"a": {}}
        problem = Kind("error", "a-programs-own", en="no {x}", zh="沒有 {x}")(x=1)
    assert (problem.message(), problem.message("zh")) == ("no 1", "沒有 1")


def test_renamed_arguments_of_functions_tuples_and_methods(sqlite_archive):
    with pytest.warns(DeprecationWarning) as warned:
        from store.passing import Passing
        from store.stage import Stage, Variant

        from store import jobs

        assert jobs.find(passing=Passing(sqlite_archive.home.store)) == []
        variant = Variant(claim="described", rows=2, first=1)
        assert (variant.claim, variant) == ("described", ("described", 2, 1))
        stage = Stage()
        stage.add_keyless(likeness="a title", lineage=0, stated="{}")
        assert stage.keyless_like(likeness="a title") == ["{}"]
    assert "passing is deprecated: it is now transient" in [str(one.message) for one in warned]


@pytest.mark.parametrize("module", ["provider.web.views", "provider.web.staff.labels"])
def test_a_module_that_the_pages_share_can_be_imported_first(module):
    assert subprocess.run([sys.executable, "-c", f"import {module}"], cwd=ROOT).returncode == 0


def test_a_name_that_never_was_is_still_an_error():
    with pytest.raises(ImportError):
        from store.passing import nothing  # noqa: F401
