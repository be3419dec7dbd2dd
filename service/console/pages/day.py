"""One day: what was forecast and why, what was called, and what happened."""

from datetime import date, datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection

from ....models.plans import in_words
from ...store import calls
from ...store import console as queries
from ...store.calls import Call, Change
from ...store.console import Slice
from ...store.curves import newest_curves
from ...store.forecasts import issued_for
from ...store.plans import day_plan
from ...store.updates import day_updates
from ..context import visit
from ..fleet import DAY, ZoneState
from ..inputs import Date, Input, from_query
from ..times import window
from ..trace import ranges_of, read_trace
from .formats import overridden
from .load_chart import plot
from .today import shown_calls


class Choice(Input):
    date: Date | None = None


class Step(NamedTuple):
    """An entry in the day's log."""

    at: datetime
    what: str
    operator: str | None
    reason: str


def facts(connection: Connection, state: ZoneState) -> dict[str, Any]:
    day, now = from_query(Choice).date or state.today.date, visit().now
    part = Slice(state.id, day, day)
    issues = [row for row in issued_for(connection, state.id, day) if row.issued_at <= now]
    forecast = issues[-1] if issues else queries.newest_words(connection, [state.id], [day], now).get((state.id, day))
    curve = newest_curves(connection, [state.id], day, day, now, lead=1).get((state.id, day))
    made, trace = calls.day_calls(connection, state.id, day), read_trace(connection, state.zone, day)
    shown, earliest = shown_calls(made, now), queries.first_day(connection, state.id)
    return {
        "day": day,
        "forecast": forecast,
        "issues": issues,
        "hours": curve.hours() if curve else [],
        "trace": trace,
        "calls": shown,
        "steps": [step for step in _steps(connection, state, day, made) if step.at <= now],
        "ran": _ran(connection, state, day, any(call.is_firm for call in shown)),
        "suppliers": {name: read_trace(connection, visit().zone(name), day).peak for name in state.zone.bill.suppliers},
        "updates": day_updates(connection, state.id, day, now),
        "outcome": next(iter(queries.list_days(connection, part)), None),
        "bill": next(iter(queries.list_period_peaks(connection, part)), None),
        "plot": plot(
            state.zone,
            day,
            day,
            band=ranges_of([curve] if curve else []),
            metered=trace.metered,
            restored=trace.restored,
            now=now if day == state.today.date else None,
            to_beat=forecast.details.get("peak_to_beat_mw") if forecast else None,
            calls=shown,
        ),
        "actions": state.tomorrow.actions(now) if day == state.tomorrow.date else (),
        "earlier": day - DAY if earliest and earliest < day else None,
        "later": day + DAY if day < state.today.date + 7 * DAY else None,
    }


def _ran(connection: Connection, state: ZoneState, day: date, is_called: bool) -> list[str]:
    """Each resource's output as it was last planned, without what a battery had to hold beforehand."""
    stored, bill = day_plan(connection, state.id, day), state.zone.bill
    lines = in_words(bill.sized, stored.plan) if stored else {}
    names = [each.name for each in (bill.resources if is_called else bill.batteries) if each.mw]
    return [name + lines[name].removeprefix(name).partition(";")[0] for name in names if name in lines]


def _steps(connection: Connection, state: ZoneState, day: date, made: list[Call]) -> list[Step]:
    """An override stands in for the change that it made, and is listed even if it made none."""
    timezone, overrides = state.zone.timezone, calls.overrides_of(connection, state.id, day)
    steps = []
    for changes in calls.changes_of(connection, [call.id for call in made]).values():
        for before, change in zip([None, *changes], changes, strict=False):
            if not (change.operator and change.changed_at in {each.made_at for each in overrides}):
                what = f"{_named(before, change)}, {window(*change.window, timezone)}"
                steps.append(Step(change.changed_at, what, change.operator, change.reason))
    steps += [Step(each.made_at, overridden(each, timezone), each.operator, each.reason) for each in overrides]
    return sorted(steps, key=lambda step: step.at)


def _named(before: Change | None, change: Change) -> str:
    if before is None or before.state != change.state or before.window == change.window:
        return change.state.capitalize()
    return (
        "Moved"
        if before.starts_at != change.starts_at
        else "Shortened"
        if change.ends_at < before.ends_at
        else "Extended"
    )
