"""The home: the folder that holds the settings, the SQLite file and local profiles."""

import os
from contextlib import closing
from pathlib import Path
from typing import Any

import tomli_w

from loaders.pipeline.catalogue import Catalogue
from loaders.pipeline.store_problems import as_refusals
from mappings.formats import all_formats
from mappings.mistakes import checking, read_toml
from mappings.problems import Kind, Refusal
from mappings.profile_files import ProfileFiles
from mappings.site import Site
from provider.settings import Settings
from store.database import Store

SETTINGS_FILE = "fondsfeed.toml"
SQLITE_FILE = "fondsfeed.sqlite"
PROFILES_FOLDER = "profiles"

NO_HOME = Kind(
    "error",
    "no-home",
    en="there is no fondsfeed.toml in {path}; run `fondsfeed init`, "
    "or name your home with --home or FONDSFEED_HOME",
    zh="{path} 中沒有 fondsfeed.toml；請執行 `fondsfeed init`，"
    "或以 --home、FONDSFEED_HOME 指定主目錄",
)
HOME_EXISTS = Kind(
    "error",
    "home-exists",
    en="already exists, with another value for {key}; edit the file to change a setting",
    zh="檔案已存在，且 {key} 的值不同；如需變更設定，請直接編輯此檔",
)


def default_path() -> Path:
    return Path(os.environ.get("FONDSFEED_HOME") or ".")


class Home:
    def __init__(self, path: Path, settings: Settings | None = None) -> None:
        self.path = path.resolve()
        self.settings = settings = settings or _read_settings(self.path)
        address = os.environ.get("FONDSFEED_DATABASE") or settings.database or ""
        # A relative SQLite path starts at the home, wherever the command is run.
        is_file = not address or address.startswith("sqlite:///")
        file = self.path / (address.removeprefix("sqlite:///") or SQLITE_FILE)
        with as_refusals():
            self.store = Store(file if is_file else address)
        self.catalogue = Catalogue(
            self.store,
            ProfileFiles(self.path / PROFILES_FOLDER),
            Site(settings.repository_id, settings.base_url),
            tuple(settings.formats or all_formats()),
            {name: each.title for name, each in settings.collections.items() if each.title},
            search=settings.search,
        )

    @classmethod
    def create(cls, path: Path, **given: Any) -> "Home":
        """Safe to repeat: an existing home keeps its settings and records."""
        file = path / SETTINGS_FILE
        with checking(SETTINGS_FILE):
            settings = Settings(**given)
        if file.exists():
            settings, wanted = _read_settings(path), settings
            for key in given:
                if getattr(settings, key) != getattr(wanted, key):
                    raise Refusal(HOME_EXISTS(key=key).at(str(file)))
        (path / PROFILES_FOLDER).mkdir(parents=True, exist_ok=True)
        home = cls(path, settings)
        with as_refusals(), closing(home.store):
            home.store.create()
        if not file.exists():
            file.touch(mode=0o640)  # it may hold the database's password
            values = settings.model_dump(
                include={"repository_id", "name", "admin_email", *given}, exclude_none=True
            )
            file.write_text(tomli_w.dumps(values), encoding="utf-8")
        return home


def _read_settings(path: Path) -> Settings:
    file = path / SETTINGS_FILE
    if not file.exists():
        raise Refusal(NO_HOME(path=str(path)))
    with checking(str(file)):
        return Settings.model_validate(read_toml(file))
