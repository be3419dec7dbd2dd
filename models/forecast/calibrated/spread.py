"""The size and shape of the error, which turn one expected peak into quantiles and a bound. In log load:

    sd          = √((weather variance + residual variance)·scale² + extra variance)
    median      = expected peak + sd·shift
    quantile(τ) = median + sd·stretch·z(τ)

The weather variance is the weather forecast's own error, passed through the response. `scale` is a regression on the
kind of day. Errors are skewed: load saturates in great heat, while on a mild day any surprise raises it. So `shift`
and the `stretch` on each side of the median are regressions too. z(τ) is a quantile of the standardised errors.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from ...gaps import or_else
from ..result import LEVELS
from ..stored import Array, Stored, rounded
from .cases import COLDER, EXPECTED, SCENARIO_WEIGHTS, WARMER, Cases
from .numerics import MEAN_ABS_NORMAL, design, exponential_mean, lagged, ridge, robust_sd

TAIL_DEGREES = 9
"""Of the Student's t that standardised errors follow, on the benchmark zones taken together."""
TAIL_SCALE = 0.9
PRIOR_DAYS = 1000
"""The weight of that shape against a zone's own quantiles, which in the tail rest on a handful of days."""
FITTED_TERMS = 20
"""About how many free coefficients a lead's adjustment and shift have, after their penalties."""
SATURATION = slice(1, 5)
"""Where the features of saturation stand among the skew's coefficients."""
USUAL_SHIFT, USUAL_LOG_STRETCH_ABOVE = (0.0, -0.25, -0.03, -0.3), (0.0, 0.0, -0.1, 0.0)
"""Their effects, towards which a zone's own are drawn. The highest forecasts are those whose weather erred upwards,
and load levels off once most cooling or heating is on."""
TAUS = np.array(list(LEVELS.values()))


@dataclass(frozen=True)
class Distribution:
    """Of each case's log peak."""

    median: np.ndarray
    sd: np.ndarray
    stretch_below: np.ndarray
    stretch_above: np.ndarray
    saturation: np.ndarray
    """The part of the median's shift that is due to it."""


class Spread(Stored):
    """Every field has the leads from 1 in its first axis. Features are centred on their means in training."""

    residual_variance: Array
    scale_means: Array
    log_scale: Array
    skew_means: Array
    shift: Array
    log_stretch_below: Array
    log_stretch_above: Array
    quantiles: Array
    """z at each of `LEVELS`."""

    @classmethod
    def fit(
        cls, cases: Cases, peaks: np.ndarray, actual: np.ndarray, weights: np.ndarray
    ) -> tuple["Spread", np.ndarray]:
        """One lead's spread, and its standardised errors, from cases that all came true."""
        errors, of_weather = actual - peaks[EXPECTED], weather_variance(peaks)
        typical = robust_sd(errors)
        variance = max(np.average(np.minimum(errors**2, (4 * typical) ** 2), weights=weights), typical**2)
        residual_variance = max(variance - np.average(of_weather, weights=weights), variance / 4)
        sd = np.sqrt(of_weather + residual_variance)

        features = _scale_features(cases, of_weather, residual_variance)
        scale_means = np.average(features, axis=0, weights=weights)
        x = _centred(features, scale_means)
        log_scale = _gamma_regression(x, np.abs(errors) / sd / MEAN_ABS_NORMAL, weights, power=1)
        sd = sd * _factor(x @ log_scale)

        features = _skew_features(cases, peaks, sd)
        skew_means = np.average(features, axis=0, weights=weights)
        x = _centred(features, skew_means)
        usual_shift, usual_above = np.zeros((2, x.shape[1]))
        usual_shift[SATURATION], usual_above[SATURATION] = USUAL_SHIFT, USUAL_LOG_STRETCH_ABOVE
        shift = usual_shift + _median_regression(x, errors / sd - x @ usual_shift, weights)
        z = errors / sd - x @ shift
        below = _gamma_regression(x, np.abs(z), weights * (z < 0), power=2)
        above = usual_above + _gamma_regression(x, np.abs(z) / np.exp(x @ usual_above), weights * (z > 0), power=2)
        z = z / _factor(np.where(z > 0, x @ above, x @ below))
        quantiles = (len(z) * np.quantile(z, TAUS) + PRIOR_DAYS * _tail(TAUS)) / (len(z) + PRIOR_DAYS)
        # New cases miss by more than those that were fitted (Akaike, 1970). With few, the penalties leave fewer terms.
        log_scale[0] += FITTED_TERMS / (len(z) + 10 * FITTED_TERMS)
        spread = cls(
            residual_variance=np.array([residual_variance]),
            scale_means=rounded(scale_means[None]),
            log_scale=rounded(log_scale[None]),
            skew_means=rounded(skew_means[None]),
            shift=rounded(shift[None]),
            log_stretch_below=rounded(below[None]),
            log_stretch_above=rounded(above[None]),
            quantiles=rounded(quantiles[None]),
        )
        return spread, z

    @classmethod
    def joined(cls, leads: list["Spread"]) -> "Spread":
        return cls(**{name: np.concatenate([getattr(one, name) for one in leads]) for name in cls.model_fields})

    def distribution(
        self, cases: Cases, peaks: np.ndarray, extra_variance: np.ndarray, lost_forecast: np.ndarray
    ) -> Distribution:
        """`extra_variance` is what training did not meet, as from a missing input.

        Without the weather forecast that training had, a day that looks calm is only unknown, and is no surer.
        """
        lead, of_weather = cases.fitted_leads, weather_variance(peaks)
        x = _centred(_scale_features(cases, of_weather, self.residual_variance[lead]), self.scale_means[lead])
        log_scale = np.vecdot(x, self.log_scale[lead])
        scale = _factor(np.where(lost_forecast, np.maximum(log_scale, 0), log_scale))
        sd = np.sqrt((of_weather + self.residual_variance[lead]) * scale**2 + extra_variance)

        # The skew was learnt from errors of the ordinary kind, so it counts for their share of the variance alone.
        x = _centred(_skew_features(cases, peaks, sd), self.skew_means[lead]) * (1 - extra_variance / sd**2)[:, None]
        below, above = np.vecdot(x, self.log_stretch_below[lead]), np.vecdot(x, self.log_stretch_above[lead])
        shifts = sd[:, None] * x * self.shift[lead]
        return Distribution(
            median=peaks[EXPECTED] + shifts.sum(axis=1),
            sd=sd,
            stretch_below=_factor(below),
            stretch_above=_factor(np.where(lost_forecast, np.maximum(above, 0), above)),
            saturation=shifts[:, SATURATION].sum(axis=1),
        )

    def standard_quantiles(self, risk: float) -> np.ndarray:
        """By lead from 0, z at each of `LEVELS` and then at the bound: z(0.99)·t(1 − risk)/t(0.99)."""
        quantiles = np.vstack([_tail(TAUS), self.quantiles])
        return np.column_stack([quantiles, quantiles[:, -1] * _tail(1 - risk) / _tail(TAUS[-1])])


