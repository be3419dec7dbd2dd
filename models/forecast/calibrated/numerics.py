"""Ridge regression on named features, and averages over arrays in which NaN means unknown."""

from typing import NamedTuple

import numpy as np

YEAR_DAYS = 365.2425
MEAN_ABS_NORMAL = np.sqrt(2 / np.pi)
"""E|z| for a standard normal z."""

Features = dict[str, np.ndarray]
"""Regressors by name. Each is one column, or a group of columns, with a row a case."""


class Term(NamedTuple):
    """A feature, and the ridge penalty on each of its coefficients."""

    values: np.ndarray
    penalty: float


def design(features: Features) -> np.ndarray:
    """The features side by side, in their order."""
    return np.column_stack(list(features.values()))


def ridge(x: np.ndarray, y: np.ndarray, weights: np.ndarray, penalty: np.ndarray | float) -> np.ndarray:
    """β = (XᵀWX + diag(penalty))⁻¹ XᵀWy, which minimises Σ w·(y − xβ)² + Σ penalty·β²."""
    roots = np.sqrt(weights)
    scaled = x.T * roots  # times its own transpose, for which BLAS does half the work
    return np.linalg.solve(scaled @ scaled.T + np.eye(x.shape[1]) * penalty, scaled @ (y.T * roots).T)


def huber_weights(x: np.ndarray, y: np.ndarray, weights: np.ndarray, penalty: np.ndarray | float) -> np.ndarray:
    """Weights that resist outliers (Huber, 1964), after two rounds of ridge regression.

    With r a row's residual and s their `robust_sd`, the weight is w·min(1, 1.5·s/|r|), and 0 where |r| ≥ 8·s.
    """
    lowered = weights
    for _ in range(2):
        residuals = np.abs(y - x @ ridge(x, y, lowered, penalty))
        sd = robust_sd(residuals)
        lowered = weights * (residuals < 8 * sd) * 1.5 * sd / np.maximum(residuals, 1.5 * sd)
    return lowered


def conditioned(values: np.ndarray, known: np.ndarray, covariance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Normal `values` given the `known` columns k, and the covariance left.

    With the gain G = C[:, k]·C[k, k]⁻¹, these are G·values[k] and C − G·C[k, :].
    """
    if known.all():
        return values, np.zeros_like(covariance)
    gain = np.linalg.solve(covariance[known][:, known], covariance[known]).T
    return values[..., known] @ gain.T, covariance - gain @ covariance[known]


def robust_sd(errors: np.ndarray) -> float:
    """1.4826·median|error|, which is the sd of normal errors. Never under 0.002."""
    known = np.abs(errors[np.isfinite(errors)])
    return max(1.4826 * float(np.median(known)), 0.002) if len(known) else 0.002


def known_mean(values: np.ndarray, axis: int) -> np.ndarray:
    """The mean of the known values, and NaN where there are none."""
    known = np.isfinite(values)
    counts = known.sum(axis=axis)
    return np.where(known, values, 0).sum(axis=axis) / np.where(counts > 0, counts, np.nan)


def lagged(values: np.ndarray, rows: int) -> np.ndarray:
    """Each row's value from `rows` earlier."""
    moved = np.full(values.shape, np.nan)
    moved[rows:] = values[: max(len(values) - rows, 0)]
    return moved


def exponential_mean(values: np.ndarray, days: float, prior_days: float = 1e-9) -> np.ndarray:
    """m[t] = Σ k^i·x[t−i] / (Σ k^i + prior_days), over the known x, with k = 1 − 1/days and i < 6·days.

    `prior_days` draws the mean to 0 while few values are known.
    """
    known = np.isfinite(values)
    kernel = (1 - 1 / days) ** np.arange(min(int(6 * days), len(values)))
    total, weight = (np.convolve(series, kernel)[: len(values)] for series in (np.where(known, values, 0), known))
    return total / (weight + prior_days)


def harmonics(ordinals: np.ndarray, count: int) -> np.ndarray:
    """cos(k·θ) and sin(k·θ) for k = 1 to `count`, in a new last axis, where θ = 2π·day/365.2425."""
    turns = np.exp(2j * np.pi / YEAR_DAYS * ordinals)[..., None].repeat(count, axis=-1).cumprod(axis=-1)
    return turns.view(float)
