"""Load against time, for one day or a week. As in `charts.py`, every position is in percent of the plot."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import groupby
from typing import NamedTuple

from ....models.history import local_instant
from ...config.schema import Zone
from ...store.calls import Call
from ..trace import Point, Range
from .charts import Level, Scale

DAY = timedelta(days=1)
WILDEST = 1.5
"""A reading that is this many times the highest forecast does not stretch the axis, and is drawn on its edge."""
TALLEST_BAR = 16
SMALLEST_CHANCE = 0.005


class Span(NamedTuple):
    """A stretch of the time axis."""

    left: float
    width: float

    @property
    def middle(self) -> float:
        return self.left + self.width / 2


class Bar(NamedTuple):
    """One interval's chance of setting the bill."""

    span: Span
    height: float
    chance: float


@dataclass(frozen=True)
class Plot:
    """The lines are SVG paths, empty where there is nothing to draw."""

    scale: Scale
    hours: list[tuple[float, int]]
    """Every third hour of the first day, by the wall clock."""
    days: list[Span]
    band: str
    median: str
    earlier: str
    metered: str
    restored: str
    present: tuple[float, float] | None
    now: float | None
    to_beat: Level | None
    calls: list[tuple[Call, Span]]
    bars: list[Bar]

    @property
    def is_empty(self) -> bool:
        return not (self.band or self.metered)


def plot(
    zone: Zone,
    first: date,
    last: date,
    *,
    band: Sequence[Range],
    earlier: Sequence[Range] = (),
    metered: Sequence[Point] = (),
    restored: Sequence[Point] = (),
    present: Point | None = None,
    now: datetime | None = None,
    to_beat: float | None = None,
    to_beat_until: date | None = None,
    calls: Iterable[Call] = (),
    chances: Iterable[tuple[datetime, datetime, float]] = (),
) -> Plot:
    """`earlier` is an older forecast, of which only the median is drawn. `chances` has each interval's two ends."""
    midnights = [local_instant(first + n * DAY, 0, zone.timezone) for n in range((last - first).days + 2)]
    expected = [mw for each in band for mw in (each.q10, each.q90)] + [each.q50 for each in earlier]
    limit = WILDEST * max(map(abs, expected), default=math.inf)
    measured = [point.mw for point in (*metered, *restored) if abs(point.mw) <= limit]
    scale = Scale.covering([*expected, *measured, *([] if to_beat is None else [to_beat])], intervals=7)
    axes = _Axes(midnights[0].timestamp(), midnights[-1].timestamp(), scale)
    outline = [Point(each.at, each.q90) for each in band] + [Point(each.at, each.q10) for each in reversed(band)]
    period_ends = local_instant(to_beat_until + DAY, 0, zone.timezone) if to_beat_until else midnights[-1]
    return Plot(
        scale=scale,
        hours=[(axes.x(local_instant(first, 60 * hour, zone.timezone)), hour) for hour in range(0, 25, 3)],
        days=list(map(axes.span, midnights, midnights[1:])),
        band=axes.line(outline),
        median=axes.line(Point(each.at, each.q50) for each in band),
        earlier=axes.line(Point(each.at, each.q50) for each in earlier),
        metered=axes.line(metered),
        restored=axes.line(restored),
        present=present and (axes.x(present.at), scale.y(present.mw)),
        now=now and axes.x(now),
        to_beat=None if to_beat is None else Level(to_beat, 0, axes.x(period_ends)),
        calls=[(call, axes.span(*call.window)) for call in calls],
        # By the square root, so that a small chance still shows.
        bars=[
            Bar(axes.span(start, end), TALLEST_BAR * math.sqrt(chance), chance)
            for start, end, chance in chances
            if chance >= SMALLEST_CHANCE
        ],
    )


class _Axes(NamedTuple):
    opens: float
    closes: float
    scale: Scale

    def x(self, instant: datetime) -> float:
        return min(max(100 * (instant.timestamp() - self.opens) / (self.closes - self.opens), 0), 100)

    def span(self, start: datetime, end: datetime) -> Span:
        return Span(self.x(start), self.x(end) - self.x(start))

    def line(self, points: Iterable[Point]) -> str:
        """Broken where a value is missing. A value that stands alone is a dot."""
        runs = (run for known, run in groupby(points, lambda point: math.isfinite(point.mw)) if known)
        steps = ("L".join(f"{self.x(each.at):.2f} {self.scale.y(each.mw):.2f}" for each in run) for run in runs)
        return "".join(f"M{step}h0" for step in steps)
