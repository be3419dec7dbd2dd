"""Observed and forecast weather, given by the day or through the day, in °C or °F."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ...variables import COLDEST_C, HOTTEST_C
from ..cells.clock import wall_seconds
from ..cells.times import DAY
from ..cells.units import degrees_in
from ..context import Context, NoReadings, Unfit, counted, quoted
from ..formats.grid import Table
from ..layout.columns import named_columns, select, value_columns
from ..layout.names import bare, called, is_numeric, key, one_of, stated
from ..layout.readings import VALUE, Readings, read_readings, slot_fields
from ..layout.timing import Timing, find_timing, is_daily
from .elements import element_columns, in_own_unit
from .piece import Piece, Reader, issue_times
from .spacing import HOUR, usual_step

HOTTEST_F = 135
"""Just past the world's record."""
MOST_CROSSED_C = 15
"""A high and a low that were forecast or measured apart may cross a little. More than this is a slip."""

_T = r"(daily|forecast|fcst)?(air|outdoor|outside|ambient|hourly)?(t|tmp|temp|temperatur[ea]?|drybulb\w*?)?(2m)?"
_DEGREES = r"[^a-z0-9]?(deg|degrees|o)?(c|f|celsius|fahrenheit)?"
NAMES = {
    "tmax_c": rf"({_T}(max|maximum|high|hi){_T}|tx|最高気温){_DEGREES}",
    "tmin_c": rf"({_T}(min|minimum|low|lo){_T}|tn|最低気温){_DEGREES}",
    "tmean_c": rf"({_T}(mean|avg|average){_T}|平均気温){_DEGREES}",
    "tmorning_c": rf"tmorning{_DEGREES}",
    "tevening_c": rf"tevening{_DEGREES}",
    "dewpoint_c": rf"(hourly)?(dewpoint|dewpt|dwp|td){_T}(mean)?{_DEGREES}",
    "temp_c": rf"(?=.*(t|drybulb|気温))({_T}|気温){_DEGREES}",
}
"""Patterns for the bare key of a column's name."""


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
        if timing.slots:
            values = {"temp_c": celsius(table, {timing.slots.columns[0]: readings.values[VALUE]}, readings)[0]}
        else:
            columns = {column: readings.values[name] for name, (column,) in fields.items()}
            values = dict(zip(fields, celsius(table, columns, readings), strict=True))
        values |= _element_values(table, elements, readings)
        rows = pd.DataFrame({"date" if daily else "time": readings.time, **values})
        rows = _ordered(rows, context) if daily else rows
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


def _elements(table: Table, timing: Timing, fields: Mapping[str, tuple[int, ...]]) -> dict[str, int]:
    """A column that is blank in the first rows may begin further down."""
    free = [c for c in range(len(table.names)) if c not in timing.spent and (c,) not in fields.values()]
    return element_columns(table, [c for c in free if is_numeric(table, c) or not table.examples(c)])


def _element_values(table: Table, elements: Mapping[str, int], readings: Readings) -> dict[str, np.ndarray]:
    gaps = np.diff(readings.time)
    step = usual_step(gaps[gaps > 0]) if elements and (gaps > 0).any() else HOUR
    values = {name: in_own_unit(table, name, c, readings.values[name], step) for name, c in elements.items()}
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
    marked = [column for column in others if degrees_in(table.heading(column))]
    unnamed = [c for c in others if not table.names[c] or c in called(table, "(float)?value|val|reading")]
    columns = named or found["temp_c"] or found["tmean_c"] or marked or unnamed
    columns = columns or (others if settings.temperature_unit else [])
    fields = {"temp_c": (one_of(table, columns, "the temperature", "value_column" if by_tag else "column"),)}
    if len(found["dewpoint_c"]) == 1 and found["dewpoint_c"][0] != fields["temp_c"][0]:
        fields["dewpoint_c"] = (found["dewpoint_c"][0],)
    return dict(fields), by_tag


def _in_one_scale(table: Table, columns: list[int]) -> list[int]:
    """Of a value that is given in both scales, the column in °C."""
    scales = [degrees_in(table.heading(column)) for column in columns]
    return [columns[scales.index("C")]] if sorted(map(str, scales)) == ["C", "F"] else columns


def celsius(table: Table, columns: dict[int, np.ndarray], readings: Readings | None = None) -> list[np.ndarray]:
    """Columns of temperatures in °C, with NaN for what no weather could give."""
    context = table.context
    own = {column: degrees_in(table.heading(column)) for column in columns}
    texts = [] if readings is None or readings.unit is None else [readings.units[c] for c in np.unique(readings.unit)]
    titles = [line for line in table.title if re.search("(?i)°|deg|celsius|fahrenheit|unit|temp", line)]
    hints = (own.values(), map(degrees_in, texts), map(degrees_in, titles))
    shared = next(filter(None, (set(filter(None, scales)) for scales in hints)), set())
    way = context.way("temperature_unit", "C", "F")
    result = []
    for column, values in columns.items():
        scale = context.settings.temperature_unit or own[column] or (min(shared) if len(shared) == 1 else None)
        if scale is None:
            every = np.concatenate(list(columns.values()))
            hot = every[every > HOTTEST_C]
            if len(hot) < max(0.02 * np.isfinite(every).sum(), 2) or (hot > HOTTEST_F).mean() > 0.05:
                raise context.error(f"the temperatures in {quoted(table.label(column))} could be °C or °F. {way}.")
            scale = "F"
            context.note(f"names no unit, but many temperatures pass {HOTTEST_C}, so they were read as °F.")
        degrees = values if scale == "C" else (values - 32) / 1.8
        wild = (degrees < COLDEST_C) | (degrees > HOTTEST_C)
        if wild.any():
            example = f"{values[wild][0]:g} °{scale} in {quoted(table.label(column))}"
            if wild.sum() > max(0.02 * np.isfinite(values).sum(), 1):
                raise context.error(f"{example} is no weather. {way}, and export whole degrees, not tenths or kelvin.")
            context.note(f"{counted(int(wild.sum()), 'temperature')} left out as impossible, such as {example}.")
        result.append(np.where(wild, np.nan, degrees))
    return result


def _ordered(days: pd.DataFrame, context: Context) -> pd.DataFrame:
    crossed = days["tmin_c"] - days["tmax_c"] > MOST_CROSSED_C
    if (days["tmax_c"] < days["tmin_c"]).mean() > 0.5:
        way = context.way("tmax_column", "NAME")
        raise context.error(f"on most days the high is below the low. {way}, and likewise the low.")
    if crossed.any():
        context.note(f"{counted(int(crossed.sum()), 'day')} left out, because the high is far below the low.")
    return days.assign(tmax_c=days["tmax_c"].mask(crossed))
