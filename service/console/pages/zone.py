"""One zone: its calls, its month, the reasons for a forecast, and the forms that correct its data."""

from datetime import date, timedelta
from typing import Any

from flask import Blueprint, Response, render_template, request
from flask.typing import ResponseReturnValue
from sqlalchemy import Connection
from werkzeug.exceptions import BadRequest, NotFound

from ...alerts.phrases import replaced_shave, weekday
from ...store import calls
from ...store import console as queries
from ...store.alerts import list_alerts
from ...store.console import Slice
from ...store.forecasts import Forecast, issued_for, week_of
from .. import changes, fleet
from ..access import require_permission
from ..context import visit, zone_link
from ..fleet import DAY, ZoneState
from ..inputs import Date, Input, Month, from_form, from_query
from .charts import month_chart
from .forms import Refusal, submit

ROWS_SHOWN = 8
LEAD_IN = timedelta(days=10)
"""Early in a month, its chart reaches this far back."""
REPORT_POLICY = "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'"
"""A stored report runs nothing, fetches nothing and is not of the console's origin, whoever wrote its row."""

routes = Blueprint("zone", __name__)


class Choice(Input):
    date: Date | None = None
    """The day whose forecast is explained."""
    month: Month | None = None


class Report(Input):
    zone: str


@routes.get("/zones/<name:name>")
def page(name: str, refusal: Refusal | None = None) -> str:
    choice = from_query(Choice)
    with visit().read() as connection:
        state = fleet.one_zone(connection, _named(name))
        week = week_of(connection, state.latest) if state.latest else []
        issues = _issues(connection, state, choice.date)
        newest = Slice(state.id, limit=ROWS_SHOWN)
        facts = {
            **_month(connection, state, week, choice),
            **_call(connection, state, issues),
            "flags": queries.list_days(connection, newest, flagged=True),
            "shaves": queries.list_shaves(connection, newest),
            "bills": queries.list_period_peaks(connection, Slice(state.id, limit=12)),
            "studies": queries.zone_studies(connection, state.id),
            "alerts": list_alerts(connection, zone_id=state.id, until=visit().now, limit=5).entries,
        }
    return render_template(
        "zone.html", state=state, zone=state.zone, week=week, issues=issues, choice=choice, refusal=refusal, **facts
    )


@routes.post("/zones/<name:name>")
def correct(name: str) -> ResponseReturnValue:
    form = request.form.get("form", "")

    def act() -> str:
        require_permission()
        if request.form.get("zone") != _named(name) or form not in ("shaved", "flags"):
            raise BadRequest("This is not one of this page's forms. Reload the page, and try again.")
        if form == "shaved":
            shaved = from_form(changes.Shaved)
            _, replaced = changes.record_shave(shaved)
            if not shaved.mw and not replaced:
                return "That resource has no record in those hours, so nothing was taken back."
            done = f"Recorded {shaved.mw:g} MW shaved" if shaved.mw else "Took back the load shaved in those hours"
            timezone = visit().zone(shaved.zone).timezone
            return " ".join(
                [f"{done} on {weekday(shaved.date)}.", *(replaced_shave(old, timezone) for old in replaced)]
            )
        verdict = from_form(changes.Verdict)
        changes.overrule(verdict)
        done = {"keep": "will be used", "drop": "will be left out", "clear": "is up to the screen again"}
        return f"The load of {weekday(verdict.date)} {done[verdict.verdict]}."

    return submit(form, act, zone_link(_named(name)), lambda refusal: page(name, refusal))


@routes.get("/studies/<kind>")
def study(kind: str) -> Response:
    here = visit()
    zone_id = here.zone_id(here.zone(from_query(Report).zone))
    with here.read() as connection:
        html = queries.study_report(connection, zone_id, kind) if kind.isprintable() else None
    if html is None:
        raise NotFound("This zone has no such study. The daemon makes those switched on under [zones.studies].")
    return Response(html, mimetype="text/html", headers={"Content-Security-Policy": REPORT_POLICY})


def _named(name: str) -> str:
    return name or request.args.get("name", "")


def _issues(connection: Connection, state: ZoneState, day: date | None) -> list[Forecast]:
    """The issues for the day to explain. Unless one is asked for, that is today while its call is still to be met."""
    if day is None and state.latest:
        day = state.today.date if state.today.is_live else state.latest.date
    return [row for row in issued_for(connection, state.id, day) if row.issued_at <= visit().now] if day else []


def _call(connection: Connection, state: ZoneState, issues: list[Forecast]) -> dict[str, Any]:
    """The call for the day that is explained, and its changes."""
    call = calls.day_call(connection, state.id, issues[-1].date) if issues else None
    steps = calls.changes_of(connection, [call.id])[call.id] if call else []
    return {"call": call, "call_changes": [step for step in steps if step.changed_at <= visit().now]}


def _month(connection: Connection, state: ZoneState, week: list[Forecast], choice: Choice) -> dict[str, Any]:
    today = state.today.date
    month = choice.month or (choice.date or today).replace(day=1)
    following = (month + 31 * DAY).replace(day=1)
    first, last = month, following - DAY
    if is_current := first <= today <= last:
        first, last = min(first, today - LEAD_IN), max(last, today + DAY, *(row.date for row in week))
    part = Slice(state.id, first, last)
    issued = reversed(queries.list_forecasts(connection, part, 1, visit().now))
    chart = month_chart(
        first,
        last,
        {row.date: row for row in queries.list_days(connection, part)},
        {row.date: row for row in (*week, *issued)},
        {call.date: call for call in queries.list_calls(connection, part, visit().now) if call.is_firm},
        [row.date for row in queries.list_period_peaks(connection, part)],
        state.latest.details if state.latest and is_current else {},
        state.zone.capacity_mw,
    )
    earliest = queries.first_day(connection, state.id)
    return {
        "chart": chart,
        "month": month,
        "earlier": f"{month - DAY:%Y-%m}" if earliest and earliest < month else None,
        "later": f"{following:%Y-%m}" if following <= today else None,
    }
