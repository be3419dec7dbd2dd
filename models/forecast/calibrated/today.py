"""The peak of the issue day itself, from as much of its load as is known."""

from dataclasses import dataclass

import numpy as np

from ...gaps import or_else
from .cases import FittedDays
from .lookback import SEGMENTS, SPANS, WHOLE_DAY
from .model import Model
from .numerics import conditioned
from .recent import RecentLoad

LEAST_SD = 0.002
_MIDDLES = np.mean(SPANS, axis=1)
_MIDDLES[WHOLE_DAY] = 16
WEATHER_CORRELATION = np.exp(-np.abs(_MIDDLES - _MIDDLES[:, None]) / 12)
"""Between the errors that a wrong weather forecast causes in two spans. The whole day is placed at 16:00."""


@dataclass(frozen=True)
class Today:
    """The distribution of the highest log load that is not yet known."""

    median: float
    sd: float
    peak_has_passed: bool
    """Whether the day's highest segment is known. The distribution is then of the highest that is not."""

    @classmethod
    def of(cls, model: Model, fitted: FittedDays, recent: RecentLoad, per_weather_sd: np.ndarray) -> "Today":
        """The anomalies are normal, with their covariance in training + s·sᵀ·WEATHER_CORRELATION, where s is
        `per_weather_sd` in their unit. Given those that are known:

        median   = response + level + residual_sd·(the span's anomaly)
        variance = residual_sd²·(its variance) + the level's variance
        """
        spans, residual_sd = np.arange(len(SPANS)), model.residual_sd
        of_weather, covariance = per_weather_sd / residual_sd, model.anomaly_covariance.copy()
        covariance[: len(SPANS), : len(SPANS)] += np.outer(of_weather, of_weather) * WEATHER_CORRELATION
        known = np.isfinite(recent.anomalies[-1])
        anomalies, left = conditioned(recent.anomalies[-1], known, covariance)

        level = or_else(recent.level[-1], recent.level[-1, WHOLE_DAY])
        expected = fitted.same_day_fitted[-1] + level + residual_sd * anomalies[spans]
        to_come = spans[SEGMENTS][~known[spans][SEGMENTS]]
        passed = len(to_come) > 0 and bool(expected[to_come].max() < expected[SEGMENTS].max())
        span = to_come[expected[to_come].argmax()] if passed else WHOLE_DAY
        variance = residual_sd**2 * left[span, span] + recent.level_variance[-1]
        return cls(float(expected[span]), float(np.sqrt(max(variance, LEAST_SD**2))), passed)
