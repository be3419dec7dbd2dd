"""A simulated utility on its peak day. Its files and config are ordinary ones, and go through the ordinary stages.

Only the clock is the demo's own: it replays the past weeks, and then runs fast enough to watch.
"""

import logging
import secrets
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pandas as pd

from ...models.history import local_instant
from ..alerts.delivery import Courier
from ..alerts.watch import watch
from ..config.errors import InputError, ServiceError
from ..day import DAILY
from ..runner.runtime import Runtime, open_runtime
from ..runner.stage import Stage
from ..stages import account, ingest, plan, publish, refit, update
from ..store.calls import open_calls
from . import crew, planning, utility
from .earlier import plan_earlier_days
from .simulation import TIMEZONE

BANNER = "DEMO: a simulated utility. Its load and weather are made up, and say nothing of real accuracy."
START = local_instant(date(2026, 7, 21), 13 * 60, TIMEZONE)
"""Early afternoon on a hot day, shortly before its call."""
PAST_DAYS = 14
HISTORY_DAYS = 420
"""Enough for the full model. Each day of the replay reads all of them, so more would slow the start."""
WRITTEN_DAYS = 730
"""Enough for a backtest of a year."""
EVENING = 22 * 60
"""The minute of the day's last issue."""
STEP = timedelta(minutes=5)
HOUR = timedelta(hours=1)
DAY = timedelta(days=1)
STAGES = (*DAILY.stages, plan.STAGE, account.STAGE)


@dataclass(frozen=True)
class Demo:
    runtime: Runtime
    token: str
    peak_day: date
    loads: Mapping[str, pd.Series]

    def replay(self) -> Iterator[tuple[int, int]]:
        """Live through the past weeks up to the present, yielding how many of how many days are done.

        To start quickly they share one fit, are verified together at the end, and are followed only around a call.
        """
        now, eve = self.runtime.now(), self.peak_day - DAY
        with _quiet():
            self._begin(eve - (PAST_DAYS - 1) * DAY)
            for step in range(PAST_DAYS):
                then = local_instant(eve - (PAST_DAYS - 1 - step) * DAY, EVENING, TIMEZONE)
                self._follow_calls(then)
                self._move(then, (publish.STAGE,))
                yield step + 1, PAST_DAYS + 1
            self._follow_calls(now)
            self._move(now, STAGES)
        yield PAST_DAYS + 1, PAST_DAYS + 1

    def advance(self, step: timedelta = STEP) -> None:
        """Move the clock on, and do all that has become due."""
        self._move(self.runtime.now() + step, STAGES)

    def play(self, speed: float, should_stop: Callable[[], bool]) -> None:
        """Run the clock at `speed` times the real one, or as fast as this machine can, until the files run out."""
        last = min(load.index[-1] for load in self.loads.values()) - 8 * DAY
        stepped_at = time.monotonic()
        while not should_stop():
            self.runtime.progress()
            if speed * (time.monotonic() - stepped_at) >= STEP.total_seconds() and self.runtime.now() < last:
                stepped_at = time.monotonic()
                self.advance()
            else:
                # A press of one of the console's buttons has alerts to deliver.
                Courier(self.runtime).drain()
                time.sleep(0.25)

    def welcome(self, url: str, speed: float) -> str:
        local = self.runtime.now().astimezone(ZoneInfo(TIMEZONE))
        pace = f"runs {speed:g} times as fast as yours" if speed else "stands still"
        lines = (
            f"Serving {len(utility.ZONES)} zones at {url}/",
            f"It is {local:%H:%M} on {local:%a} {local.day} {local:%b}, and the demo's clock {pace}.",
            f"Today:   {url}/zones/{next(iter(utility.ZONES))}",
            *(
                f"Savings: {url}/zones/{zone.name}?view=statement&month={self._last_month:%Y-%m}"
                for zone in self.runtime.config.zones
                if zone.is_planned
            ),
            f"Metrics: {url}/metrics",
            f"Token, to acknowledge or record: {self.token}",
            "Ctrl-C stops it.",
        )
        return "\n".join(lines)

    def _begin(self, day: date) -> None:
        """On the evening of the first issue, with the plans since the start of last month carried out."""
        runtime, first = self.runtime, self._last_month
        self._move(local_instant(day, EVENING, TIMEZONE), (ingest.STAGE,))
        for zone in runtime.config.zones:
            if zone.is_planned:
                plan_earlier_days(runtime, zone, first, day)
        crew.run_batteries(runtime, self.loads, local_instant(first, 0, TIMEZONE))
        self._move(runtime.now(), (refit.STAGE,))

    @property
    def _last_month(self) -> date:
        return (self.peak_day.replace(day=1) - DAY).replace(day=1)

    def _follow_calls(self, until: datetime) -> None:
        """Hour by hour from the notice of the first open call to the end of the last, as far as `until`."""
        runtime = self.runtime
        notice = max(zone.notice for zone in runtime.config.zones)
        then = runtime.now()
        while (then := then.replace(minute=0, second=0, microsecond=0) + HOUR) < until:
            with runtime.store.read() as connection:
                calls = open_calls(connection, then)
            if any(call.starts_at - notice - HOUR <= then for call in calls):
                self._move(then, (update.STAGE, plan.STAGE))

    def _move(self, instant: datetime, stages: Sequence[Stage]) -> None:
        runtime = self.runtime
        before, runtime.set_time = runtime.now(), instant
        if before < instant:
            crew.run_batteries(runtime, self.loads, before)
        failures = replace(DAILY, stages=tuple(stages)).tick(runtime)
        if update.STAGE in stages:
            watch(runtime)
        crew.acknowledge_calls(runtime, before=self.peak_day)
        if failures + Courier(runtime).drain():
            raise ServiceError("a stage of the demo failed. The log above has the cause.")


