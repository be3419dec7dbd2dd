"""Inputs that are wrong but look like numbers, through the daemon. With sound ones, the hot day is called."""

import json
from datetime import timedelta

import pandas as pd
import pytest

from support import faults
from support.peak_day import TOKEN, PeakDay, at
from support.utility import HOT_DAY, Utility, tables

EVE = HOT_DAY - timedelta(days=1)
SIGNED = {"Authorization": f"Bearer {TOKEN}"}


@pytest.fixture
def day(fitted_folder, tmp_path):
    with PeakDay(tmp_path, fitted_folder) as day:
        yield day


@pytest.fixture(scope="module")
def sound(fitted_folder, tmp_path_factory):
    """The call that sound inputs make."""
    with PeakDay(tmp_path_factory.mktemp("sound"), fitted_folder) as day:
        [call] = day.eve().got("desk", "dispatch")
        assert not call["degraded"]
        assert not warnings(day)
        return call


def before(days, time="00:00"):
    return at(time, HOT_DAY - timedelta(days=days))


def scale(day, factor, since, until=None):
    def change(load):
        return load.assign(mw=load["mw"].mask(faults.during(load["timestamp"], since, until), factor * load["mw"]))

    day.utility.rewrite("load.csv", change)


def reissue(day, change, time="18:00"):
    """Add an evening forecast: the morning's, changed."""

    def add(frame):
        issue = frame[frame["issued_at"] == at("06:00", EVE)]
        high, low = change(issue["tmax_c"], issue["tmin_c"])
        return pd.concat([frame, issue.assign(issued_at=at(time, EVE), tmax_c=high, tmin_c=low)])

    day.utility.rewrite("weather_forecasts.csv", add)


def warnings(day):
    return [row.body for row in day.utility.rows("SELECT body FROM alerts WHERE kind = 'suspect_data' ORDER BY number")]


def assert_called(day, sound, cause):
    """The right call stands, its bound holds, and both kinds of warning name the cause."""
    [call] = day.got("relay")
    assert (call["kind"], call["window_start"]) == ("dispatch", pytest.approx(sound["window_start"], abs=1))
    latest = day.got("desk", "degraded")[-1]
    load = tables()["load.csv"]
    assert latest["upper_bound"] > load["mw"][faults.during(load["timestamp"], before(0), before(-1))].max()
    assert cause in latest["text"]
    assert "peakward flags list" in latest["text"]
    assert any(cause in body and "peakward flags settle" in body for body in warnings(day))
    return call


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (faults.zeros, "is stuck at 0/0 °C"),
        (faults.warmer(-17), "was expected"),
        (faults.swapped, "high under its low"),
    ],
)
def test_a_wrong_evening_forecast_does_not_stand_the_call_down(day, sound, change, cause):
    day.tick("10:00", days=-1)
    reissue(day, change)
    assert_called(day.eve(), sound, cause)
    assert len(warnings(day)) == 1


def test_a_cold_forecast_does_not_prevent_a_call(day, sound):
    day.utility.rewrite(
        "weather_forecasts.csv", lambda f: faults.changed(f, f["issued_at"] >= before(1), faults.warmer(-17))
    )
    call = assert_called(day.eve(), sound, "was expected")
    assert call["q50"] < 0.9 * sound["q50"]
    assert call["title"].endswith("(SUSPECT DATA)")


def test_winter_weather_in_fahrenheit_is_read_as_that(tmp_path):
    """In summer the file reader refuses such figures. In winter they pass for °C."""
    highs = tables()["weather.csv"].set_index("date")["tmax_c"]
    coldest = highs.idxmin().date()
    since, until = (at("00:00", coldest - timedelta(days=days)) for days in (2, 0))

    def change(frame):
        known = frame[frame["issued_at"] < until]
        return faults.changed(known, known["issued_at"] >= since, faults.fahrenheit)

    with PeakDay(tmp_path, day=coldest) as day:
        day.utility.rewrite("weather_forecasts.csv", change)
        [call] = day.eve().got("desk", "dispatch")
        [warning] = warnings(day)
        [forecast] = day.utility.rows("SELECT details FROM forecasts WHERE lead = 1")
    assert "fits °F" in warning
    assert "fits °F" in call["text"]
    assert json.loads(forecast.details)["tmax_c"] == pytest.approx(highs.min(), abs=5)


