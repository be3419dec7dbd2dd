"""The kinds of day that move load: weekdays, holidays and their neighbours, the year's end and the user's labels."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache, partial

import numpy as np

from .calendars import by_year, days_in, holiday_names
from .history import Site

MOST_NAMES = 20
"""Holidays, and labels of special days, that get an effect of their own. The commonest are chosen."""
YEAR_END = np.array([-8, -7, -6, -3, -2, -1, 0, 1, 2])
"""Days from 1 January on which much work stops, whatever the official calendar says."""
_OFF, _RARE = slice(5, 8), slice(7, 13)
"""Columns of `DayKinds.indicators`: Saturday, Sunday and a holiday on a weekday; and the kinds that are seldom seen."""


@dataclass(frozen=True)
class DayKinds:
    """A row for each of a run of days."""

    indicators: np.ndarray
    """A column for each kind. Monday to Sunday come first."""
    penalty: np.ndarray
    """The ridge penalty for each column of `indicators`."""
    off: np.ndarray
    """Weekends and holidays."""
    unusual: np.ndarray
    """Days of a kind that is seldom seen, on which errors are larger."""


def seen_names(site: Site, first: date, usable: np.ndarray) -> dict[str, list[str]]:
    """The holidays and the labels that fall on the usable ones of a run of days."""
    found = {"holidays": holiday_names(site.holidays, first, len(usable)), "labels": labels(site, first, len(usable))}
    return {
        key: [name for name, _ in Counter(filter(None, names[usable])).most_common(MOST_NAMES)]
        for key, names in found.items()
    }


def day_kinds(site: Site, first: date, count: int, names: Mapping[str, Sequence[str]]) -> DayKinds:
    """The kinds of `count` days from `first`. `names` is what `seen_names` gave at the fit."""
    official = by_year(partial(_official_kinds, site.holidays, tuple(names["holidays"])), first, count)
    marked = labels(site, first, count)
    penalties = {
        "weekdays": (7, 0.05),
        "holidays, their neighbours and the year's end": (7, 0.1),
        "each holiday and each day of the year's end": (len(names["holidays"]) + len(YEAR_END), 0.2),
        "labels": (len(names["labels"]), 0.05),
    }
    return DayKinds(
        indicators=np.hstack([official, _indicators(marked, names["labels"])], dtype=float),
        penalty=np.array([penalty for columns, penalty in penalties.values() for _ in range(columns)]),
        off=official[:, _OFF].max(axis=1),
        unusual=official[:, _RARE].any(axis=1) | (marked != ""),
    )


@lru_cache(maxsize=256)  # every issue of a backtest, and most zones of a fleet, ask for the same years
def _official_kinds(calendar: str | None, holidays_seen: tuple[str, ...], year: int) -> np.ndarray:
    """The columns of `DayKinds.indicators` that do not depend on the user's labels."""
    first, count = date(year, 1, 1), days_in(year)
    # One day more at each end, for the neighbours.
    named = holiday_names(calendar, first - timedelta(days=1), count + 2)
    weekdays = (first.weekday() + np.arange(-1, count + 1)) % 7
    holidays = named != ""
    offs = holidays | (weekdays >= 5)
    holiday, off, weekday = holidays[1:-1], offs[1:-1], weekdays[1:-1]

    dates = np.datetime64(first) + np.arange(count)
    from_new_year = (dates - (dates + 180).astype("datetime64[Y]")).astype(int)
    year_end = (from_new_year >= -8) & (from_new_year <= 1)
    bridge = ~off & ((holidays[:-2] & offs[2:]) | (holidays[2:] & offs[:-2]))
    after_holiday, before_holiday = holidays[:-2] & ~off, holidays[2:] & ~off
    rare = [holiday & (weekday < 5), after_holiday, before_holiday, bridge, year_end & ~off, year_end & off]
    return np.column_stack(
        [
            weekday[:, None] == np.arange(7),
            *rare,
            holiday & (weekday >= 5),
            _indicators(named[1:-1], holidays_seen) & (weekday < 5)[:, None],
            from_new_year[:, None] == YEAR_END,
        ]
    )


def labels(site: Site, first: date, count: int) -> np.ndarray:
    """The user's label for each day, or ""."""
    found = np.full(count, "", dtype=object)
    for day, label in site.special_days.items():
        if 0 <= (day - first).days < count:
            found[(day - first).days] = label
    return found


def _indicators(values: np.ndarray, known: Sequence[str]) -> np.ndarray:
    found = np.zeros((len(values), len(known)), dtype=bool)
    named = np.flatnonzero(values != "")
    found[named] = values[named, None] == np.array(known, dtype=object)
    return found
