"""Words that the console and `show` share for a forecast's explanation."""

import re
from collections.abc import Mapping

_ELEMENTS = frozenset({"sunshine_mw", "wind_mw", "moisture_mw"})
_TEMPERATURE = re.compile(r"(?<![\d.])(-?\d+(?:\.(\d+))?) °C(?=( (?:warm|cold|hott|cool|high|low)er| above| below)?)")


def pushes(explanation: Mapping[str, float]) -> dict[str, float]:
    """By name, the MW that each cause adds to the baseline. Beside other weather, `weather_mw` is temperature alone."""
    names = {"operator_mw": "Operator's forecast"}
    if not _ELEMENTS.isdisjoint(explanation):
        names["weather_mw"] = "Temperature"
    return {
        names.get(key, key.removesuffix("_mw").replace("_", " ").capitalize()): mw
        for key, mw in explanation.items()
        if key != "baseline_mw"
    }


def degrees(celsius: float, fahrenheit: bool) -> str:
    return f"{round(celsius * 1.8 + 32)} °F" if fahrenheit else f"{round(celsius)} °C"


def in_unit(text: str, fahrenheit: bool) -> str:
    """A model's sentence, whose temperatures are in °C, in the user's unit. "3 °C warmer" is a difference."""

    def converted(found: re.Match[str]) -> str:
        figure, decimals, comparison = found.groups()
        return f"{float(figure) * 1.8 + (0 if comparison else 32):.{len(decimals or '')}f} °F"

    return _TEMPERATURE.sub(converted, text) if fahrenheit else text
