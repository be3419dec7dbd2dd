"""What today's readings say about the rest of the day, and about the bill."""

from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.special import stdtrit

from ..curve.day import TAIL_DEGREES
from ..dispatch.metered import PeakToBeat
from ..draws import PATHS
from ..load import MIN_INTERVAL_COVERAGE, QUARTER_SECONDS
from .conditioning import Conditioned, conditioned
from .day import DayState
from .readings import Readings, overlaps

STALE_SECONDS = 1800
"""Load is stale once its next reading is this late."""
LOOK_BACK_SECONDS = 12 * 3600
"""An update is given the readings from this long before its day. They show whether the feed was alive at midnight, and
one of them may be moved into the day if its clock is wrong."""
OUT_OF_REACH_SDS = 6.0
"""No paths are drawn for the chances of a day that would have to rise this far to set the bill."""
_DECILE_SDS = float(stdtrit(TAIL_DEGREES, 0.9) * np.sqrt(1 - 2 / TAIL_DEGREES))


@dataclass(frozen=True)
class Outlook:
    """One update. Arrays have an entry for each demand interval, and each figure is worked out when first asked for.

    Forecasts are of the load as it would be without a dispatch. Peaks already made are as metered.
    """

    state: DayState
    now: datetime
    measured_mw: np.ndarray
    """As metered. NaN where the interval is open, missing or suspect."""
    load: Conditioned
    load_mw: float | None
    """The newest reading."""
    load_at: datetime | None
    """Its end."""
    overdue_seconds: float
    """How late the next reading is; negative while it is not yet due."""
    suspect: bool

    @property
    def date(self) -> date:
        return self.state.date

    @property
    def starts(self) -> np.ndarray:
        """Seconds since 1970."""
        return self.state.intervals.starts

    @property
    def interval_seconds(self) -> int:
        return self.state.intervals.seconds

    @property
    def first_open(self) -> int:
        """The position of the first interval that has not ended."""
        return int(self.state.intervals.ends.searchsorted(self.now.timestamp(), side="right"))

    @property
    def trouble(self) -> Literal["stale", "suspect"] | None:
        """Why the last plan stands."""
        return "suspect" if self.suspect else "stale" if self.overdue_seconds > STALE_SECONDS else None

    @property
    def q50(self) -> np.ndarray:
        return self.load.median

    @property
    def q10(self) -> np.ndarray:
        return self._band(-_DECILE_SDS)

    @property
    def q90(self) -> np.ndarray:
        return self._band(_DECILE_SDS)

    @cached_property
    def paths(self) -> np.ndarray:
        """MW, shaped (paths, intervals)."""
        paths = np.repeat(self.load.median[:, None], PATHS, axis=1)
        paths[self.load.unread] = self.load.draws
        return paths.T

    @cached_property
    def chances(self) -> np.ndarray:
        """That each interval sets the bill."""
        if self._within_reach:
            return self.chances_on(self.load.draws)
        return self.chances_on(self.load.median[self.load.unread, None])

    @property
    def chance(self) -> float:
        """That the day sets the bill, with a peak already made or one to come."""
        return min(float(self.chances.sum()), 1.0)

    @property
    def chance_ahead(self) -> float:
        """That an interval which has not ended sets the bill."""
        return min(float(self.chances[self.first_open :].sum()), 1.0)

    @property
    def peak_q10(self) -> float:
        return self._peak_deciles[0]

    @property
    def peak_q50(self) -> float:
        """Of the day's peak, in any hour."""
        return self._peak_deciles[1]

    @property
    def peak_q90(self) -> float:
        return self._peak_deciles[2]

    @property
    def today_peak_mw(self) -> float | None:
        """The highest metered interval so far, of those that count. On a day when none does, of them all."""
        return None if self._highest is None else float(self.measured_mw[self._highest])

    @property
    def today_peak_at(self) -> datetime | None:
        """That interval's start."""
        return None if self._highest is None else datetime.fromtimestamp(int(self.starts[self._highest]), UTC)

    @property
    def peak_to_beat_mw(self) -> float | None:
        """The lowest peak that would set the bill if the period ended now. None until there are enough days."""
        return self._peak_to_beat and self._peak_to_beat.mw

    @property
    def peak_to_beat_date(self) -> "date | None":
        return self._peak_to_beat and self._peak_to_beat.date

    @property
    def new_peak(self) -> bool:
        """Whether today has passed the peak to beat that the earlier days left."""
        leaders = self.state.leaders
        return len(leaders) == self._top_days and self._made_mw > leaders[-1].mw

    def chances_on(self, draws: np.ndarray) -> np.ndarray:
        """`chances`, over these draws of the unread intervals."""
        counted = self.state.counted[self.load.unread]
        rows, draws = self.load.unread[counted], draws[counted]
        if self._highest is not None and self._made_mw > -np.inf:
            rows = np.append(self._highest, rows)
            draws = np.vstack([np.full(draws.shape[1], self._made_mw), draws])
        if not len(rows):
            return np.zeros(len(self.starts))
        wins = self.state.chance_of(draws.max(axis=0))
        return np.bincount(rows[draws.argmax(axis=0)], wins, len(self.starts)) / len(wins)

    @property
    def _top_days(self) -> int:
        return self.state.settings.tariff.periods.top_days

    @cached_property
    def _highest(self) -> int | None:
        known = np.isfinite(self.measured_mw) & (self.state.counted | (self.state.rivals is None))
        return int(np.where(known, self.measured_mw, -np.inf).argmax()) if known.any() else None

    @cached_property
    def _made_mw(self) -> float:
        """The day's peak so far, as far as the bill goes."""
        return -np.inf if self._highest is None or self.state.rivals is None else float(self.measured_mw[self._highest])

    @cached_property
    def _peak_to_beat(self) -> PeakToBeat | None:
        today = [PeakToBeat(self._made_mw, self.date)] if self._made_mw > -np.inf else []
        peaks = sorted([*self.state.leaders, *today], key=lambda peak: -peak.mw)
        return peaks[self._top_days - 1] if len(peaks) >= self._top_days else None

    @property
    def _within_reach(self) -> bool:
        highest = self.load.median[self.load.unread] + OUT_OF_REACH_SDS * self.load.sd
        return bool((highest > max(self.state.bars[0], self._made_mw)).any())

    @cached_property
    def _peak_deciles(self) -> list[float]:
        made = np.fmax.reduce(self.measured_mw, initial=-np.inf)
        return np.quantile(self.load.draws.max(axis=0, initial=made), (0.1, 0.5, 0.9)).tolist()

    def _band(self, sds: float) -> np.ndarray:
        band = self.load.median.copy()
        band[self.load.unread] += sds * self.load.sd
        return band


