"""A zone's day as it is known now, for the update and for any plan that its peak bears on."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from typing import Any

import pandas as pd
from sqlalchemy import Connection

from ...models import live
from ...models.bills import Meter
from ...models.checks.rulings import ruled_load
from ...models.dispatch import Periods
from ...models.dispatch.simulation import Simulation
from ...models.forecast import readable
from ...models.history import Issue, local_instant
from ...models.live.day import day_state
from ...models.live.outlook import LOOK_BACK_SECONDS
from ...models.past import Timeline
from ...models.publish import publish
from ..runner.outputs import added_back
from ..runner.runtime import Prepared
from ..runner.stage import Turn
from ..store import calls, forecasts
from ..store.alerts.outbox import stamp
from ..store.inputs.load import readings_between
from ..store.models import model_in_use
from .refit import current_model, fingerprint

DAY = timedelta(days=1)


@dataclass(frozen=True)
class Followed:
    prepared: Prepared
    readings: live.Readings
    outlook: live.Outlook

    @property
    def simulation(self) -> Simulation:
        """Kept only for a zone that a plan reads."""
        assert self.prepared.state.simulation is not None
        return self.prepared.state.simulation

    def chance_ahead(self, periods: Periods) -> float:
        """That the rest of the day sets a charge which has these rules."""
        for state in self.prepared.other_rules:
            if state.settings.tariff.periods == periods:
                return live.update(state, self.readings, self.outlook.now).chance_ahead
        return self.outlook.chance_ahead


def follow_day(turn: Turn, day: date) -> Followed | None:
    """None while there is no model for the day."""
    prepared, now = _prepared(turn, day), turn.runtime.now()
    if prepared is None:
        return None
    with turn.runtime.store.read() as connection:
        state = replace(prepared.state, load_delay=turn.runtime.load_delay(connection, turn.zone))
        readings = _readings(connection, turn, day, now)
    return Followed(prepared, readings, live.update(state, readings, now))


def _prepared(turn: Turn, day: date) -> Prepared | None:
    """What is known of a day apart from its own load. It is slow to work out, so it is kept until that changes."""
    runtime, zone, moment, now = turn.runtime, turn.zone, turn.moment, turn.runtime.now()
    with runtime.store.read() as connection:
        called_days = calls.called_days(connection, turn.zone_id, but=day)
    issue = moment.issue if moment.issue.tomorrow == day else Issue(day - DAY, zone.issue_minutes[-1])
    # A day's own observations are no part of its state. If the hourly check doubts them, that is a revision.
    weather = moment.arrivals.weather - (moment.arrivals.running_day if day <= moment.today else 0)
    basis = (zone, moment.today, issue, moment.revision, weather, zone.rules.has_limits and called_days)
    kept = runtime.prepared.get(turn.zone_id, {})
    if (old := kept.get(day)) and old.basis == basis and old.made_at <= now and not old.state.outdated(now):
        return old._replace(called_days=called_days)

    if (parameters := _parameters(turn, day)) is None:
        return None
    timeline = turn.timeline(now)
    state = live.prepare_day(timeline, parameters, issue, zone.forecast, zone.rules, called_days, now)
    missed = _missed(turn, state, parameters, called_days)
    meter, other_rules = None, ()
    if state.simulation and (zone.is_planned or zone.name in runtime.config.suppliers):
        meter = Meter.screened(ruled_load(timeline.history.load, state.mends), state.simulation.past.cautious)
        other_rules = tuple(_under_other_rules(turn, timeline, state.simulation, now))
    else:
        # It holds on to the zone's whole history, which a fleet has no room for.
        state = replace(state, simulation=None)
    prepared = Prepared(state, called_days, missed, basis, now, meter, other_rules)
    runtime.prepared[turn.zone_id] = {date: one for date, one in kept.items() if date >= moment.today} | {day: prepared}
    return prepared


def _under_other_rules(turn: Turn, timeline: Timeline, given: Simulation, now: datetime) -> Iterator[live.DayState]:
    seen = [given.periods]
    for zone in turn.runtime.config.zones:
        for charge in zone.charges:
            if (charge.peak_of or zone.name) == turn.zone.name and charge.periods not in seen:
                seen.append(charge.periods)
                simulation = Simulation(given.past, given.forecast, charge.periods)
                yield day_state(timeline, simulation, zone.bill.settings(charge), (), now)


def _missed(
    turn: Turn, state: live.DayState, parameters: dict[str, Any], called_days: frozenset[date]
) -> dict[str, Any] | None:
    """The next-day forecast that a day would have had, if all its issues were missed."""
    with turn.runtime.store.read() as connection:
        if turn.moment.issue.tomorrow <= state.date or forecasts.issued_for(connection, turn.zone_id, state.date):
            return None
    assert state.simulation is not None
    made = publish(parameters, state.simulation.past, turn.zone.forecast, turn.zone.rules, called_days, None)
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
    shaved = [
        (one.starts_at, one.ends_at, one.mw) for one in added_back(connection, zone, turn.zone_id, begins, ends, now)
    ]
    if not zone.is_planned and (rated_mw := zone.dispatch.tariff.shave_mw):
        shaved += [
            (*call.run, rated_mw)
            for call in calls.day_calls(connection, turn.zone_id, day)
            if call.is_firm and not any(start < call.ends_at and call.starts_at < end for start, end, _ in shaved)
        ]
    load = readings_between(connection, turn.zone_id, begins - timedelta(seconds=LOOK_BACK_SECONDS), now)
    return live.Readings.of(load, pd.DataFrame(shaved, columns=["start", "end", "mw"]))
