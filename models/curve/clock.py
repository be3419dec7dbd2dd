"""From a day's 24 wall-clock hours to the hours that it really has."""

from datetime import date, datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from ..history import local_instant


@lru_cache(maxsize=256)  # every zone of a fleet asks for the same few
def utc_hours(day: date, timezone: str) -> tuple[np.ndarray, np.ndarray]:
    """The start of each of a local day's 23 to 25 hours, in seconds since 1970, and its hour on the wall clock."""
    begins, ends = (int(local_instant(one, 0, timezone).timestamp()) for one in (day, day + timedelta(days=1)))
    starts, zone = np.arange(begins, ends, 3600), ZoneInfo(timezone)
    wall_hours = np.arange(24)
    if ends - begins != 24 * 3600:
        wall_hours = np.array([datetime.fromtimestamp(start, zone).hour for start in starts.tolist()], dtype=int)
    starts.flags.writeable = wall_hours.flags.writeable = False
    return starts, wall_hours
