"""Join a day's curve to the load that came just before it.

The curve is built to be right over a whole day, and can start some way from where last night's load ended. The last
two hours give a second estimate of the first, from the usual move across midnight:

    first = last + MOMENTUM · (last − the one before) + what that has lately left out

The curve is conditioned on it as on a noisy reading. Once the first hour itself is read, it has no further effect.
"""

from dataclasses import replace

import numpy as np

from ..curve import DayCurve

MOMENTUM = 0.6
NIGHTS, LEAST_NIGHTS = 28, 7
MEMORY_NIGHTS = 6


def joined(curve: DayCurve, earlier_mw: np.ndarray) -> DayCurve:
    """`earlier_mw` holds the hourly means of the days up to the curve's eve, shaped (days, 24)."""
    recent = earlier_mw[-NIGHTS - 1 :]
    carried = recent[:, -1] + MOMENTUM * (recent[:, -1] - recent[:, -2])
    left_out = recent[1:, 0] - carried[:-1]
    nights = np.flatnonzero(np.isfinite(left_out))
    if len(nights) < LEAST_NIGHTS or np.isnan(carried[-1]):
        return curve
    usual = np.average(left_out[nights], weights=np.exp(nights / MEMORY_NIGHTS))
    variance = max(np.mean((left_out[nights] - usual) ** 2), 0.01 * curve.covariance[0, 0], 1e-18)
    gain = curve.covariance[0] / (curve.covariance[0, 0] + variance)
    return replace(
        curve,
        median=curve.median + gain * (carried[-1] + usual - curve.median[0]),
        covariance=curve.covariance - np.outer(gain, curve.covariance[0]),
    )
