"""The Python API, exported as `fondsfeed`. The commands and the staff's jobs are built on it.

Each method imports the code that does its work, so that a command starts with no more than it uses.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from loaders.store_errors import as_refusals
from mappings.problems import ErrorType, Problem, Refusal
from mappings.text import xml_safe
from provider.home import Home, default_path

if TYPE_CHECKING:
    from flask import Flask

    from loaders.pipeline.report import Report
    from loaders.pipeline.transaction import Options
    from loaders.readers.input_file import ReadOptions
    from provider.drafts import Draft
    from provider.export.readiness import Readiness
    from provider.export.run import ExportReport, ExportRequest
    from provider.feeds.saved import Feed
    from provider.feeds.sync import FeedRun
    from provider.status import Status

FILE_ERROR = ErrorType("file-error", "{cause}")
NO_SUCH_EXPORT = ErrorType("no-such-export", "there is no export “{kind}”; choose one of: {kinds}")
CANNOT_ADD = ErrorType(
    "cannot-add-images", "to add images, name their collection, and give no two the same name"
)
NO_SUCH_PREFIX = ErrorType(
    "no-such-prefix", "“{prefix}” is no metadataPrefix; the partner's ListMetadataFormats has them"
)

PathLike = str | Path


class LoadRefused(Refusal):
    """Raised when errors stop a load. `problem` is the first error, and `report` has them all."""

    def __init__(self, report: Report) -> None:
        super().__init__(next(found for found in report.problems() if found.severity == "error"))
        self.report = report


class Archive:
    """One archive's home (its settings and store), opened for use.

    A method that cannot do its work raises `Refusal`, and changes nothing.
    """

    def __init__(self, home: Home) -> None:
        self.home = home

    def load(
        self,
        files: PathLike | Iterable[PathLike],
        reading: ReadOptions | None = None,
        options: Options | None = None,
    ) -> Report:
        """Load catalogue files in one transaction, adding new records and updating stored ones."""
        from loaders.files import load_files

        paths = map(Path, [files] if isinstance(files, str | Path) else files)
        with _refusing():
            return _unless_refused(load_files(self.home.catalogue, paths, reading, options))

    def load_names(
        self,
        file: PathLike,
        options: Options | None = None,
        *,
        encoding: str | None = None,
        sheet: str | None = None,
    ) -> Report:
        """Load a list of persons, bodies, places and subjects into the authority file."""
        from loaders.authorities.load import load_names

        with _refusing():
            return _unless_refused(
                load_names(self.home.catalogue, Path(file), options, encoding=encoding, sheet=sheet)
            )

    def draft(
        self,
        file: PathLike,
        name: str,
        *,
        archive: str | None = None,
        title: str = "",
        roles: Mapping[str, str] | None = None,
        open_words: Iterable[str] = (),
        sheet: str | Sequence[str] | None = None,
        encoding: str | None = None,
        overwrite: bool = False,
    ) -> Draft:
        """Guess a profile from a table's own column headings, and save it in the home as `name`."""
        from provider.drafts import draft

        with _refusing():
            return draft(
                self.home,
                Path(file),
                name,
                archive=archive,
                title=title,
                roles=roles or {},
                open_words=list(open_words),
                sheet=sheet,
                encoding=encoding,
                overwrite=overwrite,
            )

    def harvest(
        self,
        url: str,
        collection: str,
        options: Options | None = None,
        *,
        prefix: str = "oai_dc",
        set_spec: str | None = None,
        full: bool = False,
    ) -> Report:
        """Harvest a partner's OAI-PMH endpoint into a collection, resuming from the last time."""
        from loaders.harvest.run import HarvestRequest, harvest

        if not re.fullmatch(r"[A-Za-z0-9_.!~*'()-]{1,100}", prefix):
            raise Refusal(NO_SUCH_PREFIX(prefix=xml_safe(prefix)[:100]))
        contact = self.home.settings.admin_email
        request = HarvestRequest(
            url=url, collection=collection, prefix=prefix, spec=set_spec, full=full, contact=contact
        )
        with _refusing():
            return _unless_refused(harvest(self.home.catalogue, request, options))

    def match_images(
        self,
        collection: str | None = None,
        options: Options | None = None,
        *,
        adding: PathLike | Iterable[PathLike] = (),
    ) -> Report:
        """Link the scans in the image folders to their records. `Report.images` has the counts.

        `adding` names image files, or zips of them, to copy first into the collection's folder in
        the home.
        """
        from loaders.images.run import match_images

        paths = list(map(Path, [adding] if isinstance(adding, str | Path) else adding))
        files = {path.name: path for path in paths}
        if paths and (not collection or len(files) < len(paths)):
            raise Refusal(CANNOT_ADD())
        with _refusing():
            return _unless_refused(match_images(self.home.catalogue, collection, options, files))

    def undo(self, load_id: int | None = None, options: Options | None = None) -> Report:
        """Undo a load, by default the latest. The undo is itself saved as a new load."""
        from loaders import undo

        with _refusing():
            return _unless_refused(undo.undo(self.home.catalogue, load_id, options))

    def republish(self, options: Options | None = None, *, restamp: bool = False) -> Report:
        """Render every record again. Changed ones get a new datestamp; with `restamp`, all do."""
        from loaders.pipeline import republish

        with _refusing():
            return _unless_refused(
                republish.republish(self.home.catalogue, options, restamp=restamp)
            )

    def add_feed(self, feed: Feed, *, wait: float = 5, overwrite: bool = False) -> Feed:
        """Save a source of records for `sync` to load regularly, and return the feed as saved."""
        from provider.feeds import saved

        with _refusing():
            return saved.add(self.home, feed, wait=wait, overwrite=overwrite)

    def remove_feed(self, name: str, *, wait: float = 5) -> None:
        """Delete a saved feed. The records that it loaded stay."""
        from provider.feeds import saved

        with _refusing():
            saved.remove(self.home, name, wait=wait)

    def feeds(self) -> list[Feed]:
        """Return the saved feeds, sorted by name."""
        from provider.feeds import saved

        with _refusing(), self.home.store.reading() as connection:
            return list(saved.all_feeds(connection).values())

    def sync(
        self, names: Sequence[str] = (), options: Options | None = None, *, due: bool = False
    ) -> Iterator[FeedRun]:
        """Load the named saved feeds, or all, and yield each result.

        With `due`, load only those whose interval has passed. `force` and `allow` are ignored.
        """
        from loaders.pipeline.transaction import Options
        from provider.feeds.sync import sync

        with _refusing():
            yield from sync(self.home, names, options or Options(), due=due)

    def status(self) -> Status:
        """Return the state of the feeds and the store, and anything that needs attention."""
        from provider.status import current_status

        with _refusing():
            return current_status(self.home)

    def check(self, collection: str | None = None, *, memory_bank: bool = False) -> list[Readiness]:
        """Report, for each collection, which records the union catalogue would reject, and why.

        With `memory_bank`, check for 國家文化記憶庫 (the Taiwan Cultural Memory Bank) instead.
        """
        from provider.export import readiness

        with _refusing():
            return readiness.check(self.home.catalogue, collection, memory_bank=memory_bank)

    def export(
        self, kind: str, out: PathLike, request: ExportRequest | None = None
    ) -> ExportReport:
        """Write an export to a folder, a `.zip` or a file.

        The kinds are `union`, `ead`, `ead-dtd`, `ead3`, `marc`, `mods`, `csv` and `xlsx`.
        """
        from provider.export import kinds as export_kinds

        if kind not in export_kinds.KINDS:
            raise Refusal(NO_SUCH_EXPORT(kind=kind, kinds=", ".join(export_kinds.KINDS)))
        with _refusing():
            return export_kinds.export(self.home, kind, Path(out), request)

    def record(self, key: str, prefix: str = "oai_dc") -> bytes:
        """Return a public record's XML. `key` may be `collection/key`, or an OAI identifier."""
        return b"".join(self.stream_record(key, prefix))

    def stream_record(self, key: str, prefix: str = "oai_dc") -> Iterator[bytes]:
        """Yield a public record's XML in chunks. Use this for a large finding aid."""
        from provider import lookup

        with _refusing(), self.home.store.reading() as connection:
            yield from lookup.published_xml(self.home.catalogue, connection, key, prefix)

    def verify(self) -> Iterator[Problem]:
        """Yield an error for each damaged part of the store."""
        from loaders.pipeline import verify

        with _refusing(), self.home.store.reading() as connection:
            yield from verify.find_damage(connection)

    def backup(self, path: PathLike) -> None:
        """Verify the store, and copy it into a new file."""
        from provider import backups

        with _refusing():
            backups.backup(self.home, Path(path))

    def restore(self, path: PathLike) -> None:
        """Fill an empty store from a backup."""
        from provider import backups

        with _refusing():
            backups.restore(self.home, Path(path))

    def wsgi_app(self, *, page_size: int | None = None) -> Flask:
        """Make the WSGI app that serves OAI-PMH, the public catalogue and the staff pages."""
        from provider.app import create_app

        return create_app(self.home, page_size=page_size)

    def close(self) -> None:
        self.home.store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def open_home(path: PathLike | None = None) -> Archive:
    """Open a home: by default the one that FONDSFEED_HOME names, or else the working directory."""
    with _refusing():
        home = Home(default_path() if path is None else Path(path))
        home.refresh()
        return Archive(home)


def create_home(path: PathLike, **settings: Any) -> Archive:
    """Create a home with these settings. If one exists with the same settings, open it."""
    with _refusing():
        return Archive(Home.create(Path(path), **settings))


def _unless_refused(report: Report) -> Report:
    if report.refused:
        raise LoadRefused(report)
    return report


@contextmanager
def _refusing() -> Iterator[None]:
    """Convert any store or file system error raised inside the block to a `Refusal`."""
    try:
        with as_refusals():
            yield
    except OSError as error:
        problem = FILE_ERROR(cause=error.strerror or str(error))
        raise Refusal(problem.at(error.filename and str(error.filename))) from error
