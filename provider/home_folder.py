"""The file names in a home folder, and reading its settings and store without validation."""

import os
from pathlib import Path
from typing import Any

from loaders.store_errors import as_refusals
from mappings.config_errors import read_toml
from mappings.problems import ErrorType, Refusal
from store.database import Store

SETTINGS_FILE = "fondsfeed.toml"
SQLITE_FILE = "fondsfeed.sqlite"
PROFILES_FOLDER = "profiles"
IMAGES_FOLDER = "images"

NO_HOME = ErrorType(
    "no-home",
    "there is no fondsfeed.toml in {path}; run `fondsfeed init`, or name your home with --home or "
    "FONDSFEED_HOME",
)


def read_settings(home: Path) -> dict[str, Any]:
    """Parse `fondsfeed.toml`, and return its contents without validating them."""
    file = home / SETTINGS_FILE
    if not file.exists():
        raise Refusal(NO_HOME(path=str(home)))
    return read_toml(file)


def open_store(home: Path, database: str | None) -> Store:
    """Open the store named by FONDSFEED_DATABASE, or else by the setting `database`."""
    address = os.environ.get("FONDSFEED_DATABASE") or database or f"sqlite:///{SQLITE_FILE}"
    with as_refusals():
        if not address.startswith("sqlite:///"):
            return Store(address)
        # A relative path starts at the home, wherever the command is run.
        return Store(home / (address.removeprefix("sqlite:///") or SQLITE_FILE))
