"""Loads and reloads against the bare baseline, their growth, and the store's size."""

import shutil
import statistics
from pathlib import Path
from typing import NamedTuple

from benchmarks import real_rows
from benchmarks.results import Results
from benchmarks.running import Cost, fondsfeed, load, new_home, run, store_bytes

MOST_MEGABYTES = 300


class Loaded(NamedTuple):
    """A home after its first load."""

    rows: int
    file: Path
    home: Path
    cost: Cost


def between_baselines(home: Path, file: Path) -> tuple[Cost, float]:
    """Load a file, and return the cost and the baseline's seconds.

    A shared machine's speed drifts, so the baseline runs just before the load and just after.
    """

    def baseline() -> float:
        seconds = run("-m", "benchmarks.baseline", file, home / "baseline.sqlite").seconds
        (home / "baseline.sqlite").unlink()
        return seconds

    before, cost, after = baseline(), load(home, file), baseline()
    return cost, statistics.mean([before, after])


def first_load(results: Results, folder: Path, rows: int) -> Loaded:
    file = real_rows.write(folder / str(rows) / "catalogue.csv", rows)
    home = new_home(folder / f"home-{rows}")
    cost, baseline = between_baselines(home, file)
    results.ratio(f"First load, {rows:,} rows", cost.seconds, baseline, at_most=10)
    size = store_bytes(home) / rows / 1000
    results.amount(f"Store size, {rows:,} rows", size, "KB a record", at_most=10)
    memory(results, f"loading {rows:,} rows", cost)
    return Loaded(rows, file, home, cost)


def memory(results: Results, work: str, cost: Cost) -> None:
    source = f"{cost.seconds:.3g} s"
    results.amount(f"Memory, {work}", cost.megabytes, "MB", source, at_most=MOST_MEGABYTES)


def reloads(results: Results, loaded: Loaded) -> float:
    """Reload the file unchanged and then 1% changed. Return the seconds of the first."""
    changed = real_rows.write(loaded.home / "edited" / loaded.file.name, loaded.rows, edited=0.01)
    seconds = []
    for name, file, target in (("unchanged", loaded.file, 1.5), ("1% changed", changed, 2)):
        cost, baseline = between_baselines(loaded.home, file)
        title = f"Reload, {name}, {loaded.rows:,} rows"
        results.ratio(title, cost.seconds, baseline, at_most=target)
        seconds.append(cost.seconds)
    changed.unlink()
    return seconds[0]


def growth(results: Results, small: Loaded, large: Loaded, order: str = "in order") -> None:
    title = f"Load time, {small.rows:,} → {large.rows:,} rows, {order}"
    allowed = 1.1 * large.rows / small.rows
    results.ratio(title, large.cost.seconds, small.cost.seconds, at_most=allowed)


def shuffled_growth(results: Results, folder: Path, sizes: tuple[int, int]) -> None:
    loaded = []
    for rows in sizes:
        home = new_home(folder / f"shuffled-{rows}")
        file = real_rows.write(home / "catalogue.csv", rows, shuffled=True)
        loaded.append(Loaded(rows, file, home, load(home, file)))
        shutil.rmtree(home)
    growth(results, *loaded, "shuffled")
    memory(results, f"loading {sizes[-1]:,} shuffled rows", loaded[-1].cost)


def union_export(results: Results, loaded: Loaded) -> None:
    cost = fondsfeed(loaded.home, "export", "union", "--out", file := loaded.home / "union.zip")
    file.unlink()
    memory(results, f"a union zip of {loaded.rows:,} records", cost)
