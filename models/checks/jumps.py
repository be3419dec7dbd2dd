"""Find the hours into which load jumps, and tell a jump that is abrupt from a ramp.

A fault acts at one instant, so it moves at most two hourly means. A storm or a cloud over solar panels can move load
as far in two hours, but it has begun in the hour before and goes on in the hour after. With m the misses of the usual
moves, the abrupt part of a jump in the two hours up to t is

    m[t - 1] + m[t] - (m[t - 2] + m[t + 1])

Hours are counted from the first day's midnight, and sizes are logarithms.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..gaps import latest_known
from .moves import LEAST_DAYS, SCALE_DAYS, Moves
from .windows import mean

LEAST_JUMP, JUMP_SCALES = 0.11, 5.0
"""A jump in one hour is at least this large, and this many times the usual miss in that hour."""
SURE_JUMP, SURE_SCALES = 0.18, 7.0
"""Weather does not move load by this much in an hour."""
SPAN_POWER = 0.7
"""Those limits grow as this power of the hours that a jump took."""
LONGEST_SPAN = 12
PLAIN_JUMP, PLAIN_RISE, PLAIN_FALL = 0.15, 0.17, 0.225
"""Weather seldom moves load abruptly by this much in one hour, or up or down in two. A storm takes it off fast."""
PLAIN_ROUGHNESS = 7.0
"""Nor by this many times the mean abrupt part in the `NEARBY_HOURS` of the last `SCALE_DAYS` days."""
PLAIN_POWER = 0.3
"""Across a gap, those limits grow as this power of its hours."""
NEARBY_HOURS = np.arange(-2, 3)
BRIEF_HOURS = 2
"""A step that is no older may be a spike."""


@dataclass(frozen=True)
class Jump:
    start: int
    size: float
    settling: int
    """Hours from `start` that lie between the two levels."""
    abrupt: bool
    plain: bool
    """Whether it is so abrupt that it need not be seen to last."""
    sure: bool
    """Whether it was too sudden to be weather."""


class Jumps:
    """A jump in mid-hour is spread over two means, so pairs of hours count too."""

    def __init__(self, logs: np.ndarray, moves: Moves) -> None:
        departure = logs.ravel() - np.cumsum(np.nan_to_num(moves.usual))
        previous = np.append(-1, latest_known(np.isfinite(departure))[:-1])
        self._span = np.arange(len(departure)) - previous
        self._miss = np.where(previous >= 0, departure - departure[previous], np.nan)
        scale = np.where(np.isnan(moves.usual), np.nan, moves.scale).ravel()
        # After a long gap there is no usual miss, but a change of unit is plain without one.
        self._scale = np.where(np.isnan(scale) & (self._span > LONGEST_SPAN), 0, scale)
        growth = np.arange(LONGEST_SPAN + 1) ** SPAN_POWER
        limit = np.maximum(LEAST_JUMP, JUMP_SCALES * self._scale) * growth[np.minimum(self._span, LONGEST_SPAN)]
        alone = np.abs(self._miss) > limit
        pair = np.abs(self._miss + np.roll(self._miss, 1)) > (limit + np.roll(limit, 1)) / 2 * growth[2]
        self._found = alone | (pair & ~np.roll(alone, 1))
        self._found[1:] &= ~(self._found[:-1] & (self._miss[1:] * self._miss[:-1] > 0))
        misses = np.pad(np.nan_to_num(self._miss), (2, 1))
        pairs = misses[1:-2] + misses[2:-1]
        self._after = misses[3:]
        self._abrupt = pairs - misses[:-3] - self._after
        self._smaller = self._hidden_in_noise(pairs)
        self.hours = np.union1d(np.flatnonzero(self._found), list(self._smaller)).astype(int)

    def stages(self, hour: int) -> Iterator[tuple[int, Jump]]:
        """The jump into an hour as it looks when that hour has ended, and whenever the next two change its look."""
        if hour in self._smaller:
            yield hour + 2, self._smaller[hour]
        elif self._found[hour]:
            first, latest = hour - self._shares_in(hour - 1, hour), None
            for now in range(hour + 1, min(hour + 3, len(self._miss)) + 1):
                last = hour + (now > hour + 1 and self._shares_in(hour + 1, hour))
                if (jump := self._jump(first, last, now)) != latest:
                    yield now, (latest := jump)

    def gradual(self, size: float, start: int, end: int) -> bool:
        """Whether the level changed by `size` in some hours with no gap, and with no half of it in any two."""
        misses = self._miss[start:end] * np.sign(size)
        return bool(np.all(misses[1:] + misses[:-1] < abs(size) / 2))

    def _hidden_in_noise(self, pairs: np.ndarray) -> dict[int, Jump]:
        """The jumps that only their abrupt part shows, as on a morning whose rise differs from day to day."""
        ends = np.flatnonzero((np.abs(self._abrupt) > PLAIN_JUMP) & (pairs * np.sign(self._abrupt) > LEAST_JUMP))
        ends = ends[(ends > 2) & (ends < len(pairs) - 1)]
        around = ends[:, None] + np.arange(-2, 2)
        ends = ends[~self._found[around].any(axis=1) & (self._span[around] == 1).all(axis=1)]
        found: dict[int, Jump] = {}
        for end in ends[self._plain(ends, self._abrupt[ends])].tolist():
            if end - 1 not in found:
                size = float(self._abrupt[end])
                hours = [hour for hour in (end - 1, end) if self._miss[hour] / size > 0.2] or [end]
                found[end] = Jump(hours[0], size, len(hours) - 1, abrupt=True, plain=True, sure=False)
        return found

    def _plain(self, ends: np.ndarray, parts: np.ndarray) -> np.ndarray:
        """Whether the abrupt part of the two hours up to each of `ends` is more than weather makes."""
        earlier = ends[:, None, None] + NEARBY_HOURS[:, None] - 24 * np.arange(1, SCALE_DAYS + 1)
        known = (earlier >= 0) & np.isfinite(self._miss[earlier.clip(0)])
        usual = np.where(known, np.minimum(np.abs(self._abrupt[earlier.clip(0)]), PLAIN_JUMP), np.nan)
        roughness = mean(mean(usual, least=LEAST_DAYS))
        spread = np.minimum(self._miss[ends - 1] / parts, self._miss[ends] / parts) > 0.2
        least = np.where(spread, np.where(parts > 0, PLAIN_RISE, PLAIN_FALL), PLAIN_JUMP)
        span = np.minimum(np.maximum(self._span[ends - 1], self._span[ends]), LONGEST_SPAN)
        return np.abs(parts) > np.maximum(least, PLAIN_ROUGHNESS * roughness) * span**PLAIN_POWER

    def _shares_in(self, neighbour: int, hour: int) -> bool:
        """Whether the hour beside a jump holds a fair part of it."""
        miss, jump = self._miss[neighbour] * np.sign(self._miss[hour]), abs(self._miss[hour])
        return bool(
            self._span[neighbour] == 1 and miss > max(2.5 * self._scale[neighbour], min(jump / 4, LEAST_JUMP / 2))
        )

    def _jump(self, first: int, last: int, now: int) -> Jump:
        size, scale = float(self._miss[first : last + 1].sum()), self._scale[first : last + 1].max()
        hours = min(self._span[first] + last - first, LONGEST_SPAN)
        sure = abs(size) > max(SURE_JUMP, SURE_SCALES * scale) * hours**SPAN_POWER
        # Until a step is old enough to be reported, the hour after it need not be known.
        newest = now - 1 if now - first <= BRIEF_HOURS else now - 2
        ends = np.arange(min(first + 1, last), min(max(first + 1, last), newest) + 1)
        parts = self._abrupt[ends] + np.where(ends + 1 < now, 0, self._after[ends])
        # Load that falls through zero at a sunny noon leaves no hour after it to go by.
        alike = (parts / size > 0) & ((ends + 1 == now) | np.isfinite(self._miss[np.minimum(ends + 1, now - 1)]))
        abrupt = np.any(np.abs(parts[alike]) > max(LEAST_JUMP, 2 / 3 * abs(size)))
        plain = np.abs(parts[alike]).max(initial=0) > PLAIN_JUMP and self._plain(ends[alike], parts[alike]).any()
        return Jump(first, size, last - first, bool(abrupt), bool(plain), bool(sure))
