"""The triangular upper bound of Elamin and Fukushige (2018).

Quantiles of the log peak are regressed on the last finished day's peak and maximum temperature and on the kind of day.
Above them the density is taken to fall to zero in a straight line, and the bound is where it gets there:

    bound = q_high + (q_high − q_low) / (√((1 − low) / (1 − high)) − 1)

The paper looks one day past a finished day. Here the same form is fitted for each longer gap, over three years, the
quantiles are sorted, and the two under the bound are kept at least 0.5% apart. In a fallback the bound is at least 4.5
standard errors above the median.
"""

from datetime import date, timedelta

import numpy as np

from ..calendars import holiday_mask
from ..curve import Curve
from ..past import Past
from ..quantile import fit_grid
from . import fallbacks
from .result import LEVELS, MAX_LEAD, DayForecast, PeakForecast, error_correlation, publishable, stored
from .settings import ForecastSettings

FORMAT = 1
TRAINING_DAYS = 1095
GAPS = range(1, MAX_LEAD + 2)
"""Days from the last finished day to the one forecast. The paper has only 1."""
LEAST_GAP = 0.005
"""The two quantiles under the bound are kept apart by this share of the higher."""
FALLBACK_SDS = 4.5
"""A fallback's bound is at least this far above the median, since its top quantiles may rest on very few days."""
TAUS = list(LEVELS.values())
MEDIAN = TAUS.index(0.5)


def upper_bound(q_high: np.ndarray, q_low: np.ndarray, levels: tuple[float, float]) -> np.ndarray:
    """The end of the triangle through two quantiles (MW) at `levels`, the higher first."""
    return q_high + (q_high - q_low) / (np.sqrt((1 - levels[1]) / (1 - levels[0])) - 1)


def regression(past: Past, gap: int) -> tuple[np.ndarray, np.ndarray]:
    """The design and the log peaks of the last three years with load, a row a day. Rows with a NaN are unusable."""
    log_peak = np.log(np.where(past.peak > 0, past.peak, np.nan))
    end = fallbacks.last_peak_row(past) + 1
    rows = np.arange(max(end - TRAINING_DAYS, 0), end)
    earlier = np.maximum(rows - gap, 0)
    tmax = _tmax(past, earlier)
    if (np.isfinite(tmax) & np.isfinite(log_peak[rows])).sum() < fallbacks.LEAST_DAYS:
        tmax = np.zeros(len(rows))
    first = past.first_day + timedelta(days=end - len(rows))
    return _design(past, first, np.where(rows >= gap, log_peak[earlier], np.nan), tmax), log_peak[rows]


def fit(past: Past) -> dict:
    """Every quantile for every gap, from a past of finished days."""
    coefficients, errors = [], []
    designs = [regression(past, gap) for gap in GAPS]
    for gap, (x, y) in zip(GAPS, designs, strict=True):
        usable = np.isfinite(x).all(axis=1) & np.isfinite(y)
        fallbacks.require_days(int(min(usable.sum() + gap, np.isfinite(y).sum())))
        coefficients.append(fit_grid(x[usable], y[usable], TAUS))
        # Rolled so that a row holds the errors of one issue.
        errors.append(np.roll(y - x @ coefficients[-1][MEDIAN], -gap))
    x, y = designs[0]
    return {
        "days": int((np.isfinite(x).all(axis=1) & np.isfinite(y)).sum()) + 1,
        "peak_mw": float(np.exp(np.nanmedian(y))),
        "tmax_c": float(np.nanmean(x[:, 2])),
        "coefficients": np.array(coefficients).tolist(),
        "sigma": stored(np.maximum(np.nanstd(errors, axis=1), LEAST_GAP)),
        "correlation": stored(error_correlation(np.column_stack(errors))),
    }


