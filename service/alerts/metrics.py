"""How delivery is going, read from the database at scrape time."""

from collections.abc import Iterator

from prometheus_client import Metric
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from sqlalchemy import Connection

from ..config.alert_kinds import LOG
from ..runner.runtime import Runtime
from ..store.alerts import queue

_COUNTERS = {
    "sent": "Alerts that a channel has accepted.",
    "failed": "Attempts that a channel has refused or not answered.",
    "expired": "Alerts that stopped mattering before a channel accepted them.",
}


def alert_families(connection: Connection, runtime: Runtime) -> Iterator[Metric]:
    """Every configured channel has its counters from the start, so that a first failure shows as an increase."""
    totals, backlog, now = queue.totals(connection), queue.backlog(connection), runtime.now()
    known = {channel.name for channel in runtime.config.channels} | {name for name, _ in totals} | set(backlog)
    names = sorted(known - {LOG})
    for outcome, meaning in _COUNTERS.items():
        counter = CounterMetricFamily(f"peakward_alerts_{outcome}", meaning, labels=["channel"])
        for name in names:
            counter.add_metric([name], totals.get((name, outcome), 0))
        yield counter
    waiting = GaugeMetricFamily("peakward_alerts_waiting", "Alerts that a channel has yet to take.", labels=["channel"])
    age = GaugeMetricFamily(
        "peakward_alerts_oldest_waiting_age_seconds", "Absent while nothing waits for the channel.", labels=["channel"]
    )
    for name in names:
        number, oldest = backlog.get(name, (0, now))
        waiting.add_metric([name], number)
        if number:
            age.add_metric([name], max((now - oldest).total_seconds(), 0))
    yield from (waiting, age)
