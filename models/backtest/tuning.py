"""The grid search over the two thresholds of `local-peak` (McElwee, 2019), scored on days that it never saw."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from ..dispatch import DispatchSettings, local_peak_rule
from ..dispatch.settings import Rule
from ..errors import TooLittleHistory
from .calls import shares

LIKELIHOODS = np.array([0, 0.1, 0.2, 0.5, 1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 50, 60, 70, 80, 90]) / 100
PERCENTILES = np.arange(0, 101, 5) / 100
RULES: tuple[Rule, ...] = ("and", "or")


@dataclass(frozen=True)
class Weights:
    """What one point of days dispatched, and one of peaks missed, adds to the cost."""

    dispatched: float = 1.0
    missed: float = 1.0


@dataclass(frozen=True)
class Score:
    """Percent of days dispatched and of peaks missed, and their weighted sum."""

    dispatched: float
    missed: float
    cost: float


@dataclass(frozen=True)
class Thresholds:
    rule: Rule
    likelihood_threshold: float
    percentile_threshold: float


@dataclass(frozen=True)
class Grid:
    """A `Score` for every pair of thresholds: a row for each of `PERCENTILES`, a column for each of `LIKELIHOODS`."""

    rule: Rule
    dispatched: np.ndarray
    missed: np.ndarray
    cost: np.ndarray

    def best(self) -> Thresholds:
        """Of equal costs, the lowest thresholds. With OR, a threshold of 0 calls every day and is no rule at all."""
        skipped = int(self.rule == "or")
        cost = self.cost[skipped:, skipped:]
        row, column = np.unravel_index(np.argmin(cost.round(9)), cost.shape)
        return Thresholds(self.rule, float(LIKELIHOODS[column + skipped]), float(PERCENTILES[row + skipped]))


@dataclass(frozen=True)
class Candidate:
    """One rule's thresholds, with its scores on the earlier days and on the later ones."""

    thresholds: Thresholds
    earlier: Score
    later: Score


@dataclass(frozen=True)
class Part:
    """The days on one side of the split."""

    first: date
    last: date
    peaks: int


@dataclass(frozen=True)
class Tuning:
    weights: Weights
    earlier: Part
    later: Part
    grids: tuple[Grid, ...]
    """For each of `RULES`, on the earlier days."""
    tuned: tuple[Candidate, ...]
    """The best of each grid."""
    settings: DispatchSettings
    current: Candidate
    """The calls that the zone's own `settings` made, under whichever policy they name."""
    hindsight: Candidate
    """The best rule and thresholds on the later days themselves, which nobody could have known."""
    month_peak_threshold: float
    """The break-even probability for these weights."""
    month_peak: tuple[Score, Score]
    """That policy's scores on the earlier days and on the later ones."""

    @property
    def chosen(self) -> Candidate:
        return min(self.tuned, key=lambda candidate: candidate.earlier.cost)


def tune(days: pd.DataFrame, settings: DispatchSettings, weights: Weights, split: date | None = None) -> Tuning:
    """Search on the periods of a `calls.ledger` that start before `split`, and score on the rest."""
    starts = list(pd.DatetimeIndex(days["period"].unique()).date)
    is_later = days["period"] >= pd.Timestamp(split_periods(starts, split))
    earlier, later = days.loc[~is_later], days.loc[is_later]

    def candidate(thresholds: Thresholds) -> Candidate:
        limits = (thresholds.likelihood_threshold, thresholds.percentile_threshold)
        scores = (_score(_calls(part, *limits, thresholds.rule), part, weights) for part in (earlier, later))
        return Candidate(thresholds, *scores)

    grids = tuple(_grid(earlier, rule, weights) for rule in RULES)
    break_even = min(float(earlier["is_peak"].mean()) * weights.dispatched / weights.missed, 1.0)
    before, after = (
        _score(part["month_peak_probability"].to_numpy() >= break_even, part, weights) for part in (earlier, later)
    )
    return Tuning(
        weights,
        _part(earlier),
        _part(later),
        grids,
        tuned=tuple(candidate(grid.best()) for grid in grids),
        settings=settings,
        current=Candidate(
            Thresholds(settings.rule, settings.likelihood_threshold, settings.percentile_threshold),
            *(_score(part["dispatch"].to_numpy(), part, weights) for part in (earlier, later)),
        ),
        hindsight=min(
            (candidate(_grid(later, rule, weights).best()) for rule in RULES), key=lambda best: best.later.cost
        ),
        month_peak_threshold=break_even,
        month_peak=(before, after),
    )


def split_periods(starts: Sequence[date], split: date | None) -> date:
    """Of the periods with these first days, the first that is kept for scoring.

    By default that is the last third: in whole years where there are two or more, so that it holds every season.
    """
    if len(starts) < 2:
        raise TooLittleHistory(
            f"tuning needs forecasts for at least two whole billing periods, and these dates give {len(starts)}. "
            "Use a longer range: three years or more is best."
        )
    if split is None:
        years = round((starts[-1] - starts[0]).days / 365.25)
        if years < 2:
            return starts[-round(len(starts) / 3)]
        split = (pd.Timestamp(starts[-1]) - pd.DateOffset(years=round(years / 3), days=-1)).date()
    if not starts[0] < split <= starts[-1]:
        raise TooLittleHistory(
            f"a split at {split} leaves no whole billing period with forecasts on one side. "
            f"Choose a date from {starts[1]} to {starts[-1]}."
        )
    return next(start for start in starts if start >= split)


def _calls(
    days: pd.DataFrame, likelihood: np.ndarray | float, percentile: np.ndarray | float, rule: Rule
) -> np.ndarray:
    chances, ranks = days["local_peak_likelihood"].to_numpy(), days["peak_percentile"].to_numpy()
    return local_peak_rule(chances, ranks, likelihood, percentile, rule)


def _grid(days: pd.DataFrame, rule: Rule, weights: Weights) -> Grid:
    dispatched, missed = shares(_calls(days, LIKELIHOODS[:, None], PERCENTILES[:, None, None], rule), days)
    return Grid(rule, dispatched, missed, weights.dispatched * dispatched + weights.missed * missed)


def _score(called: np.ndarray, days: pd.DataFrame, weights: Weights) -> Score:
    dispatched, missed = (float(share) for share in shares(called, days))
    return Score(dispatched, missed, weights.dispatched * dispatched + weights.missed * missed)


def _part(days: pd.DataFrame) -> Part:
    dates = pd.DatetimeIndex(days.index)
    return Part(dates[0].date(), dates[-1].date(), int(days["is_peak"].sum()))
