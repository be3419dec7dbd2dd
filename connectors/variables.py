"""Every variable that a source can give, with its unit and its plausible range.

A new weather variable is one entry in `VARIABLES`, and one line in each connector that has it. The store keeps
values under these names, so it needs no migration.
"""

from dataclasses import dataclass
from typing import Literal

import pandas as pd

Kind = Literal["weather", "daily weather", "power"]


@dataclass(frozen=True)
class Variable:
    name: str
    kind: Kind
    unit: str
    lowest: float
    highest: float
    meaning: str

    def plausible(self, values: pd.Series) -> pd.Series:
        """`values` as floats, with NaN for any that cannot be true, such as a code for "missing"."""
        numbers = values.astype(float)
        return numbers.where(numbers.between(self.lowest, self.highest))


COLDEST_C, HOTTEST_C = -90, 60
"""Just past the world's records."""

VARIABLES = {
    variable.name: variable
    for variable in (
        Variable("temp_c", "weather", "°C", COLDEST_C, HOTTEST_C, "Air temperature."),
        Variable("dewpoint_c", "weather", "°C", COLDEST_C, HOTTEST_C, "Dew point. In a daily row, the day's mean."),
        Variable("humidity_pct", "weather", "%", 0, 105, "Relative humidity. Sensors read a little over 100 in fog."),
        Variable("cloud_pct", "weather", "%", 0, 100, "The share of the sky that is covered."),
        Variable("ghi_wm2", "weather", "W/m²", -20, 1500, "Sunshine: the mean over the step that starts at the stamp."),
        Variable("wind_ms", "weather", "m/s", 0, 115, "Wind speed."),
        Variable("tmax_c", "daily weather", "°C", COLDEST_C, HOTTEST_C, "The day's high."),
        Variable("tmin_c", "daily weather", "°C", COLDEST_C, HOTTEST_C, "The day's low."),
        Variable("tmean_c", "daily weather", "°C", COLDEST_C, HOTTEST_C, "The mean of the day's hours."),
        Variable("tmorning_c", "daily weather", "°C", COLDEST_C, HOTTEST_C, "The mean from 06:00 to 09:00."),
        Variable("tevening_c", "daily weather", "°C", COLDEST_C, HOTTEST_C, "The mean from 17:00 to 20:00."),
        Variable("mw", "power", "MW", -1e12, 1e12, "Mean load over an interval. Net load may be negative."),
        Variable("peak_mw", "power", "MW", -1e12, 1e12, "The day's highest hourly mean load."),
    )
}

WEATHER = tuple(name for name, variable in VARIABLES.items() if variable.kind == "weather")
"""The variables that a series of weather may hold."""
