"""The meters of a table of load or of forecast load, each with its unit."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from ..cells.numbers import is_nines
from ..cells.units import MW, Unit, parse_unit, shortened, units_in, units_in_title
from ..context import Context, listed, quoted
from ..formats.grid import Table
from ..layout.columns import named_columns, power_column, select, shows_tag
from ..layout.names import says, words
from ..layout.readings import VALUE, Readings, read_readings, slot_fields
from ..layout.timing import Timing

UNITS = ("kW", "MW", "kWh", "MWh")
_ODD_UNIT = re.compile(
    r"(?i)[kmg]wh?[ _]?(?:/|per[ _])(?! ?(?:[0-9/]+ ?-?(?:min|h)|hh|half|interval|period|qh|[km]va|[km]w))"
    r"|[kmg]wh?\)? ?/ ?10+\b(?! ?min)"
)
"""A unit that is divided by something other than its own interval."""
_MULTIPLIER = re.compile(r"(?i)(multiplier|scal(e|ing) factor|wandlerfaktor)\W+(?!1(\.0*)?(?![\d.,]))\d")


@dataclass(frozen=True)
class Meter:
    readings: Readings
    amount: np.ndarray
    """MW, or MWh."""
    energy: bool
    heading: str
    assumed: bool
    """Whether nothing gave its unit."""


def read_meters(table: Table, timing: Timing, *, forecast: bool = False, daily: bool = False) -> Mapping[str, Meter]:
    """By the name that the `column` setting gives each, or under "" if it names none."""
    wanted = table.context.settings.column
    named = named_columns(table, timing)
    own = None if named else _named_by_file(table, timing)
    if timing.slots:
        fields = slot_fields(timing.slots)
    else:
        fields = {name: (column,) for name, column in named.items()}
        fields = fields or {VALUE: power_column(table, timing, forecast=forecast)}
    selection = select(table, timing, fields, by_tag=bool(wanted) and not named and not own)
    meters = {}
    for tag, readings in read_readings(table, timing, selection, daily=daily, intervals=True).items():
        for field, values in readings.values.items():
            column = None if timing.slots else fields[field][0]
            heading = table.heading(timing.slots.columns[0] if timing.slots else fields[field][0])
            tags = [tag] if tag else [cell for c in selection.labels for cell in table.examples(c)[:1]]
            scale, unit = find_unit(table, readings.units.get(field), heading, tags)
            what = "one column an interval" if column is None else f"the column {quoted(table.label(column))}"
            table.context.note(f"read {f'the tag {quoted(tag)} from ' if tag else ''}{what}, in {unit.name}.")
            own_readings = replace(readings, values={}, units={})
            amount = _without_codes(values, table.context) * scale
            meters[field if named else tag or own or ""] = Meter(
                own_readings, amount, unit.energy, tag or heading, unit is MW
            )
    return meters


def _named_by_file(table: Table, timing: Timing) -> str | None:
    """Where each meter has files of its own, their names tell which it is."""
    wanted = table.context.settings.column
    name = f" {' '.join(words(PurePath(table.context.place).name))} "
    found = [meter for meter in wanted if f" {' '.join(words(meter))} " in name]
    return found[0] if len(wanted) > 1 and len(found) == 1 and not shows_tag(table, timing) else None


def _without_codes(values: np.ndarray, context: Context) -> np.ndarray:
    """Net load may be -99, but not in a meter that is otherwise never below zero."""
    codes = is_nines(values) & (values < 0)
    if not codes.any() or "missing_values" in context.settings.model_fields_set or (values[~codes] < 0).any():
        return values
    context.note(f"{values[codes][0]:g} was taken to stand for a missing value.")
    return np.where(codes, np.nan, values)


def find_unit(
    table: Table, texts: "pd.Categorical[str] | None", heading: str, tags: list[str]
) -> tuple[float | np.ndarray, Unit]:
    """The factor to MW or MWh, and the unit. The nearest hint counts: each row's text, the header, the tag, the title.

    With no hint, the unit is `MW` itself.
    """
    context = table.context
    in_rows = {} if texts is None else {text: _unit_of_row(text) for text in texts.unique() if text}
    hints = (
        {unit for unit in in_rows.values() if unit},
        units_in(heading),
        {unit for tag in tags for unit in units_in(tag)},
        {unit for line in table.title for unit in units_in_title(line)},
    )
    found = next(filter(None, hints), set())
    if context.settings.unit and (chosen := parse_unit(context.settings.unit)):
        if found and chosen not in found:
            context.note(f"says {min(unit.name for unit in found)}, but the unit is set to {chosen.name}.")
        return chosen.scale, chosen
    if in_rows and not hints[0] and not hints[1]:
        raise context.ambiguous(
            f"its unit is given as {listed(in_rows)}, which is neither power nor energy", "unit", *UNITS
        )
    for text in [*filter(_ODD_UNIT.search, [shortened(heading)]), *filter(_MULTIPLIER.search, table.title)]:
        context.warn(f"{quoted(text)} says more about the unit than is understood", "unit", *UNITS, "10kW")
    if hints[0] and texts is not None and len(hints[0] | hints[1]) > 1:
        # A row with no unit of its own has the header's. A row of the other kind, power or energy, is not wanted.
        unit, units = min(found, key=lambda unit: unit.energy), in_rows | {"": min(hints[1], key=str, default=None)}
        scales = [
            one.scale if (one := units.get(text)) and one.energy == unit.energy else np.nan for text in texts.categories
        ]
        return np.array(scales)[texts.codes], unit if len(found) == 1 else replace(unit, name="each row's own unit")
    if len(found) > 1:
        raise context.ambiguous(f"the unit could be {' or '.join(sorted(unit.name for unit in found))}", "unit", *UNITS)
    if found:
        unit = found.pop()
        return unit.scale, unit
    if says(heading, r"[km]?(va|var)h?|\w*[km]var\w*|amps?|volts?"):
        raise context.ambiguous(
            f"{quoted(heading)} is not in a unit of real power", "unit", *UNITS, more=" to read it as one"
        )
    if says(heading, "energy|usage|consumption"):
        raise context.ambiguous(f"{quoted(heading)} could be in kWh or MWh", "unit", *UNITS)
    said = [heading] * bool(re.search(r"[(\[][^()\[\]]{1,8}[)\]]|KW|kW|\bkw", heading))
    if said := said + [line for line in table.title if re.match(r"(?i)\W*(units?|uom|einheit|unit[eé])\b", line)]:
        context.warn(f"{quoted(said[0])} may name a unit that is not understood, so MW was assumed", "unit", *UNITS)
    else:
        context.assume("names no unit, so MW was assumed", "unit", "kW", "kWh", "MWh", unless="if it is not")
    return 1.0, MW


def _unit_of_row(text: str) -> Unit | None:
    units = units_in(text)
    return parse_unit(text) or (units.pop() if len(units) == 1 else None)
