"""All that a fit learns about a zone."""

from ..stored import Array, Stored
from .calendar import NamedDays
from .response import Response
from .spread import Spread
from .weather import Climate, Corrections


class Model(Stored):
    unit_mw: float
    """The zone's usual peak, of which all loads are taken as a share."""
    days: int
    """The number of days that it learnt from."""
    has_weather: bool
    forecast_reach: int
    """Leads beyond it were learnt without a weather forecast."""
    named_days: NamedDays
    climate: Climate
    corrections: list[Corrections]
    """For an issue that has seen its own day's weather, and for one that has not."""
    response: Response
    residual_sd: float
    """Of the change in the peak's residual from one day to the next. It is the unit of the anomalies of recent load."""
    level: float
    """The peak's level at the end of training."""
    anomaly_covariance: Array
    adjustments: Array
    """The coefficients of `Cases.adjustment_design`, by lead from 1, regressor and block."""
    spread: Spread
    correlation: Array
    """Of the errors of the leads."""
