"""The `local-peak` policy (McElwee, 2019): is tomorrow above the peak so far and the two days after it?

From normal forecasts (μ, σ) of the next three days and the peak so far, H:

    likelihood = Φ((μ1 − H)/σ1) · Φ((μ1 − μ2)/√(σ1² + σ2²)) · Φ((μ1 − μ3)/√(σ1² + σ3²))

Beyond the published rule:

- σ is the spread of the forecaster's real errors at that lead.
- H is dropped when tomorrow starts a period, and with several top days it is the lowest of them. Days of the next
  period, and days that the tariff leaves out, are no rivals. Until today's peak has passed, today is one more.
- For the percentile, earlier years are scaled to today's level of load. With none, the likelihood decides alone.
- With on-peak hours, H counts only those hours while μ is still the whole day's peak, so the likelihood runs high.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..forecast import PeakForecast
from ..past import Past
from .metered import counted_hours
from .periods import Periods, Span
from .settings import Rule

Normal = tuple[float, float]
"""A mean and a standard deviation, MW."""

RIVAL_LEADS = (2, 3)
_YEAR = 365
_MIN_LEVEL_DAYS = 20


def likelihood(tomorrow: Normal, rivals: Sequence[Normal], peak_to_beat: float | None) -> float:
    """The product of tomorrow's chances against the peak so far and against each rival, taken as independent."""
    mean, sd = tomorrow
    product = 1.0
    for rival, rival_sd in rivals if peak_to_beat is None else [(peak_to_beat, 0.0), *rivals]:
        spread = math.hypot(sd, rival_sd)
        product *= 0.5 * math.erfc((rival - mean) / (spread * math.sqrt(2))) if spread else float(mean > rival)
    return product


def local_peak_rule(
    likelihood: ArrayLike,
    percentile: ArrayLike,
    likelihood_threshold: ArrayLike,
    percentile_threshold: ArrayLike,
    rule: Rule = "and",
) -> np.ndarray:
    """Whether to dispatch. The four arrays broadcast, so that one call can cover a grid of thresholds.

    Where the percentile is NaN, for want of an earlier year, the likelihood decides alone.
    """
    likely = np.greater_equal(likelihood, likelihood_threshold)
    if rule == "or":
        return likely | np.greater_equal(percentile, percentile_threshold)
    return likely & ~np.less(percentile, percentile_threshold)


def tomorrows_likelihood(
    past: Past, forecast: PeakForecast, periods: Periods, period: Span, peak_to_beat: float | None
) -> float:
    """Rivals are the next two days and the rest of today, where they count towards tomorrow's bill."""
    tomorrow, today = forecast.days[0], forecast.today
    rivals = [
        (day.quantiles["q50"], day.sigma)
        for day in forecast.days
        if day.lead in RIVAL_LEADS and day.date in period and periods.counts(day.date, past.holiday)
    ]
    if today is not None and today.date in period and periods.counts(today.date, past.holiday):
        so_far = counted_hours(past, past.hourly, Periods(), Span(today.date, today.date)).max()
        # Once today's peak has passed it is in the peak to beat, and must not count against tomorrow twice.
        if today.quantiles["q50"] > so_far * 1.005:
            rivals.append((today.quantiles["q50"], today.sigma))
    return likelihood((tomorrow.quantiles["q50"], tomorrow.sigma), rivals, peak_to_beat)


def peak_percentile(past: Past, mw: float) -> float | None:
    """The share of days below `mw` in tomorrow's calendar month of earlier years, brought to today's load level.

    An earlier year grows by the mean ratio of the last twelve months' peaks to those of the same days back then.
    """
    tomorrow = past.issue.tomorrow
    back = np.arange(1, tomorrow.year - past.first_day.year + 1)
    months = np.datetime64(tomorrow, "M") - 12 * back[:, None] + np.arange(2)
    opens, closes = (months.astype("datetime64[D]") - np.datetime64(past.first_day)).astype(int).T
    peaks = np.append(
        np.nan, np.where(past.peak > 0, past.peak, np.nan)
    )  # Rows before the record are clipped to this one.

    rows = opens[:, None] + np.arange(31)
    earlier = np.where(rows < closes[:, None], peaks.take(rows + 1, mode="clip"), np.nan)
    latest = np.arange(len(peaks) - _YEAR, len(peaks))
    ratios = peaks.take(latest, mode="clip") / peaks.take(latest - (back * 1461 // 4)[:, None], mode="clip")
    matched = np.isfinite(ratios)
    count = matched.sum(axis=1)
    growth = np.where(count >= _MIN_LEVEL_DAYS, ratios.sum(axis=1, where=matched) / np.maximum(count, 1), 1)
    earlier = (earlier * growth[:, None])[np.isfinite(earlier)]
    return float((earlier < mw).mean()) if len(earlier) else None
