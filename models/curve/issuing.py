"""Forecast the coming days' curves from a fitted model, one day after another from the last that was measured."""

from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cached_property
from typing import Any

import numpy as np

from ..gaps import or_else
from ..past import Past
from .arrays import HOURS_APART, rows_from
from .day import DayCurve
from .model import Model
from .recent import RecentDays
from .residuals import LOOK_BACK_DAYS, Residuals, regime_shares
from .response import response
from .stretch import Stretch, warmth, weather_of
from .terms import terms
from .weather import NO_FORECAST_SD_C

WARM_UP_DAYS = 7
"""Of weather before the first residual, for the fading means."""
WEATHER_CORRELATION = 0.35 + 0.65 * np.exp(-((HOURS_APART / 9) ** 2))
"""Between the errors that a wrong temperature forecast causes in two hours of one day."""
STEP_C = 1.5
WILD_OPERATOR_SDS = 5.0
"""An operator's curve that is, on average, this far from our own is taken to be a mistake."""
MIX_WIDENING = 1.08
"""A mix does less well than its formula says, since its weight is only an estimate. Set by New York's coverage."""


@dataclass(frozen=True)
class _Normal:
    """A day's 24 hours, as scaled load."""

    mean: np.ndarray
    covariance: np.ndarray

    def given(self, measured: np.ndarray) -> "_Normal":
        """The same, conditioned on the hours that are not NaN."""
        known = np.isfinite(measured)
        if not known.any():
            return self
        gain = np.linalg.solve(self.covariance[known][:, known], self.covariance[known]).T
        covariance = (self.covariance - gain @ self.covariance[known]) * np.outer(~known, ~known)
        return _Normal(or_else(measured, self.mean + gain @ (measured - self.mean)[known]), covariance)


class _Run:
    """One source's forecasts of a stretch's days: what it explains plus its residual, worked out on demand."""

    def __init__(self, model: Residuals, explained: np.ndarray, curve: "Curve", extra: np.ndarray) -> None:
        """`extra` is, by day and hour, the sd of an error in the weather that the model's covariance does not hold."""
        self._model, self._explained, self._extra = model, explained, extra
        # The curve holds this run. If this held the curve, a zone's whole past would wait for the garbage collector.
        self._warm, self._regimes = curve.warm, curve.regimes
        self._measured = curve.load - explained
        # Older gaps are bridged by the last residual. The days after the last whole one are forecast in turn.
        whole = np.flatnonzero(np.isfinite(self._measured[: curve.today + 1]).all(axis=1))
        self._last = int(whole[-1]) if len(whole) else -1
        if len(whole):
            latest = np.searchsorted(whole, np.arange(self._last - LOOK_BACK_DAYS, self._last) + 1, side="right") - 1
            self._window = self._measured[whole[np.maximum(latest, 0)]]
        else:
            known = self._measured[np.isfinite(self._measured)]
            self._window = np.full((LOOK_BACK_DAYS, 24), known.mean() if len(known) else curve.model.level)
        self._days = [_Normal(self._window[-1], np.zeros((24, 24)))]

    def day(self, row: int) -> _Normal:
        while self._last + len(self._days) <= row:
            self._days.append(self._next(self._last + len(self._days)))
        residual = self._days[row - self._last]
        return _Normal(self._explained[row] + residual.mean, residual.covariance)

    def inherited_share(self, row: int) -> float:
        """The share of a day's variance that it would not have if the day before were known."""
        fresh = self._model.covariance(self._regimes[row]).trace()
        return float(1 - fresh / max(self.day(row).covariance.trace(), fresh))

    def _next(self, row: int) -> _Normal:
        model, before = self._model, self._days[-1]
        change = or_else(self._explained[row] - self._explained[max(row - 1, 0)])
        mean, carried = model.next_day(self._window, self._warm[row], change)
        covariance = model.covariance(self._regimes[row]) + carried @ before.covariance @ carried.T
        covariance += np.outer(self._extra[row], self._extra[row]) * WEATHER_CORRELATION
        day = _Normal(mean, covariance).given(self._measured[row])
        self._window = np.vstack([self._window[1:], day.mean])
        return day


