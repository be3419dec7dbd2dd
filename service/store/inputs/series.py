"""Weather, weather forecasts and operators' forecasts, at their own step and with the time each value became known.

Every refit reads years of them, so they are packed: each issue of a forecast is one block, and so are each 32 days
of observations. `blocks.py` has the format.
"""

from datetime import UTC, datetime

import numpy as np
import pandas as pd
from sqlalchemy import Connection, select

from ....models.daily import variables_of
from ....models.load import epoch_seconds, utc_instants
from ....models.wall_clock import DAY, midnight_seconds
from ..database import upsert
from ..tables import series
from .blocks import Block, unpack_all, value_type
from .sources import Arrival

OBSERVED_BLOCK = 32 * DAY


def save_series(connection: Connection, source_id: int, frame: pd.DataFrame, arrival: Arrival) -> int:
    """Store the rows that are new or revised in a canonical frame or series, and count them. Other rows stay."""
    if frame.empty:
        return 0
    daily, names = "date" in frame, variables_of(frame)
    times = frame["date"].to_numpy(dtype="datetime64[s]").astype(np.int64) if daily else epoch_seconds(frame["time"])
    if "issued_at" in frame:
        epochs = epoch_seconds(frame["issued_at"])
        known = arrival.known(epochs)
    else:
        epochs = times - times % OBSERVED_BLOCK
        known = arrival.known(times + DAY if daily else times)
    order = np.lexsort((times, epochs))
    rows = Block(tuple(names), times, known, frame[names].to_numpy(dtype=value_type(daily)).T).rows(order)
    epochs, firsts = np.unique(epochs[order], return_index=True)

    c, owner = series.c, {"source_id": source_id, "daily": daily}
    query = select(c.epoch, c.variables, c.packed).filter_by(**owner)
    found = connection.execute(query.where(c.epoch.between(int(epochs[0]), int(epochs[-1]))))
    stored = {epoch: (variables, packed) for epoch, variables, packed in found}
    changed, count = [], 0
    for epoch, first, end in zip(epochs.tolist(), firsts, [*firsts[1:], len(order)], strict=True):
        block, fresh = rows.rows(slice(first, end)), int(end - first)
        if epoch in stored:
            block, fresh = Block.unpack(*stored[epoch], daily).revised(block)
        if fresh:
            changed.append(owner | {"epoch": epoch, "variables": " ".join(block.variables), "packed": block.pack()})
            count += fresh
    upsert(connection, series, changed)
    return count


def read_series(
    connection: Connection,
    source_id: int,
    *,
    daily: bool,
    forecast: bool,
    until: datetime,
    known_by: datetime | None = None,
    since: datetime | None = None,
) -> pd.DataFrame:
    """A source's daily values or its series, in canonical form: what was observed or issued up to `until`.

    With `known_by`, rows that arrived later are left out. With `since`, older ones may be.
    """
    c, last = series.c, int(until.timestamp())
    query = select(c.epoch, c.variables, c.packed).filter_by(source_id=source_id, daily=daily).where(c.epoch <= last)
    if since:
        query = query.where(c.epoch > int(since.timestamp()) - OBSERVED_BLOCK)
    found = connection.execute(query.order_by(c.epoch)).all()
    if not found:
        return pd.DataFrame()
    epochs, variables, packed = zip(*found, strict=True)
    rows, lengths = unpack_all(zip(variables, packed, strict=True), daily)
    columns: dict[str, object] = {}
    if forecast:
        columns["issued_at"] = utc_instants(np.repeat(epochs, lengths))
    columns |= {"date": rows.times.astype("datetime64[s]")} if daily else {"time": utc_instants(rows.times)}
    frame = pd.DataFrame(columns | dict(zip(rows.variables, rows.values.astype(float), strict=True)), copy=False)
    shown = np.ones(len(frame), dtype=bool) if forecast else rows.times <= last
    if known_by:
        shown &= rows.known <= known_by.timestamp()
    return frame if shown.all() else frame[shown].reset_index(drop=True)


def newest_issue(connection: Connection, source_id: int, now: datetime) -> datetime | None:
    """The time of a source's newest forecast by `now`."""
    c, epochs = series.c, []
    for daily in (True, False):
        query = select(c.epoch).filter_by(source_id=source_id, daily=daily).where(c.epoch <= int(now.timestamp()))
        epochs += connection.scalars(query.order_by(c.epoch.desc()).limit(1))
    return datetime.fromtimestamp(max(epochs), UTC) if epochs else None


def newest_observation(connection: Connection, source_id: int, timezone: str, now: datetime) -> datetime | None:
    """The time of a source's newest observation by `now`. A daily value's time is the end of its day."""
    c, second, seconds = series.c, int(now.timestamp()), []
    for daily in (True, False):
        query = select(c.variables, c.packed).filter_by(source_id=source_id, daily=daily).where(c.epoch <= second)
        for variables, packed in connection.execute(query.order_by(c.epoch.desc()).limit(2)):
            times = Block.unpack(variables, packed, daily).times
            times = midnight_seconds(times // DAY + 1, timezone) if daily else times
            seconds += times[times <= second].tolist()
    return datetime.fromtimestamp(max(seconds), UTC) if seconds else None
