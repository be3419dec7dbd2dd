"""One zone: the first run, an idle tick, a refit and publication, and the ingest of one-minute readings.

python tests/benchmarks/daemon.py
"""

import logging
import statistics
import subprocess
import sys
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

from peakward.service.runner.threads import use_one_blas_thread

use_one_blas_thread()
sys.path.insert(0, str(Path(__file__).parents[1]))

from benchmarks.files import write_minutes

from peakward.service.alerts.delivery import Courier
from peakward.service.alerts.watch import watch
from peakward.service.day import BACKGROUND, DAILY
from peakward.service.runner.runtime import open_runtime
from support.daemon import COMMAND
from support.utility import EVE, HOT_DAY, ZONE, write_years

# A child's peak memory starts from its parent's, so each command is started by a small process of its own.
MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
"""


def command(label, target, *words):
    started = time.perf_counter()
    cpu, megabytes = map(float, subprocess.check_output([sys.executable, "-c", MEASURE, COMMAND, *words]).split())
    print(f"{label:44}{time.perf_counter() - started:7.2f} s ({cpu:.2f} CPU) {megabytes:5.0f} MB   target: {target}")


def timed(work):
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def ten_years(folder):
    write_years(folder, 10, HOT_DAY + timedelta(days=10))
    config = folder / "peakward.toml"
    config.write_text(ZONE)
    command("First run on ten years of hourly load", "15 s, 500 MB", "run", "-c", config, "--once", "--now", EVE)
    with open_runtime(config, datetime.fromisoformat(EVE)) as runtime:
        jobs = (lambda: DAILY.tick(runtime), lambda: watch(runtime), Courier(runtime).dispatch)
        idle = [sum(map(timed, (*jobs, lambda: BACKGROUND.tick(runtime)))) for _ in range(50)]
        print(f"{'A tick of every timer, with nothing due':44}{1000 * statistics.median(idle):7.1f} ms  target: 100 ms")
        days = []
        for _ in range(5):
            runtime.set_time += timedelta(days=1)
            days.append(timed(lambda: DAILY.tick(runtime)))
        print(f"{'Verify, refit and publish':44}{statistics.median(days):7.2f} s   target: 1 s")


def minutes(folder):
    for label, days, target in (("a year", 365, "10 s, 500 MB"), ("ten years", 3652, "about ten times a year")):
        write_minutes(folder / "load.csv", "iso", days)
        config = folder / f"{days}.toml"
        config.write_text(f'database = "sqlite:///{days}.db"' + ZONE[: ZONE.index("weather =")])
        command(f"Ingest {label} of one-minute readings", target, "ingest", "-c", config)


if __name__ == "__main__":
    logging.disable()
    for benchmark in (ten_years, minutes):
        with tempfile.TemporaryDirectory() as scratch:
            benchmark(Path(scratch))
