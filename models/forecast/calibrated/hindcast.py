"""One issue's cases, beside the next-day case of each issue of the last months, which show how errors are running."""

from dataclasses import dataclass, replace

import numpy as np

from ...past import Past
from .. import fallbacks
from .calendar import Calendar
from .cases import Cases, FittedDays
from .conditions import Conditions
from .inferred_weather import inferred_weather
from .lookback import SPANS, WHOLE_DAY, Lookback
from .model import Model
from .recent import Imputed, RecentLoad
from .spread import Distribution, adaptation, weather_variance
from .today import Today
from .weather import OPTIONAL, Outlook, Records

LOOKBACK_DAYS = 110
WARM_UP_DAYS = 14
"""The first issues of a lookback have too little load behind them for their errors to count."""
UNSEEN_SD_PER_C = 0.015
"""The sd added for each °C by which the weather passes anything seen in training."""
UNSEEN_LABEL_SD = 0.03


@dataclass(frozen=True)
class Hindcast:
    """The cases are lead 1 of each earlier day of the lookback, and then the issue's own, from lead 0."""

    fitted: FittedDays
    cases: Cases
    level: float
    """Of the peak, at the issue."""
    adjustments: np.ndarray
    """What recent load adds to each case's blocks."""
    distribution: Distribution
    current: slice
    """The issue's own cases."""
    next_day: np.ndarray
    """The case of each of the lookback's days at lead 1."""
    actual: np.ndarray
    """The log peak that came true for those, where it is a fair test of the model."""
    peak_has_passed: bool
    """If so, lead 0's distribution is of the rest of the issue day."""

    @classmethod
    def of(cls, model: Model, past: Past, leads: int) -> "Hindcast":
        fitted, recent = _fitted_days(model, past)
        today = fitted.lookback.days - 1
        issues, current = np.append(np.arange(today), np.full(leads + 1, today)), slice(today, None)
        all_leads = np.append(np.ones(today, dtype=int), np.arange(leads + 1))
        cases = fitted.cases(issues, all_leads, recent, model.residual_sd)

        imputed = Imputed.of(recent.anomalies, fitted.lookback.ended, model.anomaly_covariance)
        x, coefficients = cases.adjustment_design(imputed.anomalies[issues]), model.adjustments[cases.fitted_leads]
        adjustments = (x[:, None] @ coefficients)[:, 0]
        peaks = cases.peaks(adjustments)

        beyond_c = model.response.basis.beyond_c(fitted.outlook.expected[issues, all_leads])
        extra_variance = recent.level_variance[issues] + (UNSEEN_SD_PER_C * beyond_c) ** 2
        extra_variance += _missing_input_variance(model, fitted, cases, peaks, imputed)
        if fitted.outlook.lost.any():
            extra_variance[current] += _lost_element_variance(fitted, cases)
        lost_forecast = ~fitted.outlook.has_forecast[issues, all_leads] & (all_leads <= model.forecast_reach)
        distribution = model.spread.distribution(cases, peaks, extra_variance, lost_forecast)
        passed = False
        if np.isnan(past.peak[-1]):
            rest = Today.of(model, fitted, recent, cases.per_weather_sd[today])
            adjustments[today] += rest.median - distribution.median[today]
            distribution.median[today], distribution.sd[today], passed = rest.median, rest.sd, rest.peak_has_passed
        # Days after the fit are a true test, but those before it flatter the model.
        unseen = fitted.calendar.ordinals[cases.days] > model.response.basis.last_day
        distribution = replace(distribution, sd=distribution.sd * np.where(unseen, model.response.optimism, 1))

        next_day = np.append(np.arange(today), today + 1)
        actual = fitted.lookback.actual(cases.days[next_day])[:, WHOLE_DAY]
        actual[np.isnan(recent.anomalies[:, [WHOLE_DAY, WHOLE_DAY + len(SPANS)]]).all(axis=1)] = np.nan
        actual[:WARM_UP_DAYS] = np.nan
        level = recent.level[-1, WHOLE_DAY]
        return cls(fitted, cases, level, adjustments, distribution, current, next_day, actual, passed)

    def adapted(self, distribution: Distribution, may_narrow: bool) -> Distribution:
        """`distribution`, with its sd scaled by how its errors have been running."""
        z = (self.actual - distribution.median[self.next_day]) / distribution.sd[self.next_day]
        factor = adaptation(z, self.fitted.lookback.lag)
        if not may_narrow:
            factor[-1] = max(factor[-1], 1)
        return replace(distribution, sd=distribution.sd * factor[self.cases.issues])


def _fitted_days(model: Model, past: Past) -> tuple[FittedDays, RecentLoad]:
    """The days from `LOOKBACK_DAYS` before the last one with load."""
    last = fallbacks.last_peak_row(past)
    start = max((last if last >= 0 else len(past.peak) - 1) - LOOKBACK_DAYS, 0)
    lookback = Lookback.of(past, start, past.issue.minute // 60, model.unit_mw)
    calendar, records = Calendar.of(lookback, model.named_days), Records.of(lookback, model.climate.elements)
    outlook = Outlook.of(model.climate, model.corrections, records if model.has_weather else records.blank())
    fitted = FittedDays(lookback, calendar, outlook, model.response)
    recent = fitted.recent_load(model.residual_sd, model.level)
    if model.has_weather and (
        inferred := inferred_weather(fitted, recent, model.anomaly_covariance, model.residual_sd)
    ):
        outlook = Outlook.of(model.climate, model.corrections, records, inferred)
        fitted = FittedDays(lookback, calendar, outlook, model.response)
        recent = fitted.recent_load(model.residual_sd, model.level)
    return fitted, recent


def _missing_input_variance(
    model: Model, fitted: FittedDays, cases: Cases, peaks: np.ndarray, imputed: Imputed
) -> np.ndarray:
    """What imputed anomalies add to each case, and an unseen label and an unobserved last day to the issue's own.

    With b the slopes of the peak on the anomalies, and C the covariance that imputing leaves, the first is bᵀCb.
    """
    today = fitted.lookback.days - 1
    coefficients = model.adjustments[cases.fitted_leads, : 2 * len(imputed.covariance), WHOLE_DAY]
    plain, by_warmth = np.split(coefficients, 2, axis=1)
    slopes = plain + by_warmth * cases.warmth[:, None] / 2
    spread = np.vstack([slopes[:today] @ imputed.usual_covariance, slopes[today:] @ imputed.covariance])
    variance = np.maximum(np.vecdot(spread, slopes), 0)

    labels = fitted.calendar.labels[cases.days[today:]]
    variance[today:] += [UNSEEN_LABEL_SD**2 * (label not in ("", *model.named_days.labels)) for label in labels]
    if today and not fitted.outlook.was_observed[today - fitted.lookback.lag]:
        # The error of the temperature that stands in for the last day's comes back through that day's residual.
        carried = slopes[today:].sum(axis=1) / model.residual_sd
        variance[today:] += carried**2 * weather_variance(peaks[:, [today + 1]]) / 2
    return variance


def _lost_element_variance(fitted: FittedDays, cases: Cases) -> np.ndarray:
    """The variance of the issue's own peaks when the lost elements take each of the lookback's days' values."""
    today, seen = fitted.lookback.days - 1, fitted.outlook.daily[:, None, OPTIONAL]
    varied = Conditions(*(np.repeat(values[None, today:], len(seen), axis=0) for values in cases.conditions))
    varied.day[..., OPTIONAL] += seen * fitted.outlook.lost
    return fitted.response.log_load(fitted.calendar, cases.days[today:], varied)[..., WHOLE_DAY].var(axis=0)
