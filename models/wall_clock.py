"""Between instants and what a local clock reads, for whole arrays. Both are in seconds since 1970.

Asking a time zone about each instant is slow, so its changes of offset are found once and then looked up.
"""

from bisect import bisect
from datetime import UTC, datetime
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

HOUR, DAY = 3600, 86_400
_ERA = 512 * DAY
"""Changes are found for this long at a time."""
_EARLIEST, _LATEST = (int(datetime(year, 6, 1, tzinfo=UTC).timestamp()) for year in (1, 9999))


def wall_seconds(seconds: np.ndarray, timezone: str) -> np.ndarray:
    """What the local clock reads at each instant."""
    since, offsets = _offsets_around(seconds, timezone)
    return seconds + offsets.take(since.searchsorted(seconds, side="right") - 1)


def midnight_seconds(days: np.ndarray, timezone: str) -> np.ndarray:
    """The instants at which local days, numbered from 1970, begin. Some zones skip or repeat midnight itself."""
    wall = days * DAY
    since, offsets = _offsets_around(np.append(wall - DAY, wall + DAY), timezone)
    # Of the offsets in turn, the first under which the clock gets past that midnight.
    first = np.maximum.accumulate(since[1:] + offsets[:-1]).searchsorted(wall, side="right")
    return np.maximum(wall - offsets[first], since[first])


def _offsets_around(seconds: np.ndarray, timezone: str) -> np.ndarray:
    """Two rows: rising instants, and the offset from UTC that holds from each. They are right for all of `seconds`."""
    eras = seconds // _ERA
    eras = np.unique(np.append(eras[:1], eras[1:][eras[1:] != eras[:-1]]))
    changes = [change for era in eras.tolist() for change in _offsets_in(era, timezone)]
    return np.array(changes, dtype=np.int64).reshape(-1, 2).T


@lru_cache(maxsize=4096)
def _offsets_in(era: int, timezone: str) -> tuple[tuple[int, int], ...]:
    zone = ZoneInfo(timezone)

    def offset(second: int) -> int:
        second = min(max(second, _EARLIEST), _LATEST)
        return int(datetime.fromtimestamp(second, zone).replace(tzinfo=UTC).timestamp()) - second

    found = [(era * _ERA, offset(era * _ERA))]
    for day in range(era * _ERA, (era + 1) * _ERA, DAY):
        if (after := offset(day + DAY)) != found[-1][1]:
            found.append((day + bisect(range(day, day + DAY), False, key=lambda at: offset(at) == after), after))
    return tuple(found)
