"""`show` and `profiles`."""

import sys

import click
from lxml import etree

from loaders.pipeline.catalogue import Catalogue
from loaders.pipeline.tree import is_record
from mappings import access
from mappings.fields import Field
from mappings.formats import all_formats
from mappings.problems import Kind, Problem, Refusal
from mappings.profile import Profile
from mappings.profile_files import ProfileFiles
from provider.cli.common import home_path, open_home
from provider.home import PROFILES_FOLDER
from provider.lookup import find_unit
from provider.oai import stamping
from store import harvest
from store.database import Connection
from store.units import StoredUnit

WITHHELD = Kind(
    "error",
    "withheld",
    en="{key} is withheld, by the access fields of {path}",
    zh="{key} 因「{path}」的取用限制而不公開",
)
NOT_PUBLISHED = Kind(
    "error",
    "not-published",
    en="{key} is not a published record: it was withdrawn, or only holds others together",
    zh="{key} 不是已發布的紀錄：它已撤除，或只是其他紀錄的上層",
)
NOT_IN_FORMAT = Kind(
    "error",
    "not-in-format",
    en="{key} is not published as {prefix}; it has: {prefixes}",
    zh="{key} 未以 {prefix} 格式發布；現有格式：{prefixes}",
)


@click.command()
@click.argument("key")
@click.option(
    "--format", "prefix", default="oai_dc", show_default=True, metavar="PREFIX", help="The format."
)
def show(key: str, prefix: str) -> None:
    """Print a record as it is published. KEY may be COLLECTION/KEY, or an OAI identifier."""
    home = open_home()
    with home.store.reading() as connection:
        now, unit = home.store.now(connection), find_unit(connection, key)
        entries = harvest.entries_of(connection, unit.collection, unit.key)
        live = [each for each in all_formats() if each in entries and not entries[each].deleted]
        if not live:
            raise Refusal(_why_unpublished(home.catalogue, connection, unit))
        if prefix not in live:
            raise Refusal(NOT_IN_FORMAT(key=key, prefix=prefix, prefixes=", ".join(live)))
        pieces = stamping.metadata(connection, entries[prefix], prefix, now)
        if all_formats()[prefix].whole_fonds:
            sys.stdout.buffer.writelines(pieces)
            click.echo()
        else:
            root = etree.fromstring(b"".join(pieces), etree.XMLParser(huge_tree=True))
            click.echo(etree.tostring(root, encoding="unicode", pretty_print=True), nl=False)


def _why_unpublished(catalogue: Catalogue, connection: Connection, stored: StoredUnit) -> Problem:
    unit = catalogue.tree(connection, stored.collection).unit(stored)
    key = f"{stored.collection}/{stored.key}"
    if is_record(unit.level, stored) and (restricted := unit.withheld_at()):
        return WITHHELD(key=key, path=restricted.path())
    return NOT_PUBLISHED(key=key)


@click.command()
@click.argument("name", required=False)
def profiles(name: str | None) -> None:
    """List and check the profiles, or show the fields of one."""
    files = ProfileFiles(home_path() / PROFILES_FOLDER)
    if name:
        _print_fields(_checked(files.read(name)))
        return
    mistakes = 0
    for each in files.names():
        try:
            profile = _checked(files.read(each))
        except Refusal as refusal:
            click.echo(refusal.problem, err=True)
            mistakes += 1
        else:
            click.echo(f"{each:<12}{profile.title}  ({' › '.join(profile.levels)})")
    click.get_current_context().exit(1 if mistakes else 0)


def _checked(profile: Profile) -> Profile:
    for each in all_formats().values():
        if compile_crosswalk := each.record or each.whole_fonds:
            compile_crosswalk(profile)
    return profile


def _print_fields(profile: Profile) -> None:
    click.echo(f"{profile.name}: {profile.title}\n{profile.file}")
    for level in profile.levels.values():
        key = f", key {level.keys[0].text}" if level.keys else ""
        click.echo(f"\n{level.name} ({'record' if level.is_record else 'set'}{key})")
        for field in level.fields.values():
            if field.path in level.text.fields:
                click.echo(f"  {field.path}  {_notes(field)}".rstrip())
    click.echo(f"\nAt every level: {', '.join(access.FIELDS)}")


def _notes(field: Field) -> str:
    text = field.text
    notes = (
        text.en,
        text.required and "required",
        (text.repeats or field.group) and "repeats",
        not field.is_public and "internal",
        text.default and f"default {text.default[:20]}{'…' * (len(text.default) > 20)}",
    )
    return ", ".join(note for note in notes if isinstance(note, str) and note)


COMMANDS = [show, profiles]