def weather_variance(peaks: np.ndarray) -> np.ndarray:
    """The variance of each case's peak over the weather scenarios."""
    return SCENARIO_WEIGHTS @ (peaks - SCENARIO_WEIGHTS @ peaks) ** 2


def adaptation(z: np.ndarray, lag: int) -> np.ndarray:
    """For each issue day, the factor on the sd: 1 + 0.12·(4-day mean of e) + 0.55·(40-day mean of e).

    e = min(|z| / E|z|, 5) − 1, where `z` is each issue's standardised next-day error, known `lag` + 1 days later.
    """
    excess = lagged(np.minimum(np.abs(z) / MEAN_ABS_NORMAL, 5) - 1, lag + 1)
    return 1 + 0.12 * exponential_mean(excess, 4, 0.5) + 0.55 * exponential_mean(excess, 40, 4)


def _tail(levels: np.ndarray | float) -> np.ndarray:
    return TAIL_SCALE * stdtrit(TAIL_DEGREES, levels)


def _scale_features(cases: Cases, of_weather: np.ndarray, residual_variance: np.ndarray | float) -> np.ndarray:
    own = {"the weather's share of the sd": 2 * np.sqrt(of_weather / (of_weather + residual_variance))}
    return design(own | cases.scale_features)


def _skew_features(cases: Cases, peaks: np.ndarray, sd: np.ndarray) -> np.ndarray:
    """Those of saturation come first. Each counts the sds by which the peak passes a level under a record.

    Heating rises more steadily than cooling, so only warm days are held back before they reach the year's record.
    """
    above_fortnight, above_year = or_else((peaks[EXPECTED] - cases.records.T) / sd, -np.inf)
    curvature = (peaks[COLDER] + peaks[WARMER] - 2 * peaks[EXPECTED]) / sd
    own = {
        "nearing the fortnight's record": np.clip(above_fortnight + 4, 0, 3),
        "passing it": np.clip(above_fortnight + 0.5, 0, 3),
        "nearing the year's record": np.clip(above_year + 3, 0, 3) * np.maximum(cases.warmth, 0),
        "passing that": np.clip(above_year + 0.5, 0, 2),
        "curvature of the response": np.tanh(1.6 * curvature),
        "size of the change": 2 * np.tanh(np.abs(cases.change) / 4),
    }
    return design(own | cases.skew_features)


def _centred(features: np.ndarray, means: np.ndarray) -> np.ndarray:
    """A constant, then the features less their means."""
    return np.column_stack([np.ones(len(features)), or_else(features - means)])


def _factor(logs: np.ndarray) -> np.ndarray:
    """exp(logs), held between 0.55 and 2.7."""
    return np.exp(np.clip(logs, -0.6, 1.0))


def _median_regression(x: np.ndarray, y: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Nearly least absolute error, by four rounds of ridge regression with the weights w / max(|residual|, 0.3)."""
    coefficients = np.zeros(x.shape[1])
    for _ in range(4):
        coefficients = ridge(x, y, weights / np.maximum(np.abs(y - x @ coefficients), 0.3), 100.0)
    return coefficients


def _gamma_regression(x: np.ndarray, sizes: np.ndarray, weights: np.ndarray, power: int) -> np.ndarray:
    """β in E[size^power] = exp(power·xβ), by four rounds of Fisher scoring. No size counts for over 4.5·exp(xβ)."""
    coefficients = np.zeros(x.shape[1])
    for _ in range(4):
        logs = x @ coefficients
        ratios = np.minimum(sizes / np.exp(logs), 4.5) ** power
        coefficients = ridge(x, logs + (ratios - 1) / power, weights, 25.0)
    return coefficients
