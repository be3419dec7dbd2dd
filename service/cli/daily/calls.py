"""`peakward calls`: see the calls, and have the last word on one."""

from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..inputs import checked, iso_date
from ..options import DEFAULT_CONFIG, AsJson, ConfigPath, Now, ZoneOption, parse_now
from ..output import note, print_json
from .alerts import login

if TYPE_CHECKING:
    from ...config.schema import Zone
    from ...store.calls import Action, Call, Change

calls = typer.Typer(help="See the calls, and force, hold, extend or stop one.", no_args_is_help=True)

Reason = Annotated[str, typer.Option(metavar="TEXT", help="Why. It goes out in the alert.")]
By = Annotated[str | None, typer.Option("--by", metavar="NAME", help="Your name, if not your login.")]
Day = Annotated[str | None, typer.Option("--date", metavar="YYYY-MM-DD", help="Today unless given. Or tomorrow.")]
Until = Annotated[str, typer.Option(metavar="HH:MM", help="On the zone's clock.")]


@calls.command()
def force(
    reason: Reason,
    start: Annotated[str | None, typer.Option("--from", metavar="HH:MM", help="Now unless given.")] = None,
    until: Annotated[str | None, typer.Option(metavar="HH:MM", help="After window_hours unless given.")] = None,
    by: By = None,
    day: Day = None,
    zone: ZoneOption = None,
    config: ConfigPath = DEFAULT_CONFIG,
    now: Now = None,
) -> None:
    """Call these hours, whatever the plan, the notice and the limits say."""
    _override("force", reason, by, day, zone, config, now, until, start)


@calls.command()
def hold(
    reason: Reason,
    until: Until,
    by: By = None,
    day: Day = None,
    zone: ZoneOption = None,
    config: ConfigPath = DEFAULT_CONFIG,
    now: Now = None,
) -> None:
    """Run nothing before a time. What is then left of the call comes back."""
    _override("hold", reason, by, day, zone, config, now, until)


@calls.command()
def extend(
    reason: Reason,
    until: Until,
    by: By = None,
    day: Day = None,
    zone: ZoneOption = None,
    config: ConfigPath = DEFAULT_CONFIG,
    now: Now = None,
) -> None:
    """Keep a firm call running until a time."""
    _override("extend", reason, by, day, zone, config, now, until)


@calls.command()
def stop(
    reason: Reason,
    by: By = None,
    day: Day = None,
    zone: ZoneOption = None,
    config: ConfigPath = DEFAULT_CONFIG,
    now: Now = None,
) -> None:
    """End or withdraw the call now, and make no other that day."""
    _override("stop", reason, by, day, zone, config, now)


@calls.command("list")
def list_calls(
    days: Annotated[int, typer.Option(min=0, max=3660, metavar="N", help="How many days back to go.")] = 7,
    zone: ZoneOption = None,
    config: ConfigPath = DEFAULT_CONFIG,
    as_json: AsJson = False,
    now: Now = None,
) -> None:
    """Print a zone's recent calls, each with its changes, and any override that is in force."""
    from ...alerts.overrides import describe
    from ...alerts.phrases import weekday
    from ...reports.published import public_call, public_change
    from ...runner.runtime import open_runtime
    from ...runner.schedule import local_date
    from ...store import console
    from ...store.calls import changes_of, standing_overrides

    with open_runtime(config, parse_now(now)) as runtime, runtime.store.read() as connection:
        one, instant = runtime.config.zone(zone), runtime.now()
        zone_id, first = runtime.zone_ids[one.name], local_date(one, instant) - timedelta(days=days)
        found = console.list_calls(connection, console.Slice(zone_id, first), instant)
        changes = changes_of(connection, [call.id for call in found])
        overrides = standing_overrides(connection, instant, zone_id)
    if as_json:
        listed = [(public_call(one.name, one.timezone, call, instant), changes[call.id]) for call in found]
        print_json([call | {"changes": [public_change(change) for change in own]} for call, own in listed])
        return
    for made in overrides.values():
        print(f"{one.name}, {weekday(made.date)}: {describe(made, one.timezone)} Ordered by {made.operator}.\n")
    for call in found:
        print(_headline(one, call._replace(state=call.state_at(instant))))
        print(*(f"  {_change(one, change)}" for change in changes[call.id] if change.changed_at <= instant), sep="\n")
    if not found:
        note(f'Zone "{one.name}" has had no call since {first}. Raise --days to look further back.')


def _override(
    action: "Action",
    reason: str,
    by: str | None,
    day: str | None,
    zone: str | None,
    config: Path,
    now: str | None,
    until: str | None = None,
    start: str | None = None,
) -> None:
    from ...alerts.delivery import Courier
    from ...alerts.overrides import Request, describe, override
    from ...config.fields import clock_minutes
    from ...runner.runtime import open_runtime

    request = Request(
        action,
        login() if by is None else by,
        reason,
        None if until is None else checked("--until", clock_minutes, until),
        None if start is None else checked("--from", clock_minutes, start),
        None if day is None else checked("--date", iso_date, day),
    )
    with open_runtime(config, parse_now(now)) as runtime:
        one = runtime.config.zone(zone)
        with runtime.store.write() as connection:
            made, call = override(connection, runtime.config, one, runtime.zone_ids[one.name], request, runtime.now())
        print(describe(made, one.timezone), _headline(one, call) if call else f"{one.name} has no call.", sep="\n")
        # There may be no daemon to send the order.
        if Courier(runtime).drain():
            note("An alert was not delivered, and waits for the daemon to try again. See `peakward alerts list`.")
            raise typer.Exit(1)


def _headline(zone: "Zone", call: "Call") -> str:
    from ...alerts.phrases import span, weekday

    return f"{zone.name}, {weekday(call.date)}, {span(call.window, zone.timezone)}: {call.state}"


def _change(zone: "Zone", change: "Change") -> str:
    from ...alerts.phrases import clock, span, weekday
    from ...runner.schedule import local_date

    when = f"{weekday(local_date(zone, change.changed_at))} {clock(change.changed_at, zone.timezone)}"
    by = f" Ordered by {change.operator}." if change.operator else ""
    return f"{when}: {change.state}, {span(change.window, zone.timezone)}. {change.reason}{by}"
