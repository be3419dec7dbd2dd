"""Store a day's plan, and give the orders and the news that it brings on.

A zone has one call at a time, which spans the firm runs of its curtailments. A battery is never called. Its plan goes
out as an alert of its own kind, and then again only when an operator would have to act on the change.
"""

from datetime import datetime, timedelta

import numpy as np

from ...models import live
from ...models.plans import Plan
from ...models.plans.overrides import obeyed
from ...models.plans.steps import QUARTERS_AN_HOUR
from ..config.alert_kinds import LOG
from ..config.schema import Zone
from ..runner.plans import Schedule, Step, next_run, quarters_of
from ..store import calls
from ..store.alerts import Alert, outbox
from ..store.alerts.tables import alerts
from ..store.calls import Call, Cause, Override, State, Window
from ..store.plans import StoredPlan, day_plan, save_plan
from .orders import Dispatcher, Why, as_followed, as_obeyed
from .plan_wording import plan_alert
from .routes import routed

WORTH_TELLING: dict[Cause, float] = {"forecast": 0.25, "operator": 0.05}
"""The share of a battery's energy that an issue or an override must move for the operators to be told."""
CHANGE = 0.25
"""The same for an update, as a share of its power over the next hour. Later hours may well change again."""
QUIET = timedelta(hours=1)
"""The least time from one word on a battery to the next, unless an issue or an operator has changed the plan."""
WATCH_AHEAD = timedelta(hours=4)
"""An update begins a watch no sooner than this before its notice, so that a close decision wakes nobody."""


def follow_plan(dispatcher: Dispatcher, stored: StoredPlan, cause: Cause) -> None:
    """An override is read and applied under the zone's lock, so that it holds even if it came during the solve."""
    connection, zone, zone_id, now = dispatcher.connection, dispatcher.zone, dispatcher.zone_id, dispatcher.now
    call, plan = calls.day_call(connection, zone_id, dispatcher.day), stored.plan
    override = calls.standing_overrides(connection, now, zone_id).get((zone_id, dispatcher.day))
    if override:
        plan = obeyed(zone.bill.sized, plan, as_obeyed(override), as_followed(call), now)
    # The plan comes first, since every alert below quotes it.
    save_plan(connection, zone_id, stored._replace(plan=plan))
    call = dispatcher.current()
    if not (override and override.kind in ("force", "extend") and call and call.is_firm):
        _order(dispatcher, wanted_call(zone, plan, call, now), call, cause)
    announce_plan(dispatcher, cause)


def _order(dispatcher: Dispatcher, wanted: tuple[State, Window] | None, call: Call | None, cause: Cause) -> None:
    """An update leaves a watch standing until its notice is due, since the next one may want it back."""
    is_open, due = call is not None and call.state in calls.OPEN, dispatcher.now + dispatcher.zone.notice
    if wanted:
        state, window = wanted
        if cause != "update" or state != "watch" or is_open or window.starts_at <= due + WATCH_AHEAD:
            dispatcher.order(state, window, Why(cause, "The plan calls for it."))
    elif call and is_open and (cause != "update" or call.is_firm or call.starts_at <= due):
        state = "ended" if call.state == "running" else "withdrawn"
        dispatcher.order(state, Window(call.starts_at, dispatcher.now), Why(cause, "It would no longer pay."))


def amend_plan(dispatcher: Dispatcher, override: Override, call: live.Call | None) -> None:
    """Have the stored plan obey an override at once. `call` is as the override is about to leave it."""
    if dispatcher.zone.is_planned and (stored := day_plan(dispatcher.connection, dispatcher.zone_id, dispatcher.day)):
        plan = obeyed(dispatcher.zone.bill.sized, stored.plan, as_obeyed(override), call, dispatcher.now)
        save_plan(dispatcher.connection, dispatcher.zone_id, stored._replace(plan=plan))


def wanted_call(zone: Zone, plan: Plan, call: Call | None, now: datetime) -> tuple[State, Window] | None:
    """The call that a plan asks for. A run is a watch until its notice is due, and starts late sooner than break it."""
    bill, minute = zone.bill, now.replace(second=0, microsecond=0)
    standing = call if call and call.state in ("called", "running") else None
    firm, watched = [], []
    for curtailment in bill.curtailments:
        if (run := next_run(plan, curtailment.name, now)) is None:
            continue
        notice = bill.notice_minutes(curtailment)
        soonest = minute + timedelta(minutes=notice or 0)
        if notice is not None and run.starts_at > max(soonest, standing.starts_at if standing else soonest):
            watched.append(run)
        elif (start := max(run.starts_at, min(soonest, standing.starts_at if standing else soonest))) < run.ends_at:
            firm.append(Window(start, run.ends_at))
    if not (runs := firm or watched):
        return None
    window = Window(min(run.starts_at for run in runs), max(run.ends_at for run in runs))
    if firm and standing and standing.state == "running":
        window = window._replace(starts_at=standing.starts_at)
    return window.state_at(now) if firm else "watch", window


def announce_plan(dispatcher: Dispatcher, cause: Cause, why: str = "") -> None:
    """Tell the operators of the stored plan, unless it is much as they last heard it.

    A channel that has just had it as part of an order is not told twice.
    """
    connection, zone_id, day, now = dispatcher.connection, dispatcher.zone_id, dispatcher.day, dispatcher.now
    words = dispatcher.words()
    if (schedule := words.schedule) is None:
        return
    days = outbox.read(connection, alerts.c.zone_id == zone_id, alerts.c.date == day)
    told = [alert for alert in days if "plan" in alert.facts]
    own = [alert for alert in told if alert.kind == "plan"]
    has_failed = bool(schedule.plan.failure) and not any(alert.facts["plan_failure"] for alert in own)
    if not has_failed and not _has_changed(schedule, own[-1] if own else None, cause):
        return
    alert = plan_alert(words.writer, schedule, why, len(own))
    orders = [
        each.id
        for each in told
        if each not in own and each.created_at == now and each.facts["plan"] == alert.facts["plan"]
    ]
    served = set() if has_failed else {row.channel for row in outbox.addressed(connection, alerts.c.id.in_(orders))}
    outbox.end(connection, now, outbox.about(zone_id, ["plan"], day))
    outbox.add(connection, zone_id, alert, routed(dispatcher.config.channels, dispatcher.zone, "plan") - served | {LOG})


def _has_changed(schedule: Schedule, last: Alert | None, cause: Cause) -> bool:
    bill, plan, now = schedule.zone.bill, schedule.plan, schedule.now
    heard, ahead = (
        [Step.from_json(each) for each in (last.facts["plan"] if last else ())],
        plan.starts + 3600 / QUARTERS_AN_HOUR > now.timestamp(),
    )

    def change_mw(resource: str) -> np.ndarray:
        return abs(quarters_of(schedule.steps, resource, plan).mw - quarters_of(heard, resource, plan).mw)[ahead]

    # The call's own alerts say all about a lone curtailment. One of several can join or leave it unannounced.
    if len(bill.curtailments) > 1 and any(change_mw(each.name).any() for each in bill.curtailments):
        return True
    if cause in WORTH_TELLING:
        moved_mwh = ((change_mw(each.name).sum() / QUARTERS_AN_HOUR, each) for each in bill.batteries)
        return any(mwh >= WORTH_TELLING[cause] * each.mwh for mwh, each in moved_mwh)
    if (last and now < last.created_at + QUIET) or now.timestamp() < plan.first:
        return False
    return any(
        change_mw(each.name)[:QUARTERS_AN_HOUR].sum() / QUARTERS_AN_HOUR >= CHANGE * each.mw for each in bill.batteries
    )
