"""Prints the table of docs/performance.md. Every load has real rows and the default settings."""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from pathlib import Path

import click

from benchmarks import harvesting, image_matching, images, loading, search, start_up
from benchmarks.loading import Loaded
from benchmarks.results import Results
from benchmarks.running import load, new_home
from provider.home import Home
from tests.support import postgresql

PARTS = ("small", "large", "postgresql", "crowd", "shuffled", "images")


def searches(results: Results, home_folder: Path, title: str) -> None:
    """Time the searches in another process.

    This process must stay small, because its peak memory counts as that of each command it starts.
    """
    with ProcessPoolExecutor(1) as pool:
        pool.submit(_search_home, results, home_folder, title).result()


def _search_home(results: Results, home_folder: Path, title: str) -> None:
    with closing((home := Home(home_folder)).store):
        search.report(results, home, title)


def on_postgresql(results: Results, folder: Path, sqlite: Loaded, reload_seconds: float) -> None:
    if not postgresql.is_installed():
        click.echo("No comparison with PostgreSQL: it is not installed.", err=True)
        return
    cluster = postgresql.Cluster(durable=True)
    title = f"PostgreSQL against SQLite, {sqlite.rows:,} rows"
    try:
        home = new_home(folder / "postgresql", database=cluster.new_database())
        first, again = load(home, sqlite.file), load(home, sqlite.file)
        results.ratio(f"{title}: load", first.seconds, sqlite.cost.seconds, at_most=2)
        results.ratio(f"{title}: reload", again.seconds, reload_seconds, at_most=2)
        loading.memory(results, f"loading {sqlite.rows:,} rows into PostgreSQL", first)
        times = map(harvesting.harvest_seconds, (home, sqlite.home))
        results.ratio(f"{title}: harvest", *times, at_most=2)
        searches(results, home, f"Search of {sqlite.rows:,} on PostgreSQL")
    finally:
        cluster.remove()


def on_records(results: Results, folder: Path, rows: int, parts: set[str]) -> None:
    """Run the chosen parts that start from a load of a tenth of the rows."""
    small = loading.first_load(results, folder, rows // 10)
    if "small" in parts:
        harvesting.against_peers(results, small)
        loading.reloads(results, small)
        start_up.measure(results, small)
    if parts & {"large", "postgresql"}:
        large = loading.first_load(results, folder, rows)
        loading.growth(results, small, large)
        searches(results, large.home, f"Search of {rows:,} on SQLite")
        reload_seconds = loading.reloads(results, large)
        if "postgresql" in parts:
            on_postgresql(results, folder, large, reload_seconds)
        if "large" in parts:
            harvesting.at_scale(results, folder, small, large)
            loading.union_export(results, large)
    if "crowd" in parts:
        harvesting.in_a_crowd(results, small, seconds=60)


@click.command()
@click.option(
    "--rows",
    default=1_000_000,
    type=click.IntRange(20_000),
    show_default=True,
    help="The small load has a tenth.",
)
@click.option("--only", multiple=True, type=click.Choice(PARTS), help="A part; may be repeated.")
def main(rows: int, only: tuple[str, ...]) -> None:
    parts, results = set(only or PARTS), Results()
    with tempfile.TemporaryDirectory(prefix="fondsfeed-benchmark-") as name:
        folder = Path(name)
        if parts - {"shuffled", "images"}:
            on_records(results, folder, rows, parts)
        if "shuffled" in parts:
            loading.shuffled_growth(results, folder, (rows // 10, rows))
        if "images" in parts:  # last, since making the pictures makes this process large
            images.measure(results, folder)
            (folder / "matching").mkdir()
            image_matching.report(results, folder / "matching", rows // 10)


if __name__ == "__main__":
    main()