def test_load_doubled_across_midnight_is_no_peak_to_beat(day, sound):
    scale(day, 2, before(8, "10:00"), before(7, "09:00"))
    call = assert_called(day.eve(), sound, "from 4 Jul 2023 10:00 to 5 Jul 2023 09:00")
    assert "unconfirmed" in call["text"]
    assert "unconfirmed, set " in day.tick("09:20").client.get("/zones/north").text
    assert "2023-07-04  suspect" in day.utility.command("flags", "list").out


@pytest.mark.parametrize(("factor", "days"), [(2 / 3, 4), (0.7, 5)])
def test_a_lost_meter_or_a_new_multiplier_is_followed_and_still_called(day, sound, factor, days):
    scale(day, factor, before(days))
    assert assert_called(day.eve(), sound, "below its expected level since")["q50"] < 0.85 * sound["q50"]


def test_a_change_of_unit_is_undone(day, sound):
    scale(day, 1000, before(6))
    assert assert_called(day.eve(), sound, "change of unit")["q50"] == pytest.approx(sound["q50"], rel=1e-3)
    day.tick("09:20")
    assert day.updates()[-1].load_mw == pytest.approx(sound["q50"], rel=0.5)
    assert not day.got("desk", "bound_exceeded")


def test_stamps_that_move_do_not_move_the_window(day, sound):
    day.utility.rewrite("load.csv", lambda f: f.assign(mw=f["mw"].mask(f["timestamp"] >= before(13), f["mw"].shift(5))))
    assert_called(day.eve(), sound, "5 hours late")


def test_a_call_on_old_load_says_so_in_its_title(tmp_path):
    with PeakDay(tmp_path) as day:
        day.utility.rewrite("load.csv", lambda load: load[load["timestamp"] < before(290)])
        [call] = day.eve().got("desk", "dispatch")
    assert call["title"].endswith("(OLD DATA)")


def test_an_episode_alerts_once_and_shows_until_it_is_settled(day, sound):
    scale(day, 0.7, before(5))
    day.tick("10:00", "15:20", days=-1)
    command, now = day.utility.command, ("--now", at("16:00", EVE).isoformat())
    readings = day.utility.rows("SELECT * FROM readings")

    def open_episodes():
        return day.utility.metrics()["suspect_data_episodes", "load", "north"]

    assert open_episodes() == 1
    assert "since 7 Jul 2023 00:00" in command("flags", "list").out
    assert "since 7 Jul 2023 00:00" in command("check", *now).out
    assert "suspect_data" not in {request.json()["kind"] for request in day.server.asked("/desk")}

    assert "is multiplied by 1.4" in command("flags", "settle", "factor", "--episode", 1, *now).out
    assert open_episodes() == 0
    assert day.utility.rows("SELECT * FROM readings") == readings
    day.eve()
    [forecast] = day.utility.rows("SELECT q50, degraded FROM forecasts WHERE lead = 1 ORDER BY id DESC LIMIT 1")
    assert (forecast.q50, forecast.degraded) == (pytest.approx(sound["q50"], rel=0.03), "[]")
    assert day.tick("09:20").updates()[-1].trouble is None

    assert command("flags", "undo", 1, *now).status == 0
    day.tick("09:25")
    assert (open_episodes(), len(warnings(day))) == (1, 1)
    assert day.updates()[-1].trouble == "suspect"


