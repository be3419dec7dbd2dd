"""Observed and forecast weather, given by the day or through the day, in °C or °F."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..cells.clock import wall_seconds
from ..cells.numbers import unit_after
from ..cells.times import DAY
from ..cells.units import degrees_in
from ..context import Context, NoReadings, Unfit, counted, quoted
from ..formats.grid import Table
from ..layout.columns import named_columns, select, value_columns
from ..layout.names import bare, called, is_numeric, key, one_of, says, stated
from ..layout.readings import VALUE, Readings, read_readings, slot_fields
from ..layout.timing import Timing, find_timing, is_daily
from .degrees import celsius
from .elements import element_columns, in_own_unit
from .piece import Piece, Reader, issue_times
from .spacing import HOUR, usual_step

MOST_CROSSED_C = 15
"""A high and a low that were forecast or measured apart may cross a little. More than this is a slip."""

WIDEST_DAY_C = 35
"""No place has a usual day that spans more."""

_AIR = (
    r"air|outdoor|outside|out|ambient|hourly|luft|au[sß]+en|lucht|buiten|(de|d)?l?(air|aire|aria)|exterieure?|exterior"
)
_T = rf"(daily|forecast|fcst)?({_AIR})?(t[acf]?|tmp|temp|temperatu+r[ea]?|oat|drybulb\w*?)?({_AIR})?(2m)?"
_DEGREES = r"[^a-z0-9]?(deg|degrees|o)?(c|f|k|celsius|fahrenheit)?"
NAMES = {
    "tmax_c": rf"({_T}(max|maxim(um|a|ale)|massima|hochst|high|hi){_T}|tx|最高気温){_DEGREES}",
    "tmin_c": rf"({_T}(min|minim(um|a|ale)|tiefst|low|lo){_T}|tn|最低気温){_DEGREES}",
    "tmean_c": rf"({_T}(mean|avg|average|mittel|moyenne|media){_T}|平均気温){_DEGREES}",
    "tmorning_c": rf"tmorning{_DEGREES}",
    "tevening_c": rf"tevening{_DEGREES}",
    "dewpoint_c": rf"(hourly)?(dew(point|pt)?|dwpt?|td|taupunkt|pointderosee|puntoderocio){_T}(mean|avg)?{_DEGREES}",
    "temp_c": rf"(?=.*(t|drybulb|気温))(?!out$)({_T}|気温){_DEGREES}",
}
"""Patterns for the bare key of a column's name."""
_NOT_AIR = (
    r"(soil|ground|grass|water|road|surface|panel|module|indoor|inside|internal|room|oil|winding|batt|cabinet|logger"
    r"|wet(?!ter)|apparent|feel|heat ?index|wind ?chill|dew|boden|erd|wasser|innen|bodem|gefuhl|ressenti|taupunkt)\w*"
    r"|sea|sst|cell|sol|suelo|suolo|solo|eau|agua|ptemp\w*|chill|\d+ ?cm"
)
"""Words of a temperature that is not the air's."""
_NO_TEMPERATURE = r"(?i)[(\[%]|press|baro|precip|rain|snow|wind|gust|dir|vis|elev|^lat|^lon|record|volt|load|[km]w"


