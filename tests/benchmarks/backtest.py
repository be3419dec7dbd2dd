"""Time and memory of a backtest on one core.

    python tests/benchmarks/backtest.py [--beside OTHER/bin/peakward] [--years 10] [--hourly-weather] [FLAG ...]

`--beside` measures another release in the same run. Further flags, such as `--same-day`, go to this one's `backtest`.
The zone is in Texas, with daily weather. `--hourly-weather` takes 26 months of New York City in its place.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

DATA = Path(__file__).resolve().parents[3] / "shared/data"
LAST_YEAR = 2018


def daily_case(years):
    files = {"load": "load.csv.gz", "weather": "weather.csv", "weather-forecasts": "weather_forecasts.csv.gz"}
    flags = [f"--{name}={DATA / 'ercot/NCENT' / file}" for name, file in files.items()]
    return [*flags, "--timezone=America/Chicago", f"--from={LAST_YEAR - years + 1}-01-01", f"--to={LAST_YEAR}-12-31"]


def hourly_case():
    files = {"load": "load", "weather": "weather_hourly", "weather-forecasts": "weather_forecasts_hourly"}
    flags = [f"--{name}={DATA / 'newyork/NYC' / file}.csv.gz" for name, file in files.items()]
    return [*flags, "--timezone=America/New_York", "--from=2018-01-01", "--to=2020-02-29"]


def measure(program, flags):
    command = [program, "backtest", "--json", "--holidays=US", *flags]
    with tempfile.TemporaryFile() as out:
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=out, stderr=subprocess.DEVNULL).pid, 0)
        assert status == 0, f"failed: {' '.join(map(str, command))}"
        out.seek(0)
        answered = json.load(out)["answered"]
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"{program}: {answered:,} days, {usage.ru_utime + usage.ru_stime:.1f} s of CPU, {megabytes:.0f} MB")


if __name__ == "__main__":
    if not DATA.is_dir():
        sys.exit("../shared, which holds the benchmark data, is absent.")
    parser = argparse.ArgumentParser(allow_abbrev=False)
    parser.add_argument("--beside", type=Path)
    parser.add_argument("--years", type=int, default=10)
    parser.add_argument("--hourly-weather", action="store_true")
    given, flags = parser.parse_known_args()
    case = hourly_case() if given.hourly_weather else daily_case(given.years)
    if given.beside:
        measure(given.beside, case)
    measure(Path(sys.executable).with_name("peakward"), [*case, *flags])
