"""The weather as each of a lookback's issues would have expected it, with no gaps."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from ....gaps import latest_known, or_else
from ..numerics import lagged
from .climate import Climate
from .elements import ELEMENTS
from .mos import Corrections, typical_error_c
from .records import AHEAD, EXTREMES, HIGH, OPTIONAL, Records

PERSISTENCE = 0.7
"""The share of a day's anomaly that is left on the next."""
SHARED_ERROR = 0.85
"""The sd of the error of a day's mean temperature over that of its high or its low, whose errors partly cancel."""
LEAST_SKILL = 0.2


class InferredWeather(NamedTuple):
    """What the issue day's load says of its temperature, where nothing else does."""

    shift_c: float
    sd_c: float


@dataclass(frozen=True)
class Outlook:
    """A day's weather is its high and low in °C, then each optional value's departure from what those suggest."""

    daily: np.ndarray
    """What each day was like, and one day past the lookback."""
    normal_c: np.ndarray
    """The season's extremes, by day."""
    expected: np.ndarray
    """The estimate by issue day and days ahead."""
    sd_c: np.ndarray
    """Its error, as a shift of the whole day's temperature."""
    has_forecast: np.ndarray
    """Whether it rests on a forecast."""
    lost: np.ndarray
    """Whether each optional value is missing from tomorrow's forecast, though earlier ones of the lookback had it."""
    was_observed: np.ndarray
    age_days: np.ndarray

    @classmethod
    def of(
        cls,
        climate: Climate,
        corrections_by_lag: list[Corrections],
        records: Records,
        inferred: InferredWeather | None = None,
    ) -> "Outlook":
        corrections = corrections_by_lag[records.lag]
        normal_c, days = climate.normal_c(records.seasons), records.days
        expected, sd_c = corrections.corrected(records, climate), corrections.error_sd_c(records)

        observed = climate.with_departures(records.observed, records.seasons)
        was_observed = np.isfinite(observed[:, HIGH])
        _blur_observations(
            expected, sd_c, climate, records, observed, typical_error_c(AHEAD) * corrections.error_ratios
        )
        if not records.lag:
            ended = was_observed[:days]
            expected[ended, 0], sd_c[ended, 0] = observed[:days][ended], 0
        sd_c *= SHARED_ERROR

        daily = climate.with_departures(records.daily, records.seasons[:days])
        has_forecast = np.isfinite(expected[..., HIGH])
        if not has_forecast.all():
            _persist_anomalies(expected, sd_c, climate, records, normal_c, inferred)
            expected = or_else(expected)
        daily = np.vstack([np.where(was_observed[:days, None], daily, expected[:, 0]), expected[-1, 1]])
        given = np.isfinite(records.forecast[:, 1, OPTIONAL])
        lost = given.any(axis=0) & ~given[-1] & has_forecast[-1, 1]
        return cls(daily, normal_c, expected, sd_c, has_forecast, lost, was_observed, records.age_days)


def _blur_observations(
    expected: np.ndarray,
    sd_c: np.ndarray,
    climate: Climate,
    records: Records,
    observed: np.ndarray,
    error_c: np.ndarray,
) -> None:
    """Where no forecast was archived, make one from the observation, with σ the `error_c` of its days ahead.

    Without that error the bound would be too tight. A good forecast's error is unrelated to the forecast, so it varies
    less than the weather does. With p what persistence expects and V the variance that it leaves:

        forecast = p + k·(observation − p) + √k·σ·noise, where k = 1 − σ²/V

    Days beyond the forecasts' reach are left unknown, as they will be at an issue.
    """
    lacking = np.isnan(expected[..., HIGH]) & (records.reach >= AHEAD)
    rows, ahead = np.nonzero(lacking & np.isfinite(observed[:, HIGH])[records.targets])
    if not len(rows):
        return
    days, left, normal_c = rows + ahead, PERSISTENCE ** (ahead + 1), climate.normal_c(records.seasons)
    persisted = normal_c[days] + left[:, None] * or_else(lagged(observed[:, EXTREMES] - normal_c, 1))[rows]
    variance = climate.anomaly_sd_c(records.seasons)[days] ** 2 * (1 - left**2) / SHARED_ERROR**2
    skill = np.maximum(1 - error_c[ahead] ** 2 / variance, LEAST_SKILL)[:, None]

    noise = _noise()[(records.ordinals[rows] * len(AHEAD) + ahead) % len(_noise()), : observed.shape[1]]
    blurred = observed[days] + noise * error_c[ahead, None]
    errors = noise[:, EXTREMES] * np.sqrt(skill * (1 - skill) * variance[:, None])
    blurred[:, EXTREMES] = persisted + skill * (observed[days, EXTREMES] - persisted) + errors
    blurred[:, OPTIONAL] *= np.isfinite(records.forecast[..., OPTIONAL]).any(axis=(0, 1))
    expected[rows, ahead], sd_c[rows, ahead] = blurred, np.sqrt((1 - skill[:, 0]) * variance)


def _persist_anomalies(
    expected: np.ndarray,
    sd_c: np.ndarray,
    climate: Climate,
    records: Records,
    normal_c: np.ndarray,
    inferred: InferredWeather | None,
) -> None:
    """Fill the days that have no forecast from the day before, as a first-order autoregression with φ = PERSISTENCE:

    anomaly[d]  = φ·anomaly[d−1]
    variance[d] = φ²·variance[d−1] + (1 − φ²)·(the season's variance), and at least that of a forecast
    """
    daily, lacking = records.daily, np.isnan(expected[..., HIGH])
    season_variance = climate.anomaly_sd_c(records.seasons) ** 2
    latest = np.append(-1, latest_known(np.isfinite(daily[:, HIGH]))[:-1])
    left = np.where(latest >= 0, PERSISTENCE ** (np.arange(records.days) - 1 - latest), 0)
    anomaly = or_else(daily[latest, EXTREMES] - normal_c[latest]) * left[:, None]
    variance = season_variance[: records.days] * (1 - left**2)
    # The last day ahead that every issue has a forecast for is all that the later ones depend on.
    for ahead in AHEAD[max(lacking.any(axis=0).argmax() - 1, 0) :]:
        days, gap = np.arange(records.days) + ahead, lacking[:, ahead]
        anomaly = np.where(gap[:, None], PERSISTENCE * anomaly, expected[:, ahead, EXTREMES] - normal_c[days])
        persisted = PERSISTENCE**2 * variance + (1 - PERSISTENCE**2) * season_variance[days]
        if inferred and not ahead:
            anomaly[-1], persisted[-1] = anomaly[-1] + inferred.shift_c, inferred.sd_c**2
        variance = np.where(gap, np.maximum(persisted, typical_error_c(ahead) ** 2), sd_c[:, ahead] ** 2)
        expected[:, ahead, EXTREMES], sd_c[:, ahead] = normal_c[days] + anomaly, np.sqrt(variance)


@cache
def _noise() -> np.ndarray:
    """Standard normal errors, correlated by 0.3 between columns. They are fixed, so that a fit can be repeated."""
    draws = np.random.RandomState(0).standard_normal((9973, len(ELEMENTS) + 3))
    return np.sqrt(0.3) * draws[:, :1] + np.sqrt(0.7) * draws[:, 1:]
