"""Replay a zone's plans through the driver that the daemon calls, and state what they would have saved."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from itertools import islice

import numpy as np

from ..bills import Bill, Meter, Quarters, Statement, statement
from ..bills.meter import span_seconds
from ..dispatch import Span
from ..dispatch.simulation import Simulation
from ..errors import ModelError
from ..history import History, Issue
from ..live import Outlook
from ..load import QUARTER_SECONDS
from ..past import Past, Timeline
from ..plans import Latest, Plan, Planner, outputs
from .coverage import DAY, load_span
from .hours import ReplayedDay, hourly_columns
from .replay import Issuer
from .same_day import SameDay


@dataclass(frozen=True)
class Supplier:
    """A zone whose peak picks the interval of a charge."""

    history: History
    issuer: Issuer
    same_day: SameDay | None = None


class PlanReplay:
    """A `Follower` that adds battery_mw and, if the plan makes the calls, replaces called.

    Each resource does as it is told. With `same_day`, an earlier follower, the plan is made again at each of its
    updates that falls on the hour or on a curtailment's notice before it.
    """

    def __init__(
        self,
        bill: Bill,
        history: History,
        suppliers: Mapping[str, Supplier] | None = None,
        same_day: SameDay | None = None,
    ) -> None:
        self.bill, self._suppliers, self._same_day = bill, dict(suppliers or {}), same_day
        self._zones: dict[str | None, _Zone] = {None: _Zone(history, bill.days_needed, restored=True)}
        self._zones |= {name: _Zone(each.history, bill.days_needed) for name, each in self._suppliers.items()}
        self._timelines: dict[str | None, Timeline] = {
            name: each.issuer.timeline for name, each in self._suppliers.items()
        }
        self._basis: tuple[Mapping[str | None, Simulation], Planner, dict[str | None, Meter]] | None = None
        self._curtailments = bill.curtailments
        self._made: list[Plan] = []
        self.plans: dict[date, Plan] = {}
        """Each day's last."""
        self.failures: dict[date, str] = {}
        """The days on which a plan could not be made, and why."""
        self.unforecast: Counter[str] = Counter()
        """By supplier, the days on which it had no forecast."""

    def follow(self, day: ReplayedDay) -> Mapping[str, np.ndarray]:
        self._timelines[None] = day.timeline
        simulations: dict[str | None, Simulation] = {None: _simulation(day)}
        outlooks: dict[str | None, Sequence[Outlook]] = {None: self._same_day.outlooks if self._same_day else ()}
        for name, supplier in self._suppliers.items():
            try:
                issue = supplier.issuer.day(day.date)
            except ModelError:
                self.unforecast[name] += 1
                continue
            simulations[name] = _simulation(issue)
            if supplier.same_day:
                hourly_columns(issue, [supplier.same_day])
                outlooks[name] = supplier.same_day.outlooks

        # An issue made during the day before sees that day's plan as it then stood.
        issued = day.past.issue.instant(day.past.site.timezone)
        plans = self._recent_plans(day.date) | {plan.date: plan for plan in self._made if plan.made_at <= issued}
        self._made = []
        if self._curtailments or not outlooks[None]:
            self._plan(issued, simulations, {}, plans)
        plans = self._recent_plans(day.date)
        notices = {0, *(60 * (self.bill.notice_minutes(each) or 0) for each in self._curtailments)}
        for now in (outlook.now for outlook in outlooks[None]):
            if any((now.timestamp() + notice - day.starts[0]) % 3600 == 0 for notice in notices):
                newest = {zone: one for zone, made in outlooks.items() for one in made if one.now <= now}
                self._plan(
                    now,
                    simulations | {zone: one.state.simulation for zone, one in newest.items() if one.state.simulation},
                    newest,
                    plans,
                )

        self._zones[None].take_off(self._as_sized(self.plans[day.date]))
        by_hour = {name: mw.reshape(len(day.starts), -1).mean(axis=1) for name, mw in self.plans[day.date].mw.items()}
        columns = {}
        if self.bill.batteries:
            columns["battery_mw"] = np.sum([by_hour[each.name] for each in self.bill.batteries], axis=0) + 0.0
        if self._curtailments:
            columns["called"] = np.any([by_hour[each.name] for each in self._curtailments], axis=0)
        return columns

    def statements(self) -> list[Statement]:
        """Of each billing month that was replayed from its first day and has some load."""
        if not self.plans:
            return []
        first, last, load_ends = min(self.plans), max(self.plans), self._zones[None].load_ends
        pasts = {zone: timeline.past(Issue(last, 1440)) for zone, timeline in self._timelines.items()}
        meters = {zone: self._zones[zone].meter(past, first) for zone, past in pasts.items()}
        own, suppliers = meters[None], {name: meter for name, meter in meters.items() if name}
        done = outputs(self.bill, map(self._as_sized, self.plans.values()))
        cycles = dict.fromkeys(self.bill.charges[0].periods.cycle(day) for day in self.plans)
        return [
            statement(self.bill, each.start, own, done, suppliers)
            for each in cycles
            if first <= each.start <= load_ends
        ]

    def _plan(
        self,
        now: datetime,
        simulations: Mapping[str | None, Simulation],
        outlooks: Mapping[str | None, Outlook],
        plans: dict[date, Plan],
    ) -> None:
        if self._basis is None or self._basis[0] != simulations:
            planner = Planner(
                self.bill.sized, simulations[None], {name: one for name, one in simulations.items() if name}
            )
            meters = {
                zone: self._zones[zone].meter(one.past.cautious, planner.date) for zone, one in simulations.items()
            }
            self._basis = simulations, planner, meters
        _, planner, meters = self._basis
        latest = {zone: Latest.of(meter, outlooks.get(zone)) for zone, meter in meters.items()}
        suppliers = {name: one for name, one in latest.items() if name}
        plan = planner.plan(now, latest[None], suppliers, plans, only_now=bool(outlooks))
        self.plans[plan.date] = plans[plan.date] = plan
        self._made.append(plan)
        if plan.failure:
            self.failures[plan.date] = plan.failure

    def _as_sized(self, plan: Plan) -> Plan:
        """A curtailment of unknown size is called, but is not known to take anything off the meter."""
        return replace(plan, mw={each.name: plan.mw[each.name] * bool(each.mw) for each in self.bill.resources})

    def _recent_plans(self, day: date) -> dict[date, Plan]:
        """The last ones up to a day, as far back as a limit on calls can look."""
        days = islice(reversed(self.plans), 367 if self._curtailments else 2)
        return {each: self.plans[each] for each in days if each <= day}


