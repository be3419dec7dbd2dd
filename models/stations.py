"""Several sources of weather, or of forecasts, as one."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .daily import variables_of
from .history import PLAUSIBLE_C, WEATHER, Station

OFFSET_ROWS = 60
"""The half-life, in rows that all stations share, of the memory of how far each stands from the blend."""
STALE = pd.Timedelta(hours=36)
"""A station's forecast leaves the blend once another station's is this much newer."""


def combine(stations: Sequence[Station]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The daily values and the series of a zone's sources, which are in order of preference.

    Those with a weight are blended, and the blend stands in the place of the first of them.
    """
    weights = [station.weight for station in stations]
    days = _preferred(_blended([station.days for station in stations], weights))
    series = [station.series for station in stations]
    if sum(len(one) > 0 for one in series) > 1:
        series = [_by_hour(one) for one in series]
    return days, _preferred(_blended(series, weights))


def blend(frames: Sequence[pd.DataFrame], weights: Sequence[float]) -> pd.DataFrame:
    """The weighted mean of stations' daily values or series, observed or forecast, in the same form.

    Where a station is missing, the others are first moved by their usual distance from the blend, so that losing the
    coolest one does not look like a warm day. A blended forecast is issued whenever any station issues, from the newest
    of each that is not `STALE`. No row depends on a later one.
    """
    stations = [(frame, weight) for frame, weight in zip(frames, weights, strict=True) if len(frame) and weight > 0]
    if len(stations) < 2:
        return stations[0][0] if stations else pd.DataFrame()
    keys = _keys(stations[0][0])
    rows = pd.concat([frame[keys] for frame, _ in stations]).drop_duplicates().sort_values(keys, ignore_index=True)
    aligned = [_aligned(frame.astype(rows.dtypes.to_dict()), rows) for frame, _ in stations]
    shares = np.array([weight for _, weight in stations], dtype=float)
    for name in dict.fromkeys(name for frame in aligned for name in variables_of(frame)):
        values = np.column_stack([frame.reindex(columns=[name]).to_numpy(dtype=float) for frame in aligned])
        if name.endswith("_c"):
            values[(values < PLAUSIBLE_C[0]) | (values > PLAUSIBLE_C[1])] = np.nan
        has_it = np.array([name in frame for frame in aligned])
        rows[name] = _mean(values[:, has_it], shares[has_it])
    return rows.dropna(subset=list(WEATHER[:2]), ignore_index=True) if "date" in keys else rows


def _keys(frame: pd.DataFrame) -> list[str]:
    return [name for name in ("issued_at", "date", "time") if name in frame]


def _aligned(frame: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """A station's values for each of `rows`."""
    keys = _keys(rows)
    if "issued_at" not in keys:
        return rows.merge(frame, on=keys, how="left")
    return pd.merge_asof(rows, frame.sort_values(keys), on="issued_at", by=keys[-1], tolerance=STALE)


def _mean(values: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Row means of `values` (rows by stations), each station less its offset as of the last complete row."""
    offsets = pd.DataFrame(values - (values @ shares / shares.sum())[:, None])
    offsets = offsets.ewm(halflife=OFFSET_ROWS, ignore_na=True).mean().fillna(0).to_numpy()
    present = np.isfinite(values) @ shares
    return np.nan_to_num(values - offsets) @ shares / np.where(present > 0, present, np.nan)


def _by_hour(series: pd.DataFrame) -> pd.DataFrame:
    """Hourly means, since stations report at different minutes."""
    if series.empty:
        return series
    return series.assign(time=series["time"].dt.floor("h")).groupby(_keys(series)).mean().reset_index()


def _blended(frames: Sequence[pd.DataFrame], weights: Sequence[float | None]) -> list[pd.DataFrame]:
    weighted = {place: weight for place, weight in enumerate(weights) if weight}
    kept = {place: frame for place, frame in enumerate(frames) if place not in weighted}
    if weighted:
        kept[min(weighted)] = blend([frames[place] for place in weighted], list(weighted.values()))
    return [kept[place] for place in sorted(kept)]


def _preferred(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Each value from the first frame that has it. A day's temperatures all come from one, so that they agree."""
    frames = [frame for frame in frames if len(frame)]
    if len(frames) < 2:
        return frames[0] if frames else pd.DataFrame()
    keys, rows = _keys(frames[0]), pd.concat(frames, ignore_index=True)
    together = [name for name in WEATHER if name in rows and name != "dewpoint_c"]
    rows.loc[rows.duplicated(keys), together] = np.nan
    return rows.groupby(keys).first().reset_index()
