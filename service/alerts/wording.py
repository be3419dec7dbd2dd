"""What alerts say. A title can be acted on alone, and a body may be cut after any sentence.

Those about a call are in `call_wording`.
"""

import hashlib
import json
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

from ...models.checks.doubt import is_doubt
from ...models.forecast.record import Record
from ...models.history import Issue, local_instant
from ..config.alert_kinds import SEVERITY, Kind
from ..config.schema import Zone
from ..store.alerts import Alert
from ..store.alerts.outbox import stamp
from ..store.calls import Call
from ..store.forecasts import Forecast
from ..store.rows import storable
from ..store.survey import Issued
from ..store.tables import QUANTILES
from .exceedance import Interval
from .phrases import clock, megawatts, percent, sentence, span, weekday

PUBLIC = (*QUANTILES, "upper_bound", "month_peak_probability", "local_peak_likelihood", "peak_percentile", "model")
SHORTEST_LIFE = timedelta(hours=6)
"""Of news that comes late in its day, or after it."""


def alert_id(zone: str, kind: str, day: date, occasion: object = "") -> str:
    """The same on every replica and after every restart, which is what keeps an alert from being written twice."""
    digest = hashlib.sha256(json.dumps([zone, kind, str(day), occasion]).encode()).hexdigest()
    return f"{day:%Y%m%d}-{digest[:12]}"


