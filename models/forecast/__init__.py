"""Forecasts of the daily peak: fit a model to the past, guard its replacement, and predict with it."""

import numpy as np

from .. import curve
from ..errors import FitFailed, ModelError
from ..past import Past
from . import calibrated, fallbacks, triangular
from .hours import with_curve
from .result import LEVELS, MAX_LEAD, DayForecast, PeakForecast, Refit
from .settings import ForecastSettings, bound_risk

__all__ = [
    "LEVELS",
    "MAX_LEAD",
    "DayForecast",
    "ForecastSettings",
    "PeakForecast",
    "Refit",
    "bound_risk",
    "fit",
    "predict",
    "readable",
    "refit",
]

MODELS = {"calibrated": calibrated, "triangular": triangular}
"""Each has FORMAT, fit, predict and recent_errors."""
GUARD_DAYS = 60
PLAINLY_WORSE = 1.3
"""How many times the error of the model in use a new one may have."""


def fit(past: Past, settings: ForecastSettings) -> dict:
    """A model as JSON data, from the days before the issue's. It serves an issue at any minute.

    Raises TooLittleHistory or FitFailed.
    """
    finished, model = past.finished_days(), MODELS[settings.model]
    fallbacks.require_days(int(np.isfinite(finished.peak).sum()))
    try:
        return {"model": settings.model, "format": model.FORMAT, "curve": curve.fit(finished), **model.fit(finished)}
    except np.linalg.LinAlgError as error:
        raise FitFailed(f"The regression has no solution ({error}). Check the zone's load and weather.") from error


def refit(past: Past, settings: ForecastSettings, current: dict | None) -> Refit:
    """A new model, unless it cannot be fitted or is plainly worse than `current`. With none to keep, raises as `fit`.

    The two are compared on the latest days. The new one has been fitted to those, so it loses only if something has
    spoilt it, such as older history that was replaced by nonsense.
    """
    if current is None or not readable(current):
        return Refit(fit(past, settings))
    try:
        candidate = fit(past, settings)
    except ModelError as error:
        return Refit(current, f"The new model could not be fitted. {error}")
    if current["model"] != settings.model:
        return Refit(candidate)
    finished = past.finished_days()
    errors = [MODELS[settings.model].recent_errors(one, finished)[-GUARD_DAYS:] for one in (candidate, current)]
    both = np.isfinite(errors).all(axis=0)
    if both.sum() >= GUARD_DAYS / 3:
        peak_mw = np.abs(finished.peak[np.isfinite(finished.peak)][-GUARD_DAYS:]).mean() or 1.0
        new, old = np.abs(errors)[:, both].mean(axis=1) / peak_mw
        if new > PLAINLY_WORSE * old + 0.002:
            reason = f"The new model misses the last {both.sum()} days by {new:.1%}, and the one in use by {old:.1%}."
            return Refit(current, f"{reason} Check whether older load or weather has changed.")
    return Refit(candidate)


def predict(parameters: dict, past: Past, settings: ForecastSettings, leads: int = MAX_LEAD) -> PeakForecast:
    """The peaks of the `leads` days after the issue's, from a model that may be of any age."""
    if not readable(parameters):
        raise ModelError("The stored model comes from another version of Peakward. The next refit replaces it.")
    stored = parameters.get("curve")
    hours = curve.predict(stored, past, leads) if stored and curve.readable(stored) else None
    return with_curve(MODELS[parameters["model"]].predict(parameters, past, settings, leads, hours), past)


def readable(parameters: dict) -> bool:
    """Whether this version can predict with a stored model. One that it cannot has to be fitted again."""
    return parameters.get("model") in MODELS and parameters.get("format") == MODELS[parameters["model"]].FORMAT
