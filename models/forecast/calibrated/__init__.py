"""The default forecaster. It works in log load, and its steps are:

weather     corrects the weather forecast, and knows its error
response    turns the weather (`conditions`) and the `calendar` into load, for each span of the day (`lookback`)
recent      takes the level of load, and its anomalies, from the latest residuals
today       narrows the issue day's own peak as its load comes in
spread      sizes and shapes the error
curve_peak  blends in the hourly model's peak
operator    blends in the system operator's forecast

`training` runs them over years of `cases` and returns a `model`. `issuing` runs them over a `hindcast` of the last
months and the issue itself, and adds the `explanation`. One fit serves an issue at any minute.
"""

from .issuing import predict, recent_errors
from .training import fit

FORMAT = 4

__all__ = ["FORMAT", "fit", "predict", "recent_errors"]
