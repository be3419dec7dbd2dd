"""The weather beside a day's high and low. A zone uses each element that it has."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....curve.sun import sunshine_under
from ....curve.weather import dew_point
from ....gaps import or_else
from ....past import WEATHER


class Element(NamedTuple):
    """The mean of a quantity over some wall-clock hours."""

    quantity: str
    hours: range
    unit: float = 1.0
    """The amount that counts as 1, chosen so that a forecast misses by about as many of them as it does °C."""


ELEMENTS = {
    "tmean_c": Element("temperature", range(0, 24)),
    "tmorning_c": Element("temperature", range(6, 10)),
    "tafternoon_c": Element("temperature", range(12, 17)),
    "tevening_c": Element("temperature", range(17, 21)),
    "dewpoint_c": Element("moisture", range(0, 24)),
    "wind_ms": Element("wind", range(6, 22), 0.5),
    "morning_sunshine_wm2": Element("sunshine", range(7, 13), 50.0),
    "afternoon_sunshine_wm2": Element("sunshine", range(13, 19), 50.0),
}
"""Those that are also in `WEATHER` may come from a daily source."""
VARIABLES = {"temperature": "temp_c", "moisture": "dewpoint_c", "wind": "wind_ms", "sunshine": "ghi_wm2"}
STAND_INS: dict[str, tuple[Callable[..., np.ndarray], str, str]] = {
    "moisture": (dew_point, "temp_c", "humidity_pct"),
    "sunshine": (sunshine_under, "cloud_pct", "sun_height"),
}
HourMeans = Callable[[str, range], np.ndarray | None]
"""Gives each day's mean of a variable, or of "sun_height", over some hours. None if the zone has no such variable."""


def day_weather(names: list[str], daily: np.ndarray, hourly: HourMeans) -> np.ndarray:
    """The high and the low in °C, then each named element in its unit, with NaN where unknown.

    `daily` has the columns of `WEATHER` in its last axis, and `hourly` is of the same days.
    """
    weather = np.full((*daily.shape[:-1], 2 + len(names)), np.nan)
    weather[..., :2] = daily[..., :2]
    for column, name in enumerate(names, start=2):
        values = daily[..., WEATHER.index(name)] if name in WEATHER else weather[..., column]
        if np.isnan(values).any() and (derived := _from_hours(ELEMENTS[name], hourly)) is not None:
            values = or_else(values, derived)
        weather[..., column] = values / ELEMENTS[name].unit
    return weather


def _from_hours(element: Element, hourly: HourMeans) -> np.ndarray | None:
    """Humidity stands in for a missing dew point, and cloud with the sun's height for missing sunshine."""
    measured = hourly(VARIABLES[element.quantity], element.hours)
    if element.quantity in STAND_INS and (measured is None or np.isnan(measured).any()):
        formula, *variables = STAND_INS[element.quantity]
        means = [hourly(variable, element.hours) for variable in variables]
        if all(mean is not None for mean in means):
            derived = formula(*means)
            return derived if measured is None else or_else(measured, derived)
    return measured
