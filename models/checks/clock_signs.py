"""The first signs that load's stamps have moved, from three hours after they did. `clock` needs half a day to be sure.

Stamps that move by `lag` hours make load jump to where it stood, or would stand, that many hours away, and then follow
that part of the daily shape. The evidence for a start and a lag is the logarithm of a likelihood ratio:

    Σ p(the last `WINDOW` hours | an earlier day's moves, shifted from the start on) / Σ p(the same | its moves)

Both sums are over `LIKE_DAYS`. Misses of the moves follow an AR(1) with Student's t errors, since weather bends the
shape smoothly and a clock breaks it. The second sum also allows for a storm's wider errors, or one step.

A sign changes no load, and passes within a day. So only the hours that are asked about are worked out, and only those
in which the same ratio for the usual moves alone is promising.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..gaps import latest_known, or_else
from .clock import LIKE_DAYS
from .moves import LEAST_DAYS, Moves
from .windows import mean, trailing_mean

LAGS = np.array([0, *range(-11, -2), *range(3, 13)])
WINDOW, LEAST_HOURS = 18, 3
LASTING_HOURS, EVERY_HOURS = 12, 4
"""A sign stands if the newest hour shows it, or any fourth hour of the last twelve did."""
CONVINCING, SHORTFALL = 7.5, 3.5
"""The evidence that makes a sign, and by how much that of the usual moves may fall short and still be promising."""
SPIKE = 0.12
"""A move that is this much larger than any usual one, except at the start, belongs to no part of the daily shape."""
LAGS_TRIED = 5
NOISY, PER_NOISE = 0.015, 250.0
"""Where the usual miss is over `NOISY`, days are less alike, and each further 1% asks for 2.5 more of evidence."""
PERSISTENCE, DEGREES = 0.6, 3
"""Of the AR(1), and of freedom."""
SCALE_DAYS, WIDENING, LEAST_SCALE, LARGEST_ERROR = 14, 1.1, 0.001, 0.1
SPAN_POWER = 0.7
UNWHITENED, STORM_SCALES, STEP_SCALE = 1.4, 3.0, 0.15
"""The size of a miss and of an error in a storm, as multiples of the usual error, and the size of a step."""
OTHER_ODDS, UNLIKE_DAY_ODDS = -4.0, -3.0
"""Logarithms of the odds of a storm or a step, and that a working day runs like a day of rest, or the reverse."""
LARGEST_REPEAT = 5.0
"""Stamps that move later can bring the same readings again. Each is this much evidence, or less on a coarse meter."""
BLOCK_DAYS = 32


@dataclass(frozen=True)
class Sign:
    start: int
    hours: int
    """As in `clock.Shift`."""


class _Block(NamedTuple):
    first: int
    """The day of the first row of `scales`."""
    scales: np.ndarray
    """Of the AR(1)'s errors, by day and hour."""
    repeat: float
    promising: dict[int, np.ndarray]
    """The evidence of the usual moves for each lag but 0, once each such hour has ended."""


