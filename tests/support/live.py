"""A day made by hand, and a way to live through it."""

from datetime import UTC, date, datetime, timedelta

import numpy as np

from peakward.models.curve import DayCurve
from peakward.models.dispatch import DispatchSettings, Rivals
from peakward.models.dispatch.metered import PeakToBeat
from peakward.models.draws import PATHS
from peakward.models.history import local_instant
from peakward.models.live import DayState, Readings, step
from peakward.models.live.day import bars_of
from peakward.models.live.intervals import Intervals
from support.dispatch import hump

ZONE, TODAY = "America/Chicago", date(2022, 7, 19)
CURVE = 100 * hump(16, 4)
_APART = np.abs(np.subtract.outer(np.arange(24), np.arange(24)))
CORRELATION = 0.99 * np.exp(-((_APART / 9) ** 1.5)) + 0.01 * np.eye(24)


def at(hour, day=TODAY):
    return local_instant(day, round(60 * hour), ZONE)


def day_of(median=CURVE, *, earlier=(100.0,), later=None, minutes=60, day=TODAY, limit=None, sd=0.04, **settings):
    """`earlier` holds the period's top days so far, and `later` draws of the highest day to come."""
    settings = DispatchSettings.model_validate(settings)
    periods, blank = settings.tariff.periods, np.zeros(24)
    covariance = CORRELATION * np.outer(sd * median, sd * median)
    curve = DayCurve(day, median, covariance, blank, median.max(), False)
    intervals = Intervals.of(curve, ZONE, minutes)
    before, after = np.full((2, periods.top_days, PATHS), -np.inf)
    before[: len(earlier)] = np.array(earlier)[:, None]
    after[0] = -np.inf if later is None else later
    rivals = Rivals(curve.paths().max(axis=1), before, after)
    leaders = tuple(PeakToBeat(mw, day - timedelta(days=back + 1)) for back, mw in enumerate(earlier))
    counted = periods.hours[intervals.wall_hours]
    return DayState(day, None, settings, intervals, counted, leaders, rivals, bars_of(rivals), limit)


def readings_of(mw, minutes=60, day=TODAY, shaved=0.0):
    """Consecutive readings from midnight. NaN is a reading that never came."""
    mw = np.asarray(mw, dtype=float)
    starts, came = int(at(0, day).timestamp()) + 60 * minutes * np.arange(len(mw)), np.isfinite(mw)
    return Readings(starts[came], starts[came] + 60 * minutes, mw[came], (shaved + np.zeros(len(mw)))[came])


def random_loads(count, seed=0, median=CURVE, sd=0.04):
    """Days that come from the distribution of `day_of`."""
    noise = np.random.default_rng(seed).standard_normal((count, 24)) @ np.linalg.cholesky(CORRELATION).T
    return median * (1 + sd * noise)


def live_through(state, readings, call=None, override=None, hours=(0, 24), every=60):
    """Each (time, call) at which the plan or the operator changed the call, and the call as it was left."""
    changes = []
    for second in range(*(int(at(hour, state.date).timestamp()) for hour in hours), 60 * every):
        now = datetime.fromtimestamp(second, UTC)
        taken = step(state, readings, call, override, now)
        call = taken.call
        if taken.reason:
            changes.append((now, call))
    return changes, call
