"""The command line: a thin layer over the Python API.

A command's module is imported only when that command is asked for, so that `--help` is quick.
"""

import errno
import gc
import sys
from collections.abc import Iterator, Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

import click

from loaders.store_errors import as_refusals
from mappings.problems import Refusal

# Each command, with the module of this package that defines it, and its line in `--help`.
_COMMANDS = {
    "backup": ("admin", "Copy the store into one new file."),
    "check": ("export", "Tell which records are ready for the union catalogue."),
    "demo": ("serve", "Serve the built-in examples from a scratch home."),
    "draft": ("draft", "Write a profile for a table with headings of its own."),
    "export": ("export", "Write union-catalogue files, EAD, MARCXML, MODS or a full copy."),
    "feed": ("feeds", "Keep the sources that `sync` loads."),
    "harvest": ("harvest", "Mirror a partner's OAI-PMH feed."),
    "history": ("history", "List the loads, or show what changed in a load or a record."),
    "images": ("images", "Match the scans in the image folders to records."),
    "init": ("admin", "Create the home: its settings and an empty store."),
    "load": ("load", "Load or reload catalogue files, all of them or nothing."),
    "names": ("names", "Load a list of names into the authority file."),
    "profiles": ("profiles", "List and check the profiles, or show the fields of one."),
    "republish": ("load", "Render every record anew, and restamp those that differ."),
    "restore": ("admin", "Fill an empty store, on either engine, from a backup."),
    "serve": ("serve", "Serve OAI-PMH and the web pages."),
    "show": ("show", "Print a record as it is published."),
    "status": ("feeds", "Tell how the feeds and the store stand."),
    "sync": ("feeds", "Run the saved feeds."),
    "template": ("export", "Write an empty workbook for a profile."),
    "undo": ("load", "Reverse a load, by default the latest, with a new load."),
    "user": ("users", "Keep the accounts of the staff pages."),
    "verify": ("admin", "Check the store for damage."),
}


class _LazyCommands(Mapping[str, click.Command]):
    """Maps names to commands, importing each command's module only when it is looked up."""

    def __getitem__(self, name: str) -> click.Command:
        module, _ = _COMMANDS[name]
        command: click.Command = getattr(import_module(f"{__name__}.{module}"), name)
        return command

    def __iter__(self) -> Iterator[str]:
        return iter(_COMMANDS)

    def __len__(self) -> int:
        return len(_COMMANDS)


class _Main(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, summary) for name, (_, summary) in _COMMANDS.items()])

    def invoke(self, ctx: click.Context) -> Any:
        """Run the command, and print a refusal or a file error as one line."""
        for stream in (sys.stdout, sys.stderr):
            if reconfigure := getattr(stream, "reconfigure", None):
                reconfigure(encoding="utf-8", errors="backslashreplace")
        try:
            with as_refusals():
                return super().invoke(ctx)
        except Refusal as refusal:
            click.echo(refusal.problem, err=True)
        except OSError as error:
            if error.errno == errno.EPIPE:
                raise
            location = f"{error.filename}: " if error.filename else ""
            click.echo(f"error: {location}{error.strerror or error}", err=True)
        raise click.exceptions.Exit(1)


@click.group(
    cls=_Main, commands=_LazyCommands(), context_settings={"help_option_names": ["-h", "--help"]}
)
@click.option(
    "--home",
    type=click.Path(file_okay=False, path_type=Path),
    envvar="FONDSFEED_HOME",
    default=".",
    help="The folder with the settings and the store.  [default: FONDSFEED_HOME, or here]",
)
@click.version_option(package_name="fondsfeed")
@click.pass_context
def main(context: click.Context, home: Path) -> None:
    """Load archival catalogues, and serve them over OAI-PMH."""
    context.obj = home
    if not gc.isenabled():  # `run` disabled it while the command's module was imported
        gc.freeze()
        gc.enable()


def run() -> None:
    """Run the command line with the garbage collector tuned for speed. This is the entry point."""
    # Imports and loads make many objects and few cycles. So collect no garbage while importing, and
    # seldom afterwards.
    gc.disable()
    gc.set_threshold(100_000, 10, 10)
    try:
        main(prog_name="fondsfeed")
    finally:
        gc.freeze()  # so that Python skips garbage collection at exit
