"""The other days of a period, which one day has to beat."""

from dataclasses import dataclass

import numpy as np

NEIGHBOURS = 128
"""How many draws, of those whose own peak is nearest, stand for a given peak."""
_GOLDEN = (np.sqrt(5) - 1) / 2
"""Its multiples spread evenly over the unit interval, however many are taken."""


@dataclass(frozen=True)
class Rivals:
    """Joint draws of peaks in MW, in the hours that count. The draws are in the last axis."""

    own: np.ndarray
    earlier: np.ndarray
    """The highest peaks before the day, one row for each of the tariff's top days, highest first; -inf for none."""
    later: np.ndarray
    """The same for the days after it."""

    @classmethod
    def of(cls, peaks: np.ndarray, row: int, top_days: int) -> "Rivals":
        """Those of one row of a period's peaks, shaped (days, draws). They are copies, since a daemon keeps them."""
        return cls(peaks[row].copy(), _highest(peaks[:row], top_days), _highest(peaks[row + 1 :], top_days))

    @property
    def to_beat(self) -> np.ndarray:
        """The peak that the day must pass to be one of the top days."""
        return _highest(np.vstack([self.earlier, self.later]), len(self.later))[-1]

    def given(self, peaks: np.ndarray) -> "Rivals":
        """A draw for each of these peaks of the day itself. A day that comes in high makes high later days likelier."""
        order = np.argsort(self.own)
        first = np.clip(np.searchsorted(self.own[order], peaks) - NEIGHBOURS // 2, 0, len(order) - NEIGHBOURS)
        picks = order[first + (np.arange(len(peaks)) * _GOLDEN % 1 * NEIGHBOURS).astype(int)]
        return Rivals(peaks, self.earlier[:, picks], self.later[:, picks])


def _highest(peaks: np.ndarray, count: int) -> np.ndarray:
    if count == 1:
        return peaks.max(axis=0, keepdims=True, initial=-np.inf)
    padded = np.vstack([peaks, np.full((count, peaks.shape[1]), -np.inf)])
    return np.sort(padded, axis=0)[: -count - 1 : -1].copy()
