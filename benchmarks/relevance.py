"""How often a search puts the right record first, for records drawn from the real corpus.

python -m benchmarks.relevance [--records N] [--seed N]

Every CSV, EAD and MARC file of the corpus that loads goes into one catalogue. Each record drawn is
then searched for on the public page, by its whole title, by two of the rarer words of all its
keyword fields, and by two of the rarer words of its title alone.
"""

import random
import re
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from contextlib import closing
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

import click
from flask.testing import FlaskClient
from lxml import html

from benchmarks.results import Results
from benchmarks.running import ROOT
from loaders.files import load_files
from loaders.pipeline.transaction import Options
from loaders.readers.input_file import ReadOptions
from mappings.search import search_fields
from provider.app import create_app
from provider.home import Home
from store import units

CORPUS = ROOT.parent / "shared" / "corpus"

_HAN = re.compile("[\u3400-\u9fff]{2,}")
_LATIN = re.compile("[a-z]{3,}")
_WHOLE_TITLE = "The whole title: a record of that title is first"


class Record(NamedTuple):
    name: str  # collection/key
    title: str
    text: str  # its own fields that a keyword search looks in, with the title

    @property
    def language(self) -> str:
        return "Chinese" if _HAN.search(self.title) else "English"


class Vocabulary:
    """The words of one text of each record, and the records that have each word."""

    def __init__(self, texts: Mapping[str, str]) -> None:
        self._words = {name: words_of(text) for name, text in texts.items()}
        self.records_with: defaultdict[str, set[str]] = defaultdict(set)
        for name, words in self._words.items():
            for word in words:
                self.records_with[word].add(name)

    def rarer_words(self, name: str, chance: random.Random) -> list[str]:
        """Draw two words from the rarer half of a record's. Return fewer if it has fewer."""
        by_rarity = sorted(self._words[name], key=lambda word: len(self.records_with[word]))
        rarer = by_rarity[: max(2, len(by_rarity) // 2)]
        return chance.sample(rarer, min(2, len(rarer)))


def words_of(text: str) -> list[str]:
    """Return a text's distinct words. In Chinese, a word is any two neighbouring characters."""
    pairs = [run[at : at + 2] for run in _HAN.findall(text) for at in range(len(run) - 1)]
    return list(dict.fromkeys(pairs + _LATIN.findall(text.lower())))


def load_corpus(home: Home) -> None:
    """Load each file as a collection of its own, since some are versions of one finding aid."""
    real = ReadOptions(profile="drnh")
    files = [(CORPUS / "csv" / "academia-historica.csv", real)]
    for number, path in enumerate(sorted([*CORPUS.glob("ead*/*"), *CORPUS.glob("marcxml/*")])):
        files.append((path, ReadOptions(collection=f"file{number}")))
    for path, options in files:
        load_files(home.catalogue, [path], options, Options(skip_invalid=True, force=True))


def titled_records(home: Home) -> Iterator[Record]:
    with home.store.reading() as connection:
        for name in home.catalogue.collections(connection):
            tree = home.catalogue.tree(connection, name)
            for key in [key for keys in units.keys_of(connection, name) for key in keys]:
                stored, unit = tree.find(key) or ()
                if stored.has_row and unit.level.is_record and unit.title and not unit.withheld:
                    fields = search_fields(tree.profile).marked(unit.level, "keyword")
                    texts = [unit.title, *(unit.values.get(field.name, "") for field in fields)]
                    yield Record(f"{name}/{key}", unit.title, "\n".join(texts))


def first_hits(client: FlaskClient, typed: str) -> list[str]:
    page = html.fromstring(client.get("/search", query_string={"q": typed}).text)
    links = [link.get("href", "") for link in page.iterfind(".//li[@class='hit']/h2/a")]
    return [unquote(link.split("/", 2)[2]) for link in links[:10]]


def measure(home: Home, count: int, seed: int) -> defaultdict[str, Counter[tuple[str, bool]]]:
    """Run the searches. Return, for each measure, how many had each (language, success)."""
    client, chance = create_app(home).test_client(), random.Random(seed)
    records = list(titled_records(home))
    titles = {record.name: record.title.split() for record in records}
    drawn = chance.sample(records, count)
    tally: defaultdict[str, Counter[tuple[str, bool]]] = defaultdict(Counter)
    for record in drawn:
        first = [titles.get(name) for name in first_hits(client, record.title)[:1]]
        is_first = first == [titles[record.name]]
        tally[_WHOLE_TITLE][record.language, is_first] += 1
    for source, texts in (
        ("title", {record.name: record.title for record in records}),
        ("record", {record.name: record.text for record in records}),
    ):
        vocabulary, label = Vocabulary(texts), f"Two rarer words of the {source}"
        for record in drawn:
            if len(words := vocabulary.rarer_words(record.name, chance)) < 2:
                continue
            found = first_hits(client, " ".join(words))
            outcome = (record.language, record.name in found)
            tally[f"{label}: the record is in the first ten"][outcome] += 1
            has_title = titles[record.name] in map(titles.get, found)
            tally[f"{label}: its title is in the first ten"][record.language, has_title] += 1
            # Where more than ten records have both words, no order can put them all in the ten.
            if len(vocabulary.records_with[words[0]] & vocabulary.records_with[words[1]]) <= 10:
                tally[f"{label}: the record, if at most ten have both"][outcome] += 1
    return tally


@click.command()
@click.option("--records", default=500, show_default=True)
@click.option("--seed", default=1, show_default=True)
def main(records: int, seed: int) -> None:
    with tempfile.TemporaryDirectory(prefix="fondsfeed-benchmark-") as name:
        home = Home.create(Path(name) / "home", formats=["oai_dc"])
        with closing(home.store):
            load_corpus(home)
            tally = measure(home, records, seed)
    results = Results()
    for label, outcomes in tally.items():
        good = {language: outcomes[language, True] for language in ("Chinese", "English")}
        source = "; ".join(
            f"{language} {count} of {count + outcomes[language, False]}"
            for language, count in good.items()
        )
        share = 100 * sum(good.values()) / outcomes.total()
        results.amount(label, share, "%", source, at_least=100 if label == _WHOLE_TITLE else 95)


if __name__ == "__main__":
    main()
