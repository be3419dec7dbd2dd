"""Exact linear quantile regression (Koenker and Bassett, 1978): minimise the sum of w·ρ(y − xβ).

It is plain NumPy, so nothing is compiled.

1. Weights go into the rows, and the columns are made orthonormal, so that units and collinearity stop mattering.
   A resample is a set of weights, in which rows that were not drawn cost nothing.
2. Noise of one part in 10¹⁰ is added to y during the search, so that ties cannot make it cycle. The coefficients come
   from the true y.
3. A simplex method with long steps finds the plane. Each quantile of a grid starts from its neighbour's answer, and a
   large problem pivots only on the rows near the plane (after Portnoy and Koenker).
4. The dual solution, from a fresh factorisation of all rows, proves the answer optimal. An unproved one is never
   returned: that, a missing value, a negative weight or a quantile outside (0, 1) raises FitFailed.

The matrices are dense, and have been tried up to 20,000 rows and 150 columns. Where several planes share the least
loss, the same call always returns the same one.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..errors import FitFailed
from .problem import condition
from .simplex import solve

__all__ = ["fit", "fit_composite", "fit_grid", "loss"]


def loss(residuals: ArrayLike, tau: float, weights: ArrayLike | None = None) -> float:
    """The sum of w·ρ(e), where ρ(e) = e·(τ − [e < 0])."""
    errors = np.asarray(residuals, dtype=float)
    losses = errors * (tau - (errors < 0))
    return float(losses.sum() if weights is None else losses @ np.asarray(weights, dtype=float))


def fit(x: ArrayLike, y: ArrayLike, tau: float, weights: ArrayLike | None = None) -> np.ndarray:
    """The coefficients of quantile `tau`. `x` holds its own constant.

    An empty column gets zero, and collinear columns share their effect. Raises FitFailed.
    """
    return fit_grid(x, y, [tau], weights)[0]


def fit_grid(
    x: ArrayLike, y: ArrayLike, taus: Sequence[float] | np.ndarray, weights: ArrayLike | None = None
) -> np.ndarray:
    """One row of coefficients for each of `taus`, in their order. Each fit starts from its neighbour's answer."""
    levels = _levels(taus)
    problem = condition(x, y, weights)
    order = np.argsort(levels)
    coefficients = np.empty((len(levels), problem.columns))
    coefficients[order] = solve(problem, list(levels[order]))
    return coefficients


def fit_composite(
    x: ArrayLike, y: ArrayLike, taus: Sequence[float], weights: ArrayLike | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """An intercept for each of `taus`, and the slopes that they share (Zou and Yuan, 2008). `x` has no constant."""
    levels = _levels(taus)
    target = np.asarray(y, dtype=float)
    copies = len(levels)
    intercepts = np.repeat(np.eye(copies), len(target), axis=0)
    stacked = np.column_stack([intercepts, np.concatenate([np.asarray(x, dtype=float)] * copies)])
    problem = condition(stacked, np.tile(target, copies), None if weights is None else np.tile(weights, copies))
    coefficients = solve(problem, [np.repeat(levels, len(target))[problem.rows]])[0]
    return coefficients[:copies], coefficients[copies:]


def _levels(taus: Sequence[float] | np.ndarray) -> np.ndarray:
    levels = np.asarray(taus, dtype=float)
    if not ((levels > 0) & (levels < 1)).all():
        raise FitFailed(f"A quantile must lie strictly between 0 and 1, but {levels.tolist()} was asked for.")
    return levels
