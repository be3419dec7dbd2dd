"""Store a same-day update, and give the orders and the news that it brings on."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from typing import Any

from ...models import live
from ...models.dispatch.limits import reached_limit
from ...models.dispatch.metered import PeakToBeat
from ..store import calls, updates
from ..store.calls import Call, Window
from ..store.plans import day_plan
from ..store.updates import Intervals, Update
from .orders import Dispatcher, Why, as_followed, as_obeyed
from .overrides import describe
from .phrases import percent
from .wording import at_stake, has_own_peak


def follow(dispatcher: Dispatcher, outlook: live.Outlook, missed: dict[str, Any] | None = None) -> None:
    """The call is read and decided under the zone's lock, so that an operator's order cannot come in between.

    `missed` is the forecast that the day would have had, if all its issues were missed.
    """
    connection, zone_id, day, now = dispatcher.connection, dispatcher.zone_id, dispatcher.day, dispatcher.now
    zone, only_supplies = dispatcher.zone, dispatcher.config.only_supplies(dispatcher.zone)
    dispatcher.resume()
    call = calls.day_call(connection, zone_id, day)
    override = calls.standing_overrides(connection, now, zone_id).get((zone_id, day))
    if zone.is_planned or only_supplies:
        step = live.Step(outlook, None, "", False, None)
    else:
        owed = _owed_call(dispatcher, outlook, missed) if missed and not call and not override else None
        followed = owed or as_followed(call, _moves(dispatcher, call))
        step = live.follow(outlook, followed, override and as_obeyed(override), now)
        if owed and not step.reason:
            step = replace(step, reason="The day's forecasts were missed, and would have called it.")

    # The update comes first, since every alert below quotes it.
    update = _update(dispatcher, step)._replace(missed=missed)
    updates.save_update(connection, update)
    dispatcher.current()
    if step.call and step.reason:
        why = Why("update", step.reason)
        if step.by_operator and override:
            why = Why("operator", describe(override, dispatcher.zone.timezone), override.operator)
        dispatcher.order(step.call.state, Window(step.call.starts_at, step.call.ends_at), why)
    if outlook.new_peak and not only_supplies and has_own_peak(zone):
        _announce_new_peak(dispatcher, update, outlook.state.leaders[-1])


def follow_last_plan(dispatcher: Dispatcher, watched: Call) -> None:
    """Settle a watch that is due to turn firm, with no forecast to go on. Only a limit on calls withdraws it."""
    if limit := _reached_limit(dispatcher):
        dispatcher.order("withdrawn", watched.window, Why("clock", f"The limit of {limit} has been reached."))
    else:
        why = Why("clock", "The day cannot be updated, so the last plan stands.")
        dispatcher.order(watched.window.state_at(dispatcher.now), watched.window, why)


def _reached_limit(dispatcher: Dispatcher) -> str | None:
    """Each curtailment of a plan has limits of its own. The call goes ahead if any of them may still run."""
    connection, zone, zone_id, day = dispatcher.connection, dispatcher.zone, dispatcher.zone_id, dispatcher.day
    called = calls.called_days(connection, zone_id, but=day)
    if not zone.is_planned:
        return reached_limit(zone.rules.tariff.periods, zone.rules, day, called)
    plans = {other: day_plan(connection, zone_id, other) for other in (*called, day) if (day - other).days <= 366}
    charge, reached = max(zone.bill.charges, key=lambda each: (bool(each.periods.period(day)), each.value_per_mw)), []
    for curtailment in zone.bill.curtailments:
        days = {other for other, stored in plans.items() if stored is None or stored.plan.run(curtailment.name)}
        if day in days:
            reached.append(reached_limit(charge.periods, zone.bill.settings(charge, curtailment), day, days))
    return reached[0] if reached and all(reached) else None


def _owed_call(dispatcher: Dispatcher, outlook: live.Outlook, missed: dict[str, Any]) -> live.Call | None:
    """The call that a missed forecast would have made, unless its window or the day's chance has gone."""
    zone = dispatcher.zone
    window = Window.of_hours(outlook.date, missed["window_start"], missed["window_end"], zone.timezone)
    has_fizzled = not outlook.trouble and outlook.chance_ahead < zone.rules.break_even
    if not missed["dispatch"] or window.ends_at <= dispatcher.now or has_fizzled:
        return None
    return live.Call("called" if zone.dispatch.notice_minutes is None else "watch", *window)


def _moves(dispatcher: Dispatcher, call: Call | None) -> int:
    """How often updates have moved a firm window that had not opened."""
    changes = calls.changes_of(dispatcher.connection, [call.id])[call.id] if call else []
    return sum(
        old.state == "called" and new.cause == "update" and new.starts_at != old.starts_at
        for old, new in pairwise(changes)
    )


def _update(dispatcher: Dispatcher, step: live.Step) -> Update:
    outlook = step.outlook
    ahead = f"{percent(outlook.chance_ahead)} chance that the rest of the day sets {at_stake(dispatcher.zone)}."
    return Update(
        zone_id=dispatcher.zone_id,
        date=outlook.date,
        made_at=dispatcher.now,
        chance=outlook.chance,
        chance_ahead=outlook.chance_ahead,
        peak_q10=outlook.peak_q10,
        peak_q50=outlook.peak_q50,
        peak_q90=outlook.peak_q90,
        load_mw=outlook.load_mw,
        load_at=outlook.load_at,
        peak_to_beat_mw=outlook.peak_to_beat_mw,
        peak_to_beat_date=outlook.peak_to_beat_date,
        today_peak_mw=outlook.today_peak_mw,
        today_peak_at=outlook.today_peak_at,
        new_peak=outlook.new_peak,
        trouble=outlook.trouble,
        reason=step.reason or ahead,
        next_decision=step.next_decision,
        starts_at=datetime.fromtimestamp(int(outlook.starts[0]), UTC),
        interval_seconds=outlook.interval_seconds,
        packed=Intervals(
            outlook.starts, outlook.measured_mw, outlook.q10, outlook.q50, outlook.q90, outlook.chances
        ).pack(),
    )


def _announce_new_peak(dispatcher: Dispatcher, update: Update, beaten: PeakToBeat) -> None:
    """Once before a call and once after it, however far the load goes on rising. A peak that was shaved is no news."""
    mw, start = update.today_peak_mw, update.today_peak_at
    if update.trouble == "suspect" or mw is None or start is None:
        return
    made = calls.day_calls(dispatcher.connection, update.zone_id, update.date)
    runs = [call.run for call in made if call.is_firm]
    end = start + timedelta(seconds=update.interval_seconds)
    if any(run.starts_at < end and start < run.ends_at for run in runs):
        return
    if schedule := dispatcher.words().schedule:
        during = (schedule.plan.starts >= start.timestamp()) & (schedule.plan.starts < end.timestamp())
        if any(mw[during].max(initial=0) > 0 for mw in schedule.plan.mw.values()):
            return
    calls_before = sum(run.ends_at <= start for run in runs)
    coming = next((call for call in made if call.state in calls.OPEN), None)
    dispatcher.signal(dispatcher.words().new_peak(update, mw, start, beaten, coming, calls_before))
