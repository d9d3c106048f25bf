"""The home: the folder that holds the settings, the SQLite file and local profiles."""

import os
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import tomli_w

from loaders.catalogue import Catalogue
from loaders.store_errors import as_refusals
from mappings.config_errors import config_errors_at
from mappings.formats import all_formats
from mappings.licences import read_licence
from mappings.problems import ErrorType, Refusal
from mappings.profile.files import ProfileFiles
from mappings.site import Site
from mappings.union import Supplied
from provider.home_folder import (
    IMAGES_FOLDER,
    PROFILES_FOLDER,
    SETTINGS_FILE,
    SQLITE_FILE,
    open_store,
    read_settings,
)
from provider.settings import CollectionSettings, Settings
from store import properties
from store.errors import StoreError

__all__ = ["IMAGES_FOLDER", "PROFILES_FOLDER", "SETTINGS_FILE", "SQLITE_FILE"]

_SAVED_SETTINGS = "settings"

Json = dict[str, Any]

HOME_EXISTS = ErrorType(
    "home-exists", "already exists, with another value for {key}; edit the file to change a setting"
)


def default_path() -> Path:
    return Path(os.environ.get("FONDSFEED_HOME") or ".")


class Home:
    """One installation's folder (`FONDSFEED_HOME`), with its settings, store and catalogue."""

    def __init__(self, path: Path, settings: Settings | None = None) -> None:
        self.path = path.resolve()
        settings = settings or _checked_settings(self.path)
        self.store = open_store(self.path, settings.database)
        self.feed_folders = [self.path / folder for folder in settings.feed_folders]
        self._file_settings = settings
        self._apply({})

    def refresh(self) -> None:
        """Apply the settings saved on the staff pages, which override those in `fondsfeed.toml`."""
        with suppress(StoreError), self.store.reading() as connection:
            if (saved := properties.get(connection, _SAVED_SETTINGS) or {}) != self._saved:
                self._apply(saved)

    def keep_settings(self, changes: Json, collection: str | None = None) -> None:
        """Save changed settings in the store, for the whole archive or for one collection.

        A value that is None, or equal to the one in `fondsfeed.toml`, removes the saved setting, so
        that the file applies again.
        """
        file = self._file_settings
        with config_errors_at(""):
            typed = CollectionSettings(**changes) if collection else Settings(**changes)
        from_file = file.collections.get(collection, CollectionSettings()) if collection else file
        with as_refusals(), self.store.writing("changing the settings", wait=5) as connection:
            saved = properties.get(connection, _SAVED_SETTINGS) or {}
            target = (
                saved.setdefault("collections", {}).setdefault(collection, {})
                if collection
                else saved
            )
            for key in changes:
                target[key] = getattr(typed, key)
                if target[key] in (None, getattr(from_file, key)):
                    del target[key]
            properties.put(connection, _SAVED_SETTINGS, saved)
            connection.commit()
        self._apply(saved)

    def _apply(self, saved: Json) -> None:
        collections = dict(self._file_settings.collections)
        for name, own in saved.get("collections", {}).items():
            collections[name] = collections.get(name, CollectionSettings()).model_copy(update=own)
        settings = self._file_settings.model_copy(update=saved | {"collections": collections})
        self.settings = settings
        self.catalogue = Catalogue(
            self.store,
            ProfileFiles(self.path / PROFILES_FOLDER),
            Site(settings.repository_id, settings.base_url),
            tuple(settings.formats or all_formats()),
            {name: own.title for name, own in collections.items() if own.title},
            search=settings.search,
            licences={name: read_licence(own.licence or "") for name, own in collections.items()},
            image_urls={name: own.image_url for name, own in collections.items()},
            supplied={
                name: Supplied(tuple(own.fixed.items()), tuple(own.fallback.items()))
                for name, own in collections.items()
            },
            image_access={name: dict(own.image_access) for name, own in collections.items()},
            image_folders={
                name: self.path / own.image_folder
                for name, own in collections.items()
                if own.image_folder
            },
            uploaded_images=self.path / IMAGES_FOLDER,
        )
        self._saved = saved

    @classmethod
    def create(cls, path: Path, **given: Any) -> "Home":
        """Create a home and its store, and return the home.

        An existing home keeps its settings and records. Raise `Refusal` if a `given` setting
        differs from the one in its settings file.
        """
        file = path / SETTINGS_FILE
        with config_errors_at(SETTINGS_FILE):
            settings = Settings(**given)
        if file.exists():
            settings, wanted = _checked_settings(path), settings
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


def _checked_settings(path: Path) -> Settings:
    with config_errors_at(str(path / SETTINGS_FILE)):
        return Settings.model_validate(read_settings(path))
