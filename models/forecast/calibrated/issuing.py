"""Forecast from a fitted model."""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from ...curve import Curve
from ...past import Past
from .. import fallbacks
from ..result import LEVELS, DayForecast, PeakForecast, publishable
from ..settings import ForecastSettings
from . import explanation, operator
from .curve_peak import other_hours_mw, with_curve_peak
from .hindcast import Hindcast
from .lookback import from_log
from .model import Model
from .spread import Distribution
from .weather import EXTREMES

WIDEST_SD = 0.5
LEAST_SHARE = 0.001
"""No published figure is under this share of the zone's usual peak."""
MEDIAN = list(LEVELS).index("q50")


def predict(parameters: dict, past: Past, settings: ForecastSettings, leads: int, curve: Curve | None) -> PeakForecast:
    model = Model.model_validate(parameters)
    hindcast = Hindcast.of(model, past, leads)
    outlook = hindcast.fitted.outlook
    missing = fallbacks.load_reasons(past) + explanation.weather_reasons(model, outlook)
    degraded = (*missing, *fallbacks.history_reasons(model.days))

    distribution, blend, of_curve = _with_second_opinions(hindcast, curve, complete=not missing)
    distribution = replace(distribution, sd=np.minimum(distribution.sd * fallbacks.WIDER ** len(degraded), WIDEST_SD))

    z = model.spread.standard_quantiles(settings.risk)[: leads + 1]
    mw, sigma_mw = _in_mw(distribution, hindcast.current, z, model.unit_mw)
    if curve and not missing:
        mw[1] += other_hours_mw(curve, z[1])
    mw[0] = np.fmax(mw[0], np.fmax.reduce(past.hourly[-1]))
    mw = publishable(mw, LEAST_SHARE * model.unit_mw)

    parts = explanation.explanations(hindcast, mw[:, MEDIAN], blend, of_curve)
    notes = explanation.notes(model, hindcast, blend)
    days = []
    for lead, (*quantiles, bound) in enumerate(mw.tolist()):
        tmax_c, tmin_c = outlook.expected[-1, lead, EXTREMES].tolist() if model.has_weather else (None, None)
        days.append(
            DayForecast(
                date=past.issue.day + timedelta(days=lead),
                lead=lead,
                quantiles=dict(zip(LEVELS, quantiles, strict=True)),
                upper_bound=bound,
                sigma=float(sigma_mw[lead]),
                tmax_c=tmax_c,
                tmin_c=tmin_c,
                has_weather_forecast=bool(outlook.has_forecast[-1, lead]),
                explanation=parts[lead],
                notes=notes[lead],
            )
        )
    today = None if np.isfinite(past.peak[-1]) else days[0]
    return PeakForecast("calibrated", tuple(days[1:]), today, degraded, model.correlation, curve)


def recent_errors(parameters: dict, past: Past) -> np.ndarray:
    """MW errors of the next day's median over the last days with load, oldest first; NaN where there is none."""
    model = Model.model_validate(parameters)
    hindcast = Hindcast.of(model, past, 1)
    errors = model.unit_mw * (from_log(hindcast.actual) - from_log(hindcast.distribution.median[hindcast.next_day]))
    return errors[: fallbacks.last_peak_row(past) - hindcast.fitted.lookback.start]


def _with_second_opinions(
    hindcast: Hindcast, curve: Curve | None, complete: bool
) -> tuple[Distribution, operator.Blend | None, np.ndarray]:
    """The distribution with the operator's forecast and the curve's peak, the first's blend, and the second's move.

    Unless the inputs are `complete`, a good run of earlier issues earns no narrower spread, and the curve has no say.
    Like is set against like: a curve that has heard the operator joins after the operator does.
    """
    case, unit_mw = hindcast.next_day[-1], hindcast.fitted.lookback.unit_mw
    curve = curve if complete else None
    own = before = after = hindcast.adapted(hindcast.distribution, may_narrow=complete)
    if curve and not curve.day(1).used_operator:
        own = after = with_curve_peak(own, case, curve, unit_mw)
    distribution = own
    if blend := operator.blend(hindcast, own):
        blended = hindcast.adapted(blend.distribution, may_narrow=complete)
        distribution = replace(blended, sd=np.where(blend.used, blended.sd, own.sd))
    if curve and curve.day(1).used_operator:
        before = distribution
        distribution = after = with_curve_peak(distribution, case, curve, unit_mw)
    return distribution, blend, after.median - before.median


def _in_mw(distribution: Distribution, cases: slice, z: np.ndarray, unit_mw: float) -> tuple[np.ndarray, np.ndarray]:
    """The quantiles of some cases at the standardised errors `z`, and half the distance between ±1 sd."""
    median, sd = distribution.median[cases], distribution.sd[cases]
    below, above = distribution.stretch_below[cases], distribution.stretch_above[cases]
    quantiles = median[:, None] + sd[:, None] * np.where(z > 0, above[:, None], below[:, None]) * z
    width = sd * (below + above) / 2
    return unit_mw * from_log(quantiles), unit_mw * (from_log(median + width) - from_log(median - width)) / 2