class Curve:
    """The hours of the issue's day, lead 0, and of the `leads` days after it. Each is worked out on demand."""

    def __init__(self, model: Model, past: Past, leads: int, extremes: np.ndarray | None) -> None:
        self.model, self.leads, self._past = model, leads, past
        usable = np.flatnonzero(np.isfinite(past.peak))
        last = int(usable[-1]) if len(usable) else len(past.peak) - 1
        start = max(last - LOOK_BACK_DAYS - WARM_UP_DAYS, 0)
        self.today = len(past.peak) - 1 - start
        # One day more, since the next morning's low tells how an evening ends.
        self._stretch = stretch = Stretch(past, start, self.today + leads + 2)
        records = stretch.records().corrected(model.corrections)
        if extremes is not None:
            expected = np.vstack([np.full((self.today, 2), np.nan), rows_from(extremes, 0, leads + 2)])
            records = replace(records, forecast_extremes=or_else(expected, records.forecast_extremes))
        self._weather = weather_of(model.setting, records)
        self.warm = warmth(self._weather)
        self.regimes = regime_shares(self._weather.temp_c.mean(axis=1), model.setting.regimes_c)
        self.load = model.setting.scaled(stretch.mean_mw)
        self.load[: last - start][~stretch.usable[: last - start]] = np.nan
        self._days: dict[int, DayCurve] = {}

    @property
    def hourly_weather(self) -> bool:
        """Whether tomorrow's temperatures were forecast by the hour."""
        return bool(self._weather.hourly[self.today + 1])

    def day(self, lead: int) -> DayCurve:
        if lead not in self._days:
            day, recent = self._day(lead), RecentDays.of(self._past, lead) if lead else None
            self._days[lead] = recent.applied_to(day) if recent else day
        return self._days[lead]

    def _day(self, lead: int) -> DayCurve:
        setting, row = self.model.setting, self.today + lead
        own = self._own.day(row)
        blended = self._with_operator(own, row)
        day = blended or own
        mw_per_unit = setting.unit_mw * np.cosh(day.mean)
        excess = or_else(self._excesses[row], self._usual_excess)
        lift = self.model.peak_lift * (day.covariance.diagonal() > 0)
        return DayCurve(
            date=self._past.issue.day + timedelta(days=lead),
            median=setting.mw(day.mean),
            covariance=day.covariance * np.outer(mw_per_unit, mw_per_unit),
            excess=excess,
            peak_mw=float((setting.mw(day.mean + lift) + excess).max()),
            used_operator=blended is not None,
        )

    @cached_property
    def _own(self) -> _Run:
        """The response on every day. Its slope per °C turns the weather's error beyond the next day's into load."""
        setting, count = self.model.setting, self._stretch.count
        unmet_c = np.sqrt(np.maximum(self._weather.error_c**2 - self.model.weather_error_c**2, 0))
        # A day with no forecast is no surer for the zone's forecasts being good.
        unmet_c *= np.where(self._weather.error_c < NO_FORECAST_SD_C, self.model.weather_error_ratio, 1)
        unsure = np.arange(max(self.today - 1, 0), count)
        conditions = self._stretch.conditions(setting, self._weather).of_days(np.r_[:count, unsure, unsure])
        shifts_c = np.repeat([0, STEP_C, -STEP_C], [count, len(unsure), len(unsure)])
        regressors = terms(conditions.changed(np.outer(shifts_c, np.ones(24))), setting.knots_c)
        explained, warmer, colder = np.split(response(self.model.response, regressors), [count, count + len(unsure)])
        extra = np.zeros((count, 24))
        extra[unsure] = (warmer - colder) / (2 * STEP_C) * unmet_c[unsure]
        return _Run(self.model.own, explained, self, extra)

    @cached_property
    def _operator(self) -> tuple[np.ndarray, _Run] | None:
        if self.model.operator is None:
            return None
        theirs = self.model.setting.scaled(self._stretch.operator_mw())
        if not np.isfinite(self.load - theirs).all(axis=1).any():
            return None
        return theirs, _Run(self.model.operator, theirs, self, np.zeros_like(theirs))

    def _with_operator(self, own: _Normal, row: int) -> _Normal | None:
        """The mix of the two forecasts with the least variance (Bates and Granger, 1969), if there are two."""
        if self._operator is None or np.isnan(self._operator[0][row]).any() or not own.covariance.any():
            return None
        theirs = self._operator[1].day(row)
        ours_var, theirs_var = own.covariance.trace(), theirs.covariance.trace()
        if ((theirs.mean - own.mean) ** 2).sum() > WILD_OPERATOR_SDS**2 * (ours_var + theirs_var):
            return None
        correlation, both = self.model.operator_correlation, np.sqrt(ours_var * theirs_var)
        weight = np.clip((ours_var - correlation * both) / (ours_var + theirs_var - 2 * correlation * both), 0, 1)
        # What both inherit from hours that are still to come is the same error, which no mix takes out.
        inherited = np.sqrt(self._own.inherited_share(row) * self._operator[1].inherited_share(row))
        shared = (inherited + (1 - inherited) * correlation) * both
        apart = (1 - weight) ** 2 * own.covariance + weight**2 * theirs.covariance
        covariance = apart * (1 + 2 * weight * (1 - weight) * shared / apart.trace())
        return _Normal((1 - weight) * own.mean + weight * theirs.mean, MIX_WIDENING**2 * covariance)

    @cached_property
    def _excesses(self) -> np.ndarray:
        return self._stretch.highest_mw - self._stretch.mean_mw

    @cached_property
    def _usual_excess(self) -> np.ndarray:
        return or_else(self._excesses).sum(axis=0) / np.maximum(np.isfinite(self._excesses).sum(axis=0), 1)


def predict(data: dict[str, Any], past: Past, leads: int, extremes: np.ndarray | None = None) -> Curve:
    """The curve from a stored model of any age.

    `extremes` has a row for each lead from 0: a high and a low to expect in place of the weather forecast's, or NaN.
    """
    return Curve(Model.from_json(data), past, leads, extremes)
