"""The one alert for each episode of a suspect input, and the words for episodes and rulings."""

import shlex
from collections.abc import Iterable
from datetime import datetime, timedelta
from urllib.parse import urlencode

from sqlalchemy import Connection

from ...models.checks.doubt import local_text
from ..config.schema import Config, Zone
from ..runner.schedule import local_date
from ..store.alerts import Alert, outbox
from ..store.alerts.tables import alerts
from ..store.episodes import Episode, change_episode
from ..store.inputs.rulings import RulingRecord
from .routes import routed
from .wording import Writer

_HEADLINES = {
    "step": "a step",
    "unit": "a change of unit",
    "clock": "a shifted clock",
    "peak": "an unconfirmed peak",
    "order": "swapped highs and lows",
    "constant": "constant values",
    "range": "impossible values",
    "surprise": "a surprising change",
}


def announce_episodes(
    connection: Connection, config: Config, zone: Zone, changed: Iterable[Episode], now: datetime
) -> None:
    """An episode gets its alert when it is first open. One that was over before it was noticed never does."""
    writer = Writer(zone, now, {}, config.http.public_url)
    for episode in changed:
        if episode.state == "open" and episode.alert_id is None:
            alert = _alert(writer, episode)
            outbox.add(connection, episode.zone_id, alert, routed(config.channels, zone, alert.kind))
            change_episode(connection, episode.id, alert_id=alert.id)
        elif episode.state == "settled" and episode.alert_id:
            outbox.end(connection, now, alerts.c.id == episode.alert_id)


def headline(episode: Episode) -> str:
    return f"{_HEADLINES[episode.kind]} in the {episode.subject}"


def ways_to_settle(zone: str, episode: Episode) -> list[str]:
    """A line for each likely ruling, with its command."""
    choices = {"real": "If it is real"}
    if episode.factor:
        choices["factor"] = f"To multiply it by {episode.factor:g}"
    if episode.offset_minutes:
        choices["offset"] = f"To move its stamps by {episode.offset_minutes / 60:+g} hours"
    if episode.ends_at or len(choices) == 1:
        choices["false"] = "If it is false"
    which = f"--zone {shlex.quote(zone)} --episode {episode.id}"
    return [f"{choice}: peakward flags settle {verdict} {which}" for verdict, choice in choices.items()]


def describe_ruling(record: RulingRecord, timezone: str) -> str:
    """Such as "The load from 20 Jul 2011 00:00 on is multiplied by 1.43."."""
    end = f"to {local_text(record.ends_at, timezone)}" if record.ends_at else "on"
    effect = {
        "real": "is real",
        "false": "is false, and is left out",
        "factor": f"is multiplied by {record.factor or 1:g}",
        "offset": f"has its stamps moved by {record.offset_minutes or 0:+} minutes",
    }[record.verdict]
    return f"The {record.input.replace('_', ' ')} from {local_text(record.starts_at, timezone)} {end} {effect}."


def _alert(writer: Writer, episode: Episode) -> Alert:
    zone, today = writer.zone, local_date(writer.zone, writer.now)
    query = urlencode({"name": zone.name, "view": "corrections"})
    page = f"{writer.public_url.rstrip('/')}/zones/?{query}" if writer.public_url else ""
    lines = [
        episode.sentence,
        f"Meanwhile {episode.meanwhile}.",
        *ways_to_settle(zone.name, episode),
        f"Or settle it at {page}" if page else "",
    ]
    facts = {
        "episode": episode.id,
        "input": episode.input,
        "cause": episode.kind,
        "since": outbox.stamp(episode.starts_at),
        "until": outbox.stamp(episode.ends_at),
    }
    title = f"SUSPECT DATA {zone.name}: {headline(episode)}"
    expires = writer.lasting(today + timedelta(days=1))
    return writer.alert("suspect_data", title, today, lines, facts, episode.id, expires)
