"""The driver: from what is known at one instant to the plan for a day. The daemon and the backtest both call it."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime

import numpy as np

from ..bills import Bill, Charge, Curtailment, Demand, Meter
from ..curve import utc_hours
from ..dispatch.simulation import Simulation
from ..errors import ModelError
from ..live import Outlook
from ..load import QUARTER_SECONDS
from .charging import Refill
from .contest import Contest
from .optimum import best_output
from .other_days import OtherDays, usual_cut_mw
from .plan import Plan
from .runs import Runs, call_cost
from .stakes import Stakes
from .steps import QUARTERS_AN_HOUR, Steps, steps_from
from .stores import Store, expected_mwh

WIDENING = 1.2
"""Of the paths of the zone's own load about their mean. Near a month's peak, errors run up to this much larger than the
paths' own, and too narrow a plan misses the hour that sets the bill where too wide a one only adds wear."""


@dataclass(frozen=True)
class Latest:
    """What is known of one zone at the time of a plan."""

    meter: Meter
    """As metered, with the resources running. `Meter.screened` with `Past.cautious`, over `Bill.days_needed`."""
    paths: np.ndarray | None = None
    """The day's load as updated on the day, with output added back: MW shaped (paths, the day's intervals).
    None takes the paths of the night before."""
    doubtful: bool = False
    """Whether the newest load is stale or suspect. A planned call then stands."""

    @classmethod
    def of(cls, meter: Meter, outlook: Outlook | None = None) -> "Latest":
        """From the day's newest update, if there is one."""
        if outlook is None:
            return cls(meter)
        return cls(meter, outlook.paths, outlook.trouble is not None or not outlook.state.sound)


