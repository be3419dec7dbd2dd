"""Whenever load or weather arrives, forecast the rest of today again, and have the day's call follow it."""

from datetime import date, timedelta

from ...models.history import local_instant
from ...models.load import QUARTER_SECONDS
from ..alerts.following import follow
from ..alerts.orders import Dispatcher
from ..config.errors import ServiceError
from ..runner.stage import Moment, Stage, Turn
from ..store import calls, forecasts, updates
from ..store.inputs.load import readings_between
from ..store.zones import lock_zone
from .outlooks import DAY, follow_day


def work(moment: Moment) -> str | None:
    """Besides on news, it is due when an interval has to be settled, and each quarter-hour, to notice silence."""
    if not moment.has_published:
        return None
    zone, now = moment.zone, moment.now
    into_day = now + _notice(moment) - local_instant(moment.today, 0, zone.timezone)
    clock = f"{int(now.timestamp()) // QUARTER_SECONDS} {into_day // timedelta(minutes=zone.demand_minutes)}"
    # An issue is news only once its day is being followed.
    issue = moment.published if now + _notice(moment) >= local_instant(moment.issue.day, 1440, zone.timezone) else ""
    return f"{clock} {moment.revision} {moment.arrivals.load} {moment.arrivals.weather} {issue}"


def run(turn: Turn) -> None:
    runtime, zone, zone_id = turn.runtime, turn.zone, turn.zone_id
    days = [*_days(turn), *_overtaken(turn)]
    outlooks = [(one.outlook, one.prepared) for day in days if (one := follow_day(turn, day))]
    with turn.finish() as connection:
        lock_zone(connection, zone_id)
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


def _overtaken(turn: Turn) -> list[date]:
    """Yesterday, if load of it that came after its last update is above its peak to beat, and so may be a new peak."""
    yesterday, now = turn.moment.today - DAY, turn.moment.now
    begins, ends = (local_instant(yesterday, minute, turn.zone.timezone) for minute in (0, 1440))
    with turn.runtime.store.read() as connection:
        last = updates.newest_updates(connection, [turn.zone_id], [yesterday], now).get((turn.zone_id, yesterday))
        if last is None or last.peak_to_beat_mw is None or last.load_at == ends:
            return []
        late = readings_between(connection, turn.zone_id, last.load_at or begins, now)
    return [yesterday] if (late["mw"][late["end"] <= ends] > last.peak_to_beat_mw).any() else []


STAGE = Stage("update", work, run)
