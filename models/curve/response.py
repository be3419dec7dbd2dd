"""How each hour's load answers to weather and the calendar, up to a level that drifts: one ridge regression an hour.

    scaled load[day, hour] = level[day, hour] + daily terms[day] · a[hour] + hourly terms[day, hour] · b[hour]

It is fitted to the weather that came true, so it serves every lead and needs no archive of forecasts.
"""

import numpy as np

from .terms import Terms

LEVEL_DAYS = 60
"""The level is free to change this often."""
AUTOCORRELATION = 0.25
HUBER_SDS = 1.2
SMOOTHING = 50
"""A coefficient is drawn to those of the neighbouring hours this many times as hard as to zero."""


def response(coefficients: np.ndarray, terms: Terms) -> np.ndarray:
    """The scaled load less its level, shaped (days, 24)."""
    daily, hourly = np.split(coefficients.astype(np.float32), [len(terms.daily)], axis=1)
    return (daily @ terms.daily + (hourly[:, None] @ terms.hourly.swapaxes(0, 1))[:, 0]).T.astype(float)


def fit(terms: Terms, load: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, float]:
    """The coefficients, shaped (24, terms), and the mean leverage of a day. `load` is days by hours, with no gaps."""
    count, shared = len(terms.penalty), len(terms.daily)
    if len(load) < 3:
        return np.zeros((24, count)), 0.0
    y, daily, hourly = (_innovations(values) for values in (load.T.astype(np.float32), terms.daily, terms.hourly))
    whole_day = np.vstack([daily, hourly[:, 4::6].mean(axis=1)], dtype=float)
    weights, leverage = _resistant(whole_day, y.mean(axis=0), weights[-y.shape[1] :], terms.penalty)
    for values in (y, daily, hourly):
        values *= np.sqrt(weights).astype(np.float32)

    # The daily terms' block of the normal equations is the same for every hour.
    hourly = hourly.swapaxes(0, 1)
    gram = np.empty((24, count, count))
    gram[:, :shared, :shared] = daily @ daily.T
    gram[:, shared:, :shared] = hourly @ daily.T
    gram[:, :shared, shared:] = gram[:, shared:, :shared].swapaxes(1, 2)
    gram[:, shared:, shared:] = hourly @ hourly.swapaxes(1, 2)
    moments = np.concatenate([(y @ daily.T)[..., None], hourly @ y[..., None]], axis=1)

    separate = np.linalg.solve(gram + np.diag(terms.penalty), moments)
    neighbours = (np.roll(separate, 1, axis=0) + separate + np.roll(separate, -1, axis=0)) / 3
    pull = SMOOTHING * terms.penalty
    return np.linalg.solve(gram + np.diag(terms.penalty + pull), moments + pull[:, None] * neighbours)[..., 0], leverage


def _innovations(values: np.ndarray) -> np.ndarray:
    """Each day less a share of the one before (Cochrane and Orcutt, 1949), less the mean of its `LEVEL_DAYS`.

    That takes out growth, steps and slow drift, which would otherwise be put down to the season's weather.
    """
    days = values.shape[-1] - 1
    blocks = -(-days // LEVEL_DAYS)
    size = days // blocks
    kept = blocks * size
    changes = values[..., -kept - 1 : -1] * np.float32(-AUTOCORRELATION)
    changes += values[..., -kept:]
    by_block = changes.reshape(-1, size)
    by_block -= (by_block @ np.full(size, 1 / size, dtype=np.float32))[:, None]
    return by_block.reshape(changes.shape)


def _resistant(x: np.ndarray, y: np.ndarray, weights: np.ndarray, penalty: np.ndarray) -> tuple[np.ndarray, float]:
    """`weights`, lowered for days that a fit of the daily mean misses widely (Huber, 1964), and that fit's leverage."""
    weighted = x * weights
    inverse = np.linalg.inv(weighted @ x.T + np.diag(penalty))
    misses = np.abs(y - inverse @ (weighted @ y) @ x)
    sd = max(1.4826 * float(np.median(misses)), 0.002)
    leverage = float((inverse * (weighted @ weighted.T)).sum() / weights.sum())
    return weights * (misses < 8 * sd) * HUBER_SDS * sd / np.maximum(misses, HUBER_SDS * sd), leverage
