"""Whole periods, path by path: metered days, then forecast days, then the climate."""

from datetime import timedelta
from functools import cached_property

import numpy as np

from ...curve import DayCurve
from ...draws import PATHS
from ...forecast import PeakForecast
from ...forecast.hours import with_curve
from ...past import Past
from ..metered import counted_days, counted_hours, missing_days
from ..periods import Periods, Span
from .climate import NO_PEAK, Climate, log_peak
from .other_days import Rivals
from .week import Week

LEAST_BILLED = 0.002
"""A peak under this share of the largest, import or export, is no demand worth shaving."""


class Simulation:
    """One issue's paths of the log peaks that count towards the bill."""

    def __init__(self, past: Past, forecast: PeakForecast, periods: Periods) -> None:
        self.past, self.forecast, self.periods = past, with_curve(forecast, past), periods
        self._hours: dict[int, np.ndarray] = {}
        self._week = Week(forecast)
        self._all_hours = bool(periods.hours.all())
        peaks = past.peak
        if not self._all_hours:
            peaks = np.where(np.isnan(peaks), np.nan, np.fmax.reduce(past.hourly.T[periods.hours]))
        self._climate = Climate(past, peaks)
        self._discounts = {lead: self._on_peak_discount(lead) for lead in self._week.days}
        self._paths: dict[Span, np.ndarray] = {}

    def outlook(self) -> tuple[float, ...]:
        """The chance that each forecast day is among the top days of its own period."""
        return tuple(
            self._week.chance_above(day.lead, self._bars[day.lead]) if day.lead in self._bars else 0.0
            for day in self.forecast.days
        )

    def hours(self, lead: int) -> np.ndarray:
        """The mean MW of a day's wall-clock hours, shaped (paths, 24). Each path peaks as it does in `paths`."""
        if lead not in self._hours:
            self._hours[lead] = self._own_curve(lead).paths(self._peaks_mw(lead))
        return self._hours[lead]

    def curve(self, lead: int) -> DayCurve:
        """The same hours as a median and a covariance."""
        day, peaks = self._own_curve(lead), self._peaks_mw(lead)
        return day if peaks is None else day.with_peaks(peaks)

    def tomorrow_as_peak_day(self) -> np.ndarray:
        """The highest demand interval in each of tomorrow's `hours`, given that its peak is one that sets the bill."""
        peak = self._week.peak_if_above(1, self._bars[1]) if 1 in self._bars else self._week.median(1)
        day = self._own_curve(1)
        return day.paths(np.full(PATHS, np.exp(peak))) + day.excess

    def rivals(self, lead: int) -> Rivals | None:
        """Those of the day `lead` days after the issue's. None if it cannot set the bill."""
        day = self.past.issue.day + timedelta(days=lead)
        period = self.periods.period(day)
        if period is None or not self.periods.counts(day, self.past.holiday):
            return None
        paths = self.paths(period)
        mw = np.where(paths > NO_PEAK + 1, np.exp(paths), -np.inf).astype(float)
        return Rivals.of(mw, (day - period.start).days, self.periods.top_days)

    def paths(self, period: Span) -> np.ndarray:
        """A period's days, shaped (days, paths)."""
        if period not in self._paths:
            self._paths[period] = self._simulate(period)
        return self._paths[period]

    @cached_property
    def _bars(self) -> dict[int, np.ndarray]:
        """By lead, for the days that count: the whole-day peak that each must pass on each path."""
        bars, count = {}, self.periods.top_days
        least = log_peak(LEAST_BILLED * np.nanmax(np.abs(self.past.peak)))
        leaders: dict[Span, np.ndarray] = {}
        for day in self.forecast.days:
            period = self.periods.period(day.date)
            if period is None or not self.periods.counts(day.date, self.past.holiday):
                continue
            paths = self.paths(period)
            if period not in leaders:
                leaders[period] = np.sort(paths.T.copy(), axis=1)[:, [-count, -count - 1]].T
            last_in, first_out = leaders[period]
            own = paths[(day.date - period.start).days]
            bars[day.lead] = np.maximum(np.where(own >= last_in, first_out, last_in), least) - self._discounts[day.lead]
        return bars

    def _simulate(self, period: Span) -> np.ndarray:
        past, week, last_lead = self.past, self._week, self.forecast.days[-1].lead
        offsets = np.arange(len(period)) + (period.start - past.issue.day).days
        metered = counted_hours(past, past.metered_hourly, self.periods, period).max(axis=1)
        paths = np.repeat(log_peak(metered).astype(np.float32)[:, None], PATHS, axis=1)
        counted = counted_days(past, self.periods, period)

        # A day whose readings are missing was still metered by whoever sends the bill.
        if (missing := missing_days(past, self.periods, period)).any():
            usual = self._climate.paths(offsets[missing], 1, week.median(1) + self._discounts[1])
            paths[missing] = np.maximum(paths[missing], usual)
        for row in np.flatnonzero(counted & (offsets >= 0) & (offsets <= last_lead)):
            if (lead := int(offsets[row])) > 0:
                paths[row] = week.peaks[lead] + self._discounts[lead]
            elif lead in week.days:
                paths[row] = self._today(metered[row])
        if (later := counted & (offsets > last_lead)).any():
            paths[later] = self._climate.paths(
                offsets[later], last_lead, week.peaks[last_lead] + self._discounts[last_lead]
            )
        return paths

    def _today(self, metered: float) -> np.ndarray:
        """Today's metered peak so far, plus whatever its forecast still adds to the restored one."""
        hours = np.where(self.periods.hours, self.past.hourly[-1], -np.inf)
        whole = np.exp(self._week.peaks[0] + self._discounts[0])
        if not np.isfinite(metered):
            return log_peak(whole)
        to_come = np.isnan(hours[np.flatnonzero(np.isfinite(hours))[-1] :]).any()
        return log_peak(metered + to_come * np.maximum(whole - np.nanmax(hours), 0))

    def _on_peak_discount(self, lead: int) -> np.ndarray | float:
        """The log of a day's on-peak maximum over its whole-day peak, which is what the forecast is of."""
        if self._all_hours:
            return 0.0
        highest = (self.hours(lead) + self._own_curve(lead).excess).T
        return log_peak(highest[self.periods.hours].max(axis=0)) - log_peak(highest.max(axis=0))

    def _own_curve(self, lead: int) -> DayCurve:
        assert self.forecast.curve is not None
        return self.forecast.curve.day(lead)

    def _peaks_mw(self, lead: int) -> np.ndarray | None:
        """None for a day whose peak is known."""
        return np.exp(self._week.peaks[lead]) if lead in self._week.days else None
