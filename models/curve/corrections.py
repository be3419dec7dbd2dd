"""Model output statistics (Glahn and Lowry, 1972): a weather forecast's error, regressed on what else was known.

For each variable and column (an hour, or a day's high and low), with all values as anomalies from the season:

    observed[day] = newest forecast[day] + a · terms of the forecasts in `ISSUES` + b · terms of observed[day − 1]

So a usual bias, an error that has lasted from yesterday and a forecast that swings too far, one way or both, are all
taken out. Where yesterday has not been observed, its own corrected forecast stands in, so one fit serves every lead
and issue time.

Observations are shaped (variables, days, columns), and forecasts (`ISSUES`, variables, days, columns).
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..gaps import or_else
from .arrays import ANNUAL_PENALTY, HOURS, HOURS_APART, YEAR_DAYS, annual, carried_forward, ridge, rounded

ISSUES = np.array([(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (-1, 0)])
"""The forecasts that are looked at: for how many days before the day, and as they stood how many days ago."""
NEWEST, OLDER, DAY_BEFORE, OLDER_DAY_BEFORE, DAY_AFTER = 0, slice(1, 3), 3, 4, 5
LEAST_DAYS = 14
PENALTY_DAYS = 20
"""Each coefficient is drawn to zero as if by this many days on which it had no effect."""
OWN_HOUR_PULL = 10
"""An hour's coefficients are drawn this many times as hard to those of the hours around it."""
BIAS_HALF_LIFE_DAYS = 45
ERROR_LASTS_HOURS = 6.0
"""Within a day, a forecast's latest known error fades over about this long."""
LARGEST_ERROR_SDS = 4.0
SEASONAL_TERMS = 4
"""The last of a column's own terms, which are crossed with the season."""
_AROUND = np.exp(-((HOURS_APART / 4) ** 2))
_AROUND /= _AROUND.sum(axis=1, keepdims=True)


@dataclass(frozen=True)
class Correction:
    """Of several variables at once."""

    normal: np.ndarray
    """The coefficients of `annual` that give the season's usual values, shaped (variables, terms, columns)."""
    coefficients: np.ndarray
    """Shaped (variables, columns, terms): those of each column's own `_terms`, then those of the shared ones."""

    @classmethod
    def fit(cls, ordinals: np.ndarray, observed: np.ndarray, forecasts: np.ndarray) -> tuple["Correction", np.ndarray]:
        """From the forecasts that were known as each day began. It comes with its `day_ahead` on the same days."""
        year, seen = annual(ordinals), np.isfinite(observed).all(axis=2, keepdims=True)
        normal = rounded(ridge(year * seen, or_else(observed) * seen, ANNUAL_PENALTY))
        own, shared = _terms(year, year @ normal, observed, forecasts)
        variables = zip(own, shared, observed - forecasts[NEWEST], strict=True)
        fitted = cls(normal, np.array([_regression(*variable) for variable in variables]))
        return fitted, forecasts[NEWEST] + fitted._expected_errors(own, shared)

    def day_ahead(self, ordinals: np.ndarray, observed: np.ndarray, forecasts: np.ndarray) -> np.ndarray:
        """Each day's corrected forecast, given what was observed on the day before."""
        year = annual(ordinals)
        return forecasts[NEWEST] + self._expected_errors(*_terms(year, year @ self.normal, observed, forecasts))

    def best(self, ordinals: np.ndarray, observed: np.ndarray, forecasts: np.ndarray) -> np.ndarray:
        """What was observed, or else the corrected forecast. The days after the first are corrected in turn."""
        best = _rest_of_day(observed, expected := self.day_ahead(ordinals, observed, forecasts))
        # `day_ahead` took what was not observed yesterday to be as it was forecast.
        assumed = or_else(observed[:, :-1], forecasts[DAY_BEFORE, :, 1:])
        carried, begun = self._carried(), np.isfinite(observed).sum(axis=(0, 2)) > 0
        for day in range(1, len(ordinals)):
            change = or_else(best[:, day - 1] - assumed[:, day - 1])[:, None]
            today = slice(day, day + 1)
            best[:, today] = expected[:, today] + change @ carried
            if begun[day]:
                best[:, today] = _rest_of_day(observed[:, today], best[:, today])
        return best

    def _expected_errors(self, own: np.ndarray, shared: np.ndarray) -> np.ndarray:
        coefficients, count = self.coefficients.swapaxes(1, 2).astype(np.float32), own.shape[1]
        return np.einsum("vtdc,vtc->vdc", own, coefficients[:, :count]) + shared @ coefficients[:, count:]

    def _carried(self) -> np.ndarray:
        """For each variable, the matrix that turns a row of changes in one day's values into the next day's."""
        columns = self.coefficients.shape[1]
        summary = _summary(columns)
        own, shared = self.coefficients[..., :1], self.coefficients[..., -summary.shape[1] :]
        return own * np.eye(columns) + summary @ shared.swapaxes(1, 2)


