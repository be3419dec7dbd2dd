"""The load curve that goes with a forecast of daily peaks."""

from dataclasses import replace

import numpy as np

from .. import curve
from ..past import Past
from .result import PeakForecast


def with_curve(forecast: PeakForecast, past: Past) -> PeakForecast:
    """`forecast`, with a curve. If it has none, as a caller's own has not, one is fitted to its highs and lows."""
    if forecast.curve is not None:
        return forecast
    leads = forecast.days[-1].lead
    extremes = np.full((leads + 1, 2), np.nan)
    for day in filter(None, (forecast.today, *forecast.days)):
        extremes[day.lead] = np.array([day.tmax_c, day.tmin_c], dtype=float)
    return replace(forecast, curve=curve.predict(curve.fit(past), past, leads, extremes))
