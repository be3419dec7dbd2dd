"""A zone's normal weather for the time of year."""

import numpy as np

from ...stored import Array, Stored, rounded
from ..numerics import MEAN_ABS_NORMAL, filled, harmonics, ridge
from .records import EXTREMES, HIGH, OPTIONAL, Records, mean_c

MILD_C = 17.0
"""The mean temperature at which there is least heating and cooling."""
TYPICAL_ANOMALY_C = 4.0
LEAST_DAYS = 30
"""An optional column is used once this many days have it."""
LARGEST_DEPARTURE = 15.0


class Climate(Stored):
    """With s = (1, two annual harmonics), in °C:

    normal high and low      = MILD_C + s·normals
    sd of the daily anomaly  = max(TYPICAL_ANOMALY_C + s·variability, 1)
    expected optional value  = (1, high, low)·optional
    """

    normals: Array
    variability: Array
    optional: Array
    has_optional: list[bool]

    @classmethod
    def fit(cls, records: Records, weights: np.ndarray) -> "Climate":
        daily = records.daily
        known = np.isfinite(daily[:, HIGH]) * weights
        seasons = _seasons(records.ordinals[: records.days])
        normals = ridge(seasons, filled(daily[:, EXTREMES] - MILD_C), known, np.array([1e-3, 0.5, 0.5, 10, 10]))
        anomalies = mean_c(filled(daily[:, EXTREMES] - MILD_C - seasons @ normals))
        variability = ridge(seasons, np.abs(anomalies) / MEAN_ABS_NORMAL - TYPICAL_ANOMALY_C, known, 30.0)
        extremes, columns = _extremes(filled(daily)), daily[:, OPTIONAL].T
        optional = [ridge(extremes, filled(column), np.isfinite(column) * weights, 1e-3) for column in columns]
        return cls(
            normals=rounded(normals),
            variability=rounded(variability),
            optional=rounded(np.column_stack(optional)),
            has_optional=(np.isfinite(columns).sum(axis=1) >= LEAST_DAYS).tolist(),
        )

    def normal_c(self, ordinals: np.ndarray) -> np.ndarray:
        return MILD_C + _seasons(ordinals) @ self.normals

    def anomaly_sd_c(self, ordinals: np.ndarray) -> np.ndarray:
        return np.maximum(TYPICAL_ANOMALY_C + _seasons(ordinals) @ self.variability, 1.0)

    def with_departures(self, weather: np.ndarray) -> np.ndarray:
        """`weather` with each optional value less its expected one, so that a missing value can be taken as 0."""
        converted = weather.copy()
        converted[..., OPTIONAL] = 0
        if any(self.has_optional):
            departures = filled(weather[..., OPTIONAL] - _extremes(weather) @ self.optional)
            converted[..., OPTIONAL] = np.clip(departures, -LARGEST_DEPARTURE, LARGEST_DEPARTURE) * self.has_optional
        return converted


def _seasons(ordinals: np.ndarray) -> np.ndarray:
    return np.column_stack([np.ones(len(ordinals)), harmonics(ordinals, 2)])


def _extremes(weather: np.ndarray) -> np.ndarray:
    return np.concatenate([np.ones((*weather.shape[:-1], 1)), weather[..., EXTREMES]], axis=-1)
