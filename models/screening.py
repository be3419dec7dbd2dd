"""Find readings that are not load: false spikes, flat lines, drop-outs, outages and partial days.

A day is judged on its own hours and on earlier days only, so a verdict never changes when later data arrives.
High load alone is never suspect. Weather moves load over hours, while a fault jumps there and jumps back.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

FLAGS = ("", "spike", "flat", "dropout", "outage", "partial", "suspect")
SOUND, SPIKE, FLAT, DROPOUT, OUTAGE, PARTIAL, SUSPECT = range(len(FLAGS))
"""The last is for the checks, which see across days, to give."""

WINDOW_DAYS = 28
PATIENCE_DAYS = 4
"""What has happened on this many days of the window is the zone's new normal."""
LEAST_JUMP = 0.2
"""The smallest hour-to-hour move, as a share of the load, that can be a fault."""
JUMP_OVER_USUAL = 2.5
LEAST_NEEDLE = 0.1
"""The same for one hour that stands above both of its neighbours, which weather hardly ever causes."""
NEEDLE_OVER_USUAL = 4.0
ABSURD_OVER_USUAL = 4.0
OUTAGE_UNDER_USUAL = 0.6
PEAK_UNDER_USUAL = 0.5
"""Lower, since a cold front in summer can take 45% off the peak, though much less off the night."""
FLAT_HOURS = 5
ALWAYS_FLAT_HOURS = 20
SLOWEST_DRIFT = 0.003
"""The share by which real load moves in an hour at its calmest. A coarse meter hides that for a while."""
HOURS = np.arange(24)


@dataclass(frozen=True)
class Usual:
    """What the days before each day lead one to expect of it. Each array has a row a day, and NaN for no opinion."""

    high: np.ndarray
    """MW of a high daily peak."""
    low: np.ndarray
    """MW of a low daily peak."""
    trough: np.ndarray
    """MW of a low daily minimum."""
    jump: np.ndarray
    """A large hour-to-hour move, as a share of the load."""
    needle: np.ndarray
    """A large rise of one hour above both of its neighbours, likewise."""
    step: np.ndarray
    """The meter's resolution, likewise: a small zone may report whole MW."""
    run: np.ndarray
    """Hours for which a reading ordinarily repeats, which is long on a coarse meter."""
    before: np.ndarray
    """MW in the last hour of the previous day."""

    def of(self, row: int) -> "Usual":
        return Usual(*(values[row : row + 1] for values in vars(self).values()))


