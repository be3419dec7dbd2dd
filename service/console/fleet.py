"""Where each zone stands now: its calls for today and tomorrow, and whatever is wrong with it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import Literal

import numpy as np
from sqlalchemy import Connection

from ...models.checks.doubt import is_doubt
from ...models.checks.rulings import effects
from ...models.forecast.record import Record
from ...models.history import Issue, Ruling
from ..alerts.overrides import allowed
from ..alerts.phrases import megawatts, sentence, weekday
from ..config.schema import Zone
from ..day import DAILY, TODAY
from ..runner.intake import STALE, STALE_LOAD
from ..runner.plans import Schedule, schedules
from ..runner.schedule import local_date, overdue
from ..store import calls
from ..store import console as queries
from ..store.calls import Action, Call, Override
from ..store.episodes import open_episodes
from ..store.forecasts import Forecast, latest_forecasts
from ..store.inputs.rulings import load_mends
from ..store.inputs.sources import SourceState as StoredSource
from ..store.stage_runs import StageState, stage_states
from ..store.updates import Update, newest_updates
from ..store.verification import bound_records
from .context import visit
from .times import span

DAY = timedelta(days=1)
STALE_WEATHER = timedelta(days=7)
"""Archives of observed weather run some days behind when all is well."""

State = Literal["shave_now", "dispatch", "watch", "ended", "stood_down", "no_dispatch", "pending", "missing"]
_STATES: dict[calls.State, State] = {
    "watch": "watch",
    "called": "dispatch",
    "running": "shave_now",
    "ended": "ended",
    "withdrawn": "stood_down",
}


@dataclass
class DayState:
    """What has been said about one day."""

    date: date
    state: State
    changes_at: datetime | None = None
    """When the window opens or closes, or when a pending decision is due."""
    call: Call | None = None
    forecast: Forecast | None = None
    """Set by `complete`. Until the day is decided, it is an outlook from further ahead."""
    override: Override | None = None
    """An operator's, that still stands. Set by `complete`."""
    schedule: Schedule | None = None
    """The day's plan. Set by `complete`."""

    @property
    def is_live(self) -> bool:
        return self.state in ("shave_now", "dispatch")

    def actions(self, now: datetime) -> tuple[Action, ...]:
        return allowed(self.call, self.override, now, has_plan=bool(self.schedule and self.schedule.steps))

    @property
    def leading_charge(self) -> str | None:
        """Where a supplier's peak is billed, the charge with the most at stake in the rest of the day."""
        if not self.schedule or not (bill := self.schedule.zone.bill).suppliers:
            return None
        chances = self.schedule.stored.chances
        stakes = {each.name: chances[each.name] * each.value_per_mw for each in bill.charges if each.name in chances}
        return max(stakes, key=stakes.__getitem__, default=None)

    @property
    def is_decided(self) -> bool:
        return self.state not in ("pending", "missing")

    @property
    def is_unacknowledged(self) -> bool:
        return self.is_live and self.call is not None and self.call.acknowledged_at is None


@dataclass(frozen=True)
class Trouble:
    kind: str
    text: str


@dataclass(frozen=True)
class SourceState:
    role: str
    position: int
    kind: str
    row: StoredSource | None
    """None until it is first read."""
    is_stale: bool


@dataclass
class ZoneState:
    zone: Zone
    id: int
    today: DayState
    tomorrow: DayState
    latest: Forecast | None
    sources: list[SourceState]
    stages: dict[str, StageState]
    troubles: list[Trouble] = field(default_factory=list)
    records: dict[str, Record] = field(default_factory=dict)
    """Set by `complete`, as are the two below."""
    reading: queries.Reading | None = None
    """The newest."""
    update: Update | None = None
    """The newest forecast of the rest of today."""

    @property
    def days(self) -> tuple[DayState, DayState]:
        return self.today, self.tomorrow

    @property
    def is_called(self) -> bool:
        return self.today.is_live or self.tomorrow.is_live

    @property
    def is_unacknowledged(self) -> bool:
        return self.today.is_unacknowledged or self.tomorrow.is_unacknowledged

    @property
    def has_source_errors(self) -> bool:
        """The ingest stage's own error would then say the same."""
        return any(each.row and each.row.error for each in self.sources)

    @property
    def urgency(self) -> tuple[bool, ...]:
        today = self.today
        pressing = (today.state == "shave_now", today.is_live, self.is_called, today.state == "watch")
        return *pressing, bool(self.troubles), today.state == "ended"

    def newest(self, role: str) -> datetime | None:
        times = (each.row.newest_at for each in self.sources if each.role == role and each.row)
        return max(filter(None, times), default=None)


