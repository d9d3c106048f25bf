"""異動紀錄: the loads, what each changed, a record's own past, and undoing."""

from functools import cache
from itertools import chain, islice

from flask import abort, render_template, request
from flask.typing import ResponseReturnValue

from loaders.pipeline.differences import FEED, differences
from loaders.pipeline.tree import Tree
from provider.context import current_home
from provider.web.paging import asked_page
from provider.web.staff import job_pages, wording
from provider.web.staff.gate import given, route
from provider.web.staff.records import tree_of
from store import history
from store.history import Change
from store.jobs import Json

_PAGE = 50


@route("/history", "manage")
def load_list() -> ResponseReturnValue:
    before = min(max(request.args.get("before", 2**31 - 1, int), 0), 2**31 - 1)
    with current_home().store.reading() as connection:
        loads = history.recent_loads(connection, _PAGE + 1, before)
    return render_template("staff/history.html", loads=loads[:_PAGE], more=len(loads) > _PAGE)


@route("/history/<int:load_id>", "manage", "GET", "POST")
def load_page(load_id: int) -> ResponseReturnValue:
    """A POST begins the preview of its undoing."""
    with current_home().store.reading() as connection:
        if not (load := history.get_load(connection, load_id)):
            abort(404)
        if request.method != "POST":
            start = (asked_page() - 1) * _PAGE
            changes = chain.from_iterable(history.changes_of_load(connection, load_id))
            tree = cache(lambda name: tree_of(connection, name))
            found = list(islice(changes, start, start + _PAGE + 1))
            lines = [_line(tree(each.unit.collection), each) for each in found[:_PAGE]]
            opened = list(islice(history.opened_by(connection, load_id), start, start + _PAGE + 1))
            return render_template(
                "staff/load.html",
                load=load,
                lines=lines,
                opened=opened[:_PAGE],
                more=max(len(found), len(opened)) > _PAGE,
                page=asked_page(),
            )
    title = f"#{load.id} {wording.load_subject(load.summary)}"
    return job_pages.begin({"kind": "undo", "load": load.id, "title": title})


@route("/catalogue/<collection>/history", "manage")
def unit_history(collection: str) -> ResponseReturnValue:
    with current_home().store.reading() as connection:
        tree = tree_of(connection, collection)
        stored, unit = tree.find(given("key")) or abort(404)
        past = [
            (history.get_load(connection, change.load_id), _line(tree, change))
            for change in history.changes_of_unit(connection, stored)
        ]
    return render_template("staff/unit_history.html", unit=unit, past=past)


def _line(tree: Tree, change: Change) -> Json:
    """In the shape of a preview's lines."""
    fields = [each[2:] for each in differences(tree, change)] if change.before else []
    shown = change.unit if change.unit.fields != "{}" else None
    shown = shown or change.unit._replace(fields=(change.before or change.after).fields)
    return {
        "collection": change.unit.collection,
        "key": change.unit.key,
        "name": tree.unit(shown).name,
        "added": not change.before,
        "withdrawn": any(name == FEED and not new for name, _, new in fields),
        "fields": [each for each in fields if each[0] != FEED],
    }
