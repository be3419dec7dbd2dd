"""CPU time of one same-day update, and of a year's same-day backtest: python tests/benchmarks/same_day.py"""

import logging
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

import numpy as np
from benchmarks import growth

from peakward.models import live
from peakward.models.dispatch import DispatchSettings
from peakward.models.forecast import ForecastSettings, fit
from peakward.models.history import Issue, local_instant
from peakward.models.past import Timeline
from peakward.service.cli.inputs import read_inputs
from peakward.service.day import DAILY
from peakward.service.runner.pipeline import Pipeline
from peakward.service.runner.runtime import open_runtime
from peakward.service.stages import ingest, update
from support.utility import HOT_DAY, ZONE, write_years

CASE = Path(__file__).resolve().parents[3] / "shared/data/ercot/NCENT"
FILES = {"load": "load.csv.gz", "weather": "weather.csv", "weather_forecasts": "weather_forecasts.csv.gz"}
SITE = {"timezone": "America/Chicago", "holidays": "US"}
EVE = Issue(date(2018, 7, 18), 1440)
"""Of the month's peak day, when an update has the most to weigh."""
UPDATE_MS, YEAR_SECONDS = 50, 30


def milliseconds(work, *arguments):
    started = time.process_time()
    result = work(*arguments)
    return 1000 * (time.process_time() - started), result


def one_update(state, readings, now):
    """All that the daemon stores, and the call."""
    outlook = live.step(state, readings, None, None, now).outlook
    return outlook.q10, outlook.q90, outlook.chances, outlook.peak_q50, outlook.peak_to_beat_mw


def time_updates(history, demand_minutes):
    history = replace(history, site=replace(history.site, demand_minutes=demand_minutes))
    timeline, midnight = Timeline(history), EVE.instant(history.site.timezone)
    settings = ForecastSettings(), DispatchSettings(notice_minutes=0)
    arguments = timeline, fit(timeline.past(EVE), settings[0]), EVE, *settings, (), midnight
    live.prepare_day(*arguments)
    preparing, state = milliseconds(live.prepare_day, *arguments)

    hourly = live.Readings.of_history(history).between(midnight.timestamp(), midnight.timestamp() + 86_400)
    starts = int(midnight.timestamp()) + 60 * np.arange(1440)
    readings = live.Readings(starts, starts + 60, np.interp(starts, hourly.starts + 1800, hourly.mw), np.zeros(1440))
    one_update(state, readings, midnight + timedelta(minutes=1))
    times = [milliseconds(one_update, state, readings, midnight + timedelta(minutes=m))[0] for m in range(0, 1440, 7)]
    print(
        f"{demand_minutes}-minute demand, a reading a minute: an update takes {np.median(times):.1f} ms, at most "
        f"{max(times):.1f}, and {preparing:.0f} more after new weather (target {UPDATE_MS})"
    )


def time_in_the_daemon(label, folder, day):
    """The update stage with its reads and its write: after each hour's poll, and with the day's state made afresh."""
    only_ingest, only_update = (Pipeline("daily", (stage.STAGE,)) for stage in (ingest, update))
    polled, afresh = [], []
    with open_runtime(folder / "peakward.toml", local_instant(day, -120, SITE["timezone"])) as runtime:
        assert not DAILY.tick(runtime)
        for hour in range(9, 19):
            for minute, times in ((0, polled), (15, afresh)):
                runtime.set_time = local_instant(day, 60 * hour + minute, SITE["timezone"])
                assert not only_ingest.tick(runtime)
                if times is afresh:
                    runtime.prepared.clear()
                taken, failures = milliseconds(only_update.tick, runtime)
                assert runtime.prepared
                assert not failures
                times.append(taken)
    print(
        f"In the daemon, with {label}: an update takes {np.median(polled):.0f} ms after an hour's load and any "
        f"observations, and {np.median(afresh):.0f} after a new weather forecast (target {UPDATE_MS})"
    )


def time_two_zones():
    with tempfile.TemporaryDirectory() as daily, tempfile.TemporaryDirectory() as hourly:
        write_years(Path(daily), 3, HOT_DAY + timedelta(days=2))
        Path(daily, "peakward.toml").write_text(ZONE)
        time_in_the_daemon("three years of daily weather", Path(daily), HOT_DAY)
        growth.write_files(Path(hourly))
        time_in_the_daemon("a year of six hourly variables, forecast every six hours", Path(hourly), HOT_DAY)


def time_a_year(flags):
    command = [Path(sys.executable).with_name("peakward"), "backtest", "--same-day", "--notice-minutes=0"]
    command += ["--from=2018-01-01", "--to=2018-12-31"]
    command += [f"--{name.replace('_', '-')}={value}" for name, value in flags.items()]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    print(f"A year's same-day backtest takes {usage.ru_utime + usage.ru_stime:.1f} s (target {YEAR_SECONDS})")


def main():
    if not CASE.is_dir():
        sys.exit("../shared, which holds the benchmark data, is absent.")
    flags = {name: str(CASE / file) for name, file in FILES.items()} | SITE
    history = read_inputs(**flags).history
    for demand_minutes in (60, 15):
        time_updates(history, demand_minutes)
    time_two_zones()
    time_a_year(flags)


if __name__ == "__main__":
    logging.disable()
    main()
