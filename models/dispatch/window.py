"""The hours in which to shave."""

from datetime import date

import numpy as np

from ..curve import utc_hours
from ..past import Past
from .decision import Standing
from .periods import Periods

NEAR_TIE = 0.002
"""Hours within about this share of a path's peak split its vote."""
WIDE_TIE, WIDE_SHARE = 0.03, 0.02
"""A small share is split more widely, so that spare hours of a window go where load is next highest."""
HOLD = 0.05
"""The probability by which another window must be better to replace one already announced."""


def counted_on(day: date, past: Past, periods: Periods) -> np.ndarray:
    """The tariff's hours, less any that the clocks skip on that day."""
    counted = periods.hours & (np.bincount(utc_hours(day, past.site.timezone)[1], minlength=24) > 0)
    return counted if counted.any() else periods.hours


def hour_probabilities(paths: np.ndarray, counted: np.ndarray) -> np.ndarray:
    """The chance that each hour is the highest of those that count, from paths of MW shaped (paths, 24)."""
    hours = paths.T[counted].astype(np.float32)
    peaks = hours.max(axis=0)
    below = (hours - peaks) / np.maximum(np.abs(peaks), 1e-6)

    def votes(tie: float) -> np.ndarray:
        odds = np.exp(np.maximum(below / tie, -50))
        return odds @ (1 / odds.sum(axis=0))

    probabilities = np.zeros(24)
    probabilities[counted] = (1 - WIDE_SHARE) * votes(NEAR_TIE) + WIDE_SHARE * votes(WIDE_TIE)
    return probabilities / probabilities.sum()


def best_window(probabilities: np.ndarray, hours: int, standing: Standing | None = None) -> tuple[int, int]:
    """The run of `hours` likeliest to hold the peak. It covers one of a day's two peaks, never the dip between."""
    held = np.convolve(probabilities, np.ones(hours), "valid")
    start = int(held.argmax())
    same_length = standing is not None and standing.window_end - standing.window_start == hours
    if standing and same_length and held[standing.window_start] > held[start] - HOLD:
        start = standing.window_start
    return start, start + hours
