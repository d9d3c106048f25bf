"""What the commands share: the home, common flags and the progress bar."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import get_args

import click

from loaders.pipeline.transaction import Permission, Progress
from provider.api import Archive
from provider.home import Home

dry_run_flag = click.option("--dry-run", is_flag=True, help="Report, and change nothing.")
json_flag = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
skip_invalid_flag = click.option(
    "--skip-invalid", is_flag=True, help="Load the rows that have no error."
)
encoding_option = click.option(
    "--encoding", metavar="NAME", help="A text file's encoding.  [default: detected]"
)
allow_option = click.option(
    "--allow",
    type=click.Choice(get_args(Permission)),
    multiple=True,
    help="Allow a mass withdrawal, overwriting another's work, or opening withheld records.",
)
force_flag = click.option("--force", is_flag=True, help="Allow all three.")
wait_option = click.option(
    "--wait",
    type=click.FloatRange(min=0),
    default=600,
    show_default=True,
    metavar="SECONDS",
    help="How long to wait for another load to end.",
)


def home_path() -> Path:
    path: Path = click.get_current_context().obj
    return path


def open_home() -> Home:
    home = Home(home_path())
    click.get_current_context().call_on_close(home.store.close)
    home.refresh()
    return home


def open_archive() -> Archive:
    return Archive(open_home())


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Yield a progress callback that draws a bar if standard error is a terminal.

    Even without a terminal, it prints a line when the command must wait for the store's lock.
    """
    with _terminal_bar() if sys.stderr.isatty() else nullcontext() as draw:

        def show(step: str, subject: str, share: float | None) -> None:
            if step == "waiting":
                click.echo(f"Waiting for the store, which is held by: {subject}", file=sys.stderr)
            elif draw:
                draw(step, subject, share)

        yield show


@contextmanager
def _terminal_bar() -> Iterator[Progress]:
    from rich import console, progress  # slow to import, and scripts never need it

    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=console.Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    tasks: dict[str, progress.TaskID] = {}

    def draw(step: str, subject: str, share: float | None) -> None:
        if step not in tasks:
            tasks[step] = bar.add_task("", total=None)
        description, total = f"{step.capitalize()} {subject}", None if share is None else 1
        bar.update(tasks[step], description=description, total=total, completed=share or 0)
        bar.start()

    try:
        yield draw
    finally:
        if tasks:
            bar.stop()
