"""What a user can choose about the forecast."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

LEVEL_PAIRS = ((0.99, 0.98), (0.99, 0.97), (0.99, 0.95), (0.95, 0.90))


class ForecastSettings(BaseModel):
    """The model and the risk of its upper bound."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    model: Literal["calibrated", "triangular"] = Field(
        default="calibrated", description="The forecaster: Peakward's own, or that of Elamin and Fukushige (2018)."
    )
    risk: float = Field(
        default=0.002,
        ge=0.0001,
        le=0.01,
        description="The share of days on which the peak may exceed the upper bound. It sets the bound of "
        "`calibrated`; the record of either model is tested against it.",
    )
    levels: tuple[float, float] = Field(
        default=(0.99, 0.97), description="The two quantiles, higher first, from which `triangular` extends its bound."
    )

    @field_validator("levels")
    @classmethod
    def _published_pair(cls, levels: tuple[float, float]) -> tuple[float, float]:
        pair = (max(levels), min(levels))
        if pair not in LEVEL_PAIRS:
            raise ValueError("use one of " + ", ".join(str(list(known)) for known in LEVEL_PAIRS))
        return pair


def bound_risk(settings: ForecastSettings) -> float:
    """The risk that the record tests the bound against. The triangular bound claims none, so it is held to the same."""
    return settings.risk
