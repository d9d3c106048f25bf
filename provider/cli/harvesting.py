"""`harvest`."""

import click

from loaders.pipeline.transaction import Options
from provider.cli.common import dry_run_flag, json_flag, open_home, progress_bar, wait_option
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
@click.option(
    "--force", is_flag=True, help="Accept a partner's new address, or overwriting form edits."
)
@wait_option
@json_flag
def harvest(
    url: str,
    collection: str,
    prefix: str,
    spec: str | None,
    full: bool,
    dry_run: bool,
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
        options = Options(dry_run=dry_run, force=force, wait=wait, progress=progress)
        report = harvesting.harvest(open_home().catalogue, request, options)
    finish(report, as_json=as_json)


COMMANDS = [harvest]
