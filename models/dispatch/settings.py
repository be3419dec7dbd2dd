"""The `[zones.dispatch]` table."""

from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from .tariff import Tariff

DEFAULT_THRESHOLD = 12 / 365
"""The break-even probability when calling every day of a year costs as much as missing all twelve of its peaks."""

Policy = Literal["month-peak", "local-peak"]
Rule = Literal["and", "or"]


class DispatchSettings(BaseModel):
    """When to call for a dispatch, and for how long."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    policy: Policy = Field(default="month-peak", description="The rule that makes the call.")
    window_hours: int = Field(default=3, ge=1, le=24, strict=True, description="The length of the window to shave.")
    probability_threshold: float | None = Field(
        default=None,
        ge=0,
        le=1,
        description="month-peak: the probability at which to call. By default from the prices, or else 12/365.",
    )
    likelihood_threshold: float = Field(
        default=0.04, ge=0, le=1, description="local-peak: the likelihood at which to call."
    )
    percentile_threshold: float = Field(
        default=0, ge=0, le=1, description="local-peak: the peak percentile, 0 to 1, at which to call."
    )
    rule: Rule = Field(default="and", description="local-peak: whether both thresholds must be reached, or either.")
    max_calls_per_month: int | None = Field(
        default=None, ge=1, le=31, strict=True, description="The most calls in a month or billing cycle."
    )
    max_calls_per_season: int | None = Field(
        default=None,
        ge=1,
        le=366,
        strict=True,
        description="The most calls in a run of the tariff's months, or in a year if all twelve count.",
    )
    max_consecutive_days: int | None = Field(
        default=None, ge=1, le=31, strict=True, description="The most days in a row with a call."
    )
    tariff: Tariff = Field(default=Tariff(), description="Which hours set the bill, and what shaving them is worth.")
    notice_minutes: int | None = Field(
        default=None,
        ge=0,
        le=720,
        strict=True,
        description="The warning that you need to start or stop. If set, even to 0, the night before brings a watch, "
        "and the firm call waits for the day's own load.",
    )

    @property
    def has_limits(self) -> bool:
        """Whether one day's call can bear on another's."""
        return any((self.max_calls_per_month, self.max_calls_per_season, self.max_consecutive_days))

    @property
    def break_even(self) -> float:
        """The probability at which `month-peak` calls, before any limit."""
        if self.probability_threshold is not None:
            return self.probability_threshold
        value, cost = self.tariff.peak_value, self.tariff.dispatch_cost
        return DEFAULT_THRESHOLD if value is None or cost is None else cost / value

    @model_validator(mode="after")
    def _can_be_followed(self) -> Self:
        if self.probability_threshold is not None and self.tariff.peak_value is not None:
            raise ValueError(
                "probability_threshold and the tariff's prices both set the threshold. Remove one or the other"
            )
        if self.rule == "or" and 0 in (self.likelihood_threshold, self.percentile_threshold):
            raise ValueError(
                'rule = "or" with a threshold of 0 would call every day. '
                'Set likelihood_threshold and percentile_threshold above 0, or set rule = "and"'
            )
        hours = self.tariff.periods.on_peak_hours
        if self.window_hours > (reach := max(hours)[1] - min(hours)[0]):
            raise ValueError(
                f"window_hours = {self.window_hours} is longer than the tariff's on_peak_hours. "
                f"Set window_hours to {reach} or less"
            )
        return self
