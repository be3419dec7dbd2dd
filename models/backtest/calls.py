"""How the replayed calls did against the days and hours that set the bill."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from ..dispatch import Outcome, Savings, local_peak_rule, outcomes, savings
from ..history import Issue
from ..past import Past
from .replay import Replay

PROBABILITY_BINS = (0, 0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.7, 1)


@dataclass(frozen=True)
class CallScores:
    """Over whole periods. The shares are in percent."""

    days: int
    calls: int
    peaks: int
    """Bill-setting days."""
    peaks_missed: int
    peaks_shaved: int
    dispatched: float
    missed: float
    cost: float
    """`dispatched` + `missed` (McElwee, 2019)."""
    brier_skill: float | None
    """Of month_peak_probability against the base rate: 0 is no skill and 1 is perfect. None if every day is a peak."""
    window_hit: float
    """Peak hours inside that day's window, called or not."""
    shaved: float
    """Peaks with both the day and the hour right."""


def bill_days(run: Replay) -> list[Outcome]:
    """The bill-setting days of the periods that lie wholly between the first forecast and the last known day."""
    calls = called_windows(run)
    return outcomes(hindsight(run), calls, run.dispatch_settings, run.first_answered)


def money(run: Replay) -> Savings | None:
    """What the calls saved over the same periods. None if the tariff has no prices."""
    calls = called_windows(run)
    return savings(hindsight(run), _windows(run.days), calls, run.dispatch_settings, run.first_answered)


def ledger(run: Replay) -> pd.DataFrame:
    """Every day of those periods, by date: what was published, and the columns below.

    period: the day on which its period starts. counts: whether the tariff lets it set the bill. is_peak: whether it
    did. peak_hour and in_window: on those days, in which hour, and whether the window held it.
    A day with no forecast has no call, no window and no chance.
    """
    found, past, periods = bill_days(run), hindsight(run), run.dispatch_settings.tariff.periods
    starts = {day: peak.start for peak in found for day in pd.date_range(peak.start, peak.end).date}
    hours = {peak.peak_date: peak.peak_hour for peak in found}
    index = pd.DatetimeIndex(list(starts), name="date").as_unit("s")
    silent = {"month_peak_probability": 0.0, "local_peak_likelihood": 0.0, "window_start": 0, "window_end": 0}
    days = pd.DataFrame({name: run.days[name].reindex(index, fill_value=blank) for name, blank in silent.items()})
    peak_hour = np.array([hours.get(day, np.nan) for day in starts], dtype=float)
    return days.assign(
        dispatch=run.days["dispatch"].reindex(index, fill_value=False),
        peak_percentile=run.days["peak_percentile"].reindex(index),
        period=pd.DatetimeIndex(list(starts.values())),
        counts=np.array([periods.counts(day, past.holiday) for day in starts], dtype=bool),
        is_peak=np.array([day in hours for day in starts], dtype=bool),
        peak_hour=peak_hour,
        in_window=(days["window_start"] <= peak_hour) & (peak_hour < days["window_end"]),
    )


def call_scores(days: pd.DataFrame) -> CallScores:
    """Score a `ledger` of one or more periods."""
    called, is_peak = days["dispatch"].to_numpy(), days["is_peak"].to_numpy()
    inside = days["in_window"].to_numpy()
    dispatched, missed = (float(share) for share in shares(called, days))
    brier = np.mean((days["month_peak_probability"].to_numpy() - is_peak) ** 2)
    return CallScores(
        days=len(days),
        calls=int(called.sum()),
        peaks=int(is_peak.sum()),
        peaks_missed=int((is_peak & ~called).sum()),
        peaks_shaved=int((called & inside).sum()),
        dispatched=dispatched,
        missed=missed,
        cost=dispatched + missed,
        brier_skill=None if is_peak.all() else float(1 - brier / is_peak.var()),
        window_hit=float(100 * inside[is_peak].mean()),
        shaved=float(100 * (called & inside)[is_peak].mean()),
    )


def shares(called: np.ndarray, days: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Percent of days dispatched and of peaks missed, for calls whose last axis runs over a ledger's days."""
    called = called & days["counts"].to_numpy()
    return 100 * called.mean(axis=-1), 100 * (~called[..., days["is_peak"].to_numpy()]).mean(axis=-1)


def trade_offs(run: Replay, days: pd.DataFrame) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """For each policy, `shares` as its threshold falls from above 1, past each value at which it gains a peak."""
    settings, is_peak = run.dispatch_settings, days["is_peak"].to_numpy()
    probability, likelihood = days["month_peak_probability"].to_numpy(), days["local_peak_likelihood"].to_numpy()

    def steps(chances: np.ndarray) -> np.ndarray:
        return np.append(np.inf, np.unique(chances[is_peak])[::-1])[:, None]

    percentile = days["peak_percentile"].to_numpy()
    local = local_peak_rule(likelihood, percentile, steps(likelihood), settings.percentile_threshold, settings.rule)
    return {"month-peak": shares(probability >= steps(probability), days), "local-peak": shares(local, days)}


def reliability(days: pd.DataFrame) -> pd.DataFrame:
    """For each occupied bin of month_peak_probability: days, peaks, and the mean probability that was stated."""
    bins = np.digitize(days["month_peak_probability"], PROBABILITY_BINS[1:-1])
    return days.groupby(bins).agg(
        days=("is_peak", "size"), peaks=("is_peak", "sum"), stated=("month_peak_probability", "mean")
    )


def called_windows(run: Replay) -> dict[date, tuple[int, int]]:
    """Of the days that were called the day before."""
    return _windows(run.days.loc[run.days["dispatch"]])


def hindsight(run: Replay) -> Past:
    """All that was known once the replay's last day had ended."""
    return run.timeline.past(Issue(min(run.last, run.load_ends), 1440))


def _windows(days: pd.DataFrame) -> dict[date, tuple[int, int]]:
    hours = zip(days["window_start"].tolist(), days["window_end"].tolist(), strict=True)
    return dict(zip(pd.DatetimeIndex(days.index).date, hours, strict=True))
