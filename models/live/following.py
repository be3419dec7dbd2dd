"""What a day's call should now be.

With a notice, each interval is settled that long before it starts. A call turns firm with its whole window, and can
then only be cut short, once. Without one, a firm call is never cut short or withdrawn, but one may be added, and a
window that has not opened may move. Either way a day has one run, and stale or suspect load changes no plan.
"""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property

import numpy as np

from .call import Call, Override, State
from .day import DayState
from .outlook import Outlook, update
from .overrides import obey
from .readings import Readings
from .timing import Costs, window_chances, worth_going_on, worth_starting

WATCH_ABOVE, WATCH_BELOW = 2.0, 0.1
"""The day begins a watch at this multiple of a call's cost, and withdraws one at this. It never begins a second."""
MOVE_SHARE = 0.2
"""The share of the day's remaining chance by which another window must be better to replace one that was announced."""
MOST_MOVES = 2
ADVANCE = timedelta(hours=2)
"""Without a notice, a window is moved, or a likely call added, this long ahead at most."""
LIKELY = 0.2
"""Without a notice, a call whose chance is this far above its cost is added in advance. Others wait until they open."""

_DONE = {"force": "forced", "hold": "held", "extend": "extended", "stop": "stopped"}

Change = tuple[Call, str]
"""A call, and why it is so."""


@dataclass(frozen=True)
class Step:
    outlook: Outlook
    call: Call | None
    reason: str
    """Why the plan or the operator has changed the call. Empty if neither has, though the clock may have."""
    by_operator: bool
    next_decision: datetime | None
    """When the next interval has to be settled, even if no reading comes. None once all have been."""


def step(state: DayState, readings: Readings, call: Call | None, override: Override | None, now: datetime) -> Step:
    """Take in the readings and follow them. The daemon and the backtest both make their calls through this."""
    return follow(update(state, readings, now), call, override, now)


def follow(outlook: Outlook, call: Call | None, override: Override | None, now: datetime) -> Step:
    """`call` is the day's newest, and `override` the operator's latest order about the day."""
    call, obeying = call and call.at(now), obey(call, override, now)
    order = override if override is not None and now < override.expires_at else None
    held_until = order.expires_at if order and order.kind in ("hold", "stop") else None
    plan = _Plan(outlook, now.replace(second=0, microsecond=0), held_until)
    if order and obeying != call:
        return Step(outlook, obeying, f"The operator {_DONE[order.kind]} the call.", True, plan.next_decision)
    forced = order is not None and held_until is None and call is not None and call.is_firm
    change = None if forced else plan.change(call)
    call, reason = (change[0].at(now), change[1]) if change else (call, "")
    return Step(outlook, call, reason, False, plan.next_decision)


