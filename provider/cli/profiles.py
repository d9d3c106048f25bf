"""The `profiles` command."""

import click

from loaders.forms.profiles import FILE_NOT_USED, all_stored
from mappings import access, licences
from mappings.formats import all_formats
from mappings.problems import Refusal
from mappings.profile import Profile
from mappings.profile.fields import Field
from mappings.profile.files import ProfileFiles, profile_from_text
from provider.cli.common import home_path, open_home
from provider.home import PROFILES_FOLDER, SETTINGS_FILE


@click.command()
@click.argument("name", required=False)
def profiles(name: str | None) -> None:
    """List and check the profiles, or show the fields of one."""
    files, stored = ProfileFiles(home_path() / PROFILES_FOLDER), _stored_profiles()

    def read(name: str) -> Profile:
        return _check_crosswalks(
            profile_from_text(name, stored[name]) if name in stored else files.read(name)
        )

    for shadowed in sorted(stored.keys() & files.names()):
        click.echo(FILE_NOT_USED(name=shadowed), err=True)
    if name:
        _print_fields(read(name))
        return
    broken = 0
    for profile_name in sorted({*files.names(), *stored}):
        try:
            profile = read(profile_name)
        except Refusal as refusal:
            click.echo(refusal.problem, err=True)
            broken += 1
        else:
            click.echo(f"{profile_name:<12}{profile.title}  ({' › '.join(profile.levels)})")
    click.get_current_context().exit(1 if broken else 0)


def _stored_profiles() -> dict[str, str]:
    """Return the TOML of each profile in the store, by name, or {} if there is no home."""
    if not (home_path() / SETTINGS_FILE).exists():
        return {}
    with open_home().catalogue.reading() as connection:
        return {name: version.toml or "" for name, version in all_stored(connection).items()}


def _check_crosswalks(profile: Profile) -> Profile:
    for metadata_format in all_formats().values():
        if compile_crosswalk := metadata_format.record or metadata_format.whole_fonds:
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
    click.echo(f"\nAt every level: {', '.join([*access.FIELDS, licences.FIELD])}")
    restrictions = dict.fromkeys(level.image_restriction.path for level in profile.levels.values())
    click.echo(f"Images are restricted by: {', '.join(restrictions)}")


def _notes(field: Field) -> str:
    text = field.text
    notes = (
        text.en,
        text.required and "required",
        text.unique and "unique",
        (text.repeats or field.group) and "repeats",
        not field.is_public and "internal",
        text.default and f"default {text.default[:20]}{'…' * (len(text.default) > 20)}",
    )
    return ", ".join(note for note in notes if isinstance(note, str) and note)
