"""Days to plan, with every path stated by the test."""

from datetime import date, timedelta
from types import SimpleNamespace

import numpy as np
import pandas as pd

from peakward.models.bills import Meter, Quarters
from peakward.models.dispatch import Periods
from peakward.models.draws import PATHS
from peakward.models.history import Issue, Site, local_instant
from peakward.models.plans import Latest, Planner
from support.bills import CLOCK

DAY = timedelta(days=1)
TODAY = date(2023, 6, 20)
OWN = {"demand_charge_per_kw": 4}
TRANSMISSION = {"name": "transmission", "peak_of": "supplier", "demand_charge_per_kw": 12}


def hours(peaks, usual=10.0):
    """A day's 24 loads: `usual`, but for the hours in `peaks`."""
    return np.array([peaks.get(hour, usual) for hour in range(24)], dtype=float)


def at(hour, day=TODAY):
    return local_instant(day, round(60 * hour), CLOCK)


class Future:
    """Stands in for a `Simulation`: a day's paths, the flat load of all earlier days, and each later day's peak."""

    def __init__(self, paths, earlier=10.0, later=1.0, day=TODAY, periods=None, clock=CLOCK):
        self.site, self.day, self.periods = Site(clock, "US"), day, periods or Periods()
        self.past = SimpleNamespace(issue=Issue(day - DAY, 1440), site=self.site, holiday=lambda _: False, sound=True)
        self.forecast = SimpleNamespace(days=[SimpleNamespace(sigma=1.0, quantiles={"q50": np.max(paths)})])
        self._hours, self._later = np.broadcast_to(paths, (PATHS, 24)), later
        index = pd.date_range(day - 400 * DAY, day, freq="15min", tz=clock, inclusive="left")
        self.meter = Meter(self.site, Quarters.of(pd.Series(earlier(index) if callable(earlier) else earlier, index)))

    def hours(self, _):
        return self._hours

    def paths(self, period):
        peaks, row = np.ones((len(period), PATHS)), (self.day - period.start).days
        peaks[row], peaks[row + 1 :] = self._hours.max(axis=1), self._later
        return np.log(peaks)


def planned(bill, future, supplier=None, hour=0, paths=None, doubtful=False, **state):
    """The plan made at an hour of the future's day."""
    planner = Planner(bill, future, {"supplier": supplier} if supplier else {})
    suppliers = {"supplier": Latest(supplier.meter)} if supplier else {}
    paths = None if paths is None else np.broadcast_to(paths, (PATHS, np.shape(paths)[-1]))
    return planner.plan(at(hour, future.day), Latest(future.meter, paths, doubtful), suppliers, **state)


def by_hour(plan, resource):
    return plan.mw[resource].reshape(-1, 4).mean(axis=1)


def running(plan, resource):
    """The hours with some output, and its MW."""
    return {hour: round(float(mw), 3) for hour, mw in enumerate(by_hour(plan, resource)) if mw > 0}
