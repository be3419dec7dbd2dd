"""From an operator's values to the canonical load frame and forecast series."""

from collections.abc import Sequence

import pandas as pd

from ..frames import canonical, canonical_series

HOUR, QUARTER, FIVE_MINUTES = (pd.Timedelta(minutes=minutes) for minutes in (60, 15, 5))


def megawatts(values: pd.Series) -> pd.Series:
    return pd.to_numeric(values, errors="coerce").astype(float)


def utc(stamps: pd.Series) -> pd.Series:
    """ISO 8601 stamps that have an offset, or are in UTC without saying so."""
    return pd.to_datetime(stamps, utc=True, format="ISO8601")


def load(start: pd.Series, mw: pd.Series, length: pd.Timedelta = HOUR) -> pd.DataFrame:
    return canonical("load", pd.DataFrame({"start": start, "end": start + length, "mw": megawatts(mw)}))


def merged(*loads: pd.DataFrame) -> pd.DataFrame:
    """Where readings share a start, the last frame's stands."""
    filled = [frame for frame in loads if len(frame)]
    return canonical("load", pd.concat(filled, ignore_index=True) if filled else pd.DataFrame())


def total(time: pd.Series, area: pd.Series, mw: pd.Series, areas: Sequence[str]) -> tuple[pd.Series, pd.Series]:
    """Times, and the sum over `areas` at each. A total with an area missing is missing."""
    rows = pd.DataFrame({"time": time, "area": area, "mw": megawatts(mw)})
    rows = rows[rows["area"].isin(areas)].drop_duplicates(["time", "area"], keep="last")
    sums = rows.groupby("time")["mw"].sum(min_count=len(areas)).dropna().reset_index()
    return sums["time"], sums["mw"]


def sampled_load(time: pd.Series, mw: pd.Series) -> pd.DataFrame:
    """Five-minute readings: each is the mean of the samples that were taken in it."""
    slots = megawatts(mw).groupby(time.dt.floor(FIVE_MINUTES).rename("start")).mean().reset_index(name="mw")
    return load(slots["start"], slots["mw"], FIVE_MINUTES)


def local_dates(start: pd.Series, timezone: str) -> pd.Series:
    return start.dt.tz_convert(timezone).dt.tz_localize(None).dt.normalize()


def curves(issued_at: pd.Series, start: pd.Series, mw: pd.Series) -> pd.DataFrame:
    """Each issue's hourly forecast. Feeds write 0 for an hour that they have not forecast."""
    hours = pd.DataFrame({"issued_at": issued_at, "time": start, "mw": megawatts(mw)})
    return canonical_series("operator_forecast", hours[hours["mw"] > 0])


def scheduled_issues(dates: pd.Series, offset: pd.Timedelta, timezone: str) -> pd.Series:
    """For a feed that states no issue time: `offset` on the wall clock from each day's midnight."""
    return (dates + offset).dt.tz_localize(timezone).dt.tz_convert("UTC")
