"""Creating a demo home, filled with the built-in example records."""

import secrets
import subprocess
import sys
from pathlib import Path

from loaders.readers.input_file import ReadOptions
from provider import accounts
from provider.api import Archive
from provider.demo_records import write_made_up
from provider.home import Home

EXAMPLES = Path(__file__).with_name("examples")


def create_demo(path: Path, address: str) -> tuple[Home, str]:
    """Create a demo home with example records and an admin account.

    Return the home, and a greeting to print that has the password and some URLs to try.
    """
    oai = f"{address}/oai"
    home = Home.create(
        path,
        repository_id="demo.example.org",
        name="fondsfeed 示範目錄",
        admin_email="archivist@example.org",
        base_url=oai,
        collections={"imh": {"licence": "CC BY-NC 4.0"}},
    )
    examples = _load(home, sorted(EXAMPLES.glob("*.csv")), ReadOptions())
    made_up = sum(
        _load(home, [file], ReadOptions(profile=profile, feed="made-up"))
        for profile, file in write_made_up(home.path).items()
    )
    subprocess.run([sys.executable, "-m", "provider.demo_pictures", home.path], check=True)
    accounts.add(home.store, "demo", "admin", password := secrets.token_urlsafe(12))
    greeting = [
        f"Loaded {examples} example records, and {made_up} made-up ones marked 虛構.",
        "Try these; Ctrl-C stops the server.",
        "",
        f"  {address}/",
        f"  {address}/records/imh/99-01-01-001-01  (with pictures)",
        f"  {address}/staff  (account demo, password {password})",
        f"  {oai}?verb=Identify",
        f"  {oai}?verb=ListSets",
        f"  {oai}?verb=ListRecords&metadataPrefix=oai_dc",
        f"  {oai}?verb=ListRecords&metadataPrefix=ead&set=union",
        "",
    ]
    return home, "\n".join(greeting)


def _load(home: Home, files: list[Path], read_options: ReadOptions) -> int:
    return Archive(home).load(files, read_options).added