def matching(words: str) -> list[Zone]:
    """The zones whose names hold every one of the words."""
    wanted = words.casefold().split()
    return [zone for zone in visit().config.zones if all(word in zone.name.casefold() for word in wanted)]


def survey(connection: Connection, zones: Sequence[Zone]) -> list[ZoneState]:
    """Enough to rank and count zones, in seven queries however many there are."""
    if not zones:
        return []
    now, ids = visit().now, [visit().zone_id(zone) for zone in zones]
    only = ids[0] if len(ids) == 1 else None
    todays = [local_date(zone, now) for zone in zones]
    bounds = queries.newest_bounds(connection, min(todays), max(todays) + DAY, now, only)
    made = calls.calls_between(connection, min(todays), max(todays) + DAY, now, only)
    alerts, stages = defaultdict(list), defaultdict(dict)
    for row in queries.recent_alerts(connection, min(todays) - DAY, now):
        alerts[row.zone_id].append(row)
    for (zone_id, stage), row in stage_states(connection, only).items():
        stages[zone_id][stage] = row
    latest, sources = (
        latest_forecasts(connection, now, [only] if only else ()),
        visit().runtime.source_states(connection, zones),
    )
    episodes = open_episodes(connection, now, only)

    states = []
    for zone, key, today in zip(zones, ids, todays, strict=True):
        days = (today, today + DAY)
        first, second = (_day(zone, day, made.get((key, day)), (key, day) in bounds, now) for day in days)
        own = [
            _source(zone, role, position, source.source, sources.get((key, role, position)), now)
            for role, position, source in zone.sources()
        ]
        state = ZoneState(zone, key, first, second, latest.get(key), own, stages[key])
        standing = [bounds[key, day] for day in days if (key, day) in bounds]
        suspect = (Trouble("suspect_data", episode.sentence) for episode in episodes[key])
        state.troubles = [*_risks(zone, standing, alerts[key], now), *suspect, *_faults(state, standing, now)]
        states.append(state)
    return states


def complete(connection: Connection, states: Sequence[ZoneState]) -> None:
    """Add the forecasts, records and present load of the zones that will be shown."""
    now, ids = visit().now, [state.id for state in states]
    only, dates = ids[0] if len(ids) == 1 else None, {day.date for state in states for day in state.days}
    words = queries.newest_words(connection, ids, dates, now)
    records, readings = bound_records(connection, only), queries.newest_readings(connection, ids, now)
    updates, overrides = newest_updates(connection, ids, dates, now), calls.standing_overrides(connection, now, only)
    planned = schedules(connection, {state.id: (state.zone, [day.date for day in state.days]) for state in states}, now)
    mends = load_mends(connection, min((each.starts_at for each in readings.values()), default=now))
    for state in states:
        state.records, state.update = records.get(state.id, {}), updates.get((state.id, state.today.date))
        state.reading = _mended(readings.get(state.id), mends.get(state.id, ()), state.update)
        for day in state.days:
            day.forecast, day.override = words.get((state.id, day.date)), overrides.get((state.id, day.date))
            day.schedule = planned.get((state.id, day.date))


def one_zone(connection: Connection, name: str) -> ZoneState:
    states = survey(connection, [visit().zone(name)])
    complete(connection, states)
    return states[0]


def for_operators(reason: str) -> str:
    """A source's own error speaks of its settings, so it is left to a fold of the Status page."""
    cause, failed, _ = reason.partition(" source failed: ")
    return f"{cause} source failed" if failed else reason


