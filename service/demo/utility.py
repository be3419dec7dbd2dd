"""The simulated utility as a user would have it: a config and a folder of ordinary files."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from . import simulation
from .simulation import SITE, Profile, stamps

SEED = 9810
FORECAST_DAYS = 120
"""How far back the weather forecasts go. Reading them is much of the cost of an issue."""
FUTURE_DAYS = 40
"""The files run ahead of the clock, which hides what has not happened yet, so a running demo keeps getting data."""
CONFIG_NAME = "peakward.toml"


@dataclass(frozen=True)
class DemoZone:
    profile: Profile
    settings: str = ""
    """More TOML for its [[zones]] table. The past weeks are replayed by the hour, so a notice is in whole hours."""
    battery_mw: float = 0.0
    """What comes off its meter while a call runs, where no plan says."""
    rush: float = 0.0
    """The share by which its load ran high some three weeks before the peak day, which leaves it nothing to call."""
    has_spike: bool = False
    """A false reading, for the screen to catch."""


_TOWNS_BILL = """\
currency = "USD"
dispatch.notice_minutes = 120
dispatch.tariff = { demand_charge_per_kw = 9, shave_mw = 4, dispatch_cost = 1200 }"""
_FARMS_BILL = """\
currency = "USD"
charges = [
    { name = "transmission", peak_of = "demo-town", demand_charge_per_kw = 12 },
    { name = "own demand", demand_charge_per_kw = 4 },
]
resources = [
    { name = "battery", kind = "battery", mw = 2, mwh = 6, cost_per_cycle = 120 },
    { name = "water heaters", kind = "curtailment", mw = 1.2, notice_minutes = 60, cost_per_call = 900 },
]"""

ZONES = {
    "demo-town": DemoZone(
        Profile(mw=180, per_degree_hot=0.045, per_degree_cold=0.03, weekend=0.96),
        _TOWNS_BILL,
        battery_mw=4,
    ),
    "demo-farms": DemoZone(
        Profile(mw=42, per_degree_hot=0.035, per_degree_cold=0.04, weekend=0.99, solar=0.4),
        _FARMS_BILL,
    ),
    "demo-mills": DemoZone(
        Profile(mw=95, per_degree_hot=0.001, per_degree_cold=0.004, weekend=0.8), rush=0.08, has_spike=True
    ),
}

_CONFIG = """\
# A simulated utility. Its load and weather are made up.
workers = 0

[http]
{http}

[defaults]
timezone = "{site.timezone}"
holidays = "{site.holidays}"
latitude = {site.latitude}
longitude = {site.longitude}
load = {{ source = "file", path = "{{zone}}.csv" }}
weather = {{ source = "file", path = "weather.csv" }}
weather_forecast = {{ source = "file", path = "weather-forecasts.csv" }}
"""


def file_names() -> list[str]:
    return [CONFIG_NAME, "weather.csv", "weather-forecasts.csv", *(f"{name}.csv" for name in ZONES)]


def write_config(folder: Path, http: Mapping[str, str | int]) -> Path:
    text = _CONFIG.format(site=SITE, http="\n".join(f"{key} = {value!r}" for key, value in http.items()))
    for name, zone in ZONES.items():
        text += f'\n[[zones]]\nname = "{name}"\ncapacity_mw = {2.4 * zone.profile.mw:.0f}\n{zone.settings}\n'
    path = folder / CONFIG_NAME
    path.write_text(text, encoding="utf-8")
    return path


def write_data(folder: Path, peak_day: date, history_days: int) -> dict[str, pd.Series]:
    """Extreme weather comes on `peak_day`. Returns each zone's load."""
    first, last = peak_day - timedelta(days=history_days), peak_day + timedelta(days=FUTURE_DAYS)
    random = np.random.default_rng(SEED)
    observed = simulation.weather(first, last, peak_day, random)
    _write(observed, folder / "weather.csv", 1)
    forecasts = simulation.weather_forecasts(observed.tail(24 * (FORECAST_DAYS + FUTURE_DAYS)), random)
    _write(forecasts, folder / "weather-forecasts.csv", 1)
    loads = {}
    for number, (name, zone) in enumerate(ZONES.items()):
        load = simulation.load(zone.profile, observed, np.random.default_rng([SEED, number]))
        days_before = np.arange(len(load))[::-1] / 96 - FUTURE_DAYS
        loads[name] = load = load * (1 + zone.rush * np.exp(-(((days_before - 22) / 10) ** 2)))
        if zone.has_spike:
            spike = len(load) - 96 * (FUTURE_DAYS + 8) + 4 * 13
            load.iloc[spike : spike + 4] = 4 * zone.profile.mw
        _write(load.to_frame(), folder / f"{name}.csv", 3)
    return loads


def _write(frame: pd.DataFrame, path: Path, places: int) -> None:
    frame.round(places).set_axis(stamps(frame.index)).to_csv(path, index_label="timestamp")
