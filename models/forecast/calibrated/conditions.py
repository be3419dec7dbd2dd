"""The weather around a day, as the response takes it: as it came, or as an issue expected it."""

from typing import NamedTuple

import numpy as np

from ...gaps import or_else
from .numerics import exponential_mean, lagged
from .weather import EXTREMES, LOW, Outlook, mean_c

BUILD_UP_DAYS = 3
"""The memory of buildings and ground for earlier heat and cold."""
SHARED_WITH_DAY_BEFORE, SHARED_WITH_NEXT_LOW = 0.4, 0.5
"""How much of a day's forecast error its neighbours share."""


class Conditions(NamedTuple):
    """In °C, for any number of days along the leading axes."""

    day: np.ndarray
    """The day's own weather, as in `Outlook`."""
    day_before: np.ndarray
    """The previous day's extremes."""
    next_low: np.ndarray
    build_up: np.ndarray
    """The exponential mean of earlier days' mean temperatures."""


def actual_conditions(outlook: Outlook) -> Conditions:
    """The conditions on each of a lookback's days."""
    daily = outlook.daily[:-1]
    extremes, mean = daily[:, EXTREMES], mean_c(daily)
    return Conditions(
        day=daily,
        day_before=or_else(lagged(extremes, 1), extremes),
        next_low=outlook.daily[1:, LOW],
        build_up=or_else(lagged(exponential_mean(mean, BUILD_UP_DAYS), 1), mean),
    )


def expected_conditions(
    outlook: Outlook, actual: Conditions, issues: np.ndarray, leads: np.ndarray, shifts: np.ndarray
) -> Conditions:
    """The conditions that each issue expected at its lead, moved by each of `shifts` sds in a new first axis.

    With k = 1 − 1/BUILD_UP_DAYS, the build-up at lead L is k^L·(the issue day's) + Σ (1 − k)·k^(L−1−a)·mean[a], a < L.
    """
    expected, errors = outlook.expected.take(issues, axis=0), shifts[:, None, None] * outlook.sd_c[issues]
    case = np.arange(len(issues))
    day = np.repeat(expected[None, case, leads], len(shifts), axis=0)
    day[..., EXTREMES] += errors[:, case, leads, None]
    day_before = expected[case, leads - 1, EXTREMES] + SHARED_WITH_DAY_BEFORE * errors[:, case, leads - 1, None]
    day_before = np.where(leads[:, None] > 0, day_before, actual.day_before[issues])
    next_low = expected[case, leads + 1, LOW] + SHARED_WITH_NEXT_LOW * errors[:, case, leads]

    kept, age = 1 - 1 / BUILD_UP_DAYS, leads[:, None] - 1 - np.arange(expected.shape[1])
    shares = np.where(age >= 0, (1 - kept) * kept**age, 0)
    build_up = kept**leads * actual.build_up[issues] + (shares * mean_c(expected)).sum(axis=1)
    return Conditions(day, day_before, next_low, np.broadcast_to(build_up, next_low.shape))