class Planner:
    """Plans the day after one issue. Make it again for a new issue, or when an earlier day's load is revised."""

    def __init__(self, bill: Bill, simulation: Simulation, suppliers: Mapping[str, Simulation] | None = None) -> None:
        """`suppliers` has the simulation, for the same day, of each zone that a `peak_of` names and that has one."""
        self.bill, self.date, self._site = bill, simulation.past.issue.tomorrow, simulation.past.site
        given = {None: simulation, **(suppliers or {})}
        self._zones = {zone: each for zone, each in given.items() if each.past.issue.tomorrow == self.date}
        starts = utc_hours(self.date, self._site.timezone)[0]
        self._opens, self._count = int(starts[0]), QUARTERS_AN_HOUR * len(starts)
        own = [each.demand_minutes or self._site.demand_minutes for each in bill.charges if each.peak_of is None]
        self._finest = min(own, default=60) * 60 // QUARTER_SECONDS
        self._curtailments = [each for each in bill.curtailments if each.mw]
        self._wear_per_mwh = [bill.cost(battery) / battery.mwh for battery in bill.batteries]
        self._most_mw = sum(resource.mw for resource in bill.resources)
        self._night_before = {
            zone: each.hours(1).T[utc_hours(self.date, each.past.site.timezone)[1]].T
            for zone, each in self._zones.items()
        }
        self._usual_mw = self._night_before[None].mean(axis=0)
        self._simulations: dict[str, Simulation] = {}
        self._other_days: dict[str, tuple[int, OtherDays | None]] = {}
        self._call_costs: dict[tuple[str, frozenset[date]], float] = {}

    def plan(
        self,
        now: datetime,
        own: Latest,
        suppliers: Mapping[str, Latest] | None = None,
        plans: Mapping[date, Plan] | None = None,
        stored_mwh: Mapping[str, float] | None = None,
        only_now: bool = False,
        called: Collection[date] = (),
    ) -> Plan:
        """The plan from the first quarter-hour that starts at or after `now`, which may be on the day before.

        `plans` holds each day's last plan: this day's, those beside it, and earlier ones as far back as limits on calls
        look. `stored_mwh` holds each battery's energy as measured about now. Without it the plans are taken to have
        been followed, from a full battery. If no plan can be made, the last one is returned with its `failure` set.

        `only_now` is for a replay that will plan again within the hour. The first hour is the same, but the later ones
        are left unsolved wherever they cannot change it.

        `called` holds days with a firm call, whoever made it. One that has no plan counts against every curtailment.
        """
        plans, second = plans or {}, now.timestamp()
        standing = plans.get(self.date)
        steps = steps_from(min(max(self._quarter(second), 0), self._count), self._count, self._finest)
        if standing and not len(steps):
            return standing
        idle = np.zeros(self._count)
        before = {each.name: standing.mw.get(each.name, idle) if standing else idle for each in self.bill.resources}
        stores = self._stores(second, steps, plans, stored_mwh or {})
        zones: dict[str | None, Latest] = dict([(None, own), *(suppliers or {}).items()])
        try:
            if only_now and standing and self._nothing_to_do(zones, steps, stores, standing):
                return standing
            run_mw = sum(before.values(), idle) * (np.arange(self._count) < steps.first)
            stakes, notes = self._stakes(zones, steps, run_mw)
            runs = [
                self._runs(each, second, steps, before[each.name], zones, plans, called) for each in self._curtailments
            ]
            mw, stored = self._output(stakes, stores, runs, only_now and not runs)
        except ModelError as error:
            return replace(standing or self._idle(now, stores), failure=str(error))

        names = [each.name for each in (*self.bill.batteries, *self._curtailments)]
        levels = {}
        for store, ends in zip(stores, stored, strict=True):
            name = store.battery.name
            levels[name] = np.interp(np.arange(self._count + 1), steps.edges, [store.stored_mwh, *ends])
            if standing and name in standing.stored_mwh:
                levels[name][: steps.first] = standing.stored_mwh[name][: steps.first]
        return Plan(
            self.date,
            self._site.timezone,
            now,
            self._opens,
            before | {name: steps.by_quarter(row, before[name]) for name, row in zip(names, mw, strict=True)},
            levels,
            _net_saving(stakes, stores, runs, mw) if self.bill.priced else None,
            notes,
        )

    def _nothing_to_do(
        self, zones: Mapping[str | None, Latest], steps: Steps, stores: Sequence[Store], standing: Plan
    ) -> bool:
        """Whether the batteries are full and idle, and the first hour could set a charge on no path, as is usual."""
        paths, hour = zones[None].paths, steps.first // QUARTERS_AN_HOUR
        if self._curtailments or self.bill.suppliers or paths is None or standing.failure:
            return False
        if any(standing.mw[each.battery.name][steps.first :].any() or not each.full for each in stores):
            return False
        an_hour = paths.shape[1] * QUARTERS_AN_HOUR // self._count
        highest_mw = _widened(paths[:, hour * an_hour :][:, :an_hour]).max()
        charges = (self._others(charge, zones) for charge in self.bill.charges)
        return all(others is None or highest_mw <= others.harmless_mw for others in charges)

    def _output(
        self, stakes: Stakes, stores: Sequence[Store], runs: Sequence[Runs], only_now: bool
    ) -> tuple[np.ndarray, list[np.ndarray]]:
        """The MW of each resource in each step, and each battery's MWh at each step's end."""
        hours, now = stakes.steps.hours, stakes.steps.starts < stakes.steps.first + QUARTERS_AN_HOUR
        wear = min(self._wear_per_mwh, default=math.inf)
        refill = None if all(store.full for store in stores) else Refill.of(stakes, self._usual_mw, self._most_mw, wear)
        can_wait = only_now and (refill is None or (refill.early_mw[now] >= self._most_mw).all())
        can_wait = can_wait and not (stakes.worth(self._most_mw) > wear * hours)[now].any()
        mw = np.zeros((len(stores), len(hours))) if can_wait else best_output(stakes, stores, runs)
        if refill is None and not mw[: len(stores)].any():
            return mw, [np.full(len(hours), store.stored_mwh) for store in stores]
        refill, stored = refill or Refill.of(stakes, self._usual_mw, self._most_mw, wear), []
        for row, store in enumerate(stores):
            others_mw = -np.delete(mw[: len(stores)], row, axis=0).clip(max=0).sum(axis=0)
            mw[row], ends = refill.added_to(store, mw[row], others_mw)
            stored.append(ends)
        return mw, stored

    def _stakes(
        self, zones: Mapping[str | None, Latest], steps: Steps, run_mw: np.ndarray
    ) -> tuple[Stakes, tuple[str, ...]]:
        stakes, notes = Stakes.none(steps), []
        for charge in self.bill.charges:
            if charge.peak_of not in zones or charge.peak_of not in self._zones:
                notes.append(f'"{charge.name}" is left out, since "{charge.peak_of}" has no forecast for the day.')
            elif len(steps) and (others := self._others(charge, zones)):
                latest = zones[charge.peak_of]
                paths = self._night_before[charge.peak_of] if latest.paths is None else latest.paths
                paths, seen_mw = (paths, None) if charge.peak_of else (_widened(paths), run_mw)
                contest = Contest.of(others, latest.meter, paths, latest.paths is not None, self._opens, steps, seen_mw)
                stakes = contest.added_to(stakes, self._usual_mw[steps.starts // QUARTERS_AN_HOUR])
        return stakes, tuple(notes)

    def _others(self, charge: Charge, zones: Mapping[str | None, Latest]) -> OtherDays | None:
        """None if the day cannot set the charge. It is worked out again only while earlier days' load still arrives."""
        picker = zones[charge.peak_of].meter
        known_until = min(picker.load.end, int(utc_hours(self.date, picker.site.timezone)[0][0]))
        if charge.name not in self._other_days or self._other_days[charge.name][0] != known_until:
            periods, found = charge.periods, None
            period = periods.period(self.date)
            if period and periods.counts(self.date, self._zones[charge.peak_of].past.holiday):
                demand = Demand(charge, period, zones[None].meter, picker if charge.peak_of else None)
                cut_mw = 0.0 if charge.peak_of else usual_cut_mw(self.bill, self._usual_mw)
                found = OtherDays(demand, self._simulation(charge), cut_mw)
            self._other_days[charge.name] = known_until, found
        return self._other_days[charge.name][1]

    def _simulation(self, charge: Charge) -> Simulation:
        """That of the zone whose peak picks the interval, under the charge's rules."""
        if charge.name not in self._simulations:
            given = self._zones[charge.peak_of]
            same = given.periods == charge.periods
            self._simulations[charge.name] = given if same else Simulation(given.past, given.forecast, charge.periods)
        return self._simulations[charge.name]

    def _stores(
        self, second: float, steps: Steps, plans: Mapping[date, Plan], measured_mwh: Mapping[str, float]
    ) -> list[Store]:
        start = self._opens + QUARTER_SECONDS * steps.first
        return [
            Store(each, expected_mwh(each, plans, second, start, measured_mwh.get(each.name)), wear)
            for each, wear in zip(self.bill.batteries, self._wear_per_mwh, strict=True)
        ]

    def _runs(
        self,
        curtailment: Curtailment,
        second: float,
        steps: Steps,
        standing: np.ndarray,
        zones: Mapping[str | None, Latest],
        plans: Mapping[date, Plan],
        called: Collection[date],
    ) -> Runs:
        """Without a notice, or while load is in doubt, a call that has been planned stands as it is."""
        notice = self.bill.notice_minutes(curtailment)
        sound = all(each.past.sound for each in self._zones.values())
        stands = standing.any() and (notice is None or not sound or any(each.doubtful for each in zones.values()))
        free_from = self._count if stands else max(self._quarter(second + 60 * (notice or 0)), 0)
        name = curtailment.name
        firm_until = math.inf if notice is None else second + 60 * notice
        calls = frozenset(
            day
            for day, plan in plans.items()
            if day != self.date and (run := plan.run(name)) and (day < self.date or run[0].timestamp() < firm_until)
        ) | {day for day in called if day != self.date and (day not in plans or plans[day].run(name))}
        if (name, calls) not in self._call_costs:
            forecast = [each for each in self.bill.charges if each.peak_of in self._zones]
            in_season = [each for each in forecast if each.periods.period(self.date)]
            charge = max(in_season, key=lambda each: each.value_per_mw, default=None)
            cost = call_cost(self.bill, curtailment, charge, self._simulation(charge), calls) if charge else math.inf
            self._call_costs[name, calls] = cost
        return Runs.of(self.bill, curtailment, self._call_costs[name, calls], steps, standing, free_from)

    def _idle(self, now: datetime, stores: Sequence[Store]) -> Plan:
        mw = {resource.name: np.zeros(self._count) for resource in self.bill.resources}
        levels = {store.battery.name: np.full(self._count + 1, store.stored_mwh) for store in stores}
        return Plan(self.date, self._site.timezone, now, self._opens, mw, levels)

    def _quarter(self, second: float) -> int:
        """The first quarter-hour that starts at or after an instant, counted from the day's opening."""
        return math.ceil((second - self._opens) / QUARTER_SECONDS)


def _widened(paths: np.ndarray) -> np.ndarray:
    return WIDENING * paths - (WIDENING - 1) * paths.mean(axis=0)


def _net_saving(stakes: Stakes, stores: Sequence[Store], runs: Sequence[Runs], mw: np.ndarray) -> float:
    if not mw.any():
        return 0.0
    batteries, sheds = mw[: len(stores)], mw[len(stores) :]
    wear = np.maximum(batteries, 0) @ stakes.steps.hours @ np.array([store.wear_per_mwh for store in stores])
    calls = sum(each.to_pay for each, shed in zip(runs, sheds, strict=True) if shed.any())
    return round(stakes.saving(mw.sum(axis=0)) - float(wear) - calls, 2)
