"""Fit the curve: the response to the weather that came true, then its residuals, then its errors a day ahead."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..day_kinds import seen_names
from ..errors import TooLittleHistory
from ..gaps import or_else
from ..past import Past
from . import residuals, response, weather
from .arrays import rounded
from .model import Model, Setting
from .records import Records
from .residuals import Residuals, regime_shares, windows
from .stretch import Stretch, warmth, weather_of
from .terms import Conditions, terms
from .weather import Weather

TRAINING_DAYS = 8 * 365
HALF_LIFE_DAYS = 1200
ERROR_DAYS = 3 * 365
ERROR_HALF_LIFE_DAYS = 700
WARM_UP_DAYS = 7
"""Days with less load than this behind them say nothing about errors."""
KNOT_LEVELS = np.array([0.04, 0.15, 0.3, 0.5, 0.7, 0.85, 0.96])
FURTHEST_C = 10.0
"""How far past the temperatures seen in training the response is extended."""
TYPICAL_FORECAST_DAYS = 5
LEAST_DAYS = 45
"""Of weather, for only days with weather to be learnt from; and of the operator's curve, for it to be used."""


@dataclass(frozen=True)
class _Days:
    """A stretch of finished days as a fit sees them."""

    stretch: Stretch
    setting: Setting
    weather: Weather
    conditions: Conditions
    load: np.ndarray
    """Scaled. An hour that is missing lies on the line between its neighbours."""

    @classmethod
    def of(cls, stretch: Stretch, setting: Setting, hours: Weather) -> "_Days":
        load = setting.scaled(stretch.mean_mw).ravel()
        known = np.flatnonzero(np.isfinite(load))
        load = np.interp(np.arange(len(load)), known, load[known]).reshape(-1, 24)
        return cls(stretch, setting, hours, stretch.conditions(setting, hours), load)

    def residuals(self, explained: np.ndarray) -> np.ndarray:
        """Load less `explained`. A day that cannot be used repeats the last that can, or the first."""
        found = np.where(self.stretch.usable[:, None], self.load - explained, np.nan)
        known = np.flatnonzero(np.isfinite(found).all(axis=1))
        return found[known[np.maximum(np.searchsorted(known, np.arange(len(found)), side="right") - 1, 0)]]

    def day_ahead(self, coefficients: np.ndarray, rows: np.ndarray, forecasts: Records) -> "_DayAhead":
        """The response on `rows`, had each day's own weather been as in `forecasts`, which end on the same day."""
        expected, came = weather_of(self.setting, forecasts), self.weather
        same = rows - len(self.load)
        departures = {name: hours[same] - came.departures[name][rows] for name, hours in expected.departures.items()}
        conditions = self.conditions.of_days(rows).changed(expected.temp_c[same] - came.temp_c[rows], departures)
        return _DayAhead(
            response.response(coefficients, terms(conditions, self.setting.knots_c)),
            expected.temp_c.mean(axis=1)[same],
            warmth(expected)[same],
            expected.error_c.mean(axis=1)[same] * (came.error_c.mean(axis=1)[rows] == 0),
            np.sqrt(((expected.temp_c[same] - came.temp_c[rows]) ** 2).mean(axis=1)),
        )


@dataclass(frozen=True)
class _DayAhead:
    response: np.ndarray
    mean_c: np.ndarray
    warm: np.ndarray
    error_c: np.ndarray
    """That of a typical forecast; 0 on a day that had none, or was not observed."""
    missed_c: np.ndarray
    """The root mean square of the day's errors."""

    def error_ratio(self) -> float:
        """The size of these forecasts' errors over that of typical ones, drawn to 1 while they are few."""
        scored = self.error_c > 0
        variances = (self.missed_c[scored] / self.error_c[scored]) ** 2
        return float(np.sqrt((variances.sum() + TYPICAL_FORECAST_DAYS) / (len(variances) + TYPICAL_FORECAST_DAYS)))