def test_rulings_on_postgresql(postgres_url, tmp_path):
    utility, now = Utility(tmp_path, postgres_url, top="workers = 0"), ("--now", at("22:10", EVE).isoformat())

    def change(load):
        load = load[load["timestamp"] >= before(70)]
        return load.assign(mw=load["mw"].mask(load["timestamp"] >= before(5), 0.7 * load["mw"]))

    def states(time):
        utility.run(at(time, EVE).isoformat())
        return [row.state for row in utility.rows("SELECT state FROM episodes")]

    utility.rewrite("load.csv", change)
    for name in ("weather.csv", "weather_forecasts.csv"):
        utility.rewrite(name, lambda frame: frame[frame["date"] >= "2023-05-01"])
    assert states("22:05") == ["open"]
    settled = utility.command("flags", "settle", "factor", "--episode", 1, "--note", "it's 5% off; --", *now)
    assert "from 7 Jul 2023 00:00 on is multiplied by 1.4" in settled.out
    assert (
        "already stands"
        in utility.command(
            "flags",
            "settle",
            "factor",
            "--from",
            "2023-07-07",
            "--factor",
            utility.rows("SELECT factor FROM rulings")[0].factor,
            *now,
        ).err
    )
    assert states("22:15") == ["settled"]
    assert "it's 5% off; --" in utility.command("flags", "list").out
    assert utility.command("flags", "undo", 1, "--now", at("22:20", EVE).isoformat()).status == 0
    assert states("22:25") == ["open"]
    assert len(utility.rows("SELECT id FROM alerts WHERE kind = 'suspect_data'")) == 1


def test_rulings_through_the_console(day):
    scale(day, 0.7, before(5))
    day.eve()
    address = "/zones/?name=north&view=corrections"

    def post(**fields):
        return day.client.post(address, data={"zone": "north", "token": TOKEN} | fields, follow_redirects=True)

    assert "Suspect load: it stepped to about 3" in day.client.get("/").text
    assert "Episode 1: a step in the load" in day.client.get(address).text
    assert "takes no factor" in post(form="settle", verdict="real", episode="1", factor="2").text
    settled = post(form="settle", verdict="factor", episode="1", factor="1.5", note="<b>new CTs</b>").text
    assert "on is multiplied by 1.5" in settled
    assert "&lt;b&gt;new CTs" in settled
    assert "Suspect load: it" not in day.client.get("/").text
    assert "Ruling 1 is undone" in post(form="undo", ruling="1").text


def test_rulings_through_the_api(day):
    scale(day, 1.4, before(5))
    day.eve()

    def post(path="", **body):
        return day.client.post(f"/api/v1/rulings{path}", json={"zone": "north"} | body, headers=SIGNED)

    def states():
        return [one["state"] for one in day.client.get("/api/v1/episodes?zone=north").json["items"]]

    assert day.client.post("/api/v1/rulings", json={"zone": "north", "verdict": "real"}).status_code in (401, 403)
    for body, words in [
        ({"verdict": "real"}, "needs an episode"),
        ({"verdict": "real", "episode": 10**30}, "no episode"),
        ({"verdict": "offset", "episode": 1}, "needs one"),
        ({"verdict": "real", "episode": 1, "factor": 2}, "takes no factor"),
        ({"verdict": "factor", "from": "2023-07-07", "factor": 0}, "not a possible factor"),
        ({"verdict": "factor", "from": "2023-07-07", "factor": 2, "input": "weather"}, "load takes"),
        ({"verdict": "offset", "from": "2023-07-07", "offset_minutes": 7}, "multiple of 15"),
        ({"verdict": "false", "from": "2023-07-07", "to": "2023-07-06T12:00"}, "end after"),
        ({"verdict": "false", "from": "2024-01-01"}, "still to come"),
        ({"verdict": "false", "from": "7/7/23"}, "not a time"),
    ]:
        refused = post(**body)
        assert (refused.status_code, words in refused.text) == (400, True), refused.text
    assert states() == ["open"]

    ruling = post(verdict="real", episode=1, note="a new data centre").json
    assert post(verdict="real", episode=1).status_code == 400
    day.tick("22:05", days=-1)
    assert states() == ["settled"]
    assert post("/undo", ruling=ruling["id"]).json["undone_at"]
    day.tick("22:10", days=-1)
    assert states() == ["open"]
    assert day.client.get("/api/v1/rulings?zone=north").json["items"][0]["note"] == "a new data centre"
