"""The regressors of an hour's load."""

from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from .arrays import HOURS, HOURS_APART, seasons
from .weather import MILD_C, Weather

MEMORY_HOURS = {"hours": 3, "day": 16, "days": 60, "weeks": 300}
"""Air warms a building in hours and its walls in days, and people take weeks to get used to a season."""
ELEMENT_MEMORY_HOURS = {"moisture": (2, 18), "wind": (2,), "cloud": (2,), "sunshine": (1, 5)}
TREND_DAYS = 90
"""Trends, such as that of rooftop solar, are projected this far past the last day of training, and then held."""


class Group(NamedTuple):
    terms: list[np.ndarray] | np.ndarray
    penalty: float | np.ndarray
    """In the ridge regression."""


@dataclass(frozen=True)
class Conditions:
    """All that the response knows of some days. Days run along the last axis, since NumPy is slow over a short one."""

    kinds: np.ndarray
    kind_penalty: np.ndarray
    off: np.ndarray
    year: np.ndarray
    """The first four annual harmonics."""
    other_clock: np.ndarray
    """Whether the clocks differ from those on the last day of training."""
    age: np.ndarray
    """Thousands of days since the last day of training."""
    sun_height: np.ndarray
    felt: dict[tuple[str, int], np.ndarray]
    """By variable and memory in hours, its fading mean up to each hour. Temperature is in tens of °C from `MILD_C`."""

    def of_days(self, days: np.ndarray) -> "Conditions":
        taken = {name: getattr(self, name).take(days, axis=-1) for name in _BY_DAY}
        return replace(self, **taken, felt={key: means.take(days, axis=-1) for key, means in self.felt.items()})

    def changed(self, temp_c: np.ndarray, departures: dict[str, np.ndarray] | None = None) -> "Conditions":
        """The same days with these amounts, shaped (days, 24), added to each one's own weather but not to its past."""
        changes = {"temp": temp_c / 10, **(departures or {})}
        felt = dict(self.felt)
        for name, hours in felt:
            if name in changes:
                felt[name, hours] = felt[name, hours] + _within_day(hours) @ changes[name].T.astype(np.float32)
        return replace(self, felt=felt)


_BY_DAY = ("kinds", "off", "year", "other_clock", "age", "sun_height")


@dataclass(frozen=True)
class Terms:
    daily: np.ndarray
    """Shaped (terms, days)."""
    hourly: np.ndarray
    """Shaped (terms, 24, days)."""
    penalty: np.ndarray
    """Of each daily term, then of each hourly one."""


def felt(weather: Weather) -> dict[tuple[str, int], np.ndarray]:
    """`Conditions.felt` for a run of days."""
    series = {"temp": (weather.temp_c - MILD_C) / 10, **weather.departures}
    memories = {"temp": (1, *MEMORY_HOURS.values()), **ELEMENT_MEMORY_HOURS}
    keys = tuple((name, hours) for name in series for hours in memories[name])
    values = np.array([series[name].T for name, _ in keys], dtype=np.float32)
    return dict(zip(keys, _fading_means(values, tuple(hours for _, hours in keys)), strict=True))


def calendar(ordinals: np.ndarray, last_day: int) -> tuple[np.ndarray, np.ndarray]:
    """`Conditions.year` and `Conditions.age`."""
    age = np.minimum(ordinals - last_day, TREND_DAYS) / 1000
    return seasons(ordinals, 4).T.astype(np.float32), age.astype(np.float32)


def terms(conditions: Conditions, knots_c: np.ndarray) -> Terms:
    """`knots_c` are seven rising temperatures, at which the response may bend."""
    knots = ((knots_c - MILD_C) / 10).astype(np.float32)
    daily, hourly = _daily(conditions, knots), _temperature(conditions, knots) + _elements(conditions)
    return Terms(
        np.concatenate([group.terms for group in daily], dtype=np.float32),
        np.array([term for group in hourly for term in group.terms], dtype=np.float32),
        np.concatenate([np.full(len(group.terms), group.penalty) for group in daily + hourly]),
    )


