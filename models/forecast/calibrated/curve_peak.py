"""The hourly model's peak as a second opinion on the next day's. The mean of the two beats either."""

from dataclasses import replace

import numpy as np

from ...curve import Curve
from .lookback import to_log
from .spread import Distribution

WITH_HOURLY_WEATHER, WITH_DAILY_WEATHER = 0.6, 0.3
"""The curve's weight. It knows more than the daily model only where the weather is forecast by the hour."""
SHARED_VARIANCE = 0.7
LARGEST_GAP_SDS = 4


def with_curve_peak(own: Distribution, case: int, curve: Curve, unit_mw: float) -> Distribution:
    """`own`, with the next day's `case` moved. With w the curve's weight, σ our sd and gap = its log peak − our median:

    median   = ours + w·gap
    variance = (1 − w·(1 − SHARED_VARIANCE))·σ² + w(1 − w)·gap²

    So the band narrows when the two agree, and widens when they do not.
    """
    weight = WITH_HOURLY_WEATHER if curve.hourly_weather else WITH_DAILY_WEATHER
    median, sd = own.median.copy(), own.sd.copy()
    largest = LARGEST_GAP_SDS * sd[case]
    gap = np.clip(to_log(np.array(curve.day(1).peak_mw / unit_mw)) - median[case], -largest, largest)
    median[case] += weight * gap
    sd[case] = np.sqrt((1 - weight * (1 - SHARED_VARIANCE)) * sd[case] ** 2 + weight * (1 - weight) * gap**2)
    return replace(own, median=median, sd=sd)


def other_hours_mw(curve: Curve, z: np.ndarray) -> np.ndarray:
    """What the next day's quantiles at the standardised errors `z` gain, since a less certain hour may take the peak.

    Under rooftop solar, for example, a dark midday can pass the usual evening peak. With m and s each hour's median
    and sd, and * the highest hour, the gain is max(m + z·s) − (m* + z·s*). It needs the weather by the hour.
    """
    day = curve.day(1)
    reach = day.median + np.maximum(z, 0)[:, None] * np.sqrt(day.covariance.diagonal())
    return curve.hourly_weather * (reach.max(axis=1) - reach[:, day.median.argmax()])
