"""Places and units, as every weather service needs them."""

import math
from typing import Annotated, NamedTuple

import pandas as pd
from pydantic import Field

from ..variables import VARIABLES

Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=180)]


class Conversion(NamedTuple):
    """A value in `unit` is (the service's value − `zero`) / `per_unit`."""

    unit: str
    per_unit: float = 1
    zero: float = 0


CONVERSIONS = {
    spelling: conversion
    for spellings, conversion in (
        (("C", "degC"), Conversion("°C")),
        (("F", "°F", "degF"), Conversion("°C", 1.8, 32)),
        (("K",), Conversion("°C", 1, 273.15)),
        (("percent",), Conversion("%")),
        (("m_s-1",), Conversion("m/s")),
        (("km/h", "km_h-1"), Conversion("m/s", 3.6)),
        (("mph", "mp/h"), Conversion("m/s", 3600 / 1609.344)),
        (("kn",), Conversion("m/s", 3600 / 1852)),
    )
    for spelling in spellings
}
EIGHTHS_COVERED = {"CLR": 0, "SKC": 0, "NSC": 0, "NCD": 0, "FEW": 1.5, "SCT": 3.5, "BKN": 6, "OVC": 8, "VV": 8}
"""The middle of the range that each METAR code stands for. VV is a sky hidden by fog or snow."""


def converted(name: str, values: pd.Series, unit: str) -> pd.Series:
    """The variable `name` in its own unit, from `unit` as a service writes it. What cannot be true is missing.

    An unknown unit is an error for temperature. Any other variable is then missing, and the temperature is not lost.
    """
    variable, spelling = VARIABLES[name], unit.rpartition(":")[2]
    numbers = pd.to_numeric(values, errors="coerce").astype(float)
    conversion = CONVERSIONS.get(spelling, Conversion(spelling))
    if conversion.unit == variable.unit:
        return variable.plausible((numbers - conversion.zero) / conversion.per_unit)
    if name == "temp_c" and numbers.notna().any():
        raise ValueError(f"{unit} is not a unit of temperature")
    return numbers * math.nan


def cloud_cover(layers: list[object]) -> float:
    """Percent of the sky, from the codes of a report's layers. Each code counts the layers below it too."""
    eighths = [EIGHTHS_COVERED[code] for layer in layers if (code := str(layer).strip()) in EIGHTHS_COVERED]
    return max(eighths, default=math.nan) * 100 / 8
