"""Running a load as one transaction: its options, its state, publishing and committing."""

import getpass
import os
import socket
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import partial
from typing import Any, Literal, get_args

from loaders.catalogue import Catalogue
from loaders.catalogue.differences import differences, image_difference
from loaders.pipeline import samples
from loaders.pipeline.claimed_images import take_off_claimed
from loaders.pipeline.guards import index, profile_files
from loaders.pipeline.guards.openings import Openings
from loaders.pipeline.guards.twins import TwinGuard
from loaders.pipeline.name_links import NameLinker
from loaders.pipeline.publisher import Publisher
from loaders.pipeline.relations import RelationKeeper, follow_moves
from loaders.pipeline.renderer import RenderConfig
from loaders.pipeline.report import COUNTS, Report
from loaders.pipeline.unit_writer import LoadKind, UnitWriter
from loaders.store_errors import as_refusals
from mappings.problems import ErrorType, Problem, Refusal
from mappings.profile import Profile
from mappings.site import UNION_SET
from mappings.text import xml_safe
from store import authorities, history, images, properties, units
from store.collections import StoredCollection, all_collections, put_collection
from store.database import Connection
from store.published import publications
from store.temp.stage import Stage
from store.units import StoredUnit

# Called with the step ("waiting", "reading" or "publishing"), its subject (such as a file name),
# and the fraction done if known.
Progress = Callable[[str, str, float | None], None]

Permission = Literal["withdraw", "overwrite", "open"]

UNION_SET_NAME = "聯合目錄"

OTHER_PROFILE = ErrorType(
    "other-profile",
    "the collection {collection} uses the profile {stored}, not {given}; name another collection "
    "with --collection",
)
NO_SUCH_PERMISSION = ErrorType("no-such-permission", "`allow` takes a list, of any of: {names}")
STALE_PREVIEW = ErrorType(
    "stale-preview", "the catalogue has changed since this was previewed; preview it again"
)


def _user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return f"uid {os.getuid()}"


@dataclass(frozen=True, kw_only=True)
class Options:
    """How to run a load."""

    dry_run: bool = False
    skip_invalid: bool = False
    reread: bool = False  # parse every row, even one that is known to be unchanged
    force: bool = False  # allows everything
    allow: Collection[Permission] = ()
    actor: str = field(default_factory=_user)
    wait: float = 600  # seconds, for another load to end
    after_load: int | None = None  # refuse unless this is still the latest load; 0 for none
    previewed: str | None = None  # refuse unless the report has this `digest`
    job: int | None = None  # kept in the summary, so that a killed job can tell if it committed
    progress: Progress = lambda step, subject, share: None

    def __post_init__(self) -> None:
        if not set(self.allow) <= set(get_args(Permission)):
            raise Refusal(NO_SUCH_PERMISSION(names=", ".join(get_args(Permission))))

    def allows(self, permission: Permission) -> bool:
        return self.force or permission in self.allow


class Rejected(Exception):
    """Raised to abort a load whose errors are already in its report."""


