"""The probabilities that later issues may publish. A limit on calls is spent against these."""

import numpy as np
from scipy.special import ndtr

from ...draws import Stream, normals
from ..periods import DAY, Span
from .climate import NO_PEAK
from .paths import Simulation

PATHS = 96
FUTURES = 8


def later_chances(simulation: Simulation, last_offset: int) -> np.ndarray:
    """Shaped (days, paths): the next-day probability of each day after tomorrow, up to an offset from today."""
    today, periods = simulation.past.issue.day, simulation.periods
    tomorrow = simulation.forecast.days[0]
    error = max(tomorrow.sigma / tomorrow.quantiles["q50"], 1e-6)
    chances, offset = np.zeros((max(last_offset - 1, 0), PATHS)), 2
    while offset <= last_offset:
        day = today + offset * DAY
        period = periods.period(day)
        count = min(len(Span(day, (period or periods.cycle(day)).end)), last_offset - offset + 1)
        if period is not None:
            rows = np.arange(count) + (day - period.start).days
            noise = normals(Stream.LATER_ERRORS)[:, :PATHS].take(offset + np.arange(count), axis=0, mode="wrap")
            chances[offset - 2 :][:count] = _next_day(simulation.paths(period), rows, periods.top_days, error, noise)
        offset += count
    return chances


def _next_day(paths: np.ndarray, rows: np.ndarray, top: int, error: float, noise: np.ndarray) -> np.ndarray:
    """On the eve of each row, a path knows its earlier days and has a forecast with the log error `error`.

    It does not know its own later days, so other paths stand in for them.
    """
    own, others = paths[:, :PATHS].astype(float), paths[:, PATHS : PATHS + FUTURES]
    actual = own[rows]
    mean, sd = actual.mean(axis=1, keepdims=True), actual.std(axis=1, keepdims=True)
    skill = 1 - (error / np.maximum(sd, error)) ** 2
    forecast = mean + skill * (actual - mean) + np.sqrt(skill * (1 - skill)) * sd * noise

    before = _highest_before(own, top)[:, rows, :, None]
    after = _highest_before(others[::-1], top)[:, ::-1][:, rows, None, :]
    # The nth highest of two sorted lists takes some k from one and n - k from the other.
    to_beat = np.maximum(before[top], after[top])
    for taken in range(1, top):
        to_beat = np.maximum(to_beat, np.minimum(before[taken], after[top - taken]))
    return ndtr((forecast[:, :, None] - to_beat) / error).mean(axis=2) * (actual > NO_PEAK + 1)


def _highest_before(paths: np.ndarray, top: int) -> np.ndarray:
    """Element [k, day] is the kth highest of the days before `day`, for k from 1 to `top`."""
    highest = np.full((top + 1, *paths.shape), NO_PEAK)
    highest[0] = np.inf
    for rank in range(1, top + 1):
        highest[rank, 1:] = np.maximum.accumulate(np.minimum(highest[rank - 1], paths), axis=0)[:-1]
    return highest
