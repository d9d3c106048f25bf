"""A background thread in the server that runs saved feeds when they are due."""

import logging
import subprocess
import sys
import threading
import time
from pathlib import Path

from provider.feeds import saved, state
from provider.home import Home
from store.errors import StoreError
from store.transient.database import TransientStore

_PAUSE_SECONDS = 15


def start(home: Home) -> None:
    """Start a background thread that runs feeds as they become due.

    Every server worker may call this: a feed's lock lets only one process run the feed.
    """
    threading.Thread(target=_watch, args=[home], daemon=True).start()


def _watch(home: Home) -> None:
    transient = TransientStore(home.store)
    command = [sys.executable, "-m", "provider.cli", "--home", str(home.path), "sync", "--due"]
    while True:
        try:
            with home.store.reading() as connection:
                feeds, now = saved.all_feeds(connection).values(), home.store.now(connection)
            if any(
                state.read(transient, feed.name).is_due(feed, now)
                and not transient.is_held(feed.lock)
                for feed in feeds
            ):
                # Use a separate process, so that the load does not slow this worker's responses.
                subprocess.run(command, cwd=Path(__file__).parents[2], stdin=subprocess.DEVNULL)
        except (StoreError, OSError) as error:
            logging.getLogger("fondsfeed").warning("due feeds cannot be run: %r", error)
        time.sleep(_PAUSE_SECONDS)
