"""A fleet's night and morning, with three years of history in each zone.

    python tests/benchmarks/fleet.py [--beside OTHER/bin/peakward] [ZONES ...]     default: 100 1000

One zone is run for real and its rows are copied to the rest, without raw readings. Each zone then ingests its own day
of load, verifies, refits and publishes. Memory is summed over all processes. Only the command is used, so `--beside`
can measure another release in the same run.
"""

import argparse
import resource
import sqlite3
import statistics
import sys
import tempfile
import time
from contextlib import closing, suppress
from datetime import timedelta
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

import psutil
import requests

from support.daemon import ANY_PORT, COMMAND, Daemon
from support.utility import HOT_DAY, ZONE, write_years

ID_STEP = 100_000
"""Each copy's ids are this far above those of the copy before it."""
ROUNDS = {"03:00: ingest, verify and refit": "2023-07-11T03:00-05:00", "10:00: publish": "2023-07-11T10:00-05:00"}


def run_once(command, folder, now):
    """Seconds on the clock, CPU seconds, and the most megabytes in use."""
    started, before, most = time.perf_counter(), resource.getrusage(resource.RUSAGE_CHILDREN), 0
    with tempfile.TemporaryFile("w+") as log:
        process = psutil.Popen([command, "run", "--once", "--now", now], cwd=folder, stderr=log)
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                most = max(most, sum(each.memory_info().rss for each in [process, *process.children(recursive=True)]))
            time.sleep(0.2)
        log.seek(0)
        assert process.returncode == 0, log.read()[-2000:]
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.perf_counter() - started, sum(after[:2]) - sum(before[:2]), most / 2**20


def seed(command, folder, count):
    """Leave `count` zones as they would stand on the evening of 10 July, each with the next readings in a file."""
    (folder / "peakward.toml").write_text(ANY_PORT + ZONE)
    write_years(folder, 3, HOT_DAY + timedelta(days=1))
    header, *lines = (folder / "load.csv").read_text().splitlines(keepends=True)
    (folder / "load.csv").write_text("".join([header, *lines[:-72]]))
    for day in (9, 10):
        run_once(command, folder, f"2023-07-{day:02}T22:00-05:00")
    (folder / "load.csv").write_text("".join([header, *lines[-96:]]))
    copies = "".join(ZONE.replace("north", f"north-{number}") for number in range(1, count))
    (folder / "peakward.toml").write_text(ANY_PORT + ZONE + copies)
    with closing(sqlite3.connect(folder / "peakward.db")) as database, database:
        copy_zone(database, count - 1)


def copy_zone(database, copies):
    """Copy every row that belongs to the one zone, whatever the schema, but for its alerts and older readings."""
    database.execute("DELETE FROM readings WHERE start_epoch < (SELECT max(start_epoch) - 3 * 86400 FROM readings)")
    database.execute("CREATE TEMP TABLE copies (copy)")
    database.executemany("INSERT INTO copies VALUES (?)", [(number + 1,) for number in range(copies)])
    for (table,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall():
        columns = {name: kind for _, name, kind, *_ in database.execute(f"PRAGMA table_info({table})")}
        ids = [name for name, kind in columns.items() if "INT" in kind and name.rpartition("_")[2] == "id"]
        if ids and not table.startswith("alert"):
            values = {name: f'"{name}"' for name in columns} | {name: f"{name} + copy * {ID_STEP}" for name in ids}
            if table == "zones":
                values["name"] = "name || '-' || copy"
            database.execute(f"INSERT INTO {table} SELECT {', '.join(values.values())} FROM copies, {table}")


def measure(command, folder, count):
    seed(command, folder, count)
    print(f"{command}: {count:,} zones, {(folder / 'peakward.db').stat().st_size / 2**20:,.0f} MB of database")
    rounds = {label: run_once(command, folder, now) for label, now in ROUNDS.items()}
    clock, cpu, megabytes = zip(*rounds.values(), strict=True)
    for label, figures in (rounds | {"Both": (sum(clock), sum(cpu), max(megabytes))}).items():
        print("  {:34}{:7.1f} s on the clock {:7.1f} s of CPU {:6.0f} MB".format(label, *figures), flush=True)
    with closing(sqlite3.connect(folder / "peakward.db")) as database:
        published = database.execute("SELECT count(*) FROM latest_forecasts WHERE date = ?", [str(HOT_DAY)])
        assert published.fetchone() == (count,)


def measure_pages(folder):
    with Daemon("run", "-c", folder / "peakward.toml", "--now", "2023-07-11T10:00-05:00") as daemon:
        for path in ("/metrics", "/"):
            seconds = [requests.get(daemon.url + path, timeout=300).elapsed.total_seconds() for _ in range(7)]
            print(f"  GET {path:30}{statistics.median(seconds):7.2f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("zones", nargs="*", type=int, default=[100, 1000])
    parser.add_argument("--beside", type=Path)
    given = parser.parse_args()
    for count in given.zones:
        for command in filter(None, (given.beside, COMMAND)):
            with tempfile.TemporaryDirectory() as scratch:
                measure(command, Path(scratch), count)
                if command == COMMAND:
                    measure_pages(Path(scratch))
