"""A fitted curve, and its form as JSON data."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from .corrections import Correction
from .records import Corrections
from .residuals import Residuals

FORMAT = 6


@dataclass(frozen=True)
class Setting:
    """What a fit fixes before any regression: the scales, and the meaning of the terms."""

    unit_mw: float
    last_day: int
    """The last day of training, as `date.toordinal`."""
    names: dict[str, list[str]]
    """The holidays and labels that have an effect of their own."""
    usual_weather: dict[str, np.ndarray]
    knots_c: np.ndarray
    range_c: np.ndarray
    """The lowest and highest temperature to which the response is extended."""
    regimes_c: np.ndarray

    def scaled(self, mw: np.ndarray) -> np.ndarray:
        """asinh(load / unit). Like a logarithm at ordinary loads, it is a straight line through zero and below."""
        return np.arcsinh(mw / self.unit_mw)

    def mw(self, scaled: np.ndarray) -> np.ndarray:
        return self.unit_mw * np.sinh(scaled)


@dataclass(frozen=True)
class Model:
    setting: Setting
    corrections: Corrections
    response: np.ndarray
    level: float
    """The latest mean residual, for a zone that has lost all of its load."""
    own: Residuals
    weather_error_c: float
    """The typical sd of the temperature forecasts whose errors `own` includes; 0 if none had been kept."""
    weather_error_ratio: float
    """The size of the errors of the zone's corrected temperature forecasts, over that of typical ones."""
    peak_lift: float
    """How far the median peak lies above the median curve's highest hour, as scaled load."""
    operator: Residuals | None
    operator_correlation: float
    """Of the errors of the operator's corrected curve with our own."""

    def json(self) -> dict[str, Any]:
        return {"format": FORMAT} | _as_lists(asdict(self))

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Model":
        setting = _as_arrays({name: value for name, value in data["setting"].items() if name != "names"})
        extremes, names, hours = (data["corrections"][part] for part in ("extremes", "names", "hours"))
        return cls(
            Setting(names=data["setting"]["names"], **setting),
            Corrections(Correction(**_as_arrays(extremes)), names, hours and Correction(**_as_arrays(hours))),
            np.asarray(data["response"]),
            data["level"],
            Residuals(**_as_arrays(data["own"])),
            data["weather_error_c"],
            data["weather_error_ratio"],
            data["peak_lift"],
            data["operator"] and Residuals(**_as_arrays(data["operator"])),
            data["operator_correlation"],
        )


def readable(data: dict[str, Any] | None) -> bool:
    """Whether this version can forecast from a stored curve."""
    return data is not None and data.get("format") == FORMAT


def _as_lists(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _as_lists(part) for name, part in value.items()}
    return value.tolist() if isinstance(value, np.ndarray) else value


def _as_arrays(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _as_arrays(part) for name, part in value.items()}
    return np.asarray(value) if isinstance(value, list) else value
