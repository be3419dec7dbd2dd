"""What every forecaster returns."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np

from ..curve import Curve
from .stored import rounded

LEVELS = {"q10": 0.10, "q50": 0.50, "q90": 0.90, "q95": 0.95, "q97": 0.97, "q98": 0.98, "q99": 0.99}
MAX_LEAD = 7


@dataclass(frozen=True)
class DayForecast:
    """The distribution of one day's peak, in MW."""

    date: date
    lead: int
    quantiles: dict[str, float]
    """By the names in `LEVELS`. They never cross."""
    upper_bound: float
    sigma: float
    """The standard deviation of the median's error."""
    tmax_c: float | None
    """As used: forecast, or usual for the season. None in a zone that has never had any weather."""
    tmin_c: float | None
    has_weather_forecast: bool
    explanation: dict[str, float] | None = None
    """baseline_mw, calendar_mw, weather_mw, recent_load_mw and, where they were used, moisture_mw, sunshine_mw, wind_mw
    and operator_mw. They sum to q50."""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class PeakForecast:
    """One issue's forecasts."""

    model: str
    days: tuple[DayForecast, ...]
    """From lead 1."""
    today: DayForecast | None
    """Lead 0: the peak of the whole issue day, while it is not yet known."""
    degraded: tuple[str, ...]
    """Why lead 1 comes from a fallback."""
    correlation: np.ndarray
    """Of the errors of leads 0 to 7."""
    curve: Curve | None = field(default=None, repr=False, compare=False)
    """The hours of the same days. It gives their shapes, and the days above give their peaks."""


@dataclass(frozen=True)
class Refit:
    """The model to use after a refit. With a reason in `rejected`, it is the one that was in use before."""

    parameters: dict
    rejected: str | None = None


def publishable(mw: np.ndarray, least_mw: float) -> np.ndarray:
    """Quantiles and the bound, in the last axis, raised where needed so that they are positive and never cross."""
    return np.maximum.accumulate(np.maximum(mw, least_mw), axis=-1)


def error_correlation(errors: np.ndarray) -> np.ndarray:
    """The correlation of errors (issues by leads, NaN where unknown), drawn towards a typical one if they are few."""
    leads = np.arange(errors.shape[1])
    typical = 0.5 ** np.abs(leads - leads[:, None])
    whole = errors[np.isfinite(errors).all(axis=1)]
    scores = whole / np.sqrt((whole**2).sum(axis=0) / max(len(whole), 1) + 1e-12)
    pooled = np.clip(scores, -4, 4).T @ np.clip(scores, -4, 4) + 30 * typical
    return pooled / np.sqrt(np.outer(pooled.diagonal(), pooled.diagonal()))


def stored(values: np.ndarray) -> list:
    """Coefficients of the order of 1 or less as JSON data, without the digits that mean nothing."""
    return rounded(values).tolist()


def with_arrays(model: dict[str, Any]) -> dict[str, Any]:
    """A stored model whose lists of numbers are arrays again. It predicts the same, and sooner if it is used often."""

    def restored(value: Any) -> Any:
        if isinstance(value, list) and value:
            return np.array(value) if isinstance(value[0], float | list) else [restored(one) for one in value]
        return with_arrays(value) if isinstance(value, dict) else value

    return {key: restored(value) for key, value in model.items()}
