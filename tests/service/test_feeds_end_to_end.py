"""From an empty folder to a forecast, through servers that follow the NYISO, IEM and NWS contracts."""

import json
import shutil

import pytest

from support import feeds
from support.cli import peakward
from support.feeds import NewYork
from support.http import Reply, Server

server = feeds.server

EVENING = "2026-07-14T22:05:00-04:00"


@pytest.fixture(scope="module")
def first_day(tmp_path_factory):
    config = tmp_path_factory.mktemp("feeds") / "peakward.toml"
    with Server() as server, pytest.MonkeyPatch.context() as patch:
        patch.setattr("peakward.service.stages.trial.trial_record", lambda *_: None)
        state = NewYork(server, "2026-07-15 02:05")
        results = [
            peakward("init", "-c", config, "--preset", "nyiso", "--base-url", server.url, "--contact", "a@example.org"),
            peakward("ingest", "-c", config, "--from", "2025-07-10", "--now", EVENING),
        ]
        config.write_text(config.read_text().replace("history_years = 4", "history_years = 1"))
        backfill = len(server.requests)
        results.append(peakward("run", "-c", config, "--once", "--now", EVENING))
    assert [result.status for result in results] == [0, 0, 0], results
    return config, state, server, server.requests[backfill:]


@pytest.fixture
def config(first_day, server, tmp_path, no_trial):
    """A copy of the first day's folder that reads from a new server, and sends its alerts there."""
    original, _, old_server, _ = first_day
    copy = shutil.copytree(original.parent, tmp_path / "copy") / original.name
    channel = f'[[channels]]\nname = "room"\nurl = "{server.url}/hook"\n'
    copy.write_text(copy.read_text().replace(old_server.url, server.url) + channel)
    return copy


def shown(config):
    (forecast,) = json.loads(peakward("show", "-c", config, "--json").out)
    return forecast


def test_init_ingest_and_run_publish_a_forecast_close_to_what_comes(first_day):
    config, state, server, polled = first_day
    forecast = shown(config)
    assert (forecast["zone"], forecast["date"], forecast["degraded"]) == ("nyiso", "2026-07-15", [])
    assert forecast["q50"] == pytest.approx(state.peak("2026-07-15"), rel=0.05)
    assert forecast["upper_bound"] > state.peak("2026-07-15")
    assert all("a@example.org" in asked.headers["User-Agent"] for asked in server.requests)
    assert len(polled) <= 10


def test_with_the_weather_services_answering_503_a_forecast_is_published_with_the_reason(config, server):
    NewYork(server, "2026-07-15 14:05")
    for path in ("/points/*", "/gridpoints/*", "/stations/*", "/cgi-bin/*"):
        server.on(path, Reply({"title": "Service Unavailable"}, 503))
    result = peakward("run", "-c", config, "--once", "--now", "2026-07-15T10:05:00-04:00")
    forecast = shown(config)
    assert forecast["date"] == "2026-07-16" and "Traceback" not in result.err
    assert any("Iowa Mesonet" in reason and "503" in reason for reason in forecast["degraded"])


def test_with_every_source_down_for_three_days_each_day_has_a_flagged_forecast_or_an_alarm(config, server):
    server.on("*", Reply(status=503)).on("/hook", {})
    for day in (15, 16, 17):
        server.requests.clear()
        peakward("run", "-c", config, "--once", "--now", f"2026-07-{day}T22:45:00-04:00")
        forecast, tomorrow = shown(config), f"2026-07-{day + 1}"
        flagged = forecast["date"] == tomorrow and forecast["degraded"]
        assert flagged or any(tomorrow in asked.body.decode() for asked in server.asked("/hook"))
