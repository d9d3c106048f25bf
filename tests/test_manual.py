"""The manual keeps up with the program."""

import re

import click
import pytest

from provider.cli import main
from provider.settings import CollectionSettings, Settings
from tests.support.archive import ROOT

PAGES = [*ROOT.glob("README*.md"), *ROOT.glob("docs/*.md")]


def page(name):
    return (ROOT / name).read_text(encoding="utf-8")


def flags_by_command(group, prefix=""):
    for name, command in group.commands.items():
        if isinstance(command, click.Group):
            yield from flags_by_command(command, f"{name} ")
        else:
            options = (each for each in command.params if isinstance(each, click.Option))
            yield prefix + name, {flag for option in options for flag in option.opts}


def test_the_commands_and_their_flags_are_those_in_the_manual():
    usages = re.findall(
        r"^\| `([a-z]+(?: [a-z]+)?)\b(.*?)` \|", page("docs/commands.md"), re.MULTILINE
    )
    documented = {name: set(re.findall(r"--[a-z-]+", rest)) for name, rest in usages}
    assert documented == dict(flags_by_command(main))


def test_the_settings_are_those_in_the_manual():
    documented = re.findall(r"^\| `(\w+)`", page("docs/settings.md"), re.MULTILINE)
    assert documented == [*Settings.model_fields, *CollectionSettings.model_fields]


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_each_page_is_listed_and_its_links_lead_somewhere(path):
    assert path.name == "README.md" or f"({path.relative_to(ROOT)})" in page("README.md")
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page(path))
    assert [target for target in targets if not (path.parent / target).exists()] == []
