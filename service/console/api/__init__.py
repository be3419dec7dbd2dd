"""`/api/v1`: the console's facts as JSON and CSV. A route's docstring is its entry in the index."""

from dataclasses import asdict
from typing import Any

from flask import Response
from pydantic import Field

from ...reports.published import public_call, public_forecast
from ...store import console as queries
from ...store.alerts import find_alert, list_alerts
from ...store.calls import changes_of
from ...store.curves import curve_scores
from ...store.forecasts import latest_forecasts, week_of
from .. import changes, fleet
from ..context import link, visit
from ..inputs import AlertKind, AlertNumber, Dates, Search
from . import bills, curves, data, shapes, today  # noqa: F401 (their routes join the others on import)
from .framing import INDEX, Listing, OfZone, Paged, listed, paged, route, routes

__all__ = ["routes"]


class Zones(Paged):
    q: Search = ""


class Forecasts(Dates, OfZone):
    lead: int = Field(default=1, ge=1, le=7)


class History(Dates, OfZone):
    flagged: bool = False


class Calls(Dates, OfZone):
    pass


class Alerts(Listing):
    zone: str | None = None
    kind: AlertKind | None = None
    open: bool = False
    before: AlertNumber | None = None


@route("GET", "")
def index() -> dict[str, Any]:
    """This list."""
    return {"routes": [entry | {"path": link(entry["path"])} for entry in INDEX]}


@route("GET", "/zones")
def zones(given: Zones) -> Response:
    """Each zone's calls for today and tomorrow, its troubles and its bound's record."""
    with visit().read() as connection:
        states = fleet.survey(connection, given.cut(fleet.matching(given.q)))
        fleet.complete(connection, states)
    items = [shapes.zone(state) for state in states]
    return paged(given, "zones", items, shapes.ZONE_COLUMNS, shapes.zone_row)


@route("GET", "/zones/<name:name>")
def zone(name: str) -> dict[str, Any]:
    """One zone, with its week's outlook, its curve's errors, sources, stages and planning studies."""
    with visit().read() as connection:
        state = fleet.one_zone(connection, name)
        week = week_of(connection, state.latest) if state.latest else []
        studies, scores = queries.zone_studies(connection, state.id), curve_scores(connection, state.id)
    outlook = [public_forecast(name, row) for row in week]
    return shapes.zone(state) | {
        "outlook": outlook,
        "curve_scores": scores and asdict(scores),
        **shapes.status(state),
        "studies": [s._asdict() for s in studies],
    }


@route("GET", "/forecasts/latest")
def latest(given: OfZone) -> Response:
    """The latest next-day forecast of each zone that has one."""
    here = visit()
    chosen = given.zones()
    with here.read() as connection:
        found = latest_forecasts(connection, here.now)
    rows = [(each.name, row) for each in chosen if (row := found.get(here.zone_id(each)))]
    return paged(given, "forecasts", [public_forecast(*row) for row in given.cut(rows)], shapes.FORECAST_COLUMNS)


@route("GET", "/forecasts")
def forecasts(given: Forecasts) -> Response:
    """Every published forecast at one lead, zone by zone and newest first."""
    with visit().read() as connection:
        rows = queries.list_forecasts(connection, given.part(given.first, given.last), given.lead, visit().now)
        names = queries.zone_names(connection)
    items = [public_forecast(names[row.zone_id], row) for row in rows]
    return paged(given, "forecasts", items, shapes.FORECAST_COLUMNS)


@route("GET", "/calls")
def calls(given: Calls) -> Response:
    """Every call with each of its changes, zone by zone and newest first."""
    here = visit()
    with here.read() as connection:
        rows = queries.list_calls(connection, given.part(given.first, given.last), here.now)
        names = queries.zone_names(connection)
        steps = changes_of(connection, [call.id for call in rows]) if given.format == "json" else {}
    timezones = {each.name: each.timezone for each in here.config.zones}
    items = [
        public_call(names[call.zone_id], timezones.get(names[call.zone_id]), call, here.now)
        | {"changes": [step._asdict() for step in steps.get(call.id, ())]}
        for call in rows
    ]
    return paged(given, "calls", items, shapes.CALL_COLUMNS)


@route("GET", "/history")
def history(given: History) -> Response:
    """Each finished day's peak and flag, beside the forecast that it was scored against."""
    with visit().read() as connection:
        rows = queries.list_days(connection, given.part(given.first, given.last), given.flagged)
        names = queries.zone_names(connection)
    items = [shapes.of_zone(names[row.zone_id], row, shapes.DAY_COLUMNS) for row in rows]
    return paged(given, "history", items, shapes.DAY_COLUMNS)


@route("GET", "/alerts")
def alerts(given: Alerts) -> Response:
    """Alerts, newest first, with their delivery to each channel."""
    here = visit()
    with here.read() as connection:
        page = list_alerts(
            connection,
            zone_id=here.chosen_id(given.zone),
            kinds=[given.kind] if given.kind else (),
            open_at=here.now if given.open else None,
            until=here.now,
            before=given.before,
            limit=given.size,
        )
    following = {"before": page.next_before} if page.next_before else None
    items = [entry.public() for entry in page.entries]
    return listed(given, "alerts", items, following, shapes.ALERT_COLUMNS, shapes.alert_row)


@route("GET", "/alerts/<id>")
def alert(id: str) -> dict[str, Any]:
    """One alert."""
    with visit().read() as connection:
        return find_alert(connection, id).public()


@route("POST", "/alerts/<id>/acknowledge")
def acknowledge(id: str, given: changes.Named) -> dict[str, Any]:
    """Acknowledge an alert. The first name and time are kept."""
    return changes.acknowledge(id, given.name).public()


@route("GET", "/shaved")
def shaves(given: OfZone) -> Response:
    """The recorded shaved load."""
    with visit().read() as connection:
        rows = queries.list_shaves(connection, given.part())
        names = queries.zone_names(connection)
    items = [shapes.of_zone(names[row.zone_id], row, shapes.SHAVE_COLUMNS) for row in rows]
    return paged(given, "shaved", items, shapes.SHAVE_COLUMNS)


@route("POST", "/shaved")
def record_shave(given: changes.Shaved) -> dict[str, Any]:
    """Record the mean MW that a call shaved. It replaces its resource's records that it overlaps; 0 removes them."""
    shave, replaced = changes.record_shave(given)
    values = (given.zone, shave.start, shave.end, shave.mw, shave.note, visit().now, shave.resource)
    gone = [shapes.of_zone(given.zone, old, shapes.SHAVE_COLUMNS) for old in replaced]
    return dict(zip(shapes.SHAVE_COLUMNS, values, strict=True)) | {"replaced": gone}


@route("POST", "/flags")
def overrule(given: changes.Verdict) -> dict[str, Any]:
    """Keep or drop a day's load whatever the screen says, or clear that verdict."""
    changes.overrule(given)
    return dict(given)
