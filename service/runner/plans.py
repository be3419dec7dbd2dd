"""A stored plan as the operators get it: which runs are firm, and what that comes to in words and figures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from sqlalchemy import Connection

from ...models import live
from ...models.bills import Bill, Quarters
from ...models.load import QUARTER_SECONDS
from ...models.plans import Plan, in_words
from ...models.plans.words import NEGLIGIBLE
from ..config.schema import Zone
from ..store.alerts.outbox import stamp
from ..store.calls import Call, Window, day_call
from ..store.plans import StoredPlan, plans_on

LASTS = timedelta(minutes=35)
"""A day's plan is renewed each quarter-hour. One that has missed two turns is stale."""


def next_run(plan: Plan, resource: str, now: datetime) -> Window | None:
    """The first unbroken run of a resource's output that has not ended."""
    edges = np.flatnonzero(np.diff(plan.mw.get(resource, np.empty(0)) > 0, prepend=False, append=False))
    runs = (Window(_instant(plan, start), _instant(plan, end)) for start, end in edges.reshape(-1, 2).tolist())
    return next((run for run in runs if run.ends_at > now), None)


class Step(NamedTuple):
    """A steady output. It is negative while a battery charges."""

    resource: str
    starts_at: datetime
    ends_at: datetime
    mw: float
    firm: bool
    """False for a curtailment that has not been called: be ready, but do not run it."""

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Step":
        start, end = (datetime.fromisoformat(data[edge]) for edge in Window._fields)
        return cls(data["resource"], start, end, data["mw"], data["firm"])

    def json(self) -> dict[str, Any]:
        return self._asdict() | {"starts_at": stamp(self.starts_at), "ends_at": stamp(self.ends_at)}


@dataclass(frozen=True)
class Schedule:
    """One day's plan at one instant. A curtailment runs only within a firm call."""

    zone: Zone
    stored: StoredPlan
    call: Call | live.Call | None
    """The day's newest."""
    now: datetime

    @property
    def plan(self) -> Plan:
        return self.stored.plan

    @property
    def expires_at(self) -> datetime:
        opens, closes = _instant(self.plan, 0), _instant(self.plan, len(self.plan.starts))
        return min(max(self.stored.renewed_at, opens) + LASTS, closes)

    @property
    def trouble(self) -> Literal["stale", "failed"] | None:
        return "stale" if self.now >= self.expires_at else "failed" if self.plan.failure else None

    @cached_property
    def steps(self) -> list[Step]:
        """Those that have not ended, a resource after another."""
        found = []
        for resource in self._bill.resources:
            mw = self.plan.mw.get(resource.name, np.empty(0)).round(6)
            edges = np.flatnonzero(np.diff(mw, prepend=0, append=0)).tolist()
            for start, end in pairwise(edges):
                window = Window(_instant(self.plan, start), _instant(self.plan, end))
                firm = resource in self._bill.batteries or resource.name in self._called
                if firm and self.call and resource in self._bill.curtailments:
                    window = Window(max(window.starts_at, self.call.starts_at), min(window.ends_at, self.call.ends_at))
                if mw[start] and window.ends_at > max(self.now, window.starts_at):
                    found.append(Step(resource.name, *window, float(mw[start]), firm))
        return found

    def mw_at(self, resource: str, instant: datetime) -> float:
        """What it is ordered to do, from now on."""
        own = (step for step in self.steps if step.resource == resource and step.firm)
        return next((step.mw for step in own if step.starts_at <= instant < step.ends_at), 0.0)

    @property
    def battery_run(self) -> Window | None:
        """The present or the next unbroken run of any battery."""
        sizes, run = {each.name: each.mw for each in self._bill.batteries}, None
        for step in sorted(self.steps, key=lambda step: step.starts_at):
            if step.mw > NEGLIGIBLE * sizes.get(step.resource, np.inf) and (not run or step.starts_at <= run.ends_at):
                run = Window((run or step).starts_at, max((run or step).ends_at, step.ends_at))
        return run

    def stored_mwh(self, battery: str) -> float | None:
        """As the plan expects it now."""
        if (levels := self.plan.stored_mwh.get(battery)) is None:
            return None
        return float(np.interp((self.now.timestamp() - self.plan.first) / QUARTER_SECONDS, range(len(levels)), levels))

    def is_running(self, resource: str) -> bool:
        size = next(each.mw for each in self._bill.resources if each.name == resource)
        return self.mw_at(resource, self.now) > NEGLIGIBLE * size

    @cached_property
    def lines(self) -> dict[str, str]:
        """By resource, such as "battery 2.0 MW 16:00-17:00, then 1.1 MW to 19:00; full by 14:00"."""
        waiting = {step.resource for step in self.steps if not step.firm}
        said = in_words(self._bill, self.plan, self.now)
        for step in self.steps:
            # A call that was made late starts between the plan's quarter-hours.
            if step.resource in said and step.starts_at > self.now and step.starts_at.timestamp() % QUARTER_SECONDS:
                start = step.starts_at.astimezone(ZoneInfo(self.plan.timezone))
                planned = start - timedelta(seconds=start.timestamp() % QUARTER_SECONDS)
                said[step.resource] = said[step.resource].replace(f" {planned:%H:%M}-", f" {start:%H:%M}-")
        return {name: line + ", if called" * (name in waiting) for name, line in said.items()}

    @cached_property
    def _bill(self) -> Bill:
        """Without a curtailment of unknown size, for which the call says all that there is to say."""
        bill = self.zone.bill
        return replace(bill, curtailments=tuple(each for each in bill.curtailments if each.mw))

    @cached_property
    def _called(self) -> set[str]:
        """The curtailments in a firm call whose notice is due. If there are none, the call was forced on them all."""
        bill, call = self._bill, self.call
        if call is None or not call.is_firm or call.ends_at <= self.now:
            return set()
        inside, due = set(), set()
        for each in bill.curtailments:
            if (run := next_run(self.plan, each.name, self.now)) and run.starts_at < call.ends_at:
                inside.add(each.name)
                notice = bill.notice_minutes(each)
                if notice is None or run.starts_at <= self.now + timedelta(minutes=notice):
                    due.add(each.name)
        return due or inside


def schedules(
    connection: Connection, wanted: Mapping[int, tuple[Zone, Sequence[date]]], now: datetime
) -> dict[tuple[int, date], Schedule]:
    """By zone id and date, for those of each zone's days that have a plan."""
    wanted = {zone_id: (zone, days) for zone_id, (zone, days) in wanted.items() if zone.is_planned}
    stored = plans_on(connection, wanted.keys(), {day for _, days in wanted.values() for day in days}) if wanted else {}
    return {
        (zone_id, day): Schedule(zone, stored[zone_id, day], day_call(connection, zone_id, day), now)
        for zone_id, (zone, days) in wanted.items()
        for day in days
        if (zone_id, day) in stored
    }


def quarters_of(steps: Sequence[Step], resource: str, plan: Plan) -> Quarters:
    """A resource's firm steps, in the quarter-hours of a plan's day."""
    mw = np.zeros(len(plan.starts))
    for step in steps:
        if step.resource == resource and step.firm:
            mw[(plan.starts >= step.starts_at.timestamp()) & (plan.starts < step.ends_at.timestamp())] = step.mw
    return Quarters(plan.first, mw)


def _instant(plan: Plan, quarter: int) -> datetime:
    return datetime.fromtimestamp(plan.first + QUARTER_SECONDS * quarter, UTC)