def _daily(conditions: Conditions, knots: np.ndarray) -> list[Group]:
    """Terms that all of a day's hours share, each with coefficients of its own."""
    year, off, clock = conditions.year, conditions.off, conditions.other_clock
    temp = conditions.felt["temp", 1]
    high, low, mean = temp.max(axis=0), temp.min(axis=0), temp.mean(axis=0)
    groups = [
        Group(conditions.kinds, conditions.kind_penalty),
        Group(year, 1.0),
        Group([clock, clock * off], 0.5),
        Group(clock * year[:2], 1.0),
        Group(off * np.vstack([year[:4], conditions.age]), 1.0),
        Group(_hinges(high, knots[[2, 4, 5]]) + _hinges(low, knots[[1, 2, 4]]) + _hinges(mean, knots[[1, 3, 5]]), 0.15),
        Group(_hinges(temp[0], knots[[1, 3, 5]]) + _hinges(temp[-1], knots[[1, 3, 5]]), 0.15),
    ]
    for name, (hours, *_) in ELEMENT_MEMORY_HOURS.items():
        if (name, hours) in conditions.felt:
            all_day = conditions.felt[name, hours].mean(axis=0)
            groups.append(Group([all_day, all_day * np.tanh(2 * mean)], 2.0))
    return groups


def _temperature(conditions: Conditions, knots: np.ndarray) -> list[Group]:
    now = conditions.felt["temp", 1]
    hours, day, days, weeks = (conditions.felt["temp", memory] for memory in MEMORY_HOURS.values())
    cooling, heating, warm = _modes(conditions)
    # A temperature is read at the hour's start, and the load is the hour's mean.
    rising = np.diff(now, axis=0, append=now[-1:])
    bends = _hinges(now, knots[[1, 3, 5]]) + _hinges(hours, knots) + _hinges(day, knots[1:6])
    context = [*conditions.year[:4], conditions.off, conditions.age, day - days, weeks]
    return [
        Group([*bends, *_hinges(days, knots[[2, 4]]), rising, rising * warm], 0.15),
        Group([mode * other for mode in (cooling, heating) for other in context], 1.0),
        Group([(now - day) * warm, (day - days) * warm, weeks], 1.0),
    ]


def _elements(conditions: Conditions) -> list[Group]:
    cooling, heating, warm = _modes(conditions)
    sun = conditions.sun_height
    groups = [Group([sun, np.minimum(6 * sun, 1)], 0.3)]  # the second follows dawn and dusk
    for name, (short, *longer) in ELEMENT_MEMORY_HOURS.items():
        if (name, short) not in conditions.felt:
            continue
        now = conditions.felt[name, short]
        found = [now, now * cooling, now * heating]
        for hours in longer:
            found += [conditions.felt[name, hours], conditions.felt[name, hours] * warm]
        if name == "sunshine":
            # Rooftop solar faces the sun better in one season, lies east and west of the sensor, and grows.
            found += [*(now * conditions.year[:2, None]), *(np.roll(now, by, 0) for by in (-1, 1))]
            groups.append(Group([now * conditions.age, sun * conditions.age], 0.1))
        groups.append(Group(found, 2.0))
    return groups


def _modes(conditions: Conditions) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """How far it is above a mild day, how far below, and a switch from −1 in the cold to 1 in the heat."""
    temp = conditions.felt["temp", MEMORY_HOURS["hours"]]
    return np.maximum(temp, 0), np.maximum(-temp, 0), np.tanh(2 * temp)


def _hinges(values: np.ndarray, knots: np.ndarray) -> list[np.ndarray]:
    """The terms of a line that may bend at each knot."""
    return [values, *(np.maximum(values - knot, 0) for knot in knots)]


def _fading_means(values: np.ndarray, memories: tuple[int, ...]) -> np.ndarray:
    """mean[t] = mean[t − 1] + (values[t] − mean[t − 1]) / memory, for series shaped (memories, 24, days)."""
    weights, since_midnight, days_back = _fading_weights(memories)
    within = weights @ values
    ends = np.column_stack([values[..., :7].mean(axis=(1, 2)), within[:, -1, :-1]])
    at_midnight = np.array([np.convolve(*pair)[: ends.shape[1]] for pair in zip(ends, days_back, strict=True)])
    return within + since_midnight * at_midnight[:, None]


@cache
def _fading_weights(memories: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray, list[np.ndarray]]:
    """For each memory: `_within_day`, what is left at each hour of midnight's mean, and of each earlier midnight's."""
    kept = 1 - 1 / np.array(memories, dtype=np.float32)
    days_back = [
        share ** (24 * np.arange(1 + hours // 4, dtype=np.float32)) for share, hours in zip(kept, memories, strict=True)
    ]
    since_midnight = kept[:, None, None] ** (HOURS[:, None] + 1).astype(np.float32)
    return np.array([_within_day(hours) for hours in memories]), since_midnight, days_back


@cache
def _within_day(hours: int) -> np.ndarray:
    """The weight of each of a day's hours in the fading mean at each later one."""
    return np.tril((1 - 1 / hours) ** HOURS_APART / hours).astype(np.float32)
