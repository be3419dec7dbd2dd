"""How the replayed curves compare with the load that came."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..curve import BAND
from ..curve.scores import CurveScores, score_curves
from ..forecast import MAX_LEAD
from .calls import hindsight
from .hours import ReplayedDay
from .replay import Replay

LATER_LEADS = range(2, MAX_LEAD + 1)


class LaterCurves:
    """A follower that keeps each issue's curves of the days after the next, which a replay has no other use for."""

    def __init__(self) -> None:
        self.bands: dict[int, np.ndarray] = {}
        """By the issue's day, as `date.toordinal`. Each is shaped (3, `LATER_LEADS`, 24)."""

    def follow(self, day: ReplayedDay) -> Mapping[str, np.ndarray]:
        bands = [day.publication.band(lead) for lead in LATER_LEADS]
        self.bands[day.past.issue.day.toordinal()] = np.stack(bands, axis=1)
        return {}


def verified_hours(run: Replay) -> pd.DataFrame:
    """`Replay.hours`, with each hour's time on the wall clock, and its mean load as mw: NaN where it is not sound."""
    clock = pd.DatetimeIndex(run.hours.index).tz_convert(run.timeline.site.timezone).tz_localize(None)
    return run.hours.assign(clock=clock, mw=_load(run, *_days_and_hours(clock)))


def curve_scores(run: Replay, later: LaterCurves | None = None) -> CurveScores | None:
    """Of the next day's curves, and of those in `later`. None if no hour can be scored."""
    answered = verified_hours(run).dropna(subset="q50")
    days, hours = _days_and_hours(pd.DatetimeIndex(answered["clock"]))
    leads, bands = np.ones_like(days), answered[list(BAND)].to_numpy().T
    if later and later.bands:
        issued, lead, hour = (
            one.ravel() for one in np.meshgrid(list(later.bands), LATER_LEADS, range(24), indexing="ij")
        )
        days, leads, hours = np.append(days, issued + lead), np.append(leads, lead), np.append(hours, hour)
        bands = np.hstack([bands, np.stack(list(later.bands.values()), axis=1).reshape(len(BAND), -1)])
    return score_curves(days, leads, hours, bands, _load(run, days, hours))


def _days_and_hours(clock: pd.DatetimeIndex) -> tuple[np.ndarray, np.ndarray]:
    hours = clock.to_numpy("datetime64[h]").astype(np.int64)
    return hours // 24 + pd.Timestamp(0).toordinal(), hours % 24


def _load(run: Replay, days: np.ndarray, hours: np.ndarray) -> np.ndarray:
    """The mean MW of wall-clock hours of `days`, given as `date.toordinal`. NaN on days not replayed or not usable."""
    past = hindsight(run)
    assert past.hourly_mean is not None
    rows = np.clip(days - past.first_day.toordinal(), 0, len(past.peak) - 1)
    usable = (rows == days - past.first_day.toordinal()) & np.isfinite(past.peak[rows])
    return np.where(usable, past.hourly_mean[rows, hours], np.nan)
