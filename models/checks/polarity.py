"""Find load that has changed its sign, as when a meter is wired the other way round or an export counts the other way.

A zone that exports at noon passes through zero slowly, and does so on many days. Here load leaps across zero, in an
hour in which it has not lately been negative. Hours are counted from the first day's midnight.
"""

from dataclasses import replace

import numpy as np

from .doubt import Course
from .jumps import BRIEF_HOURS
from .moves import LEAST_DAYS, SCALE_DAYS
from .steps import Step

LEAP = 0.15
"""Within two hours, load goes from this share of the last weeks' peak to as far below zero."""


def find_reversals(mw: np.ndarray) -> tuple[list[Course[Step]], np.ndarray]:
    """Of days by hours. Also returns the load with each reversal undone."""
    flat, courses, after = mw.flatten(), [], 24 * LEAST_DAYS
    negative = flat < 0
    # An hour that holds both signs can be near zero, so the leap may take one more.
    for start in np.flatnonzero(negative[2:] & ~(negative[1:-1] & negative[:-2])).tolist():
        if (start := start + 2) < after:
            continue
        before = flat.reshape(-1, 24)[max(start // 24 - SCALE_DAYS, 0) : start // 24]
        importing = ~(before < 0).any(axis=0) & (np.isfinite(before).sum(axis=0) >= LEAST_DAYS)
        least = LEAP * np.fmax.reduce(before.ravel())
        last = flat[start - 24 : start][np.isfinite(flat[start - 24 : start])][-2:]
        if not (importing[start % 24] and flat[start] < -least and np.any(last > least)):
            continue
        back = np.flatnonzero((flat[start:] > 0) & np.resize(np.roll(importing, -start), len(flat) - start))
        end = start + int(back[0]) if len(back) else None
        flat[start:end] *= -1
        after = end or len(flat)
        if after - start > BRIEF_HOURS:
            step = Step(start, 0.0, sure=True, settling=1, reversed=True)
            courses.append(course := Course([start + BRIEF_HOURS + 1], [step]))
            if end:
                course.add(end + 1, replace(step, end=end))
    return courses, flat.reshape(mw.shape)
