"""Carry out a change to a day's call. The change and the alerts that announce it are written in one transaction.

    from              to          alerts
    none              watch       watch
    none or watch     called      dispatch
    called, running   new window  window_changed
    watch or called   withdrawn   stand_down
    called            running     start
    running           ended       stop, and stand_down for those who would otherwise run on

Equipment can be driven from `dispatch`, `window_changed` and `stand_down` alone, in whole hours.
"""

from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

from sqlalchemy import Connection

from ...models import live
from ..config.alert_kinds import ABOUT_THE_CALL, CALLS, LOG
from ..config.schema import Config, Zone
from ..runner.plans import schedules
from ..store import calls, updates
from ..store.alerts import Alert, acknowledge, outbox
from ..store.calls import Call, Cause, Change, Override, State, Window
from ..store.forecasts import newest_for
from ..store.verification import bound_records
from ..store.zones import zone_named
from .call_wording import CallWriter
from .routes import routed, sends_newer_kinds
from .wording import Writer

_ORDERS = ("watch", *CALLS, "stand_down")
_BY_THE_CLOCK: dict[State, str] = {
    "called": "The clock was set back to before the window.",
    "running": "The window is open.",
    "ended": "The window has closed.",
    "withdrawn": "The window closed without a firm call.",
}


@dataclass(frozen=True)
class Why:
    cause: Cause
    reason: str
    operator: str | None = None

    @property
    def sentence(self) -> str:
        return f"{self.reason} Ordered by {self.operator}." if self.operator else self.reason


