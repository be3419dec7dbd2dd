"""Options that the commands on a config share."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from ..config.errors import InputError

DEFAULT_CONFIG = Path("peakward.toml")

ConfigPath = Annotated[Path, typer.Option("--config", "-c", metavar="FILE", help="The config.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
ZoneOption = Annotated[str | None, typer.Option("--zone", metavar="NAME", help="One zone of the config.")]
Now = Annotated[
    str | None,
    typer.Option("--now", metavar="ISO8601", help="Stop the clock at this time, and hide the data from after it."),
]


def parse_now(text: str | None) -> datetime | None:
    if text is None:
        return None
    example = "such as 2026-07-31T22:30:00-05:00"
    try:
        now = datetime.fromisoformat(text)
    except ValueError:
        raise InputError(f'--now: "{text}" is not a time. Write one with its UTC offset, {example}.') from None
    if now.tzinfo is None:
        raise InputError(f'--now: "{text}" could be in any time zone. Add its UTC offset, {example}.')
    if not 1971 <= now.year <= 2200:
        raise InputError(f'--now: "{text}" is out of range. Give a time from 1971 to 2200.')
    return now.astimezone(UTC)
