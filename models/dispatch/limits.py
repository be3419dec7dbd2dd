"""Limits on calls. A call is made only if it is worth more than the later one that it would rule out."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

import numpy as np

from ..forecast import MAX_LEAD
from .periods import DAY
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
    month = "a month" if periods.start_day == 1 else "a billing cycle"
    budgets = [
        (f"{_counted(most, 'call')} {per}", most - sum(day in span for day in set(calls) - {tomorrow}), span.end)
        for most, per, span in (
            (settings.max_calls_per_month, month, periods.cycle(tomorrow)),
            (settings.max_calls_per_season, "a season", periods.season(tomorrow)),
        )
        if most is not None
    ]
    for name, left, _ in budgets:
        if left <= 0:
            return Limit(name, np.inf)
    longest = settings.max_consecutive_days
    if not budgets and longest is None:
        return None

    reach = max([MAX_LEAD, *((end - today).days for _, _, end in budgets)])
    gains = np.maximum(later_chances(simulation, reach) - settings.break_even, 0)
    limits = [Limit(name, _last_call_price(gains[: (end - tomorrow).days], left)) for name, left, end in budgets]
    if longest is not None:
        run = next((back for back in range(longest) if today - back * DAY not in calls), longest)
        run += next((ahead for ahead in range(longest) if tomorrow + (ahead + 1) * DAY not in calls), longest)
        limits.append(Limit(f"{_counted(longest, 'day')} in a row", _run_price(gains[: MAX_LEAD - 1], run, longest)))
    return max(limits, key=lambda limit: limit.price)


def _last_call_price(gains: np.ndarray, left: int) -> float:
    """With one call fewer, each path loses the least of its `left` best days."""
    return FORESIGHT * float(np.sort(gains, axis=0)[-left].mean()) if left <= len(gains) else 0.0


def _run_price(gains: np.ndarray, run: int, longest: int) -> float:
    """What the next days lose if tomorrow lengthens a run of calls, by dynamic programming over the run's length."""
    if run >= longest:
        return np.inf
    worth = np.zeros((longest + 1, gains.shape[1]))
    for gain in gains[::-1]:
        worth = np.vstack([np.maximum(worth[0], gain + worth[1:]), worth[0]])
    return FORESIGHT * float((worth[0] - worth[run + 1]).mean())


def _counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
