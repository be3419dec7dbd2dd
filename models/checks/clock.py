"""Find load whose stamps have moved: its last 24 hours look like an earlier day's, but hours early or late.

Hours are counted from the first day's midnight. A shift of one hour is not looked for, since summer time and the
seasons move the daily shape by as much.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..gaps import or_else
from .doubt import Course
from .moves import Moves
from .windows import mean, trailing_mean

LAGS = np.arange(-11, 13)
ON_TIME = 11
"""The place of 0 in `LAGS`."""
AROUND = np.arange(-2, 3)
LEAST_HOURS = 16
ODD_SHAPE = 1.4
"""Only a day that misses its usual moves by this many times the usual miss is looked at."""
PROMISING = 0.8
"""And only if those moves, shifted, leave at most this share of the miss."""
CONVINCING = 0.55
"""The best earlier day, shifted, must leave at most this share of what the best one leaves as it stands."""
HALF_DAY, CONVINCING_HALF_DAY = 9, 0.4
"""In a zone's first year it takes more from this many hours on: a first cold morning moves the peak as far."""
LARGEST_MISS = 0.08
"""What one hour can add to a distance, since stamps that move also make load jump."""
LIKE_DAYS = np.concatenate([np.arange(1, 29), np.arange(350, 379)])
"""Days back to the days that a day is compared with: the last four weeks, and the same weeks a year ago."""


@dataclass(frozen=True)
class Shift:
    start: int
    hours: int
    """Positive where the stamps are later than the load that they belong to."""
    end: int | None = None


def find_shifts(logs: np.ndarray, resting: np.ndarray, moves: Moves, real: np.ndarray) -> list[Course[Shift]]:
    """Once a shift is found, later hours are compared with the days before it, until they fit them unshifted again.

    One that starts in an hour that is `real` sets the zone's clock anew.
    """
    courses: list[Course[Shift]] = []
    after, current = 0, None
    while found := _next_change(moves, after):
        now, start, lag = found
        total = _wrapped((current.hours if current else 0) + lag)
        if current:
            courses[-1].add(now, replace(current, end=start))
        current = Shift(start, total) if abs(total) > 1 else None
        if current:
            courses.append(Course([now], [current]))
        after = now + 24
        if current and after <= logs.size:
            # The first estimate may rest on hours from before the shift. A day later there are none.
            better = _best_lag(moves.actual.ravel(), after, start)[0]
            better = lag if better is None else better
            total, lag = _wrapped(total + better - lag), better
            ended = replace(current, end=now)
            current = replace(current, hours=total) if abs(total) > 1 else None
            courses[-1].add(after, current or ended)
        elif not current and len(courses):
            lag = -_hours(courses[-1])
        current = None if real[start] else current
        logs = _realigned(logs, start, lag)
        moves = Moves.of(logs, resting)
    return courses


def _hours(course: Course[Shift]) -> int:
    state = course.states[-1]
    return state.hours if state else 0


def _wrapped(hours: int) -> int:
    return (hours + ON_TIME) % 24 - ON_TIME


def _realigned(logs: np.ndarray, start: int, lag: int) -> np.ndarray:
    """The hours before `start`, moved to the clock that follows it. Later hours stay, so none is read too soon."""
    flat = logs.ravel().copy()
    flat[:start] = np.roll(flat[:start], lag)
    flat[: abs(lag)] = flat[max(start - abs(lag), 0) : start] = np.nan
    return flat.reshape(-1, 24)


def _next_change(moves: Moves, after: int) -> tuple[int, int, int] | None:
    """The hour at which a change of clock is first plain, the hour at which it happened, and its size."""
    actual = moves.actual.ravel()
    for now, rough in _promising(moves, after):
        # Most odd days are ruled out by the few lags around the one that suits the usual moves.
        if _best_lag(actual, now, now - 24, rough + AROUND)[1] > PROMISING:
            continue
        lag, share = _best_lag(actual, now, now - 24)
        if lag is None or abs(lag) <= 1:
            continue
        could_be_winter = abs(lag) >= HALF_DAY and now < 24 * LIKE_DAYS[-1]
        if share < (CONVINCING_HALF_DAY if could_be_winter else CONVINCING):
            return now, _onset(moves, now, lag), lag
    return None


def _promising(moves: Moves, after: int) -> Iterator[tuple[int, int]]:
    """The even hours that end an odd day which a shift of the usual moves would make less odd, and that shift."""
    misses = np.minimum(np.abs(moves.actual - moves.usual), LARGEST_MISS).ravel()
    odd = (
        trailing_mean(np.append(misses, 0), 24, LEAST_HOURS)[1:].reshape(-1, 24)
        > ODD_SHAPE * mean(moves.scale)[:, None]
    )
    ends = 2 * np.flatnonzero(odd.ravel()[1::2]) + 2
    ends = ends[ends >= max(after, 48)]
    # Each window is put in the order of the clock, so that a shift is a rotation of the day's usual moves.
    hours = ends[:, None] - 24 + (np.arange(24) - ends[:, None]) % 24
    usual = or_else(moves.usual[(ends - 12) // 24])
    largest = np.abs(usual).max(axis=1, keepdims=True) + LARGEST_MISS
    windows = or_else(np.clip(moves.actual.ravel()[hours], -largest, largest))
    products = np.fft.irfft(np.fft.rfft(windows) * np.fft.rfft(usual).conj(), 24)
    squares = (windows**2).sum(axis=1, keepdims=True) + (usual**2).sum(axis=1, keepdims=True) - 2 * products
    kept = squares[:, 2:-1].min(axis=1) < PROMISING**2 * squares[:, 0]
    return zip(ends[kept].tolist(), (2 + squares[kept, 2:-1].argmin(axis=1)).tolist(), strict=True)


def _best_lag(actual: np.ndarray, now: int, before: int, lags: np.ndarray = LAGS) -> tuple[int | None, float]:
    """The lag at which the 24 hours up to `now` best fit a day up to `before`, and its distance over that at lag 0."""
    ends, lags = now - 24 * LIKE_DAYS, np.append(0, lags)
    ends = ends[(ends <= before) & (ends >= 24)]
    days = actual[ends[:, None] + np.arange(-24, 0)].astype(np.float32)
    today = actual[now - 24 + (np.arange(24) + lags[:, None]) % 24].astype(np.float32)
    misses = days[:, None] - today
    np.fmin(np.abs(misses, out=misses), LARGEST_MISS, out=misses)
    # `fmin` has counted each unknown hour as the largest miss.
    known = np.isfinite(days).astype(np.float32) @ np.isfinite(today).astype(np.float32).T
    sums = (misses.reshape(-1, 24) @ np.ones(24, dtype=np.float32)).reshape(known.shape) - LARGEST_MISS * (24 - known)
    distances = np.where(known >= LEAST_HOURS, sums / np.maximum(known, 1), np.inf).min(axis=0, initial=np.inf)
    if not 1e-6 < distances[0] < np.inf:
        return None, 1.0
    return int(lags[distances.argmin()]), float(distances.min() / distances[0])


def _onset(moves: Moves, now: int, lag: int) -> int:
    """The hour of the last two days from which the shifted moves gain most on the usual ones."""
    rows, hours = np.divmod(np.arange(now - 48, now), 24)
    plain, shifted = (
        np.minimum(np.abs(moves.actual[rows, hours] - moves.usual[rows, (hours - back) % 24]), LARGEST_MISS)
        for back in (0, lag)
    )
    return now - 1 - int(np.cumsum(or_else(plain - shifted)[::-1]).argmax())
