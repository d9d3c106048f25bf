"""How many of some finding aids' dates are read: `python -m benchmarks.dates FILE...`.

Each distinct `unitdate` text counts once. Where the file gives its own `normal`, the first and last
years are compared with ours.
"""

import re
import sys
from collections.abc import Iterator

from lxml import etree

from mappings.dates import read_date


def typed_dates(path: str) -> Iterator[tuple[str, str]]:
    """Yield the text and the `normal` of each `unitdate` that has a digit in its text."""
    tree = etree.parse(path, etree.XMLParser(recover=True, resolve_entities=False))
    for element in tree.iter("{*}unitdate"):
        text = " ".join(
            etree.tostring(element, method="text", encoding=str, with_tail=False).split()
        )
        if re.search(r"\d", text):
            yield text, element.get("normal", "")


def years(normal: str) -> tuple[str, str]:
    ends = [end.strip() for end in normal.split("/")]
    return ends[0][:4], ends[-1][:4]


def main(paths: list[str]) -> None:
    normals: dict[str, str] = {}
    for path in paths:
        for text, normal in typed_dates(path):
            normals[text] = normals.get(text) or normal
    read = {text: ours for text in normals if (ours := read_date(text).normal)}
    compared = [text for text in read if normals[text]]
    different = [text for text in compared if years(read[text]) != years(normals[text])]
    for text in different:
        print(f"{text}: read as {read[text]}, given as {normals[text]}")
    print(f"{len(normals):,} dates, {len(read) / (len(normals) or 1):.1%} read")
    print(f"{len(compared):,} compared, {len(different) / (len(compared) or 1):.1%} differ")


if __name__ == "__main__":
    main(sys.argv[1:])
