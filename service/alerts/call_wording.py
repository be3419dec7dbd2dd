"""What the alerts about a day's call say."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from math import isnan
from typing import Any

from ...models import live
from ...models.checks.doubt import caveat
from ...models.dispatch.metered import PeakToBeat
from ...models.wall_clock import wall_seconds
from ..config.alert_kinds import CALLS, SEVERITY, Kind
from ..runner.plans import Schedule
from ..store.alerts import Alert
from ..store.alerts.outbox import stamp
from ..store.calls import Call, Window
from ..store.forecasts import Forecast
from ..store.updates import Update
from . import plan_wording
from .phrases import clock, megawatts, percent, span
from .wording import PUBLIC, Writer, alert_id, at_stake, chance_of, facts_of, has_own_peak

LONGEST_RECALL = timedelta(days=2)
"""Outlasts any real call. One made under a wrong clock may be a year away."""
_HEADLINES = {
    "watch": "WATCH",
    "dispatch": "DISPATCH",
    "window_changed": "WINDOW CHANGED",
    "stand_down": "STAND DOWN",
    "reminder": "REMINDER",
    "escalation": "UNACKNOWLEDGED",
    "start": "START",
    "stop": "STOP",
}
_UNKNOWN_PEAK: dict[str, Any] = {"peak_mw": None, "peak_at": None, "held": None}
_TROUBLES = {"stale": "Load has stopped arriving", "suspect": "The newest load is in doubt"}


def recall(order: Alert, reason: str, now: datetime) -> Alert:
    """The stand-down for a call's standing `order`. It needs no forecast, and no zone that is still configured."""
    subject = order.title.removeprefix(_HEADLINES[order.kind]).strip()
    return Alert(
        id=alert_id(order.zone or "", "stand_down", order.date, order.id),
        kind="stand_down",
        severity=SEVERITY["stand_down"],
        zone=order.zone,
        date=order.date,
        title=f"STAND DOWN {subject}",
        body=f"The call is withdrawn: do not shave. {reason}",
        created_at=now,
        expires_at=min(order.expires_at, now + LONGEST_RECALL),
        facts=order.facts | {"dispatch": False},
    )


def recalled_stop(stand_down: Alert, reason: str) -> Alert:
    """The stop that goes with the recall of a running call."""
    return replace(
        stand_down,
        id=alert_id(stand_down.zone or "", "stop", stand_down.date, stand_down.id),
        kind="stop",
        severity=SEVERITY["stop"],
        title=stand_down.title.replace(_HEADLINES["stand_down"], _HEADLINES["stop"], 1),
        body=f"Stop shaving. {reason}",
        facts=stand_down.facts | _UNKNOWN_PEAK,
    )


