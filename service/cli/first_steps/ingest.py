"""`peakward ingest`."""

from typing import TYPE_CHECKING, Annotated

import typer

from ...config.secrets import redact
from ..inputs import checked, iso_date
from ..options import DEFAULT_CONFIG, ConfigPath, Now, ZoneOption, parse_now
from ..output import note, print_table, progress

if TYPE_CHECKING:
    from ....connectors.source import Batch
    from ...runner.intake import Intake, Result


def ingest(
    config: ConfigPath = DEFAULT_CONFIG,
    zone: ZoneOption = None,
    first: Annotated[
        str | None, typer.Option("--from", metavar="DATE", help="How far back to go, in place of history_years.")
    ] = None,
    now: Now = None,
) -> None:
    """Backfill history from every source. After an interruption it goes on where it stopped."""
    from ....models.history import local_instant
    from ...daemon.logs import set_up_logs
    from ...runner.fetching import Fetcher
    from ...runner.intake import Intake
    from ...runner.runtime import open_runtime

    day = checked("--from", iso_date, first) if first else None
    rows, failed = [], False
    with open_runtime(config, parse_now(now)) as runtime:
        set_up_logs(runtime.config.log_format)
        fetcher, started = Fetcher(runtime.config, runtime.stopping), runtime.now()
        for one in [runtime.config.zone(zone)] if zone else runtime.config.zones:
            since = local_instant(day, 0, one.timezone) if day else None
            for result in _with_progress(Intake(runtime, fetcher, one, runtime.store.write, started, since=since)):
                for message in dict.fromkeys(result.notes + result.errors):
                    note(redact(f'zone "{one.name}", {result.role}: {message}'))
                state = "failed" if result.down else "partly failed" if result.errors else "ok"
                rows.append([one.name, result.role, result.source.source, f"{result.rows:,}", state])
                failed |= bool(result.errors)
    print_table(["zone", "role", "source", "new or revised rows", "result"], rows)
    raise typer.Exit(1 if failed else 0)


def _with_progress(intake: "Intake") -> list["Result"]:
    """One bar a zone, whose total grows as each source says how much it has left."""
    with progress(f"Reading {intake.zone.name}") as advance:
        done = 0

        def on_batch(batch: "Batch") -> None:
            nonlocal done
            done += 1
            if batch.remaining:
                advance(done, done + batch.remaining)

        intake.on_batch = on_batch
        return intake.results()
