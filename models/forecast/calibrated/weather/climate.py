"""A zone's normal weather for the time of year."""

import numpy as np

from ....gaps import or_else
from ...stored import Array, Stored, rounded
from ..numerics import MEAN_ABS_NORMAL, ridge
from .records import EXTREMES, HIGH, OPTIONAL, Records, mean_c

MILD_C = 17.0
"""The mean temperature at which there is least heating and cooling."""
TYPICAL_ANOMALY_C = 4.0
LARGEST_DEPARTURE = 15.0
HINT_PENALTY = np.array([1e-3, 2, 2, 10, 10, 1e-3, 1e-3])


class Climate(Stored):
    """With s a day's row of `Records.seasons`, in °C:

    normal high and low      = MILD_C + s·normals
    sd of the daily anomaly  = max(TYPICAL_ANOMALY_C + s·variability, 1)
    expected optional value  = (s, high, low)·optional
    """

    normals: Array
    variability: Array
    optional: Array
    elements: list[str]
    """The names of the optional columns."""

    @classmethod
    def fit(cls, records: Records, weights: np.ndarray) -> "Climate":
        daily = records.daily
        known = np.isfinite(daily[:, HIGH]) * weights
        seasons = records.seasons[: records.days]
        normals = ridge(seasons, or_else(daily[:, EXTREMES] - MILD_C), known, np.array([1e-3, 0.5, 0.5, 10, 10]))
        anomalies = mean_c(or_else(daily[:, EXTREMES] - MILD_C - seasons @ normals))
        variability = ridge(seasons, np.abs(anomalies) / MEAN_ABS_NORMAL - TYPICAL_ANOMALY_C, known, 30.0)
        hints, optional = _hints(or_else(daily), seasons), np.zeros((len(HINT_PENALTY), len(records.elements)))
        for column, values in enumerate(daily[:, OPTIONAL].T):
            optional[:, column] = ridge(hints, or_else(values), np.isfinite(values) * known, HINT_PENALTY)
        return cls(
            normals=rounded(normals),
            variability=rounded(variability),
            optional=rounded(optional),
            elements=records.elements,
        )

    def normal_c(self, seasons: np.ndarray) -> np.ndarray:
        return MILD_C + seasons @ self.normals

    def anomaly_sd_c(self, seasons: np.ndarray) -> np.ndarray:
        return np.maximum(TYPICAL_ANOMALY_C + seasons @ self.variability, 1.0)

    def calm(self, seasons: np.ndarray) -> np.ndarray:
        """How little the weather varies in each day's season: ln(the year's mean sd / the season's)."""
        return np.log(max(TYPICAL_ANOMALY_C + self.variability[0], 1.0) / self.anomaly_sd_c(seasons))

    def with_departures(self, weather: np.ndarray, seasons: np.ndarray) -> np.ndarray:
        """`weather` with each optional value less its expected one, so that a missing value can be taken as 0."""
        converted = weather.copy()
        if self.elements:
            departures = weather[..., OPTIONAL] - _hints(weather, seasons) @ self.optional
            converted[..., OPTIONAL] = np.clip(or_else(departures), -LARGEST_DEPARTURE, LARGEST_DEPARTURE)
        return converted


def _hints(weather: np.ndarray, seasons: np.ndarray) -> np.ndarray:
    return np.concatenate([seasons, weather[..., EXTREMES]], axis=-1)
