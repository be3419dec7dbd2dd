"""Fit the whole model: the weather's corrections, the response, then each lead's adjustment and spread."""

import numpy as np

from ...gaps import or_else
from ...past import Past
from .. import fallbacks
from ..result import error_correlation
from ..stored import rounded
from .calendar import Calendar, NamedDays
from .cases import EXPECTED, Cases, FittedDays
from .conditions import actual_conditions
from .lookback import LEADS, WHOLE_DAY, Lookback
from .model import Model
from .numerics import huber_weights, ridge, robust_sd
from .response import Response
from .spread import Spread
from .weather import ELEMENTS, HIGH, Climate, Corrections, Outlook, Records

TRAINING_DAYS = 8 * 365
HALF_LIFE_DAYS = 2500
NEXT_DAY_PENALTY, LATER_PENALTY = 60.0, 250.0
"""On the adjustments. Recent load says less of later days, and they have fewer cases."""
WARM_UP_DAYS = 7
"""Issues with less load than this behind them are not learnt from."""
MORNING_HOUR, MORNING_DAYS = 10, 3 * 365
"""Weather forecasts are also corrected as they stood at this hour, for issues that have not seen their day."""
CASES_PER_LEAD = 700
"""Leads other than the next day learn from about this many issues, evenly spaced, which keeps a fit quick."""


def fit(past: Past) -> dict:
    """The model as JSON data, from a past of finished days. It learns from issues made as each day ends."""
    lookback = _lookback(past)
    records = Records.of(lookback, list(ELEMENTS))
    usable = np.isfinite(lookback.load[:, WHOLE_DAY])
    with_weather = usable & np.isfinite(records.daily[:, HIGH])
    has_weather = bool(with_weather.sum() >= fallbacks.LEAST_DAYS)
    if has_weather:
        usable = with_weather
    else:
        records = records.blank()
    records = records.with_elements_seen()
    days = np.flatnonzero(usable)
    weights = 0.5 ** (np.maximum(days[-1] - np.arange(lookback.days), 0) / HALF_LIFE_DAYS)

    climate = Climate.fit(records, weights)
    morning = Lookback.of(past, max(len(past.peak) - MORNING_DAYS, lookback.start), MORNING_HOUR, lookback.unit_mw)
    by_morning = Records.of(morning, records.elements)
    corrections = [
        Corrections.fit(records, climate, weights),
        Corrections.fit(by_morning if has_weather else by_morning.blank(), climate, weights[-morning.days :]),
    ]
    outlook = Outlook.of(climate, corrections, records)
    named_days = NamedDays.seen_in(lookback)
    calendar = Calendar.of(lookback, named_days)
    response = Response.fit(lookback, calendar, actual_conditions(outlook), days, weights, records.elements)
    fitted = FittedDays(lookback, calendar, outlook, response)
    residual_sd = robust_sd(np.diff(fitted.residuals[days, WHOLE_DAY]))
    recent = fitted.recent_load(residual_sd, 0.0)
    anomalies = or_else(recent.anomalies)

    adjustments, spreads = [], []
    errors = np.full((lookback.days, LEADS - 1), np.nan)
    for lead in range(1, LEADS):
        issues = _training_issues(usable, lead)
        cases = fitted.cases(issues, np.full(len(issues), lead), recent, residual_sd)
        x, actual = cases.adjustment_design(anomalies[issues]), lookback.actual(cases.days)
        adjustment = _adjustment(cases, x, actual, weights[issues])
        peaks = cases.peaks(x @ adjustment)
        spread, errors[issues, lead - 1] = Spread.fit(cases, peaks, actual[:, WHOLE_DAY], weights[issues])
        adjustments.append(adjustment)
        spreads.append(spread)

    covariance = anomalies[days].T @ anomalies[days] / len(days)
    return Model(
        unit_mw=lookback.unit_mw,
        days=len(days),
        has_weather=has_weather,
        forecast_reach=records.reach,
        named_days=named_days,
        climate=climate,
        corrections=corrections,
        response=response,
        residual_sd=residual_sd,
        level=float(recent.level[-1, WHOLE_DAY]),
        anomaly_covariance=rounded(covariance + 0.02 * np.eye(len(covariance))),
        adjustments=rounded(np.array(adjustments)),
        spread=Spread.joined(spreads),
        correlation=rounded(_from_lead_zero(error_correlation(errors))),
    ).model_dump()


def _from_lead_zero(correlation: np.ndarray) -> np.ndarray:
    """The correlation of leads from 1, with lead 0 put first. It bears on lead 1 as that does on lead 2."""
    first = correlation[0, 1] * correlation[0]
    return np.block([[np.ones(1), first], [first[:, None], correlation]])


def _lookback(past: Past) -> Lookback:
    """The last `TRAINING_DAYS` with load, or more if they hold too few. The usual peak is the last year's median."""
    with_load = np.flatnonzero(np.isfinite(past.peak))
    start = max(min(with_load[-1] - TRAINING_DAYS, with_load[-fallbacks.LEAST_DAYS]), with_load[0])
    sizes = np.abs(past.peak[with_load])
    unit_mw = float(np.median(sizes[-365:])) or float(sizes.max()) or 1.0
    return Lookback.of(past, int(start), 24, unit_mw)


def _training_issues(usable: np.ndarray, lead: int) -> np.ndarray:
    """The issue days to learn a lead from. The day that each forecasts is usable."""
    days = np.flatnonzero(usable)
    stride = 1 if lead == 1 else max(round(len(days) / CASES_PER_LEAD), 1)
    issues = np.arange(days[WARM_UP_DAYS], days[-1], stride)
    return issues[np.append(usable, np.zeros(LEADS, dtype=bool))[issues + lead]]


def _adjustment(cases: Cases, x: np.ndarray, actual: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """β in actual − (response + level) = xβ, for each block. One that is missing takes the whole day's error."""
    errors = actual - cases.blocks[EXPECTED]
    errors = or_else(errors, errors[:, [WHOLE_DAY]])
    penalty = NEXT_DAY_PENALTY if cases.leads[0] == 1 else LATER_PENALTY
    return ridge(x, errors, huber_weights(x, errors[:, WHOLE_DAY], weights, penalty), penalty)
