"""A configured zone's stored history, for commands that study it."""

from pathlib import Path

from ...models.history import History
from ..config.errors import InputError
from ..config.schema import Zone
from ..runner.runtime import open_runtime


def stored_history(config_path: Path, zone_name: str | None) -> tuple[Zone, History]:
    with open_runtime(config_path) as runtime:
        zone = runtime.config.zone(zone_name)
        history = runtime.history_to_replay(zone, runtime.now())
    if history.load.empty:
        raise InputError(f'zone "{zone.name}": no load is stored yet. Run `peakward ingest -c {config_path}` first.')
    return zone, history
