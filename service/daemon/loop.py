"""Keep the day's work running until told to stop."""

import logging
import os
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any

from apscheduler.executors.pool import ThreadPoolExecutor
from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.base import BaseTrigger

from ..alerts.delivery import Courier
from ..alerts.watch import watch
from ..config.errors import ServiceError
from ..config.reading import load_config
from ..day import BACKGROUND, DAILY, TODAY
from ..runner.logs import set_up_logs
from ..runner.runtime import Runtime
from ..store import DatabaseDown
from .modbus import serving_modbus
from .signals import Signals
from .web import serving

log = logging.getLogger("peakward")

REPEAT_ERROR_SECONDS = 60
POLL_GRACE_SECONDS = 30
"""Decisions fall due on the minute. Each waits this long for the poll that may bring the reading it turns on."""
MOST_TICKS = 16
"""That may be under way at once. A tick lasts as long as its slowest zone, and the other zones do not wait for that."""


class _Every(BaseTrigger):
    """Counts from now, where an interval trigger would step through every run that a jump of the clock skipped."""

    def __init__(self, seconds: float) -> None:
        self._pause = timedelta(seconds=seconds)

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> Any:
        return now + self._pause if previous_fire_time else now


def serve(runtime: Runtime, signals: Signals, on_ready: Callable[[str], None] = lambda address: None) -> None:
    """Returns after SIGTERM or SIGINT, once the work in hand is stored or dropped whole."""
    try:
        runtime.prepare()
    except DatabaseDown as error:
        log.error("%s Starting without it.", error)

    def tick() -> None:
        if not runtime.in_hand.holds_any(DAILY.name):
            runtime.progress()
        DAILY.tick(runtime)

    def keep_today() -> None:
        if min(runtime.now().second, time.monotonic() - started) >= POLL_GRACE_SECONDS:
            TODAY.tick(runtime)

    def look_out() -> None:
        runtime.prepare()
        watch(runtime)

    courier, reported, started = Courier(runtime), {}, time.monotonic()
    scheduler = BackgroundScheduler(
        timezone=UTC,
        job_defaults={"max_instances": 1, "misfire_grace_time": None},
        executors={"default": ThreadPoolExecutor(MOST_TICKS + 10)},
    )
    scheduler.add_job(_logging_errors, _Every(5), args=(tick, reported), max_instances=MOST_TICKS)
    for seconds, job in (
        (5, runtime.store.end_stalled),
        (10, keep_today),
        (15, look_out),
        (2, lambda: runtime.zone_ids and courier.dispatch()),
        (10, lambda: BACKGROUND.tick(runtime, aside=True)),
    ):
        scheduler.add_job(_logging_errors, _Every(seconds), args=(job, reported))

    with serving(runtime) as address, serving_modbus(runtime):
        scheduler.start()
        log.info("Serving %d zone(s) at %s", len(runtime.config.zones), address)
        _notify("READY=1")
        on_ready(address)
        try:
            _supervise(runtime, signals, scheduler)
        finally:
            _notify("STOPPING=1")
            runtime.stopping.set()
            scheduler.shutdown()
            courier.close()
    log.info("Stopped.")


def _supervise(runtime: Runtime, signals: Signals, scheduler: BackgroundScheduler) -> None:
    offset = time.time() - time.monotonic()
    while not signals.stop and not runtime.stopping.wait(0.25):
        if signals.reload:
            signals.reload = False
            reload_config(runtime)
        if not runtime.is_stuck():
            _notify("WATCHDOG=1")
        # The scheduler waits for a time on the wall clock, so a clock that is set back would stall it for as long.
        before, offset = offset, time.time() - time.monotonic()
        if abs(offset - before) > 5:
            log.warning("The clock jumped by %+.0f seconds.", offset - before)
            for job in scheduler.get_jobs():
                job.modify(next_run_time=datetime.now(UTC))


def reload_config(runtime: Runtime) -> None:
    old = runtime.config
    try:
        new = load_config(old.path)
        if len({(each.database, each.http.listen, each.modbus and each.modbus.listen) for each in (old, new)}) > 1:
            raise ServiceError(f"{old.path}: a new database or listen address needs a restart.")
        runtime.prepare(new)
    except ServiceError as error:
        runtime.reload_failed = True
        log.error("%s The config in use is kept.", error)
        return
    runtime.config, runtime.configured_at, runtime.reload_failed = new, runtime.now(), False
    runtime.prepared.clear()
    set_up_logs(new.log_format)
    log.info("Reloaded %s: %d zone(s).", new.path, len(new.zones))


def _logging_errors(job: Callable[[], object], reported: dict[str, float]) -> None:
    """Every job meets the same outage every few seconds. The log gets it once a minute."""
    try:
        job()
    except ServiceError as error:
        if time.monotonic() >= reported.get(str(error), 0):
            reported[str(error)] = time.monotonic() + REPEAT_ERROR_SECONDS
            log.error("%s", error)


def _notify(state: str) -> None:
    """Tell systemd, if it is listening: see sd_notify(3)."""
    if address := os.environ.get("NOTIFY_SOCKET"):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as connection:
            connection.setblocking(False)
            connection.sendto(state.encode(), "\0" + address[1:] if address.startswith("@") else address)
