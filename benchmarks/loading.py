"""Loads against the bare baseline, their growth, and the store's size."""

import shutil
from pathlib import Path
from typing import NamedTuple

from benchmarks import generate
from benchmarks.results import Results
from benchmarks.running import TWO_FORMATS, Cost, load, new_home, run, store_bytes


class Loaded(NamedTuple):
    rows: int
    file: Path
    home: Path
    baseline: float
    cost: Cost
    size: int


def first_load(folder: Path, rows: int) -> Loaded:
    """With `oai_dc`, `ead` and the search index."""
    file = generate.write_csv(folder / f"{rows}.csv", generate.imh_rows(rows))
    times = []
    for _ in range(3):
        times.append(run("-m", "benchmarks.baseline", file, folder / "baseline.sqlite").seconds)
        (folder / "baseline.sqlite").unlink()
    home = new_home(folder / f"home-{rows}", formats=TWO_FORMATS)
    cost = load(home, file)
    return Loaded(rows, file, home, sorted(times)[1], cost, store_bytes(home))


def reloads(results: Results, loaded: Loaded) -> None:
    rows = generate.with_changes(generate.imh_rows(loaded.rows), every=100)
    changed = generate.write_csv(loaded.home / loaded.file.name, rows)
    for name, file in (("unchanged", loaded.file), ("1% changed", changed)):
        seconds = load(loaded.home, file).seconds
        results.ratio(f"Reload, {name}, {loaded.rows:,} rows", seconds, loaded.baseline, at_most=4)


def configurations(results: Results, folder: Path, small: Loaded) -> None:
    title, baseline = f"First load, {small.rows:,} rows", small.baseline
    plain = load(new_home(folder / "plain", formats=TWO_FORMATS, search=False), small.file).seconds
    results.ratio(f"{title}, `oai_dc` and `ead`, no search index", plain, baseline, at_most=12)
    results.ratio(
        f"{title}, `oai_dc`, `ead` and the index", small.cost.seconds, baseline, at_most=12
    )
    results.ratio("That load, with the index against without", small.cost.seconds, plain)
    nrc_rows = min(small.rows, 50_000)
    nrc_file = generate.write_csv(folder / "nrc.csv", generate.nrc_rows(nrc_rows))
    for profile, file, rows in (("imh", small.file, small.rows), ("nrc", nrc_file, nrc_rows)):
        home = new_home(folder / profile)
        seconds = load(home, file, profile).seconds
        if profile == "imh":
            results.ratio(f"{title}, all five formats and the index", seconds, baseline)
        name = f"Store size, `{profile}`, all formats and the index"
        results.amount(name, store_bytes(home) / rows / 1000, "KB a record", at_most=10)
        shutil.rmtree(home)


def growth(results: Results, small: Loaded, large: Loaded) -> None:
    span, allowed = f"{small.rows:,} → {large.rows:,} rows", 1.2 * large.rows / small.rows
    title = f"First load, {large.rows:,} rows, `oai_dc`, `ead` and the index"
    results.ratio(title, large.cost.seconds, large.baseline, at_most=12)
    results.ratio(f"Load time, {span}", large.cost.seconds, small.cost.seconds, at_most=allowed)
    results.amount(f"Store size, {span}", large.size / small.size, "×", at_most=allowed)
    results.amount(f"Memory, loading {large.rows:,} rows", large.cost.megabytes, "MB", at_most=300)
