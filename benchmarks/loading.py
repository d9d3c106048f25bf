"""Loads against the bare baseline, their growth, and the store's size."""

import shutil
import statistics
from pathlib import Path
from typing import NamedTuple

from benchmarks import generate
from benchmarks.results import Results
from benchmarks.running import TWO_FORMATS, Cost, load, new_home, run, store_bytes


class Loaded(NamedTuple):
    rows: int
    file: Path
    home: Path
    cost: Cost
    baseline: float
    size: int


def between_baselines(home: Path, file: Path) -> tuple[Cost, float]:
    """A shared machine's speed drifts, so the baseline runs just before the load and just after."""

    def baseline() -> float:
        seconds = run("-m", "benchmarks.baseline", file, home / "baseline.sqlite").seconds
        (home / "baseline.sqlite").unlink()
        return seconds

    before, cost, after = baseline(), load(home, file), baseline()
    return cost, statistics.mean([before, after])


def first_load(results: Results, folder: Path, rows: int) -> Loaded:
    file = generate.write_csv(folder / f"{rows}.csv", generate.imh_rows(rows))
    home = new_home(folder / f"home-{rows}", formats=TWO_FORMATS)
    cost, baseline = between_baselines(home, file)
    name = f"First load, {rows:,} rows, `oai_dc`, `ead` and the search index"
    results.ratio(name, cost.seconds, baseline, at_most=12)
    return Loaded(rows, file, home, cost, baseline, store_bytes(home))


def reloads(results: Results, loaded: Loaded) -> None:
    rows = generate.with_changes(generate.imh_rows(loaded.rows), every=100)
    changed = generate.write_csv(loaded.home / loaded.file.name, rows)
    for name, file in (("unchanged", loaded.file), ("1% changed", changed)):
        cost, baseline = between_baselines(loaded.home, file)
        results.ratio(f"Reload, {name}, {loaded.rows:,} rows", cost.seconds, baseline, at_most=4)


def configurations(results: Results, folder: Path, small: Loaded) -> None:
    title = f"First load, {small.rows:,} rows"
    home = new_home(folder / "plain", formats=TWO_FORMATS, search=False)
    plain, baseline = between_baselines(home, small.file)
    results.ratio(f"{title}, `oai_dc` and `ead`, no index", plain.seconds, baseline, at_most=12)
    results.ratio("That load, with the index against without", small.cost.seconds, plain.seconds)
    added = (small.size - store_bytes(home)) / small.rows / 1000
    results.amount("Size of the index", added, "KB a record")
    cost, baseline = between_baselines(home := new_home(folder / "imh"), small.file)
    results.ratio(f"{title}, all formats and the index", cost.seconds, baseline)
    _store_size(results, home, small.rows)
    rows = min(small.rows, 50_000)
    file = generate.write_csv(folder / "nrc.csv", generate.nrc_rows(rows))
    load(home := new_home(folder / "nrc"), file, "nrc")
    _store_size(results, home, rows)


def _store_size(results: Results, home: Path, rows: int) -> None:
    name = f"Store size, `{home.name}`, all formats and the index"
    results.amount(name, store_bytes(home) / rows / 1000, "KB a record", at_most=10)
    shutil.rmtree(home)


def growth(results: Results, small: Loaded, large: Loaded) -> None:
    span, allowed = f"{small.rows:,} → {large.rows:,} rows", 1.2 * large.rows / small.rows
    results.ratio(f"Load time, {span}", large.cost.seconds, small.cost.seconds, at_most=allowed)
    results.amount(f"Store size, {span}", large.size / small.size, "×", at_most=allowed)
    results.amount(f"Memory, loading {large.rows:,} rows", large.cost.megabytes, "MB", at_most=300)
