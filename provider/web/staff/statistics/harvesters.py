"""Statistics of which harvesters visited, when, and whether they finished."""

from collections import defaultdict
from datetime import date, datetime, timedelta

from flask import abort, request
from flask.typing import ResponseReturnValue

from mappings.translation import Message
from provider.oai.visit_log import KEPT_DAYS, SECOND, Query, Visit, current_visit_log
from provider.web.language import gettext, pgettext, translate
from provider.web.paging import asked_page
from provider.web.staff import labels
from provider.web.staff.auth import route
from provider.web.staff.statistics import tables
from provider.web.staff.statistics.tables import PAGE_ROWS, ReportRow, ReportTable

_PERIODS = (7, 30, 90, KEPT_DAYS)
_MOST_DAILY_COLUMNS = 31
_RECORD_LISTS = ("ListRecords", "ListIdentifiers")
# Each outcome's label and CSS class. An outcome not listed here is an OAI-PMH error code.
_OUTCOMES = {
    "finished": (Message("visit", "Finished"), "success"),
    "under way": (Message("visit", "Under way"), "muted"),
    "stopped": (Message("visit", "Stopped early"), "warning"),
}


@route("/statistics/harvesters", "manage")
def harvesters_page() -> ResponseReturnValue:
    if (days := request.args.get("days", 30, int)) not in _PERIODS:
        abort(404)
    first_day = date.today() - timedelta(days - 1)
    visits = [visit for visit in current_visit_log().recent(days) if _day(visit) >= first_day]
    shown = [_by_harvester(visits), _over_time(visits, first_day, days), _visits(visits)]
    return tables.respond("harvesters", shown, days=days, periods=_PERIODS)


def _by_harvester(visits: list[Visit]) -> ReportTable:
    by_name: dict[str, list[Visit]] = defaultdict(list)
    for visit in visits:
        by_name[_harvester(visit.query)].append(visit)
    rows = []
    for name, its_visits in by_name.items():
        records = sum(visit.activity.records for visit in its_visits)
        harvests = _harvests(its_visits)
        outcome, tone = _outcome(harvests[0]) if harvests else ("", "")
        cells = (name, _when(its_visits[0].activity.last), len(harvests), records, outcome)
        rows.append(ReportRow(cells, tone=tone))
    headings = [
        pgettext("statistics", "Harvester"),
        gettext("Last seen"),
        pgettext("statistics", "Harvests"),
        gettext("Records sent"),
        gettext("Last harvest"),
    ]
    table = ReportTable("harvesters", gettext("By harvester"), headings, rows)
    if len(rows) > PAGE_ROWS and not tables.wants_csv():
        table.rows = rows[:PAGE_ROWS]
        table.note = gettext("These came last. The CSV file lists them all.")
    return table


def _over_time(visits: list[Visit], first_day: date, days: int) -> ReportTable:
    is_daily = days <= _MOST_DAILY_COLUMNS
    form = "%Y-%m-%d" if is_daily else "%Y-%m"
    periods = (f"{first_day + timedelta(number):{form}}" for number in range(days))
    counts = [
        (f"{_day(visit):{form}}", visit.outcome == "finished", visit.outcome != "finished")
        for visit in _harvests(visits)
    ]
    legend = (pgettext("visit", "Finished"), gettext("Not finished"))
    headings = [
        pgettext("statistics", "Day") if is_daily else gettext("Month"),
        *legend,
        pgettext("statistics", "Total"),
    ]
    rows = tables.summed(counts, periods) if counts else []
    title = pgettext("statistics", "Harvests")
    return ReportTable("harvests", title, headings, rows, legend, over_time=True)


def _visits(visits: list[Visit]) -> ReportTable:
    start = (asked_page() - 1) * PAGE_ROWS
    rows = []
    for visit in visits if tables.wants_csv() else visits[start : start + PAGE_ROWS]:
        query, activity = visit.query, visit.activity
        outcome, tone = _outcome(visit)
        times = (_when(activity.first), _when(activity.last))
        counts = (activity.requests, activity.records)
        rows.append(
            ReportRow((_harvester(query), _asked(query), *times, *counts, outcome), tone=tone)
        )
    headings = [
        pgettext("statistics", "Harvester"),
        gettext("Asked for"),
        gettext("First request"),
        gettext("Last request"),
        gettext("Requests"),
        gettext("Records sent"),
        pgettext("statistics", "Outcome"),
    ]
    more = len(visits) > start + PAGE_ROWS
    return ReportTable("visits", gettext("Visits"), headings, rows, more=more)


def _harvests(visits: list[Visit]) -> list[Visit]:
    return [visit for visit in visits if visit.query.verb in _RECORD_LISTS]


def _harvester(query: Query) -> str:
    name = " · ".join(filter(None, (query.agent, query.contact, query.address)))
    return name or gettext("Not identified")


def _asked(query: Query) -> str:
    arguments = {
        "set": query.spec,
        "from": query.since is not None and _utc(query.since),
        "until": query.until is not None and _utc(query.until),
    }
    given = [f"{name}={value}" for name, value in arguments.items() if value]
    scope = query.scope and f"/oai/{query.scope}"
    return " ".join(filter(None, (query.verb, query.prefix, scope, *given)))


def _outcome(visit: Visit) -> tuple[str, str]:
    if visit.outcome not in _OUTCOMES:
        return visit.outcome, "error"
    label, tone = _OUTCOMES[visit.outcome]
    return translate(label), tone


def _day(visit: Visit) -> date:
    return date.fromtimestamp(visit.activity.last // SECOND)


def _when(microseconds: int) -> str:
    return labels.when(microseconds // SECOND)


def _utc(seconds: int) -> str:
    """Format a `from` or `until` time as UTC, or as plain seconds if it is out of range.

    A resumption token can carry a time that `datetime` cannot represent.
    """
    try:
        return f"{(datetime(1970, 1, 1) + timedelta(seconds=seconds)).isoformat()}Z"
    except OverflowError:
        return str(seconds)
