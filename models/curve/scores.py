"""How published curves compare with the load that came, by hour of the day and by lead."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np


@dataclass(frozen=True)
class Errors:
    """Of some hours' forecasts. An error is the actual load less the median."""

    hours: int
    mae_mw: float
    mae_percent: float
    """Of the mean load of all scored hours, since rooftop solar can take one hour's load to zero."""
    bias_mw: float
    """The mean error: above zero where load came in above the forecast."""
    cover_percent: float
    """The hours between q10 and q90. It should be near 80."""


@dataclass(frozen=True)
class CurveScores:
    days: int
    """That have a next-day curve and a sound hour."""
    by_hour: dict[int, Errors]
    """Of the next-day curve, by wall-clock hour."""
    by_lead: dict[int, Errors]

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        by = ({int(key): Errors(**one) for key, one in stored[name].items()} for name in ("by_hour", "by_lead"))
        return cls(stored["days"], *by)


def score_curves(
    days: np.ndarray, leads: np.ndarray, hours: np.ndarray, quantiles: np.ndarray, actual: np.ndarray
) -> CurveScores | None:
    """Each argument has an entry for each forecast hour; `quantiles` has three rows of them, q10, q50 and q90.

    Hours whose `actual` is NaN are left out. None if that leaves nothing to score.
    """
    known = np.isfinite(actual)
    if not known.any() or not (size := np.abs(actual[known]).mean()):
        return None
    error, covered = actual - quantiles[1], (quantiles[0] <= actual) & (actual <= quantiles[2])

    def errors(chosen: np.ndarray) -> Errors:
        mae, bias = float(np.abs(error[chosen]).mean()), float(error[chosen].mean())
        return Errors(int(chosen.sum()), mae, float(100 * mae / size), bias, float(100 * covered[chosen].mean()))

    next_day = known & (leads == 1)
    return CurveScores(
        days=len(np.unique(days[next_day])),
        by_hour={hour: errors(next_day & (hours == hour)) for hour in np.unique(hours[next_day]).tolist()},
        by_lead={lead: errors(known & (leads == lead)) for lead in np.unique(leads[known]).tolist()},
    )
