"""Many zones, and more than one daemon."""

import logging
import subprocess
from datetime import datetime, timedelta
from types import SimpleNamespace

import pytest

from peakward.connectors.errors import SourceError
from peakward.connectors.files import FileSource
from peakward.connectors.source import Batch, Source
from peakward.service.day import DAILY, TODAY
from peakward.service.runner.fetching import GIVE_UP_AFTER, Fetcher
from peakward.service.runner.runtime import open_runtime
from support.daemon import COMMAND
from support.http import Server
from support.postgres import free_port
from support.utility import EVE, ZONE, Utility

FLEET = "".join(ZONE.replace("north", name) + 'issue_times = ["22:00"]\n' for name in "abcd")
STORED = (
    "SELECT zone_id, date, lead, q50, upper_bound, month_peak_probability, dispatch FROM forecasts",
    "SELECT zone_id, date, peak_q50 FROM updates",
    "SELECT zone_id, stage, done, failed FROM stages",
)


def test_a_local_cluster_gives_the_same_forecast_as_one_process(tmp_path_factory, no_trial):
    """The drills show the same of a process pool, and of a cluster that is given by its address."""
    published = []
    for top in ("workers = 0", 'workers = 1\ncluster = "local"'):
        utility = Utility(tmp_path_factory.mktemp("fleet"), top=top)
        assert "cluster failed" not in utility.run().err
        published.append(utility.show())
    assert published[0] == published[1] != []


def test_a_fleets_workers_store_what_the_daemon_would_and_log_no_secret(tmp_path_factory, monkeypatch, caplog, capfd):
    monkeypatch.setattr("peakward.service.runner.pipeline.FLEET_FROM_ZONES", 2)
    monkeypatch.setattr("peakward.service.runner.workers.POOL_FROM_ZONES", 2)
    monkeypatch.setattr("peakward.service.config.secrets._stand_ins", {"Published": "***"})
    caplog.set_level(logging.INFO, "peakward")
    zones, stored = ZONE + ZONE.replace("north", "south").replace("load.csv", "missing.csv"), []
    for workers in (0, 1):
        caplog.clear()
        utility = Utility(tmp_path_factory.mktemp("fleet"), zones=zones, top=f"workers = {workers}").shorten()
        with open_runtime(utility.config, datetime.fromisoformat(EVE)) as runtime:
            assert DAILY.tick(runtime) == 3, "south can neither ingest, refit nor publish"
            runtime.set_time += timedelta(hours=1)
            DAILY.tick(runtime)
            [kept] = runtime.prepared[runtime.zone_ids["north"]].values()
            runtime.set_time += timedelta(minutes=15)
            assert TODAY.tick(runtime) == 0
            [used] = runtime.prepared[runtime.zone_ids["north"]].values()
            assert used is kept
        stored.append([sorted(utility.rows(query), key=repr) for query in STORED])
    assert stored[0] == stored[1]
    assert all(stored[0])
    assert "Published" not in caplog.text, "the daemon published it by itself"
    assert "INFO [north publish] *** 2023-07-12" in capfd.readouterr().err


def test_a_cluster_that_is_down_costs_no_forecast(tmp_path, no_trial, monkeypatch):
    monkeypatch.setattr("peakward.service.runner.workers.CONNECT_SECONDS", 0.2)
    utility = Utility(tmp_path, top=f'cluster = "tcp://127.0.0.1:{free_port()}"')
    assert "Refitting here instead" in utility.run().err
    assert utility.show()[0]["degraded"] == []


def test_zones_that_share_a_weather_source_read_it_once(tmp_path, monkeypatch):
    roles, read = [], FileSource.read
    monkeypatch.setattr(FileSource, "read", lambda self, request: roles.append(request.role) or read(self, request))
    utility = Utility(tmp_path, zones=FLEET)
    assert utility.command("ingest").status == 0
    assert sorted(roles) == ["load"] * 4 + ["weather", "weather_forecast"]
    assert len(set(utility.rows("SELECT count(*) FROM series JOIN sources ON id = source_id GROUP BY zone_id"))) == 1


def test_a_service_that_keeps_failing_is_not_waited_for_by_every_zone():
    asked = []

    class Service(Source):
        base_url: str

        def read(self, request):
            asked.append(self.base_url)
            if self.base_url == "down":
                raise SourceError("timed out", retryable=True)
            yield Batch()

    fetcher, request = Fetcher(None), SimpleNamespace(role="load")
    for _ in range(GIVE_UP_AFTER + 5):
        with pytest.raises(SourceError):
            list(fetcher.read(Service(source="x", base_url="down"), request, ""))
    assert len(list(fetcher.read(Service(source="x", base_url="up"), request, ""))) == 1
    assert asked == ["down"] * GIVE_UP_AFTER + ["up"]


def test_two_replicas_that_start_together_on_an_empty_database_do_each_thing_once(tmp_path, database):
    with Server().on("/hook", {}) as hook:
        zones = ZONE + ZONE.replace("north", "south")
        utility = Utility(tmp_path, database, zones, rest=f'[[channels]]\nname = "room"\nurl = "{hook.url}/hook"')
        utility.shorten()
        words = [COMMAND, "run", "-c", utility.config, "--once", "--now", EVE]
        replicas = [subprocess.Popen(words, stderr=subprocess.PIPE, text=True) for _ in range(2)]
        logs = [replica.communicate(timeout=180)[1] for replica in replicas]
    assert [replica.returncode for replica in replicas] == [0, 0], logs
    assert utility.rows("SELECT count(*) FROM forecasts") == [(14,)]
    assert utility.rows("SELECT count(*) FROM models") == [(2,)]
    assert sorted((asked.json()["kind"], asked.json()["zone"]) for asked in hook.requests) == [
        (kind, zone) for kind in ("degraded", "dispatch") for zone in ("north", "south")
    ]
