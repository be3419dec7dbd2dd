"""The hourly model's peak as a second opinion on the next day's. The mean of the two beats either."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...curve import Curve
from .lookback import to_log
from .spread import Distribution


class Mix(NamedTuple):
    weight: float
    """Of the curve's peak."""
    narrowing: float
    """The share of the variance that goes when the two agree."""


WITH_DAILY_WEATHER, WITH_HOURLY_WEATHER = Mix(0.4, 0.12), Mix(0.6, 0.18)
"""The curve knows more than the daily model only where the weather is forecast by the hour."""
WITH_OPERATOR = Mix(0.5, 0.0)
"""Two forecasts that both lean on the operator's prove little by agreeing."""
LARGEST_GAP_SDS = 3


def with_curve_peak(own: Distribution, case: int, curve: Curve, unit_mw: float) -> Distribution:
    """`own`, with the next day's `case` moved. With w the curve's weight, σ our sd and gap = its log peak − our median:

    median   = ours + w·gap
    variance = (1 − narrowing)·σ² + w(1 − w)·gap²

    So the band narrows when the two agree, and widens when they do not. The curve's peak first takes our shift for
    saturation, of which it knows nothing.
    """
    by_weather = WITH_HOURLY_WEATHER if curve.hourly_weather else WITH_DAILY_WEATHER
    weight, narrowing = WITH_OPERATOR if curve.day(1).used_operator else by_weather
    median, sd = own.median.copy(), own.sd.copy()
    largest = LARGEST_GAP_SDS * sd[case]
    theirs = to_log(np.array(curve.day(1).peak_mw / unit_mw)) + own.saturation[case]
    gap = np.clip(theirs - median[case], -largest, largest)
    median[case] += weight * gap
    sd[case] = np.sqrt((1 - narrowing) * sd[case] ** 2 + weight * (1 - weight) * gap**2)
    return replace(own, median=median, sd=sd)


def other_hours_mw(curve: Curve, z: np.ndarray) -> np.ndarray:
    """What the next day's quantiles at the standardised errors `z` gain, since a less certain hour may take the peak.

    Under rooftop solar, for example, a dark midday can pass the usual evening peak. With m and s each hour's median
    and sd, and * the highest hour, the gain is max(m + z·s) − (m* + z·s*). It needs the weather by the hour.
    """
    day = curve.day(1)
    reach = day.median + np.maximum(z, 0)[:, None] * np.sqrt(day.covariance.diagonal())
    return curve.hourly_weather * (reach.max(axis=1) - reach[:, day.median.argmax()])
