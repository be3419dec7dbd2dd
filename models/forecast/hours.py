"""The load curve that goes with a forecast of daily peaks."""

from dataclasses import replace
from typing import Any

from .. import curve
from ..past import Past
from .result import PeakForecast


def with_curve(forecast: PeakForecast, past: Past, stored: dict[str, Any] | None = None) -> PeakForecast:
    """`forecast`, with a curve.

    Without a `stored` curve that can be read, as for a caller's own forecast, one is fitted on the spot.
    """
    if forecast.curve is not None:
        return forecast
    model = stored if stored and curve.readable(stored) else curve.fit(past)
    return replace(forecast, curve=curve.predict(model, past, forecast.days[-1].lead))
