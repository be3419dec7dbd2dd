"""Time of one plan, and of a year's same-day backtest with a battery, on one core: python tests/benchmarks/plans.py"""

import resource
import subprocess
import sys
import time
from datetime import date
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from peakward.models.backtest.hours import hourly_columns
from peakward.models.backtest.replay import Issuer
from peakward.models.backtest.same_day import SameDay
from peakward.models.bills import Meter
from peakward.models.forecast import ForecastSettings
from peakward.models.plans import Latest, Planner
from support.bills import bill_of
from support.histories import synthetic_history

CASE = Path(__file__).resolve().parents[3] / "shared/data/ercot/NCENT"
TARGET_PLAN_MS, TARGET_YEAR_SECONDS = 200, 60
BATTERY = {"name": "battery", "kind": "battery", "mw": 7, "mwh": 21}
HEATERS = {"name": "heaters", "kind": "curtailment", "mw": 4, "cost_per_call": 400, "notice_minutes": 120}
OWN = {"demand_charge_per_kw": 4}
BILLS = {
    "a battery on its own peak": bill_of([OWN], [BATTERY]),
    "two charges, a ratchet, two resources": bill_of(
        [
            OWN | {"demand_minutes": 15, "ratchet": {"share": 0.75}},
            {"name": "transmission", "peak_of": "supplier", "demand_charge_per_kw": 12},
        ],
        [BATTERY, HEATERS | {"max_calls_per_month": 6}],
    ),
}


def plan_milliseconds(bill):
    """Of a plan from a new planner, every third hour of ten hot days. One zone stands in for its own supplier."""
    days = [date(2023, 7, day) for day in range(1, 11)]
    history, settings = synthetic_history(930, warming=dict.fromkeys(days, 5)), (ForecastSettings(), bill.dispatch)
    issuer, updates, times = Issuer(history, [1440], *settings, 30), SameDay(history, *settings), []
    for day in map(issuer.day, days):
        hourly_columns(day, [updates])
        meter, plans = Meter.screened(history.load, day.past), {}
        for outlook in updates.outlooks[::3]:
            started, simulation, latest = time.process_time(), outlook.state.simulation, Latest.of(meter, outlook)
            planner = Planner(bill, simulation, {"supplier": simulation})
            plans[day.date] = planner.plan(outlook.now, latest, {"supplier": latest}, plans)
            times.append(1000 * (time.process_time() - started))
    return times


def year_seconds():
    command = [Path(sys.executable).with_name("peakward"), "backtest", "--same-day"]
    command += ["--load", CASE / "load.csv.gz", "--weather", CASE / "weather.csv"]
    command += ["--weather-forecasts", CASE / "weather_forecasts.csv.gz"]
    command += ["--timezone", "America/Chicago", "--holidays", "US", "--from", "2018-01-01", "--to", "2018-12-31"]
    subprocess.run([*command, "--battery-mw", "1300", "--battery-mwh", "3900"], check=True, capture_output=True)
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main():
    for name, bill in BILLS.items():
        times = plan_milliseconds(bill)
        print(f"{name:38} median {np.median(times):4.0f} ms, longest {max(times):4.0f} (target {TARGET_PLAN_MS})")
    if not CASE.is_dir():
        sys.exit("../shared, which holds the benchmark data, is absent.")
    print(f"{'a year, following each day':38} {year_seconds():.0f} s of CPU (target {TARGET_YEAR_SECONDS})")


if __name__ == "__main__":
    main()
