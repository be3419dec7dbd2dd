"""How often an upper bound was exceeded, and whether that agrees with its stated risk."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from scipy.special import bdtrc, betaincinv, gammaln

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Record:
    """The verified days of one bound."""

    days: int
    exceedances: int
    expected: float
    rate_low: float
    """With `rate_high`, the exact 95% interval of the share of days above the bound (Clopper and Pearson, 1934)."""
    rate_high: float
    coverage_p: float
    """The chance of this many exceedances or more if the stated risk is true."""
    clustering_p: float | None
    """The chance that so many would fall on consecutive days if they were independent. None with fewer than two."""
    unscored: int = 0
    """Days left out of `days` because their load was missing or flagged."""

    def sentence(self) -> str:
        unscored = f" {self.unscored:,} day{'s' * (self.unscored != 1)} could not be scored." if self.unscored else ""
        if not self.days:
            return "No day has been verified yet." + unscored
        text = (
            f"The peak exceeded the bound on {self.exceedances:,} of {self.days:,} day{'s' * (self.days != 1)} "
            f"({self.expected:.1f} expected; 95% interval {self.rate_low:.2%} to {self.rate_high:.2%} of days)."
        )
        if self.coverage_p < SIGNIFICANCE:
            text += f" That is more than its stated risk allows ({_p(self.coverage_p)})."
        if self.clustering_p is not None and self.clustering_p < SIGNIFICANCE:
            text += f" The exceedances come in runs ({_p(self.clustering_p)})."
        return text + unscored


def bound_record(dates: Sequence[date] | np.ndarray, exceeded: Sequence[bool] | np.ndarray, risk: float) -> Record:
    """The record of a bound over verified `dates`, in any order.

    Both tests are exact, since the usual chi-squared forms (Kupiec, 1995; Christoffersen, 1998) need far more
    exceedances than a good bound has.
    """
    days = np.asarray(dates, dtype="datetime64[D]")
    above = np.asarray(exceeded, dtype=bool)
    n, k = len(days), int(above.sum())
    return Record(
        days=n,
        exceedances=k,
        expected=n * risk,
        rate_low=float(betaincinv(k, n - k + 1, SIGNIFICANCE / 2)) if k else 0.0,
        rate_high=float(betaincinv(k + 1, n - k, 1 - SIGNIFICANCE / 2)) if k < n else 1.0,
        coverage_p=float(bdtrc(k - 1, n, risk)) if k else 1.0,
        clustering_p=_runs_p(n, k, int((np.diff(np.sort(days[above])).astype(int) == 1).sum())) if k > 1 else None,
    )


def _runs_p(n: int, k: int, adjacent: int) -> float:
    """The chance that `k` of `n` days, drawn at random, hold at least `adjacent` neighbouring pairs.

    They form r runs in C(k-1, r-1)·C(n-k+1, r) ways (Wald and Wolfowitz, 1940). Gaps in the dates make it conservative.
    """
    runs = np.arange(1, min(k - adjacent, n - k + 1) + 1)
    ways = _log_choose(k - 1, runs - 1) + _log_choose(n - k + 1, runs)
    return min(float(np.exp(ways - _log_choose(n, k)).sum()), 1.0)


def _log_choose(n: int, k: np.ndarray | int) -> np.ndarray:
    return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)


def _p(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {value:.3f}"
