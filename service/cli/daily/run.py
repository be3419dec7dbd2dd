"""`peakward run` and `peakward demo`."""

import logging
import sys
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated

import typer

from ...config.errors import Stopping
from ...daemon.signals import Signals, listen
from ...runner.logs import set_up_logs
from ..backfill import backfill, unread_zones
from ..options import DEFAULT_CONFIG, ConfigPath, Now, parse_now
from ..output import note, progress

if TYPE_CHECKING:
    from ...runner.runtime import Runtime

DEMO_SPEED = 150
"""An hour in 24 seconds."""


def run(
    config: ConfigPath = DEFAULT_CONFIG,
    once: Annotated[bool, typer.Option("--once", help="Do all that is due, then exit.")] = False,
    now: Now = None,
) -> None:
    """Ingest, verify, refit, publish and alert, until stopped."""
    signals = None if once else listen()
    from ...runner.runtime import open_runtime

    with open_runtime(config, parse_now(now), prepare=False) as runtime:
        set_up_logs(runtime.config.log_format)
        if sys.stderr.isatty() and not _backfill_first(runtime, signals or Signals()):
            return
        if signals:
            from ...daemon.loop import serve

            serve(runtime, signals)
        else:
            from ...day import run_once

            raise typer.Exit(1 if run_once(runtime) else 0)


def _backfill_first(runtime: "Runtime", signals: Signals) -> bool:
    """At a terminal, the first forecast waits for the whole history. False if it was told to stop meanwhile.

    A service manager waits for the probes instead, so there the daemon backfills bit by bit while it serves.
    """
    from ...store import DatabaseDown

    with suppress(DatabaseDown, Stopping):
        runtime.prepare()
        backfill(runtime, unread_zones(runtime), stop=lambda: signals.stop)
    return not signals.stop


def demo(
    once: Annotated[bool, typer.Option("--once", help="Print each zone's forecast, then exit.")] = False,
    address: Annotated[str, typer.Option("--listen", metavar="HOST:PORT", help="Where to serve.")] = "127.0.0.1:9810",
    now: Now = None,
    speed: Annotated[
        int | None,
        typer.Option(min=0, max=3600, help=f"Times the real clock's: {DEMO_SPEED} unless given, or 0 with --now."),
    ] = None,
    write: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write its config and data there as files, then exit.")
    ] = None,
) -> None:
    """Watch a simulated utility's peak day, with no network and no real data."""
    signals = Signals() if once or write else listen()
    from ...config.fields import split_address
    from ...daemon.web import serving
    from ...demo import BANNER, demo_runtime, write_files
    from ..inputs import checked
    from .show import print_forecasts

    checked("--listen", split_address, address)
    set_up_logs("text", logging.WARNING)
    print(BANNER, flush=True)
    if write:
        print(f"Wrote {', '.join(write_files(write, address, parse_now(now)))} in {write}.")
        return
    speed = speed if speed is not None else 0 if now else DEMO_SPEED
    with (
        TemporaryDirectory(prefix="peakward-demo-") as folder,
        demo_runtime(Path(folder), address, parse_now(now)) as demo,
    ):
        with progress("Replaying the last weeks") as advance:
            for done, total in demo.replay():
                advance(done, total)
                if signals.stop:
                    return
        print()
        if once:
            print_forecasts(demo.runtime)
            return
        with serving(demo.runtime) as url:
            print(demo.welcome(url, speed), flush=True)
            demo.play(speed, lambda: signals.stop)
    note("The demo's files are deleted.")
