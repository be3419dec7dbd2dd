"""Which sources are read, and whose rows are used."""

import signal
import socket
import threading
from datetime import datetime, timedelta

import pandas as pd
import pytest

from peakward.connectors.files import FileSource
from peakward.service.cli.stored import stored_history
from peakward.service.day import DAILY
from peakward.service.runner.runtime import open_runtime
from support.daemon import ANY_PORT, Daemon, eventually
from support.utility import EVE, ZONE, Utility, tables

NOW = datetime.fromisoformat(EVE)
HOUR = timedelta(hours=1)


def file(name, more=""):
    return f'{{ source = "file", path = "{name}"{more} }}'


def write_load(utility, name, until, first=NOW - timedelta(days=70)):
    load = tables()["load.csv"]
    load[load["timestamp"].between(first, until - HOUR)].to_csv(utility.folder / name, index=False)


def poll(utility, now):
    """The daemon's ingest stage alone."""
    with open_runtime(utility.config, now) as runtime:
        assert not type(DAILY)("daily", DAILY.stages[:1]).tick(runtime)
        return runtime.history(runtime.config.zones[0], now)


def test_a_frozen_load_source_stays_stale_however_fresh_its_fallback_is(tmp_path):
    utility = Utility(tmp_path, zones=ZONE.replace(file("load.csv"), f"[{file('a.csv')}, {file('b.csv')}]"))
    frozen = NOW.replace(minute=0) - 3 * HOUR
    write_load(utility, "a.csv", frozen)
    for now in (frozen + hours * HOUR for hours in (3, 4, 15, 27)):
        write_load(utility, "b.csv", now)
        assert poll(utility, now).load.index[-1] == now - timedelta(minutes=15)
    ages = utility.metrics(now.isoformat())
    assert [ages["source_data_age_seconds", place, "load", "file", "north"] for place in "12"] == [27 * 3600, 0]


def test_a_replaced_station_leaves_and_a_moved_one_stays(tmp_path):
    utility = Utility(tmp_path)
    before = poll(utility, NOW).weather
    tables()["weather.csv"][300:].assign(tmax_c=45.0).to_csv(tmp_path / "harbour.csv", index=False)
    utility.configure(ZONE.replace(file("weather.csv"), file("harbour.csv")))
    assert set(poll(utility, NOW + HOUR).weather["tmax_c"]) == {45}

    tables()["weather.csv"][-9:].to_csv(tmp_path / "weather.csv", index=False)
    utility.configure(ZONE.replace(file("weather.csv"), f"[{file('weather.csv')}, {file('harbour.csv')}]"))
    pd.testing.assert_frame_equal(poll(utility, NOW).weather[before.columns], before)


def test_a_source_with_an_id_keeps_its_history_when_its_path_changes(tmp_path):
    utility = Utility(tmp_path)
    before = poll(utility, NOW).weather_forecasts
    utility.configure(ZONE.replace(file("weather_forecasts.csv"), file("weather_forecasts.csv", ', id = "vendor"')))
    poll(utility, NOW)
    tables()["weather_forecasts.csv"][-8:].to_csv(tmp_path / "moved.csv", index=False)
    utility.configure(ZONE.replace(file("weather_forecasts.csv"), file("moved.csv", ', id = "vendor"')))
    pd.testing.assert_frame_equal(poll(utility, NOW).weather_forecasts, before)


def test_a_station_with_an_old_forecast_drops_out_of_the_blend(tmp_path):
    weighted = f"[{file('old.csv', ', weight = 1')}, {file('new.csv', ', weight = 1')}]"
    utility = Utility(tmp_path, zones=ZONE.replace(file("weather_forecasts.csv"), weighted))
    for name, issued, high in (("old.csv", "2023-07-05", 40), ("new.csv", "2023-07-11", 20)):
        (tmp_path / name).write_text(f"issued_at,date,tmax_c,tmin_c\n{issued}T11:00Z,2023-07-12,{high},15\n")
    assert poll(utility, NOW).weather_forecasts["tmax_c"].tolist() == [40, 20]


