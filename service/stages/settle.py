"""Which days set each finished period's bill, and whether they were called. It follows every revision of the load."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from sqlalchemy import Connection

from ...models.dispatch import DispatchSettings, Span, outcomes
from ...models.dispatch.metered import missing_days
from ...models.history import History
from ...models.load import epoch_seconds, interval_means
from ...models.past import Past
from ...models.screened import shaved_means
from ..store import verification
from ..store.calls import Call, Window
from ..store.verification import PeriodPeak

LATE_LOAD = timedelta(days=14)
"""How long after its end the counters wait for a period's missing days, since they cannot take an outcome back."""


@dataclass(frozen=True)
class Settled:
    peak: PeriodPeak
    awaits_load: bool


def settle(
    past: Past, history: History, calls: Sequence[Call], settings: DispatchSettings, since: date
) -> list[Settled]:
    """The peaks of the finished periods from `since`. A call counts from the moment that the operators were told."""
    timezone, found = past.site.timezone, []
    for outcome in outcomes(past, {}, settings, since):
        day, period = outcome.peak_date, Span(outcome.start, outcome.end)
        interval = _peak_interval(history, Window.of_hours(day, outcome.peak_hour, outcome.peak_hour + 1, timezone))
        told = [call for call in calls if call.date == day and call.called_at and call.called_at < interval.ends_at]
        shaved = any(call.run.covers(interval) for call in told)
        lacks_days = missing_days(past, settings.tariff.periods, period).any()
        peak = PeriodPeak(day, period.start, period.end, outcome.peak_mw, bool(told), shaved)
        found.append(Settled(peak, bool(lacks_days) and past.issue.day < period.end + LATE_LOAD))
    return found


def _peak_interval(history: History, hour: Window) -> Window:
    """The highest demand interval of an hour, with any shave added back. Readings that are longer make several tie."""
    site, length = history.site, timedelta(minutes=history.site.demand_minutes)
    if hour.ends_at - hour.starts_at == length:
        return hour
    load = history.load[hour.starts_at : hour.ends_at - timedelta(seconds=1)]
    intervals = interval_means(load, site.timezone, site.demand_minutes)
    mw = intervals["mw"] + shaved_means(history.shaved, epoch_seconds(intervals["start"]), length.seconds)
    highest = [start.to_pydatetime() for start in intervals["start"][mw == mw.max()]]
    return Window(highest[0], highest[-1] + length) if highest else hour


def save_settled(connection: Connection, zone_id: int, settled: Sequence[Settled], today: date) -> None:
    """Periods that were settled under another tariff's calendar stay as they are."""
    stored = verification.settled_peaks(connection, zone_id)
    spans = {(each.peak.period_start, each.peak.period_end) for each in settled}
    kept = [old for old in stored if (old.period_start, old.period_end) not in spans and old.period_end < today]
    fresh = [each for each in settled if not any(_overlap(each.peak, old) for old in kept)]
    peaks = [*kept, *(each.peak for each in fresh)]
    if set(peaks) != set(stored):
        verification.replace_peaks(connection, zone_id, peaks)
    verification.count_peaks(connection, zone_id, [each.peak for each in fresh if not each.awaits_load])


def _overlap(one: PeriodPeak, other: PeriodPeak) -> bool:
    return one.period_start <= other.period_end and other.period_start <= one.period_end
