"""The commands `user add`, `user list`, `user passwd` and `user disable`."""

import sys

import click

from provider import accounts
from provider.cli.common import open_home, wait_option


def _password() -> str:
    """Read a password from the terminal or stdin. As an argument, other users could see it."""
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    typed: str = click.prompt("Password", hide_input=True, confirmation_prompt=True, err=True)
    return typed


@click.group()
def user() -> None:
    """Keep the accounts of the staff pages."""


@user.command()
@click.argument("name")
@click.option(
    "--role",
    required=True,
    type=click.Choice([*accounts.ROLES, *(role.zh for role in accounts.ROLES.values())]),
    help="What the account may do.",
)
@click.option("--full-name", default="", metavar="TEXT", help="Recorded as 登錄者 and 修改者.")
@wait_option
def add(name: str, role: str, full_name: str, wait: float) -> None:
    """Make an account. The password is asked for, or read from standard input."""
    accounts.add(open_home().store, name, role, _password(), full_name, wait=wait)
    click.echo(f"Added {accounts.folded(name)}, who can now sign in at /staff.")


@user.command("list")
def list_accounts() -> None:
    """List the accounts."""
    found = accounts.list_all(open_home().store)
    for account in found:
        state = "enabled" if account.enabled else "disabled"
        click.echo("\t".join((account.name, account.role, state, account.full_name)).rstrip())
    if not found:
        click.echo("No accounts yet; make one with `fondsfeed user add`.", err=True)


@user.command()
@click.argument("name")
@click.option("--enable", is_flag=True, help="Also enable the account, if it is disabled.")
@wait_option
def passwd(name: str, enable: bool, wait: float) -> None:
    """Set an account's password, and end its sessions."""
    store = open_home().store
    account = accounts.change(store, name, password=_password(), enabled=enable or None, wait=wait)
    still = "" if account.enabled else " The account stays disabled without --enable."
    click.echo(f"Changed the password of {account.name}.{still}")


@user.command()
@click.argument("name")
@wait_option
def disable(name: str, wait: float) -> None:
    """Disable an account, and end its sessions."""
    account = accounts.change(open_home().store, name, enabled=False, wait=wait)
    click.echo(f"Disabled {account.name}.")
