"""A forecast and a call that hold whichever way a doubt about the inputs is settled."""

from collections.abc import Sequence
from dataclasses import replace
from zoneinfo import ZoneInfo

from .checks.doubt import Doubt, caveat
from .dispatch import Decision, Standing
from .forecast import PeakForecast
from .past import Past


def hedged_forecast(past: Past, forecast: PeakForecast, other: PeakForecast | None, decision: Decision) -> PeakForecast:
    """With a bound that covers the `other` reading too, and a reason for each doubt that bears on it."""
    doubts = [*past.doubts, *_unconfirmed(past, decision)]
    reasons = {(doubt.input, doubt.since, doubt.source): doubt.reason for doubt in reversed(doubts)}
    if not reasons and other is None:
        return forecast
    days, today = forecast.days, forecast.today
    if other:
        pairs = zip(days, other.days, strict=True)
        days = tuple(replace(day, upper_bound=max(day.upper_bound, twin.upper_bound)) for day, twin in pairs)
        if today and other.today:
            today = replace(today, upper_bound=max(today.upper_bound, other.today.upper_bound))
    return replace(forecast, days=days, today=today, degraded=(*forecast.degraded, *reversed(reasons.values())))


def hedged_decision(
    past: Past, forecast: PeakForecast, decision: Decision, others: Sequence[Decision], standing: Standing | None
) -> Decision:
    """A call if any reading of the inputs makes one, or if one stands and the inputs are not sound."""
    to_beat = decision.peak_to_beat_mw
    unconfirmed = bool(_unconfirmed(past, decision)) or any(other.peak_to_beat_mw != to_beat for other in others)
    calling = [other for other in others if other.dispatch]
    if calling and not decision.dispatch:
        chosen = max(calling, key=lambda other: other.month_peak_probability)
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


def _unconfirmed(past: Past, decision: Decision) -> list[Doubt]:
    """The episodes of the billing period that hold a reading as high as its peak to beat."""
    zone, start = ZoneInfo(past.site.timezone), decision.period_start
    return [
        doubt
        for doubt in past.load_episodes
        if start and doubt.until and doubt.highest_mw and doubt.highest_mw >= (decision.peak_to_beat_mw or 0)
        if doubt.since.astimezone(zone).date() >= start or doubt.until.astimezone(zone).date() > start
    ]
