"""How load answers to weather and the calendar, up to a level that drifts. For each span of the day:

    log load = level + kinds of day·a + harmonics of the year·b + weather terms·c + residual

It is fitted to the weather that came true, so it serves every lead and needs no archive of forecasts.
"""

import numpy as np

from ...gaps import or_else
from ..stored import Array, Stored, rounded
from .calendar import WEEKDAYS, Calendar
from .conditions import Conditions
from .lookback import WHOLE_DAY, Lookback
from .numerics import Term, huber_weights, known_mean, ridge
from .weather import ELEMENTS, EXTREMES, HIGH, LOW, MILD_C, OPTIONAL, mean_c

KNOT_LEVELS = np.array([0.03, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.97])
"""The quantiles of the zone's temperatures at which the response may bend."""
NEIGHBOUR_KNOTS = np.isin(KNOT_LEVELS, [0.2, 0.5, 0.7])
"""Those at which the response to neighbouring days may bend."""
FURTHEST_C = 12.0
"""How far past the weather seen in training the response is extended."""
UNIT_C = 10.0
"""Temperatures enter the regression in this unit, which the ridge penalties assume."""
LEVEL_DAYS = 28
AUTOCORRELATION = 0.5


class Basis(Stored):
    """What fixes the weather terms of a zone."""

    knots_c: Array
    """For the high, the low and the mean."""
    coldest_c: Array
    """With `warmest_c`, the range of the highs and of the lows in training."""
    warmest_c: Array
    last_day: int
    """The ordinal of the last day of training."""
    elements: list[str]

    def terms(self, calendar: Calendar, days: np.ndarray, conditions: Conditions) -> dict[str, Term]:
        """The terms that depend on the weather. Each has its columns in the first axis and the cases, flattened, in
        the second, because NumPy is slow over a short last axis.

        cooling = max(mean − MILD_C, 0), heating = max(MILD_C − mean, 0), and a hinge is max(temperature − knot, 0).
        """
        shape = conditions.next_low.shape
        day, day_before, (next_low,), (build_up,) = (
            np.divide(values.reshape(conditions.next_low.size, -1).T, UNIT_C, order="C") for values in conditions
        )
        least, most = (self.coldest_c[:, None] - FURTHEST_C) / UNIT_C, (self.warmest_c[:, None] + FURTHEST_C) / UNIT_C
        high, low = np.minimum(np.maximum(day[EXTREMES], least), most)
        high_before, low_before = np.minimum(np.maximum(day_before, least), most)
        high_knots, low_knots, mean_knots = self.knots_c / UNIT_C
        mean = (high + low) / 2
        above_mild = mean - MILD_C / UNIT_C
        cooling, heating = np.maximum(above_mild, 0), np.maximum(-above_mild, 0)

        days = np.broadcast_to(days, shape).ravel()
        season, day_off = calendar.annual_and_semiannual.T.take(days, axis=1), calendar.day_off[days]
        # Sensitivity changes as air conditioners and heat pumps spread. It is held at its last value, never projected.
        trend = np.minimum(calendar.ordinals[days] - self.last_day, 0) / 1000
        swing, warming = high - low - 1, mean - (high_before + low_before) / 2
        modifiers = np.vstack([season, day_off, trend, swing, warming])
        terms = {
            "high": Term(_hinges(high, high_knots), 0.15),
            "low": Term(_hinges(low, low_knots), 0.15),
            "mean": Term(_hinges(mean, mean_knots), 0.15),
            "high of the day before": Term(_hinges(high_before, high_knots[NEIGHBOUR_KNOTS]), 0.15),
            "low of the day before": Term(_hinges(low_before, low_knots[NEIGHBOUR_KNOTS]), 0.15),
            "next low": Term(_hinges(next_low, low_knots[NEIGHBOUR_KNOTS]), 0.15),
            "build-up": Term(_hinges(build_up, mean_knots[NEIGHBOUR_KNOTS]), 0.15),
            "cooling by season, day off, trend, swing and warming": Term(cooling * modifiers, 1.0),
            "heating by the same": Term(heating * modifiers, 1.0),
            "size of the swing and of the warming": Term(np.abs([swing, warming]), 1.0),
            "day off by season and trend": Term(day_off * np.vstack([calendar.annual[days].T, trend]), 1.0),
        }
        if self.elements:
            departures = day[OPTIONAL]
            sunshine = departures[[ELEMENTS[name].quantity == "sunshine" for name in self.elements]]
            terms["departures"] = Term(departures, 1.0)
            terms["departures by warmth"] = Term(departures * np.tanh(2.5 * above_mild), 1.0)
            terms["departures by cooling"] = Term(departures * cooling, 1.0)
            terms["sunshine by trend, as rooftop solar grows"] = Term(sunshine * trend, 0.15)
        return terms

    def beyond_c(self, weather: np.ndarray) -> np.ndarray:
        """°C by which each day's extremes pass those seen in training: above them positive, below them negative."""
        beyond = weather[..., EXTREMES] - np.clip(weather[..., EXTREMES], self.coldest_c, self.warmest_c)
        high, low = beyond[..., HIGH], beyond[..., LOW]
        return np.where(np.abs(high) >= np.abs(low), high, low)


