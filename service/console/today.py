"""What a zone's day stands at: its present load, the peak to beat, and the one line that says what to do."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Literal, NamedTuple

from ...models.history import Issue, local_instant
from ..alerts.wording import has_own_peak
from .context import visit
from .fleet import DAY, DayState, ZoneState
from .times import span, wall_time, window

STALE_AFTER = timedelta(minutes=90)
"""Without a recent update, which knows how late the zone's load usually is, load of this age is stale."""
UPDATE_LASTS = timedelta(minutes=20)
JUST_ENDED = timedelta(minutes=20)
"""For this long after a call, the page still tells the operator to stop."""
WORTH_A_WORD = 0.05
"""From this chance that a later interval sets the bill, the page says that a call may still come."""


class Advice(NamedTuple):
    """What to do now, and what comes next."""

    tone: Literal["now", "called", "watch", "stop", "unsure", "quiet"]
    headline: str
    next: str


class PeakToBeat(NamedTuple):
    mw: float
    date: date


@dataclass(frozen=True)
class Today:
    state: ZoneState
    now: datetime

    @property
    def load_trouble(self) -> Literal["stale", "suspect"] | None:
        """Why the day is not being followed, if it is not."""
        update, reading = self.state.update, self.state.reading
        if update and (update.trouble or not self.is_behind):
            return update.trouble
        return "stale" if reading is None or self.now - reading.ends_at > STALE_AFTER else None

    @property
    def is_behind(self) -> bool:
        """The day is updated at least each quarter-hour, so an older update means that this has stopped."""
        return self.state.update is not None and self.now - self.state.update.made_at >= UPDATE_LASTS

    @property
    def expects_live_load(self) -> bool:
        """A zone that gets its load a day late is never followed, and that is no cause for a warning."""
        zone, reading = self.state.zone, self.state.reading
        midnight = local_instant(self.state.today.date, 0, zone.timezone)
        return bool(zone.notices) or (reading is not None and reading.ends_at > midnight)

    @property
    def has_own_peak(self) -> bool:
        return has_own_peak(self.state.zone)

    @property
    def peak_to_beat(self) -> PeakToBeat | None:
        """The day's newest update has it, today's own load included. Without one it is as of the newest issue."""
        update, today = self.state.update, self.state.today.date
        if not self.has_own_peak:
            return None
        if update and update.peak_to_beat_mw is not None and update.peak_to_beat_date:
            return PeakToBeat(update.peak_to_beat_mw, update.peak_to_beat_date)
        for forecast in (self.state.latest, self.state.today.forecast):
            details = forecast.details if forecast else {}
            if "peak_to_beat_mw" in details and details["period_start"] <= str(today) <= details["period_end"]:
                return PeakToBeat(details["peak_to_beat_mw"], date.fromisoformat(details["peak_to_beat_date"]))
        return None

    @property
    def peak_to_beat_unconfirmed(self) -> bool:
        """As the newest issue judged that day's peak."""
        peak, details = self.peak_to_beat, self.state.latest.details if self.state.latest else {}
        is_same = peak is not None and details.get("peak_to_beat_date") == str(peak.date)
        return is_same and details.get("peak_to_beat_unconfirmed", False)

    @property
    def chance(self) -> float | None:
        """That today sets the bill. Of a supplier's peak, only the rest of the day is known."""
        if (schedule := self.state.today.schedule) and (charge := self.state.today.leading_charge):
            return schedule.stored.chances[charge]
        update, forecast = self.state.update, self.state.today.forecast
        return update.chance if update else forecast.month_peak_probability if forecast else None

    @property
    def has_peaked(self) -> bool:
        """Whether the rest of the day is very unlikely to top what it has reached."""
        update = self.state.update
        return bool(update and update.today_peak_mw is not None and update.peak_q90 <= update.today_peak_mw + 1e-6)

    @property
    def advice(self) -> Advice:
        day, override, call = self.state.today, self.state.today.override, self.state.today.call
        battery = day.schedule and day.schedule.battery_run
        if call and day.state == "shave_now":
            runs_on = ""
            if battery and battery.starts_at > self.now:
                runs_on = f" Battery {window(*battery, self.state.zone.timezone)}."
            elif battery and battery.ends_at > call.ends_at:
                runs_on = f" Battery until {self._time(battery.ends_at)}."
            return Advice("now", "Shave now", f"Stop at {self._due(call.ends_at)}.{runs_on}")
        if override and override.kind == "hold":
            return Advice("watch", "On hold", f"Do not shave before {self._due(override.expires_at)}.")
        if battery and battery.starts_at <= self.now:
            return Advice("now", "Run the battery", f"Until {self._due(battery.ends_at)}.{self._call_beside()}")
        if call and day.state in ("dispatch", "watch"):
            is_first = battery and battery.starts_at < call.starts_at
            first = f" Battery from {self._time(battery.starts_at)}." if battery and is_first else ""
            if day.state == "watch":
                waiting = f"Do not shave yet. {self._confirmation(call.starts_at)}"
                return Advice("watch", f"Watch {self._hours(day)}", waiting + first)
            starting = f"Start shaving at {self._due(call.starts_at)}."
            return Advice("called", f"Dispatch {self._hours(day)}", starting + first)
        if battery and not (call and call.called_at and self.now < call.ends_at + JUST_ENDED):
            hours = window(*battery, self.state.zone.timezone)
            return Advice(
                "watch", f"Battery {hours}", f"It starts at {self._due(battery.starts_at)}. No load is called."
            )
        if call and day.state == "ended":
            ended = f"The call ended at {self._time(call.ends_at)}."
            if self.now < call.ends_at + JUST_ENDED:
                return Advice("stop", "Stop shaving", ended)
            return Advice("quiet", "Nothing to do", f"{ended} {self._coming()}")
        if call and call.called_at and self.now < call.ends_at:
            return Advice("stop", "Stood down", f"Do not shave. The call for {self._hours(day)} is withdrawn.")
        if not day.is_decided and (self.state.update is None or self.load_trouble):
            if day.changes_at:
                return Advice("quiet", "Not decided yet", f"The forecast is due at {self._time(day.changes_at)}.")
            return Advice("unsure", "No forecast", "No call was made either way. Judge this day yourself.")
        lifted = f"The {'call' if call.called_at else 'watch'} was withdrawn. " if call else ""
        return Advice("quiet", "Nothing to do", lifted + self._coming())

    def _call_beside(self) -> str:
        """What a running battery must not hide."""
        day = self.state.today
        if day.state in ("dispatch", "watch"):
            return f" {'Dispatch' if day.is_live else 'Watch'} {self._hours(day)}."
        has_just_ended = day.call and day.state == "ended" and self.now < day.call.ends_at + JUST_ENDED
        return " The call has ended: restore the load." if has_just_ended else ""

    def _confirmation(self, starts_at: datetime) -> str:
        due = starts_at - self.state.zone.notice
        return f"A firm call would come at {self._due(due)}." if due > self.now else "A firm call may come at any time."

    def _coming(self) -> str:
        zone, update, tomorrow = self.state.zone, self.state.update, self.state.tomorrow
        may_call = self.state.today.state != "ended" and not self.state.today.override and not self.load_trouble
        may_call = may_call and bool(zone.bill.curtailments) and not visit().config.only_supplies(zone)
        if may_call and update and update.chance_ahead >= WORTH_A_WORD:
            return "A call may still come today."
        if tomorrow.state in ("dispatch", "watch"):
            return f"Next: a {'call' if tomorrow.is_live else 'watch'} tomorrow, {self._hours(tomorrow)}."
        days = (self.state.today.date, self.state.today.date + DAY)
        issues = (Issue(day, minute).instant(zone.timezone) for day in days for minute in zone.issue_minutes)
        return f"The next forecast is at {self._time(next(due for due in issues if due > self.now))}."

    def _hours(self, day: DayState) -> str:
        assert day.call
        return window(*day.call.window, self.state.zone.timezone)

    def _time(self, instant: datetime) -> str:
        return wall_time(instant, self.state.zone.timezone)

    def _due(self, instant: datetime) -> str:
        return f"{self._time(instant)}, in {span(instant - self.now.replace(second=0, microsecond=0))}"
