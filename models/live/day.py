"""All that a day's updates need apart from its own load. It changes only with the weather or with earlier days."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np

from ..dispatch import DispatchSettings, Rivals
from ..dispatch.limits import Limit, tightest_limit
from ..dispatch.metered import PeakToBeat, counted_hours, top_days
from ..dispatch.periods import Periods, Span
from ..dispatch.simulation import Simulation
from ..forecast import DayForecast, ForecastSettings, predict
from ..history import Issue, Ruling
from ..past import Past, Timeline
from .intervals import Intervals

MOST_CARRIED = 0.7
"""The largest share of today's surprise that the highest later day is taken to share."""


@dataclass(frozen=True)
class DayState:
    date: date
    forecast: DayForecast
    """Of the day's peak, without its own load."""
    settings: DispatchSettings
    intervals: Intervals
    counted: np.ndarray
    """Whether each interval can set the bill."""
    leaders: tuple[PeakToBeat, ...]
    """The metered peaks of the period's earlier days that would set the bill if it ended now, highest first."""
    rivals: Rivals | None
    """None on a day that cannot set the bill."""
    bars: np.ndarray
    """Sorted draws of the MW that the day's peak must pass to set the bill."""
    limit: Limit | None
    load_delay: timedelta = timedelta(0)
    simulation: Simulation | None = None
    """The paths of the eve's issue, from which all this was taken."""
    mends: tuple[Ruling, ...] = ()
    """What must be done to the day's raw readings."""
    load_suspect: bool = False
    sound: bool = True
    """Whether the inputs are sound enough for a call or a watch to be withdrawn."""
    made_at: datetime | None = None

    def outdated(self, now: datetime) -> bool:
        """Whether it took the newest load for suspect, and another hour's load may since have cleared that."""
        made_at = self.made_at or now
        return self.load_suspect and made_at.timestamp() // 3600 != now.timestamp() // 3600

    def chance_of(self, peaks: np.ndarray) -> np.ndarray:
        """That the day sets the bill, if its peak comes to each of these."""
        return self.bars.searchsorted(peaks) / len(self.bars)


def prepare_day(
    timeline: Timeline,
    parameters: dict[str, Any],
    issue: Issue,
    forecast_settings: ForecastSettings,
    dispatch_settings: DispatchSettings,
    calls: Collection[date],
    known_at: datetime,
) -> DayState:
    """The day after `issue`, with the weather known at `known_at` and with all the load before the day began.

    `calls` holds the dates that have a firm call. The issue need not have been published.
    """
    timezone = timeline.site.timezone
    if known_at >= Issue(issue.tomorrow, 0).instant(timezone):
        issue = Issue(issue.day, 1440)
    past = timeline.past(issue, known_at)
    simulation = Simulation(past, predict(parameters, past, forecast_settings), dispatch_settings.tariff.periods)
    return day_state(timeline, simulation, dispatch_settings, calls, known_at)


def day_state(
    timeline: Timeline, simulation: Simulation, settings: DispatchSettings, calls: Collection[date], known_at: datetime
) -> DayState:
    """`prepare_day`, for a caller who already has the eve's simulation."""
    past, periods, latest = simulation.past, simulation.periods, timeline.past_at(known_at)
    site, leaders = past.site, _leaders(past, periods)
    if past.cautions and _leaders(past.cautious, periods) != leaders:
        # The chances take an unconfirmed peak to be false, while the peak to beat that is shown stays as metered.
        simulation = Simulation(past.cautious, simulation.forecast, periods)
    intervals = Intervals.of(simulation.curve(1), site.timezone, site.demand_minutes)
    rivals = simulation.rivals(1)
    return DayState(
        date=past.issue.tomorrow,
        forecast=simulation.forecast.days[0],
        settings=settings,
        intervals=intervals,
        counted=periods.hours[intervals.wall_hours] & (rivals is not None),
        leaders=leaders,
        rivals=rivals,
        bars=np.array([np.inf]) if rivals is None else bars_of(rivals),
        limit=None if rivals is None else tightest_limit(simulation, settings, calls),
        load_delay=timeline.load_delay,
        simulation=simulation,
        mends=timeline.load_mends(known_at),
        load_suspect=latest.load_suspect,
        sound=latest.sound,
        made_at=known_at,
    )


def _leaders(past: Past, periods: Periods) -> tuple[PeakToBeat, ...]:
    day = past.issue.tomorrow
    if (period := periods.period(day)) is None or period.start == day:
        return ()
    peaks = counted_hours(past, past.metered_hourly, periods, Span(period.start, past.issue.day)).max(axis=1)
    rows = top_days(peaks, periods.top_days).tolist()
    return tuple(PeakToBeat(float(peaks[row]), period.start + timedelta(days=row)) for row in rows)


def bars_of(rivals: Rivals) -> np.ndarray:
    """`DayState.bars`. A day that comes in high raises the later days with it, and so has further to go.

    If a draw's later peak is `later · (x / own)^β` when the day peaks at x, the day passes it once
    `x > later · (later / own)^(β / (1 − β))`. β is the slope of log later on log own over the draws.
    """
    later, usable = rivals.later.copy(), (rivals.later > 0).all(axis=1) & (rivals.own > 0).all()
    for rank in np.flatnonzero(usable):
        own = np.log(rivals.own) - np.log(rivals.own).mean()
        slope = np.clip(own @ np.log(later[rank]) / (own @ own + 1e-12), 0, MOST_CARRIED)
        later[rank] *= (later[rank] / rivals.own) ** (slope / (1 - slope))
    return np.sort(Rivals(rivals.own, rivals.earlier, later).to_beat)
