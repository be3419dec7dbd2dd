"""Model output statistics (Glahn and Lowry, 1972): a forecast's error, regressed on what else was known at its issue.

With no archive to learn from, the correction is zero and the error is a typical one.
"""

import numpy as np

from ....gaps import or_else
from ...stored import Array, Stored, rounded
from ..numerics import Term, exponential_mean, lagged, ridge
from .climate import Climate
from .records import AHEAD, EXTREMES, HIGH, OLDEST_DAYS, OPTIONAL, Records

LARGEST_ERROR_C = 12.0
"""Anomalies and revisions count for no more either, so that a forecast of a record is not explained away."""
PRIOR_DAYS = 30
"""The weight of the typical error against the zone's own."""


def typical_error_c(days_ahead: np.ndarray) -> np.ndarray:
    """The sd of a forecast daily extreme. NWS maxima miss by 1.4 °C on the day and 1.7 °C on the next."""
    return 1.4 + 0.3 * days_ahead


class Corrections(Stored):
    """For each day ahead, in °C:

    corrected weather         = forecast + predictors·coefficients
    sd of an extreme's error  = typical_error_c(days ahead + the forecast's age)·error_ratio
    """

    coefficients: Array
    error_ratios: Array

    @classmethod
    def fit(cls, records: Records, climate: Climate, weights: np.ndarray) -> "Corrections":
        forecast = climate.with_departures(records.forecast, records.seasons.take(records.targets, axis=0))
        predictors, penalty = _predictors(records, forecast[..., OPTIONAL], climate)
        errors = climate.with_departures(records.observed, records.seasons)[records.targets] - forecast
        errors[np.isnan(records.observed)[records.targets]] = np.nan
        typical = _typical_errors_c(records)
        coefficients, error_ratios = [], []
        for ahead in AHEAD:
            x, counted = predictors[ahead], np.isfinite(errors[:, ahead, HIGH]) * weights
            error = np.clip(or_else(errors[:, ahead]), -LARGEST_ERROR_C, LARGEST_ERROR_C)
            coefficients.append(ridge(x, error, counted, penalty))
            variance_ratios = ((error - x @ coefficients[-1])[:, EXTREMES] ** 2).mean(axis=1) / typical[:, ahead] ** 2
            error_ratios.append(np.sqrt((variance_ratios @ counted + PRIOR_DAYS) / (counted.sum() + PRIOR_DAYS)))
        return cls(coefficients=rounded(np.array(coefficients)), error_ratios=rounded(np.array(error_ratios)))

    def corrected(self, records: Records, climate: Climate) -> np.ndarray:
        """The forecasts, with their optional values as departures."""
        forecast = climate.with_departures(records.forecast, records.seasons.take(records.targets, axis=0))
        predictors = _predictors(records, forecast[..., OPTIONAL], climate)[0]
        return forecast + (predictors @ self.coefficients).swapaxes(0, 1)

    def error_sd_c(self, records: Records) -> np.ndarray:
        return _typical_errors_c(records) * self.error_ratios


def _typical_errors_c(records: Records) -> np.ndarray:
    return typical_error_c(AHEAD + np.minimum(records.age_days, OLDEST_DAYS))


def _predictors(records: Records, departures: np.ndarray, climate: Climate) -> tuple[np.ndarray, np.ndarray]:
    """By days ahead, issue day and predictor, with 0 for anything unknown; and each predictor's ridge penalty."""
    forecast, days, normal_c = records.forecast[..., EXTREMES], records.days, climate.normal_c(records.seasons)
    calm = climate.calm(records.seasons[:days])[:, None, None]
    anomaly = np.clip(forecast - normal_c.take(records.targets, axis=0), -LARGEST_ERROR_C, LARGEST_ERROR_C)
    revision = np.clip(records.previous - forecast, -LARGEST_ERROR_C, LARGEST_ERROR_C)
    unknown = np.zeros((days, 1, 2))
    error = np.clip(records.observed[:days, EXTREMES] - forecast[:, 0], -LARGEST_ERROR_C, LARGEST_ERROR_C)
    bias = np.column_stack([exponential_mean(column, 30, 5) for column in error.T])

    def of_last_finished_day(values: np.ndarray) -> np.ndarray:
        return lagged(values, records.lag)[:, None]

    latest_anomaly = of_last_finished_day(records.daily[:, EXTREMES] - normal_c[:days])
    terms = {
        "constant": Term(np.ones((1, 1, 1)), 30),
        "previous forecast less this one": Term(revision, 180),
        "forecast anomaly": Term(anomaly, 180),
        "its size, since a forecast may overstate heat and cold unequally": Term(np.abs(anomaly), 180),
        "forecast anomaly of the day after": Term(np.concatenate([anomaly[:, 1:], unknown], axis=1), 180),
        "forecast anomaly of the day before": Term(np.concatenate([unknown, anomaly[:, :-1]], axis=1), 180),
        "latest anomaly": Term(latest_anomaly, 180),
        "latest error": Term(of_last_finished_day(error), 180),
        "last month's bias": Term(of_last_finished_day(bias), 10),
        "forecast anomaly, by the season's calm": Term(anomaly * calm, 60),
        "latest anomaly, by the same": Term(latest_anomaly * calm, 60),
        "forecast departures": Term(departures, 30),
    }.values()
    widths = [term.values.shape[-1] for term in terms]
    # The days are last in memory, since NumPy is slow over short rows.
    predictors = np.empty((len(AHEAD), sum(widths), days))
    for term, end, width in zip(terms, np.cumsum(widths).tolist(), widths, strict=True):
        predictors[:, end - width : end] = term.values.transpose(1, 2, 0)
    predictors[np.isnan(predictors)] = 0
    return predictors.swapaxes(1, 2), np.repeat([term.penalty for term in terms], widths)
