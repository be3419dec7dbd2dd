"""Limits on calls. A call is made only if it is worth more than the later one that it would rule out."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from itertools import count

import numpy as np

from ..forecast import MAX_LEAD
from .periods import DAY, Periods
from .settings import DispatchSettings
from .simulation import Simulation, later_chances

FORESIGHT = 0.7
"""Simulated paths pick their best later days with hindsight. Real issues collect about this share of that."""


@dataclass(frozen=True)
class Limit:
    """The limit that weighs most on tomorrow."""

    name: str
    """As it reads after "the limit of"."""
    price: float
    """The probability, over and above the threshold, that a call gives up later. Infinite once the limit is reached."""


def tightest_limit(simulation: Simulation, settings: DispatchSettings, calls: Collection[date]) -> Limit | None:
    """None if no limit is set. Tomorrow must be in season. Calls that are already firm for later days count too."""
    periods, today, tomorrow = simulation.periods, simulation.past.issue.day, simulation.past.issue.tomorrow
    if name := reached_limit(periods, settings, tomorrow, calls):
        return Limit(name, np.inf)
    budgets, longest = _budgets(periods, settings, tomorrow, calls), settings.max_consecutive_days
    if not budgets and longest is None:
        return None

    reach = max([MAX_LEAD, *((end - today).days for _, _, end in budgets)])
    gains = np.maximum(later_chances(simulation, reach) - settings.break_even, 0)
    limits = [Limit(name, _last_call_price(gains[: (end - tomorrow).days], left)) for name, left, end in budgets]
    if longest is not None:
        price = _run_price(gains[: MAX_LEAD - 1], _called_around(tomorrow, calls), longest)
        limits.append(Limit(_in_a_row(longest), price))
    return max(limits, key=lambda limit: limit.price)


def reached_limit(periods: Periods, settings: DispatchSettings, day: date, calls: Collection[date]) -> str | None:
    """The name of a limit that rules out a call on `day`, given the other days that are called."""
    for name, left, _ in _budgets(periods, settings, day, calls):
        if left <= 0:
            return name
    longest = settings.max_consecutive_days
    return _in_a_row(longest) if longest is not None and _called_around(day, calls) >= longest else None


def _budgets(
    periods: Periods, settings: DispatchSettings, day: date, calls: Collection[date]
) -> list[tuple[str, int, date]]:
    """For each limit on the number of calls: its name, the calls that the other days leave, and its last day."""
    month = "a month" if periods.start_day == 1 else "a billing cycle"
    return [
        (f"{_counted(most, 'call')} {per}", most - sum(other in span for other in set(calls) - {day}), span.end)
        for most, per, span in (
            (settings.max_calls_per_month, month, periods.cycle(day)),
            (settings.max_calls_per_season, "a season", periods.season(day)),
        )
        if most is not None
    ]


def _called_around(day: date, calls: Collection[date]) -> int:
    """The called days in the unbroken runs just before a day and just after it."""
    return sum(next(n for n in count() if day + (n + 1) * step not in calls) for step in (-DAY, DAY))


def _in_a_row(longest: int) -> str:
    return f"{_counted(longest, 'day')} in a row"


def _last_call_price(gains: np.ndarray, left: int) -> float:
    """With one call fewer, each path loses the least of its `left` best days."""
    return FORESIGHT * float(np.sort(gains, axis=0)[-left].mean()) if left <= len(gains) else 0.0


def _run_price(gains: np.ndarray, run: int, longest: int) -> float:
    """What the next days lose if tomorrow lengthens a run of calls, by dynamic programming over the run's length."""
    worth = np.zeros((longest + 1, gains.shape[1]))
    for gain in gains[::-1]:
        worth = np.vstack([np.maximum(worth[0], gain + worth[1:]), worth[0]])
    return FORESIGHT * float((worth[0] - worth[run + 1]).mean())


def _counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
