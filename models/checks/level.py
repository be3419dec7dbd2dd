"""The level of load that weather and the calendar do not explain.

For each hour of the day, and for the day's peak, with x the terms of `_terms`:

    log load[d] - log load[d - LAG_DAYS] = (x[d] - x[d - LAG_DAYS]) · β + error

Differences leave growth and steps out of the fit. β is a ridge regression on earlier days only, renewed every
`BLOCK_DAYS`. The effect of weather and the calendar is the running sum of (x[d] - x[d - 1]) · β, and what is
unexplained is log load, less that effect, less the median of the same over the `REFERENCE_DAYS` before.

This is rougher than the forecaster, but it needs no stored model and takes milliseconds for ten years.
"""

from typing import NamedTuple

import numpy as np

from ..gaps import latest_known, or_else
from .windows import mean, median, trailing_mean, trailing_median

LAG_DAYS = 3
BLOCK_DAYS = 28
KEPT_PER_BLOCK = 0.97
"""The weight that earlier days keep at each renewal: a half-life of about two years."""
PENALTY = 0.1
WILD_CHANGE = 0.6
REFERENCE_DAYS = 14
SCALE_DAYS = 42
LEAST_SPREAD = 0.02
LEAST_DAYS = 28
WHOLE_HOURS = 18
COOLING_C = (16, 22, 28)
HEATING_C = (16, 8, 0)
PEAK = 24
"""The column of the day's peak, after those of its hours."""
DARK_HOURS, DARK_GAIN = np.r_[0:6, 19:24], 0.75
"""Clouds over solar panels leave these hours alone."""
CEILING_SCALES, LEAST_CEILING = 6.0, 0.18
"""The ceiling stands this many mean errors, and at least this much in logarithms, above the expected peak."""
RUNNING_MARGIN = 1.1
FRONT_C, PER_FRONT_DEGREE = 6.0, 0.01
PER_UNSEEN_DEGREE = 0.03
MODEL_ERROR = 0.3
"""The share of a change in the weather's effect by which this regression may be out."""


class Reference(NamedTuple):
    """By hour of the day."""

    level: np.ndarray
    spread: np.ndarray
    """The mean distance of a day's level from that."""


