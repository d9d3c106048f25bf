"""The home: the folder that holds the settings, the SQLite file and local profiles."""

import os
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import tomli_w

from loaders.catalogue import Catalogue
from loaders.store_errors import as_refusals
from mappings.config_errors import config_errors_at, read_toml
from mappings.formats import all_formats
from mappings.problems import ErrorType, Refusal
from mappings.profile.files import ProfileFiles
from mappings.site import Site
from provider.settings import Settings
from store import properties
from store.database import Store
from store.errors import StoreError

SETTINGS_FILE = "fondsfeed.toml"
SQLITE_FILE = "fondsfeed.sqlite"
PROFILES_FOLDER = "profiles"

_KEPT_SETTINGS = "settings"
_LONGEST_SETTING = 200

SETTING_TOO_LONG = ErrorType("setting-too-long", "a name or a title has up to {most} characters")
NO_HOME = ErrorType(
    "no-home",
    "there is no fondsfeed.toml in {path}; run `fondsfeed init`, or name your home with --home or "
    "FONDSFEED_HOME",
)
HOME_EXISTS = ErrorType(
    "home-exists", "already exists, with another value for {key}; edit the file to change a setting"
)


def default_path() -> Path:
    return Path(os.environ.get("FONDSFEED_HOME") or ".")


class Home:
    """A home's settings, store and catalogue."""

    def __init__(self, path: Path, settings: Settings | None = None) -> None:
        self.path = path.resolve()
        settings = settings or _read_settings(self.path)
        address = os.environ.get("FONDSFEED_DATABASE") or settings.database or ""
        # A relative SQLite path starts at the home, wherever the command is run.
        is_file = not address or address.startswith("sqlite:///")
        file = self.path / (address.removeprefix("sqlite:///") or SQLITE_FILE)
        with as_refusals():
            self.store = Store(file if is_file else address)
        self.feed_folders = [self.path / folder for folder in settings.feed_folders]
        self._file_settings = settings
        self._apply({})

    def refresh(self) -> None:
        """Take up the settings that were saved on the staff pages, which overrule the file's."""
        with suppress(StoreError), self.store.reading() as connection:
            if (kept := properties.get(connection, _KEPT_SETTINGS) or {}) != self._kept:
                self._apply(kept)

    def keep_settings(self, name: str, admin_email: str, titles: dict[str, str]) -> None:
        """Save in the store those values that differ from the file's. An empty one gives way."""
        if any(len(text) > _LONGEST_SETTING for text in (name, admin_email, *titles.values())):
            raise Refusal(SETTING_TOO_LONG(most=_LONGEST_SETTING))
        file, typed = self._file_settings, {"name": name, "admin_email": admin_email}
        kept: dict[str, Any] = {
            key: text for key, text in typed.items() if text not in ("", getattr(file, key))
        }
        with config_errors_at(""):
            Settings(**kept)
        usual = _titles(file)
        kept["titles"] = {
            key: text for key, text in titles.items() if text not in ("", usual.get(key))
        }
        with as_refusals(), self.store.writing("changing the settings", wait=5) as connection:
            properties.put(connection, _KEPT_SETTINGS, kept)
            connection.commit()
        self._apply(kept)

    def _apply(self, kept: dict[str, Any]) -> None:
        overruled = {key: value for key, value in kept.items() if key != "titles"}
        self.settings = settings = self._file_settings.model_copy(update=overruled)
        self.catalogue = Catalogue(
            self.store,
            ProfileFiles(self.path / PROFILES_FOLDER),
            Site(settings.repository_id, settings.base_url),
            tuple(settings.formats or all_formats()),
            _titles(settings) | kept.get("titles", {}),
            search=settings.search,
        )
        self._kept = kept

    @classmethod
    def create(cls, path: Path, **given: Any) -> "Home":
        """Create a home and its store. One that exists keeps its settings and records."""
        file = path / SETTINGS_FILE
        with config_errors_at(SETTINGS_FILE):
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


def _titles(settings: Settings) -> dict[str, str]:
    return {name: chosen.title for name, chosen in settings.collections.items() if chosen.title}


def _read_settings(path: Path) -> Settings:
    file = path / SETTINGS_FILE
    if not file.exists():
        raise Refusal(NO_HOME(path=str(path)))
    with config_errors_at(str(file)):
        return Settings.model_validate(read_toml(file))
