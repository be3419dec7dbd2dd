"""Model output statistics (Glahn and Lowry, 1972): a weather forecast's error, regressed on what else was known.

For each variable and column (an hour, or a day's high and low), with all values as anomalies from the season:

    observed[day] = forecast[day] + a · terms of the forecasts + b · terms of observed[day − 1]

The forecasts are the day's newest, the one before that, and the newest for the day before. So a usual bias, an error
that has lasted from yesterday and a forecast that swings too far are all taken out. Where yesterday has not been
observed, its own corrected forecast stands in, which lets one fit serve every lead and issue time.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from .arrays import ANNUAL_PENALTY, HOURS, HOURS_APART, annual, carried_forward, or_else, ridge, rounded

TRAINING_DAYS = 3 * 365
LEAST_DAYS = 14
PENALTY_DAYS = 15
"""Each coefficient is drawn to zero as if by this many days on which it had no effect."""
BIAS_HALF_LIFE_DAYS = 45
ERROR_LASTS_HOURS = 6.0
"""Within a day, a forecast's latest known error fades over about this long."""
LARGEST_ERROR_SDS = 4.0


class Issued(NamedTuple):
    """Forecasts of a run of days, each shaped (days, columns), or with variables in a first axis."""

    newest: np.ndarray
    earlier: np.ndarray
    """As issued at least half a day before the newest."""
    day_before: np.ndarray
    """The newest for the day before, as known at the same time."""


@dataclass(frozen=True)
class Correction:
    """Of several variables at once, which run along the first axis of every array."""

    normal: np.ndarray
    """The coefficients of `annual` that give the season's usual values, shaped (variables, terms, columns)."""
    coefficients: np.ndarray
    """Shaped (variables, columns, terms): those of each column's own `_terms`, then those of the shared ones."""

    @classmethod
    def fit(cls, ordinals: np.ndarray, observed: np.ndarray, issued: Issued) -> "Correction":
        """From the forecasts that were known as each day began."""
        year, seen = annual(ordinals), np.isfinite(observed).all(axis=2, keepdims=True)
        normal = rounded(ridge(year * seen, or_else(observed) * seen, ANNUAL_PENALTY))
        year, observed = year[-TRAINING_DAYS:], observed[:, -TRAINING_DAYS:]
        issued = Issued(*(values[:, -TRAINING_DAYS:] for values in issued))
        own, shared = _terms(year, year @ normal, issued, observed)
        variables = zip(own, shared, observed - issued.newest, strict=True)
        return cls(normal, np.array([_regression(*variable) for variable in variables]))

    def day_ahead(self, ordinals: np.ndarray, observed: np.ndarray, issued: Issued) -> np.ndarray:
        """Each day's corrected forecast, given what was observed on the day before."""
        year = annual(ordinals)
        own, shared = _terms(year, year @ self.normal, issued, observed)
        of_own, of_shared = self.coefficients[..., : own.shape[1]], self.coefficients[..., own.shape[1] :]
        return issued.newest + np.einsum("vtdc,vct->vdc", own, of_own) + shared @ of_shared.swapaxes(1, 2)

    def best(self, ordinals: np.ndarray, observed: np.ndarray, issued: Issued) -> np.ndarray:
        """What was observed, or else the corrected forecast. Days after the last whole one are corrected in turn."""
        expected = self.day_ahead(ordinals, observed, issued)
        best = or_else(observed, expected)
        whole = np.flatnonzero(np.isfinite(observed).all(axis=2).any(axis=0))
        carried = self._carried()
        for day in range(whole[-1] + 1 if len(whole) else 1, len(ordinals)):
            # `day_ahead` took yesterday's unobserved values to be as they were forecast.
            change = or_else(best[:, day - 1] - or_else(observed[:, day - 1], issued.day_before[:, day]))
            best[:, day] = _rest_of_day(observed[:, day], expected[:, day] + (carried @ change[..., None])[..., 0])
        return best

    def _carried(self) -> np.ndarray:
        """For each variable, the matrix that turns a change in one day's values into the change in the next day's."""
        columns = self.coefficients.shape[1]
        summary = _summary(columns)
        own = self.coefficients[..., _OWN_YESTERDAY, None] * np.eye(columns)
        return own + self.coefficients[..., -summary.shape[1] :] @ summary.T


_OWN_YESTERDAY = 0


def _terms(year: np.ndarray, normal: np.ndarray, issued: Issued, observed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each column's own terms, shaped (variables, terms, days, columns), and the shared: (variables, days, terms)."""
    forecast, revision = or_else(issued.newest - normal), or_else(issued.earlier - issued.newest)
    # A day's normal serves for the day before it too.
    yesterday = np.concatenate([issued.day_before[:, :1], observed[:, :-1]], axis=1)
    yesterday, as_forecast = or_else(yesterday, issued.day_before), or_else(issued.day_before, yesterday)
    yesterday, as_forecast = or_else(yesterday - normal), or_else(as_forecast - normal)
    columns = normal.shape[2]
    summary = _summary(columns)
    own = np.stack([yesterday, as_forecast, forecast, forecast @ _nearby(columns), revision], axis=1)
    season = np.broadcast_to(year[:, :3], (len(normal), len(year), 3))
    whole_day = [values @ summary for values in (forecast, as_forecast, yesterday)]
    return own, np.concatenate([season, revision.mean(axis=2, keepdims=True), *whole_day], axis=2)


def _regression(own: np.ndarray, shared: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """One variable's coefficients. The constant is then moved to the recent bias, since forecasters change models."""
    days = np.flatnonzero(np.isfinite(errors).all(axis=1))
    columns, constant = errors.shape[1], len(own)
    x = np.empty((columns, len(own) + shared.shape[1], len(days)))
    if len(days) < LEAST_DAYS:
        return np.zeros(x.shape[:2])
    x[:, :constant], x[:, constant:] = own[:, days].transpose(2, 0, 1), shared[days].T
    sd = np.sqrt(np.mean(errors[days] ** 2)) + 1e-6
    y = np.clip(errors[days].T, -LARGEST_ERROR_SDS * sd, LARGEST_ERROR_SDS * sd)[..., None]
    penalty = np.full(x.shape[1], PENALTY_DAYS * sd**2)
    penalty[constant : constant + 3] = PENALTY_DAYS
    x = x.swapaxes(1, 2)
    coefficients = ridge(x, y, penalty)
    recency = 0.5 ** ((days[-1] - days) / BIAS_HALF_LIFE_DAYS)
    coefficients[:, constant] += recency @ (y - x @ coefficients) / (recency.sum() + 2 * PENALTY_DAYS)
    return np.round(coefficients[..., 0], 3)


def _rest_of_day(observed: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """One day of each variable: as observed, and from then on as expected plus the fading latest error."""
    if np.isnan(observed).all():
        return expected
    error, hours_old = carried_forward((observed - expected).T)
    return or_else(observed, expected + (error * np.exp(-hours_old / ERROR_LASTS_HOURS)).T)


@cache
def _summary(columns: int) -> np.ndarray:
    """The weights that sum a day up: its mean, its evening and its last hour; or its high and its low."""
    if columns != 24:
        return np.eye(columns)
    return np.column_stack([np.full(24, 1 / 24), (HOURS >= 18) / 6, HOURS == 23])


@cache
def _nearby(columns: int) -> np.ndarray:
    """The weights of the mean of the columns within three of each."""
    near = HOURS_APART[:columns, :columns] <= 3
    return near / near.sum(axis=0)
