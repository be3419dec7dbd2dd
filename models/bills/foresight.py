"""The lowest cost that a month's dispatch could have reached, had its load been known."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..dispatch import Span
from ..dispatch.metered import top_days
from .bill import Bill, stated_cost
from .demand import Demand
from .meter import span_seconds, wall_hours
from .programme import Programme, Storage, Term
from .resources import Battery, Curtailment


@dataclass(frozen=True)
class Target:
    """A demand to lower: with nothing run in the month, and all other days as they were metered."""

    demand: Demand
    price_per_mw: float


def least_cost(bill: Bill, month: Span, targets: Sequence[Target]) -> float:
    """The least Σ price × billed demand + the stated costs of cycles and calls.

    Batteries start the month full, and calls are free of notice and of limits on their number. A call is made whole or
    not at all, so with a curtailment this is a mixed-integer programme. Raises FitFailed.
    """
    unrun = sum(target.price_per_mw * target.demand.billed_mw for target in targets)
    if not targets or not any(resource.mw for resource in bill.resources):
        return unrun
    return unrun + _Foresight(bill, month, targets).change()


class _Foresight:
    """Power is counted in the resources' total MW, from each demand's level with nothing run."""

    def __init__(self, bill: Bill, month: Span, targets: Sequence[Target]) -> None:
        self.unit_mw = sum(resource.mw for resource in bill.resources)
        self.unit_money = self.unit_mw * sum(target.price_per_mw for target in targets)
        self.programme = Programme()
        site, intervals = targets[0].demand.meter.site, [target.demand.intervals for target in targets]
        opens, closes = span_seconds(month, site.timezone)
        edges = [seconds for each in intervals for seconds in (60 * each.minutes, each.starts[0, 0] - opens)]
        self.step = int(np.gcd.reduce(edges))
        self.starts = np.arange(opens, closes, self.step)
        self.hours = wall_hours(self.starts, site.timezone, month.start)

        self.batteries = [self._battery(battery) for battery in bill.batteries]
        curtailments = [each for each in bill.curtailments if each.mw]
        self.sheds = [self.programme.variables(len(self.starts), high=each.mw / self.unit_mw) for each in curtailments]
        self.worth_shaving = np.zeros(len(self.starts), dtype=bool)
        for target in targets:
            demand = target.demand
            price = target.price_per_mw * self.unit_mw / self.unit_money
            billed = self.programme.variables(1, price, low=(demand.floor_mw - demand.billed_mw) / self.unit_mw)
            (self._coincident if demand.supplier else self._own)(demand, billed)
        for curtailment, shed in zip(curtailments, self.sheds, strict=True):
            self._calls(curtailment, shed, bill.longest_run(curtailment), len(month))

    def change(self) -> float:
        """In money; at most zero."""
        self.programme.solve()
        return self.programme.objective * self.unit_money

    def _battery(self, battery: Battery) -> Storage:
        hours = np.full(len(self.starts), self.step / 3600)
        wear = (stated_cost(battery) or 0) / battery.mwh * hours * self.unit_mw / self.unit_money
        return Storage.add(self.programme, battery, battery.mwh, hours, self.unit_mw, wear)

    def _own(self, demand: Demand, billed: np.ndarray) -> None:
        """The mean of the k highest days is the least, over levels τ, of τ + Σ max(day's peak − τ, 0) / k
        (Ogryczak and Tamir, 2003). Intervals that no charging could raise to the lowest possible τ are left out."""
        load = (demand.competing - demand.billed_mw) / self.unit_mw
        top = top_days(load.max(axis=1), demand.charge.periods.top_days)
        lowest = load[top[-1]].max() - 1
        level, excess = self.programme.variables(1, low=lowest), self.programme.variables(len(load))
        days, columns = np.nonzero(load + 1 > lowest)
        starts, near = demand.intervals.starts[days, columns], load[days, columns]
        output = self._output(starts, demand.intervals.minutes, near > lowest)
        self.programme.rows([(level.repeat(len(days)), 1), (excess[days], 1), *output], low=near)
        self.programme.rows([(billed, 1), (level, -1), (excess[None], -1 / len(top))], low=0)

    def _coincident(self, demand: Demand, billed: np.ndarray) -> None:
        starts, minutes = demand.setting_starts, demand.intervals.minutes
        level = demand.billed_mw / self.unit_mw
        net = self.programme.variables(len(starts), low=-level)
        load = demand.meter.load.means(starts, minutes) / self.unit_mw - level
        self.programme.rows([(net, 1), *self._output(starts, minutes, np.ones(len(starts), dtype=bool))], low=load)
        self.programme.rows([(billed, 1), (net[None], -1 / len(starts))], low=0)

    def _output(self, starts: np.ndarray, minutes: int, worth_shaving: np.ndarray) -> list[Term]:
        """The resources' mean output over each interval. It is nil outside the month."""
        steps = (starts[:, None] + np.arange(0, 60 * minutes, self.step) - self.starts[0]) // self.step
        inside = (steps >= 0) & (steps < len(self.starts))
        self.worth_shaving[steps[inside & worth_shaving[:, None]]] = True
        steps, shares = np.where(inside, steps, 0), inside / steps.shape[1]
        terms = [term for battery in self.batteries for term in battery.output(steps, shares)]
        return terms + [(shed[steps], shares) for shed in self.sheds]

    def _calls(self, curtailment: Curtailment, shed: np.ndarray, length: int, days: int) -> None:
        """At most one call a day, from a whole hour, for the longest run: a shorter one would cost the same."""
        firsts = self.hours[:, None] - np.arange(length)
        covers = (firsts // 24 == self.hours[:, None] // 24) & (firsts % 24 <= 24 - length)
        firsts = np.where(covers, firsts, 0)
        useful = np.isin(np.arange(days * 24), firsts[covers & self.worth_shaving[:, None]])
        cost = (stated_cost(curtailment) or 0) / self.unit_money
        calls = self.programme.variables(days * 24, cost, high=useful, whole=True)
        self.programme.rows([(calls.reshape(days, 24), 1)], high=1)
        self.programme.rows([(shed, 1), (calls[firsts], covers * -curtailment.mw / self.unit_mw)], high=0)
