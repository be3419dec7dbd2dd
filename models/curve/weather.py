"""The weather of every hour of a run of days, from the best source that each hour has.

Temperature is observed, or else forecast, or else drawn through the day's high and low, or else usual for the season.
Moisture, wind, cloud and sunshine enter as departures from what the season and the day's temperatures suggest, so
that one which is missing is simply zero.
"""

from dataclasses import dataclass

import numpy as np

from ..gaps import or_else
from .arrays import ANNUAL_PENALTY, HOURS, annual, carried_forward, ridge, rounded
from .corrections import ERROR_LASTS_HOURS
from .records import Records
from .sun import sunshine_under

MILD_C = 17.0
LOW_HOUR, HIGH_HOUR = 6, 15
PERSISTENCE = 0.7
"""The share of a day's departure from the season that is left on the next."""
NO_FORECAST_SD_C = 3.5
LEAST_DAYS = 45
"""An element seen on fewer days is not learnt from."""
UNITS = {"moisture": 5.0, "wind": 2.0, "cloud": 50.0, "sunshine": 200.0}
"""The elements beside temperature, and the departure that counts as 1: °C of dew point, m/s, % and W/m²."""


@dataclass(frozen=True)
class Weather:
    """A row for each of a run of days."""

    temp_c: np.ndarray
    """By hour, with no gaps."""
    departures: dict[str, np.ndarray]
    """By hour, for each of `UNITS` that the model knows, in those units."""
    sun_height: np.ndarray
    error_c: np.ndarray
    """By hour, the sd of the error of `temp_c`: 0 once it has been observed."""
    hourly: np.ndarray
    """Whether the day's temperatures were given by the hour."""


def fit(records: Records) -> dict[str, np.ndarray]:
    """The coefficients of what is usual: of the day's extremes, and of each element that has been seen enough."""
    known = np.isfinite(records.extremes[:, 0])
    year = annual(records.ordinals)
    usual = {"extremes": ridge(year[known], records.extremes[known] - MILD_C, ANNUAL_PENALTY)}
    hints = _hints(year, _extremes(usual, records, year))
    for name, hours in _elements(records).items():
        whole = np.isfinite(hours).all(axis=1)
        if whole.sum() >= LEAST_DAYS:
            usual[name] = ridge(hints[whole], hours[whole] / UNITS[name], np.array([1e-3] + [0.5] * 6))
    return {name: rounded(coefficients) for name, coefficients in usual.items()}


def weather(usual: dict[str, np.ndarray], records: Records) -> Weather:
    year = annual(records.ordinals)
    extremes = _extremes(usual, records, year)
    hints, elements = _hints(year, extremes), _elements(records)
    departures = {
        name: np.clip(or_else(elements[name] / UNITS[name] - hints @ usual[name]), -4, 4)
        for name in UNITS
        if name in usual
    }

    blank = np.full((len(extremes), 24), np.nan)
    observed, forecast = records.observed.get("temp_c", blank), records.forecast.get("temp_c", blank)
    # An hourly forecast gives the day's course, and is stretched to the best known high and low.
    forecast = forecast + _through(or_else(extremes - np.column_stack([forecast.max(axis=1), forecast.min(axis=1)])))
    expected = or_else(forecast, _through(extremes))
    latest_error, hours_old = (part.reshape(-1, 24) for part in carried_forward((observed - expected).reshape(-1, 1)))
    still_known = np.exp(-hours_old / ERROR_LASTS_HOURS) * np.isfinite(observed).any()

    # NWS maxima miss by 1.4 °C (sd) on the day and 1.7 °C on the next.
    error_c = np.isnan(records.observed_extremes[:, 0]) * or_else(1.4 + 0.3 * records.days_ahead, NO_FORECAST_SD_C)
    return Weather(
        temp_c=expected + latest_error * still_known,
        departures=departures,
        sun_height=records.sun_height,
        error_c=error_c[:, None] * np.sqrt(1 - still_known**2),
        hourly=np.isfinite(or_else(observed, forecast).sum(axis=1)),
    )


def dew_point(temp_c: np.ndarray, humidity_pct: np.ndarray) -> np.ndarray:
    """°C, by the Magnus formula with the constants of Alduchov and Eskridge (1996)."""
    vapour = np.log(np.clip(humidity_pct, 1, 100) / 100) + 17.625 * temp_c / (243.04 + temp_c)
    return 243.04 * vapour / (17.625 - vapour)


def _elements(records: Records) -> dict[str, np.ndarray]:
    """Each of `UNITS` by hour. Humidity stands in for the dew point, and cloud for sunshine."""
    if not records.observed and not records.forecast:
        return dict.fromkeys(UNITS, np.full((len(records.ordinals), 24), np.nan))
    cloud = records.best("cloud_pct")
    return {
        "moisture": or_else(
            records.best("dewpoint_c"), dew_point(records.best("temp_c"), records.best("humidity_pct"))
        ),
        "wind": records.best("wind_ms"),
        "cloud": cloud,
        "sunshine": or_else(records.best("ghi_wm2"), sunshine_under(cloud, records.sun_height)),
    }


def _extremes(usual: dict[str, np.ndarray], records: Records, year: np.ndarray) -> np.ndarray:
    """Each day's high and low. Across a gap, the last known departure from the season fades."""
    seasonal = MILD_C + year @ usual["extremes"]
    departure, days_old = carried_forward(records.extremes - seasonal)
    return seasonal + departure * PERSISTENCE**days_old


def _through(extremes: np.ndarray) -> np.ndarray:
    """Hourly values on half cosines from each low to that day's high, and on to the next day's low."""
    high, low = extremes.T
    turning_points = np.column_stack([np.append(high[0], high[:-1]), low, high, np.append(low[1:], low[-1])])
    return turning_points @ _BETWEEN_TURNING_POINTS


def _between_turning_points() -> np.ndarray:
    hours = [HIGH_HOUR - 24, LOW_HOUR, HIGH_HOUR, LOW_HOUR + 24]
    straight = np.array([np.interp(HOURS, hours, point) for point in np.eye(4)])
    return (1 - np.cos(np.pi * straight)) / 2


_BETWEEN_TURNING_POINTS = _between_turning_points()


def _hints(year: np.ndarray, extremes: np.ndarray) -> np.ndarray:
    """What is known of any day: the time of year, and its high and low in tens of °C from a mild day."""
    return np.column_stack([year, (extremes - MILD_C) / 10])
