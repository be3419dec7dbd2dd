"""Time and memory of a backtest on one core.

    python tests/benchmarks/backtest.py [--beside OTHER/bin/peakward] [--years 10] [FLAG ...]

`--beside` measures another release in the same run. Further flags, such as `--same-day`, go to this one's `backtest`.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

CASE = Path(__file__).resolve().parents[3] / "shared/data/ercot/NCENT"
LAST_YEAR = 2018


def measure(program, years, flags):
    command = [program, "backtest", "--json", "--load", CASE / "load.csv.gz", "--weather", CASE / "weather.csv"]
    command += ["--weather-forecasts", CASE / "weather_forecasts.csv.gz", "--timezone", "America/Chicago"]
    command += ["--holidays", "US", "--from", f"{LAST_YEAR - years + 1}-01-01", "--to", f"{LAST_YEAR}-12-31", *flags]
    with tempfile.TemporaryFile() as out:
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=out, stderr=subprocess.DEVNULL).pid, 0)
        assert status == 0, f"failed: {' '.join(map(str, command))}"
        out.seek(0)
        answered = json.load(out)["answered"]
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"{program}: {answered:,} days, {usage.ru_utime + usage.ru_stime:.1f} s of CPU, {megabytes:.0f} MB")


if __name__ == "__main__":
    if not CASE.is_dir():
        sys.exit("../shared, which holds the benchmark data, is absent.")
    parser = argparse.ArgumentParser(allow_abbrev=False)
    parser.add_argument("--beside", type=Path)
    parser.add_argument("--years", type=int, default=10)
    given, flags = parser.parse_known_args()
    if given.beside:
        measure(given.beside, given.years, [])
    measure(Path(sys.executable).with_name("peakward"), given.years, flags)