def _mended(raw: queries.Reading | None, mends: Sequence[Ruling], update: Update | None) -> queries.Reading | None:
    """In place of a reading that is ruled false, the newest that the day's update took in."""
    if raw is None or not mends:
        return raw
    [factor], [seconds] = effects(mends, np.array([raw.starts_at.timestamp()]))
    if np.isfinite(factor):
        offset = timedelta(seconds=int(seconds))
        return queries.Reading(raw.starts_at + offset, raw.ends_at + offset, raw.mw * float(factor))
    if update is None or update.load_at is None or update.load_mw is None:
        return None
    return queries.Reading(update.load_at - (raw.ends_at - raw.starts_at), update.load_at, update.load_mw)


def _day(zone: Zone, day: date, call: Call | None, is_forecast: bool, now: datetime) -> DayState:
    if call:
        state = call.state_at(now)
        return DayState(day, _STATES[state], call.ends_at if state == "running" else call.starts_at, call)
    if is_forecast:
        return DayState(day, "no_dispatch")
    due = Issue(day - DAY, zone.issue_minutes[0]).instant(zone.timezone)
    in_time = now < due + timedelta(minutes=zone.alerts.deadline_minutes)
    return DayState(day, "pending", due) if in_time else DayState(day, "missing")


def _source(zone: Zone, role: str, position: int, kind: str, row: StoredSource | None, now: datetime) -> SourceState:
    is_followed = role in ("load", "state_of_charge") and bool(zone.notices or role != "load")
    limit = STALE_LOAD if is_followed else STALE_WEATHER if role == "weather" else STALE
    # A resource's output may be exported only when it has run.
    stale = role != "output" and bool(row and row.newest_at and now - row.newest_at > limit)
    return SourceState(role, position, kind, row, stale)


def _risks(
    zone: Zone, standing: Iterable[queries.Bound], alerts: Iterable[queries.RecentAlert], now: datetime
) -> Iterator[Trouble]:
    alerts = [alert for alert in alerts if now < alert.expires_at]
    for alert in alerts:
        if alert.kind == "bound_exceeded":
            yield Trouble("bound_exceeded", f"The load exceeded its bound on {weekday(alert.date)}.")
    for row in standing:
        if zone.capacity_mw and row.upper_bound > zone.capacity_mw:
            text = f"The bound for {weekday(row.date)} is above the capacity of {megawatts(zone.capacity_mw)} MW."
            yield Trouble("over_capacity", text)
    if any(alert.failing for alert in alerts):
        yield Trouble("undelivered", "An alert is not getting through to a channel.")


def _faults(state: ZoneState, standing: Sequence[queries.Bound], now: datetime) -> Iterator[Trouble]:
    zone = state.zone
    if state.latest is None:
        yield Trouble("no_forecast", "No forecast has been published yet.")
    elif (late := overdue(zone, state.latest, now)) >= timedelta(minutes=zone.alerts.deadline_minutes):
        yield Trouble("no_forecast", f"Stale forecast: a newer one was due {span(late)} ago.")
    for role in dict.fromkeys(each.role for each in state.sources):
        name, own = role.replace("_", " "), [each for each in state.sources if each.role == role and each.row]
        # A fallback is not read while the source before it is sound, so only the freshest of them counts.
        if (newest := state.newest(role)) and all(each.is_stale for each in own if each.row and each.row.newest_at):
            yield Trouble("stale_data", f"Stale {name}: the newest is {span(now - newest)} old.")
        if any(each.row and each.row.error for each in own):
            yield Trouble("source_failing", f"A source of {name} is failing.")
    # The first failure is the cause of those that follow it.
    names = dict.fromkeys(stage.name for pipeline in (DAILY, TODAY) for stage in pipeline.stages)
    failed = [name for name in names if name in state.stages and state.stages[name].failed]
    if failed := [name for name in failed if not (name == "ingest" and state.has_source_errors)]:
        yield Trouble("stage_failing", f"The {failed[0]} stage is failing.")
    if (stage := state.stages.get("plan")) and zone.is_planned and stage.error and not stage.failed:
        yield Trouble("plan_failing", "No new plan can be made, so the last one stands.")
    for row in standing:
        if reasons := "; ".join(for_operators(reason) for reason in row.degraded if not is_doubt(reason)):
            yield Trouble("degraded", f"Degraded forecast for {weekday(row.date)}: {sentence(reasons)}")
