"""A home filled with the built-in examples."""

from pathlib import Path

from loaders.inputs import load_files
from mappings.problems import Refusal
from provider.home import Home

EXAMPLES = Path(__file__).with_name("examples")


def create_demo(path: Path, address: str) -> tuple[Home, str]:
    """The home, and what to tell its user."""
    oai = f"{address}/oai"
    home = Home.create(
        path, repository_id="demo.example.org", name="fondsfeed 示範目錄", base_url=oai
    )
    report = load_files(home.catalogue, sorted(EXAMPLES.glob("*.csv")))
    if report.refused:
        raise Refusal(next(each for each in report.problems() if each.severity == "error"))
    greeting = [
        f"Loaded {report.counts['added']} example records. Try these; Ctrl-C stops the server.",
        "",
        f"  {oai}?verb=Identify",
        f"  {oai}?verb=ListSets",
        f"  {oai}?verb=ListRecords&metadataPrefix=oai_dc",
        f"  {oai}?verb=ListRecords&metadataPrefix=ead&set=union",
        "",
    ]
    return home, "\n".join(greeting)
