"""Holidays and wall-clock times for runs of local days. Years are cached, since every zone and issue asks again."""

from calendar import isleap
from collections.abc import Callable
from datetime import date
from functools import lru_cache

import holidays
import numpy as np

from .errors import ModelError
from .history import local_instant


def holiday_mask(code: str | None, first: date, count: int) -> np.ndarray:
    """Whether each of `count` days from `first` is a public holiday in a calendar such as "US" or "CA-ON"."""
    return by_year(lambda year: _holiday_mask(code, year), first, count)


def holiday_names(code: str | None, first: date, count: int) -> np.ndarray:
    """The name of each day's holiday, or "". A day observed in place of a holiday has that holiday's name."""
    return by_year(lambda year: _holidays(code, year), first, count)


def wall_clock_seconds(timezone: str, minute: int, first: date, count: int) -> np.ndarray:
    """Seconds since 1970 at which the local clock shows `minute` on each of `count` days from `first`."""
    return by_year(lambda year: _instants(timezone, minute, year), first, count)


def by_year(of_year: Callable[[int], np.ndarray], first: date, count: int) -> np.ndarray:
    """A copy of the rows for `count` days from `first`, out of arrays that have a row for each day of a year."""
    start, end = first.toordinal(), first.toordinal() + count
    years = range(first.year, date.fromordinal(max(end - 1, start)).year + 1)
    opens = {year: date(year, 1, 1).toordinal() for year in years}
    return np.concatenate([of_year(year)[max(start - day, 0) : end - day] for year, day in opens.items()])


def days_in(year: int) -> int:
    return 365 + isleap(year)


def _days(year: int) -> list[date]:
    return [date.fromordinal(n) for n in range(date(year, 1, 1).toordinal(), date(year, 12, 31).toordinal() + 1)]


@lru_cache(maxsize=4096)
def _holidays(code: str | None, year: int) -> np.ndarray:
    if not code:
        return np.full(days_in(year), "", dtype=object)
    country, _, subdivision = code.partition("-")
    try:
        # Stored models know holidays by name, so the names must not follow the machine's locale.
        listed = dict(holidays.country_holidays(country, subdiv=subdivision or None, years=year, language="en_US"))
    except NotImplementedError:
        raise ModelError(f'"{code}" is not a known holiday calendar. Use a code such as "US" or "CA-ON".') from None
    return np.array([listed.get(day, "").split(" (")[0] for day in _days(year)], dtype=object)


@lru_cache(maxsize=4096)
def _holiday_mask(code: str | None, year: int) -> np.ndarray:
    return _holidays(code, year) != ""


@lru_cache(maxsize=4096)
def _instants(timezone: str, minute: int, year: int) -> np.ndarray:
    return np.array([local_instant(day, minute, timezone).timestamp() for day in _days(year)], dtype=np.int64)