def _terms(
    year: np.ndarray, normal: np.ndarray, observed: np.ndarray, forecasts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each column's own terms, shaped (variables, terms, days, columns), and the shared: (variables, days, terms).

    Yesterday's weather is the first of the own terms and the last of the shared. A day's normal serves for it too.
    """
    normal = normal.astype(np.float32)
    anomalies = forecasts.astype(np.float32) - normal
    yesterday = np.full_like(normal, np.nan)
    yesterday[:, 1:] = observed[:, :-1] - normal[:, 1:]
    yesterday = or_else(or_else(yesterday, anomalies[DAY_BEFORE]))
    day_before, newest = or_else(anomalies[DAY_BEFORE], yesterday), or_else(anomalies[NEWEST])
    revisions = or_else(anomalies[OLDER] - newest)
    day_after = or_else(anomalies[DAY_AFTER] - newest)
    revised_before = or_else(anomalies[OLDER_DAY_BEFORE] - day_before)

    columns, year = normal.shape[2], year[:, :3].astype(np.float32)
    by_season = [values * wave[:, None] for values in (newest, day_before) for wave in year.T[1:]]
    sizes, nearby = (np.abs(newest), np.abs(day_before)), newest @ _nearby(columns)
    own = [yesterday, day_before, newest, nearby, *sizes, *revisions, revised_before, day_after, *by_season]
    summary = _summary(columns)
    whole_day = [values @ summary for values in (day_after, revisions.sum(axis=0), newest, day_before, yesterday)]
    return np.stack(own, axis=1), np.concatenate(
        [np.broadcast_to(year, (len(normal), *year.shape)), *whole_day], axis=2
    )


def _regression(own: np.ndarray, shared: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """One variable's coefficients. The constant is then moved to the recent bias, since forecasters change models."""
    days = np.flatnonzero(np.isfinite(errors).all(axis=1))
    constant = len(own)
    x = np.empty((errors.shape[1], constant + shared.shape[1], len(days)), dtype=np.float32)
    if len(days) < LEAST_DAYS:
        return np.zeros(x.shape[:2])
    x[:, :constant], x[:, constant:] = own[:, days].transpose(2, 0, 1), shared[days].T
    sd = np.sqrt(np.mean(errors[days] ** 2))
    y = np.clip(errors[days].T, -LARGEST_ERROR_SDS * sd, LARGEST_ERROR_SDS * sd)[..., None].astype(np.float32)
    # The penalty has the scale of the terms. Its floor is for a forecast with next to no error.
    penalty = np.full(x.shape[1], PENALTY_DAYS * max(sd**2, 0.01 * np.mean(x[:, 0] ** 2), 1e-6))
    penalty[constant : constant + 3] = PENALTY_DAYS
    if len(days) < YEAR_DAYS:
        # Part of a year cannot show how the weights change with the season.
        x[:, constant - SEASONAL_TERMS : constant] = 0
    coefficients = _pooled_ridge(x, y, penalty)
    left = y - x.swapaxes(1, 2) @ coefficients.astype(np.float32)
    recency = 0.5 ** ((days[-1] - days) / BIAS_HALF_LIFE_DAYS)
    coefficients[:, constant] += recency @ left / (recency.sum() + 2 * PENALTY_DAYS)
    return np.round(coefficients[..., 0], 3)


def _pooled_ridge(x: np.ndarray, y: np.ndarray, penalty: np.ndarray) -> np.ndarray:
    """A ridge regression for each column. Hours borrow from their neighbours, since archives are often short."""
    if len(x) != len(HOURS):
        return ridge(x.swapaxes(1, 2), y, penalty)
    gram, moments, pull = x @ x.swapaxes(1, 2), x @ y, OWN_HOUR_PULL * penalty
    around = np.linalg.solve(np.tensordot(_AROUND, gram, 1) + np.diag(penalty / 2), np.tensordot(_AROUND, moments, 1))
    return np.linalg.solve(gram + np.diag(pull), moments + pull[:, None] * around)


def _rest_of_day(observed: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """As observed, and in a day's other hours as expected plus its fading latest error."""
    errors = (observed - expected).reshape(-1, observed.shape[2])
    error, hours_old = carried_forward(errors.T)
    return or_else(observed, expected + (error * np.exp(-hours_old / ERROR_LASTS_HOURS)).T.reshape(expected.shape))


@cache
def _summary(columns: int) -> np.ndarray:
    """The weights that sum a day up: its mean and its last hour, or its high and its low."""
    weights = np.column_stack([np.full(24, 1 / 24), HOURS == 23]) if columns == 24 else np.eye(columns)
    return weights.astype(np.float32)


@cache
def _nearby(columns: int) -> np.ndarray:
    """The weights of the mean of the columns within three of each."""
    near = HOURS_APART[:columns, :columns] <= 3
    return (near / near.sum(axis=0)).astype(np.float32)
