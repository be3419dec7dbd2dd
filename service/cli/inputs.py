"""A zone's history for `backtest`, `tune` and `plan`: from files, or from the database that a config names."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from ..config.errors import InputError
from .options import DEFAULT_CONFIG
from .output import note

if TYPE_CHECKING:
    import pandas as pd

    from ...connectors.source import Batch, Role
    from ...models.history import History
    from ..config.schema import Zone

T = TypeVar("T")


def text_option(flag: str, metavar: str, meaning: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=meaning, show_default=False)


Load = Annotated[str | None, text_option("--load", "FILE", "Load readings: a file, or a quoted glob.")]
Weather = Annotated[str | None, text_option("--weather", "FILE", "Observed temperatures, daily or hourly.")]
WeatherForecasts = Annotated[
    str | None, text_option("--weather-forecasts", "FILE", "Weather as it was forecast, with each issue's time.")
]
OperatorForecasts = Annotated[
    str | None, text_option("--operator-forecasts", "FILE", "The system operator's own forecasts of the peak.")
]
Timezone = Annotated[str | None, text_option("--timezone", "TZ", "The zone's clock, such as America/Chicago.")]
Holidays = Annotated[str | None, text_option("--holidays", "CODE", "The holiday calendar, such as US or CA-ON.")]
DemandMinutes = Annotated[
    int | None, text_option("--demand-minutes", "15|30|60", "The interval whose highest mean is the peak. Default: 60.")
]
ConfigFile = Annotated[
    Path | None,
    typer.Option(
        "--config", "-c", metavar="FILE", help="Use a zone's stored history and settings. With no files: peakward.toml."
    ),
]
ZoneName = Annotated[str | None, text_option("--zone", "NAME", "The zone of the config, if it has several.")]


@dataclass(frozen=True)
class Inputs:
    """A history, a name for it, and its zone if it came from a config."""

    name: str
    history: "History"
    zone: "Zone | None" = None

    @property
    def title(self) -> str:
        """The zone's name, or the load file with its folder but not its whole path."""
        return self.name if self.zone else str(Path(*Path(self.name).parts[-2:]))


def checked(flag: str, check: Callable[[str], T], text: str) -> T:
    """What `check` makes of a flag's text. Its ValueError becomes an input error that names the flag."""
    try:
        return check(text)
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from error


def iso_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ValueError(f'"{text}" is not a date. Write it as YYYY-MM-DD, such as 2024-07-31.') from None


def find_config(config: Path | None, *files: object) -> Path | None:
    """The config that `-c` names or, for a command that was given none of its `files`, the working folder's."""
    return config or (DEFAULT_CONFIG if not any(files) and DEFAULT_CONFIG.exists() else None)


def read_inputs(
    *,
    load: str | None,
    weather: str | None,
    timezone: str | None,
    holidays: str | None = None,
    demand_minutes: int | None = None,
    weather_forecasts: str | None = None,
    operator_forecasts: str | None = None,
    config: Path | None = None,
    zone: str | None = None,
    reading: Mapping[str, Any] | None = None,
) -> Inputs:
    """Read what the flags name. `reading` holds the file settings that the command offers; None is not given."""
    settings = reading or {}
    if config := find_config(config, load, weather, weather_forecasts, operator_forecasts):
        given = {"load": load, "weather": weather, "timezone": timezone, "holidays": holidays, **settings}
        given |= {"weather_forecasts": weather_forecasts, "operator_forecasts": operator_forecasts}
        given["demand_minutes"] = demand_minutes
        if extra := [flag_name(name) for name, value in given.items() if value is not None]:
            raise InputError(
                f"{', '.join(extra)}: the zone's data comes from its config, {config}. Drop one or the other."
            )
        return _stored(config, zone)
    if zone is not None:
        raise InputError("--zone: it names a zone of a config. Add -c FILE, or drop --zone.")
    if load is None or weather is None or timezone is None:
        needed = {"--load": load, "--weather": weather, "--timezone": timezone}
        missing = ", ".join(flag for flag, value in needed.items() if value is None)
        raise InputError(f"{missing}: missing. Give --load, --weather and --timezone, or a config with -c FILE.")

    from ...models.history import History, Site
    from ...models.load import quarter_hours
    from ..config.fields import check_holidays, check_timezone

    checked("--timezone", check_timezone, timezone)
    if holidays is not None:
        holidays = checked("--holidays", check_holidays, holidays)
    if demand_minutes not in (None, 15, 30, 60):
        raise InputError(f"--demand-minutes: {demand_minutes} is not a demand interval. Choose 15, 30 or 60.")
    readings = _read(load, "load", timezone, settings).frame
    observed = _read(weather, "weather", timezone, settings)
    forecast = _read(weather_forecasts, "weather_forecast", timezone, settings)
    operator = _read(operator_forecasts, "operator_forecast", timezone, settings)
    history = History(
        Site(timezone, holidays, demand_minutes or 60),
        load=quarter_hours(readings),
        weather=days_of(observed, weather, timezone),
        weather_forecasts=days_of(forecast, weather_forecasts, timezone),
        operator_forecasts=days_of(operator, operator_forecasts, timezone),
        weather_series=observed.series,
        weather_forecast_series=forecast.series,
        operator_series=operator.series,
    )
    return Inputs(load, history)


def flag_name(setting: str) -> str:
    return "--" + setting.replace("_", "-")


def _stored(config: Path, name: str | None) -> Inputs:
    from .stored import stored_history

    zone, history = stored_history(config, name)
    return Inputs(zone.name, history, zone)


def _read(path: str | None, role: "Role", timezone: str, settings: Mapping[str, Any]) -> "Batch":
    from ...connectors.files import read_file
    from ...connectors.source import Batch

    if path is None:
        return Batch()
    own = ("column", "unit", "stamps") if role == "load" else ("temperature_unit",) if "weather" in role else ()
    offered = [name for name in (*own, "date_order", "decimal") if name in settings]
    given = {name: settings[name] for name in offered if settings[name] is not None}
    batch = read_file(path, role, timezone, flags=offered, **given)
    tell(batch.notes)
    return batch


def tell(notes: Iterable[str]) -> None:
    """A reader's notes, with its warnings last, where they are seen."""
    from ...connectors.files import Caution

    for remark in sorted(notes, key=lambda remark: isinstance(remark, Caution)):
        note(f"Warning: {remark}" if isinstance(remark, Caution) else remark)


def days_of(batch: "Batch", path: str | None, timezone: str) -> "pd.DataFrame":
    """The daily values of a file of weather or forecasts. A note counts the days that have none."""
    from ...models.daily import daily_values, days_left_out

    days = daily_values(batch.frame, batch.series, timezone)
    if lost := days_left_out(batch.series, days, timezone):
        note(f"{path}: {lost:,} {'day' if lost == 1 else 'days'} left out of the daily values, for too few readings.")
    return days
