"""The load curve that goes with a forecast of daily peaks."""

from dataclasses import replace
from typing import Any

import numpy as np

from .. import curve
from ..past import Past
from .result import PeakForecast


def with_curve(forecast: PeakForecast, past: Past, stored: dict[str, Any] | None = None) -> PeakForecast:
    """`forecast`, with a curve.

    Without a `stored` curve that can be read, as for a caller's own forecast, one is fitted on the spot, and
    expects the forecast's highs and lows.
    """
    if forecast.curve is not None:
        return forecast
    leads = forecast.days[-1].lead
    if stored and curve.readable(stored):
        return replace(forecast, curve=curve.predict(stored, past, leads))
    extremes = np.full((leads + 1, 2), np.nan)
    for day in filter(None, (forecast.today, *forecast.days)):
        extremes[day.lead] = np.array([day.tmax_c, day.tmin_c], dtype=float)
    return replace(forecast, curve=curve.predict(curve.fit(past), past, leads, extremes))
