"""Calls that followed the day, beside those of the night before."""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from ..dispatch import Outcome, outcomes, savings
from ..dispatch.bills import Windows
from .calls import called_windows, hindsight
from .curves import verified_hours
from .replay import Replay
from .same_day import SameDay


@dataclass(frozen=True)
class HourScores:
    """One way of calling, over whole periods. The shares are in percent."""

    calls: int
    hours_called: float
    peaks_held: int
    """Bill-setting peaks that fell inside a call."""
    hour_hit: float
    hour_cost: float
    """The hours called as a share of a whole window every day, plus the share of peaks that were not held."""
    net_saving: float | None
    """None without prices."""
    hourly_mae: float | None
    """Of the median of an hour's load, as a share of the mean load: the day before, or as the hour starts."""


@dataclass(frozen=True)
class Comparison:
    day_ahead: HourScores
    same_day: HourScores
    periods: int
    peaks: list[Outcome]
    """The bill-setting days, and how the same-day calls did on each."""
    hours: pd.DataFrame
    """As `verified_hours` gives them."""


def compare(run: Replay, followed: SameDay) -> Comparison | None:
    """None if the days hold no whole period."""
    past, settings = hindsight(run), run.dispatch_settings
    peaks = outcomes(past, followed.held, settings, run.first_answered)
    if not peaks:
        return None
    days = {day for peak in peaks for day in pd.date_range(peak.start, peak.end).date}
    hours = verified_hours(run)

    def scores(windows: Windows, lengths: dict[date, float], median: str) -> HourScores:
        held = sum(peak.shaved for peak in outcomes(past, windows, settings, run.first_answered))
        called = [length for day, length in lengths.items() if day in days]
        hit, known = 100 * held / len(peaks), hours.dropna(subset=["mw", median])
        size, money = known["mw"].abs().sum(), savings(past, windows, windows, settings, run.first_answered)
        return HourScores(
            calls=len(called),
            hours_called=sum(called),
            peaks_held=held,
            hour_hit=hit,
            hour_cost=100 * sum(called) / (settings.window_hours * len(days)) + 100 - hit,
            net_saving=money and money.policy.net,
            hourly_mae=float(100 * (known[median] - known["mw"]).abs().sum() / size) if size else None,
        )

    announced = called_windows(run)
    lengths = {day: (call.ends_at - call.starts_at).total_seconds() / 3600 for day, call in followed.calls.items()}
    return Comparison(
        day_ahead=scores(announced, {day: end - start for day, (start, end) in announced.items()}, "q50"),
        same_day=scores(followed.held, lengths, "next_hour_q50"),
        periods=len({peak.start for peak in peaks}),
        peaks=peaks,
        hours=hours,
    )
