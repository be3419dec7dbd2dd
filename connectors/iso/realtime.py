"""Real-time load, joined to settled load at the settled level.

The two are measured differently: losses, pumps and charging batteries may be in one and not in the other. Joined as
they come, the few percent between them would look like a step in load, just where the day is being followed.
"""

from collections.abc import Callable
from datetime import timedelta

import numpy as np
import pandas as pd

from ..errors import SourceError
from ..http import Client
from ..source import Batch, Request
from .hours import HOUR, merged

POLL = timedelta(minutes=5)
LEAST_COVERAGE = 0.75
"""The share of an hour that readings must cover for its mean to be compared. With less, a ramp would bias it."""
NEAR_HOURS, FAR_HOURS = 3, 24
"""The difference changes through the day. So readings that follow settled load by no more than `NEAR_HOURS` take the
level of that many hours, and a longer run of them takes a whole day's."""
WIDEST_RATIO = 1.5
"""Feeds that are further apart than this do not measure the same load."""


def with_real_time(
    client: Client, request: Request, settled: pd.DataFrame, *feeds: Callable[[], pd.DataFrame]
) -> Batch:
    """`settled`, continued by each of `feeds` in turn. A feed that fails is noted, unless there is nothing else."""
    readings, errors = settled[settled["end"] <= request.now], []
    for feed in feeds:
        try:
            live = feed()
            readings = continued(readings, live[live["end"] <= request.now])
        except Exception as error:
            errors.append(client.failure(error))
    if errors and readings.empty and errors[0].retryable:
        raise errors[0]
    return Batch(readings, notes=tuple(f"The newest load may be missing. {error}" for error in errors))


def continued(settled: pd.DataFrame, live: pd.DataFrame) -> pd.DataFrame:
    """`settled`, and the `live` readings that overlap none of it, times the median of settled / live.

    The median is over the newest hours that both cover. If they share none, `live` keeps its own level.
    """
    live = live[live["mw"] > 0]  # Telemetry that has dropped out reads 0.
    if settled.empty or live.empty:
        return merged(settled, live)
    started = settled["start"].searchsorted(live["end"].array)
    ended = settled["end"].searchsorted(live["start"].array, side="right")
    added = live[started == ended]
    ratios = (_hourly_means(settled) / _hourly_means(live)).dropna().sort_index()
    if added.empty or ratios.empty:
        return merged(settled, added)
    near = added["start"].max() - settled["end"].max() < NEAR_HOURS * HOUR
    ratio = ratios.tail(NEAR_HOURS if near else FAR_HOURS).median()
    if not 1 / WIDEST_RATIO <= ratio <= WIDEST_RATIO:
        raise SourceError(f"Settled load is {ratio:.2f} times the real-time feed's, so that feed is left out.")
    return merged(settled, added.assign(mw=added["mw"] * ratio))


def subdivided(hours: pd.DataFrame, parts: pd.DataFrame) -> pd.DataFrame:
    """`hours`, with each one that `parts` fill replaced by them, scaled so that the hour keeps its mean."""
    parts = parts[parts["mw"] > 0]
    ratios = hours.set_index("start")["mw"] / _hourly_means(parts, coverage=1)
    ratios = ratios[ratios.between(1 / WIDEST_RATIO, WIDEST_RATIO)]
    return merged(hours, parts.assign(mw=parts["mw"] * ratios.reindex(parts["start"].dt.floor("h")).to_numpy()))


def _hourly_means(readings: pd.DataFrame, coverage: float = LEAST_COVERAGE) -> pd.Series:
    """By the hour's start. No reading of an operator's runs from one hour into the next."""
    seconds = (readings["end"] - readings["start"]).dt.total_seconds()
    sums = pd.DataFrame({"energy": readings["mw"] * seconds, "seconds": seconds})
    sums = sums.groupby(readings["start"].dt.floor("h")).sum()
    return (sums["energy"] / sums["seconds"]).where(sums["seconds"] >= coverage * 3600, np.nan)