class Level:
    """Arrays have a row a day. `observed` and `foreseen` hold the high and the low in °C, or NaN.

    `foreseen` is what was forecast before the day began, and stands in until the day has ended. `calendar` has a
    column for each kind of day.
    """

    def __init__(self, logs: np.ndarray, observed: np.ndarray, foreseen: np.ndarray, calendar: np.ndarray) -> None:
        whole = np.isfinite(logs).sum(axis=1) >= WHOLE_HOURS
        targets = np.column_stack([logs, np.fmax.reduce(logs, axis=1)])
        weather = np.where(np.isnan(observed), foreseen, observed)
        self.blind = np.isnan(weather[:, 0]) & np.maximum.accumulate(np.isfinite(weather[:, 0]))
        """The days whose weather is missing, in a zone that has had some."""
        weather = weather[np.maximum(latest_known(np.isfinite(weather[:, 0])), 0)]
        before = np.vstack([np.full(2, np.nan), weather[:-1]])
        ended = _terms(weather, before, calendar)
        running = _terms(np.where(np.isnan(foreseen), before, foreseen), before, calendar)

        coefficients = _coefficients(ended, np.where((whole & ~self.blind)[:, None], targets, np.nan))
        self._effect = np.cumsum(_applied(np.diff(ended, axis=0, prepend=ended[:1]), coefficients), axis=0)
        self._running_effect = self._effect + _applied(running - ended, coefficients)

        adjusted = targets - self._effect
        days = np.column_stack([mean(adjusted[:, :PEAK]), adjusted[:, PEAK], mean(adjusted[:, DARK_HOURS])])
        reference, scale = _reference(np.where(whole[:, None], days, np.nan))
        dark = scale[:, 2] < DARK_GAIN * scale[:, 0]
        self.daily = np.where(whole, np.where(dark, days[:, 2] - reference[:, 2], days[:, 0] - reference[:, 0]), np.nan)
        """What is unexplained in each whole day's mean, or in that of its `DARK_HOURS` where they are much steadier."""
        self.scale = np.where(dark, scale[:, 2], scale[:, 0])
        """The usual size of that."""
        self.allowance = _allowance(mean(self._effect[:, :PEAK]), weather, before)
        """What each day's weather adds to the error."""
        margin = np.maximum(CEILING_SCALES * scale[:, 1], LEAST_CEILING) + reference[:, 1]
        ended_margin = margin + _allowance(self._effect[:, PEAK], weather, before)
        running_margin = margin + _allowance(self._running_effect[:, PEAK], foreseen, before)
        self.ceiling_mw = np.where(self.blind, np.nan, np.exp(self._effect[:, PEAK] + ended_margin))
        """A rough bound on each day's peak, given the weather that came."""
        running_mw = RUNNING_MARGIN * np.exp(self._running_effect[:, PEAK] + running_margin)
        self.running_ceiling_mw = np.where(np.isnan(foreseen[:, 0]), np.nan, running_mw)
        """The same while the day runs, given its forecast."""
        self.expected_mw = np.exp(self._effect[:, PEAK] + reference[:, 1])
        self.running_expected_mw = np.exp(self._running_effect[:, PEAK] + reference[:, 1])

    def reference(self, logs: np.ndarray, row: int) -> Reference:
        """From the last days with load before `row`."""
        earliest = max(row - 400, 0)
        rows = earliest + np.flatnonzero(np.isfinite(logs[earliest:row]).any(axis=1))[-REFERENCE_DAYS:]
        levels = (logs[rows] - self._effect[rows, :PEAK]).T if len(rows) else np.full((24, 1), np.nan)
        middle = median(levels)
        return Reference(middle, np.maximum(mean(np.abs(levels - middle[:, None])), LEAST_SPREAD))

    def unexplained(self, logs: np.ndarray, reference: Reference, start: int, now: int) -> np.ndarray:
        """In each hour from `start`, as known when `now` hours have ended."""
        rows, hours = np.divmod(np.arange(start, now), 24)
        effect = np.where(rows < now // 24, self._effect[rows, hours], self._running_effect[rows, hours])
        return logs[rows, hours] - effect - reference.level[hours]

    def steady(self, logs: np.ndarray, reference: Reference, start: int, now: int) -> tuple[float, float]:
        """The mean of what is unexplained and the usual spread of that, where each hour counts by 1 / spread²."""
        misses = self.unexplained(logs, reference, start, now)
        weights = np.where(np.isnan(misses), np.nan, reference.spread[np.arange(start, now) % 24] ** -2)
        weight = mean(weights, least=min((now - start) // 3, 6))
        return float(mean(weights * misses) / weight), float(weight**-0.5)


def _terms(weather: np.ndarray, before: np.ndarray, calendar: np.ndarray) -> np.ndarray:
    """Cooling and heating degrees (in tens) of the mean, the high, the low and the day before, and the calendar."""
    high, low = weather.T
    today, yesterday = (high + low) / 2, before.mean(axis=1)
    degrees = [today - knot for knot in COOLING_C] + [knot - today for knot in HEATING_C]
    degrees += [high - 25, 8 - low, yesterday - 18, 14 - yesterday]
    return np.column_stack([np.fmax(np.column_stack(degrees), 0) / 10, calendar])


def _allowance(effect: np.ndarray, weather: np.ndarray, before: np.ndarray) -> np.ndarray:
    """A share of how far the effect stands from the last days', and more on the day of a front.

    A high and a low do not say whether the front came at dawn or at dusk. There is more, too, for each degree by
    which a day is hotter or colder than any that β was fitted to, as in a zone's first summer.
    """
    moved = np.abs(effect - trailing_mean(effect, REFERENCE_DAYS))
    front = np.maximum(np.abs(weather - before).max(axis=1) - FRONT_C, 0)
    means, fitted = weather.mean(axis=1), np.arange(len(weather)) // BLOCK_DAYS * BLOCK_DAYS
    earlier = before.mean(axis=1)
    unseen = np.fmax(means - np.fmax.accumulate(earlier)[fitted], np.fmin.accumulate(earlier)[fitted] - means).clip(0)
    return or_else(MODEL_ERROR * moved) + or_else(PER_FRONT_DEGREE * front) + or_else(PER_UNSEEN_DEGREE * unseen)


def _blocks(values: np.ndarray) -> np.ndarray:
    return np.pad(values, ((0, -len(values) % BLOCK_DAYS), (0, 0))).reshape(-1, BLOCK_DAYS, values.shape[1])


def _coefficients(terms: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """By block, term and target, from the blocks before."""
    x, y = np.zeros(terms.shape), np.full(targets.shape, np.nan)
    x[LAG_DAYS:], y[LAG_DAYS:] = (values[LAG_DAYS:] - values[:-LAG_DAYS] for values in (terms, targets))
    typical = mean(y)[:, None]
    used = np.abs(typical) < WILD_CHANGE
    x, y = _blocks(x * used), _blocks(np.where(used, np.where(np.isnan(y), typical, y), 0))
    products = x.swapaxes(1, 2) @ np.concatenate([x, y], axis=2)
    sums = np.zeros(products.shape)
    for block in range(1, len(sums)):
        sums[block] = KEPT_PER_BLOCK * sums[block - 1] + products[block - 1]
    width = terms.shape[1]
    return np.linalg.solve(sums[..., :width] + PENALTY * np.eye(width), sums[..., width:])


def _applied(terms: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    return (_blocks(terms) @ coefficients).reshape(-1, coefficients.shape[2])[: len(terms)]


def _reference(days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The median of the known days before each day, and their mean distance from their own. A gap does not age them."""
    known = np.isfinite(days[:, 0])
    kept = np.vstack([days[known], np.full(days.shape[1], np.nan)])
    reference = trailing_median(kept, REFERENCE_DAYS)
    scale = trailing_mean(np.minimum(np.abs(kept - reference), 0.15), SCALE_DAYS, LEAST_DAYS)
    earlier = np.cumsum(known) - known
    return reference[earlier], scale[earlier]
