import json
import re
from datetime import date, datetime, timedelta

import numpy as np
import pytest

from peakward.service import demo
from peakward.service.daemon.web import create_app
from peakward.service.demo import crew, simulation, utility
from support.cli import peakward


def test_a_peak_day_unfolds_from_a_watch_to_a_shaved_meter(tmp_path, monkeypatch):
    monkeypatch.setattr(demo, "PAST_DAYS", 3)
    monkeypatch.setattr(utility, "ZONES", {"demo-town": utility.ZONES["demo-town"]})
    with demo.demo_runtime(tmp_path, "127.0.0.1:0", None) as running:
        done, total = list(running.replay())[-1]
        assert done == total
        web = create_app(running.runtime).test_client()
        town = web.get("/api/v1/zones/demo-town").json
        assert (town["today"]["state"], town["troubles"], town["records"][0]["days"]) == ("watch", [], 2)

        def states(hours):
            for _ in range(hours):
                running.advance(timedelta(hours=1))
                yield web.get("/api/v1/zones/demo-town").json["today"]

        (called,) = states(1)
        assert (called["state"], called["acknowledged_by"]) == ("dispatch", None)
        bearer = {"Authorization": "Bearer " + re.search(r"record: (\S+)", running.welcome("", 150))[1]}
        assert (
            web.post(f"/api/v1/alerts/{called['alert_id']}/acknowledge", json={"name": "Ada"}, headers=bearer).json[
                "acknowledged_by"
            ]
            == "Ada"
        )
        assert list(dict.fromkeys(day["state"] for day in states(6))) == ["dispatch", "shave_now", "ended"]

        shave = web.get("/api/v1/shaved").json["items"][0]
        (metered,) = (
            one
            for one in web.get("/api/v1/updates").json["items"][0]["intervals"]
            if one["start"] == shave["starts_at"]
        )
        unshaved = running.loads["demo-town"][shave["starts_at"] :].head(4).mean()
        assert metered["measured_mw"] == pytest.approx(unshaved - shave["mw"], abs=0.01)
        assert shave["mw"] == crew.ZONES["demo-town"].battery_mw


def test_a_co_op_has_last_months_statement_and_a_plan_for_the_peak_day(tmp_path, monkeypatch):
    monkeypatch.setattr(demo, "PAST_DAYS", 1)
    monkeypatch.setattr(utility, "ZONES", {name: utility.ZONES[name] for name in ("demo-town", "demo-farms")})
    with demo.demo_runtime(tmp_path, "127.0.0.1:0", datetime.fromisoformat("2026-07-02T13:00-05:00")) as running:
        list(running.replay())
        web = create_app(running.runtime).test_client()
        assert "June 2026" in web.get(re.search(r"Savings: (\S+)", running.welcome("", 150))[1]).text
        june = web.get("/api/v1/statement?zone=demo-farms&month=2026-06").json
        assert (june["final"], [line["peak_of"] for line in june["charges"]]) == (True, ["demo-town", None])
        assert 0 < june["net_saving"] <= june["perfect_saving"]
        assert web.get("/api/v1/plans").json["items"][0]["words"][0].startswith("battery ")


def test_the_files_that_it_writes_run_as_they_are_and_replace_nothing(tmp_path, monkeypatch, no_trial):
    monkeypatch.setattr(utility, "ZONES", {"demo-mills": utility.ZONES["demo-mills"]})
    folder, now = tmp_path / "demo", datetime.fromisoformat("2025-01-30T22:30-06:00").isoformat()
    assert "demo-mills.csv" in peakward("demo", "--write", folder, "--now", now).out
    assert peakward("run", "--once", "--now", now, "-c", folder / "peakward.toml").status == 0
    (shown,) = json.loads(peakward("show", "--json", "--now", now, "-c", folder / "peakward.toml").out)
    assert (shown["date"], shown["degraded"]) == ("2025-01-31", [])
    assert "spike" in peakward("flags", "list", "-c", folder / "peakward.toml").out
    again = peakward("demo", "--write", folder)
    assert (again.status, "peakward.toml: this file exists" in again.err) == (2, True)


@pytest.mark.parametrize("day", range(0, 365, 15))
def test_the_peak_day_tops_the_month_before_it_in_any_season(day):
    target, random = date(2027, 1, 1) + timedelta(days=day), np.random.default_rng(day)
    observed = simulation.weather(target - timedelta(days=31), target + timedelta(days=31), target, random)
    load = simulation.load(utility.ZONES["demo-town"].profile, observed, random).to_numpy()
    assert load[: 32 * 96].argmax() // 96 in (30, 31)
