"""The Today view, and the week ahead below it."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

from sqlalchemy import Connection

from ....models.history import local_instant
from ...config.schema import Zone
from ...store.calls import Call, day_calls
from ...store.curves import LAST_LEAD, newest_curves
from ...store.forecasts import Forecast, week_of
from ...store.updates import Update, newest_updates
from ..context import visit
from ..fleet import DAY, ZoneState
from ..today import Today
from ..trace import Point, Range, instant, ranges_of, read_trace
from .load_chart import Plot, plot

JOINED = timedelta(hours=2)
"""The band starts from the newest reading, unshaved, unless its own first point comes this much later."""


@dataclass(frozen=True)
class Week:
    days: list[Forecast]
    plot: Plot | None


def facts(connection: Connection, state: ZoneState) -> dict[str, Any]:
    today = Today(state, visit().now)
    return {
        "today": today,
        "plot": today_plot(connection, today),
        "actions": state.today.actions(today.now),
        "suppliers": supplier_updates(connection, state.zone, state.today.date),
        "week": _week(connection, today),
    }


def today_plot(connection: Connection, today: Today) -> Plot:
    """The rest of the day comes from its newest update or, without one, from the newest issue."""
    state, now, day = today.state, today.now, today.state.today.date
    trace, update = read_trace(connection, state.zone, day), state.update
    metered, restored, present, unshaved = list(trace.metered), list(trace.restored), None, None
    if (reading := state.reading) and reading.ends_at > local_instant(day, 0, state.zone.timezone):
        present = Point(reading.starts_at + (reading.ends_at - reading.starts_at) / 2, reading.mw)
        unshaved = Point(present.at, reading.mw + trace.shaved_mw(reading.starts_at, reading.ends_at))
        if not metered or present.at > metered[-1].at:
            metered, restored = [*metered, present], [*restored, unshaved] if restored else []
    day_ahead = ranges_of(newest_curves(connection, [state.id], day, day, now, lead=1).values())
    ranges = _ranges(update) if update else ranges_of(newest_curves(connection, [state.id], day, day, now).values())
    ahead = [each for each in ranges if not metered or each.at > metered[-1].at]
    if ahead and unshaved and ahead[0].at - unshaved.at < JOINED and today.load_trouble != "suspect":
        ahead.insert(0, Range(unshaved.at, unshaved.mw, unshaved.mw, unshaved.mw))
    return plot(
        state.zone,
        day,
        day,
        band=ahead,
        earlier=day_ahead if metered else (),
        metered=metered,
        restored=restored,
        present=present,
        now=now,
        to_beat=today.peak_to_beat and today.peak_to_beat.mw,
        calls=shown_calls(day_calls(connection, state.id, day), now),
        chances=_chances(update, now) if update else (),
    )


def supplier_updates(connection: Connection, zone: Zone, day: date) -> dict[str, Update]:
    """By name, the day's newest update of each zone whose peak this one is billed on."""
    ids = {name: visit().zone_id(visit().zone(name)) for name in zone.bill.suppliers}
    found = newest_updates(connection, list(ids.values()), [day], visit().now) if ids else {}
    return {name: found[key, day] for name, key in ids.items() if (key, day) in found}


def shown_calls(calls: list[Call], now: datetime) -> list[Call]:
    return [call for call in calls if call.made_at <= now and call.state_at(now) != "withdrawn"]


def _ranges(update: Update) -> list[Range]:
    each, half = update.intervals(), update.interval_seconds / 2
    rows = zip(each.starts.tolist(), each.q10.tolist(), each.q50.tolist(), each.q90.tolist(), strict=True)
    return [Range(instant(start + half), *mw) for start, *mw in rows]


def _chances(update: Update, now: datetime) -> list[tuple[datetime, datetime, float]]:
    """Of the intervals that have not ended."""
    each, length = update.intervals(), timedelta(seconds=update.interval_seconds)
    chances = zip(map(instant, each.starts.tolist()), each.chances.tolist(), strict=True)
    return [(start, start + length, chance) for start, chance in chances if start + length > now]


def _week(connection: Connection, today: Today) -> Week:
    state, first = today.state, today.state.tomorrow.date
    days = [row for row in week_of(connection, state.latest) if row.date >= first] if state.latest else []
    curves = newest_curves(connection, [state.id], first, first + LAST_LEAD * DAY, today.now)
    if not days or not curves:
        return Week(days, None)
    last, to_beat = days[-1].date, today.peak_to_beat
    period = state.zone.rules.tariff.periods.period(state.today.date)
    return Week(
        days,
        plot(
            state.zone,
            first,
            last,
            band=ranges_of(curve for curve in curves.values() if curve.date <= last),
            to_beat=to_beat.mw if to_beat and period and period.end >= first else None,
            to_beat_until=period.end if period else None,
            calls=shown_calls([state.tomorrow.call] if state.tomorrow.call else [], today.now),
        ),
    )