class Transaction:
    """The state of one load, while the load holds the store's write lock."""

    def __init__(
        self,
        catalogue: Catalogue,
        connection: Connection,
        kind: LoadKind,
        options: Options,
        report: Report,
    ) -> None:
        self.catalogue = catalogue
        self.connection = connection
        self.kind = kind
        self.options = options
        self.report = report
        self.load_id = history.next_load_id(connection)
        self.started = catalogue.store.now(connection)
        self.summary: dict[str, Any] = {"files": [], "collections": [], "feeds": []}
        self.published: set[str] = set()  # the collections that it has rendered
        self._writers: dict[str, UnitWriter] = {}
        self._is_finished = False
        self.first_new_id = units.next_id(connection)
        self.is_rejected = False  # the report holds an error that skipping rows cannot get past
        catalogue.check_repository_id(connection)
        if options.after_load not in (None, self.load_id - 1):
            raise Refusal(STALE_PREVIEW())
        index.bring_up_to_date(catalogue, connection)

    @property
    def may_publish_twins(self) -> bool:
        """Whether the load may publish a look-alike of a withheld unit, as `--allow open` permits.

        `force` permits it too, except in a form: forms are always forced, so there the user must
        tick the box.
        """
        return "open" in self.options.allow or (self.options.force and self.kind != "form")

    def writer(self, collection: str, profile_name: str | None = None) -> UnitWriter:
        """Return a collection's `UnitWriter`. A new collection is created with `profile_name`."""
        stored = all_collections(self.connection).get(collection)
        if stored and profile_name not in (None, stored.profile):
            given = profile_name or ""
            raise Refusal(OTHER_PROFILE(collection=collection, stored=stored.profile, given=given))
        if collection not in self._writers:
            profile_files.check(self, stored.profile if stored else profile_name or "")
            profile = None
            if profile_name and not stored:
                profile = self.catalogue.profile(self.connection, profile_name)
                self.mark_current(collection, profile)
                index.mark_up_to_date(self.connection, collection, profile)
                self.report.new_collections.append(collection)
            tree = self.catalogue.tree(self.connection, collection, profile)
            today = datetime.fromtimestamp(self.started, UTC).date().isoformat()
            self._writers[collection] = UnitWriter(
                tree, self.load_id, self.kind, today, self._overwrite
            )
            self.summary["collections"].append(collection)
        return self._writers[collection]

    def mark_current(self, collection: str, profile: Profile) -> None:
        fingerprint = self.catalogue.fingerprint(collection, profile)
        put_collection(self.connection, StoredCollection(collection, profile.name, fingerprint))

    def publish(
        self, writer: UnitWriter, stage: Stage | None = None, *, restamp: bool = False
    ) -> None:
        """Check a collection's saved units for twins, then render all that they may affect."""
        follow_moves(writer)
        twins = TwinGuard(self, writer, stage)
        twins.check()
        if self.is_rejected:
            raise Rejected
        take_off_claimed(self, writer)
        openings = Openings(self, writer.tree, twins.let_through, writer.moves)
        for counted in self._render(writer, openings, restamp=restamp):
            if stage:
                stage.mark_counted([unit.key for unit in counted if unit.id < writer.first_new_id])
        if stage:
            self.report.counts.update(stage.count_untouched(), skipped=stage.count_skipped())
        name, profile = writer.tree.collection.name, writer.tree.profile
        self._list_top_sets(name, profile)
        self.published.add(name)
        stored = all_collections(self.connection)[name]
        if stored.fingerprint != self.catalogue.fingerprint(name, profile):
            # Records rendered with old and new settings are now mixed. Clear the fingerprint, so
            # that a republish stays due even if the old profile is put back.
            put_collection(self.connection, stored._replace(fingerprint=""))

    def finish(self) -> None:
        """Add the load to the history and commit it, unless it is a dry run or already finished."""
        if self._is_finished:
            return
        self._is_finished = True
        connection, report = self.connection, self.report
        for batch in history.changes_of_load(connection, self.load_id, new_units=False):
            for change in batch:
                for difference in differences(self._writers[change.unit.collection].tree, change):
                    report.add_difference(difference)
        for changed_images in images.changes_of_load(connection, self.load_id):
            for difference in map(image_difference, changed_images):
                report.add_difference(difference)
        if self.options.previewed and self.options.previewed != report.digest():
            raise Refusal(STALE_PREVIEW())
        if self.options.dry_run:
            trees = {name: writer.tree for name, writer in self._writers.items()}
            report.samples = samples.new_records(connection, self.load_id, trees)
            report.public_fields = samples.public_fields(connection, self.load_id, trees)
        if self._writers:
            properties.put(connection, "formats", self.catalogue.published_formats(connection))
        if publications.any_public(connection):
            properties.put(connection, "repository_id", self.catalogue.site.repository_id)
        self.summary["counts"] = {name: report.counts[name] for name in COUNTS}
        if self.options.job:
            self.summary["job"] = self.options.job
        actor = xml_safe(self.options.actor)
        load = history.Load(self.load_id, self.kind, actor, self.started, None, self.summary)
        history.add_load(connection, load)
        profile_files.accept_those_in_force(self)
        report.republish_due = self.catalogue.due_for_republish(connection)
        if not self.options.dry_run:
            self.catalogue.store.commit_load(connection)
            report.load_id = self.load_id

    def _render(
        self, writer: UnitWriter, openings: Openings, *, restamp: bool
    ) -> Iterator[list[StoredUnit]]:
        """Render and save a collection's queued units. Yield batches of the records to report."""
        catalogue, tree, report = self.catalogue, writer.tree, self.report
        prefixes = tuple(catalogue.published_formats(self.connection))
        config = RenderConfig(tree.collection, tree.profile, prefixes, restamp, catalogue.search)
        relations = linker = None
        if tree.profile.relations:
            relations = RelationKeeper(tree, writer.queue, self.load_id, report.add)
        if authorities.last_load(self.connection):
            is_general = self.kind in ("names", "undo", "republish")
            linker = NameLinker(tree, report.add, warns_of_all=is_general)
        publisher = Publisher(tree, writer.queue, self.load_id, relations)
        progress = partial(self.options.progress, "publishing", tree.collection.name)
        yield from publisher.publish(config, progress, openings.note, linker)
        report.counts.update(publisher.counts)
        report.fonds_without_row += publisher.fonds_without_row
        for key in publisher.closed:
            report.add_closed(tree.collection.name, key)

    def _list_top_sets(self, collection: str, profile: Profile) -> None:
        names = {}
        if publications.any_public(self.connection, collection):
            names[collection] = self.catalogue.title(collection, profile)
        if publications.any_public(self.connection):
            names[UNION_SET] = UNION_SET_NAME
        publications.save_sets(self.connection, names, [collection, UNION_SET])

    def _overwrite(self, problem: Problem) -> None:
        if self.options.allows("overwrite"):
            self.report.add(problem.as_warning())
        else:
            self.is_rejected = True
            self.report.add(problem)


def run(
    catalogue: Catalogue, kind: LoadKind, options: Options, work: Callable[[Transaction], None]
) -> Report:
    """Run `work` in a new transaction, commit it, and return the report.

    If `work` raises `Refusal` or `Rejected`, nothing is committed, and the report is marked
    refused.
    """
    report = Report()
    try:
        with _holding(catalogue, kind, options) as connection:
            transaction = Transaction(catalogue, connection, kind, options, report)
            work(transaction)
            transaction.finish()
    except Rejected:
        report.refuse()
    except Refusal as refusal:
        report.refuse(refusal.problem)
    return report


@contextmanager
def _holding(catalogue: Catalogue, kind: LoadKind, options: Options) -> Iterator[Connection]:
    holder = xml_safe(f"{kind} by {options.actor}, process {os.getpid()} on {socket.gethostname()}")

    def on_wait(other: str) -> None:
        options.progress("waiting", other, None)

    with as_refusals(), catalogue.store.writing(holder, options.wait, on_wait) as connection:
        yield connection
