"""Harvests against the peers, at scale, and in a crowd."""

import json
import re
import socket
import statistics
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from benchmarks import real_rows
from benchmarks.loading import Loaded
from benchmarks.results import Results
from benchmarks.running import PEERS, Client, fondsfeed, load, server, serving
from tests.support.postgresql import free_port

FIRST_PAGE = "verb=ListRecords&metadataPrefix=oai_dc"


def against_peers(results: Results, loaded: Loaded) -> None:
    """Compare a full harvest's speed with oai-repo's, with static bytes, and with gzip."""
    if not PEERS.exists():
        print(f"No comparison with peers: {PEERS} is absent.", file=sys.stderr)
        return

    def rate(url: str, *options: str) -> float:
        command = [sys.executable, PEERS, "harvest", url, "--runs", "3", *options]
        return float(json.loads(subprocess.check_output(command))["records_per_s"])

    with serving(loaded.home) as ours:
        own = rate(ours.url)
        for peer, target in (("oai-repo", {"at_least": 12}), ("static", {})):
            with server(
                PEERS, "serve", peer, "--from-url", ours.url, "--port", free_port()
            ) as other:
                theirs = rate(other.url)
            name = f"Full `oai_dc` harvest of {loaded.rows:,} records, speed against {peer}"
            results.amount(
                name, own / theirs, "×", f"{own:,.0f} / {theirs:,.0f} records/s", **target
            )
        zipped = rate(ours.url, "--gzip")
        results.amount(
            "That harvest with gzip, against without", zipped / own, "×", f"{zipped:,.0f} records/s"
        )


def harvest_seconds(home: Path) -> float:
    """Return the median time of three full `oai_dc` harvests."""
    with serving(home) as ours:
        times = []
        for _ in range(3):
            started = time.perf_counter()
            list(Client(ours.url).pages())
            times.append(time.perf_counter() - started)
    return statistics.median(times)


def at_scale(results: Results, folder: Path, small: Loaded, large: Loaded) -> None:
    """Compare the time of single requests on a large catalogue and on a small one."""
    file = real_rows.write_retitled(folder / "hundred.csv", small.file, 100)
    time.sleep(1)
    since = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime())
    with ExitStack() as stack:
        servers = []
        for loaded in (large, small):
            load(loaded.home, file)
            url = stack.enter_context(serving(loaded.home)).url
            servers.append((url, _requests(Client(url), since)))
        for name in servers[0][1]:
            requests = [(Client(url), queries[name]) for url, queries in servers]
            # In turns, so that drift in the machine's speed affects both alike.
            times = [[client.seconds(query) for client, query in requests] for _ in range(200)]
            at_large, at_small = map(statistics.median, zip(*times, strict=True))
            results.ratio(
                f"{name}, {large.rows:,} against {small.rows:,}", at_large, at_small, at_most=1.5
            )


def _requests(client: Client, since: str) -> dict[str, str]:
    """Return the query strings that `at_scale` times, by their names in the results."""
    first = client.get(FIRST_PAGE).decode()
    identifier, spec = (re.findall(f"<{tag}>(.*?)<", first)[0] for tag in ("identifier", "setSpec"))
    return {
        "First page, with `completeListSize`": FIRST_PAGE,
        "Last full page": list(client.pages())[-2],
        "A small set's page": f"{FIRST_PAGE}&set={spec}",
        "`from` matching 100 records": f"{FIRST_PAGE}&from={since}",
        "GetRecord": f"verb=GetRecord&metadataPrefix=oai_dc&identifier={identifier}",
        "Identify": "verb=Identify",
    }


def in_a_crowd(results: Results, loaded: Loaded, seconds: int) -> None:
    """Count errors and time Identify while 16 clients harvest, 4 stall, and loads keep running."""
    deadline = time.monotonic() + seconds

    def harvest(url: str) -> int:
        client, pages = Client(url), 0
        while True:
            for _ in client.pages():
                pages += 1
                if time.monotonic() > deadline:
                    return pages

    def keep_loading() -> None:
        while time.monotonic() < deadline:
            fondsfeed(loaded.home, "republish", "--restamp")

    with serving(loaded.home, workers=2) as ours, ThreadPoolExecutor(17) as pool:
        stalled = [Client(ours.url) for _ in range(4)]
        for client in stalled:
            client.connection.connect()
            client.connection.sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        responses = [client.send("verb=ListRecords&metadataPrefix=ead") for client in stalled]
        loading = pool.submit(keep_loading)
        harvests = [pool.submit(harvest, ours.url) for _ in range(16)]
        waits = []
        while time.monotonic() < deadline:
            waits.append(Client(ours.url).seconds("verb=Identify"))
            time.sleep(0.1)
        failed = [task for task in (loading, *harvests) if task.exception()]
        pages = sum(task.result() for task in harvests if task not in failed)
        for stream in (*responses, *(client.connection for client in stalled)):
            stream.close()
    name = f"16 harvesters and 4 stalled, for {seconds} s during loads"
    results.amount(name, len(failed), "errors", f"{pages:,} pages", at_most=0)
    source = f"median {statistics.median(waits) * 1000:.0f} ms"
    results.amount("Slowest Identify meanwhile", max(waits), "s", source, at_most=1)
