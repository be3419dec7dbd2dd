"""The operator's last word. Each of Today's buttons leads to a form that asks for a name and a reason."""

from datetime import datetime, timedelta
from typing import Any

from flask import request
from sqlalchemy import Connection
from werkzeug.exceptions import BadRequest

from ....models.history import local_instant
from ...config.schema import Zone
from ...store.calls import Action, Window
from .. import changes
from ..context import visit
from ..fleet import DAY, DayState, ZoneState
from ..inputs import Date, Input, from_form, from_query
from ..today import Today

HOUR = timedelta(hours=1)
DONE = {"force": "The call is forced.", "hold": "The hold is on.", "extend": "The call is extended."}


class Choice(Input):
    action: Action = "force"
    date: Date | None = None


def facts(connection: Connection, state: ZoneState) -> dict[str, Any]:
    now, choice = visit().now, from_query(Choice)
    day = next((each for each in state.days if each.date == (choice.date or state.today.date)), None)
    if day is None:
        raise BadRequest("Only today's call and tomorrow's can be overruled.")
    start, until = _suggested(choice.action, day, state.zone, now)
    return {
        "today": Today(state, now),
        "day": day,
        "action": choice.action,
        "is_allowed": choice.action in day.actions(now) or request.method == "POST",
        "start": start,
        "until": min(until, local_instant(day.date + DAY, 0, state.zone.timezone)),
    }


def _suggested(action: Action, day: DayState, zone: Zone, now: datetime) -> tuple[datetime | None, datetime]:
    """The times that the form starts with. A call that is forced for today starts now."""
    call, forecast = day.call, day.forecast
    if action == "extend" and call:
        return None, call.ends_at + HOUR
    if now < local_instant(day.date, 0, zone.timezone):
        hours = forecast.hours if forecast and forecast.lead == 1 else (12, 12 + zone.dispatch.window_hours)
        return call.window if call else Window.of_hours(day.date, *hours, zone.timezone)
    if action == "force":
        return None, now + HOUR * zone.dispatch.window_hours
    return None, max(now, call.starts_at if call else now) + HOUR


def act() -> str:
    override = changes.override_call(from_form(changes.Overriding))
    return f"{DONE.get(override.kind, 'The call is stopped.')} It is logged under {override.operator}."
