"""Store a day's plan, and give the orders and the news that it brings on.

A zone has one call at a time, which spans the firm runs of its curtailments. A battery is never called. Every alert
about the call quotes its plan, which also has an alert of its own kind, for when that is news.
"""

from datetime import datetime, timedelta

from ...models import live
from ...models.plans import Plan
from ...models.plans.overrides import obeyed
from ..config.alert_kinds import LOG
from ..config.schema import Zone
from ..runner.plans import next_run
from ..store import calls
from ..store.alerts import Alert, outbox
from ..store.alerts.tables import alerts
from ..store.calls import Call, Cause, Override, State, Window
from ..store.plans import StoredPlan, day_plan, save_plan
from .orders import Dispatcher, Why, as_followed, as_obeyed
from .plan_news import is_news
from .plan_wording import plan_alert
from .routes import routed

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
    """Tell the operators of the stored plan, if it is news to any of their channels or if it has first failed.

    A channel that has just had it as part of an order is not told twice.
    """
    connection, zone_id, day, now = dispatcher.connection, dispatcher.zone_id, dispatcher.day, dispatcher.now
    words = dispatcher.words()
    if (schedule := words.schedule) is None:
        return
    of_the_day = (alerts.c.zone_id == zone_id, alerts.c.date == day)
    told = [alert for alert in outbox.read(connection, *of_the_day) if "plan" in alert.facts]
    own = [alert for alert in told if alert.kind == "plan"]
    channels = routed(dispatcher.config.channels, dispatcher.zone, "plan")
    alert = plan_alert(words.writer, schedule, why, len(own))
    if not schedule.plan.failure or any(each.facts["plan_failure"] for each in own):
        heard = _last_heard(told, outbox.addressed(connection, *of_the_day))
        if not any(is_news(schedule, heard.get(channel), cause) for channel in channels):
            return
        channels -= {
            channel
            for channel, last in heard.items()
            if last.kind != "plan" and last.created_at == now and last.facts["plan"] == alert.facts["plan"]
        }
    outbox.end(connection, now, outbox.about(zone_id, ["plan"], day))
    outbox.add(connection, zone_id, alert, channels | {LOG})


def _last_heard(told: list[Alert], deliveries: list[outbox.Addressed]) -> dict[str, Alert]:
    """By channel, the last of these alerts that it has had or is about to have."""
    reaching = [row for row in deliveries if row.state in ("waiting", "sent")]
    return {row.channel: alert for alert in told for row in reaching if row.alert_id == alert.id}
