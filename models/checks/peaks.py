"""Find the month's highest peak where it stands far above what its day's weather and the calendar explain."""

from dataclasses import dataclass

import numpy as np

from .doubt import Course
from .level import Level


@dataclass(frozen=True)
class Peak:
    start: int
    """The first hour of its day."""
    end: int
    last: int
    """The last of its hours that had ended."""
    mw: float
    expected_mw: float


def find_peaks(read: np.ndarray, screened: np.ndarray, level: Level, months: np.ndarray) -> list[Course[Peak]]:
    """From hourly load as it was read and as the screen left it, and a number for each day's month.

    While a day runs it takes two hours above the ceiling, since one may be a spike that the screen will remove.
    """
    peaks = np.fmax.reduce(screened, axis=1)
    above = read > level.running_ceiling_mw[:, None]
    courses: list[Course[Peak]] = []
    for row in np.flatnonzero((above.sum(axis=1) > 1) | (peaks > level.ceiling_mw)).tolist():
        earlier = slice(int(np.searchsorted(months, months[row])), row)
        best, start = np.fmax.reduce(peaks[earlier], initial=0), 24 * row
        course: Course[Peak] = Course()
        for hour in np.flatnonzero(above[row] & (read[row] > best))[1:].tolist():
            highest = float(np.nanmax(read[row, : hour + 1]))
            course.add(
                start + hour + 1, Peak(start, start + 24, start + hour, highest, float(level.running_expected_mw[row]))
            )
        stands = peaks[row] > np.maximum(level.ceiling_mw[row], best)
        if stands:
            peaks[row], mw = np.nan, float(peaks[row])
            course.add(start + 24, Peak(start, start + 24, start + 23, mw, float(level.expected_mw[row])))
        else:
            course.add(start + 24, None)
        courses.append(course)
    return courses