class WeatherReader(Reader[pd.DataFrame]):
    """Pieces have date or time, values in Peakward's units and, for forecasts, issued_at."""

    def piece(self, table: Table) -> Piece[pd.DataFrame]:
        context, forecast = table.context, self.role == "weather_forecast"
        if len(context.settings.column) > 1:
            raise context.error("temperatures cannot be summed. List a source for each station, each with a weight.")
        timing = find_timing(table, forecast=forecast)
        fields, by_tag = _fields(table, timing)
        daily = "tmax_c" in fields
        elements = {} if daily or timing.slots else _elements(table, timing, fields)
        selection = select(table, timing, fields | {name: (c,) for name, c in elements.items()}, by_tag=by_tag)
        (readings,) = read_readings(table, timing, replace(selection, optional=tuple(elements)), daily=daily).values()
        own = {VALUE: timing.slots.columns[0]} if timing.slots else {name: c for name, (c,) in fields.items()}
        columns = {column: readings.values[name] for name, column in own.items()}
        units = [text for name in own for text in _units(readings, name)]
        degrees = celsius(table, columns, units, readings.time // DAY)
        values = dict(zip(["temp_c"] if timing.slots else own, degrees, strict=True))
        values |= _element_values(table, elements, readings)
        rows = pd.DataFrame({"date" if daily else "time": readings.time, **values})
        rows = _checked(rows, context) if daily else rows
        if forecast:
            rows["issued_at"] = issue_times(readings.issued, len(rows), self.now, context)
        rows = rows.dropna(subset=["tmax_c", "tmin_c"]) if daily else rows.dropna(subset=list(values), how="all")
        if rows["tmax_c" if daily else "temp_c"].isna().all():
            raise context.error("has no day with the temperatures that are needed. Check the export.", kind=NoReadings)
        if forecast:
            span = int(rows["issued_at"].min()), int(rows["issued_at"].max()) + 1
        else:
            ends = readings.time[[0, -1]]
            first, last = (ends if daily else wall_seconds(ends, context.timezone)) // DAY * DAY
            span = int(first), int(last) + DAY
        return Piece(context.place, rows, span, daily or (forecast and timing.issued is None), rows.size)

    def join(self, pieces: Sequence[Piece[pd.DataFrame]], context: Context) -> list[pd.DataFrame]:
        joined = []
        for step in ("date", "time"):
            if parts := [piece.data for piece in pieces if step in piece.data]:
                keys = ["issued_at", step] if self.role == "weather_forecast" else [step]
                rows = parts[0]
                if len(parts) > 1:
                    # A newer day replaces the older whole. In a series, a newer file's blank erases nothing.
                    rows = pd.concat(parts).groupby(keys).last(skipna=step == "time").reset_index()
                if keys == ["time"]:
                    rows = rows.assign(date=wall_seconds(rows["time"].to_numpy(), context.timezone) // DAY * DAY)
                joined.append(rows)
        return joined


def _units(readings: Readings, name: str) -> list[str]:
    return [text for text in readings.units[name].unique() if text] if name in readings.units else []


def _elements(table: Table, timing: Timing, fields: Mapping[str, tuple[int, ...]]) -> dict[str, int]:
    """A column that is blank in the first rows may begin further down."""
    free = [c for c in range(len(table.names)) if c not in timing.spent and (c,) not in fields.values()]
    return element_columns(table, [c for c in free if is_numeric(table, c) or not table.examples(c)])


def _element_values(table: Table, elements: Mapping[str, int], readings: Readings) -> dict[str, np.ndarray]:
    gaps = np.diff(readings.time)
    step = usual_step(gaps[gaps > 0]) if elements and (gaps > 0).any() else HOUR
    values = {
        name: in_own_unit(table, name, c, readings.values[name], step, _units(readings, name))
        for name, c in elements.items()
    }
    # Open-Meteo's shortwave_radiation is the mean of the step before its stamp, as is any where stamps end intervals.
    if "ghi_wm2" in values and (readings.ending or key(bare(table.names[elements["ghi_wm2"]])) == "shortwaveradiation"):
        values["ghi_wm2"] = np.append(np.where(gaps == step, values["ghi_wm2"][1:], np.nan), np.nan)
    return values


def _fields(table: Table, timing: Timing) -> tuple[dict[str, tuple[int, ...]], bool]:
    """The columns to read, and whether the `column` setting names a station or tag."""
    settings = table.context.settings
    named = list(named_columns(table, timing).values())
    by_tag = bool(settings.column) and not named
    if timing.slots:
        return slot_fields(timing.slots), by_tag
    found = {name: [c for c in called(table, pattern) if c not in timing.columns] for name, pattern in NAMES.items()}
    other = [c for c in range(len(table.names)) if says(table.heading(c), _NOT_AIR) and c not in found["dewpoint_c"]]
    found = {name: [c for c in columns if c not in other] or columns for name, columns in found.items()}
    for name, setting in (("tmax_c", "tmax_column"), ("tmin_c", "tmin_column"), ("temp_c", "value_column")):
        if chosen := getattr(settings, setting):
            found[name] = [stated(table, setting, chosen)]
    found = {name: _in_one_scale(table, columns) for name, columns in found.items()}
    extremes = found["tmax_c"] and found["tmin_c"] and not found["temp_c"] and not named
    if is_daily(table, timing) or (extremes and len(table.sample) < 3) or settings.tmax_column:
        fields = {name: (columns[0],) for name, columns in found.items() if len(columns) == 1 and name != "temp_c"}
        fields["tmax_c"] = (one_of(table, found["tmax_c"], "the day's high", "tmax_column"),)
        fields["tmin_c"] = (one_of(table, found["tmin_c"], "the day's low", "tmin_column"),)
        if fields["tmax_c"] == fields["tmin_c"]:
            raise table.context.error("the high and the low are set to one column. Name two.", kind=Unfit)
        needed = (fields["tmax_c"], fields["tmin_c"])
        return {name: c for name, c in fields.items() if name in ("tmax_c", "tmin_c") or c not in needed}, by_tag
    others = [c for c in value_columns(table, timing) if not any(c in columns for columns in found.values())]
    marked = [c for c in others if degrees_in(table.heading(c)) or degrees_in(unit_after(table.examples(c)[0]))]
    unnamed = [c for c in others if not table.names[c] or c in called(table, "(float)?value|val|reading")]
    kinds = (found["temp_c"], found["tmean_c"], marked, unnamed, others if settings.temperature_unit else [])
    airy = ([column for column in columns if column not in other] for columns in kinds)
    setting = "value_column" if by_tag else "column"
    column = one_of(table, named or next(filter(None, (*airy, *kinds)), []), "the temperature", setting)
    rivals = [c for c in others if c != column and c not in other and not element_columns(table, [c])]
    rivals = [c for c in rivals if column in marked and not re.search(_NO_TEMPERATURE, table.heading(c))]
    if (column in other or rivals) and not named and not settings.value_column:
        cause = f"{quoted(table.label(column))} was read as the temperature of the air, which it may not be"
        table.context.warn(cause, setting, "NAME", choices=map(table.label, [column, *rivals]))
    fields = {"temp_c": (column,)}
    if len(found["dewpoint_c"]) == 1 and found["dewpoint_c"][0] != fields["temp_c"][0]:
        fields["dewpoint_c"] = (found["dewpoint_c"][0],)
    return dict(fields), by_tag


def _in_one_scale(table: Table, columns: list[int]) -> list[int]:
    """Of a value that is given in both scales, the column in °C."""
    scales = [degrees_in(table.heading(column)) for column in columns]
    return [columns[scales.index("C")]] if sorted(map(str, scales)) == ["C", "F"] else columns


def _checked(days: pd.DataFrame, context: Context) -> pd.DataFrame:
    span = days["tmax_c"] - days["tmin_c"]
    if (span < 0).mean() > 0.5:
        raise context.ambiguous(
            "on most days the high is below the low", "tmax_column", "NAME", more=", and likewise the low"
        )
    if (span > WIDEST_DAY_C).mean() > 0.5 and len(span) > 2:
        cause = f"most days span over {WIDEST_DAY_C} °C, so the values may be tenths of a degree"
        raise context.ambiguous(cause, "temperature_unit", "0.1C", "0.1F", "F")
    if (crossed := span < -MOST_CROSSED_C).any():
        context.note(f"{counted(int(crossed.sum()), 'day')} left out, because the high is far below the low.")
    if span.isna().any():
        context.note(f"{counted(int(span.isna().sum()), 'day')} left out, for lack of a high or a low.")
    return days.assign(tmax_c=days["tmax_c"].mask(crossed))
