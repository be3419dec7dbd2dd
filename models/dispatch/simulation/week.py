"""The forecast days as a Gaussian copula: each keeps its own quantiles, and their errors move together."""

import numpy as np
from scipy.special import ndtr, ndtri

from ...draws import Stream, normals
from ...forecast import LEVELS, MAX_LEAD, PeakForecast

_KNOTS = ("q10", "q50", "q90", "q99")
_SCORES = np.array([-40, *ndtri([LEVELS[name] for name in _KNOTS]), 40])
_LEAST_MW = 1e-9


class Week:
    """Log peaks by lead. Lead 0 is there only while today's peak is unknown."""

    def __init__(self, forecast: PeakForecast) -> None:
        self.days = {day.lead: day for day in (forecast.today, *forecast.days) if day is not None}
        leads = list(self.days)
        knots = np.log(np.maximum([[day.quantiles[name] for name in _KNOTS] for day in self.days.values()], _LEAST_MW))
        knots += 1e-7 * np.arange(len(_KNOTS))  # Equal quantiles would leave the map without an inverse.
        slopes = np.diff(knots) / np.diff(_SCORES[1:-1])
        low = knots[:, 0] + slopes[:, 0] * (_SCORES[0] - _SCORES[1])
        high = knots[:, -1] + slopes[:, -1] * (_SCORES[-1] - _SCORES[-2])
        self._knots = dict(zip(leads, np.column_stack([low, knots, high]), strict=True))

        correlation = _positive_definite(forecast.correlation[np.ix_(leads, leads)])
        scores = np.linalg.cholesky(correlation) @ normals(Stream.ERRORS, MAX_LEAD + 1)[leads]
        precision = np.linalg.inv(correlation)
        variances = 1 / np.diag(precision)
        self._conditional = dict(
            zip(
                leads, zip(scores - variances[:, None] * (precision @ scores), variances**0.5, strict=True), strict=True
            )
        )
        self.peaks = {lead: np.interp(row, _SCORES, self._knots[lead]) for lead, row in zip(leads, scores, strict=True)}

    def median(self, lead: int) -> float:
        return float(self._knots[lead][2])

    def chance_above(self, lead: int, to_beat: np.ndarray) -> float:
        """The chance that a day exceeds each path's peak to beat.

        The day is integrated out given the path's other days, so the answer is smooth even where few paths would win.
        """
        return float(ndtr(-self._margins(lead, to_beat)).mean())

    def peak_if_above(self, lead: int, to_beat: np.ndarray) -> float:
        """The day's typical peak on the paths where it does, from the mean of a truncated normal. At most its q99."""
        mean, sd = self._conditional[lead]
        margins = np.minimum(self._margins(lead, to_beat), 8)
        chances = ndtr(-margins)
        score = (mean * chances + sd * np.exp(-(margins**2) / 2) / np.sqrt(2 * np.pi)).sum() / chances.sum()
        return float(np.interp(min(score, _SCORES[-2]), _SCORES, self._knots[lead]))

    def _margins(self, lead: int, to_beat: np.ndarray) -> np.ndarray:
        mean, sd = self._conditional[lead]
        return (np.interp(to_beat, self._knots[lead], _SCORES) - mean) / sd


def _positive_definite(correlation: np.ndarray) -> np.ndarray:
    """Correlations that were estimated in pairs, or rounded for storage, need not be consistent."""
    lift = max(0.0, 0.02 - float(np.linalg.eigvalsh(correlation)[0]))
    return (correlation + lift * np.eye(len(correlation))) / (1 + lift)