@dataclass(frozen=True)
class Writer:
    """Words one zone's alerts at one instant."""

    zone: Zone
    now: datetime
    records: dict[str, Record]
    """The bound's record, by basis."""
    public_url: str | None

    def over_capacity(self, forecast: Forecast, capacity: float) -> Alert:
        """Its id changes, and so it is sent again, only when the expected peak exceeds the capacity too."""
        likely = forecast.q50 > capacity
        opening = f"The peak {'is expected to' if likely else 'could'} exceed the capacity of {megawatts(capacity)} MW."
        lines = [f"{opening} {self.peak(forecast)}", *self.caveats(forecast)]
        facts = facts_of(forecast) | {"capacity_mw": capacity}
        title = f"CAPACITY AT RISK {self.place(forecast.date)}"
        return self.alert("over_capacity", title, forecast.date, lines, facts, likely)

    def degraded(self, forecast: Forecast) -> Alert:
        lines = [_reasons(forecast), self.peak(forecast), self._record()]
        if any(map(is_doubt, forecast.degraded)):
            lines.insert(1, f"To settle it, see: peakward flags list --zone {shlex.quote(self.zone.name)}")
        title = f"DEGRADED FORECAST {self.place(forecast.date)}"
        return self.alert("degraded", title, forecast.date, lines, facts_of(forecast), forecast.issue_minute)

    def bound_exceeded(self, forecast: Forecast, top: Interval, earlier: int) -> Alert:
        """`earlier` counts the day's alerts of this kind."""
        start, mw, shaved_mw = top.start, top.mw, top.shaved_mw
        lines = [
            f"{megawatts(mw)} MW in the {self.zone.demand_minutes} minutes from {clock(start, self.zone.timezone)}, "
            f"against a bound of {megawatts(forecast.upper_bound)}.",
            f"That includes {megawatts(shaved_mw)} MW that was shaved." if shaved_mw > 0 else "",
            f"Capacity is {megawatts(self.zone.capacity_mw)} MW." if self.zone.capacity_mw else "",
            "The reading may not have been screened yet, so check the meter too.",
            self._record(),
        ]
        facts = facts_of(forecast) | {"load_mw": mw, "interval_start": stamp(start)}
        title = f"BOUND EXCEEDED {self.place(forecast.date)}"
        return self.alert("bound_exceeded", title, forecast.date, lines, facts, earlier, self.lasting(forecast.date))

    def no_forecast(self, issue: Issue, standing: Issued | None, cause: str | None) -> Alert:
        """One a date, unless a forecast comes in between."""
        timezone = self.zone.timezone
        lines = [
            f"The forecast due at {clock(issue.instant(timezone), timezone)} on {weekday(issue.day)} is missing.",
            f"The one from {clock(standing.issued_at, timezone)} stands." if standing else "Judge this day yourself.",
            f"Cause: {sentence(storable(cause))}" if cause else "No stage has failed: the daemon is behind.",
        ]
        title = f"NO FORECAST {self.place(issue.tomorrow)}"
        return self.alert("no_forecast", title, issue.tomorrow, lines, {}, standing.id if standing else "")

    def summary(
        self,
        today: date,
        forecasts: dict[date, Forecast],
        calls: dict[date, Call],
        plans: dict[date, tuple[str, str]],
        yesterday_mw: float | None,
    ) -> Alert:
        """`plans` has, in words, each planned day's chances and what it has left to run."""
        lines = []
        for label, day in (("Today", today), ("Tomorrow", today + timedelta(days=1))):
            if forecast := forecasts.get(day):
                call, word = calls.get(day), "no call"
                if call and call.is_firm:
                    word = f"called, {span(call.window, self.zone.timezone)}"
                elif call and call.state == "watch":
                    word = f"on watch, {span(call.window, self.zone.timezone)}"
                chance, to_run = plans.get(day, ("", ""))
                lines += [f"{label}: {word}. {chance or chance_of(forecast)} {self.peak(forecast)}", to_run]
            else:
                lines.append(f"{label}: no forecast{'' if day == today else ' yet'}.")
        if yesterday_mw is not None:
            then = forecasts.get(today - timedelta(days=1))
            against = f"; expected {megawatts(then.q50)}, at most {megawatts(then.upper_bound)}" if then else ""
            lines.append(f"Yesterday peaked at {megawatts(yesterday_mw)} MW{against}.")
        facts = facts_of(forecasts[today]) if today in forecasts else {}
        title = f"SUMMARY {self.place(today)}"
        return self.alert("summary", title, today, [*lines, self._record()], facts, expires=self.lasting(today))

    def alert(
        self,
        kind: Kind,
        title: str,
        day: date,
        lines: Sequence[str],
        facts: dict[str, Any],
        occasion: object = "",
        expires: datetime | None = None,
        call: Call | None = None,
    ) -> Alert:
        own_id = alert_id(self.zone.name, kind, day, occasion)
        link = f"{self.public_url.rstrip('/')}/alerts/{own_id}" if self.public_url else ""
        return Alert(
            id=own_id,
            kind=kind,
            severity=SEVERITY[kind],
            zone=self.zone.name,
            date=day,
            title=title,
            body="\n".join(line.strip() for line in (*lines, link) if line.strip()),
            created_at=self.now,
            expires_at=expires or local_instant(day, 1440, self.zone.timezone),
            facts=facts,
            call_id=call.alert_id if call else None,
        )

    def lasting(self, day: date) -> datetime:
        return max(local_instant(day, 1440, self.zone.timezone), self.now + SHORTEST_LIFE)

    def place(self, day: date) -> str:
        return f"{self.zone.name}, {weekday(day)}"

    def peak(self, forecast: Forecast) -> str:
        text = f"Expected {megawatts(forecast.q50)} MW, at most {megawatts(forecast.upper_bound)}"
        details = forecast.details
        if "peak_to_beat_mw" in details and "peak_to_beat_date" in details and has_own_peak(self.zone):
            day = date.fromisoformat(details["peak_to_beat_date"])
            doubted = ", unconfirmed" * details.get("peak_to_beat_unconfirmed", False)
            text += f"; peak to beat {megawatts(details['peak_to_beat_mw'])} ({day.day} {day:%b}{doubted})"
        return text + "."

    def caveats(self, forecast: Forecast) -> list[str]:
        return [self._record(), f"Degraded: {_reasons(forecast)}" if forecast.degraded else ""]

    def _record(self) -> str:
        parts = [
            f"{record.exceedances:,} of {record.days:,} {basis} day{'s' * (record.days != 1)}"
            for basis, record in self.records.items()
            if record.days
        ]
        text = f"The bound was exceeded on {' and '.join(parts)}." if parts else "The bound has no record yet."
        if unscored := sum(record.unscored for record in self.records.values()):
            text += f" {unscored:,} day{'s' * (unscored != 1)} could not be scored."
        return text


def has_own_peak(zone: Zone) -> bool:
    """Whether it is billed on one. If not, it has no peak to beat."""
    return any(charge.peak_of is None for charge in zone.bill.charges)


def at_stake(zone: Zone) -> str:
    """What the zone's own chances are of setting. Where a supplier's peak is billed, that is not the whole bill."""
    return "its own peak" if zone.bill.suppliers else "the bill"


def chance_of(forecast: Forecast) -> str:
    if forecast.details.get("policy") == "local-peak":
        return f"{percent(forecast.local_peak_likelihood or 0)} likelihood of a local peak."
    period = forecast.details.get("period_name", "the month's peak")
    return f"{percent(forecast.month_peak_probability)} chance of {period}."


def _reasons(forecast: Forecast) -> str:
    return " ".join(sentence(storable(reason[:1].upper() + reason[1:])) for reason in forecast.degraded)


def facts_of(forecast: Forecast) -> dict[str, Any]:
    """The decision is left out, so that a receiver which looks for it cannot take other news for a call."""
    public = {name: getattr(forecast, name) for name in PUBLIC}
    return public | {"issued_at": stamp(forecast.issued_at), "degraded": list(forecast.degraded)}
