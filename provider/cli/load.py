"""The commands `load`, `undo` and `republish`."""

from functools import partial
from pathlib import Path

import click

from loaders.pipeline.transaction import Options, Permission
from loaders.readers.input_file import ReadOptions
from provider.api import Archive
from provider.cli.common import (
    allow_option,
    dry_run_flag,
    encoding_option,
    force_flag,
    json_flag,
    skip_invalid_flag,
    wait_option,
)
from provider.cli.output import SKIP_INVALID_HINT, run_load


def _parse_renames(_: click.Context, __: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    if malformed := [pair for pair in pairs if "=" not in pair]:
        raise click.BadParameter(f"“{malformed[0]}” should read COLUMN=FIELD")
    fields: dict[str, list[str]] = {}
    for column, field in (pair.rsplit("=", 1) for pair in dict.fromkeys(pairs)):
        fields.setdefault(column, []).append(field.strip())
        if len(fields[column]) > 1 and "" in fields[column]:
            raise click.BadParameter(f"“{column}” cannot be both read and left out")
    return {column: "+".join(names) for column, names in fields.items()}


def _print_guess(file: str, profile: str) -> None:
    click.echo(f"{file}: using the profile {profile}, which its headings fit.", err=True)


@click.command()
@click.argument(
    "files", nargs=-1, required=True, metavar="FILE...", type=click.Path(path_type=Path)
)
@click.option("--profile", metavar="NAME", help="The profile.  [default: the one that fits]")
@click.option("--collection", metavar="NAME", help="The collection.  [default: the profile]")
@click.option("--feed", metavar="NAME", help="Who owns these rows.  [default: the collection]")
@click.option("--replace", is_flag=True, help="Withdraw the feed's records that the files lack.")
@dry_run_flag
@skip_invalid_flag
@allow_option
@force_flag
@encoding_option
@click.option(
    "--sheet",
    multiple=True,
    metavar="NAME",
    help="A workbook's sheet, or * for all; may be repeated.  [default: the one that fits]",
)
@click.option(
    "--map",
    "renames",
    multiple=True,
    metavar="COLUMN=FIELD",
    callback=_parse_renames,
    help="Read a column as this field, or as several; with no field, leave it out.",
)
@wait_option
@json_flag
def load(
    files: tuple[Path, ...],
    profile: str | None,
    collection: str | None,
    feed: str | None,
    replace: bool,
    dry_run: bool,
    skip_invalid: bool,
    allow: tuple[Permission, ...],
    force: bool,
    encoding: str | None,
    sheet: tuple[str, ...],
    renames: dict[str, str],
    wait: float,
    as_json: bool,
) -> None:
    """Load or reload catalogue files, all of them or nothing."""
    reading = ReadOptions(
        profile=profile,
        collection=collection,
        feed=feed,
        replace=replace,
        encoding=encoding,
        sheet=sheet or None,
        renames=renames,
        on_guess=_print_guess,
    )
    run_load(
        lambda archive, options: archive.load(files, reading, options),
        Options(dry_run=dry_run, skip_invalid=skip_invalid, allow=allow, force=force, wait=wait),
        as_json=as_json,
        hint=SKIP_INVALID_HINT,
    )


@click.command()
@click.argument("load_id", metavar="[LOAD]", type=int, required=False)
@click.option(
    "--allow",
    type=click.Choice(["open"]),
    multiple=True,
    help="Allow publishing the twin of a withheld record.",
)
@dry_run_flag
@wait_option
@json_flag
def undo(
    load_id: int | None, allow: tuple[Permission, ...], dry_run: bool, wait: float, as_json: bool
) -> None:
    """Reverse a load, by default the latest, with a new load."""
    options = Options(dry_run=dry_run, allow=allow, wait=wait)
    run_load(lambda archive, chosen: archive.undo(load_id, chosen), options, as_json=as_json)


@click.command()
@click.option("--restamp", is_flag=True, help="Move every datestamp, as after a restore.")
@click.option(
    "--allow",
    type=click.Choice(["open"]),
    multiple=True,
    help="Allow a changed profile to publish what it kept back.",
)
@dry_run_flag
@wait_option
@json_flag
def republish(
    restamp: bool, dry_run: bool, wait: float, as_json: bool, allow: tuple[Permission, ...] = ()
) -> None:
    """Render every record anew, and restamp those that differ."""
    options = Options(dry_run=dry_run, allow=allow, wait=wait)
    run_load(partial(Archive.republish, restamp=restamp), options, as_json=as_json)
