"""CPU time of the alert watch, of an idle courier and of the alert metrics, with a year of history behind them.

python tests/benchmarks/alerts.py [DATABASE_URL]
"""

import logging
import sys
import time
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from peakward.service.runner.threads import use_one_blas_thread

use_one_blas_thread()
sys.path.insert(0, str(Path(__file__).parents[1]))

from peakward.service.alerts.delivery import Courier
from peakward.service.store import tables
from peakward.service.store.alerts.tables import alerts, deliveries
from support.alerts import DAY, Room, at, channel, zone
from support.http import Server


def milliseconds(work, repeats=5):
    start = time.process_time()
    for _ in range(repeats):
        work()
    return 1000 * (time.process_time() - start) / repeats


def add_history(room, zone_id):
    """A year of forecasts, with a call on one day in ten, and load up to the present."""
    with room.store.write() as connection:
        forecast = connection.execute(tables.forecasts.select().filter_by(zone_id=zone_id, lead=1)).one()._asdict()
        call = connection.execute(alerts.select().filter_by(zone_id=zone_id)).one()._asdict()
        del forecast["id"], call["number"]
        days = [DAY - timedelta(days=back) for back in range(1, 366)]
        connection.execute(tables.forecasts.insert(), [forecast | {"date": day} for day in days])
        old = [call | {"id": f"{day}-{zone_id}", "date": day, "expires_at": at("01 00:00")} for day in days[9::10]]
        connection.execute(alerts.insert(), old)
        sent = {"channel": "desk", "state": "sent", "attempts": 1, "planned_at": at("01 00:00")}
        connection.execute(deliveries.insert(), [sent | {"alert_id": row["id"]} for row in old])
        today, load = int(at("11 12:00").timestamp()) // 86400, np.full(96, 25000.0).tobytes()
        rows = [{"zone_id": zone_id, "epoch_day": today - back, "quarters": load} for back in range(30)]
        connection.execute(tables.load_days.insert(), rows)


def measure(count, folder, url):
    room = Room(folder, sys.argv[1] if len(sys.argv) > 1 else f"sqlite:///{folder}/peakward.db")
    names = [f"zone {number} of {count}" for number in range(count)]
    room.configure(channel("desk", url), zones="".join(zone(name, 'issue_times = ["22:00"]') for name in names))
    for name in names:
        room.issue("10 22:00", name=name)
        add_history(room, room.runtime.zone_ids[name])
    sending = milliseconds(room.deliver, 1)
    room.watch("11 12:00")
    print(
        f"{count:,} zones, each with a call: watch {milliseconds(lambda: room.watch('11 12:00')):.1f} ms, "
        f"idle courier {milliseconds(Courier(room.runtime).dispatch):.1f} ms, "
        f"metrics {milliseconds(lambda: room.metrics('desk')):.1f} ms, "
        f"sending to a webhook and the log {sending / count:.1f} ms an alert"
    )


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    for count in (1, 1000):
        with TemporaryDirectory() as folder, Server() as server:
            measure(count, Path(folder), server.on("*", "ok").url)
