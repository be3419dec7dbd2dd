"""A forecast and a call that hold whichever way a doubt about the inputs is settled."""

from collections.abc import Sequence
from dataclasses import replace

from .checks.doubt import Doubt, caveat
from .dispatch import Decision, Periods, Standing
from .dispatch.metered import peak_to_beat
from .dispatch.simulation import Simulation
from .forecast import PeakForecast
from .history import local_instant
from .past import Past


def hedged_forecast(past: Past, forecast: PeakForecast, other: PeakForecast | None, periods: Periods) -> PeakForecast:
    """With a bound that covers the `other` reading too, and a reason for each doubt that bears on it."""
    reasons = [doubt.reason for doubt in bearing_doubts(past, periods)]
    if not reasons and other is None:
        return forecast
    days, today = forecast.days, forecast.today
    if other:
        pairs = zip(days, other.days, strict=True)
        days = tuple(replace(day, upper_bound=max(day.upper_bound, twin.upper_bound)) for day, twin in pairs)
        if today and other.today:
            today = replace(today, upper_bound=max(today.upper_bound, other.today.upper_bound))
    return replace(forecast, days=days, today=today, degraded=(*forecast.degraded, *reasons))


def hedged_decision(
    simulation: Simulation, decision: Decision, others: Sequence[Decision], standing: Standing | None
) -> Decision:
    """The likeliest call that any reading of the inputs makes, or the standing one if they are not sound."""
    past, forecast, to_beat = simulation.past, simulation.forecast, decision.peak_to_beat_mw
    unconfirmed = any(other.peak_to_beat_mw != to_beat for other in others) or _rival_readings(past, simulation.periods)
    calling = [one for one in (decision, *others) if one.dispatch]
    chosen = max(calling, key=lambda one: one.month_peak_probability, default=decision)
    if chosen is not decision:
        reason = f"{chosen.reason} That is if the suspect input is false."
        decision = replace(chosen, reason=reason, peak_to_beat_mw=to_beat, peak_to_beat_date=decision.peak_to_beat_date)
    if standing and standing.dispatch and (not past.sound or caveat(forecast.degraded)):
        reason = "" if decision.dispatch else " The earlier call stands, since a stand-down needs sound inputs."
        window = {"window_start": standing.window_start, "window_end": standing.window_end}
        decision = replace(decision, dispatch=True, reason=decision.reason + reason, **window)
    if unconfirmed:
        reason = f"{decision.reason} The peak to beat is unconfirmed."
        decision = replace(decision, reason=reason, peak_to_beat_unconfirmed=True)
    return decision


def needs_caution(past: Past, periods: Periods) -> bool:
    """Whether tomorrow must also be decided against the lower peak to beat of `past.cautious`.

    A fresh step is left to `past.other`, since the forecast has not yet come down to the new level.
    """
    period = periods.period(past.issue.tomorrow)
    if not (past.cautions and period) or any(doubt.kind == "step" and doubt.pressing for doubt in past.doubts):
        return False
    return peak_to_beat(past.cautious, periods, period) != peak_to_beat(past, periods, period)


def bearing_doubts(past: Past, periods: Periods) -> list[Doubt]:
    """Those that mark the issue, and older ones that leave tomorrow's peak to beat unconfirmed."""
    return list(dict.fromkeys([*past.doubts, *_rival_readings(past, periods)]))


def _rival_readings(past: Past, periods: Periods) -> list[Doubt]:
    """The episodes of tomorrow's billing period that hold a reading as high as its peak to beat."""
    if (period := periods.period(past.issue.tomorrow)) is None:
        return []
    begins = local_instant(period.start, 0, past.site.timezone)
    high = [one for one in past.load_episodes if one.highest_mw and one.until and one.until > begins]
    best = peak_to_beat(past, periods, period) if high else None
    return [one for one in high if best is None or (one.highest_mw or 0) >= best.mw]
