"""`peakward ingest`."""

from typing import Annotated

import typer

from ..backfill import backfill
from ..inputs import checked, iso_date
from ..options import DEFAULT_CONFIG, ConfigPath, Now, ZoneOption, parse_now
from ..output import print_table


def ingest(
    config: ConfigPath = DEFAULT_CONFIG,
    zone: ZoneOption = None,
    first: Annotated[
        str | None, typer.Option("--from", metavar="DATE", help="How far back to go, in place of history_years.")
    ] = None,
    now: Now = None,
) -> None:
    """Backfill history from every source. After an interruption it goes on where it stopped."""
    from ...runner.logs import set_up_logs
    from ...runner.runtime import open_runtime

    day = checked("--from", iso_date, first) if first else None
    rows, failed = [], False
    with open_runtime(config, parse_now(now)) as runtime:
        set_up_logs(runtime.config.log_format)
        for one, result in backfill(runtime, [runtime.config.zone(zone)] if zone else runtime.config.zones, day):
            state = "failed" if result.down else "partly failed" if result.errors else "ok"
            rows.append([one.name, result.role, result.source.source, f"{result.rows:,}", state])
            failed |= bool(result.errors)
    print_table(["zone", "role", "source", "new or revised rows", "result"], rows)
    raise typer.Exit(1 if failed else 0)
