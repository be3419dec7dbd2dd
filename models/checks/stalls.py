"""Find a meter that has stopped but still reports: it reads nothing for hours, or one figure for a day.

The screen leaves such hours out, but tells nobody. Hours are counted from the first day's midnight.
"""

from dataclasses import dataclass, replace

import numpy as np

from .doubt import Course
from .moves import LEAST_DAYS, SCALE_DAYS

ZERO_HOURS, STUCK_HOURS = 3, 24


@dataclass(frozen=True)
class Stall:
    start: int
    mw: float
    end: int | None = None


def find_stalls(mw: np.ndarray) -> list[Course[Stall]]:
    """Of days by hours. A zone that has stood as still in the last `SCALE_DAYS` days, as a works may, is left alone."""
    flat, courses, last = mw.ravel(), [], -np.inf
    edges = np.flatnonzero(np.diff(flat[1:] == flat[:-1], prepend=False, append=False))
    starts, ends = edges[::2], edges[1::2] + 1
    needed = np.where(flat[starts] == 0, ZERO_HOURS, STUCK_HOURS)
    for start, end, hours in np.column_stack([starts, ends, needed])[ends - starts >= needed].tolist():
        if start >= max(24 * LEAST_DAYS, last + 24 * SCALE_DAYS):
            stall = Stall(start, float(flat[start]))
            courses.append(course := Course([start + hours], [stall]))
            if (other := np.flatnonzero(np.isfinite(flat[end:]) & (flat[end:] != stall.mw))).size:
                course.add(end + int(other[0]) + 1, replace(stall, end=end + int(other[0])))
        last = end
    return courses
