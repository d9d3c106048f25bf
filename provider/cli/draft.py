"""The `draft` command."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING

import click

from provider.cli.common import encoding_option, open_archive

if TYPE_CHECKING:
    from provider.drafts import Draft


def _parse_roles(_: click.Context, __: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    if malformed := [pair for pair in pairs if "=" not in pair]:
        raise click.BadParameter(f"“{malformed[0]}” should read COLUMN=ROLE")
    roles: dict[str, str] = {}
    for column, role in (pair.rsplit("=", 1) for pair in pairs):
        roles[column] = f"{roles[column]}+{role}" if column in roles else role
    return roles


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--name", required=True, metavar="NAME", help="The new profile's name.")
@click.option("--archive", metavar="TEXT", help="Who holds these.  [default: the home's name]")
@click.option("--title", default="", metavar="TEXT", help="The collection's title.")
@click.option(
    "--role",
    "roles",
    multiple=True,
    metavar="COLUMN=ROLE",
    callback=_parse_roles,
    help="Correct a guess, as in 品名=title or 價格=internal.",
)
@click.option(
    "--open",
    "open_words",
    multiple=True,
    metavar="[COLUMN=]WORD",
    help="A word of an access column that means open.",
)
@click.option("--sheet", "sheets", multiple=True, metavar="NAME", help="A workbook's sheet.")
@encoding_option
@click.option("--overwrite", is_flag=True, help="Replace the home's profile of this name.")
def draft(
    file: Path,
    name: str,
    archive: str | None,
    title: str,
    roles: dict[str, str],
    open_words: tuple[str, ...],
    sheets: tuple[str, ...],
    encoding: str | None,
    overwrite: bool,
) -> None:
    """Write a profile for a table with headings of its own."""
    drafted = open_archive().draft(
        file,
        name,
        archive=archive,
        title=title,
        roles=roles,
        open_words=open_words,
        sheet=sheets[0] if len(sheets) == 1 else sheets or None,
        encoding=encoding,
        overwrite=overwrite,
    )
    _print_guesses(drafted)
    for warning in drafted.warnings:
        click.echo(warning, err=True)
    if any(warning.code == "draft-words-withhold" for warning in drafted.warnings):
        click.echo("To publish such rows, draft again with --overwrite --open WORD.", err=True)
    command = ["fondsfeed", "load", str(file), "--profile", name]
    command += [part for sheet in sheets for part in ("--sheet", sheet)]
    command += ["--encoding", encoding] if encoding else []
    click.echo(f"\nWrote {drafted.path}. Next: {shlex.join(command)}")


def _print_guesses(drafted: "Draft") -> None:
    plan = drafted.plan
    click.echo(f"{plan.row_count} rows. The columns are read as:")
    for column in plan.columns:
        role = "internal" if column.hidden else "+".join((column.role, *column.also))
        heading = " ".join(column.heading.split())
        click.echo(f"  {heading}: {role}{', several to a cell' if column.repeats else ''}")
    public = (" ".join(column.heading.split()) for column in plan.public_columns)
    click.echo(f"Columns that will be public: {', '.join(public)}")
    if sample := drafted.sample:
        click.echo(f"\nA sample record{', which is withheld' if sample.withheld else ''}:")
        for element, values in sample.elements.items():
            for value in values:
                click.echo(f"  {element}: {' '.join(value.split())[:100]}")
        if sample.missing:
            click.echo(f"The union catalogue also requires: {', '.join(sample.missing)}")
