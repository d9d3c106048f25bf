"""The first page of a search, against a scan of the same folded text."""

import statistics
import time
from collections.abc import Callable
from functools import partial

from mappings.folding import fold
from provider.app import create_app
from provider.home import Home
from store.search import queries as search_queries

# For the rows of `generate.imh_rows`.
WORDS = {
    "nearly every record": "檔案",
    "common": "工程",
    "common, four characters": "会议纪录",
    "uncommon": "宜昌船閘",
    "rare": "蕭煦堃",
    "rare, of common parts": "基隆糖廠招股辦法",
    "absent": "恐龍",
    "a key": "02-01-03-001-01",
}


def measure(home: Home) -> dict[str, float]:
    """Seconds for each of `WORDS`, as the whole page with its count, and for the `scan`.

    The scan is the database's own substring test on each row, with no page to render.
    """
    client = create_app(home).test_client()

    def first_page(word: str) -> None:
        status = client.get("/search", query_string={"q": word}).status_code
        if status != 200:
            raise RuntimeError(f"the search for {word} answered {status}")

    def scan(word: str) -> None:
        with home.store.reading() as connection:
            search_queries.scan(connection, fold(word))

    seconds = {name: _median(partial(first_page, word), 9) for name, word in WORDS.items()}
    return seconds | {"scan": _median(partial(scan, WORDS["common"]), 3)}


def _median(work: Callable[[], None], runs: int) -> float:
    work()  # warms the caches
    taken = []
    for _ in range(runs):
        start = time.perf_counter()
        work()
        taken.append(time.perf_counter() - start)
    return statistics.median(taken)
