"""A simulated utility. Its files and config are ordinary ones, and go through the ordinary stages."""

import logging
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np

from ...models.history import local_instant
from ..alerts.delivery import Courier
from ..config.errors import ServiceError
from ..day import DAILY
from ..runner.runtime import Runtime, open_runtime
from ..runner.schedule import newest_issue
from ..stages import ingest, publish, refit
from ..store.alerts import acknowledge
from ..store.calls import open_calls
from ..store.inputs.corrections import Shave, record_shaves
from . import simulation
from .simulation import TIMEZONE, Profile

BANNER = "DEMO: a simulated utility. Its load and weather are made up, and say nothing of real accuracy."
SEED = 9810
YEARS = 2
PAST_DAYS = 24
FORECAST_DAYS = 180
"""How far back the weather forecasts go. Reading them is most of the cost of an issue."""
FUTURE_DAYS = 90
"""The files run ahead of the clock, which hides what has not happened yet, so a running demo keeps getting data."""

ZONES = {
    "demo-town": Profile(mw=180, per_degree_hot=0.045, per_degree_cold=0.03, weekend=0.96, battery_mw=5),
    "demo-farms": Profile(mw=42, per_degree_hot=0.035, per_degree_cold=0.04, weekend=0.99, solar=0.45, battery_mw=1),
    "demo-mills": Profile(mw=95, per_degree_hot=0.006, per_degree_cold=0.004, weekend=0.8),
}

_CONFIG = """\
workers = 0

[http]
listen = {listen!r}
token = "{token}"

[defaults]
timezone = "{timezone}"
holidays = "US"
issue_times = ["05:00", "17:00"]
load = {{ source = "file", path = "{{zone}}.csv" }}
weather = {{ source = "file", path = "{{zone}}-weather.csv" }}
weather_forecast = {{ source = "file", path = "{{zone}}-weather-forecasts.csv" }}
"""


@dataclass(frozen=True)
class Demo:
    runtime: Runtime
    token: str

    def replay(self) -> Iterator[tuple[int, int]]:
        """Publish the past weeks' forecasts and then the present one, yielding how many of how many are done.

        The slow lane is left to the daemon, which adds each zone's backtest once it is serving.
        """
        runtime, zone = self.runtime, self.runtime.config.zones[0]
        today = newest_issue(zone, runtime.now()).day
        for step in range(PAST_DAYS):
            then = local_instant(today - timedelta(days=PAST_DAYS - step), zone.issue_minutes[-1], TIMEZONE)
            # To start quickly, the past weeks share one refit and are verified together at the end.
            stages = (publish.STAGE,) if step else (ingest.STAGE, refit.STAGE, publish.STAGE)
            past = replace(runtime, set_time=then)
            _check(replace(DAILY, stages=stages).tick(past))
            _answer_calls(past, runtime.now())
            yield step + 1, PAST_DAYS + 1
        _check(DAILY.tick(runtime, eager=True))
        _deliver_quietly(runtime)
        yield PAST_DAYS + 1, PAST_DAYS + 1

    def welcome(self, url: str) -> str:
        return (
            f"Console: {url}/\nMetrics: {url}/metrics\nToken, to acknowledge or record: {self.token}\nCtrl-C stops it."
        )


@contextmanager
def demo_runtime(folder: Path, listen: str, now: datetime | None) -> Iterator[Demo]:
    token = secrets.token_urlsafe(12)
    zones = "".join(f'\n[[zones]]\nname = "{name}"\ncapacity_mw = {2.4 * one.mw:.0f}\n' for name, one in ZONES.items())
    path = folder / "peakward.toml"
    path.write_text(_CONFIG.format(listen=listen, token=token, timezone=TIMEZONE) + zones, encoding="utf-8")
    with open_runtime(path, now, prepare=False) as runtime:
        runtime.store.migrate()  # a new database is no news here
        runtime.prepare()
        _write_files(folder, newest_issue(runtime.config.zones[0], runtime.now()).tomorrow)
        yield Demo(runtime, token)


def _write_files(folder: Path, target: date) -> None:
    """Extreme weather comes on the day being forecast, so there is a call to look at. It reaches the farms later."""
    first, last = target - timedelta(days=365 * YEARS), target + timedelta(days=FUTURE_DAYS)
    for number, (name, profile) in enumerate(ZONES.items()):
        random = np.random.default_rng([SEED, number])
        observed = simulation.weather(first, last, target + timedelta(days=3 * (name == "demo-farms")), random)
        load = simulation.load(profile, observed, random)
        if name == "demo-mills":
            # A false spike, for the screen to catch.
            load.loc[len(load) - 24 * (FUTURE_DAYS + 7) + 13, "mw"] = 4 * profile.mw
        forecasts = simulation.weather_forecasts(observed.tail(FORECAST_DAYS + FUTURE_DAYS), random)
        for suffix, frame in (("", load), ("-weather", observed), ("-weather-forecasts", forecasts)):
            frame.round(dict.fromkeys(("mw", "tmax_c", "tmin_c"), 3)).to_csv(
                folder / f"{name}{suffix}.csv", index=False
            )


def _answer_calls(past: Runtime, now: datetime) -> None:
    """Play the operator, who acknowledges each call and, once its window is over, records what the battery gave."""
    _deliver_quietly(past)
    seen_at = past.now() + timedelta(minutes=4)
    with past.store.write() as connection:
        names = {zone_id: name for name, zone_id in past.zone_ids.items()}
        for call in open_calls(connection, past.now()):
            if call.alert_id and call.acknowledged_at is None:
                acknowledge(connection, call.alert_id, "Demo operator", seen_at)
                if call.ends_at <= now:
                    shave = Shave(*call.window, ZONES[names[call.zone_id]].battery_mw, resource="battery")
                    record_shaves(connection, call.zone_id, [shave], call.ends_at)


def _deliver_quietly(runtime: Runtime) -> None:
    """The log is the demo's only channel, and weeks of alerts in it would bury the forecasts."""
    before = logging.root.manager.disable
    logging.disable(logging.WARNING)
    try:
        _check(Courier(runtime).drain())
    finally:
        logging.disable(before)


def _check(failures: int) -> None:
    if failures:
        raise ServiceError("a stage of the demo failed. The log above has the cause.")
