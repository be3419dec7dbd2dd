"""The operator's last word on a day's call, the same from the console, the API and the command line."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

from sqlalchemy import Connection

from ...models import live
from ...models.history import local_instant
from ..config.errors import InputError
from ..config.schema import Config, Zone
from ..runner.schedule import local_date
from ..store import calls
from ..store.alerts.history import MAX_NAME
from ..store.calls import Action, Call, Override, Window
from ..store.rows import storable
from ..store.zones import lock_zone
from .orders import Dispatcher, Why, as_followed, as_obeyed
from .phrases import clock, sentence, span, weekday
from .planning import amend_plan, announce_plan

MAX_REASON = 200


@dataclass(frozen=True)
class Request:
    """What an operator asks for. Times are minutes on the zone's wall clock."""

    action: Action
    operator: str
    reason: str
    until: int | None = None
    start: int | None = None
    day: date | None = None
    """Today, unless given."""


def allowed(call: Call | None, standing: Override | None, now: datetime, has_plan: bool = False) -> tuple[Action, ...]:
    """The actions that make sense for a day with this newest call, and this override in force.

    `has_plan` says whether anything is still to run, such as a battery, which needs no call.
    """
    match call and call.state_at(now):
        case "running":
            return "extend", "hold", "stop"
        case "called":
            return "force", "extend", "hold", "stop"
        case "watch":
            return "force", "hold", "stop"
        case _ if has_plan or (standing and standing.kind == "hold"):
            return "force", "hold", "stop"
        case "ended":
            return ("force",)
    return "force", "hold"


def override(
    connection: Connection, config: Config, zone: Zone, zone_id: int, request: Request, now: datetime
) -> tuple[Override, Call | None]:
    """Store the override, change the call and the plan, and write its alerts. It needs no model and no daemon.

    Returns the override, and the day's call as it now stands. Raises InputError.
    """
    today = local_date(zone, now)
    day = request.day or today
    if day not in (today, today + timedelta(days=1)):
        raise InputError(f"only today's call and tomorrow's can be overridden, not that of {day}. Check the date.")
    operator, reason = _line(request.operator, "name", MAX_NAME), _line(request.reason, "reason", MAX_REASON)

    lock_zone(connection, zone_id)
    dispatcher = Dispatcher(connection, config, zone, zone_id, day, now)
    call = dispatcher.current()
    made = Override(zone_id, day, request.action, *_times(request, zone, day, call, now), operator, reason, now)
    calls.save_override(connection, made)
    wanted = live.obey(as_followed(call), as_obeyed(made), now)
    why = Why("operator", describe(made, zone.timezone), operator)
    amend_plan(dispatcher, made, wanted)
    if wanted:
        call = dispatcher.order(wanted.state, Window(wanted.starts_at, wanted.ends_at), why)
    announce_plan(dispatcher, "operator", why.sentence)
    return made, call


def describe(made: Override, timezone: str) -> str:
    """Such as "On hold until 16:00 CDT. The crew is on site"."""
    until = clock(made.expires_at, timezone)
    what = {
        "force": f"Forced for {span((made.starts_at or made.made_at, made.expires_at), timezone)}.",
        "hold": f"On hold until {until}.",
        "extend": f"Extended to {until}.",
        "stop": "Stopped for the rest of the day.",
    }[made.kind]
    return f"{what} {sentence(made.reason[0].upper() + made.reason[1:])}"


def _times(
    request: Request, zone: Zone, day: date, call: Call | None, now: datetime
) -> tuple[datetime | None, datetime]:
    """When a forced call starts, and when the override expires."""
    action, timezone = request.action, zone.timezone
    begins, ends = (local_instant(day, minute, timezone) for minute in (0, 1440))
    # A browser's time field cannot hold 24:00.
    until = None if request.until is None else local_instant(day, request.until or 1440, timezone)
    if request.start is not None and action != "force":
        raise InputError(f"only a forced call takes a start. To {action}, leave it out.")
    if action == "stop":
        if until:
            raise InputError("a stop lasts for the rest of the day. To have the call come back, hold it instead.")
        return None, ends
    if until and until <= now:
        raise InputError(f"{clock(until, timezone)} on {weekday(day)} has passed. Give a later time.")

    if action == "force":
        if request.start is None and now < begins:
            raise InputError("a call that is forced for tomorrow needs a start. Give one.")
        starts = max(local_instant(day, request.start or 0, timezone), now.replace(second=0, microsecond=0))
        until = until or min(starts + timedelta(hours=zone.dispatch.window_hours), ends)
        if until <= starts:
            raise InputError("a forced call must end after it starts. Check the two times.")
        if call and call.state == "running" and starts > call.ends_at:
            raise InputError(f"a call is running until {clock(call.ends_at, timezone)}. Extend it, or stop it first.")
        return starts, until

    if until is None:
        raise InputError(f"to {action} a call, say until when.")
    if action == "extend":
        if call is None or call.state not in ("called", "running"):
            raise InputError(f"{weekday(day)} has no firm call that is still open. Force one instead.")
        if until < call.ends_at:
            raise InputError(f"the call runs until {clock(call.ends_at, timezone)} already. Give a later time.")
    return None, until


def _line(text: str, what: str, longest: int) -> str:
    line = " ".join(text.split())
    if not 0 < len(line) <= longest or not line.isprintable():
        raise InputError(f"an override needs a {what} of 1 to {longest} printable characters. Give one.")
    return storable(line)
