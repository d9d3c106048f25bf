"""Memory for one very large EAD file: `python -m benchmarks.large_finding_aid [ITEMS]`.

All its items are siblings, and each has three ids, since both make a reload and serving dearer.
"""

import sys
import tempfile
from pathlib import Path

from benchmarks.running import Client, fondsfeed, new_home, serving


def write_finding_aid(path: Path, items: int, revision: int = 0) -> Path:
    """Write an EAD file. A later revision retitles one item in a hundred."""
    with path.open("w", encoding="utf-8") as file:
        file.write(
            '<ead xmlns="urn:isbn:1-931666-22-9"><eadheader><eadid>LARGE</eadid><filedesc>'
            "<titlestmt><titleproper>Harbour board</titleproper></titlestmt></filedesc></eadheader>"
            '<archdesc level="fonds"><did><unittitle>Harbour board</unittitle></did><scopecontent>'
            f'<p>See <ref target="item{items - 1}">the last item</ref>.</p></scopecontent><dsc>\n'
        )
        for item in range(items):
            revised = f", revised {revision}" if revision and item % 100 == 0 else ""
            file.write(
                f'<c level="item" id="item{item}"><did><unittitle>Letter {item} on dredging'
                f'{revised}</unittitle><unitdate normal="{1900 + item % 90}">{1900 + item % 90}'
                f'</unitdate><container id="box{item}" type="box">{item // 500}</container>'
                f'<container id="folder{item}" parent="box{item}" type="folder">{item % 500}'
                "</container></did></c>\n"
            )
        file.write("</dsc></archdesc></ead>")
    return path


def main(items: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        home, file = new_home(Path(name) / "home"), Path(name) / "large.xml"
        for step, revision in (("load", 0), ("reload, 1% changed", 1)):
            cost = fondsfeed(home, "load", write_finding_aid(file, items, revision))
            print(f"{step}: {cost.megabytes:.0f} MB, {cost.seconds:.0f} s", flush=True)
        with serving(home) as server:
            seconds = Client(server.url).seconds("verb=ListRecords&metadataPrefix=oai_ead")
            print(f"serve: {server.peak_megabytes():.0f} MB, {seconds:.0f} s")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200_000)
