"""The calendar's features: weekdays, holidays and their neighbours, the user's special days, and the time of year."""

from collections import Counter
from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from ...calendars import holiday_names
from ..stored import Stored
from .lookback import LEADS, Lookback
from .numerics import Term, harmonics

MOST_NAMES = 20
"""Holidays, and labels of special days, that get an effect of their own. The commonest are chosen."""
YEAR_END = np.array([-8, -7, -6, -3, -2, -1, 0, 1, 2])
"""Days from 1 January on which much work stops, whatever the official calendar says."""
HARMONICS = 6
WEEKDAYS = slice(0, 7)
"""Where Monday to Sunday stand in `Calendar.kinds`."""


class NamedDays(Stored):
    """The holidays and the user's labels that have an effect of their own."""

    holidays: list[str]
    labels: list[str]

    @classmethod
    def seen_in(cls, lookback: Lookback) -> "NamedDays":
        usable = np.isfinite(lookback.past.peak[lookback.start :])
        holidays = holiday_names(lookback.past.site.holidays, lookback.first, lookback.days)
        return cls(holidays=_commonest(holidays[usable]), labels=_commonest(_labels(lookback, lookback.days)[usable]))


@dataclass(frozen=True)
class Calendar:
    """A row for each of a lookback's days and for those that its last issue looks ahead to."""

    ordinals: np.ndarray
    kinds: np.ndarray
    """Indicators of the kind of day."""
    penalty: np.ndarray
    """The ridge penalty for each column of `kinds`."""
    seasons: np.ndarray
    """The year's first six `harmonics`."""
    day_off: np.ndarray
    """Weekends and holidays."""
    unusual: np.ndarray
    """Days of a kind that is seldom seen, on which errors are larger."""
    labels: np.ndarray
    """The user's, or ""."""

    @classmethod
    def of(cls, lookback: Lookback, named: NamedDays) -> "Calendar":
        first, count = lookback.first, lookback.days + LEADS
        ordinals = first.toordinal() + np.arange(count)
        # One day more at each end, for the neighbours.
        names = holiday_names(lookback.past.site.holidays, first - timedelta(days=1), count + 2)
        weekdays = (first.weekday() + np.arange(-1, count + 1)) % 7
        holiday_before, holiday, holiday_after = _with_neighbours(names != "")
        off_before, off, off_after = _with_neighbours((names != "") | (weekdays >= 5))
        name, weekday, labels = names[1:-1], weekdays[1:-1], _labels(lookback, count)

        dates = np.datetime64(first) + np.arange(count)
        from_new_year = (dates - (dates + 180).astype("datetime64[Y]")).astype(int)
        year_end = (from_new_year >= -8) & (from_new_year <= 1)
        rare = {
            "weekday holiday": holiday & (weekday < 5),
            "workday after a holiday": holiday_before & ~off,
            "workday before a holiday": holiday_after & ~off,
            "bridge day": ~off & ((holiday_before & off_after) | (holiday_after & off_before)),
            "workday at the year's end": year_end & ~off,
            "day off at the year's end": year_end & off,
        }
        terms = {
            "weekday": Term(weekday[:, None] == np.arange(7), 0.05),
            **{kind: Term(days[:, None], 0.1) for kind, days in rare.items()},
            "weekend holiday": Term((holiday & (weekday >= 5))[:, None], 0.1),
            "named holiday": Term(_indicators(name, named.holidays) & (weekday < 5)[:, None], 0.2),
            "date near New Year": Term(from_new_year[:, None] == YEAR_END, 0.2),
            "special day": Term(_indicators(labels, named.labels), 0.05),
        }.values()
        return cls(
            ordinals=ordinals,
            kinds=np.hstack([term.values for term in terms], dtype=float),
            penalty=np.repeat([term.penalty for term in terms], [term.values.shape[1] for term in terms]),
            seasons=harmonics(ordinals, HARMONICS),
            day_off=off,
            unusual=np.any(list(rare.values()), axis=0) | (labels != ""),
            labels=labels,
        )

    @property
    def annual(self) -> np.ndarray:
        """The cosine and sine of the time of year."""
        return self.seasons[:, :2]

    @property
    def annual_and_semiannual(self) -> np.ndarray:
        return self.seasons[:, :4]


def _with_neighbours(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The day before's value, the day's own and the day after's, for all days but the first and the last."""
    return values[:-2], values[1:-1], values[2:]


def _commonest(names: np.ndarray) -> list[str]:
    return [name for name, _ in Counter(filter(None, names)).most_common(MOST_NAMES)]


def _labels(lookback: Lookback, count: int) -> np.ndarray:
    labels, first = np.full(count, "", dtype=object), lookback.first.toordinal()
    for day, label in lookback.past.site.special_days.items():
        if 0 <= day.toordinal() - first < count:
            labels[day.toordinal() - first] = label
    return labels


def _indicators(values: np.ndarray, known: list[str]) -> np.ndarray:
    found = np.zeros((len(values), len(known)), dtype=bool)
    named = np.flatnonzero(values != "")
    found[named] = values[named, None] == np.array(known, dtype=object)
    return found
