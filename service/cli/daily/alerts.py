"""`peakward alerts`: try the channels, see what was delivered, and acknowledge."""

import getpass
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Annotated
from zoneinfo import ZoneInfo

import typer

from ...config.errors import InputError
from ..options import DEFAULT_CONFIG, AsJson, ConfigPath, Now, ZoneOption, parse_now
from ..output import note, print_json

if TYPE_CHECKING:
    from ...config.schema import Config
    from ...store.alerts import Alert, Entry

alerts = typer.Typer(help="Try the alert channels, see what was delivered, and acknowledge.", no_args_is_help=True)


@alerts.command("test")
def try_channels(
    config: ConfigPath = DEFAULT_CONFIG,
    only: Annotated[str | None, typer.Option("--channel", metavar="NAME", help="One channel of the config.")] = None,
    now: Now = None,
) -> None:
    """Send a test alert to every channel, whatever its routes."""
    from ...alerts.channel_check import new_test_alert, record_test_alert, send_test_alert
    from ...runner.runtime import open_runtime
    from ...store import DatabaseDown

    with open_runtime(config, parse_now(now), prepare=False) as runtime:
        channels = runtime.config.channels
        if not channels:
            raise InputError(f"{config}: there is no channel, so alerts go only to the log. Add a [[channels]] table.")
        if not (chosen := [channel for channel in channels if only in (None, channel.name)]):
            known = ", ".join(f'"{channel.name}"' for channel in channels)
            raise InputError(f'{config}: there is no channel named "{only}". Choose one of {known}.')
        alert = new_test_alert(runtime.now())
        errors = send_test_alert(alert, chosen, runtime.config.http.public_url)
        for channel in chosen:
            error, caution = errors[channel.name], channel.caution()
            outcome = f"FAILED: {error}." if error else "accepted." if caution else "delivered"
            print(f"{channel.name}: {outcome}" + (f" Warning: {caution}" if caution else ""))
        try:
            runtime.prepare()
            with runtime.store.write() as connection:
                record_test_alert(connection, alert, errors)
        except DatabaseDown as error:
            note(f"The test alert was not recorded: {error}")
    raise typer.Exit(1 if any(errors.values()) else 0)


@alerts.command("list")
def list_recent(
    config: ConfigPath = DEFAULT_CONFIG,
    zone: ZoneOption = None,
    limit: Annotated[int, typer.Option(min=1, max=10_000, metavar="N", help="How many to print.")] = 50,
    as_json: AsJson = False,
    now: Now = None,
) -> None:
    """Print the newest alerts, and how each channel's delivery stands."""
    from ...runner.runtime import open_runtime
    from ...store.alerts import list_alerts

    with open_runtime(config, parse_now(now)) as runtime, runtime.store.read() as connection:
        zone_id = None if zone is None else runtime.zone_ids[runtime.config.zone(zone).name]
        page = list_alerts(connection, zone_id=zone_id, until=runtime.set_time, limit=limit)
    if as_json:
        print_json([entry.public() for entry in page.entries])
    elif page.entries:
        print("\n\n".join(_describe(entry, runtime.config) for entry in page.entries))
    else:
        note("There is no alert yet.")
    if page.next_before:
        note(f"There are more than these {limit}. Raise --limit to see them.")


@alerts.command("ack")
def acknowledge_alert(
    alert_id: Annotated[str, typer.Argument(metavar="ID", help="From the alert, or from `peakward alerts list`.")],
    name: Annotated[str | None, typer.Option("--by", metavar="NAME", help="Your name, if not your login.")] = None,
    config: ConfigPath = DEFAULT_CONFIG,
    now: Now = None,
) -> None:
    """Record that you have seen an alert. A call is then not escalated."""
    from ...runner.runtime import open_runtime
    from ...store.alerts import acknowledge, find_alert

    with open_runtime(config, parse_now(now)) as runtime, runtime.store.write() as connection:
        before = find_alert(connection, alert_id.strip()).alert
        alert = acknowledge(connection, before.id, login() if name is None else name, runtime.now()).alert
    print(f"{alert.title}: {'already ' if before.acknowledged_at else ''}{_acknowledgement(alert, runtime.config)}.")
    if alert.ended_at and alert.kind != "escalation":
        note("Later news has replaced this alert. See `peakward alerts list`.")


def login() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        raise InputError("this login has no name to keep on record. Give yours with --by.") from None


def _describe(entry: "Entry", config: "Config") -> str:
    alert = entry.alert
    lines = [f"{alert.id}, written {_local(alert.created_at, alert, config)}"]
    if alert.ended_at:
        lines[0] += f", ended {_local(alert.ended_at, alert, config)}"
    for each in entry.deliveries:
        parts = [f"sent {_local(each.sent_at, alert, config)}" if each.sent_at else each.state]
        if each.attempts > (each.state == "sent"):
            parts.append(f"{each.attempts} attempt{'s' * (each.attempts > 1)}")
        if each.next_attempt_at:
            parts.append(f"next at {_local(each.next_attempt_at, alert, config)}")
        lines.append(f"{each.channel}: {', '.join(parts)}" + (f": {each.error}." if each.error else ""))
    if alert.acknowledged_at:
        lines.append(_acknowledgement(alert, config))
    return "\n  ".join([alert.title, *lines])


def _acknowledgement(alert: "Alert", config: "Config") -> str:
    return f"acknowledged by {alert.acknowledged_by}, {_local(alert.acknowledged_at, alert, config)}"


def _local(instant: datetime | None, alert: "Alert", config: "Config") -> str:
    """A test alert, or a zone that has left the config, has no clock of its own."""
    timezone = next((ZoneInfo(zone.timezone) for zone in config.zones if zone.name == alert.zone), UTC)
    return f"{instant.astimezone(timezone):%Y-%m-%d %H:%M %Z}" if instant else ""
