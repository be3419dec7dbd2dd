"""Whenever load or weather arrives, forecast the rest of today again, and have the day's call follow it."""

from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import Any

import pandas as pd
from sqlalchemy import Connection

from ...models import live
from ...models.forecast import readable
from ...models.history import Issue, local_instant
from ...models.load import QUARTER_SECONDS
from ...models.past import Timeline
from ...models.publish import publish
from ..alerts.following import follow
from ..alerts.orders import Dispatcher
from ..config.errors import ServiceError
from ..runner.runtime import Prepared
from ..runner.stage import Moment, Stage, Turn
from ..store import books, calls, forecasts
from ..store.alerts.outbox import stamp
from ..store.inputs.corrections import shaves_between
from ..store.inputs.load import readings_between
from ..store.models import model_in_use
from .refit import current_model, fingerprint

DAY = timedelta(days=1)


def work(moment: Moment) -> str | None:
    """Besides on news, it is due when an interval has to be settled, and each quarter-hour, to notice silence."""
    if not moment.has_published:
        return None
    zone, now = moment.zone, moment.now
    into_day = now + _notice(moment) - local_instant(moment.today, 0, zone.timezone)
    clock = f"{int(now.timestamp()) // QUARTER_SECONDS} {into_day // timedelta(minutes=zone.demand_minutes)}"
    return f"{clock} {moment.revision} {moment.arrivals.load} {moment.arrivals.weather} {moment.published}"


def run(turn: Turn) -> None:
    runtime, zone, zone_id = turn.runtime, turn.zone, turn.zone_id
    outlooks = []
    for day in _days(turn):
        prepared, now = _prepared(turn, day), runtime.now()
        if prepared is None:
            continue
        with runtime.store.read() as connection:
            state = replace(prepared.state, load_delay=runtime.load_delay(connection, zone))
            readings = _readings(connection, turn, day, now)
        outlooks.append((live.update(state, readings, now), prepared))

    with turn.finish() as connection:
        books.lock_zone(connection, zone_id)
        if any(calls.called_days(connection, zone_id, but=one.date) != its.called_days for one, its in outlooks):
            raise ServiceError("another day was called meanwhile, which may bear on the limits. It will be run again.")
        for outlook, prepared in outlooks:
            follow(
                Dispatcher(connection, runtime.config, zone, zone_id, outlook.date, runtime.now()),
                outlook,
                prepared.missed,
            )


def _notice(moment: Moment) -> timedelta:
    return timedelta(minutes=moment.zone.dispatch.notice_minutes or 0)


def _days(turn: Turn) -> list[date]:
    """Today. Tomorrow too, once the notice reaches its window or, after the day's last issue, any of its hours."""
    moment, today = turn.moment, turn.moment.today
    if moment.now + _notice(moment) < local_instant(today, 1440, turn.zone.timezone):
        return [today]
    with turn.runtime.store.read() as connection:
        call = calls.day_call(connection, turn.zone_id, today + DAY)
        issued = forecasts.issued_for(connection, turn.zone_id, today + DAY)
    is_near = call is not None and call.state in calls.OPEN and call.starts_at <= moment.now + _notice(moment)
    has_last_issue = any(row.issue_minute >= turn.zone.issue_minutes[-1] for row in issued)
    return [today, today + DAY] if is_near or has_last_issue else [today]


def _prepared(turn: Turn, day: date) -> Prepared | None:
    """What is known of a day apart from its own load. It is slow to work out, so it is kept until that changes."""
    runtime, zone, moment, now = turn.runtime, turn.zone, turn.moment, turn.runtime.now()
    with runtime.store.read() as connection:
        called_days = calls.called_days(connection, turn.zone_id, but=day)
    basis = (zone, moment.today, moment.revision, moment.arrivals.weather, called_days)
    kept = runtime.prepared.get(turn.zone_id, {})
    if (old := kept.get(day)) and old.basis == basis and old.made_at <= now:
        return old

    issue = moment.issue if moment.issue.tomorrow == day else Issue(day - DAY, zone.issue_minutes[-1])
    if (parameters := _parameters(turn, day)) is None:
        return None
    timeline = Timeline(turn.history(now))
    state = live.prepare_day(timeline, parameters, issue, zone.forecast, zone.dispatch, called_days, now)
    missed = _missed(turn, state, parameters, called_days)
    if not (zone.charges or zone.resources):
        # It holds on to the zone's whole history, which a fleet has no room for.
        state = replace(state, simulation=None)
    prepared = Prepared(state, called_days, missed, basis, now)
    runtime.prepared[turn.zone_id] = {date: one for date, one in kept.items() if date >= moment.today} | {day: prepared}
    return prepared


def _missed(
    turn: Turn, state: live.DayState, parameters: dict[str, Any], called_days: frozenset[date]
) -> dict[str, Any] | None:
    """The next-day forecast that a day would have had, if all its issues were missed."""
    with turn.runtime.store.read() as connection:
        if turn.moment.issue.tomorrow <= state.date or forecasts.issued_for(connection, turn.zone_id, state.date):
            return None
    assert state.simulation is not None
    made = publish(parameters, state.simulation.past, turn.zone.forecast, turn.zone.dispatch, called_days, None)
    issue = {"model": made.forecast.model, "issued_at": stamp(turn.runtime.now()), "degraded": made.forecast.degraded}
    return made.rows()[0] | issue


def _parameters(turn: Turn, day: date) -> dict[str, Any] | None:
    """Of the model that made the day's forecast the night before, as in a backtest. Failing that, of today's.

    None if the clock has been set back to before every model. The refit that follows mends that.
    """
    with turn.runtime.store.read() as connection:
        model = model_in_use(connection, turn.zone_id, day - DAY)
        if model is None and model_in_use(connection, turn.zone_id, turn.moment.today) is None:
            return None
    if model and model.fingerprint == fingerprint(turn.zone) and readable(model.parameters):
        return model.parameters
    return current_model(turn, turn.moment.today).parameters


def _readings(connection: Connection, turn: Turn, day: date, now: datetime) -> live.Readings:
    """The day's load so far. A call that nobody has recorded is taken to have shaved the zone's `shave_mw`.

    Otherwise the dip that it makes would read as the peak fizzling out, and end the call.
    """
    zone = turn.zone
    begins, ends = (local_instant(day, minute, zone.timezone) for minute in (0, 1440))
    shaved = [(one.starts_at, one.ends_at, one.mw) for one in shaves_between(connection, turn.zone_id, begins, ends)]
    if rated_mw := zone.dispatch.tariff.shave_mw:
        shaved += [
            (*call.window, rated_mw)
            for call in calls.day_calls(connection, turn.zone_id, day)
            if call.is_firm and not any(start < call.ends_at and call.starts_at < end for start, end, _ in shaved)
        ]
    # A reading that is stamped yesterday may be moved into today, if its clock is wrong.
    load = readings_between(connection, turn.zone_id, begins - DAY / 2, min(ends, now))
    return live.Readings.of(load, pd.DataFrame(shaved, columns=["start", "end", "mw"]))


STAGE = Stage("update", work, run)
