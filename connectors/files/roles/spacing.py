"""How long each reading lasts: a steady interval, which may change within a file, or until the next sample."""

import numpy as np

HOUR = 3600
HOLD_SECONDS = 2 * HOUR
"""The longest gap across which an irregular sample is held, unless the user says otherwise."""
JITTER_SECONDS = 5
LEAST_RUN, LEAST_RUN_SECONDS = 12, 6 * HOUR
"""A second interval is believed once it has lasted this many readings and this long. Less is a burst or a gap."""


def steadied(time: np.ndarray, ending: bool) -> np.ndarray:
    """Stamps that stray from the minute by seconds, or that end an interval at 00:59, moved to where they belong."""
    seconds = time % 60
    if seconds.any() and (np.minimum(seconds, 60 - seconds) <= JITTER_SECONDS).all():
        rounded = (time + 30) // 60 * 60
        if (np.diff(rounded) > 0).all():
            time = rounded
    return time + 60 if ending and len(time) > 1 and (time % 900 == 840).all() else time


def usual_step(gaps: np.ndarray) -> int:
    """The gap that accounts for most time. Gaps over an hour are outages, unless there are hardly any others."""
    short = gaps[gaps <= HOUR]
    if len(short) * 20 < len(gaps):
        return int(np.median(gaps))
    return int(np.argmax(np.bincount(short) * np.arange(short.max() + 1)))


def is_sparse(time: np.ndarray, known: np.ndarray) -> bool:
    """Whether values stand steadily on every second or fourth row, as where another column has a shorter interval."""
    if known.sum() < 4 or known.mean() > 0.6:
        return False
    gaps = np.diff(time[known])
    step = usual_step(gaps)
    return bool(usual_step(np.diff(time)) < step <= HOUR and (gaps == step).mean() > 0.8 and gaps.min() == step)


def steady_lengths(time: np.ndarray, *, ending: bool, energy: bool) -> np.ndarray | None:
    """Each reading's interval in seconds, or None if the readings keep to none. A missing row stays a gap."""
    if len(time) < 2:
        return None
    gaps = np.diff(time).clip(max=2**30).astype(np.int32)
    step = usual_step(gaps)
    firsts = np.flatnonzero(np.diff(gaps, prepend=np.int32(0)))
    counts, sizes = np.diff(firsts, append=len(gaps)), gaps[firsts]
    lasting = (counts >= LEAST_RUN) & (counts * sizes >= LEAST_RUN_SECONDS) & (sizes <= HOUR)
    believed = lasting if len(set(sizes[lasting])) > 1 else lasting | (sizes == step)
    if not believed.any():
        return None
    # A run that is not believed takes the step of the believed run next to it, on the side of its reading.
    known = np.flatnonzero(believed)
    runs = np.arange(len(sizes))
    nearest = np.searchsorted(known, runs) if ending else np.searchsorted(known, runs, side="right") - 1
    steps = sizes[known[nearest.clip(0, len(known) - 1)]]

    short = sizes <= HOLD_SECONDS
    off_grid = counts[short & (sizes % steps != 0) & (sizes % steps.min() != 0)].sum()
    uncovered = (counts * (sizes - steps).clip(min=0))[short].sum() / max((counts * sizes)[short].sum(), 1)
    if off_grid > 0.01 * len(gaps) or (uncovered > 0.1 and not energy and step < HOUR // 2):
        return None
    lengths = np.repeat(np.minimum(steps, sizes), counts)
    return np.insert(lengths, 0, steps[0]) if ending else np.append(lengths, steps[-1])


def held_lengths(time: np.ndarray, others: list[np.ndarray], *, ending: bool, longest: int) -> np.ndarray:
    """Seconds from each sample to the next, which may be among the sorted `others`. Before a long gap, the usual."""
    if ending:
        return held_lengths(-time[::-1], [-other[::-1] for other in others], ending=False, longest=longest)[::-1]
    later = [other[np.searchsorted(other, time[-1], side="right")] for other in others if other[-1] > time[-1]]
    earlier = [time[0] - other[np.searchsorted(other, time[0]) - 1] for other in others if other[0] < time[0]]
    gaps = np.diff(time, append=min(later, default=time[-1] + longest + 1))
    bridged = gaps <= longest
    usual = np.median(gaps[bridged]) if bridged.any() else min((gap for gap in earlier if gap <= longest), default=0)
    return np.where(bridged, gaps, int(usual))
