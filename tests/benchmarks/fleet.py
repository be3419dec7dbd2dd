"""A fleet's night and morning, with three years of history in each zone.

    python tests/benchmarks/fleet.py [ZONES ...]     default: 100 1000

One zone is run for real and its rows are copied to the rest, without raw readings. Each zone then ingests its own day
of load, verifies, refits for both default issue times, and publishes. Memory is summed over all processes.
"""

import logging
import os
import statistics
import sys
import tempfile
import threading
import time
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from pathlib import Path

from peakward.service.runner.threads import use_one_blas_thread

use_one_blas_thread()
sys.path.insert(0, str(Path(__file__).parents[1]))

import psutil
import requests
import sqlalchemy as sa

from peakward.service.config.reading import load_config
from peakward.service.daemon.web import serving
from peakward.service.day import DAILY, run_once
from peakward.service.runner.runtime import open_runtime
from peakward.service.store import tables
from support.console import clone_zone
from support.utility import HOT_DAY, ZONE, write_years

TOP = '[http]\nlisten = "127.0.0.1:0"\n'


@contextmanager
def measured(label, totals):
    done, peak, me = threading.Event(), [0], psutil.Process()

    def sample():
        while not done.wait(0.5):
            with suppress(psutil.NoSuchProcess):
                peak.append(sum(process.memory_info().rss for process in [me, *me.children(recursive=True)]))

    sampler, started, cpu = threading.Thread(target=sample), time.perf_counter(), os.times()
    sampler.start()
    try:
        yield
    finally:
        done.set()
        sampler.join()
    totals.append(time.perf_counter() - started)
    own, workers = (sum(os.times()[at : at + 2]) - sum(cpu[at : at + 2]) for at in (0, 2))
    print(
        f"  {label:36}{totals[-1]:7.1f} s  CPU {own:.0f} s here, {workers:.0f} s in workers  {max(peak) / 2**20:.0f} MB"
    )


def median_ms(work):
    seconds = []
    for _ in range(5):
        started = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - started)
    return f"{1000 * statistics.median(seconds):7.0f} ms"


def seed(runtime, folder, count):
    """Leave `count` zones as they would stand on the evening of 10 July, each with the next readings in a file."""
    write_years(folder, 3, HOT_DAY + timedelta(days=1))
    header, *lines = (folder / "load.csv").read_text().splitlines(keepends=True)
    (folder / "load.csv").write_text("".join([header, *lines[:-72]]))
    for day in (8, 9, 10):
        runtime.set_time = datetime.fromisoformat(f"2023-07-{day:02}T22:00:00-05:00")
        assert not run_once(runtime)
    (folder / "load.csv").write_text("".join([header, *lines[-96:]]))

    names = [f"feeder-{number}" for number in range(1, count)]
    runtime.config.path.write_text(TOP + ZONE + "".join(ZONE.replace("north", name) for name in names))
    runtime.config = load_config(runtime.config.path)
    clone_zone(runtime, "north", names)
    with runtime.store.write() as connection:
        for table in (tables.load_days, tables.weather, tables.weather_forecasts, tables.days, tables.models):
            copied = [column for column in table.c if column.name not in ("id", "zone_id")]
            zones, own = tables.zones.c, table.c.zone_id == runtime.zone_ids["north"]
            connection.execute(table.delete().where(~own))
            rows = sa.select(zones.id, *copied).join_from(tables.zones, table, own).where(zones.name != "north")
            connection.execute(table.insert().from_select(["zone_id", *copied], rows.order_by(zones.id)))


def run(folder, count):
    (folder / "peakward.toml").write_text(TOP + ZONE)
    with open_runtime(folder / "peakward.toml") as runtime:
        seed(runtime, folder, count)
        print(f"{count:,} zones, {(folder / 'peakward.db').stat().st_size / 2**20:,.0f} MB of database")
        totals = []
        for label, hour in (("03:00: ingest, verify and refit", 3), ("10:00: ingest and publish", 10)):
            runtime.set_time = datetime.fromisoformat(f"2023-07-11T{hour:02}:00:00-05:00")
            with measured(label, totals):
                assert not DAILY.tick(runtime)
        with runtime.store.read() as connection:
            new = sa.select(sa.func.count()).where(tables.forecasts.c.lead == 1, tables.forecasts.c.date == HOT_DAY)
            assert connection.scalar(new) == count
        print(f"  {'Both':36}{sum(totals):7.1f} s  {sum(totals) / count:.3f} s a zone  (target: 600 s, 2 GB at 1,000)")
        runtime.set_time += timedelta(minutes=5)
        with measured("A poll that finds nothing new", []):
            assert not DAILY.tick(runtime)
        print(f"  {'A tick with nothing due':36}{median_ms(lambda: DAILY.tick(runtime))}")
        with serving(runtime) as address, requests.Session() as web:
            web.trust_env = False
            for path, target in (("/metrics", "  (target: 1 s)"), ("/", "")):
                print(
                    f"  GET {path:32}{median_ms(lambda path=path: web.get(address + path).raise_for_status())}{target}"
                )


if __name__ == "__main__":
    logging.disable()
    for count in map(int, sys.argv[1:] or (100, 1000)):
        with tempfile.TemporaryDirectory() as scratch:
            run(Path(scratch), count)
