"""The canonical frames. A provider's own names and units stop at its connector.

Instants (start, end, time, issued_at) are in UTC, to the second. `date` is a local day, as a naive timestamp at
midnight. Rows are sorted by their key, which is unique, and a required value is never missing.

`Batch.frame` holds load, and the daily values that a source states itself:

| role              | key             | values                                             |
|-------------------|-----------------|----------------------------------------------------|
| load              | start           | end, mw: the mean power from start to end          |
| weather           | date            | tmax_c, tmin_c, and any of `OPTIONAL_WEATHER`      |
| weather_forecast  | issued_at, date | the same                                           |
| operator_forecast | issued_at, date | peak_mw                                            |

`Batch.series` holds values through the day, at the source's own step. Peakward derives the daily values from them:

| role              | key             | values                                             |
|-------------------|-----------------|----------------------------------------------------|
| weather           | time            | one or more of `variables.WEATHER`                 |
| weather_forecast  | issued_at, time | the same                                           |
| operator_forecast | issued_at, time | mw: the mean power from `time` to the next one     |
"""

import numpy as np
import pandas as pd

from .source import Role
from .variables import VARIABLES, WEATHER

OPTIONAL_WEATHER = ("tmean_c", "tmorning_c", "tevening_c", "dewpoint_c")
"""Means of hourly values: all day, 06:00 to 09:00, 17:00 to 20:00, and the dew point all day."""

KEYS: dict[Role, tuple[str, ...]] = {
    "load": ("start",),
    "weather": ("date",),
    "weather_forecast": ("issued_at", "date"),
    "operator_forecast": ("issued_at", "date"),
}
REQUIRED: dict[Role, tuple[str, ...]] = {
    "load": ("end", "mw"),
    "weather": ("tmax_c", "tmin_c"),
    "weather_forecast": ("tmax_c", "tmin_c"),
    "operator_forecast": ("peak_mw",),
}


def canonical(role: Role, frame: pd.DataFrame) -> pd.DataFrame:
    """`frame` in the role's form. Rows that lack a required value are dropped; of rows with one key, the last stays."""
    needed = [*KEYS[role], *REQUIRED[role]]
    optional = [name for name in OPTIONAL_WEATHER if name in frame and role.startswith("weather")]
    columns = {}
    for name in needed + optional:
        values = frame[name] if len(frame) else pd.Series([], dtype=object)
        if name in ("start", "end", "issued_at"):
            columns[name] = pd.to_datetime(values, utc=True).dt.as_unit("s")
        elif name == "date":
            columns[name] = pd.to_datetime(values).dt.as_unit("s")
        else:
            columns[name] = values.astype(float).replace([np.inf, -np.inf], np.nan)
    whole = pd.DataFrame(columns).dropna(subset=needed).drop_duplicates(list(KEYS[role]), keep="last")
    return whole.sort_values(list(KEYS[role]), ignore_index=True)


def canonical_series(role: Role, frame: pd.DataFrame) -> pd.DataFrame:
    """`frame` as the role's series. An implausible value is missing, and a row or a column with no value is dropped.

    Of rows with one key, the last stays.
    """
    keys = ["time"] if role == "weather" else ["issued_at", "time"]
    if frame.empty:
        return pd.DataFrame({name: pd.Series([], dtype="datetime64[s, UTC]") for name in keys})
    names = [name for name in (("mw",) if role == "operator_forecast" else WEATHER) if name in frame]
    values = pd.DataFrame({name: VARIABLES[name].plausible(frame[name]) for name in names}, index=frame.index)
    values = values.dropna(axis="columns", how="all")
    instants = pd.DataFrame({name: pd.to_datetime(frame[name], utc=True).dt.as_unit("s") for name in keys})
    rows = pd.concat([instants, values], axis="columns")
    rows = rows[instants.notna().all(axis="columns") & values.notna().any(axis="columns")]
    return rows.drop_duplicates(keys, keep="last").sort_values(keys, ignore_index=True)