def fit(past: Past) -> dict[str, Any]:
    """The model as JSON data, for an issue at any minute. Raises TooLittleHistory if no day can be used."""
    usable = np.flatnonzero(np.isfinite(past.peak))
    if not len(usable):
        raise TooLittleHistory("no day has usable load, so there is no curve to learn. Check the zone's load.")
    start = int(max(usable[0], min(usable[-1] - TRAINING_DAYS, usable[-LEAST_DAYS:][0])))
    stretch = Stretch(past, start, int(usable[-1]) + 1 - start)
    records = stretch.records()
    learnt = stretch.usable & np.isfinite(records.extremes[:, 0])
    if learnt.sum() < LEAST_DAYS:
        learnt = stretch.usable
    usual = weather.fit(records)
    hours = weather.weather(usual, records)
    setting = _setting(stretch, usual, hours.temp_c[learnt], learnt)
    days = _Days.of(stretch, setting, hours)

    rows = np.flatnonzero(learnt)
    regressors = terms(days.conditions.of_days(rows), setting.knots_c)
    coefficients, leverage = response.fit(regressors, days.load[rows], 0.5 ** ((rows[-1] - rows) / HALF_LIFE_DAYS))
    coefficients = np.round(coefficients, 4)
    explained = np.full(days.load.shape, np.nan)
    explained[rows] = response.response(coefficients, regressors)

    rows = rows[min(WARM_UP_DAYS, len(rows) - 1) :][-ERROR_DAYS:]
    weights = 0.5 ** ((rows[-1] - rows) / ERROR_HALF_LIFE_DAYS)
    recent = Stretch(past, start + int(rows[0]), stretch.count - int(rows[0]))
    corrections, forecasts = recent.records(day_ahead=True).fit_corrections()
    ahead = days.day_ahead(coefficients, rows, forecasts)
    # Errors on the fitted days are smaller than later ones by about this factor (Akaike, 1970).
    optimism = np.sqrt((1 + leverage) / (1 - leverage))
    own, errors = _fit_residuals(days, explained, ahead.response, ahead, rows, weights, optimism)
    operator, correlation = _fit_operator(days, ahead, rows, weights, errors)
    lifts = days.load[rows].max(axis=1) - (days.load[rows] - errors).max(axis=1)
    return Model(
        setting,
        corrections,
        coefficients,
        level=round(float((days.load - explained)[rows[-LEAST_DAYS:]].mean()), 5),
        own=own,
        weather_error_c=round(float(np.sqrt(np.average(ahead.error_c**2, weights=residuals.recency(len(rows))))), 3),
        weather_error_ratio=round(ahead.error_ratio(), 3),
        peak_lift=round(float(np.median(lifts)), 5),
        operator=operator,
        operator_correlation=correlation,
    ).json()


def _setting(stretch: Stretch, usual: dict[str, np.ndarray], temp_c: np.ndarray, learnt: np.ndarray) -> Setting:
    regimes_c = np.quantile(temp_c.mean(axis=1), residuals.REGIME_LEVELS)
    return Setting(
        unit_mw=_unit_mw(stretch.mean_mw[stretch.usable][-365:]),
        last_day=int(stretch.ordinals[-1]),
        names=seen_names(stretch.past.site, stretch.first, learnt),
        usual_weather=usual,
        knots_c=rounded(np.quantile(temp_c[:, ::3], KNOT_LEVELS)),
        range_c=rounded(np.array([temp_c.min() - FURTHEST_C, temp_c.max() + FURTHEST_C])),
        regimes_c=rounded(regimes_c + 0.01 * np.arange(len(regimes_c))),
    )


def _unit_mw(load_mw: np.ndarray) -> float:
    """Weather multiplies load, so its scale is usually close to a logarithm. Solar subtracts from it, so where load
    falls to under a third of its mean, the scale is close to a straight line."""
    size_mw = float(np.nanmean(np.abs(load_mw))) or 1.0
    return size_mw * (2 if np.nanquantile(load_mw, 0.01) < size_mw / 3 else 0.5)


def _fit_residuals(
    days: _Days,
    explained: np.ndarray,
    expected: np.ndarray,
    ahead: _DayAhead,
    rows: np.ndarray,
    weights: np.ndarray,
    optimism: float,
) -> tuple[Residuals, np.ndarray]:
    """The model of load less `explained`, and its errors on `rows` a day ahead, when `expected` was the estimate."""
    earlier, change = windows(days.residuals(explained))[rows], or_else(expected - explained[np.maximum(rows - 1, 0)])
    coefficients, errors = residuals.fit_coefficients(days.load[rows] - expected, earlier, ahead.warm, change, weights)
    regimes = regime_shares(ahead.mean_c, days.setting.regimes_c)
    return Residuals(coefficients, residuals.fit_factors(optimism * errors, regimes, weights)), errors


def _fit_operator(
    days: _Days, ahead: _DayAhead, rows: np.ndarray, weights: np.ndarray, own_errors: np.ndarray
) -> tuple[Residuals | None, float]:
    """The model of what the operator's curve misses, and the correlation of what is left with our own errors."""
    theirs = days.setting.scaled(days.stretch.operator_mw())
    given = np.isfinite(theirs[rows]).all(axis=1)
    if given.sum() < LEAST_DAYS:
        return None, 0.0
    weights = weights * given
    model, errors = _fit_residuals(days, theirs, or_else(theirs[rows], days.load[rows]), ahead, rows, weights, 1.0)
    pair = np.array([residuals.tamed(one, weights)[given].ravel() for one in (own_errors, errors)])
    products = pair @ pair.T + 1e-12 * np.eye(2)
    return model, round(float(np.clip(products[0, 1] / np.sqrt(products.diagonal().prod()), 0, 0.9)), 3)