def predict(model: dict, past: Past, settings: ForecastSettings, leads: int, curve: Curve | None) -> PeakForecast:
    today, last = len(past.peak) - 1, fallbacks.last_peak_row(past)
    degraded = fallbacks.load_reasons(past)
    tmax = _tmax(past, np.array([max(last, 0)]))[0]
    if np.isnan(tmax):
        degraded.append("no recent weather: the last finished day has no temperature")
        tmax = model["tmax_c"]
    widening = fallbacks.WIDER ** len(degraded)
    degraded += fallbacks.history_reasons(model["days"])
    if model["days"] < fallbacks.FULL_DAYS:
        # The top quantiles of a few months are no more than their highest days.
        widening *= np.sqrt(fallbacks.FULL_DAYS / model["days"])

    peak = past.peak[last] if last >= 0 and past.peak[last] > 0 else model["peak_mw"]
    gaps = (today - last if last >= 0 else TRAINING_DAYS) + np.arange(leads + 1)
    fitted = np.clip(gaps, GAPS[0], GAPS[-1]) - 1
    x = _design(past, past.issue.day, np.full(leads + 1, np.log(peak)), np.full(leads + 1, tmax))
    logs = np.sort(np.einsum("lqp,lp->lq", np.array(model["coefficients"])[fitted], x), axis=1)
    # Past the longest gap fitted, the error grows as a random walk does, until it spans the seasons.
    widening = widening * np.sqrt(np.clip(gaps / GAPS[-1], 1, 6))
    mw = np.exp(logs[:, [MEDIAN]] + (logs - logs[:, [MEDIAN]]) * widening[:, None])
    high, low = (mw[:, TAUS.index(level)] for level in settings.levels)
    bound = upper_bound(high, np.minimum(low, high * (1 - LEAST_GAP)), settings.levels)
    sd = np.array(model["sigma"])[fitted]
    if degraded:
        bound = np.maximum(bound, mw[:, MEDIAN] * np.exp(FALLBACK_SDS * sd * fallbacks.WIDER ** len(degraded)))
    mw = np.column_stack([mw, bound])
    mw[0] = np.fmax(mw[0], np.fmax.reduce(past.hourly[-1]))
    sigma = sd * widening * mw[:, MEDIAN]

    ordinals = past.issue.day.toordinal() + np.arange(leads + 1)
    weather = past.weather_forecasts.latest(ordinals, past.issue_seconds(past.issue.day, 1))[0]
    days = []
    for lead, (*quantiles, top) in enumerate(publishable(mw, 1e-3 * model["peak_mw"]).tolist()):
        given = bool(np.isfinite(weather[lead, 0]))
        tmax_c, tmin_c = weather[lead, :2].tolist() if given else (None, None)
        day, named = date.fromordinal(ordinals[lead]), dict(zip(LEVELS, quantiles, strict=True))
        days.append(DayForecast(day, lead, named, top, float(sigma[lead]), tmax_c, tmin_c, given))
    correlation = np.array(model["correlation"])
    if last == today:
        # Lead 1 is then the first gap, and lead 0 has no error.
        correlation = np.roll(correlation, 1, axis=(0, 1))
        correlation[0] = correlation[:, 0] = np.arange(len(correlation)) == 0
    unfinished = None if last == today else days[0]
    return PeakForecast("triangular", tuple(days[1:]), unfinished, tuple(degraded), correlation, curve)


def recent_errors(model: dict, past: Past) -> np.ndarray:
    """MW errors of the next day's median over the last days with load, oldest first; NaN where there is none."""
    gap = 1 if past.issue.minute == 1440 else 2
    x, y = regression(past, gap)
    return np.exp(y) - np.exp(x @ model["coefficients"][gap - 1][MEDIAN])


def _tmax(past: Past, rows: np.ndarray) -> np.ndarray:
    """Observed maxima. Observations come days late, so a day's last forecast stands in for a missing one."""
    ordinals = past.first_day.toordinal() + rows
    forecast = past.weather_forecasts.latest(ordinals, np.array(past.weather_forecasts.known_second))[0][:, 0]
    return np.where(np.isfinite(past.tmax[rows]), past.tmax[rows], forecast)


def _design(past: Past, first: date, log_peak: np.ndarray, tmax: np.ndarray) -> np.ndarray:
    """A row for each day from `first`, given the last finished day's log peak and maximum for each."""
    weekday = (first.weekday() + np.arange(len(tmax))) % 7
    after_holiday = holiday_mask(past.site.holidays, first - timedelta(days=1), len(tmax))
    kinds = [weekday == 5, weekday == 6, weekday == 0, (weekday == 1) & after_holiday]
    return np.column_stack([np.ones(len(tmax)), log_peak, tmax, tmax**2, *kinds])
