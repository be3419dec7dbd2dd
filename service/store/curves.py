"""The hourly curve of each issue, and how the curves have fared.

A row holds one day of one issue as three JSON lists of whole numbers, in units of `unit_mw`: each hour's `median`, and
how far q10 lies `below` it and q90 `above`. Both databases can unpack that in a view, and it takes about 350 bytes.
"""

import datetime as dt
import json
import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import ColumnElement, Connection, select

from ...models.curve.scores import CurveScores
from .database import upsert
from .forecasts import LAST_LEAD, Forecast
from .tables import curves, forecasts, records

DAY = dt.timedelta(days=1)
HOUR = dt.timedelta(hours=1)
LEVELS = ("q10", "q50", "q90")
DIGITS = 4
"""Kept of a day's largest value. The rounding is then at most 0.05% of it."""


class Hour(NamedTuple):
    """The mean load of one hour, in MW, with shaved load added back."""

    starts_at: dt.datetime
    q10: float
    q50: float
    q90: float


@dataclass(frozen=True)
class StoredCurve:
    """One local day from one issue. At lead 0, the hours that had been measured have no spread."""

    zone_id: int
    date: dt.date
    lead: int
    issued_at: dt.datetime
    starts_at: dt.datetime
    mw: np.ndarray
    """`LEVELS` by the day's 23, 24 or 25 hours."""

    def start_seconds(self) -> np.ndarray:
        """Of each hour, since 1970."""
        return int(self.starts_at.timestamp()) + 3600 * np.arange(self.mw.shape[1])

    def hours(self) -> list[Hour]:
        return [Hour(self.starts_at + number * HOUR, *mw) for number, mw in enumerate(self.mw.T.tolist())]


def save_curves(connection: Connection, forecast: Forecast, hours: Iterable[Mapping[str, Any]]) -> None:
    """Store the curve of the issue whose next-day forecast is `forecast`. `hours` is `Publication.curve_rows`."""
    issue = {"issue_day": forecast.date - DAY, "issue_minute": forecast.issue_minute, "issued_at": forecast.issued_at}
    rows = []
    for (day, lead), group in groupby(hours, itemgetter("date", "lead")):
        own = list(group)
        mw = np.array([[hour[level] for hour in own] for level in LEVELS], dtype=float)
        if np.isfinite(mw).all():
            where = {"zone_id": forecast.zone_id, "lead": lead, "date": day}
            rows.append(issue | where | {"start_epoch": int(own[0]["start"].timestamp()), **_packed(mw)})
    # Only the issue of a clock that ran ahead can be in the way.
    upsert(connection, curves, rows)


def newest_curves(
    connection: Connection, zone_ids: Collection[int], first: dt.date, last: dt.date, now: dt.datetime, lead: int = 0
) -> dict[tuple[int, dt.date], StoredCurve]:
    """By zone id and date, in order, the newest curve that had been issued by `now`, at least `lead` days ahead."""
    rows = _rows(connection, zone_ids, first, last, curves.c.lead >= lead, curves.c.issued_at <= now)
    newest = {(row.zone_id, row.date): row for row in rows}
    return {key: _unpacked(newest[key]) for key in sorted(newest)}


def scored_curves(connection: Connection, zone_id: int, first: dt.date, last: dt.date) -> list[StoredCurve]:
    """For each date and each lead from 1, the last curve that was issued on time."""
    c = forecasts.c
    late = (c.zone_id == zone_id, c.lead == 1, c.date.between(first - LAST_LEAD * DAY, last), ~c.on_time)
    on_time = curves.c.issued_at.not_in(select(c.issued_at).where(*late))
    rows = _rows(connection, [zone_id], first, last, curves.c.lead >= 1, on_time)
    return [_unpacked(row) for row in {(row.date, row.lead): row for row in rows}.values()]


def curve_scores(connection: Connection, zone_id: int) -> CurveScores | None:
    stored = connection.scalar(select(records.c.curve).filter_by(zone_id=zone_id, basis="verified"))
    return CurveScores.from_json(stored) if stored else None


def _rows(
    connection: Connection, zone_ids: Collection[int], first: dt.date, last: dt.date, *wanted: ColumnElement[bool]
) -> Iterable[Any]:
    """In the order of their issue."""
    c = curves.c
    span = (c.zone_id.in_(zone_ids), c.issue_day.between(first - LAST_LEAD * DAY, last), c.date.between(first, last))
    return connection.execute(curves.select().where(*span, *wanted).order_by(c.zone_id, c.issue_day, c.issue_minute))


def _packed(mw: np.ndarray) -> dict[str, Any]:
    unit = 10.0 ** (math.floor(math.log10(np.abs(mw).max() or 1)) + 1 - DIGITS)
    low, median, high = np.rint(mw / unit).astype(int)
    lists = {"median": median, "below": median - low, "above": high - median}
    return {"unit_mw": unit} | {name: json.dumps(each.tolist(), separators=(",", ":")) for name, each in lists.items()}


def _unpacked(row: Any) -> StoredCurve:
    median, below, above = np.array(json.loads(f"[{row.median},{row.below},{row.above}]"))
    places = -round(math.log10(row.unit_mw))
    mw = np.round(row.unit_mw * np.array([median - below, median, median + above]), places)
    starts_at = dt.datetime.fromtimestamp(row.start_epoch, dt.UTC)
    return StoredCurve(row.zone_id, row.date, row.lead, row.issued_at, starts_at, mw)
