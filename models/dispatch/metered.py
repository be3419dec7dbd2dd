"""The load that counts towards a bill, as far as it is known."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from ..calendars import holiday_mask
from ..past import Past
from .periods import DAY, Periods, Span, is_nerc_holiday


@dataclass(frozen=True)
class PeakToBeat:
    mw: float
    date: date


def counted_hours(past: Past, hourly: np.ndarray, periods: Periods, span: Span) -> np.ndarray:
    """The rows of `hourly` for a span, shaped (days, 24), with -inf where load is unknown or does not count."""
    rows = np.arange(len(span)) + (span.start - past.first_day).days
    stored = (rows >= 0) & (rows < len(hourly))
    load = np.full((len(span), 24), -np.inf)
    load[stored] = hourly[rows[stored]]
    counted = counted_days(past, periods, span)[:, None] & periods.hours
    return np.where(counted & np.isfinite(load), load, -np.inf)


def counted_days(past: Past, periods: Periods, span: Span) -> np.ndarray:
    """Whether each day of a span in season can set the bill."""
    counted = np.take(periods.week, span.start.weekday() + np.arange(len(span)), mode="wrap")
    if periods.skip_holidays and periods.nerc_holidays:
        counted &= ~np.array([is_nerc_holiday(day) for day in span.days()], dtype=bool)
    elif periods.skip_holidays:
        counted &= ~holiday_mask(past.site.holidays, span.start, len(span))
    return counted


def top_days(peaks: np.ndarray, count: int) -> np.ndarray:
    """The positions of the highest known peaks, highest first. Of two equal peaks the earlier stands."""
    order = np.argsort(-peaks, kind="stable")[:count]
    return order[np.isfinite(peaks[order])]


def setting_intervals(load: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The rows and columns that set a bill: the highest interval of each of the `count` highest days.

    `load` is shaped (days, intervals), with -inf where it is unknown or does not count.
    """
    rows = top_days(load.max(axis=1), count)
    return rows, load[rows].argmax(axis=1)


def billed_demand(load: np.ndarray, count: int, meter: np.ndarray | None = None) -> float:
    """The mean of `meter` over the intervals that `load` picks, in MW. By default the load is its own meter.

    A meter that runs backwards is billed as zero. NaN if no interval is known.
    """
    picked = (load if meter is None else meter)[setting_intervals(load, count)]
    return float(np.maximum(picked, 0).mean()) if len(picked) else np.nan


def peak_to_beat(past: Past, periods: Periods, period: Span) -> PeakToBeat | None:
    """The lowest metered peak that would set the bill if the period ended now."""
    so_far = Span(period.start, min(period.end, past.issue.day))
    peaks = counted_hours(past, past.metered_hourly, periods, so_far).max(axis=1)
    best = top_days(peaks, periods.top_days)
    if len(best) < periods.top_days:
        return None
    return PeakToBeat(float(peaks[best[-1]]), period.start + int(best[-1]) * DAY)


def missing_days(past: Past, periods: Periods, period: Span) -> np.ndarray:
    """Whether each day of a period counts, lies before the issue day, and lacks most of its counted hours."""
    known = np.isfinite(counted_hours(past, past.metered_hourly, periods, period)).sum(axis=1)
    earlier = np.arange(len(period)) < (past.issue.day - period.start).days
    return earlier & counted_days(past, periods, period) & (2 * known < periods.hours.sum())
