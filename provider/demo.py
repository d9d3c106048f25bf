"""A home filled with the built-in examples."""

import secrets
from pathlib import Path

from loaders.inputs import Reading, load_files
from mappings.problems import Refusal
from provider import accounts
from provider.home import Home
from provider.made_up import write_made_up

EXAMPLES = Path(__file__).with_name("examples")


def create_demo(path: Path, address: str) -> tuple[Home, str]:
    """The home, and what to tell its user."""
    oai = f"{address}/oai"
    home = Home.create(
        path, repository_id="demo.example.org", name="fondsfeed 示範目錄", base_url=oai
    )
    examples = _load(home, sorted(EXAMPLES.glob("*.csv")), Reading())
    made_up = sum(
        _load(home, [file], Reading(profile=profile, feed="made-up"))
        for profile, file in write_made_up(home.path).items()
    )
    accounts.add(home.store, "demo", "admin", password := secrets.token_urlsafe(12))
    greeting = [
        f"Loaded {examples} example records, and {made_up} made-up ones marked 虛構.",
        "Try these; Ctrl-C stops the server.",
        "",
        f"  {address}/",
        f"  {address}/staff  (account demo, password {password})",
        f"  {oai}?verb=Identify",
        f"  {oai}?verb=ListSets",
        f"  {oai}?verb=ListRecords&metadataPrefix=oai_dc",
        f"  {oai}?verb=ListRecords&metadataPrefix=ead&set=union",
        "",
    ]
    return home, "\n".join(greeting)


def _load(home: Home, files: list[Path], reading: Reading) -> int:
    report = load_files(home.catalogue, files, reading)
    if report.refused:
        raise Refusal(next(each for each in report.problems() if each.severity == "error"))
    return report.counts["added"]
