"""Updating the gettext catalogues (`.po` files) from the code. Run it with `make translations`."""

from collections.abc import Iterator
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import read_po, write_po

_ROOT = Path(__file__).parents[2]
_METHODS = [("**.py", "python"), ("**.html", "jinja2.ext:babel_extract")]
# For each folder of catalogues: the functions that take its texts, and which arguments are a text's
# context and its English wording, in Babel's keyword notation.
_KEYWORDS = {
    "mappings/translations": {
        "ErrorType": ((1, "c"), 2),
        "WarningType": ((1, "c"), 2),
        "limit": ((1, "c"), 3),
    },
    "provider/translations": {
        "_": None,
        "gettext": None,
        "pgettext": ((1, "c"), 2),
        "Message": ((1, "c"), 2),
    },
}


def updated_catalogues() -> Iterator[tuple[Path, Catalog]]:
    """Yield (path, catalogue) for each `.po` file, updated with the texts now in the code."""
    for folder, keywords in _KEYWORDS.items():
        template = Catalog()
        for package in ("mappings", "loaders", "provider"):
            found = extract_from_dir(_ROOT / package, _METHODS, keywords=keywords)  # type: ignore[arg-type]
            for file, _, english, _, context in found:
                template.add(english, locations=[(f"{package}/{file}", 0)], context=context)
        for path in sorted((_ROOT / folder).glob("*/LC_MESSAGES/messages.po")):
            with path.open("rb") as stream:
                catalogue = read_po(stream, locale=path.parents[1].name)
            catalogue.update(template, no_fuzzy_matching=True, update_creation_date=False)
            yield path, catalogue


if __name__ == "__main__":
    for path, catalogue in updated_catalogues():
        with path.open("wb") as output:
            write_po(
                output, catalogue, 0, omit_header=True, ignore_obsolete=True, include_lineno=False
            )
