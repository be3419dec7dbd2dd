"""How quickly the console serves a zone with ten years of history, and a fleet of 1,000 zones.

    python tests/benchmarks/console.py [DATABASE_URL]

The last two days go through the daemon's stages. Their forecasts and alerts are then copied back through the years,
and across the fleet. A URL must be that of an empty database; the default is a temporary SQLite file.
"""

import logging
import statistics
import sys
import tempfile
import time
from dataclasses import replace
from datetime import date, datetime, timedelta
from pathlib import Path

import requests
import sqlalchemy as sa

from peakward.service.runner.threads import use_one_blas_thread

use_one_blas_thread()
sys.path.insert(0, str(Path(__file__).parents[1]))

from peakward.service.alerts.delivery import Courier
from peakward.service.config.reading import load_config
from peakward.service.daemon.web import serving
from peakward.service.day import DAILY
from peakward.service.runner.runtime import open_runtime
from peakward.service.stages import verify
from peakward.service.store import tables
from peakward.service.store.alerts.tables import alerts, deliveries
from peakward.service.store.zones import revise
from support.console import ISSUES, clone_zone
from support.utility import HOT_DAY, ZONE, write_years

DAYS = 3653
FLEET = 1000
FLEET_DAYS = 30
REPEATS = 15


def copy_back(runtime, days_back):
    """Repeat the issues of 11 July, and on every fifth day an alert."""
    with runtime.store.write() as connection:
        last_day = sa.select(tables.forecasts).where(tables.forecasts.c.zone_id == runtime.zone_ids["north"])
        issued = [row for row in connection.execute(last_day) if row.date == date(2023, 7, 11) + timedelta(row.lead)]
        alert = connection.execute(alerts.select()).first()._asdict()
        sent = connection.execute(deliveries.select()).first()._asdict()
        del alert["number"]
        for back in days_back:
            shift = timedelta(days=back)
            rows = [row._asdict() | {"date": row.date - shift, "issued_at": row.issued_at - shift} for row in issued]
            connection.execute(tables.forecasts.insert(), [{k: v for k, v in r.items() if k != "id"} for r in rows])
            if back % 5 == 0:
                times = {name: alert[name] - shift for name in ("date", "created_at", "expires_at")}
                connection.execute(alerts.insert().values(alert | times | {"id": f"{back}-0"}))
                connection.execute(deliveries.insert().values(sent | {"alert_id": f"{back}-0"}))


def measure(web, address, label, target=""):
    cpu, wall = [], []
    for _ in range(REPEATS):
        started = time.process_time(), time.perf_counter()
        reply = web.get(address)
        reply.raise_for_status()
        cpu.append(time.process_time() - started[0])
        wall.append(time.perf_counter() - started[1])
    figures = (1000 * seconds for seconds in (cpu[0], statistics.median(cpu), statistics.median(wall)))
    print(f"{label:42}", *(f"{ms:8.0f}" for ms in figures), f"{len(reply.content) / 1024:7.0f}  {target}")


def main(folder, database):
    logging.disable()
    write_years(folder, 10, HOT_DAY + timedelta(days=1))
    path = folder / "peakward.toml"
    top = f'database = "{database or "sqlite:///peakward.db"}"\nworkers = 0\n[http]\nlisten = "127.0.0.1:0"\n'
    path.write_text(top + ZONE)
    with open_runtime(path) as runtime:
        for issue in ISSUES[-2:]:
            runtime.set_time = datetime.fromisoformat(issue)
            assert not DAILY.tick(runtime) + Courier(runtime).drain()
        alone, feeders = runtime.config, [f"feeder-{number}" for number in range(1, FLEET)]
        path.write_text(top + ZONE + "".join(ZONE.replace("north", name) for name in feeders))
        runtime.config = fleet = load_config(path)
        copy_back(runtime, range(1, FLEET_DAYS))
        clone_zone(runtime, "north", feeders)
        copy_back(runtime, range(FLEET_DAYS, DAYS))
        with runtime.store.write() as connection:
            revise(connection, runtime.zone_ids["north"])
        assert not replace(DAILY, stages=(verify.STAGE,)).tick(replace(runtime, config=alone))
        with runtime.store.write() as connection:
            # PostgreSQL gathers statistics by itself, in time. SQLite never does.
            if not runtime.store.is_sqlite:
                connection.exec_driver_sql("ANALYZE")
            for table in (tables.forecasts, tables.verifications, alerts):
                print(f"{connection.scalar(sa.select(sa.func.count()).select_from(table)):,} {table.name}", end="; ")

        print(f"{len(fleet.zones):,} zones\n\n{'ms, client and server':42}    first      CPU     wall      KB")
        with serving(runtime) as address, requests.Session() as web:
            web.trust_env = False
            measure(web, f"{address}/zones/north", "A zone with ten years of history", "target: 300 ms")
            measure(web, f"{address}/zones/north?month=2015-07", "The same, a month eight years ago")
            measure(web, f"{address}/api/v1/history?zone=north&format=csv", "Its whole history as CSV")
            measure(web, f"{address}/", "The overview")
            measure(web, f"{address}/?q=feeder-99", "A search")
            measure(web, f"{address}/status", "Status")
            measure(web, f"{address}/alerts", "Alerts")
            measure(web, f"{address}/api/v1/zones", "A page of /api/v1/zones")
            measure(web, f"{address}/api/v1/forecasts", "A page of /api/v1/forecasts")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), sys.argv[1] if len(sys.argv) > 1 else None)
