"""A day's load readings, of any length, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..checks.rulings import effects
from ..history import History, Ruling
from ..load import QUARTER_SECONDS, epoch_seconds


@dataclass(frozen=True)
class Readings:
    """In order of their ends. Times are seconds since 1970."""

    starts: np.ndarray
    ends: np.ndarray
    mw: np.ndarray
    """As metered."""
    shaved_mw: np.ndarray
    """What a dispatch took off each."""
    suspect: bool = False
    """Whether the newest load was left out because it is in doubt."""

    @classmethod
    def of(cls, load: pd.DataFrame, shaved: pd.DataFrame | None = None, suspect: bool = False) -> "Readings":
        """Both frames have start, end and mw, in any order. Rows of `shaved` that overlap add up."""
        starts, ends, mw = _columns(load)
        taken, longest = np.zeros(len(mw)), (ends - starts).max(initial=0)
        for start, end, amount in zip(*_columns(shaved), strict=True):
            near = slice(*ends.searchsorted((start, end + longest)))
            taken[near] += amount * overlaps(starts[near], ends[near], start, end)[:, 0]
        return cls(starts, ends, mw, taken / (ends - starts), suspect)

    @classmethod
    def of_history(cls, history: History) -> "Readings":
        """Equal quarter-hours within an hour are joined again, since a longer reading is not known until it ends."""
        index, mw = pd.DatetimeIndex(history.load.index), history.load.to_numpy()
        on_the_hour = index.tz_convert(history.site.timezone).minute == 0
        first = np.flatnonzero(on_the_hour | (np.diff(mw, prepend=np.nan) != 0))
        lengths = pd.to_timedelta(QUARTER_SECONDS * np.diff(first, append=len(mw)), unit="s")
        load = pd.DataFrame({"start": index[first], "end": index[first] + lengths, "mw": mw[first]})
        return cls.of(load, history.shaved)

    def mended(self, rulings: Sequence[Ruling]) -> "Readings":
        """Without those that are false, with factors applied and with stamps moved."""
        if not rulings:
            return self
        factors, offsets = effects(rulings, self.starts)
        rows = np.flatnonzero(np.isfinite(factors))
        rows = rows[np.argsort((self.ends + offsets)[rows], kind="stable")]
        columns = self.starts + offsets, self.ends + offsets, self.mw * factors, self.shaved_mw
        return Readings(*(column[rows] for column in columns), suspect=self.suspect)

    def between(self, first: float, last: float) -> "Readings":
        """Those that end after the first instant and by the last."""
        kept = slice(*self.ends.searchsorted((first, last), side="right"))
        return replace(
            self, starts=self.starts[kept], ends=self.ends[kept], mw=self.mw[kept], shaved_mw=self.shaved_mw[kept]
        )


def overlaps(starts: np.ndarray, ends: np.ndarray, other_starts: np.ndarray, other_ends: np.ndarray) -> np.ndarray:
    """The seconds that each span shares with each of the others, shaped (spans, others)."""
    return np.maximum(np.minimum(ends[:, None], other_ends) - np.maximum(starts[:, None], other_starts), 0)


def _columns(frame: pd.DataFrame | None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    if frame is None or frame.empty:
        return np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64), np.empty(0)
    starts, ends, mw = epoch_seconds(frame["start"]), epoch_seconds(frame["end"]), frame["mw"].to_numpy(dtype=float)
    rows = np.flatnonzero(np.isfinite(mw) & (ends > starts))
    rows = rows[np.argsort(ends[rows], kind="stable")]
    return starts[rows], ends[rows], mw[rows]
