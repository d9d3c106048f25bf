"""The `show` command. It has few imports, so that scripts can call it quickly for many records."""

import sys
from contextlib import closing, suppress
from pathlib import Path

import click
from lxml import etree

from mappings import envelope
from mappings.problems import Refusal
from provider import home_folder
from provider.keys import find_unit
from provider.oai.datestamps import stamped
from store.errors import StoreError
from store.published import oai_queries


@click.command()
@click.argument("key")
@click.option(
    "--format", "prefix", default="oai_dc", show_default=True, metavar="PREFIX", help="The format."
)
@click.pass_obj
def show(home: Path, key: str, prefix: str) -> None:
    """Print a record as it is published. KEY may be COLLECTION/KEY, or an OAI identifier."""
    if xml := _stored_record(home, key, prefix):
        root = etree.fromstring(xml, etree.XMLParser(huge_tree=True))
        click.echo(etree.tostring(root, encoding="unicode", pretty_print=True), nl=False)
        return
    # Only the whole archive can assemble a finding aid, or say why there is no such record.
    from provider.cli.common import open_archive

    sys.stdout.buffer.writelines(open_archive().stream_record(key, prefix))
    click.echo()


def _stored_record(home: Path, key: str, prefix: str) -> bytes | None:
    """Read a public record's XML straight from the store, without loading any profile.

    Return None if the record cannot be read, or is a finding aid, which is stored in parts.
    """
    with suppress(Refusal, StoreError):
        database = str(home_folder.read_settings(home).get("database", ""))
        with (
            closing(home_folder.open_store(home, database)) as store,
            store.reading() as connection,
        ):
            now, unit = store.now(connection), find_unit(connection, key)
            if entry := oai_queries.entries_of(connection, unit.collection, unit.key).get(prefix):
                return stamped(envelope.metadata_of(entry.body), entry.stamp or now)
    return None