class _Plan:
    """The choices that are open at one minute."""

    def __init__(self, outlook: Outlook, now: datetime, held_until: datetime | None) -> None:
        self.outlook, self.now = outlook, now
        self.intervals = intervals = outlook.state.intervals
        self.notice_minutes = outlook.state.settings.notice_minutes
        self.soonest = now + timedelta(minutes=self.notice_minutes or 0)
        # An interval that was not settled on time still can be, until half of it would be lost.
        earliest = self.soonest.timestamp() - intervals.seconds / 2
        self.first = int(intervals.starts.searchsorted(earliest, side="right"))
        if held_until is not None:
            self.first = max(self.first, int(intervals.starts.searchsorted(held_until.timestamp())))
        self.any_left = self.first < len(intervals.starts)
        self.due = self.any_left and self._start_of(self.first) <= self.soonest

    @property
    def next_decision(self) -> datetime | None:
        following = int(self.intervals.starts.searchsorted(self.soonest.timestamp(), side="right"))
        if following == len(self.intervals.starts):
            return None
        return self._start_of(following) - (self.soonest - self.now)

    @cached_property
    def costs(self) -> Costs:
        return Costs.of(self.outlook.state)

    def change(self, call: Call | None) -> Change | None:
        if call is not None and call.state == "ended":
            return None
        if self.outlook.trouble:
            return self._as_planned(call)
        if call is not None and call.state != "withdrawn" and not self.outlook.state.sound:
            # A doubtful input may bring a call on, but never withdraws one or cuts it short.
            return (None if call.is_firm else self._start()) or self._as_planned(call)
        if call is not None and call.is_firm:
            return self._move(call) if self.notice_minutes is None else self._stop(call)
        return (self._add() if self.notice_minutes is None else self._start()) or self._watch(call)

    def _as_planned(self, call: Call | None) -> Change | None:
        if call is None or call.state != "watch" or not call.starts_at <= self.soonest < call.ends_at:
            return None
        if np.isinf(self.costs.start):
            return None
        cause = f"The load is {self.outlook.trouble}" if self.outlook.trouble else "An input is in doubt"
        return Call("called", self.soonest, call.ends_at), f"{cause}, so the last plan stands."

    def _start(self) -> Change | None:
        if self.due and worth_starting(self.outlook, self.costs, self.first):
            return self._window("called", self.first)
        return None

    def _stop(self, call: Call) -> Change | None:
        # A reading that is late might have shown the peak coming.
        if not self.due or self.outlook.overdue_seconds >= 0:
            return None
        begins = self._start_of(self.first)
        if begins <= call.starts_at or self.soonest >= call.ends_at:
            return None
        left = -((begins - call.ends_at) // timedelta(seconds=self.intervals.seconds))
        if worth_going_on(self.outlook, self.costs, self.first, left):
            return None
        chance = self.outlook.chances[self.first :][:left].sum()
        return call._replace(ends_at=self.soonest), f"The rest of the window has {self._chance_text(chance)}."

    def _add(self) -> Change | None:
        if not self.any_left:
            return None
        margin, begins = self._held[self._best] - self.costs.whole, self._start_of(self._best)
        if margin > 0 and begins <= self.now + (ADVANCE if margin >= LIKELY else timedelta(0)):
            return self._window("called", self._best)
        return None

    def _move(self, call: Call) -> Change | None:
        if call.state != "called" or call.moves >= MOST_MOVES or not self.any_left:
            return None
        if min(call.starts_at, self._start_of(self._best)) > self.now + ADVANCE or not self._beaten(call):
            return None
        moved, reason = self._window("called", self._best)
        return moved._replace(moves=call.moves + 1), reason

    def _watch(self, call: Call | None) -> Change | None:
        if call is not None and call.state == "withdrawn":
            return None
        if call is None and self.notice_minutes is None:
            return None
        chance = self.outlook.chances[self.first :].sum()
        waiting = self.first + self.due
        if call is None:
            wanted = chance > WATCH_ABOVE * self.costs.whole and waiting < len(self._held)
            return self._window("watch", self._best_from(waiting)) if wanted else None
        if np.isinf(self.costs.start) and (limit := self.outlook.state.limit):
            return call._replace(state="withdrawn"), f"The limit of {limit.name} has been reached."
        if waiting >= len(self._held) or chance <= WATCH_BELOW * self.costs.whole:
            return call._replace(state="withdrawn"), f"The rest of the day has {self._chance_text(chance)}."
        if call.starts_at < self._start_of(waiting) or self._beaten(call):
            moved = self._window("watch", self._best_from(waiting))
            return None if moved[0] == call else moved
        return None

    @cached_property
    def _held(self) -> np.ndarray:
        """`window_chances`. No window opens in an hour that does not count.

        Without a notice it opens on the hour or at once, since equipment that knows only whole hours would start early.
        """
        may_open, starts = self.outlook.state.counted, self.intervals.starts
        if self.notice_minutes is None:
            may_open = may_open & (((starts - starts[0]) % 3600 == 0) | (starts <= self.now.timestamp()))
        return np.where(may_open, window_chances(self.outlook, self.costs), -1)

    @cached_property
    def _best(self) -> int:
        return self._best_from(self.first)

    def _best_from(self, first: int) -> int:
        """The start of the best window. Of those that hold much the same chance, that with most expected load."""
        held = self._held[first:]
        load = np.append(self.outlook.q50[first:], np.full(self.costs.longest - 1, self.outlook.q50.min()))
        energy = np.convolve(load, np.ones(self.costs.longest), "valid")
        return first + int(np.where(held >= held.max() - 0.01 * abs(held.max()), energy, -np.inf).argmax())

    def _beaten(self, call: Call) -> bool:
        """Whether the best window is enough better than the call's own to replace it."""
        chances, intervals = self.outlook.chances, self.intervals
        own = chances[(intervals.ends > call.starts_at.timestamp()) & (intervals.starts < call.ends_at.timestamp())]
        margin = max(MOVE_SHARE * chances[self.first :].sum(), self.outlook.state.settings.break_even / 2)
        return bool(self._held[self._best] - own.sum() > margin)

    def _window(self, state: State, first: int) -> Change:
        """A whole window from interval `first`, less any hours at its end that do not count."""
        counted = np.flatnonzero(self.outlook.state.counted[first:][: self.costs.longest])
        ends_at = datetime.fromtimestamp(int(self.intervals.ends[first + counted.max(initial=0)]), UTC)
        call = Call(state, max(self._start_of(first), self.soonest), ends_at)
        return call, f"The window has {self._chance_text(self._held[first])}."

    def _start_of(self, interval: int) -> datetime:
        return datetime.fromtimestamp(int(self.intervals.starts[interval]), UTC)

    def _chance_text(self, chance: float) -> str:
        return f"a {max(chance, 0):.1%} chance of {self.outlook.state.settings.tariff.periods.name}"