def update(state: DayState, readings: Readings, now: datetime) -> Outlook:
    """The outlook from the readings that had ended by `now`."""
    intervals, second = state.intervals, now.timestamp()
    begins, ends = int(intervals.starts[0]), int(intervals.ends[-1])
    recent = readings.mended(state.mends).between(begins - LOOK_BACK_SECONDS, min(second, ends))
    known = recent.between(begins, ends)
    newest = int(known.ends[-1]) if len(known.ends) else begins
    shared = overlaps(intervals.starts, intervals.ends, known.starts, known.ends)
    covered = shared.sum(axis=1)
    metered, shaved = (shared @ mw / np.maximum(covered, 1) for mw in (known.mw, known.shaved_mw))
    is_read = (intervals.ends <= newest) & (covered > MIN_INTERVAL_COVERAGE * intervals.seconds)
    restored = np.where(is_read, metered + shaved, np.nan)

    last, into = divmod(newest - begins, intervals.seconds)
    hours = intervals.seconds / 3600
    if into:
        spans = np.maximum(known.starts, intervals.starts[last]), known.ends
        load = conditioned(*intervals.with_part(*spans), np.append(restored, metered[last] + shaved[last]), hours)
        suspect, load = len(restored) in load.false, load.first(len(restored))
    else:
        load = conditioned(*intervals.whole, restored, hours)
        suspect = last - 1 in load.false
    metered[load.unread] = np.nan

    return Outlook(
        state,
        now,
        metered,
        load,
        load_mw=float(known.mw[-1]) if len(known.ends) else None,
        load_at=datetime.fromtimestamp(newest, UTC) if len(known.ends) else None,
        overdue_seconds=min(second, ends) - _next_reading_due(recent, begins) - state.load_delay.total_seconds(),
        suspect=suspect or readings.suspect or state.load_suspect,
    )


def _next_reading_due(readings: Readings, begins: int) -> int:
    """When the reading after these will end. If there are none, the last is taken to be as old as they could reach."""
    if not len(readings.ends):
        return begins - LOOK_BACK_SECONDS + 3600
    return int(readings.ends[-1]) + max(int(readings.ends[-1] - readings.starts[-1]), QUARTER_SECONDS)
