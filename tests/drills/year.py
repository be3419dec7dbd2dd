"""A year that passes in one process, through both clock changes."""

import gc
import statistics
import sys
from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple

import psutil

from drills.invariants import check, tally
from drills.process import FORK, Process
from drills.site import CHICAGO, DAY, START, open_site
from peakward.service.day import run_once
from peakward.service.runner.logs import set_up_logs
from peakward.service.runner.runtime import open_runtime
from peakward.service.runner.threads import use_one_blas_thread

ISSUES = ("01:30", "02:30")
"""In Chicago the first comes twice in November, and the second not at all in March."""
CHANGES = (date(2023, 11, 5), date(2024, 3, 10))
YEAR = 366
CONTROL_DAYS = 14


class Sample(NamedTuple):
    resident_mb: float
    python_blocks: int
    open_files: int
    threads: int
    connections: int


def whole_year(database):
    """A longer history takes more memory to refit. So the old process is also set against a new one on its data."""
    with open_site(database, days=YEAR + CONTROL_DAYS + 2, issues=ISSUES) as site:
        samples = replay(site, START, YEAR)
        counts = tally(site)
        counts["days verified"] = site.rows("SELECT count(*) FROM verifications")[0][0]
        control = replay(site, START + YEAR * DAY, CONTROL_DAYS)
    spans = {"month 02": samples[31:61], "month 07": samples[183:213], "month 12": samples[-30:], "new": control[-7:]}
    usual = {name: Sample(*map(statistics.median, zip(*days, strict=True))) for name, days in spans.items()}
    for name, sample in usual.items():
        counts.update({f"{field}, {name}": round(value) for field, value in sample._asdict().items()})
    assert not leaks(samples), f"leaked {leaks(samples)}: {counts}"
    assert usual["month 12"].python_blocks < 1.02 * usual["month 02"].python_blocks, f"objects piled up: {counts}"
    assert usual["month 12"].resident_mb < 1.1 * usual["new"].resident_mb, f"memory grew: {counts}"
    return counts


def replay(site, first, days):
    """Returns what the process held after each day."""
    samples, (ours, theirs) = [], FORK.Pipe()
    with Process(site, _follow, site.config, theirs) as process:
        theirs.close()
        for day in (first + number * DAY for number in range(days)):
            for now in _moments(day):
                site.meter(now)
                ours.send(now)
                assert ours.recv() == 0, process.log[-3000:]
            if day in CHANGES or day.day == 1:
                check(site, now)
            ours.send("count")
            samples.append(_sample(site, psutil.Process(process.pid), ours.recv()))
        ours.send(None)
        process.ends()
    check(site, now)
    issued = site.rows(f"SELECT date, issue_minute FROM forecasts WHERE lead = 1 AND date > '{first}' ORDER BY id")
    due = [(str(first + number * DAY), minute) for number in range(1, days + 1) for minute in (90, 150)]
    assert [(str(day), minute) for day, minute in issued] == due, "an issue was lost, doubled or out of turn"
    return samples


def leaks(samples):
    """What the process held more of, all through the last third of the days, than ever in the first third."""
    third = len(samples) // 3
    return [
        kind
        for kind in ("open_files", "threads", "connections")
        if min(getattr(s, kind) for s in samples[-third:]) > max(getattr(s, kind) for s in samples[:third]) + 2
    ]


def _moments(day):
    """Just after each issue. On the night of a change, every half hour."""
    if day in CHANGES:
        midnight = datetime.combine(day, time(0, 1), CHICAGO).astimezone(UTC)
        return [midnight + timedelta(minutes=30 * number) for number in range(2, 10)]
    return [datetime.combine(day, moment, CHICAGO) for moment in (time(1, 31), time(3, 1))]


def _sample(site, process, blocks):
    connections = site.rows("SELECT count(*) - 1 FROM pg_stat_activity WHERE datname = current_database()")[0][0]
    return Sample(process.memory_info().rss / 2**20, blocks, process.num_fds(), process.num_threads(), connections)


def _follow(config, pipe):
    """One runtime, which does all that is due at each time that it is sent."""
    use_one_blas_thread()
    set_up_logs("text")
    gc.freeze()  # so that a collection need not go through the imports
    with open_runtime(config) as runtime:
        while message := pipe.recv():
            if message == "count":
                gc.collect()
                pipe.send(sys.getallocatedblocks())
            else:
                runtime.set_time = message
                pipe.send(run_once(runtime))
