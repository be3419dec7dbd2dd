"""One day's load against time: what was metered, and what was forecast. A mean is placed in its interval's middle."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple

from sqlalchemy import Connection

from ...models.checks.rulings import ruled_load
from ...models.history import local_instant
from ...models.load import epoch_seconds, interval_means
from ..config.schema import Zone
from ..runner.outputs import added_back
from ..store.curves import HOUR, StoredCurve
from ..store.inputs.corrections import ShaveRecord, shaves_between
from ..store.inputs.load import read_load
from ..store.inputs.rulings import load_mends
from .context import visit

DAY, QUARTER = timedelta(days=1), timedelta(minutes=15)


class Point(NamedTuple):
    at: datetime
    mw: float
    """NaN where the load is missing."""


class Range(NamedTuple):
    at: datetime
    q10: float
    q50: float
    q90: float


@dataclass(frozen=True)
class Trace:
    """The demand intervals that have ended, up to the last one that has a mean. Rulings on the load are applied."""

    metered: list[Point]
    restored: list[Point]
    """The same with shaved load added back, which is what forecasts are of. Empty if there was none."""
    shaves: list[ShaveRecord]
    """Those that were typed in."""
    interval: timedelta
    added: list[ShaveRecord]
    """All that is added back."""

    @property
    def peak(self) -> Point | None:
        """The highest metered interval, at its start."""
        return self._highest(self.metered)

    @property
    def unshaved_peak(self) -> Point | None:
        """The one that a call has to hold."""
        return self._highest(self.restored or self.metered)

    def shaved_mw(self, start: datetime, end: datetime) -> float:
        return _shaved(self.added, start, end)

    def _highest(self, points: list[Point]) -> Point | None:
        highest = max((point for point in points if math.isfinite(point.mw)), key=lambda p: p.mw, default=None)
        return highest and Point(highest.at - self.interval / 2, highest.mw)


def read_trace(connection: Connection, zone: Zone, day: date) -> Trace:
    zone_id, interval = visit().zone_id(zone), timedelta(minutes=zone.demand_minutes)
    opens, closes = (local_instant(day + timedelta(days=n), 0, zone.timezone) for n in (0, 1))
    # A reading that is stamped on a day beside this one may be moved into it.
    first, last, end = opens - DAY / 2, min(closes + DAY / 2, visit().now), min(closes, visit().now)
    load = ruled_load(read_load(connection, zone_id, last, first), load_mends(connection, first).get(zone_id, ()))
    load = load[(load.index >= opens) & (load.index <= end - QUARTER)]
    added = added_back(connection, zone, zone_id, opens, closes, visit().now)
    metered, restored = [], []
    if len(load):
        means = interval_means(load, zone.timezone, zone.demand_minutes)
        load_ends = instant(epoch_seconds(load.index)[-1]) + QUARTER
        for start, mw in zip(map(instant, epoch_seconds(means["start"])), means["mw"].tolist(), strict=True):
            if start + interval <= load_ends:
                metered.append(Point(start + interval / 2, mw))
                restored.append(Point(start + interval / 2, mw + _shaved(added, start, start + interval)))
    typed = shaves_between(connection, zone_id, opens, closes)
    return Trace(metered, restored if added else [], typed, interval, added)


def ranges_of(curves: Iterable[StoredCurve]) -> list[Range]:
    return [Range(hour.starts_at + HOUR / 2, *hour[1:]) for curve in curves for hour in curve.hours()]


def instant(second: float) -> datetime:
    return datetime.fromtimestamp(int(second), UTC)


def _shaved(shaves: Iterable[ShaveRecord], start: datetime, end: datetime) -> float:
    shares = ((each.mw, (min(end, each.ends_at) - max(start, each.starts_at)) / (end - start)) for each in shaves)
    return sum(mw * share for mw, share in shares if share > 0)