@dataclass(frozen=True)
class Dispatcher:
    """Gives one zone's orders for one day, in a transaction that holds the zone's lock."""

    connection: Connection
    config: Config
    zone: Zone
    zone_id: int
    day: date
    now: datetime

    def current(self) -> Call | None:
        """The day's newest call, once what the clock has done to it is recorded and announced."""
        call = calls.day_call(self.connection, self.zone_id, self.day)
        if call is None or (state := call.state_at(self.now)) == call.state:
            return call
        return self._change(call, state, call.window, Why("clock", _BY_THE_CLOCK[state]))

    def resume(self) -> None:
        """Once a hold has expired, bring back what is left of the call or the watch that it took away."""
        if held := calls.resumable(self.connection, self.now, self.zone_id).get((self.zone_id, self.day)):
            window = Window(max(held.starts_at, self.now.replace(second=0, microsecond=0)), held.ends_at)
            state = "watch" if held.state == "watch" else window.state_at(self.now)
            self.order(state, window, Why("clock", "The hold has expired."))

    def order(self, state: State, window: Window, why: Why) -> Call | None:
        """Make the day's call so. One that is running is stopped before another takes its place."""
        call = self.current()
        is_open = call is not None and call.state in calls.OPEN
        if call and call.state == "running" and state != "running":
            ran = Window(call.starts_at, min(window.ends_at, self.now) if state == "ended" else self.now)
            if state == "withdrawn" or ran.starts_at >= ran.ends_at:
                call = self._change(call, "withdrawn", call.window, why)
            else:
                call = self._change(call, "ended", ran, why)
            is_open = False
        if state not in calls.OPEN:
            return self._change(call, "withdrawn", call.window, why) if call and is_open else call
        if call and is_open and (state, window) == (call.state, call.window):
            return call
        return self._change(None if call and call.state == "ended" else call, state, window, why)

    def signal(self, alert: Alert) -> None:
        """Send a start, a stop or a new peak. Whoever was told to start is told to stop, whatever the routes say.

        The last of them to arrive must be true, so a start takes the place of the stop of any earlier run.
        """
        channels = self._routed(alert.kind)
        if alert.kind == "start":
            outbox.end(self.connection, self.now, outbox.about(self.zone_id, ["stop"], date.min, self.day))
        elif alert.kind == "stop":
            later = calls.calls_between(self.connection, self.day + timedelta(days=1), date.max, self.now, self.zone_id)
            is_overtaken = any(call.state == "running" for call in later.values())
            channels = {LOG} if is_overtaken else channels | self._told(("start",))
            outbox.end(self.connection, self.now, outbox.about(self.zone_id, ["start"], self.day))
        if channels != {LOG} or sends_newer_kinds(self.zone):
            outbox.add(self.connection, self.zone_id, alert, channels)

    def words(self) -> CallWriter:
        connection, zone_id, day, now = self.connection, self.zone_id, self.day, self.now
        records = bound_records(connection, zone_id).get(zone_id, {})
        writer = Writer(self.zone, now, records, self.config.http.public_url)
        forecast = newest_for(connection, zone_id, day)
        update = updates.newest_updates(connection, [zone_id], [day], now).get((zone_id, day))
        is_newer = update and (not forecast or update.load_at or update.made_at > forecast.issued_at)
        schedule = schedules(connection, {zone_id: (self.zone, [day])}, now).get((zone_id, day))
        return CallWriter(writer, day, forecast, update if is_newer else None, schedule)

    def _change(self, old: Call | None, state: State, window: Window, why: Why) -> Call:
        words = self.words().once(live.Call(state, *window))
        order = self._order(words, old, state, window, why)
        new = Change(self.now, state, *window, why.cause, why.reason, why.operator, order.id if order else None)
        if order:
            updates.keep_newest(self.connection, self.zone_id, self.day)
        if order and why.operator:
            acknowledge(self.connection, order.id, why.operator, self.now)
        if old:
            call = calls.change(self.connection, old, new)
        else:
            call = calls.make(self.connection, self.zone_id, self.day, new)

        was_running = old is not None and old.state == "running"
        if state == "running" and not was_running:
            self.signal(words.start(call))
        elif old and (state == "ended" or (was_running and state == "withdrawn")):
            ran = call._replace(alert_id=old.alert_id)
            self.signal(words.stop(ran, "" if why.cause == "clock" else why.sentence, self._suppliers()))
        return call

    def _suppliers(self) -> list[CallWriter]:
        """The same day's words, for each zone whose peak this one is billed on."""
        ids = {name: zone_named(self.connection, name) for name in self.zone.bill.suppliers}
        return [replace(self, zone=self.config.zone(name), zone_id=key).words() for name, key in ids.items() if key]

    def _order(self, words: CallWriter, old: Call | None, state: State, window: Window, why: Why) -> Alert | None:
        """Send the alert, if any, that orders a change."""
        earlier = outbox.read(self.connection, outbox.about(self.zone_id, _ORDERS, self.day))
        occasion, was = len(earlier), old.state if old else None
        standing = old if old and old.is_firm else None
        remark = why.sentence if why.cause in ("operator", "clock") else ""
        if state in ("called", "running"):
            if not standing:
                return self._send(words.dispatch(window, remark, occasion), self._routed("dispatch"))
            if window == standing.window:
                return None
            changed = words.window_changed(window, standing.window, remark, occasion)
            return self._send(changed, self._routed("window_changed") | self._told())
        if state == "watch" and not standing:
            # A watch's hours are a guess, which each reading may move. Only an issue's new guess is announced.
            if was == "watch" and why.cause != "forecast":
                return None
            return self._send(words.watch(window, remark, occasion), self._routed("watch"))
        assert old is not None

        # It matters until the last of the day's windows would have ended, whichever of them a channel got.
        whole_hours = Window.of_hours(self.day, *old.hours(self.zone.timezone), self.zone.timezone)
        expires = max([whole_hours.ends_at, *(alert.expires_at for alert in earlier)])
        channels = self._told() | (self._routed("stand_down") if standing else {LOG})
        if state == "ended":
            webhooks = {each.name for each in self.config.channels if each.transport == "webhook"}
            if why.cause == "clock":
                # Only a receiver that rounds the window out to whole hours would run on.
                channels = self._told() & webhooks if self.now < whole_hours.ends_at else set()
            else:
                channels -= self._routed("stop") - webhooks - {LOG}
        if not channels or expires <= self.now:
            return None
        before = old._replace(state="running") if state == "ended" else old
        return self._send(words.stand_down(before, why.sentence, occasion, expires), channels | {LOG})

    def _send(self, order: Alert, channels: set[str]) -> Alert:
        outbox.end(self.connection, self.now, outbox.about(self.zone_id, ABOUT_THE_CALL, self.day))
        outbox.add(self.connection, self.zone_id, order, channels)
        return order

    def _routed(self, kind: str) -> set[str]:
        return routed(self.config.channels, self.zone, kind)

    def _told(self, kinds: tuple[str, ...] = (*ABOUT_THE_CALL, "start")) -> set[str]:
        return told(self.connection, self.config, self.zone_id, self.day, kinds)


def told(connection: Connection, config: Config, zone_id: int, day: date, kinds: tuple[str, ...]) -> set[str]:
    """The channels that may have heard of a day's call. They must hear what became of it, whatever the routes say."""
    heard = {row.channel for row in outbox.addressed(connection, outbox.about(zone_id, kinds, day))}
    return heard & {LOG, *(channel.name for channel in config.channels)}


def as_followed(call: Call | None, moves: int = 0) -> live.Call | None:
    """A stored call as the model takes it."""
    return call and live.Call(call.state, call.starts_at, call.ends_at, moves)


def as_obeyed(made: Override) -> live.Override:
    return live.Override(made.kind, made.expires_at, made.starts_at)
