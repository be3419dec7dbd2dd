"""From a forecast to a call."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

from ..forecast import PeakForecast
from ..past import Past
from .decision import Decision, Standing
from .limits import Limit, tightest_limit
from .local_peak import local_peak_rule, peak_percentile, tomorrows_likelihood
from .metered import missing_days, peak_to_beat
from .settings import DispatchSettings
from .simulation import Simulation
from .tariff import WEEKDAYS
from .window import best_window, counted_on, hour_probabilities

HOLD_ODDS = 1.25
"""The factor by which the odds must be past their threshold to reverse an earlier issue's call."""
_SLIGHT = 0.002
"""A limit whose price is below this is not binding."""


@dataclass(frozen=True)
class _Odds:
    """Tomorrow's numbers under both policies."""

    probability: float
    likelihood: float
    percentile: float | None

    def scaled(self, factor: float) -> "_Odds":
        def scale(chance: float) -> float:
            return chance * factor / (1 + chance * (factor - 1))

        rank = None if self.percentile is None else scale(self.percentile)
        return _Odds(scale(self.probability), scale(self.likelihood), rank)

    def reach(self, settings: DispatchSettings) -> bool:
        """Whether the policy would call, were there no limit."""
        if settings.policy == "month-peak":
            return self.probability >= settings.break_even
        rank = math.nan if self.percentile is None else self.percentile
        thresholds = settings.likelihood_threshold, settings.percentile_threshold
        return bool(local_peak_rule(self.likelihood, rank, *thresholds, settings.rule))

    def call(self, settings: DispatchSettings, limit: Limit | None) -> bool:
        affordable = limit is None or limit.price <= max(self.probability - settings.break_even, _SLIGHT)
        return affordable and self.reach(settings)


def decide(
    past: Past,
    forecast: PeakForecast,
    settings: DispatchSettings,
    calls: Collection[date] = (),
    standing: Standing | None = None,
) -> Decision:
    """Whether and when to shave tomorrow.

    `calls` holds the earlier dates that were dispatched, and `standing` an earlier issue's word on the same tomorrow.
    """
    return decide_on(Simulation(past, forecast, settings.tariff.periods), settings, calls, standing)


def decide_on(
    simulation: Simulation, settings: DispatchSettings, calls: Collection[date], standing: Standing | None
) -> Decision:
    """`decide`, for a caller who has other uses for the paths."""
    past, forecast, periods = simulation.past, simulation.forecast, simulation.periods
    tomorrow = forecast.days[0]
    outlook = simulation.outlook()
    hours = hour_probabilities(simulation.tomorrow_as_peak_day(), counted_on(tomorrow.date, past, periods))
    window_start, window_end = best_window(hours, settings.window_hours, standing)
    percentile = peak_percentile(past, tomorrow.quantiles["q50"])

    period = periods.period(tomorrow.date)
    best = peak_to_beat(past, periods, period) if period else None
    dispatch, likelihood = False, 0.0
    if period is None:
        reason = "The day is outside the tariff's season."
    elif not periods.counts(tomorrow.date, past.holiday):
        weekday = "weekend day" if periods.weekdays_only else WEEKDAYS[tomorrow.date.weekday()].title()
        reason = f"A {'holiday' if past.holiday(tomorrow.date) else weekday} cannot set this tariff's bill."
    else:
        likelihood = tomorrows_likelihood(past, forecast, periods, period, best.mw if best else None)
        odds, limit = _Odds(outlook[0], likelihood, percentile), tightest_limit(simulation, settings, calls)
        hold = 1 if standing is None else HOLD_ODDS if standing.dispatch else 1 / HOLD_ODDS
        dispatch = odds.scaled(hold).call(settings, limit)
        reason = _reason(odds, settings, limit, dispatch, int(missing_days(past, periods, period).sum()))

    value, cost = settings.tariff.peak_value, settings.tariff.dispatch_cost
    return Decision(
        dispatch=dispatch,
        reason=reason,
        policy=settings.policy,
        threshold=settings.break_even if settings.policy == "month-peak" else settings.likelihood_threshold,
        month_peak_probability=outlook[0],
        local_peak_likelihood=likelihood,
        peak_percentile=percentile,
        window_start=window_start,
        window_end=window_end,
        hour_probabilities=tuple(hours.tolist()),
        outlook=outlook,
        peak_to_beat_mw=best.mw if best else None,
        peak_to_beat_date=best.date if best else None,
        expected_saving=None if value is None or cost is None else outlook[0] * value - cost,
        period_start=period.start if period else None,
        period_end=period.end if period else None,
        period_name=periods.name,
    )


def _reason(odds: _Odds, settings: DispatchSettings, limit: Limit | None, dispatch: bool, missing: int) -> str:
    if settings.policy == "month-peak":
        text = f"The chance of {settings.tariff.periods.name} is {_against(odds.probability, settings.break_even)}"
    else:
        text = f"The local-peak likelihood is {_against(odds.likelihood, settings.likelihood_threshold)}"
        if odds.percentile is not None and settings.percentile_threshold:
            text += f", and the peak percentile is {_against(odds.percentile, settings.percentile_threshold)}"
    if dispatch != odds.call(settings, limit):
        text += ", which is too close to change the earlier " + ("call" if dispatch else "decision not to call")
    elif limit and not dispatch and odds.reach(settings):
        verdict = "has been reached" if math.isinf(limit.price) else "keeps the call for a likelier day"
        text += f", but the limit of {limit.name} {verdict}"
    if missing:
        text += f"; the period lacks the load of {missing} of its days"
    return text + "."


def _against(chance: float, threshold: float) -> str:
    return f"{chance:.1%} against a threshold of {threshold:.1%}"
