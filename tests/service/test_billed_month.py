"""Long Island as a utility, and New York City as its supplier: the daemon's statement against the backtest's.

This replays the first day of a month. PEAKWARD_TEST_DAYS=31 replays all of it, in some minutes.
"""

import json
import os
from dataclasses import replace
from datetime import date, timedelta

import pandas as pd
import pytest

from peakward.models.history import local_instant
from peakward.models.load import epoch_seconds
from peakward.service.alerts.watch import watch
from peakward.service.day import DAILY, TODAY
from peakward.service.runner.outputs import read_outputs
from peakward.service.runner.runtime import open_runtime
from peakward.service.store.inputs.load import save_readings
from support.cli import peakward
from support.shared import shared

DAYS = int(os.environ.get("PEAKWARD_TEST_DAYS", "1"))
FIRST, TIMEZONE, HOUR = date(2018, 7, 1), "America/New_York", timedelta(hours=1)
UNCHECKED = replace(DAILY, stages=tuple(stage for stage in DAILY.stages if stage.name != "check"))
"""To save time, the inputs are checked at each issue and not each hour."""
CONFIG = f"""
workers = 0
[defaults]
timezone = "{TIMEZONE}"
holidays = "US"
issue_times = ["22:00"]
load = {{ source = "file", path = "{{zone}}-load.csv" }}
weather = {{ source = "file", path = "{{zone}}-weather_hourly.csv", poll_minutes = 1440 }}
weather_forecast = {{ source = "file", path = "{{zone}}-weather_forecasts_hourly.csv" }}

[[zones]]
name = "NYC"

[[zones]]
name = "LONGIL"
charges = [
    {{ name = "transmission", peak_of = "NYC", demand_charge_per_kw = 12 }},
    {{ name = "own demand", demand_charge_per_kw = 4 }},
]
resources = [
    {{ name = "battery", kind = "battery", mw = 200, mwh = 600, cost_per_cycle = 12000 }},
    {{ name = "heaters", kind = "curtailment", mw = 120, notice_minutes = 120, cost_per_call = 25000 }},
]
"""


def write_files(folder, zone, end):
    """Fourteen months by the hour, and the weather forecasts of the last two. Returns the load."""
    case = shared(f"data/newyork/{zone}")
    for name, days in (("weather_hourly", 425), ("weather_forecasts_hourly", 60), ("load", 425)):
        frame = pd.read_csv(case / f"{name}.csv.gz")
        frame = frame[frame.iloc[:, 0].between(str(FIRST - timedelta(days)), str(end + timedelta(2)))]
        if name == "load":
            frame = frame.groupby(frame["timestamp"].str[:13] + ":00Z")["mw"].mean().round(1).reset_index()
        frame.to_csv(folder / f"{zone}-{name}.csv", index=False)
    return frame.set_index(pd.to_datetime(frame["timestamp"], utc=True))["mw"]


def run_resources(runtime, load):
    """They do as they were told in the hour that has just ended, and the meter shows it."""
    zone, zone_id, now = runtime.config.zone("LONGIL"), runtime.zone_ids["LONGIL"], runtime.now()
    with runtime.store.write() as connection:
        quarters = epoch_seconds(pd.date_range(now - HOUR, periods=4, freq="15min"))
        if mw := sum(each.at(quarters).mean() for each in read_outputs(connection, zone, zone_id, now - HOUR, now)):
            reading = pd.DataFrame({"start": [now - HOUR], "end": [now], "mw": [load[now - HOUR] - mw]})
            save_readings(
                connection, zone_id, reading, runtime.source_states(connection, [zone])[zone_id, "load", 0].id
            )


def test_a_month_through_the_daemon_gives_the_statement_of_the_backtest(tmp_path, no_trial):
    config, last = tmp_path / "peakward.toml", FIRST + timedelta(DAYS - 1)
    config.write_text(CONFIG)
    load = [write_files(tmp_path, zone, last) for zone in ("NYC", "LONGIL")][-1]
    now, end = local_instant(FIRST - timedelta(1), 22 * 60, TIMEZONE), local_instant(last, 1440, TIMEZONE)
    assert peakward("ingest", "-c", config).status == 0
    span = ("--from", FIRST, "--to", last, "--refit-every", 1, "--load-delay", 0)
    result = peakward("backtest", "-c", config, "--zone", "LONGIL", "--same-day", *span, "--json")
    assert result.status == 0, result.err
    [expected] = json.loads(result.out)["plans"]["statements"]

    with open_runtime(config, now) as runtime:
        while runtime.now() <= end:
            run_resources(runtime, load)
            daily = DAILY if runtime.now().hour == now.hour else UNCHECKED
            assert daily.tick(runtime) + TODAY.tick(runtime) == 0
            watch(runtime)
            runtime.set_time += HOUR
    stated = peakward("statement", "-c", config, "--month", "2018-07", "--json", "--now", end.isoformat())
    made = json.loads(stated.out)
    print(json.dumps(expected), json.dumps(made), sep="\n")

    assert made["net_saving"] > 0
    assert made["final"] == expected["final"] == (DAYS == 31)
    for ours, theirs in zip(made["charges"], expected["charges"], strict=True):
        assert ours["set_at"] == theirs["set_at"]
        assert ours["billed_without_mw"] == pytest.approx(theirs["billed_without_mw"])
        assert ours["saving"] == pytest.approx(theirs["saving"], rel=1e-4)
    assert made["resources"][1]["calls"] == expected["resources"][1]["calls"] > 0
    assert made["resources"][0]["cycles"] == pytest.approx(expected["resources"][0]["cycles"], rel=1e-4)
    assert made["net_saving"] == pytest.approx(expected["net_saving"], rel=1e-4)
