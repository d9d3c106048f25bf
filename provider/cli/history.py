"""The `history` command."""

from functools import cache
from itertools import chain

import click

from loaders.catalogue import Catalogue, authorities
from loaders.catalogue.differences import differences, image_difference
from loaders.undo import NO_SUCH_LOAD
from mappings.problems import Refusal
from provider.cli.common import open_home
from provider.cli.output import counts_in_words, print_differences
from provider.keys import find_unit
from provider.lookup import labeller
from provider.oai.datestamps import datestamp
from store import history as loads
from store import images
from store.database import Connection
from store.history import Load

_DIGITS_OF_A_LOAD = 7  # at most; a longer number, or one with a leading 0, is a record's key


@click.command()
@click.argument("subject", metavar="[LOAD|KEY]", required=False)
@click.option(
    "--limit",
    type=click.IntRange(1, 10**9),
    default=50,
    show_default=True,
    help="How many loads to list.",
)
def history(subject: str | None, limit: int) -> None:
    """List the loads, or show what changed in one load or one record."""
    home = open_home()
    with home.store.reading() as connection:
        if subject is None:
            for load in (found := loads.recent_loads(connection, limit)):
                click.echo(_summary_line(load))
            if not found:
                click.echo("No loads yet.", err=True)
        elif subject.isdecimal() and subject[0] != "0" and len(subject) <= _DIGITS_OF_A_LOAD:
            _show_load(home.catalogue, connection, int(subject))
        else:
            _show_record(home.catalogue, connection, subject)


def _show_load(catalogue: Catalogue, connection: Connection, load_id: int) -> None:
    if not (load := loads.get_load(connection, load_id)):
        raise Refusal(NO_SUCH_LOAD(load=load_id))
    click.echo(_summary_line(load))
    for unit in loads.opened_by(connection, load_id):
        click.echo(f"opened: {unit.collection}/{unit.key}")
    tree_of = cache(lambda name: catalogue.tree(connection, name))
    label = labeller(catalogue, connection)
    for names in authorities.changes_of_load(connection, load_id):
        print_differences(chain.from_iterable(map(authorities.differences, names)), label)
    for batch in loads.changes_of_load(connection, load_id):
        for change in batch:
            if change.before:
                print_differences(differences(tree_of(change.unit.collection), change), label)
            elif change.after.feed:
                click.echo(f"{label(change.unit.collection, change.unit.key)}\n  (new)")
    for changed_images in images.changes_of_load(connection, load_id):
        print_differences(map(image_difference, changed_images), label)


def _show_record(catalogue: Catalogue, connection: Connection, name: str) -> None:
    unit = find_unit(connection, name)
    tree = catalogue.tree(connection, unit.collection)
    label = labeller(catalogue, connection)
    by_load = {
        change.load_id: list(differences(tree, change))
        for change in loads.changes_of_unit(connection, unit)
    }
    for changed_images in images.changes_of_unit(connection, unit):
        by_load.setdefault(changed_images.load_id, []).append(image_difference(changed_images))
    for load_id in sorted(by_load, reverse=True):
        if load := loads.get_load(connection, load_id):
            click.echo(_summary_line(load))
        print_differences(by_load[load_id], label)


def _summary_line(load: Load) -> str:
    summary = load.summary
    what = f"of load {summary['undoes']}" if "undoes" in summary else ", ".join(summary["files"])
    where = ", ".join(summary["collections"])
    action = " ".join(filter(None, (load.kind, what, where and f"({where})")))
    counts = counts_in_words(summary["counts"], summary.get("names"))
    when = datestamp(load.stamp or load.started)
    return f"{load.id}  {when}  {load.actor}  {action}: {counts}"
