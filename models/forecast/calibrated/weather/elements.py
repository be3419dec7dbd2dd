"""The weather beside a day's high and low. A zone uses each element that it has."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from ....curve.sun import sunshine_under
from ....curve.weather import dew_point
from ....past import WEATHER
from ..numerics import filled


class Element(NamedTuple):
    """The mean of a quantity over some wall-clock hours."""

    quantity: str
    hours: slice
    unit: float = 1.0
    """The amount that counts as 1, chosen so that a forecast misses by about as many of them as it does °C."""


ELEMENTS = {
    "tmean_c": Element("temperature", slice(0, 24)),
    "tmorning_c": Element("temperature", slice(6, 10)),
    "tafternoon_c": Element("temperature", slice(12, 17)),
    "tevening_c": Element("temperature", slice(17, 21)),
    "dewpoint_c": Element("moisture", slice(0, 24)),
    "wind_ms": Element("wind", slice(6, 22), 0.5),
    "morning_sunshine_wm2": Element("sunshine", slice(7, 13), 50.0),
    "afternoon_sunshine_wm2": Element("sunshine", slice(13, 19), 50.0),
}
"""Those that are also in `WEATHER` may come from a daily source."""


def day_weather(
    names: list[str], daily: np.ndarray, hourly: Mapping[str, np.ndarray], sun_height: Callable[[], np.ndarray]
) -> np.ndarray:
    """The high and the low in °C, then each named element in its unit, with NaN where unknown.

    `daily` has the columns of `WEATHER` in its last axis, and each `hourly` variable the 24 hours.
    """
    quantities = _quantities(hourly, sun_height)
    weather = np.full((*daily.shape[:-1], 2 + len(names)), np.nan)
    weather[..., :2] = daily[..., :2]
    for column, name in enumerate(names, start=2):
        quantity, hours, unit = ELEMENTS[name]
        if quantity in quantities:
            weather[..., column] = quantities[quantity][..., hours].mean(axis=-1) / unit
        if name in WEATHER:
            weather[..., column] = filled(daily[..., WEATHER.index(name)], weather[..., column])
    return weather


def _quantities(hourly: Mapping[str, np.ndarray], sun_height: Callable[[], np.ndarray]) -> dict[str, np.ndarray]:
    """By hour. Humidity stands in for a missing dew point, and cloud with the sun's height for missing sunshine."""
    variables = {"temperature": "temp_c", "moisture": "dewpoint_c", "wind": "wind_ms", "sunshine": "ghi_wm2"}
    found = {quantity: hourly[name] for quantity, name in variables.items() if name in hourly}
    if "humidity_pct" in hourly and "temp_c" in hourly:
        derived = dew_point(hourly["temp_c"], hourly["humidity_pct"])
        found["moisture"] = filled(found.get("moisture", derived), derived)
    if "cloud_pct" in hourly:
        derived = sunshine_under(hourly["cloud_pct"], sun_height())
        found["sunshine"] = filled(found.get("sunshine", derived), derived)
    return found
