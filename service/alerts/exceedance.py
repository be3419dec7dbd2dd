"""The signs in a day's readings that its bound has been exceeded."""

from dataclasses import dataclass
from datetime import UTC, date, datetime

import numpy as np

from ...models.history import local_instant
from ...models.load import MIN_INTERVAL_COVERAGE, QUARTER_SECONDS
from ..config.schema import Zone
from ..store.inputs.load import QUARTERS
from ..store.survey import Recent

SPELL_GAP_MINUTES = 60
"""This long under the bound ends a spell above it. Each spell gets one alert, so a glitch cannot use up the day's."""
_UNKNOWN = np.full(QUARTERS, np.nan, dtype="<f8").tobytes()


@dataclass(frozen=True)
class Interval:
    start: datetime
    mw: float
    """With `shaved_mw` added back, since the bound is of the load that there would have been."""
    shaved_mw: float


def highest_above(bound: float, zone: Zone, recent: Recent, day: date, now: datetime) -> Interval | None:
    """The highest of a local day's finished demand intervals that is above `bound`, in a spell not yet reported.

    It agrees with `models.load.interval_means`, which is too slow to run on every zone several times a minute.
    """
    opens, closes = (int(local_instant(day, edge, zone.timezone).timestamp()) // QUARTER_SECONDS for edge in (0, 1440))
    ended = int(now.timestamp()) // QUARTER_SECONDS
    stored = b"".join(recent.quarters.get(n, _UNKNOWN) for n in range(opens // QUARTERS, ended // QUARTERS + 1))
    mw = np.frombuffer(stored, dtype="<f8")[opens % QUARTERS :][: max(ended - opens, 0)]
    if not (mw[: closes - opens] > bound - sum(max(shave.mw, 0) for shave in recent.shaved)).any():
        return None

    # An interval whose last readings are still to come could yet fall back under the bound.
    width = zone.demand_minutes * 60 // QUARTER_SECONDS
    count = min(np.flatnonzero(np.isfinite(mw))[-1] + 1, closes - opens) // width
    grid = mw[: count * width].reshape(count, width)
    known = np.isfinite(grid).sum(axis=1)
    metered = np.where(known > width * MIN_INTERVAL_COVERAGE, np.nansum(grid, axis=1) / known.clip(1), -np.inf)
    edges = (opens + width * np.arange(count + 1)) * QUARTER_SECONDS
    shaved = np.zeros(count)
    for shave in recent.shaved:
        seconds = np.diff(edges.clip(shave.starts_at.timestamp(), shave.ends_at.timestamp()))
        shaved += shave.mw * seconds / (width * QUARTER_SECONDS)
    load = metered + shaved
    above = np.flatnonzero((load > bound) & (load <= recent.believed_up_to.get(day, np.inf) * (1 + 1e-9)))
    reported = {int(start.timestamp()) for start in recent.exceedances}
    spells = np.split(above, np.flatnonzero(np.diff(above) > SPELL_GAP_MINUTES // zone.demand_minutes) + 1)
    news = [index for spell in spells if reported.isdisjoint(edges[spell].tolist()) for index in spell]
    if not news:
        return None
    top = max(news, key=lambda index: load[index])
    return Interval(datetime.fromtimestamp(int(edges[top]), UTC), float(load[top]), float(shaved[top]))