@contextmanager
def demo_runtime(folder: Path, listen: str, now: datetime | None) -> Iterator[Demo]:
    token, now = secrets.token_urlsafe(12), (now or START).astimezone(UTC)
    path = utility.write_config(folder, {"listen": listen, "token": token, "refresh_seconds": 2})
    with open_runtime(path, now, prepare=False) as runtime:
        runtime.store.migrate()  # a new database is no news here
        runtime.prepare()
        yield Demo(runtime, token, _peak_day(now), utility.write_data(folder, _peak_day(now), HISTORY_DAYS))


def write_files(folder: Path, listen: str, now: datetime | None) -> list[str]:
    """The same utility for other commands to read, with its peak day tomorrow. Returns the files' names."""
    names = [*utility.file_names(), planning.DAYS_FILE, planning.YEARS_FILE]
    today = (now or datetime.now(UTC)).astimezone(ZoneInfo(TIMEZONE)).date()
    if taken := [name for name in names if (folder / name).exists()]:
        raise InputError(f"{folder / taken[0]}: this file exists, and the demo replaces none. Give a new folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        utility.write_data(folder, today + DAY, WRITTEN_DAYS)
        planning.write_planning(folder, next(iter(utility.ZONES.values())).profile, today.year - 1, utility.SEED)
        utility.write_config(folder, {"listen": listen, "token": secrets.token_urlsafe(12)})
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}). Give another folder.") from None
    return names


def _peak_day(now: datetime) -> date:
    """Today, or tomorrow once the evening's issue is out."""
    return (now.astimezone(ZoneInfo(TIMEZONE)) + DAY - timedelta(minutes=EVENING)).date()


@contextmanager
def _quiet() -> Iterator[None]:
    """The log is the demo's only channel, and weeks of alerts in it would bury the forecasts."""
    before = logging.root.manager.disable
    logging.disable(logging.WARNING)
    try:
        yield
    finally:
        logging.disable(before)
