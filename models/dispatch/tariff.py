"""The tariff as the user writes it: a preset, what narrows it, and its prices."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from .periods import ALL_MONTHS, Periods

Preset = Literal["calendar-month", "billing-cycle", "season", "annual-peak", "ercot-4cp", "pjm-5cp", "ontario-5cp"]
Month = Annotated[int, Field(ge=1, le=12, strict=True)]
Hour = Annotated[int, Field(ge=0, le=24, strict=True)]
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def _weekday(name: object) -> str:
    for day in WEEKDAYS:
        if isinstance(name, str) and len(name.strip()) >= 3 and day.startswith(name.strip().lower()):
            return day
    raise ValueError(f'{name!r} is not a day of the week. Write names in English, such as "mon" or "Saturday"')


Weekday = Annotated[str, BeforeValidator(_weekday)]

_SUMMER = (6, 7, 8, 9)
_PROGRAMME = {"start_day": 1, "on_peak_hours": ((0, 24),), "weekdays_only": False, "skip_holidays": False}
PRESETS: dict[Preset, dict[str, Any]] = {
    "calendar-month": {"start_day": 1},
    "billing-cycle": {},
    "season": {"seasonal": True},
    "annual-peak": {"seasonal": True, "top_days": 1},
    "ercot-4cp": _PROGRAMME | {"months": _SUMMER, "top_days": 1},
    "pjm-5cp": _PROGRAMME
    | {"seasonal": True, "months": _SUMMER, "top_days": 5, "weekdays_only": True}
    | {"skip_holidays": True, "nerc_holidays": True},
    "ontario-5cp": _PROGRAMME | {"seasonal": True, "months": ALL_MONTHS[4:] + ALL_MONTHS[:4], "top_days": 5},
}
"""What each preset fixes. The user may set the rest."""
_REQUIRED = {"billing-cycle": "start_day", "season": "months"}
_RULES = ("start_day", "months", "top_days", "on_peak_hours", "weekdays_only", "skip_holidays")
_PRICES = ("demand_charge_per_kw", "shave_mw", "dispatch_cost")


class Tariff(BaseModel):
    """Which hours set the bill, and what shaving them is worth."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    preset: Preset = Field(default="calendar-month", description="The kind of period whose peak sets the bill.")
    start_day: int | None = Field(
        default=None,
        ge=1,
        le=31,
        strict=True,
        description="The day of the month on which a period starts; a shorter month uses its last day.",
    )
    months: tuple[Month, ...] | None = Field(
        default=None,
        min_length=1,
        max_length=12,
        description="The months that count, 1 to 12; all by default. List a season in order, such as [12, 1, 2].",
    )
    top_days: int | None = Field(
        default=None,
        ge=1,
        le=10,
        strict=True,
        description="How many of a period's highest days set the bill; 1 by default.",
    )
    on_peak_hours: tuple[tuple[Hour, Hour], ...] | None = Field(
        default=None,
        min_length=1,
        max_length=12,
        description="Local hours that count, as [start, end] pairs with the end left out, such as [[6, 9], [16, 21]].",
    )
    weekdays_only: bool | None = Field(default=None, description="Whether Saturdays and Sundays are left out.")
    skip_holidays: bool | None = Field(default=None, description="Whether the zone's holidays are left out.")
    demand_charge_per_kw: float | None = Field(
        default=None, gt=0, le=1e9, description="The charge for one kW of one period's billed demand, in your currency."
    )
    shave_mw: float | None = Field(
        default=None, gt=0, le=1e6, description="The MW that a dispatch takes off the meter."
    )
    dispatch_cost: float | None = Field(
        default=None, ge=0, le=1e15, description="What one dispatch costs, in your currency."
    )
    weekdays: tuple[Weekday, ...] | None = Field(
        default=None,
        min_length=1,
        max_length=7,
        description='The days of the week that count, such as ["mon", "tue", "wed", "thu", "fri", "sat"].',
    )

    @property
    def periods(self) -> Periods:
        week: dict[str, Any] = {"weekdays": tuple(map(WEEKDAYS.index, self.weekdays))} if self.weekdays else {}
        return Periods(**(self._rules() | week | PRESETS[self.preset]))

    @property
    def peak_value(self) -> float | None:
        """What shaving one of the top days is worth, since their mean is billed. None without prices."""
        if self.demand_charge_per_kw is None or self.shave_mw is None:
            return None
        return self.demand_charge_per_kw * 1000 * self.shave_mw / self.periods.top_days

    def _rules(self) -> dict[str, Any]:
        return {key: value for key in _RULES if (value := getattr(self, key)) is not None}

    @model_validator(mode="after")
    def _agrees_with_its_preset(self) -> Self:
        rules, fixed = self._rules(), PRESETS[self.preset]
        for key, value in rules.items():
            if fixed.get(key, value) != value:
                other = (
                    "season" if fixed.get("seasonal") else "billing-cycle" if key == "start_day" else "calendar-month"
                )
                raise ValueError(
                    f'{key} = {_toml(value)} contradicts preset "{self.preset}", which has {_toml(fixed[key])}. '
                    f'Remove {key}, or set preset = "{other}"'
                )
        if (key := _REQUIRED.get(self.preset)) and key not in rules:
            raise ValueError(f'preset "{self.preset}" needs {key}. Set it, or choose another preset')
        return self

    @model_validator(mode="after")
    def _names_weekdays_one_way(self) -> Self:
        if self.weekdays is None:
            return self
        if self.weekdays_only is not None:
            raise ValueError("weekdays and weekdays_only both say which days count. Remove one or the other")
        if "weekdays_only" in PRESETS[self.preset]:
            raise ValueError(f'preset "{self.preset}" fixes the days that count. Remove weekdays, or change the preset')
        if len(set(self.weekdays)) < len(self.weekdays):
            raise ValueError("weekdays names a day twice. List each once")
        return self

    @model_validator(mode="after")
    def _describes_real_periods(self) -> Self:
        periods = self.periods
        months = periods.months
        if len(set(months)) < len(months):
            raise ValueError(f"months = {_toml(months)} names a month twice. List each once")
        if periods.seasonal and any(after != before % 12 + 1 for before, after in pairwise(months)):
            raise ValueError(
                f"months = {_toml(months)} is not one unbroken season. List every month in order, such as [12, 1, 2]"
            )
        if self.preset == "annual-peak" and len(months) < 12:
            raise ValueError('preset "annual-peak" spans twelve months. List all twelve, or set preset = "season"')
        for start, end in periods.on_peak_hours:
            if start >= end:
                raise ValueError(
                    f"on_peak_hours [{start}, {end}] does not end after it starts. "
                    "Write hours that cross midnight as two pairs, such as [[22, 24], [0, 2]]"
                )
        for before, after in pairwise(sorted(periods.on_peak_hours)):
            if after[0] < before[1]:
                raise ValueError(f"on_peak_hours {_toml(before)} and {_toml(after)} overlap. Join them into one pair")
        return self

    @model_validator(mode="after")
    def _prices_can_pay(self) -> Self:
        missing = [key for key in _PRICES if getattr(self, key) is None]
        if 0 < len(missing) < len(_PRICES):
            raise ValueError(f"the prices lack {' and '.join(missing)}. Set all of {', '.join(_PRICES)}, or none")
        value = self.peak_value
        if value is not None and self.dispatch_cost is not None and self.dispatch_cost >= value:
            raise ValueError(
                f"dispatch_cost = {self.dispatch_cost:,.2f} is not below the {value:,.2f} that shaving a peak saves, "
                "so no dispatch could pay. Check that the charge is per kW and that shave_mw is in MW"
            )
        return self


def _toml(value: object) -> str:
    """A setting as the user would have typed it."""
    return f"[{', '.join(map(_toml, value))}]" if isinstance(value, tuple) else str(value).lower()