class _Zone:
    """A zone's meter, as it would have read with the replayed plans in place of any dispatch that was really made."""

    def __init__(self, history: History, days_needed: int, restored: bool = False) -> None:
        self.load_ends, self._days_needed = load_span(history)[1], days_needed
        self._read = Quarters.of(history.load)
        self._output = Quarters(self._read.first, np.zeros(len(self._read.mw)))
        self._shaved = Quarters.of_spans(history.shaved) if restored else Quarters.none()

    def take_off(self, plan: Plan) -> None:
        mw = self._output.between(plan.first, int(plan.starts[-1]) + QUARTER_SECONDS).mw
        mw[:] = np.sum(list(plan.mw.values()), axis=0)[: len(mw)]

    def meter(self, past: Past, since: date) -> Meter:
        """As far as `past` knew it. The day's own readings reach a plan through its paths."""
        span = Span(since - self._days_needed * DAY, past.issue.day)
        load = Meter.screened(self._read.between(*span_seconds(span, past.site.timezone)), past).load
        starts = load.starts
        return Meter(
            past.site, Quarters(load.first, load.mw + np.nan_to_num(self._shaved.at(starts)) - self._output.at(starts))
        )


def _simulation(day: ReplayedDay) -> Simulation:
    assert day.publication.simulation is not None
    return day.publication.simulation
