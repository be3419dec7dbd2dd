"""How fast one zone's SQLite store grows, raw readings aside: python tests/benchmarks/growth.py

The zone has 15-minute load, six hourly weather variables, a forecast of them for eight days every six hours, both
default issues and same-day calls. The daemon lives through a July, and each table's growth is scaled to a year.
"""

import logging
import sqlite3
import tempfile
import time
from contextlib import closing
from datetime import date, timedelta
from pathlib import Path

from peakward.service.runner.threads import use_one_blas_thread

use_one_blas_thread()

import numpy as np
import pandas as pd

from peakward.models.history import local_instant
from peakward.service.day import DAILY, run_once
from peakward.service.demo import simulation
from peakward.service.runner.runtime import open_runtime

FIRST, START, LAST = date(2022, 8, 1), date(2023, 7, 1), date(2023, 7, 31)
READ_WHOLE = ("series", "load_days")
"""Files are stored whole at the first run, so these tables hold the whole year from the start."""
CONFIG = f"""
[[zones]]
name = "north"
timezone = "{simulation.TIMEZONE}"
demand_minutes = 15
dispatch.notice_minutes = 60
load = {{ source = "file", path = "load.csv" }}
weather = {{ source = "file", path = "weather.csv" }}
weather_forecast = {{ source = "file", path = "forecasts.csv" }}
"""


def write_files(folder):
    random = np.random.default_rng(0)
    weather = simulation.weather(FIRST, LAST, date(2023, 7, 20), random)
    weather["humidity_pct"] = np.clip(100 - 5 * (weather["temp_c"] - weather["dewpoint_c"]), 5, 100)
    weather["cloud_pct"] = random.uniform(0, 100, len(weather))
    issues = np.arange(0, len(weather) - 192, 6)
    forecasts = weather.iloc[(issues[:, None] + np.arange(192)).ravel()]
    forecasts = forecasts * random.uniform(0.95, 1, forecasts.shape)
    forecasts.insert(0, "issued_at", simulation.stamps(weather.index[issues]).repeat(192))
    load = simulation.load(simulation.Profile(180, 0.045, 0.03, 0.96), weather, random).to_frame()
    for name, frame in {"weather": weather, "forecasts": forecasts, "load": load}.items():
        frame.round(1).set_axis(simulation.stamps(frame.index)).to_csv(folder / f"{name}.csv", index_label="timestamp")
    (folder / "peakward.toml").write_text(CONFIG)


def megabytes(folder):
    """By table, with its indexes."""
    query = "SELECT tbl_name, sum(pgsize) / 1e6 FROM dbstat JOIN sqlite_master USING (name) GROUP BY 1"
    with closing(sqlite3.connect(folder / "peakward.db")) as database:
        return pd.Series(dict(database.execute(query))).drop("readings")


def measure(folder):
    write_files(folder)
    days = [day.date() for day in pd.date_range(START, LAST - timedelta(days=8))]
    with open_runtime(folder / "peakward.toml") as runtime:
        for day in days:
            if day == days[3]:
                before, started = megabytes(folder), time.process_time()
            for hour in (10, 15, 18, 22):
                runtime.set_time = local_instant(day, 60 * hour, simulation.TIMEZONE)
                assert not (run_once(runtime) if hour == 22 else DAILY.tick(runtime))
    after, lived = megabytes(folder), len(days) - 3
    yearly = (after - before) * 365 / lived
    yearly[list(READ_WHOLE)] = after[list(READ_WHOLE)]
    print(yearly[yearly > 0].sort_values(ascending=False).round(2).to_string())
    print(f"{yearly.sum():.1f} MB a year; {(time.process_time() - started) / lived:.1f} s of CPU a day")


if __name__ == "__main__":
    logging.disable()
    with tempfile.TemporaryDirectory() as scratch:
        measure(Path(scratch))