class Response(Stored):
    """The coefficients have a column for each span of the day."""

    basis: Basis
    kinds: Array
    seasons: Array
    weather: Array
    optimism: float
    """Errors on new days over those on the fitted days: 1 / (1 − mean leverage) (Craven and Wahba, 1979)."""

    @classmethod
    def fit(
        cls,
        lookback: Lookback,
        calendar: Calendar,
        actual: Conditions,
        days: np.ndarray,
        weights: np.ndarray,
        elements: list[str],
    ) -> "Response":
        """The response on the lookback's `days`, each of which has a peak."""
        conditions = Conditions(*(values[days] for values in actual))
        extremes = conditions.day[:, EXTREMES]
        basis = Basis(
            knots_c=rounded(np.quantile(np.column_stack([extremes, mean_c(extremes)]), KNOT_LEVELS, axis=0).T),
            coldest_c=rounded(extremes.min(axis=0)),
            warmest_c=rounded(extremes.max(axis=0)),
            last_day=int(calendar.ordinals[days[-1]]),
            elements=elements,
        )
        terms = basis.terms(calendar, days, conditions).values()
        x = np.hstack([calendar.kinds[days], calendar.seasons[days], *(term.values.T for term in terms)])
        season_penalty = np.ones(calendar.seasons.shape[1])
        penalty = np.concatenate([calendar.penalty, season_penalty, *([t.penalty] * len(t.values) for t in terms)])

        # A span that is missing on a usable day is taken to lie at its usual distance from the peak.
        load = lookback.load[days]
        peak = load[:, [WHOLE_DAY]]
        x, y = _prewhitened(x), _prewhitened(or_else(load, peak + or_else(known_mean(load - peak, axis=0))))
        weights = huber_weights(x, y[:, WHOLE_DAY], weights[days[2:]], penalty)
        coefficients = rounded(ridge(x, y, weights, penalty))
        kinds, seasons, weather = np.split(coefficients, np.cumsum([len(calendar.penalty), len(season_penalty)]))
        optimism = 1 / (1 - _mean_leverage(x, weights, penalty))
        return cls(basis=basis, kinds=kinds, seasons=seasons, weather=weather, optimism=optimism)

    def log_load(self, calendar: Calendar, days: np.ndarray, conditions: Conditions) -> np.ndarray:
        """The log load less its level on the calendar's `days`, with the spans in a new last axis."""
        terms = np.concatenate([term.values for term in self.basis.terms(calendar, days, conditions).values()])
        of_weather = (terms.T @ self.weather).reshape(*conditions.next_low.shape, -1)
        return calendar.kinds[days] @ self.kinds + calendar.seasons[days] @ self.seasons + of_weather

    def calendar_effect(self, calendar: Calendar, days: np.ndarray) -> np.ndarray:
        """Each day's effect on the log peak, against the mean day of the week's."""
        return calendar.kinds[days] @ self.kinds[:, WHOLE_DAY] - self.kinds[WEEKDAYS, WHOLE_DAY].mean()


def _hinges(temperature: np.ndarray, knots: np.ndarray) -> np.ndarray:
    """max(temperature − knot, 0) for each knot, and for one below any temperature, which gives a straight line."""
    hinges = temperature - np.concatenate([[-100 / UNIT_C], knots])[:, None]
    return np.maximum(hinges, 0, out=hinges)


def _prewhitened(values: np.ndarray) -> np.ndarray:
    """d[t] − AUTOCORRELATION·d[t−1], where d[t] is row t less the mean of the `LEVEL_DAYS` rows before it.

    That takes out growth, steps and slow drift, which would otherwise be put down to the season's weather
    (after Cochrane and Orcutt, 1949). The first two rows are lost.
    """
    totals = np.cumsum(values[:-1], axis=0)
    totals[LEVEL_DAYS:] = totals[LEVEL_DAYS:] - totals[:-LEVEL_DAYS]
    departures = values[1:] - totals / np.minimum(np.arange(1, len(values)), LEVEL_DAYS)[:, None]
    return departures[1:] - AUTOCORRELATION * departures[:-1]


def _mean_leverage(x: np.ndarray, weights: np.ndarray, penalty: np.ndarray) -> float:
    """trace((XᵀWX + diag(penalty))⁻¹ XᵀW²X) / Σw."""
    once, twice = x.T * np.sqrt(weights), x.T * weights
    return float(np.trace(np.linalg.solve(once @ once.T + np.diag(penalty), twice @ twice.T)) / weights.sum())
