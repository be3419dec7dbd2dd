"""ERCOT's whole system within the hour: the quarter-hours on which 4CP is billed, and the dashboards' newest values."""

from dataclasses import replace
from typing import Any

import pandas as pd

from ..http import DAY, Client, Span, table
from ..source import Batch, Request
from .ercot_access import CENTRAL, Api, Site, is_set, plain_rows
from .hours import FIVE_MINUTES, HOUR, QUARTER, load, merged
from .realtime import subdivided, with_real_time

SYSTEM_WIDE_DEMAND = 12340


def system_load(
    client: Client, api: Api | None, site: Site, request: Request, span: Span, settled: pd.DataFrame
) -> Batch:
    """The `settled` hours cut into quarter-hours, and continued to the present if `span` is recent."""
    quarters, notes = merged(), ()
    try:
        quarters = _quarters(_demand_rows(api, site, span))
    except Exception as raised:
        error = client.failure(raised)
        # A past span is not read again once it has been stored, so it waits for a failure that may pass.
        if error.retryable and not span.recent:
            raise
        notes = (f"Quarter-hours are missing, and hourly means stand in. {error}",)
        client.start_afresh()
    quarters = quarters[(quarters["start"] >= span.start) & (quarters["start"] < span.end)]
    live = (lambda: _dashboard_hours(site), lambda: _dashboard_minutes(site)) if span.recent else ()
    batch = with_real_time(client, request, subdivided(settled, quarters), lambda: quarters, *live)
    return replace(batch, notes=notes + batch.notes)


def _demand_rows(api: Api | None, site: Site, span: Span) -> list[dict[str, Any]]:
    """NP6-235-CD. A day's last quarter-hour may be listed as ending at 00:00 on the next day."""
    if api:
        days = {"deliveryDateFrom": span.first, "deliveryDateTo": span.last + DAY}
        return api.rows("np6-235-cd/system_wide_demand", days)
    # Each hour's file is posted five minutes after it.
    files = [file for file in site.documents(SYSTEM_WIDE_DEMAND) if span.start <= file.published - HOUR < span.end]
    return [row for file in files for row in site.rows(file, "TimeEnding")]


def _quarters(records: list[dict[str, Any]]) -> pd.DataFrame:
    """Quarter-hours are named for their end in Central time, and flagged in the second pass of the repeated hour.

    That pass may be written as the clock shows it (01:00 to 01:45), or as hours are named (01:15 to 02:00).
    """
    rows = table(plain_rows(records), "day", "timeending", "dstflag", "demand")
    day = pd.to_datetime(rows["day"], format="mixed")
    ending = pd.to_timedelta(rows["timeending"].astype(str).str[:5] + ":00")
    flagged = rows["dstflag"].map(is_set).astype(bool)
    turned_back = flagged & (ending == HOUR)
    second_pass = (flagged & ~turned_back) | (day.isin(day[turned_back]) & (ending == 2 * HOUR))
    wall = day + ending.mask(turned_back, 2 * HOUR) - QUARTER
    start = wall.dt.tz_localize(CENTRAL, ambiguous=~second_pass.to_numpy(), nonexistent=-HOUR)
    return load(start.dt.tz_convert("UTC"), rows["demand"], QUARTER)


def _dashboard_hours(site: Site) -> pd.DataFrame:
    """Yesterday and today, so it overlaps settled load, which the five-minute chart never does."""
    days = site.dashboard("loadForecastVsActual")
    hours = [hour for day in ("previousDay", "currentDay") for hour in days.get(day, {}).get("data", [])]
    return _ending([{"systemLoad": None, **hour} for hour in hours], "systemLoad", HOUR)


def _dashboard_minutes(site: Site) -> pd.DataFrame:
    measured = [point for point in site.dashboard("supply-demand")["data"] if not int(point["forecast"])]
    return _ending(measured, "demand", FIVE_MINUTES)


def _ending(points: list[Any], value: str, length: pd.Timedelta) -> pd.DataFrame:
    rows = table(points, "epoch", value)
    return load(pd.to_datetime(rows["epoch"].astype("int64"), unit="ms", utc=True) - length, rows[value], length)
