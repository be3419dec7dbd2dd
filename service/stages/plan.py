"""Plan each resource against the zone's bill: with each issue for tomorrow, and with each update for today."""

import math
from collections.abc import Mapping
from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np
from sqlalchemy import Connection

from ...models.bills import Bill
from ...models.bills.bill import NOMINAL_MW
from ...models.errors import ModelError
from ...models.history import local_instant
from ...models.load import QUARTER_SECONDS
from ...models.plans import Latest, Plan, Planner
from ..alerts.orders import Dispatcher
from ..alerts.planning import follow_plan
from ..config.bills import MeteredBattery
from ..runner.outputs import read_outputs
from ..runner.stage import Moment, Stage, Turn, digest
from ..store import plans
from ..store.counters import zone_arrivals
from ..store.inputs.resources import Quantity, newest_measured
from ..store.plans import StoredPlan
from ..store.zones import lock_zone, zone_revisions
from .outlooks import DAY, Followed, follow_day

FRESH = timedelta(minutes=30)
"""An older state of charge is passed over, and the battery is taken to have followed its plan."""
LIMITS_REACH = timedelta(days=367)


def work(moment: Moment) -> str | None:
    """Besides on news, it is due each quarter-hour, and as each curtailment's notice reaches one."""
    zone = moment.zone
    if not (zone.is_planned and moment.has_published):
        return None
    clock = [(int(moment.now.timestamp()) + 60 * minutes) // QUARTER_SECONDS for minutes in (0, *zone.notices)]
    news = f"{moment.revision} {moment.arrivals.load} {moment.arrivals.weather} {moment.published}"
    return f"{sum(clock)} {news} {digest(zone.bill)}"


def run(turn: Turn) -> None:
    made = [stored for day in _days(turn) if (stored := make_plan(turn, day))]
    failure = next((f"The last plan stands: {one.plan.failure}" for one in made if one.plan.failure), "")
    with turn.finish(failure, "rejected" if failure else "done") as connection:
        lock_zone(connection, turn.zone_id)
        for stored in made:
            config, now = turn.runtime.config, turn.runtime.now()
            follow_plan(
                Dispatcher(connection, config, turn.zone, turn.zone_id, stored.plan.date, now), stored, "update"
            )


def make_plan(turn: Turn, day: date, is_issue: bool = False) -> StoredPlan | None:
    """From this minute on. None while the zone has no model. An issue plans from the forecast alone."""
    zone, bill = turn.zone, turn.zone.bill.sized
    if (own := follow_day(turn, day)) is None:
        return None
    zones: dict[str | None, Followed] = {None: own}
    zones |= {name: one for name in bill.suppliers if (one := _supplier(turn, name, day))}
    now = turn.runtime.now()
    minute = now.replace(second=0, microsecond=0)
    with turn.runtime.store.read() as connection:
        known = _known_plans(connection, turn, bill, day, own.prepared.called_days)
        stored_mwh, doubts = _stored_mwh(connection, turn, known, now)
        standing = known.get(day)
        if standing:
            known[day] = _as_run(connection, turn, bill, standing, minute)

    is_night_before = minute < local_instant(day, 0, zone.timezone)
    is_sound = all(each.prepared.state.sound for each in zones.values())
    if is_issue and is_night_before and is_sound and standing:
        known[day] = _reopened(bill, known[day])
    stands = not is_sound or not (is_issue or _is_deciding(turn, standing, minute))
    latest = {}
    for name, each in zones.items():
        assert each.prepared.meter is not None
        one = Latest.of(each.prepared.meter, None if is_issue and is_night_before else each.outlook)
        latest[name] = replace(one, doubtful=one.doubtful or stands)
    planner = Planner(bill, own.simulation, {name: each.simulation for name, each in zones.items() if name})
    suppliers = {name: one for name, one in latest.items() if name}
    plan = planner.plan(minute, latest[None], suppliers, known, stored_mwh, called=own.prepared.called_days)

    if standing and plan.failure:
        plan = replace(standing, failure=plan.failure)
    elif standing:
        # What was ordered stays on record, though the solver was told what was done.
        begun = plan.starts < minute.timestamp()
        plan = replace(plan, mw={name: np.where(begun, standing.mw.get(name, 0), mw) for name, mw in plan.mw.items()})
    chances = {
        each.name: zones[each.peak_of].chance_ahead(each.periods) for each in bill.charges if each.peak_of in zones
    }
    return StoredPlan(replace(plan, notes=tuple(dict.fromkeys((*plan.notes, *doubts)))), now, chances)


def _days(turn: Turn) -> list[date]:
    """Today. Tomorrow too once it is issued, if a notice reaches into it or its plan is missing or incomplete."""
    moment, tomorrow = turn.moment, turn.moment.today + DAY
    if moment.issue.tomorrow != tomorrow:
        return [moment.today]
    with turn.runtime.store.read() as connection:
        stored = plans.day_plan(connection, turn.zone_id, tomorrow)
    is_whole = stored and not stored.plan.failure and len(stored.chances) == len(turn.zone.bill.charges)
    is_near = moment.now + turn.zone.notice >= local_instant(tomorrow, 0, turn.zone.timezone)
    return [moment.today] if is_whole and not is_near else [moment.today, tomorrow]


def _supplier(turn: Turn, name: str, day: date) -> Followed | None:
    """Read from the store like any zone's day, so it waits for none of that zone's stages. None without a forecast."""
    zone, zone_id = turn.runtime.config.zone(name), turn.runtime.zone_ids[name]
    with turn.runtime.store.read() as connection:
        revision, arrivals = zone_revisions(connection, zone_id)[zone_id], zone_arrivals(connection, zone_id)[zone_id]
    theirs = replace(turn, moment=Moment(zone, turn.moment.now, revision, None, arrivals), zone_id=zone_id)
    try:
        return follow_day(theirs, day)
    except ModelError:
        return None


def _known_plans(
    connection: Connection, turn: Turn, bill: Bill, day: date, called_days: frozenset[date]
) -> dict[date, Plan]:
    """The day's, those beside it, and those of the calls that limits count. A run that was never called is left out."""
    dates = {day - DAY, day, day + DAY, *(each for each in called_days if each > day - LIMITS_REACH)}
    known = {when: one.plan for (_, when), one in plans.plans_on(connection, [turn.zone_id], dates).items()}
    sheds = {each.name for each in bill.curtailments}
    return {
        when: plan
        if when == day or when in called_days
        else replace(plan, mw={name: mw * (name not in sheds) for name, mw in plan.mw.items()})
        for when, plan in known.items()
        if plan.timezone == turn.zone.timezone
    }


def _as_run(connection: Connection, turn: Turn, bill: Bill, standing: Plan, now: datetime) -> Plan:
    """With the quarter-hours that have ended as they really went, which is what the meter saw.

    A curtailment that was called stays above zero, since it has had its one run of the day.
    """
    opens, ended = (
        local_instant(standing.date, 0, standing.timezone),
        standing.starts + QUARTER_SECONDS <= now.timestamp(),
    )
    mw, sheds = dict(standing.mw), {each.name for each in bill.curtailments}
    for output in read_outputs(connection, turn.zone, turn.zone_id, opens, now) if ended.any() else ():
        if (name := output.resource) in mw:
            done = output.at(standing.starts)
            if name in sheds:
                done = np.where(np.isfinite(output.planned.at(standing.starts)), np.maximum(done, NOMINAL_MW), 0)
            mw[name] = np.where(ended, done, mw[name])
    return replace(standing, mw=mw)


def _reopened(bill: Bill, standing: Plan) -> Plan:
    """Without a notice, a call is settled the night before, so each issue of that day decides it afresh."""
    names = [each.name for each in bill.curtailments if bill.notice_minutes(each) is None]
    return replace(standing, mw={name: mw * (name not in names) for name, mw in standing.mw.items()})


def _is_deciding(turn: Turn, standing: Plan | None, now: datetime) -> bool:
    """Whether this is the first plan since an hour began or a notice reached one. At other times a planned call stands.

    Calls run in whole hours, so to decide more often would only send orders that take each other back.
    """

    def hours(instant: datetime, plan: Plan) -> list[int]:
        return [math.floor((instant.timestamp() + 60 * each - plan.first) / 3600) for each in (0, *turn.zone.notices)]

    return standing is None or hours(now, standing) != hours(standing.made_at, standing)


def _stored_mwh(
    connection: Connection, turn: Turn, known: Mapping[date, Plan], now: datetime
) -> tuple[dict[str, float], list[str]]:
    """By battery, its measured energy, moved on by the plan since it was read. And a note on each that has none."""
    found, notes = {}, []
    for battery in turn.zone.metered("state_of_charge"):
        assert isinstance(battery, MeteredBattery)
        newest = newest_measured(connection, Quantity(turn.zone_id, battery.name, "state_of_charge"), now, FRESH)
        if newest is None or not -0.05 <= battery.mwh_of(newest[1]) / battery.mwh <= 1.25:
            cause = (
                f"reads {newest[1]:,.5g} {battery.state_of_charge_unit}, which it cannot hold" if newest else "is late"
            )
            notes.append(f'The state of charge of "{battery.name}" {cause}, so it is assumed from the plan.')
            continue
        mwh = battery.mwh_of(newest[1])
        for _, plan in sorted(known.items()):
            if battery.name in plan.mw:
                quarters = [(instant.timestamp() - plan.first) / QUARTER_SECONDS for instant in (newest[0], now)]
                mwh += float(np.diff(np.interp(quarters, range(len(plan.starts) + 1), _moved(battery, plan)))[0])
        found[battery.name] = mwh
    return found, notes


def _moved(battery: MeteredBattery, plan: Plan) -> np.ndarray:
    """The MWh that a plan has put in since its day opened, at each quarter-hour's edge."""
    steps = [battery.stored_after(0, mw, QUARTER_SECONDS / 3600) for mw in plan.mw[battery.name].tolist()]
    return np.cumsum([0, *steps])


STAGE = Stage("plan", work, run)
