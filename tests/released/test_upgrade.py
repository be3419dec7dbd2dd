"""A store that the first release wrote opens whole, and its zone carries on."""

import json
import subprocess
import sys
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from peakward.service.runner.runtime import open_runtime
from peakward.service.store.migrate import revisions
from support.released import LEFT_AT, Released

pytestmark = pytest.mark.usefixtures("no_trial")

NEXT_ISSUE = "2023-07-13T10:00:00-05:00"
KEPT = (
    "SELECT * FROM latest_forecasts",
    "SELECT * FROM verified_forecasts ORDER BY date",
    "SELECT id, date, lead, q50, upper_bound, model_id FROM forecasts ORDER BY id",
    "SELECT id, kind, title, acknowledged_by, acknowledged_at FROM alerts ORDER BY number",
    "SELECT starts_at, ends_at, mw FROM shaved",
    "SELECT date, keep, note FROM overrules",
    "SELECT start_epoch, seconds, mw FROM readings ORDER BY start_epoch",
    "SELECT name, label, value FROM counters ORDER BY name, label",
)


@pytest.fixture
def utility(tmp_path, database):
    return Released.simulated(tmp_path, database)


def upgrade(utility):
    """Open the store, and return what its zone then knows. No source is read."""
    now = datetime.fromisoformat(LEFT_AT)
    with open_runtime(utility.config, now) as runtime:
        return runtime.history(runtime.config.zones[0], now)


def test_all_that_was_stored_is_kept(utility):
    before = [utility.rows(query) for query in KEPT]
    assert utility.schema == "0003" and all(before)

    history = upgrade(utility)

    assert utility.schema == revisions()[0]
    assert [utility.rows(query) for query in KEPT] == before
    airport, hill = (pd.read_csv(utility.folder / name)["tmax_c"] for name in ("airport.csv", "hill.csv"))
    assert len(history.weather) > 400
    assert np.allclose(history.weather["tmax_c"], (0.75 * airport + 0.25 * hill)[: len(history.weather)])
    for stored, name, column in (
        (history.weather_forecasts, "forecasts.csv", "tmax_c"),
        (history.operator_forecasts, "operator.csv", "peak_mw"),
    ):
        given = pd.read_csv(utility.folder / name, parse_dates=["issued_at", "date"])
        given = given[given["issued_at"] <= LEFT_AT].sort_values(["issued_at", "date"])
        assert np.allclose(stored.sort_values(["issued_at", "date"])[column], given[column])


def test_the_next_issue_is_on_time_and_calls_and_the_record_carry_over(utility):
    alerts = utility.rows("SELECT id FROM alerts")

    utility.run(NEXT_ISSUE)

    assert utility.rows("SELECT on_time FROM forecasts WHERE lead = 1 AND date = '2023-07-14'") == [(True,)]
    with utility.client(NEXT_ISSUE) as client:
        (zone,) = client.get("/api/v1/zones").json["items"]
        assert client.get("/api/v1/forecasts/latest").json["items"][0]["degraded"] == []
    assert (zone["today"]["forecast"]["window_start"], zone["today"]["acknowledged_by"]) == (16, "desk 2")
    assert {record["basis"]: record["days"] for record in zone["records"]}["verified"] == 3
    listed = json.loads(utility.command("alerts", "list", "--json").out)
    assert [(alert["date"], alert["acknowledged_by"]) for alert in listed if alert["kind"] == "dispatch"] == [
        ("2023-07-13", "desk 2"),
        ("2023-07-10", None),
    ]
    assert len(listed) == len(alerts), "nothing is announced a second time"
    assert utility.metrics(NEXT_ISSUE)["dispatch_calls_total", "north"] == 2


KILLED_UPGRADES = """
import os, signal, sys
from pathlib import Path
from sqlalchemy import event
from peakward.service.store.database import Store, database_url

def upgrade_until(changes):
    store = Store(database_url(sys.argv[1], Path()))

    @event.listens_for(store.engine, "after_cursor_execute")
    def count(connection, cursor, statement, *_):
        nonlocal changes
        changes -= statement.split()[0] in ("CREATE", "DROP", "ALTER", "INSERT", "UPDATE")
        if changes == 0:
            os.kill(os.getpid(), signal.SIGKILL)

    store.migrate()

for changes in (1, 5, 12, 18):
    if (child := os.fork()) == 0:
        upgrade_until(changes)
        os._exit(0)
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -signal.SIGKILL, "the upgrade was not cut short"
"""


def test_an_upgrade_that_is_killed_halfway_leaves_a_store_that_opens(utility):
    queries = [*KEPT, "SELECT * FROM weather ORDER BY position, date"]
    before = [utility.rows(query) for query in queries]

    subprocess.run([sys.executable, "-c", KILLED_UPGRADES, utility.database], check=True)

    assert utility.schema == "0003"
    assert [utility.rows(query) for query in queries] == before
    assert len(upgrade(utility).weather) > 400