def test_hourly_weather_and_the_rest_of_today_are_kept_and_give_the_daily_values(tmp_path, database):
    utility = Utility(tmp_path, database, rest=f"operator_forecast = {file('operator.csv')}")
    times = pd.date_range("2023-07-10T00:00-05:00", periods=72, freq="h")
    hours = pd.DataFrame({"timestamp": times, "temp_c": 20 + times.hour / 2, "wind_ms": 3.5, "ghi_wm2": 200})
    hours[:46].to_csv(tmp_path / "weather.csv", index=False)
    hours[45:].assign(issued_at=times[44]).to_csv(tmp_path / "weather_forecasts.csv", index=False)
    pd.DataFrame({"issued_at": times[44], "timestamp": times[48:], "mw": range(24)}).to_csv(
        tmp_path / "operator.csv", index=False
    )
    history = poll(utility, NOW)
    assert [len(history.weather_series), len(history.weather_forecast_series)] == [46, 27]
    for days, date in ((history.weather[:1], "2023-07-10"), (history.weather_forecasts, "2023-07-12")):
        assert days[["date", "tmax_c", "wind_ms"]].to_numpy().tolist() == [[pd.Timestamp(date), 31.5, 3.5]]
    assert (len(history.operator_series), history.operator_forecasts["peak_mw"].tolist()) == (24, [23])


@pytest.mark.parametrize(
    ("polls", "newest", "delay"),
    [
        (range(0, 4), lambda hour: hour - 6, 6),
        (range(0, 48, 12), lambda hour: hour, 0),
        ((-1, 0, 23, 24), lambda hour: hour // 24 * 24 - 6, 16.5),
        (range(0, 200, 50), lambda hour: hour - 6, 0),
    ],
    ids=["late", "prompt, but seldom polled", "a day at a time", "backfilled after each outage"],
)
def test_a_backtest_takes_the_delay_that_live_polls_measured(tmp_path, polls, newest, delay):
    utility, start = Utility(tmp_path, zones=ZONE[: ZONE.index("weather =")]), NOW.replace(minute=0)
    for hour in polls:
        write_load(utility, "load.csv", start + newest(hour) * HOUR, first=start - timedelta(days=3))
        assert poll(utility, start + hour * HOUR).load_delay == timedelta(0)
    assert stored_history(utility.config, "north")[1].load_delay == delay * HOUR
    if delay == 6:
        days = ("--from", "2023-07-10", "--to", "2023-07-10")
        measured, given = (utility.command("backtest", *days, *flag) for flag in ((), ("--load-delay", 30)))
        assert "is used from 360 min after" in measured.out + measured.err
        assert "is used from 30 min after" in given.out + given.err


def test_a_source_that_hangs_holds_up_neither_another_zone_nor_a_stop(tmp_path):
    silent = socket.create_server(("127.0.0.1", 0))
    address = f"http://127.0.0.1:{silent.getsockname()[1]}"
    service = f'{{ source = "nyiso", base_url = "{address}", timeout_seconds = 240 }}'
    south = ZONE[: ZONE.index("weather =")].replace("north", "south").replace(file("load.csv"), service)
    utility = Utility(tmp_path, zones=south, rest=ANY_PORT)
    with silent, Daemon("run", "-c", utility.config, "--now", EVE) as daemon:
        eventually(lambda: daemon.url and utility.rows("SELECT 1 FROM sources"))
        utility.configure(south + ZONE, rest=ANY_PORT)
        daemon.process.send_signal(signal.SIGHUP)
        eventually(lambda: "Published" in daemon.log)
        assert "[south" not in daemon.log
        assert daemon.stop() == 0


def test_a_source_that_never_answers_is_given_up(tmp_path, monkeypatch):
    release = threading.Event()
    monkeypatch.setattr(FileSource, "read", lambda *_: release.wait(120) and [])
    monkeypatch.setattr("peakward.service.runner.patience.PATIENCE_SECONDS", 0.1)
    result = Utility(tmp_path).command("ingest")
    release.set()
    assert (result.status, result.err.count("no answer in 0.1 seconds")) == (1, 3)
