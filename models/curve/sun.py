"""The sun's height, and the sunshine that cloud lets through."""

from datetime import date
from functools import lru_cache, partial

import numpy as np

from ..calendars import by_year, days_in, wall_clock_seconds
from ..history import Site

DAY_SECONDS = 86_400
CLEAR_SKY_WM2 = 1000.0
"""About what reaches level ground from an overhead sun."""
_MID_HOURS = np.arange(24) + 0.5


def sun_height(site: Site, first: date, count: int) -> np.ndarray:
    """The sine of the sun's elevation in the middle of each wall-clock hour, shaped (days, 24); 0 at night.

        sin(elevation) = sin(latitude) sin(declination) + cos(latitude) cos(declination) cos(hour angle)

    The declination and the equation of time are the usual short series, good to about a degree. A site without
    coordinates is put on the equator, with the sun highest at 12:30, and the model's seasonal terms make up the rest.
    """
    if site.latitude is None or site.longitude is None:
        return np.tile(np.maximum(np.cos(np.radians(15 * (_MID_HOURS - 12.5))), 0), (count, 1))
    return by_year(partial(_heights, site.timezone, site.latitude, site.longitude), first, count)


@lru_cache(maxsize=32)  # a backtest asks for the same years at every issue
def _heights(timezone: str, latitude: float, longitude: float, year: int) -> np.ndarray:
    noon = wall_clock_seconds(timezone, 720, date(year, 1, 1), days_in(year))[:, None] / DAY_SECONDS
    since_equinox = 2 * np.pi * (noon - 79.3) / 365.2425
    declination = np.radians(23.44) * np.sin(since_equinox)
    minutes_fast = 9.87 * np.sin(2 * since_equinox) - 7.53 * np.cos(since_equinox) - 1.5 * np.sin(since_equinox)
    solar_hours = 24 * (noon % 1) + longitude / 15 + minutes_fast / 60 + _MID_HOURS - 12
    latitude, angle = np.radians(latitude), np.radians(15 * (solar_hours - 12))
    height = np.sin(latitude) * np.sin(declination) + np.cos(latitude) * np.cos(declination) * np.cos(angle)
    return np.maximum(height, 0)


def sunshine_under(cloud_pct: np.ndarray, height: np.ndarray) -> np.ndarray:
    """Global irradiance in W/m²: clear sky × (1 − 0.75 × cloud^3.4), after Kasten and Czeplak (1980)."""
    return CLEAR_SKY_WM2 * height * (1 - 0.75 * (np.clip(cloud_pct, 0, 100) / 100) ** 3.4)
