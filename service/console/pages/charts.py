"""Where the marks of a chart go, in percent of its plot. The templates draw them as SVG.

Percentages let a chart fill any width while its text and its marks keep their size, which a viewBox would not.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from ...store.calls import Call
from ...store.console import Day
from ...store.forecasts import Forecast


@dataclass(frozen=True)
class Scale:
    """A vertical axis that starts and ends on round figures."""

    ticks: tuple[float, ...]
    places: int

    @classmethod
    def covering(cls, values: Iterable[float], intervals: int = 5) -> "Scale":
        known = [value for value in values if math.isfinite(value)] or [0.0]
        low, high = min(known), max(known)
        rough = max(high - low, abs(high) / 50, 0.001) / intervals
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
        first = math.floor(low / step)
        ticks = tuple(step * number for number in range(first, max(math.ceil(high / step), first + 1) + 1))
        return cls(ticks, max(-math.floor(math.log10(step) + 1e-9), 0))

    def y(self, value: float) -> float:
        """From the top. What lies beyond the axis sits on its edge."""
        return min(max(100 * (self.ticks[-1] - value) / (self.ticks[-1] - self.ticks[0]), 0), 100)

    def label(self, tick: float) -> str:
        return f"{tick:,.{self.places}f}"


@dataclass(frozen=True)
class Column:
    date: date
    left: float
    actual: Day | None
    forecast: Forecast | None
    call: Call | None
    """A firm one."""
    sets_bill: bool

    @property
    def was_shaved(self) -> bool:
        day = self.actual
        return bool(day and day.usable and day.metered_peak_mw and day.metered_peak_mw < (day.peak_mw or 0))


@dataclass(frozen=True)
class Level:
    """A horizontal line."""

    mw: float
    left: float = 0
    right: float = 100


@dataclass(frozen=True)
class MonthChart:
    columns: list[Column]
    width: float
    """Of one column."""
    scale: Scale
    to_beat: Level | None
    capacity: Level | None


def month_chart(
    first: date,
    last: date,
    actuals: Mapping[date, Day],
    forecasts: Mapping[date, Forecast],
    calls: Mapping[date, Call],
    bill_days: Sequence[date],
    peak_to_beat: tuple[float, date, date] | None,
    capacity_mw: float | None,
) -> MonthChart:
    """`peak_to_beat` is its MW, and the first and last days of its period."""
    dates = [first + timedelta(days=n) for n in range((last - first).days + 1)]
    width = 100 / len(dates)
    columns = [
        Column(day, n * width, actuals.get(day), forecasts.get(day), calls.get(day), day in bill_days)
        for n, day in enumerate(dates)
    ]
    # A false spike would flatten every real peak, so days that are left out do not stretch the axis.
    sound = [column.actual for column in columns if column.actual and column.actual.usable]
    values = [mw for row in sound for mw in (row.peak_mw, row.metered_peak_mw) if mw is not None]
    values += [mw for column in columns if column.forecast for mw in (column.forecast.q10, column.forecast.upper_bound)]

    to_beat = None
    if peak_to_beat:
        mw, opens, closes = peak_to_beat
        if opens <= last and closes >= first:
            edges = max((opens - first).days, 0), min((closes - first).days + 1, len(dates))
            to_beat = Level(mw, edges[0] * width, edges[1] * width)
            values.append(to_beat.mw)
    capacity = Level(capacity_mw) if capacity_mw and values and capacity_mw <= 1.1 * max(values) else None
    return MonthChart(
        columns, width, Scale.covering([*values, *([capacity.mw] if capacity else [])]), to_beat, capacity
    )
