"""Statistics of the holdings: record counts by collection, fonds, series, level and decade."""

import threading
import time
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from flask import abort, current_app, url_for
from flask.typing import ResponseReturnValue

from loaders.catalogue import history
from loaders.catalogue.holdings import Category, Division, count_holdings
from loaders.catalogue.search import Scope, batches
from loaders.catalogue.tree import Tree
from mappings.units import Unit
from provider.context import current_home
from provider.web.language import gettext, pgettext, term
from provider.web.paging import asked_page
from provider.web.staff.auth import given, route
from provider.web.staff.statistics import tables
from provider.web.staff.statistics.tables import PAGE_ROWS, ReportRow, ReportTable
from provider.web.views import CollectionView, collection_views

SLOW_SECONDS = 1.0  # a count that takes longer is not made anew after every load
_REUSED_SECONDS = 600
_MOST_DECADES = 40  # over a longer span, decades with no records are left out

_counting = threading.Lock()


class _CachedCounts(NamedTuple):
    whole: Division
    load_id: int
    made: float
    good_until: float  # until this time the count is reused, even after later loads


# Needs the "catalogue" right, because the page shows withheld records and their names.
@route("/statistics/", "catalogue")
def holdings_page() -> ResponseReturnValue:
    with current_home().catalogue.reading() as connection:
        views = collection_views(connection, Scope.WITH_WITHHELD)
        latest = history.latest_load_id(connection)
        trail = [(pgettext("statistics", "All collections"), url_for(".holdings_page"))]
        if name := given("collection"):
            view = views.get(name) or abort(404)
            counts = [_cached_counts(view.tree, latest)]
            division = counts[0].whole
            trail.append((view.title, _address(name)))
            if key := given("key"):
                division = division.find(key) or abort(404)
                unit = _unit(view.tree, division)
                trail += [
                    (step.name, _address(name, step.key)) for step in (*unit.ancestors(), unit)
                ]
            records, parts = division.records, _outline(view, division)
        else:
            counts = [_cached_counts(view.tree, latest) for view in views.values()]
            records = sum((count.whole.records for count in counts), Counter[Category]())
            rows = [
                _row([view.title], count.whole.records)._replace(link=_address(view.name))
                for view, count in zip(views.values(), counts, strict=True)
            ]
            title = gettext("By collection")
            parts = _table("collections", title, [pgettext("statistics", "Collection")], rows)
    outdated = [int(count.made) for count in counts if count.load_id < latest]
    return tables.respond(
        "holdings",
        [parts, _decades(records), _levels(records, list(views.values()))],
        trail=trail,
        totals=list(zip(_count_headings(), _row([], records).cells, strict=True)),
        counted=min(outdated, default=None),
    )


def _cached_counts(tree: Tree, load_id: int) -> _CachedCounts:
    """Return a collection's record counts, which each worker caches until the next load.

    Counts that were slow to make are reused for `_REUSED_SECONDS`, even after a later load.
    """
    cache: dict[str, _CachedCounts] = current_app.extensions.setdefault("holdings", {})
    name = tree.collection.name
    with _counting:  # so that simultaneous requests share one count
        count, started = cache.get(name), time.time()
        if not count or (count.load_id != load_id and started >= count.good_until):
            whole = count_holdings(tree)
            was_slow = time.time() - started > SLOW_SECONDS
            good_until = started + _REUSED_SECONDS if was_slow else 0
            count = cache[name] = _CachedCounts(whole, load_id, started, good_until)
    return count


def _outline(view: CollectionView, division: Division) -> ReportTable:
    """Build the table of counts by fonds and series.

    On screen it has one page of rows. As CSV it has all rows, with each one's level, key and path.
    """
    headings = [pgettext("statistics", "Name")]
    outline, more = division.outline(), False
    if tables.wants_csv():
        headings += [pgettext("statistics", "Level"), gettext("Key"), gettext("Part of")]
    else:
        start = (asked_page() - 1) * PAGE_ROWS
        page = list(islice(outline, start, start + PAGE_ROWS + 1))
        outline, more = iter(page[:PAGE_ROWS]), len(page) > PAGE_ROWS
    rows = list(_outline_rows(view, outline))
    table = _table("series", gettext("By fonds and series"), headings, rows)
    table.more, table.longest = more, sum(part.records.total() for part in division.parts[:1])
    table.note = gettext("Each line includes those that are indented below it.")
    return table


def _outline_rows(
    view: CollectionView, outline: Iterator[tuple[int, Division]]
) -> Iterator[ReportRow]:
    for batch in batches(outline):
        view.tree.prepare(part.key for _, part in batch)
        for depth, part in batch:
            unit = _unit(view.tree, part)
            texts = [unit.name]
            if tables.wants_csv():
                above = unit.parent.path() if unit.parent else ""
                texts += [_level_name(unit.level_name, [view]), unit.key, above]
            yield _row(texts, part.records)._replace(
                link=_address(view.name, unit.key), depth=depth
            )


def _decades(records: Counter[Category]) -> ReportTable:
    decades = sorted({category.decade for category in records if category.decade is not None})
    if decades and decades[-1] - decades[0] < _MOST_DECADES * 10:
        decades = list(range(decades[0], decades[-1] + 1, 10))
    names: dict[int | None, str] = {year: gettext("{year}s", year=year) for year in decades}
    rows = tables.summed(
        (
            (names.get(category.decade) or gettext("Undated"), *_by_access(category, count))
            for category, count in records.items()
        ),
        names.values(),
    )
    table = _table("decades", gettext("By decade"), [gettext("Decade")], rows)
    table.note = gettext("A record is counted in the decade in which its own dates begin.")
    if not current_home().settings.search:
        table.rows = []
        table.note = gettext("Decades come from the search index, which the settings turn off.")
    return table


def _levels(records: Counter[Category], views: list[CollectionView]) -> ReportTable:
    rows = tables.summed(
        (_level_name(category.level, views), *_by_access(category, count))
        for category, count in records.items()
    )
    headings = [pgettext("statistics", "Level")]
    return _table("levels", gettext("By level"), headings, tables.largest_first(rows))


def _level_name(name: str, views: list[CollectionView]) -> str:
    levels = (view.profile.levels[name] for view in views if name in view.profile.levels)
    return term(name, next((level.text.en for level in levels), ""))


def _table(name: str, title: str, headings: list[str], rows: list[ReportRow]) -> ReportTable:
    public, withheld, total = _count_headings()
    return ReportTable(name, title, [*headings, public, withheld, total], rows, (public, withheld))


def _count_headings() -> tuple[str, str, str]:
    return (
        pgettext("statistics", "Public"),
        pgettext("statistics", "Withheld"),
        pgettext("statistics", "Total"),
    )


def _row(texts: list[str], records: Counter[Category]) -> ReportRow:
    public = sum(count for category, count in records.items() if category.public)
    withheld = records.total() - public
    return ReportRow((*texts, public, withheld, public + withheld), (public, withheld))


def _by_access(category: Category, count: int) -> tuple[int, int]:
    return (count, 0) if category.public else (0, count)


def _unit(tree: Tree, division: Division) -> Unit:
    return (tree.find(division.key or "") or abort(404))[1]


def _address(collection: str, key: str | None = None) -> str:
    return url_for(".holdings_page", collection=collection, key=key)
