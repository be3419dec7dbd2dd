"""What the last few weeks' load adds to a coming day's curve.

The regressions are built to get each hour's level right. Plans and the day's updates rest on how each hour follows
from those before it, and of that the recent days of the same kind and with much the same load know more. They give:

    detail     the curve's bends from hour to hour are mixed with theirs, by which are surer; its broad course is kept
    spread     the ways in which they differ from each other are ways in which the day may differ from the curve
    midnight   the first hours follow on from last night's as theirs did
"""

from calendar import FRIDAY, SUNDAY
from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np

from ..calendars import holiday_mask
from ..past import Past
from .arrays import HOURS_APART
from .day import DayCurve

DAYS, LEAST_DAYS = 42, 7
MEMORY_DAYS = 11
OTHER_KIND = 0.05
"""The weight of a day of another kind. The kinds are working days, Saturdays, and Sundays with holidays."""
DETAIL_ODDS = 1.5
"""The weight of their detail over that of the curve's, where the two are as sure."""
SMOOTHING = 4.0
"""The penalty on second differences that parts the broad course from the detail (Whittaker, 1922)."""
MOST_SPREAD = 0.25
"""The share that they add to the curve's variance at most. Most of their own is weather, which the curve foresees."""
TAPER = np.exp(-((HOURS_APART / 20) ** 2))
"""Correlations between far hours are the least sure, and are damped, as in a weather model's ensemble filter."""
MOMENTUM = 0.6
"""The share of one hour's rise that is carried into the next."""
JOINED_HOURS = 2

_TINY = 1e-18
_BENDS = np.diff(np.eye(24), 2, axis=0)
_DETAIL = np.eye(24) - np.linalg.inv(np.eye(24) + SMOOTHING * _BENDS.T @ _BENDS)
_NEARBY = HOURS_APART <= 2
_RISES = np.diff(np.eye(26), axis=0)
_TURNS = (_RISES[1:] - MOMENTUM * _RISES[:-1])[:JOINED_HOURS]
"""From last night's two hours and the day's 24, each of the first hours' rise less what the hour before carried in."""


@dataclass(frozen=True)
class RecentDays:
    """Hourly mean MW of the whole and usable days before a day."""

    mw: np.ndarray
    """Shaped (days, 26): the two hours before each day, and then its own."""
    weights: np.ndarray
    """By their age and their kind."""
    last_night_mw: np.ndarray
    """The two hours before the day itself. NaN until they have been read."""

    @classmethod
    def of(cls, past: Past, lead: int) -> "RecentDays | None":
        """Those for the day `lead` days after the issue's. None if there are too few."""
        hours = (past.hourly if past.hourly_mean is None else past.hourly_mean)[-DAYS - 1 :]
        mw = np.hstack([hours[:-1, -2:], hours[1:]])
        usable = np.isfinite(mw).all(axis=1) & np.isfinite(past.peak[-DAYS - 1 :][1:])
        if usable.sum() < LEAST_DAYS:
            return None
        first, count = past.issue.day - timedelta(days=len(mw) - 1), len(mw) + lead
        weekdays = np.maximum((first.weekday() + np.arange(count)) % 7, FRIDAY)
        kinds = np.where(holiday_mask(past.site.holidays, first, count), SUNDAY, weekdays)
        rows = np.flatnonzero(usable)
        weights = np.exp(rows / MEMORY_DAYS) * np.where(kinds[rows] == kinds[-1], 1, OTHER_KIND)
        return cls(mw[rows], weights, hours[-1, -2:] if lead == 1 else np.full(2, np.nan))

    def applied_to(self, curve: DayCurve) -> DayCurve:
        distances = ((self.mw[:, 2:] - curve.median) ** 2).sum(axis=1) / (curve.covariance.trace() + _TINY)
        weights = self.weights / (1 + distances)
        weights /= weights.sum()
        usual = weights @ self.mw
        departures = (self.mw - usual)[:, 2:]
        own, theirs = curve.covariance, (departures.T * weights) @ departures
        odds = DETAIL_ODDS * _detail_variance(own) / _detail_variance(theirs)
        curve = replace(
            curve,
            median=curve.median + odds / (1 + odds) * (_DETAIL @ (usual[2:] - curve.median)),
            covariance=TAPER * (own + theirs * MOST_SPREAD * own.trace() / (own.trace() + theirs.trace() + _TINY)),
        )
        return curve if np.isnan(self.last_night_mw).any() else self._joined(curve, usual)

    def _joined(self, curve: DayCurve, usual: np.ndarray) -> DayCurve:
        """The curve is conditioned on the usual `_TURNS` as on noisy readings of the day's own."""
        scatter = (((self.mw - usual) @ _TURNS.T) ** 2).mean(axis=0)
        noise = np.maximum(scatter, 0.01 * curve.covariance[0, 0] + _TINY)
        with_turns = _TURNS[:, 2:] @ curve.covariance
        gain = np.linalg.solve(with_turns @ _TURNS[:, 2:].T + np.diag(noise), with_turns).T
        surprise = _TURNS @ (usual - np.append(self.last_night_mw, curve.median))
        return replace(curve, median=curve.median + gain @ surprise, covariance=curve.covariance - gain @ with_turns)


def _detail_variance(covariance: np.ndarray) -> np.ndarray:
    """Summed over the hours around each."""
    return _NEARBY @ ((_DETAIL @ covariance) * _DETAIL).sum(axis=1) + _TINY
