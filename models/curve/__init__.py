"""The load of every hour of the coming days.

records    holds the weather as observed and forecast; `corrections` takes out the forecasts' usual errors
weather    gives every hour its weather, from the best source that it has; `sun` places the sun
response   turns that weather and the calendar into load, through the regressors of `terms`
residuals  carries forward what the response missed, and knows how the hours' errors move together
recent     gives a coming day the detail of the last few weeks, and joins it to the night before
day        is the result: one day's hours as a distribution, and its sample paths

`training` and `issuing` run these in that order over a `stretch` of days. One fit serves an issue at any minute, since
the issue day is forecast like any other and then conditioned on whichever of its hours have been measured.
"""

from .clock import utc_hours
from .day import BAND, DayCurve, quantiles
from .issuing import Curve, predict
from .model import readable
from .training import fit

__all__ = [
    "BAND",
    "Curve",
    "DayCurve",
    "fit",
    "predict",
    "quantiles",
    "readable",
    "utc_hours",
]
