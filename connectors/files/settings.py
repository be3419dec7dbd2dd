"""What a user can state about a table, where the table itself leaves room for doubt."""

from collections.abc import Collection
from typing import Annotated, Any, Literal, TypeVar
from zoneinfo import ZoneInfo

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, FiniteFloat, ValidationError, field_validator

from ..errors import SourceError
from .cells.units import parse_unit


def _names(value: object) -> object:
    """One name may stand without a list around it, and a number without quotes."""
    items = value if isinstance(value, list | tuple) else [value]
    return tuple(str(item) if type(item) is int else item for item in items)


Names = Annotated[tuple[Annotated[str, Field(min_length=1)], ...], BeforeValidator(_names)]


class ColumnSettings(BaseModel):
    """The meaning of a table's columns, be it a file or the result of a query."""

    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True)

    column: Names = Field(default=(), description="The column or tag to read. The meters in a list are summed.")
    time_column: Names = Field(
        default=(), description="The column of times, or a list of the columns that give one, from the date down."
    )
    value_column: str | None = Field(default=None, description="Where `column` names tags: the column of their values.")
    issued_column: str | None = Field(default=None, description="Forecasts: the column of issue times.")
    tmax_column: str | None = Field(default=None, description="Daily weather: the column of highs.")
    tmin_column: str | None = Field(default=None, description="Daily weather: the column of lows.")
    quality_column: str | None = Field(default=None, description='The column of quality marks; "none" ignores them.')
    good_quality: Names = Field(default=(), description="The quality marks of readings to keep.")
    unit: str | None = Field(default=None, description='kW, MW, kWh or MWh, or a multiple such as "10MW".')
    energy: Literal["interval", "register"] | None = Field(
        default=None, description="Whether values are each interval's own, or a running total to take differences of."
    )
    temperature_unit: Literal["C", "F", "K", "0.1C", "0.1F"] | None = Field(
        default=None, description="Celsius, Fahrenheit or kelvin, or tenths of a degree."
    )
    wind_unit: Literal["m/s", "km/h", "knots", "mph"] | None = Field(default=None, description="Of wind speeds.")
    stamps: Literal["beginning", "ending"] | None = Field(
        default=None, description="Whether a time marks the beginning or the end of its reading's interval."
    )
    stamps_timezone: str | None = Field(
        default=None, description='The clock of times that carry no offset, if not the zone\'s: "UTC", "Etc/GMT+6".'
    )
    interval_minutes: float | None = Field(
        default=None, ge=1 / 60, le=60, description="The length of every reading, in place of the one detected."
    )
    hold_minutes: int | None = Field(
        default=None,
        ge=1,
        le=1440,
        description="Treat readings as irregular samples, each held until the next if that comes within this time.",
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        default=None, description="The order of day, month and year in dates such as 06/07/2026."
    )
    decimal: Literal[".", ","] | None = Field(default=None, description="The decimal mark.")
    missing_values: tuple[FiniteFloat, ...] = Field(
        default=(-999, -9999, -99999, -999.9, -9999.9), description="Numbers that stand for no reading."
    )

    @field_validator("time_column")
    @classmethod
    def _few_columns(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if len(names) > 5:
            raise ValueError("name at most five columns: the year, the month, the day, the hour and the minute.")
        return names

    @field_validator("unit")
    @classmethod
    def _known_unit(cls, text: str | None) -> str | None:
        if text is not None and parse_unit(text) is None:
            raise ValueError(f'"{text}" is not a unit. Write kW, MW, kWh or MWh, or a multiple such as 10MW.')
        return text

    @field_validator("temperature_unit", mode="before")
    @classmethod
    def _either_case(cls, text: object) -> object:
        return text.replace("°", "").replace(" ", "").upper() if isinstance(text, str) else text

    @field_validator("stamps_timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        try:
            return None if name is None else ZoneInfo(name).key
        except (KeyError, ValueError, OSError):
            raise ValueError(f'"{name}" is not a known time zone. Use an IANA name, such as "UTC".') from None


class FileSettings(ColumnSettings):
    """Adds how a file was saved."""

    encoding: str | None = Field(default=None, description='The text encoding, such as "cp1252" or "shift_jis".')
    separator: str | None = Field(default=None, description='The character between fields, or "tab".')
    sheet: str | None = Field(default=None, description="The sheet of a workbook.")

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "ascii")
        except (LookupError, ValueError):
            raise ValueError(f'"{name}" is not a known encoding. Try "utf-8", "cp1252" or "shift_jis".') from None
        return name

    @field_validator("separator")
    @classmethod
    def _one_character(cls, text: str | None) -> str | None:
        text = "\t" if text in ("tab", r"\t") else text
        if text is not None and (len(text) != 1 or text in '"\r\n'):
            raise ValueError('write one character, such as ";", or "tab".')
        return text


_ADVICE = {
    "value_error": "{error}",
    "literal_error": "choose {expected}",
    "greater_than_equal": "give a number of at least {ge}",
    "less_than_equal": "give a number of at most {le}",
    "finite_number": "give a plain number",
    "string_too_short": "it is blank. Give a name",
}
"""By the kind of pydantic's error."""
Settings = TypeVar("Settings", bound=FileSettings)


def checked(model: type[Settings], flags: Collection[str], **values: Any) -> Settings:
    """Settings that came from a command, where None means not given."""
    try:
        return model(**{name: value for name, value in values.items() if value is not None})
    except ValidationError as error:
        first = error.errors()[0]
        name = str(first["loc"][0])
        place = f"--{name.replace('_', '-')}" if name in flags else name
        limits = {
            key: f"{value:.3g}" if isinstance(value, float) else value for key, value in first.get("ctx", {}).items()
        }
        advice = _ADVICE.get(first["type"], "this is not a value that it takes").format(**limits)
        raise SourceError(f"{place}: {advice.rstrip('.')}.") from error