class ClockSigns:
    """Hours are counted from the first day's midnight."""

    def __init__(self, logs: np.ndarray, resting: np.ndarray, moves: Moves) -> None:
        self._logs, self._resting, self._moves = logs.ravel(), resting, moves
        self._blocks: dict[int, _Block] = {}
        self._weighed: dict[int, Sign | None] = {}

    def at(self, now: int) -> Sign | None:
        """The newest sign that stands when `now` hours have ended."""
        for end in range(min(now, len(self._logs)), max(now - LASTING_HOURS, 24 * SCALE_DAYS), -1):
            if end < now and end % EVERY_HOURS:
                continue
            block = self._block((end - 1) // 24 // BLOCK_DAYS)
            if end in block.promising:
                if end not in self._weighed:
                    self._weighed[end] = self._weigh(end, block)
                if self._weighed[end]:
                    return self._weighed[end]
        return None

    def _block(self, number: int) -> _Block:
        if number not in self._blocks:
            start = number * BLOCK_DAYS
            days = slice(max(start - SCALE_DAYS - 2, 0), start + BLOCK_DAYS)
            misses = (self._moves.actual[days] - self._moves.usual[days]).ravel()
            errors = np.minimum(np.abs(_errors(misses)), LARGEST_ERROR).reshape(-1, 24)
            scales = trailing_mean(errors, SCALE_DAYS, LEAST_DAYS)
            scales = WIDENING * (2 * scales + np.roll(scales, 1, 1) + np.roll(scales, -1, 1)) / 4 + LEAST_SCALE
            earlier = np.arange(24 * days.start, 24 * start)
            chance = 10 * (self._repeats(earlier, LAGS).sum() + 1) / (10 * len(earlier) + 1)
            block = _Block(
                days.start, scales.astype(np.float32), float(np.clip(-np.log(chance), 0, LARGEST_REPEAT)), {}
            )
            self._blocks[number] = block._replace(promising=self._promising(start, block))
        return self._blocks[number]

    def _promising(self, first_day: int, block: _Block) -> dict[int, np.ndarray]:
        """By the usual moves, for which the best start up to each hour is a running maximum."""
        hours = np.arange(24 * max(first_day - 1, 0), min(24 * (first_day + BLOCK_DAYS), len(self._logs)))
        usual = or_else(self._moves.usual[block.first : first_day + BLOCK_DAYS]).astype(np.float32)
        shape = np.cumsum(usual - usual.mean(axis=1, keepdims=True), axis=1).ravel()
        midnights, previous = hours - hours % 24 - 24 * block.first, self._previous(hours)
        cells = midnights + (hours - LAGS[:, None]) % 24
        jumps = shape[cells] - shape[midnights + previous % 24]
        costs = self._costs(hours, LAGS, usual.ravel()[cells], jumps, block.scales.ravel()[cells], block.repeat)
        sums = np.cumsum(or_else(costs.following[0] - costs.following[1:]), axis=1, dtype=float)
        starts = np.maximum.accumulate(or_else(costs.jump[0] - costs.jump[1:]) - sums, axis=1)
        evidence, ends = sums[:, LEAST_HOURS - 1 :] + starts[:, : 1 - LEAST_HOURS], hours[LEAST_HOURS - 1 :] + 1
        promising = evidence.max(axis=0) > self._needed((ends - 1) // 24) - SHORTFALL
        return dict(zip(ends[promising].tolist(), evidence.T[promising], strict=True))

    def _weigh(self, now: int, block: _Block) -> Sign | None:
        hours, day = np.arange(now - WINDOW - 1, now), (now - 1) // 24
        lags = np.append(0, LAGS[1 + block.promising[now].argsort()[-LAGS_TRIED:]])
        back = LIKE_DAYS[: LIKE_DAYS.searchsorted(day - 2)]
        shifted = hours - lags[:, None] - 24 * back[:, None, None]
        moves = self._moves.actual.ravel()[shifted]
        whole = np.isfinite(moves[:, 0]).sum(axis=1) > WINDOW / 2
        if whole.sum() < LEAST_DAYS:
            return None
        back, shifted, moves = back[whole], shifted[whole], moves[whole]
        jumps = self._logs[shifted] - self._logs[self._previous(hours) - 24 * back[:, None, None]]
        scales = block.scales[day - block.first][(hours - lags[:, None]) % 24]
        costs = self._costs(hours, lags, moves, jumps, scales, block.repeat)
        following, jump = costs.following[..., 1:], costs.jump[..., 1:]
        plain = following[:, :1]

        # The hour after a jump has no miss before it to go by.
        misses = self._moves.actual.ravel()[hours] - moves
        second = _cost(misses, UNWHITENED * scales)[..., 1:] - costs.repeats[:, 1:]
        onsets = np.where(np.isnan(plain), jump[:, :1], plain) - jump[:, 1:]
        gains = _from_each(plain - following[:, 1:])[..., 2:] + or_else(onsets)[..., :-2]
        gains += or_else(plain - second[:, 1:])[..., 1:-1]
        storms = _from_each(plain[:, 0] - _cost(costs.errors[:, 0], STORM_SCALES * scales[0])[:, 1:])
        steps = or_else(plain[:, 0] - _cost(misses[:, 0, 1:], np.array(STEP_SCALE)))[:, :-1]
        steps += or_else(plain[:, 0] - second[:, 0])[:, 1:]

        # Each earlier day counts by how well it fits as it stands. An hour that it lacks fits as on the average day.
        fits = -np.where(np.isnan(plain), or_else(mean(plain, axis=0)), plain).sum(axis=(1, 2))
        fits += UNLIKE_DAY_ODDS * (self._resting[day - back] != self._resting[day])
        fits -= np.logaddexp.reduce(fits)
        evidence = _mixed(gains, fits) - np.logaddexp(0, OTHER_ODDS + _mixed(np.hstack([storms, steps]), fits).max())
        lag, start = np.unravel_index(evidence.argmax(), evidence.shape)
        convincing = evidence[lag, start] > self._needed(np.array([day]))[0] and not self._spiked(hours[start:])
        return Sign(now - WINDOW + int(start), int(lags[1 + lag])) if convincing else None

    def _spiked(self, hours: np.ndarray) -> bool:
        """Of the hours from the one before a start. Its jump may take two hours, but only in one direction."""
        moves = self._moves.actual.ravel()[hours]
        wild = np.abs(moves) > SPIKE + np.fmax.reduce(np.abs(self._moves.usual[hours[-1] // 24]))
        return bool(wild[0] or wild[3:].any() or (wild[2] and moves[1] * moves[2] < 0))

    def _needed(self, days: np.ndarray) -> np.ndarray:
        """The evidence that convinces on each of some days, which are in order."""
        noise = mean(self._moves.scale[days[0] : days[-1] + 1])[days - days[0]]
        return CONVINCING + PER_NOISE * np.maximum(noise - NOISY, 0)

    def _costs(
        self,
        hours: np.ndarray,
        lags: np.ndarray,
        moves: np.ndarray,
        jumps: np.ndarray,
        scales: np.ndarray,
        repeat: float,
    ) -> "_Costs":
        """The last two axes are of `lags` and `hours`. `jumps` are expected from the last reading before each hour."""
        previous, repeats = self._previous(hours), repeat * self._repeats(hours, lags).astype(np.float32)
        errors = _errors((self._moves.actual.ravel()[hours] - moves).astype(np.float32))
        spans = np.maximum(np.abs(hours - previous - 1 - lags[:, None]), 1).astype(np.float32)
        misses = (self._logs[hours] - self._logs[previous] - jumps).astype(np.float32)
        jump = _cost(misses, mean(scales, axis=0).astype(np.float32) * spans**SPAN_POWER)
        return _Costs(errors, _cost(errors, scales) - repeats, jump - repeats, repeats)

    def _previous(self, hours: np.ndarray) -> np.ndarray:
        """The last hour with a reading before each of some consecutive hours, looking a day back at most."""
        first = max(hours[0] - 24, 0)
        known = latest_known(np.isfinite(self._logs[first : hours[-1]]))
        return first + np.append(0, known.clip(0))[hours - first]

    def _repeats(self, hours: np.ndarray, lags: np.ndarray) -> np.ndarray:
        return (self._logs[hours] == self._logs[(hours - lags.clip(0)[:, None]).clip(0)]) & (lags > 0)[:, None]


class _Costs(NamedTuple):
    """Negative log-likelihoods of each hour's move under each lag."""

    errors: np.ndarray
    following: np.ndarray
    """If the stamps had moved before."""
    jump: np.ndarray
    """If they moved in that hour."""
    repeats: np.ndarray
    """What has been taken off both, for readings that came again."""


def _errors(misses: np.ndarray) -> np.ndarray:
    errors = misses.copy()
    errors[..., 1:] -= PERSISTENCE * or_else(misses[..., :-1])
    return errors


def _cost(errors: np.ndarray, scales: np.ndarray) -> np.ndarray:
    return np.log(scales) + (DEGREES + 1) / 2 * np.log1p((errors / scales) ** 2 / DEGREES)


def _from_each(gains: np.ndarray) -> np.ndarray:
    """The sum from each hour to the last."""
    return np.cumsum(or_else(gains[..., ::-1]), axis=-1)[..., ::-1]


def _mixed(gains: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The logarithm of the mean likelihood ratio over days, given the logarithm of each day's share."""
    weighted = np.moveaxis(gains, 0, -1) + shares
    largest = weighted.max(axis=-1)
    return largest + np.log(np.exp(weighted - largest[..., None]).sum(axis=-1))
