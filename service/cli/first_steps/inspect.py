"""`peakward inspect`: how a file will be read."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...config.errors import InputError
from ..inputs import checked, days_of, tell, text_option
from ..options import DEFAULT_CONFIG
from ..output import note

if TYPE_CHECKING:
    import pandas as pd

Column = Annotated[
    list[str] | None, text_option("--column", "NAME", "The column or tag to read. Repeat it to sum several meters.")
]
Unit = Annotated[str | None, text_option("--unit", "UNIT", "kW, MW, kWh or MWh, or a multiple such as 10MW.")]
Stamps = Annotated[str | None, text_option("--stamps", "beginning|ending", "Which end of its interval a time marks.")]
DateOrder = Annotated[str | None, text_option("--date-order", "dmy|mdy|ymd", "How to read a date like 06/07/2026.")]
Decimal = Annotated[str | None, text_option("--decimal", ".|,", "The decimal mark.")]
TemperatureUnit = Annotated[str | None, text_option("--temperature-unit", "C|F", "Or K, or 0.1C for tenths of °C.")]


def inspect(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A file, a folder or a quoted glob.")],
    timezone: Annotated[
        str | None, text_option("--timezone", "TZ", "The zone's clock, such as America/Chicago. Default: the config's.")
    ] = None,
    role: Annotated[
        str, typer.Option("--role", metavar="ROLE", help="load, weather, weather_forecast or operator_forecast.")
    ] = "load",
    demand_minutes: Annotated[
        int, typer.Option(metavar="15|30|60", help="The interval whose highest mean is the day's peak.")
    ] = 60,
    column: Column = None,
    unit: Unit = None,
    energy: Annotated[
        str | None, text_option("--energy", "interval|register", "With register, take a running total's differences.")
    ] = None,
    stamps: Stamps = None,
    date_order: DateOrder = None,
    decimal: Decimal = None,
    temperature_unit: TemperatureUnit = None,
    wind_unit: Annotated[str | None, text_option("--wind-unit", "UNIT", "m/s, km/h, knots or mph.")] = None,
    stamps_timezone: Annotated[
        str | None, text_option("--stamps-timezone", "TZ", "The clock of the file's times, if it is not the zone's.")
    ] = None,
    time_column: Annotated[
        list[str] | None, text_option("--time-column", "NAME", "The column of times. Repeat it for a date and a time.")
    ] = None,
    value_column: Annotated[str | None, text_option("--value-column", "NAME", "The column of a tag's values.")] = None,
    issued_column: Annotated[str | None, text_option("--issued-column", "NAME", "The column of issue times.")] = None,
    tmax_column: Annotated[str | None, text_option("--tmax-column", "NAME", "The column of daily highs.")] = None,
    tmin_column: Annotated[str | None, text_option("--tmin-column", "NAME", "The column of daily lows.")] = None,
    quality_column: Annotated[
        str | None, text_option("--quality-column", "NAME", "The column of quality marks, or none.")
    ] = None,
    good_quality: Annotated[
        list[str] | None, text_option("--good-quality", "MARK", "A quality mark of readings to keep. May be repeated.")
    ] = None,
    missing_values: Annotated[
        list[float] | None,
        text_option("--missing-values", "NUMBER", "A number that means no reading. May be repeated."),
    ] = None,
    interval_minutes: Annotated[
        float | None, text_option("--interval-minutes", "MINUTES", "The length of every reading.")
    ] = None,
    hold_minutes: Annotated[
        int | None, text_option("--hold-minutes", "MINUTES", "Hold each sample until the next, for at most this long.")
    ] = None,
    encoding: Annotated[str | None, text_option("--encoding", "NAME", "The text encoding, such as cp1252.")] = None,
    separator: Annotated[str | None, text_option("--separator", "CHAR", "What stands between fields, or tab.")] = None,
    sheet: Annotated[str | None, text_option("--sheet", "NAME", "The sheet of a workbook.")] = None,
) -> None:
    """Show how a file will be read: each day's peak as CSV, and on standard error what was detected or assumed.

    From --column on, each flag is the setting of a file source that has the same name.
    """
    given = dict(locals())

    from ....connectors.files import FileSource, read_file
    from ....connectors.source import ROLES
    from ...config.fields import check_timezone
    from ...reports.csvtext import to_csv

    timezone = checked("--timezone", check_timezone, timezone) if timezone else _configured_timezone()
    if role not in ROLES:
        raise InputError(f'--role: "{role}" is not a role. Choose one of {", ".join(ROLES)}.')
    if demand_minutes not in (15, 30, 60):
        raise InputError(f"--demand-minutes: {demand_minutes} is not a demand interval. Choose 15, 30 or 60.")
    settings = {name: value for name, value in given.items() if name in FileSource.model_fields}
    batch = read_file(file, role, timezone, **settings)
    tell(batch.notes)
    frame = days_of(batch, file, timezone)
    if frame.empty:
        raise InputError(f"{file}: no day has enough readings for a daily value. Export whole days, at least 3-hourly.")
    columns, rows = _peaks(frame, timezone, demand_minutes) if role == "load" else _days(frame, timezone)
    print(to_csv(columns, rows), end="")


def _configured_timezone() -> str:
    from ...config.reading import load_config

    timezones = {zone.timezone for zone in load_config(DEFAULT_CONFIG).zones} if DEFAULT_CONFIG.exists() else set()
    if len(timezones) != 1:
        raise InputError("--timezone: missing. Give the zone's clock, such as America/Chicago.")
    return timezones.pop()


def _peaks(readings: "pd.DataFrame", timezone: str, minutes: int) -> tuple[list[str], list[tuple[Any, ...]]]:
    from ....models.load import MIN_DAY_COVERAGE, daily_peaks, quarter_hours

    days = daily_peaks(quarter_hours(readings), timezone, minutes)
    days = days.assign(peak_mw=days["peak_mw"].round(6), coverage=days["coverage"].round(4))
    if short := int(days["peak_mw"].isna().sum()):
        note(f"No peak on {short:,} of {len(days):,} days: readings cover under {MIN_DAY_COVERAGE:.0%} of each.")
    return _days(days[["peak_mw", "peak_time", "coverage"]].reset_index(), timezone, places=6)


def _days(frame: "pd.DataFrame", timezone: str, places: int = 2) -> tuple[list[str], list[tuple[Any, ...]]]:
    """A frame as cells: dates plain, instants on the zone's clock, and blanks for what is missing."""
    columns = {}
    for name, values in frame.items():
        if name == "date":
            values = values.dt.date
        elif name in ("issued_at", "peak_time"):
            values = values.dt.tz_convert(timezone)
        else:
            values = values.round(places)
        columns[str(name)] = [value if known else None for value, known in zip(values, values.notna(), strict=True)]
    return list(columns), list(zip(*columns.values(), strict=True))
