"""`harvest`."""

import click

from loaders.pipeline.transaction import Options, Permission
from provider.cli.common import (
    allow_option,
    dry_run_flag,
    force_flag,
    json_flag,
    open_home,
    progress_bar,
    wait_option,
)
from provider.cli.reporting import finish


@click.command()
@click.argument("url")
@click.option("--collection", metavar="NAME", required=True, help="The collection to fill.")
@click.option(
    "--prefix",
    type=click.Choice(["oai_dc", "ead", "oai_ead"]),
    default="oai_dc",
    show_default=True,
    help="The format to ask for.",
)
@click.option("--set", "spec", metavar="SPEC", help="Only this set of the partner's.")
@click.option("--full", is_flag=True, help="Fetch everything, and withdraw what is not listed.")
@dry_run_flag
@allow_option
@force_flag
@wait_option
@json_flag
def harvest(
    url: str,
    collection: str,
    prefix: str,
    spec: str | None,
    full: bool,
    dry_run: bool,
    allow: tuple[Permission, ...],
    force: bool,
    wait: float,
    as_json: bool,
) -> None:
    """Mirror a partner's OAI-PMH feed, from where the last harvest ended."""
    from loaders.oai import harvest as harvesting  # the HTTP client is slow to import

    request = harvesting.Request(
        url=url, collection=collection, prefix=prefix, spec=spec, full=full
    )
    with progress_bar() as progress:
        options = Options(dry_run=dry_run, allow=allow, force=force, wait=wait, progress=progress)
        report = harvesting.harvest(open_home().catalogue, request, options)
    finish(report, as_json=as_json)


COMMANDS = [harvest]
