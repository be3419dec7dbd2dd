"""The calendar's features: weekdays, holidays and their neighbours, the user's special days, and the time of year."""

from dataclasses import dataclass

import numpy as np

from ...day_kinds import day_kinds, labels, seen_names
from ..stored import Stored
from .lookback import LEADS, Lookback
from .numerics import harmonics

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
        return cls(**seen_names(lookback.past.site, lookback.first, usable))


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
        site, first, count = lookback.past.site, lookback.first, lookback.days + LEADS
        ordinals = first.toordinal() + np.arange(count)
        kinds = day_kinds(site, first, count, {"holidays": named.holidays, "labels": named.labels})
        return cls(
            ordinals=ordinals,
            kinds=kinds.indicators,
            penalty=kinds.penalty,
            seasons=harmonics(ordinals, HARMONICS),
            day_off=kinds.off,
            unusual=kinds.unusual,
            labels=labels(site, first, count),
        )

    @property
    def annual(self) -> np.ndarray:
        """The cosine and sine of the time of year."""
        return self.seasons[:, :2]

    @property
    def annual_and_semiannual(self) -> np.ndarray:
        return self.seasons[:, :4]