def usual(hourly: np.ndarray) -> Usual:
    """Expectations for each day of `hourly` (days by 24 hours, MW), from the days before it."""
    peaks = np.fmax.reduce(hourly, axis=1)
    whole = np.isfinite(hourly).sum(axis=1) >= 20
    high = -_ranked(-peaks, PATIENCE_DAYS)
    moves = np.abs(_moves(hourly[:, :-1], hourly[:, 1:], high))
    runs = np.where(whole, _run_lengths(hourly).max(axis=1, initial=1), np.nan)
    settled = np.cumsum(whole) - whole >= WINDOW_DAYS // 2
    return Usual(
        high=high,
        low=np.where(settled, _ranked(np.where(whole, peaks, np.nan), PATIENCE_DAYS), np.nan),
        trough=_ranked(np.fmin.reduce(hourly, axis=1), PATIENCE_DAYS),
        jump=-_ranked(-np.fmax.reduce(moves, axis=1), 2 * PATIENCE_DAYS),
        needle=-_ranked(-np.fmax.reduce(_needles(hourly, high), axis=1), PATIENCE_DAYS),
        step=_ranked(np.fmin.reduce(np.where(moves > 0, moves, np.nan), axis=1), PATIENCE_DAYS),
        run=_ranked(runs, WINDOW_DAYS // 2),
        before=np.concatenate([[np.nan], hourly[:, -1]])[:-1],
    )


def faults(hourly: np.ndarray, metered: np.ndarray, expected: Usual) -> np.ndarray:
    """The fault of each hour, as an index into `FLAGS`. Hours that are not yet known are NaN, and have none."""
    found = np.zeros(hourly.shape, dtype=np.int8)
    high, low, trough = expected.high[:, None], expected.low[:, None], expected.trough[:, None]

    peaks = np.fmax.reduce(hourly, axis=1, keepdims=True)
    collapsed = (hourly < OUTAGE_UNDER_USUAL * trough) & (trough > 0.25 * low)
    whole = np.isfinite(hourly).sum(axis=1, keepdims=True) >= 20
    found[collapsed | (whole & (peaks < PEAK_UNDER_USUAL * low) & (low > 0))] = OUTAGE

    raised, sunk = _excursions(hourly, expected)
    found[sunk] = DROPOUT
    limit = np.maximum(np.fmax(LEAST_NEEDLE, JUMP_OVER_USUAL * expected.step), NEEDLE_OVER_USUAL * expected.needle)
    raised[:, 1:-1] |= _needles(np.where(sunk, np.nan, hourly), expected.high) > limit[:, None]
    found[raised | ((hourly > ABSURD_OVER_USUAL * high) & (high > 0))] = SPIKE

    # A feeder that may not export sits at zero through a sunny midday, so what counts as flat is learnt too.
    limit = np.minimum(np.fmax(FLAT_HOURS, np.fmax(3 * expected.run, expected.step / SLOWEST_DRIFT)), ALWAYS_FLAT_HOURS)
    # A battery can hold the meter at a cap, so hours with a recorded shave do not count towards a run.
    found[_run_lengths(metered, counted=hourly == metered) >= limit[:, None]] = FLAT
    found[np.isnan(hourly)] = SOUND
    return found


def day_flags(found: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """Each day's flag, as an index into `FLAGS`: its first fault in that order, or partial where it is not `whole`."""
    flags = np.where(found > SOUND, found, PARTIAL).min(axis=1, initial=PARTIAL)
    return np.where(whole & (flags == PARTIAL), SOUND, flags)


def _ranked(values: np.ndarray, rank: int) -> np.ndarray:
    """The `rank`-th lowest of the last `WINDOW_DAYS` known values before each one. A gap does not age them."""
    known = np.isfinite(values)
    padded = np.concatenate([np.full(WINDOW_DAYS, np.nan), values[known]])
    return np.sort(sliding_window_view(padded, WINDOW_DAYS), axis=1)[np.cumsum(known) - known, rank - 1]


def _moves(earlier: np.ndarray, later: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Changes as a share of the usual peak, or of the load itself where that stands higher."""
    size = np.fmax(np.minimum(earlier, later), np.abs(high)[:, None])
    return (later - earlier) / np.where(size > 0, size, np.nan)


def _needles(hourly: np.ndarray, high: np.ndarray) -> np.ndarray:
    """How far each of hours 1 to 22 stands above the higher of its neighbours, as `_moves` measures it."""
    return _moves(np.maximum(hourly[:, :-2], hourly[:, 2:]), hourly[:, 1:-1], high)


def _run_lengths(hourly: np.ndarray, counted: np.ndarray | None = None) -> np.ndarray:
    """For each hour, the `counted` hours (by default all) in the run of equal readings that holds it within its day."""
    starts = np.ones(hourly.shape, dtype=bool)
    starts[:, 1:] = hourly[:, 1:] != hourly[:, :-1]
    run = np.cumsum(starts) - 1
    return np.bincount(run, None if counted is None else counted.ravel())[run].reshape(hourly.shape)


def _excursions(hourly: np.ndarray, expected: Usual) -> tuple[np.ndarray, np.ndarray]:
    """Hours between a jump up and the jump back down, and hours between a jump down and the jump back up."""
    joined = np.column_stack([expected.before, hourly])
    latest = np.maximum.accumulate(np.where(np.isfinite(joined), np.arange(25), 0), axis=1)[:, :-1]
    moves = _moves(np.take_along_axis(joined, latest, axis=1), hourly, expected.high)
    # Load has had time to move across missing hours.
    limit = np.maximum(LEAST_JUMP, JUMP_OVER_USUAL * expected.jump)[:, None] * (HOURS + 1 - latest)
    raised, sunk = np.zeros(hourly.shape, dtype=bool), np.zeros(hourly.shape, dtype=bool)
    for row in np.flatnonzero((np.abs(moves) > limit).any(axis=1)):
        opened = None
        for hour in np.flatnonzero(np.abs(moves[row]) > limit[row]):
            if opened is not None and moves[row, hour] * moves[row, opened] < 0:
                (raised if moves[row, opened] > 0 else sunk)[row, opened:hour] = True
                opened = None
            else:
                opened = hour
        # Nothing has yet come after the last hours that could confirm a jump in them, so it has to be larger.
        last = np.flatnonzero(np.isfinite(hourly[row]))[-1]
        if opened is not None and opened >= last - 1 and abs(moves[row, opened]) > 1.5 * limit[row, opened]:
            (raised if moves[row, opened] > 0 else sunk)[row, opened:] = True
    return raised, sunk
