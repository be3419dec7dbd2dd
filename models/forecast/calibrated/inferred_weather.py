"""With neither a forecast nor an observation of the issue day's weather, its load serves as a thermometer."""

import numpy as np

from .cases import FittedDays
from .conditions import expected_conditions
from .recent import RecentLoad
from .weather import InferredWeather

SHIFTS = np.linspace(-3, 3, 25)
"""Standard errors by which the day may differ from the weather that stands in for it."""
TAIL_DEGREES = 6
"""Of the Student's t that the anomalies follow, so that a day which no weather explains moves the estimate little."""


def inferred_weather(
    fitted: FittedDays, recent: RecentLoad, covariance: np.ndarray, sd: float
) -> InferredWeather | None:
    """The posterior mean and sd of a shift s in the day's temperature. None where there is nothing to learn.

    With a(s) the n known anomalies of load under that shift, C their `covariance` and ν = TAIL_DEGREES:

        p(s) ∝ exp(−s²/2) · (1 + a(s)ᵀC⁻¹a(s)/ν)^(−(ν + n)/2)
    """
    lookback, outlook = fitted.lookback, fitted.outlook
    known = np.isfinite(recent.anomalies[-1])
    spans = np.flatnonzero(lookback.ended & known[: len(lookback.ended)])
    if outlook.has_forecast[-1, 0] or not len(spans):
        return None
    today = np.array([lookback.days - 1])
    conditions = expected_conditions(outlook, fitted.conditions, today, np.zeros(1, dtype=int), SHIFTS)
    expected = fitted.response.log_load(fitted.calendar, today, conditions)[:, 0] + recent.level[-1]
    anomalies = np.tile(recent.anomalies[-1], (len(SHIFTS), 1))
    anomalies[:, spans] = (lookback.load[-1] - expected)[:, spans] / sd
    anomalies = anomalies[:, known]

    distances = np.vecdot(np.linalg.solve(covariance[known][:, known], anomalies.T).T, anomalies)
    logs = -(SHIFTS**2) / 2 - (TAIL_DEGREES + known.sum()) / 2 * np.log1p(distances / TAIL_DEGREES)
    posterior, shifts_c = np.exp(logs - logs.max()), SHIFTS * outlook.sd_c[-1, 0]
    mean = np.average(shifts_c, weights=posterior)
    return InferredWeather(float(mean), float(np.sqrt(np.average((shifts_c - mean) ** 2, weights=posterior))))