@dataclass(frozen=True)
class CallWriter:
    """Words the alerts about one day's call. `why` is a sentence, or empty where the figures say it all."""

    writer: Writer
    day: date
    forecast: Forecast | None
    """The day's newest. After downtime it may be from a longer lead, or missing."""
    update: Update | None
    """The day's newest, whose figures are quoted in place of the forecast's."""
    schedule: Schedule | None = None
    """The day's plan, if one makes the zone's calls. Every alert says what it runs, straight after the order."""

    def once(self, call: live.Call) -> "CallWriter":
        """For the alerts that announce a change, which is not stored yet."""
        return replace(self, schedule=self.schedule and replace(self.schedule, call=call))

    def watch(self, window: Window, why: str, occasion: object) -> Alert:
        notice = min(self.writer.zone.notices, default=0)
        when = f"at least {notice} minutes ahead" if notice else "when it is time to start"
        opening = f"Be ready to shave at about these hours. If it is needed, a firm call will come {when}. {why}"
        return self._alert("watch", window, [opening, self._figures(), *self._caveats()], {}, occasion)

    def dispatch(self, window: Window, why: str, occasion: object) -> Alert:
        return self._shave("dispatch", window, why, occasion)

    def window_changed(self, window: Window, before: Window, why: str, occasion: object) -> Alert:
        # It has to serve as the call itself on a channel that never got the first.
        opening = f"Shave in these hours, not {span(before, self._timezone)}. {why}"
        return self._shave("window_changed", window, opening, occasion)

    def reminder(self, call: Call) -> Alert:
        return self._shave("reminder", call.window, "The call stands.", call.alert_id, call)

    def escalation(self, call: Call) -> Alert:
        made = clock(call.alerted_at or call.made_at, self._timezone)
        opening = f"Nobody has acknowledged the call to shave, made at {made}."
        return self._shave("escalation", call.window, opening, call.alert_id, call)

    def stand_down(self, call: Call, why: str, occasion: object, expires: datetime) -> Alert:
        """`call` is as it stood before."""
        opening = {
            "watch": "The watch is over: no call is expected.",
            "running": "The call is over: stop shaving.",
        }.get(call.state, "The call is withdrawn: do not shave.")
        lines = [f"{opening} {why}", self._peak(), *self._caveats()]
        return self._alert("stand_down", call.window, lines, {"dispatch": False}, occasion, expires)

    def start(self, call: Call) -> Alert:
        opening = f"Shave now, until {clock(call.ends_at, self._timezone)}."
        lines = [opening, self._figures(), self._trouble(), self._acknowledge(call)]
        occasion = [stamp(call.starts_at), stamp(call.called_at)]
        return self._alert("start", call.window, lines, {"dispatch": True}, occasion, call.ends_at, call)

    def stop(self, call: Call, why: str, suppliers: Sequence["CallWriter"] = ()) -> Alert:
        """It speaks of each billed peak, the zone's own or one of its `suppliers`'. Its facts are of the dearest."""
        words = {None: self} | {each.writer.zone.name: each for each in suppliers}
        charges = sorted(self.writer.zone.bill.charges, key=lambda charge: -charge.value_per_mw)
        peaks = [
            words[name]._peak_held(call, is_own=name is None)
            for name in dict.fromkeys(charge.peak_of for charge in charges)
            if name in words
        ]
        lines = [f"Stop shaving. {why}", *dict.fromkeys(line for said, _ in peaks for line in said)]
        facts = {"dispatch": False} | (peaks[0][1] if peaks else _UNKNOWN_PEAK)
        occasion, expires = [*map(stamp, call.window), stamp(call.called_at)], self.writer.lasting(self.day)
        return self._alert("stop", call.window, [*lines, self._trouble()], facts, occasion, expires, call)

    def new_peak(
        self, update: Update, mw: float, start: datetime, beaten: PeakToBeat, coming: Call | None, occasion: object
    ) -> Alert:
        """It names any call or watch that is `coming`, and the plan, so that nobody forces what is already in hand."""
        minutes = update.interval_seconds // 60
        lines = [
            f"{megawatts(mw)} MW in the {minutes} minutes from {clock(start, self._timezone)} has passed the peak to "
            f"beat, {megawatts(beaten.mw)} ({beaten.date.day} {beaten.date:%b}), outside any call.",
            f"{percent(update.chance)} chance that the day sets {at_stake(self.writer.zone)}. "
            f"Expected {megawatts(update.peak_q50)} MW.",
        ]
        if coming:
            lines.append(f"A {'call' if coming.is_firm else 'watch'} stands for {span(coming.window, self._timezone)}.")
        if self.schedule:
            lines.append(plan_wording.what_to_run(self.schedule))
        facts = self._facts() | {"peak_mw": mw, "peak_at": stamp(start)}
        title, expires = f"NEW PEAK {self.writer.place(self.day)}", self.writer.lasting(self.day)
        return self.writer.alert("new_peak", title, self.day, lines, facts, occasion, expires)

    @property
    def _timezone(self) -> str:
        return self.writer.zone.timezone

    @property
    def _is_suspect(self) -> bool:
        """The update's figures then rest on load that is in doubt, so the forecast's are quoted in their place."""
        return self.update is not None and self.update.trouble == "suspect"

    def _shave(self, kind: Kind, window: Window, opening: str, occasion: object, call: Call | None = None) -> Alert:
        is_late = self.writer.now >= window.starts_at + timedelta(minutes=1)
        lines = [
            f"{opening} {'The window is already open.' if is_late else ''}",
            self._figures(),
            *self._caveats(),
        ]
        if kind in CALLS:
            lines.append(_how_to_acknowledge(alert_id(self.writer.zone.name, kind, self.day, occasion)))
        elif call:
            lines.append(self._acknowledge(call))
        expires = window.starts_at if kind == "reminder" else window.ends_at
        return self._alert(kind, window, lines, {"dispatch": True}, occasion, expires, call)

    def _alert(
        self,
        kind: Kind,
        window: Window,
        lines: list[str],
        facts: dict[str, Any],
        occasion: object,
        expires: datetime | None = None,
        call: Call | None = None,
    ) -> Alert:
        start, end = window.hours(self.day, self._timezone)
        hours = {"window_start": start, "window_end": end}
        edges = {name: stamp(edge) for name, edge in window._asdict().items()}
        title = f"{_HEADLINES[kind]} {self.writer.place(self.day)}, {span(window, self._timezone)}"
        if kind not in ("stand_down", "stop") and (warning := self._warning()):
            title += f" ({warning})"
        facts = self._facts() | facts | hours | edges
        if schedule := self.schedule:
            lines = [lines[0], plan_wording.what_to_run(schedule), *lines[1:], *plan_wording.caveats(schedule)]
            facts |= plan_wording.plan_facts(schedule)
        return self.writer.alert(kind, title, self.day, lines, facts, occasion, expires, call)

    def _peak_held(self, call: Call, is_own: bool) -> tuple[list[str], dict[str, Any]]:
        """The call held the peak if the day's highest interval so far, with the shave added back, lay inside it."""
        update, whose = self.update, "" if is_own else f" of {self.writer.zone.name}"
        if not (update and update.load_at and update.load_at > call.starts_at and (top := self._highest(update))):
            return [f"No load{whose} has arrived for these hours, so the peak is not known."], _UNKNOWN_PEAK
        interval, mw, shaved_mw = top
        held = call.run.covers(interval)
        lines = [
            f"The day's peak{whose} up to {clock(update.load_at, self._timezone)} is {megawatts(mw)} MW, from "
            f"{clock(interval.starts_at, self._timezone)}. The call {'held' if held else 'missed'} it."
        ]
        if is_own and shaved_mw > 0:
            lines.append(f"The meter saw {megawatts(mw - shaved_mw)}, since {megawatts(shaved_mw)} is taken as shaved.")
        if is_own:
            sets = "its own peak" if self.writer.zone.bill.suppliers else "the bill"
            lines.append(f"{percent(update.chance)} chance that the day sets {sets}{self._to_beat(update)}.")
        return lines, {"peak_mw": mw, "peak_at": stamp(interval.starts_at), "held": held}

    def _highest(self, update: Update) -> tuple[Window, float, float] | None:
        """The day's highest measured demand interval, its MW with any shave added back, and that shave.

        One in the hours that can set the bill comes before any other.
        """
        intervals = update.intervals()
        measured = [index for index, mw in enumerate(intervals.measured_mw) if not isnan(mw)]
        if not measured:
            return None
        counts = self.writer.zone.rules.tariff.periods.hours[
            wall_seconds(intervals.starts, self._timezone) // 3600 % 24
        ]
        top = max(measured, key=lambda index: (counts[index], intervals.q50[index]))
        length = timedelta(seconds=update.interval_seconds)
        start = update.starts_at + top * length
        mw = float(f"{intervals.q50[top]:.7g}")
        return Window(start, start + length), mw, float(intervals.q50[top] - intervals.measured_mw[top])

    def _warning(self) -> str:
        """For the title, where the inputs are too old or too doubtful for the call to mean much."""
        return caveat([*(self.forecast.degraded if self.forecast else ()), *["suspect load"] * self._is_suspect])

    def _acknowledge(self, call: Call) -> str:
        return "" if call.acknowledged_at or not call.alert_id else _how_to_acknowledge(call.alert_id)

    def _figures(self) -> str:
        if self._is_suspect:
            return replace(self, update=None, schedule=None)._figures() if self.forecast else ""
        if self.schedule:
            return f"{plan_wording.chances(self.schedule)} {self._peak()}"
        if self.update:
            period = self.forecast and self.forecast.details.get("period_name")
            return f"{percent(self.update.chance_ahead)} chance of {period or 'setting the bill'}. {self._peak()}"
        return f"{chance_of(self.forecast)} {self._peak()}" if self.forecast else "There is no forecast for the day."

    def _peak(self) -> str:
        if not (update := self.update) or self._is_suspect:
            return self.writer.peak(self.forecast) if self.forecast else ""
        text = f"Expected {megawatts(update.peak_q50)} MW"
        if update.load_mw is not None and update.load_at:
            text += f"; load {megawatts(update.load_mw)} at {clock(update.load_at, self._timezone)}"
        return f"{text}{self._to_beat(update)}."

    def _to_beat(self, update: Update) -> str:
        if update.peak_to_beat_mw is None or (day := update.peak_to_beat_date) is None:
            return ""
        if not has_own_peak(self.writer.zone):
            return ""
        when = "today" if day == self.day else f"{day.day} {day:%b}"
        return f"; peak to beat {megawatts(update.peak_to_beat_mw)} ({when})"

    def _caveats(self) -> list[str]:
        if self.update:
            return [self._trouble()]
        return self.writer.caveats(self.forecast) if self.forecast else []

    def _trouble(self) -> str:
        trouble = self.update and self.update.trouble
        return f"{_TROUBLES[trouble]}, so the last plan stands." if trouble else ""

    def _facts(self) -> dict[str, Any]:
        """A receiver finds the forecast's fields whether or not there is one."""
        facts = facts_of(self.forecast) if self.forecast else dict.fromkeys((*PUBLIC, "issued_at")) | {"degraded": []}
        if update := self.update:
            facts |= {name: value for name, value in (update.missed or {}).items() if name in facts}
            facts |= {
                "month_peak_probability": update.chance,
                "expected_peak_mw": update.peak_q50,
                "peak_to_beat_mw": update.peak_to_beat_mw,
                "load_mw": update.load_mw,
                "load_at": stamp(update.load_at),
            }
        return facts


def _how_to_acknowledge(order_id: str) -> str:
    return f"To acknowledge: peakward alerts ack {order_id}"
