"""Looking back on finished periods: which peaks were caught, and what that saved."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from ..past import Past
from .metered import billed_demand, counted_days, counted_hours, setting_intervals, top_days
from .periods import DAY, Periods, Span
from .settings import DispatchSettings

Windows = Mapping[date, tuple[int, int]]
"""For each day, the local hours in which to shave; the end is left out."""


@dataclass(frozen=True)
class Outcome:
    """One bill-setting day of the period from `start` to `end`."""

    start: date
    end: date
    peak_date: date
    peak_mw: float
    peak_hour: int
    called: bool
    shaved: bool
    """Called, and with the peak hour inside the window."""


@dataclass(frozen=True)
class Saving:
    """What one way of dispatching came to, in the tariff's currency."""

    calls: int
    avoided_charges: float
    dispatch_costs: float

    @property
    def net(self) -> float:
        return self.avoided_charges - self.dispatch_costs


@dataclass(frozen=True)
class Savings:
    periods: int
    policy: Saving
    daily: Saving
    """A call on every day that counts, in that day's published window."""
    perfect: Saving
    """The days and windows that pay best, chosen with hindsight and free of any limit on calls."""


def outcomes(past: Past, calls: Windows, settings: DispatchSettings, since: date) -> list[Outcome]:
    """The bill-setting days of every period that began on or after `since` and has ended.

    They are found in the restored load, or else a dispatch that worked would move the peak and count as a miss.
    """
    periods, found = settings.tariff.periods, []
    for period, load in _finished(past, periods, since):
        for row, column in zip(*setting_intervals(load, periods.top_days), strict=True):
            day, hour = period.start + int(row) * DAY, int(column)
            start, end = calls.get(day, (0, 0))
            mw = float(load[row, hour])
            found.append(Outcome(period.start, period.end, day, mw, hour, day in calls, start <= hour < end))
    return found


def savings(
    past: Past, windows: Windows, calls: Collection[date], settings: DispatchSettings, since: date
) -> Savings | None:
    """The money saved over the periods that `outcomes` covers; None if the tariff has no prices.

    `windows` holds every forecast day, called or not. Each bill is worked out again from the shaved hours,
    so a call saves only down to the highest hour left unshaved, on that day or another.
    """
    tariff, periods = settings.tariff, settings.tariff.periods
    value, depth, cost = tariff.peak_value, tariff.shave_mw, tariff.dispatch_cost
    if value is None or depth is None or cost is None:
        return None
    per_mw, count, totals = value / depth, 0, np.zeros((3, 2))
    for period, load in _finished(past, periods, since):
        days, peaks = period.days(), load.max(axis=1)
        top = len(top_days(peaks, periods.top_days))
        published = _shaved_peaks(load, np.array([windows.get(day, (0, 0)) for day in days]), depth)
        hours = settings.window_hours
        best = np.min([_shaved_peaks(load, np.array([[h, h + hours]]), depth) for h in range(25 - hours)], axis=0)
        plans = (
            (np.array([day in calls for day in days]), published),
            (np.array([day in windows for day in days]) & counted_days(past, periods, period), published),
            (_best_calls(peaks, best, top, cost / per_mw), best),
        )
        for total, (called, shaved) in zip(totals, plans, strict=True):
            drop = billed_demand(load, top) - billed_demand(np.where(called, shaved, peaks)[:, None], top)
            total += called.sum(), drop * top * per_mw
        count += 1
    return Savings(count, *(Saving(int(made), float(avoided), float(made * cost)) for made, avoided in totals))


def _finished(past: Past, periods: Periods, since: date) -> Iterator[tuple[Span, np.ndarray]]:
    """Each ended period that has any load, with its restored hours."""
    last = past.issue.day if past.issue.minute >= 1440 else past.issue.day - DAY
    for period in periods.within(Span(since, last)):
        load = counted_hours(past, past.hourly, periods, period)
        if np.isfinite(load).any():
            yield period, load


def _shaved_peaks(load: np.ndarray, windows: np.ndarray, depth: float) -> np.ndarray:
    """Each day's peak with `depth` MW taken off inside its window. No hour is taken below zero."""
    inside = (windows[:, :1] <= np.arange(24)) & (np.arange(24) < windows[:, 1:])
    return (load - inside * np.clip(load, 0, depth)).max(axis=1)


def _best_calls(peaks: np.ndarray, shaved: np.ndarray, top: int, cost_mw: float) -> np.ndarray:
    """The calls that minimise the sum of the `top` highest peaks plus `cost_mw` a call.

    That sum is the least, over levels t, of top·t + Σ max(peak − t, 0) (Ogryczak and Tamir, 2003). Given t each
    day is decided alone, and the best t is one of the peaks, so trying them all is exact.
    """
    levels = np.concatenate([peaks, shaved])
    levels = levels[np.isfinite(levels)][:, None]
    left, called = np.maximum(peaks - levels, 0), np.maximum(shaved - levels, 0) + cost_mw
    best = np.argmin(top * levels[:, 0] + np.minimum(left, called).sum(axis=1))
    return called[best] < left[best]
