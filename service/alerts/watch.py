"""The alerts that the clock or a reading brings on. Any replica may look at any time: an id is written only once."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

from sqlalchemy import Connection

from ...models.history import Issue, local_instant
from ..config.alert_kinds import LOG, Kind
from ..config.fields import clock_minutes
from ..config.schema import Config, Zone
from ..runner.outputs import added_back
from ..runner.plans import schedules
from ..runner.runtime import Runtime
from ..runner.schedule import local_date, newest_issue
from ..store import DatabaseDown, calls
from ..store import survey as store
from ..store.alerts import Alert, outbox
from ..store.calls import Call
from ..store.forecasts import whole_forecast
from ..store.verification import bound_records
from ..store.zones import lock_zone
from .call_wording import CallWriter
from .exceedance import highest_above
from .following import follow_last_plan
from .orders import Dispatcher
from .plan_wording import chances, what_to_run
from .recalls import withdraw_orphans
from .routes import routed, sends_newer_kinds
from .wording import Writer, alert_id

log = logging.getLogger("peakward")

FRESH = timedelta(minutes=30)
"""A call that reaches a channel less than this before its reminder is due is reminder enough."""
CATCH_UP = timedelta(minutes=10)
"""The least time that a daemon which starts late is given for the forecast that it missed."""
DAY = timedelta(days=1)


@dataclass(frozen=True)
class Due:
    """An alert that is due. Its wording needs queries of its own, so it is put off until it is written."""

    word: Callable[[Connection, Writer], Alert]
    channels: set[str]


def watch(runtime: Runtime) -> None:
    config, now = runtime.config, runtime.now()
    with runtime.store.read() as connection:
        survey = store.survey(connection, now)
    open_calls = [call for recent in survey.values() for call in recent.calls]
    withdraw_orphans(runtime, open_calls)
    ids = runtime.zone_ids
    zones = [Watch(z, ids[z.name], survey[ids[z.name]], config, now) for z in config.zones if z.name in ids]
    _note_awaited(runtime, zones, now)
    for each in zones:
        try:
            _pass_time(runtime, config, each)
            if each.zone.is_planned:
                with runtime.store.read() as connection:
                    since = now - store.BACK_DAYS * DAY
                    each.recent.shaved = added_back(connection, each.zone, each.zone_id, since, now, now)
            if due := list(each.due()):
                with runtime.store.write() as connection:
                    _write(connection, config, each, due)
        except DatabaseDown:
            raise
        except Exception:
            log.exception("Its alerts could not be checked.", extra={"zone": each.zone.name})


def _pass_time(runtime: Runtime, config: Config, watch: "Watch") -> None:
    """Start, stop and resume calls. This needs no forecast, so that nothing which fails can hold it up."""
    for seen in watch.recent.calls:
        if seen.state_at(watch.now) == seen.state and not watch.is_unattended(seen):
            continue
        with runtime.store.write() as connection:
            lock_zone(connection, seen.zone_id)
            # The time is read under the lock. An earlier one would undo what another replica has just recorded.
            now = runtime.now()
            dispatcher = Dispatcher(connection, config, watch.zone, seen.zone_id, seen.date, now)
            if (call := dispatcher.current()) and watch.is_unattended(call):
                follow_last_plan(dispatcher, call)
    for day in watch.recent.resumable:
        with runtime.store.write() as connection:
            lock_zone(connection, watch.zone_id)
            Dispatcher(connection, config, watch.zone, watch.zone_id, day, runtime.now()).resume()


def _note_awaited(runtime: Runtime, zones: list["Watch"], now: datetime) -> None:
    behind = {each.zone_id for each in zones if each.is_behind}
    noted = {each.zone_id for each in zones if each.recent.awaited_since and each.recent.awaited_since <= now}
    if behind != noted:
        with runtime.store.write() as connection:
            store.start_awaiting(connection, behind - noted, now)
            store.stop_awaiting(connection, noted - behind)


def _write(connection: Connection, config: Config, watch: "Watch", due: list[Due]) -> None:
    # Since the survey, the call may have changed or a forecast may have ended the wait. The next look will tell.
    lock_zone(connection, watch.zone_id)
    if store.has_published(connection, watch.zone_id, watch.recent, watch.now):
        return
    if any(calls.reread(connection, call.id).alert_id != call.alert_id for call in watch.recent.calls):
        return
    records = bound_records(connection, watch.zone_id).get(watch.zone_id, {})
    writer = Writer(watch.zone, watch.now, records, config.http.public_url)
    for each in due:
        alert = each.word(connection, writer)
        if not alert.is_open(watch.now) or not outbox.add(connection, watch.zone_id, alert, each.channels):
            continue
        if alert.kind in ("no_forecast", "summary"):
            # A channel that comes back after days should get the newest, and not one for each day.
            outbox.end(connection, watch.now, outbox.about(watch.zone_id, [alert.kind], date.min, alert.date - DAY))


class Watch:
    """One zone at one instant."""

    def __init__(self, zone: Zone, zone_id: int, recent: store.Recent, config: Config, now: datetime) -> None:
        self.zone, self.zone_id, self.recent, self.config, self.now = zone, zone_id, recent, config, now
        self.today = local_date(zone, now)
        self.is_behind = self._lacks(newest_issue(zone, now))

    def is_unattended(self, call: Call) -> bool:
        """Whether a watch is due to turn firm, while the stage that would decide on it is failing."""
        stage = "plan" if self.zone.is_planned else "update"
        return call.state == "watch" and self.now >= call.starts_at - self.zone.notice and stage in self.recent.stages

    def due(self) -> Iterator[Due]:
        for call in self.recent.calls:
            if call.is_firm and call.made_at <= self.now < call.ends_at:
                yield from self._reminder(call)
                yield from self._escalation(call)
        # Yesterday is watched too, since many meters deliver a day's readings the next morning.
        for day in (self.today - DAY, self.today):
            yield from self._exceedance(day)
        missed = self._missed()
        if missed:
            yield from self._no_forecast(missed)
        if missed or not self.is_behind:
            yield from self._summary()

    def _reminder(self, call: Call) -> Iterator[Due]:
        opens = call.starts_at
        due = opens - timedelta(minutes=self.zone.alerts.reminder_minutes)
        if due <= self.now < opens and self._is_new("reminder", call.date, call.alert_id):
            fresh = {
                row.channel
                for row in self.recent.deliveries
                if row.alert_id == call.alert_id
                and (row.state == "waiting" or (row.sent_at and row.sent_at > due - FRESH))
            }
            if channels := self._routed("reminder") - fresh:
                yield Due(lambda db, _: self._words(db, call).reminder(call), channels)

    def _escalation(self, call: Call) -> Iterator[Due]:
        patience = timedelta(minutes=self.zone.alerts.escalate_minutes)
        if not patience or call.acknowledged_at or self.now < (call.alerted_at or call.made_at) + patience:
            return
        if (channels := self._routed("escalation")) != {LOG} and self._is_new("escalation", call.date, call.alert_id):
            yield Due(lambda db, _: self._words(db, call).escalation(call), channels)

    def _exceedance(self, day: date) -> Iterator[Due]:
        row = self.recent.newest(day, self.now)
        if row and (top := highest_above(row.upper_bound, self.zone, self.recent, day, self.now)):
            earlier = sum(local_date(self.zone, start) == day for start in self.recent.exceedances)
            yield Due(
                lambda db, writer: writer.bound_exceeded(whole_forecast(db, row.id), top, earlier),
                self._routed("bound_exceeded"),
            )

    def _missed(self) -> Issue | None:
        """The newest issue that is past its deadline, once the daemon has had its chance to publish it."""
        deadline = timedelta(minutes=self.zone.alerts.deadline_minutes)
        if not self.is_behind or not self._lacks(issue := newest_issue(self.zone, self.now - deadline)):
            return None
        instant, since = issue.instant(self.zone.timezone), self.recent.awaited_since or self.now
        failure = self.recent.stages.get("publish")
        was_running = since <= instant + timedelta(minutes=1) and since < self.now
        tried = failure is not None and failure.failed_at is not None and failure.failed_at >= instant
        return issue if tried or was_running or self.now >= since + max(deadline, CATCH_UP) else None

    def _no_forecast(self, issue: Issue) -> Iterator[Due]:
        standing = self.recent.newest(issue.tomorrow, self.now)
        if self._is_new("no_forecast", issue.tomorrow, standing.id if standing else ""):
            # A source's failure comes first, since it often explains the other.
            failed = (self.recent.stages.get(stage) for stage in ("ingest", "publish"))
            cause = "; ".join(row.error.rstrip(".") for row in failed if row and row.error)
            yield Due(lambda _, writer: writer.no_forecast(issue, standing, cause), self._routed("no_forecast"))

    def _summary(self) -> Iterator[Due]:
        time = self.zone.alerts.summary_time
        if time is None or self.now < local_instant(self.today, clock_minutes(time), self.zone.timezone):
            return

        def word(db: Connection, writer: Writer) -> Alert:
            rows = filter(None, (self.recent.newest(self.today + n * DAY, self.now) for n in (-1, 0, 1)))
            forecasts = {row.date: whole_forecast(db, row.id) for row in rows}
            made = calls.calls_between(db, self.today, self.today + DAY, self.now, self.zone_id).values()
            by_day = {call.date: call for call in made}
            planned = schedules(db, {self.zone_id: (self.zone, [self.today, self.today + DAY])}, self.now)
            plans = {day: (chances(schedule), what_to_run(schedule)) for (_, day), schedule in planned.items()}
            yesterday_mw = store.peak_of(db, self.zone_id, self.today - DAY)
            return writer.summary(self.today, forecasts, by_day, plans, yesterday_mw)

        if self._is_new("summary", self.today):
            yield Due(word, self._routed("summary"))

    def _words(self, connection: Connection, call: Call) -> CallWriter:
        """With the newest figures, which may have moved though the call has not.

        A day-ahead call in a zone that has none of the day's load keeps its forecast's figures, and so its bound.
        """
        words = Dispatcher(connection, self.config, self.zone, self.zone_id, call.date, self.now).words()
        if sends_newer_kinds(self.zone) or (words.update and words.update.load_at):
            return words
        is_day_ahead = all(each.cause != "update" for each in calls.changes_of(connection, [call.id])[call.id])
        return replace(words, update=None) if is_day_ahead and words.forecast else words

    def _lacks(self, issue: Issue) -> bool:
        """Whether neither this issue nor a later one has been published. What a wrong clock issued is no cover."""
        issued = ((row.date, row.issue_minute) for row in self.recent.forecasts if row.date <= self.today + DAY)
        return all(each < (issue.tomorrow, issue.minute) for each in issued)

    def _is_new(self, kind: Kind, day: date, occasion: object = "") -> bool:
        return alert_id(self.zone.name, kind, day, occasion) not in self.recent.alert_ids

    def _routed(self, kind: Kind) -> set[str]:
        return routed(self.config.channels, self.zone, kind)
