"""The peak day itself, through the daemon's stages and as a webhook hears it."""

import csv
import json
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from peakward.models import live
from peakward.service.day import DAILY, TODAY
from support.peak_day import PeakDay, at, local
from support.shared import shared
from support.utility import HOT_DAY, ZONE, tables

AFTERNOON = range(12, 21)
PRICED = "tariff = { shave_mw = 14, demand_charge_per_kw = 1, dispatch_cost = 500 }"
RELEASED_KINDS = {"dispatch", "window_changed", "stand_down", "reminder", "over_capacity", "bound_exceeded", "degraded"}


def window(call):
    return call.state, local(call.starts_at), local(call.ends_at)


def test_with_notice_a_watch_is_followed_by_a_dispatch_in_time_a_start_and_a_stop(peak_day):
    peak_day.configure("notice_minutes = 120")
    peak_day.eve().tick(*AFTERNOON)
    [call] = peak_day.calls()
    assert call.starts_at <= at("17:00") < call.ends_at
    assert [step for step in peak_day.story() if step[1] != "window_changed"] == [
        ("22:00", "watch"),
        (local(call.starts_at - timedelta(hours=2)), "dispatch"),
        (local(call.starts_at), "start"),
        (local(call.ends_at), "stop"),
    ]
    [watch], [stop] = peak_day.got("desk", "watch"), peak_day.got("desk", "stop")
    assert "dispatch" not in watch
    assert (stop["peak_mw"], local(stop["peak_at"]), stop["held"]) == (144.334, "17:00", True)
    assert "is 144.3 MW, from 17:00 CDT. The call held it." in stop["text"]
    assert peak_day.story("relay")[0][1] == "dispatch"


def test_an_early_stop_reaches_released_equipment_as_a_stand_down(peak_day):
    peak_day.configure("notice_minutes = 0\nwindow_hours = 6")
    peak_day.eve().tick(*AFTERNOON)
    [call], [dispatch, stand_down] = peak_day.calls(), peak_day.got("relay")
    assert call.ends_at < pd.Timestamp(dispatch["ends_at"])
    assert (stand_down["kind"], stand_down["dispatch"]) == ("stand_down", False)
    assert local(stand_down["created_at"]) == local(call.ends_at)


def test_a_day_that_fizzles_is_never_called_and_its_watch_is_ended(peak_day):
    peak_day.configure("notice_minutes = 0")
    cooler = np.interp(np.arange(24), [0, 8, 16, 23], [1, 0.95, 0.72, 0.8])
    hours = pd.Series(cooler, pd.date_range(at("00:00"), periods=24, freq="h"))
    peak_day.change_load(lambda f: f.assign(mw=f["mw"] * f["timestamp"].map(hours).fillna(1)))
    peak_day.eve().tick(*AFTERNOON)
    assert [kind for _, kind in peak_day.story()] == ["watch", "stand_down"]
    assert peak_day.got("relay") == []
    assert peak_day.utility.metrics(at("20:00").isoformat())["dispatch_calls_total", "north"] == 0


def test_without_notice_a_webhook_hears_only_the_released_kinds(peak_day):
    peak_day.eve().tick(*AFTERNOON)
    assert peak_day.story() == [("22:00", "dispatch")]
    assert {alert["kind"] for alert in peak_day.got()} <= RELEASED_KINDS
    assert [window(call) for call in peak_day.calls()] == [("ended", "16:00", "19:00")]


def test_without_notice_or_any_of_the_days_load_a_reminder_repeats_the_forecast(peak_day):
    peak_day.scale(None)
    [dispatch, reminder] = peak_day.eve().tick(15).got("desk", "dispatch", "reminder")
    assert reminder["month_peak_probability"] == dispatch["month_peak_probability"]
    assert dispatch["text"].splitlines()[1] in reminder["text"]
    assert "stopped arriving" not in reminder["text"]


def test_with_no_load_a_watch_turns_firm_on_time_and_runs_to_its_end(peak_day):
    peak_day.configure("notice_minutes = 60")
    peak_day.scale(None, "09:00")
    peak_day.eve().tick(*AFTERNOON)
    assert peak_day.story() == [("22:00", "watch"), ("15:00", "dispatch"), ("16:00", "start"), ("19:00", "stop")]
    assert "Load has stopped arriving, so the last plan stands." in peak_day.got("desk", "dispatch")[0]["text"]
    assert peak_day.updates()[-1].trouble == "stale"
    assert peak_day.got("desk", "stop")[0]["held"] is None


def test_an_alert_quotes_no_chance_that_rests_on_suspect_load(peak_day):
    peak_day.configure("notice_minutes = 0")
    peak_day.scale(0.3, "15:00")
    [start] = peak_day.eve().tick(16).got("desk", "start")
    assert "The newest load is in doubt" in start["text"]
    assert peak_day.got("desk", "watch")[0]["text"].splitlines()[2] in start["text"]


def test_while_updates_fail_a_watch_still_turns_firm_starts_and_stops(peak_day, monkeypatch):
    peak_day.configure("notice_minutes = 60")
    peak_day.eve().tick(11)
    monkeypatch.setattr(live, "update", lambda *_: 1 / 0)
    peak_day.tick(14, 15, 16, 19, failures=1)
    assert peak_day.story() == [("22:00", "watch"), ("15:00", "dispatch"), ("16:00", "start"), ("19:00", "stop")]


def test_the_dip_that_a_call_makes_does_not_end_it(peak_day):
    peak_day.configure(f"notice_minutes = 0\n{PRICED}")
    called = (at("16:00"), at("18:00"))
    peak_day.change_load(lambda f: f.assign(mw=f["mw"] - 14 * f["timestamp"].between(*called)))
    peak_day.eve().tick(16, 17, 18, 19)
    [stop] = peak_day.got("desk", "stop")
    assert (stop["peak_mw"], stop["held"]) == (144.334, True)
    assert "The meter saw 130.3, since 14.0 is taken as shaved." in stop["text"]


def test_today_is_not_called_once_tomorrow_has_taken_the_last_call(peak_day):
    peak_day.configure("notice_minutes = 0\nmax_calls_per_month = 1")
    peak_day.eve().override("09:00", "force", date="2023-07-13", **{"from": "15:00"})
    peak_day.tick(*AFTERNOON)
    assert [call.state for call in peak_day.calls()] == ["withdrawn"]
    [news] = peak_day.got("desk", "new_peak")
    assert "has passed the peak to beat, 114.3 (4 Jul), outside any call." in news["text"]


def test_load_that_arrives_after_midnight_can_be_a_new_peak_of_the_day_before(peak_day):
    peak_day.configure("notice_minutes = 0")
    peak_day.scale(None, "09:00")
    peak_day.override("09:00", "stop")
    peak_day.scale(1)
    [news] = peak_day.tick("00:10", "00:30", days=1).got("desk", "new_peak")
    assert (news["peak_mw"], local(news["peak_at"])) == (144.334, "17:00")
    assert peak_day.updates()[-1].made_at == at("00:10", HOT_DAY + timedelta(days=1))


@pytest.mark.parametrize("load", [1, None], ids=["with load", "without"])
def test_after_both_issues_are_missed_today_comes_first(peak_day, load):
    peak_day.scale(load)
    peak_day.tick(13).tick("13:15")
    [call], [dispatch] = peak_day.calls(), peak_day.got("relay")
    assert call.starts_at <= at("17:00") < call.ends_at
    assert dispatch["upper_bound"] > 144.334 > dispatch["q10"]
    assert dispatch["issued_at"] == at("13:00").isoformat()
    stages = [stage.name for stage in DAILY.stages]
    assert stages.index("update") < min(map(stages.index, ("verify", "refit", "publish")))


def test_a_call_that_waits_some_minutes_for_its_reading_still_holds_the_peak(peak_day):
    peak_day.configure("notice_minutes = 0")
    peak_day.tick("22:00", days=-12).eve().tick("17:04", "18:04", "20:04").tick(9, days=20)
    assert local(peak_day.calls()[0].starts_at) == "17:04"
    assert peak_day.got("desk", "stop")[0]["held"]
    assert peak_day.utility.rows("SELECT date, called, shaved FROM period_peaks") == [("2023-07-12", True, True)]


def test_a_call_that_is_made_after_the_peak_did_not_hold_it_or_shave_it(peak_day):
    peak_day.zone += 'issue_times = ["22:00"]'
    peak_day.configure(f"{PRICED}\n[[channels]]\nname = 'log'\nurl = '{peak_day.server.url}/log'\nkinds = ['stop']")
    peak_day.change_load(lambda f: f.assign(mw=f["mw"] - 14 * (f["timestamp"] == at("18:00"))))
    [stop] = peak_day.tick("18:10", 19).got("log", "stop")
    assert (stop["peak_mw"], stop["held"]) == (144.334, False)


def test_a_stop_speaks_of_the_peak_in_the_hours_that_count(peak_day):
    peak_day.configure("notice_minutes = 0\ntariff = { on_peak_hours = [[12, 17]] }")
    peak_day.eve().override("15:00", "force", until="17:00")
    [stop] = peak_day.tick(18).got("desk", "stop")
    assert (local(stop["peak_at"]), stop["held"]) == ("16:00", True)


def test_a_decision_does_not_wait_for_a_daily_pipeline_that_is_held_up(peak_day):
    peak_day.configure("notice_minutes = 0")
    peak_day.eve().tick(15)
    peak_day.runtime.set_time = at("16:00")
    with peak_day.runtime.claim(f"daily/{peak_day.zone_id}"):
        assert DAILY.tick(peak_day.runtime) == 0
        assert peak_day.updates()[-1].made_at == at("15:00")
        assert TODAY.tick(peak_day.runtime) == 0
        assert peak_day.updates()[-1].made_at == at("16:00")


def test_readings_by_the_minute_each_bring_an_update_and_superseded_ones_are_pruned(peak_day):
    peak_day.eve().tick(12)
    peak_day.zone = ZONE.replace('"load.csv"', '"load.csv", poll_minutes = 1')
    peak_day.configure("")
    minutes = pd.date_range(at("12:00"), periods=10, freq="min")
    pd.DataFrame({"timestamp": minutes, "mw": 100.0 + np.arange(10)}).to_csv(
        peak_day.utility.folder / "load.csv", index=False
    )
    for minute in (3, 4, 5):
        peak_day.runtime.set_time = at(f"12:{minute:02}")
        DAILY.tick(peak_day.runtime)
        assert (peak_day.updates()[-1].load_at, peak_day.updates()[-1].load_mw) == (peak_day.runtime.now(), 99 + minute)
    assert [local(update.made_at) for update in peak_day.updates()] == ["12:00", "12:05"]


def test_only_observations_of_the_day_itself_leave_its_state_as_it_was(peak_day):
    peak_day.zone = ZONE.replace(
        '{ source = "file", path = "weather.csv" }',
        '[{ source = "file", path = "weather.csv" }, { source = "file", path = "hourly.csv" }]',
    )
    hours = pd.date_range(at("00:00", HOT_DAY - timedelta(days=1)), at("23:00"), freq="h")
    observed = pd.Series(28 - 5 * np.cos(2 * np.pi * (np.arange(48) - 4) / 24), hours, name="temp_c")

    def state_at(hour):
        observed[: at(f"{hour}:00")].to_csv(peak_day.utility.folder / "hourly.csv", index_label="timestamp")
        peak_day.configure("")
        return peak_day.tick(hour).runtime.prepared[peak_day.zone_id][HOT_DAY].state

    peak_day.eve()
    first = state_at(11)
    assert state_at(12) is first
    observed[at("23:00", HOT_DAY - timedelta(days=1))] += 1
    assert (revised := state_at(13)) is not first
    assert revised.sound
    observed[at("11:00") :] = 55 + np.arange(13) / 10
    assert not state_at(15).sound, "the hourly check doubts the day's temperatures"


def test_a_new_weather_forecast_brings_an_update(peak_day):
    peak_day.eve().tick("00:00")
    before = peak_day.updates()[-1].peak_q50
    forecasts = tables()["weather_forecasts.csv"]
    newest = forecasts[forecasts["issued_at"] == at("06:00", HOT_DAY - timedelta(days=1))]
    cooler = newest.assign(issued_at=at("00:05"), tmax_c=newest["tmax_c"] - 4, tmin_c=newest["tmin_c"] - 4)
    peak_day.utility.rewrite("weather_forecasts.csv", lambda old: pd.concat([old, cooler]))
    assert peak_day.tick("00:05").updates()[-1].peak_q50 < before - 3


def test_the_api_and_the_metrics_give_the_present_load_and_a_current_peak_to_beat(peak_day):
    peak_day.eve().tick("19:30")
    [update] = peak_day.client.get("/api/v1/updates").json["items"]
    assert (update["peak_to_beat_mw"], update["peak_to_beat_date"]) == (pytest.approx(144.334), "2023-07-12")
    assert update["chance"] > 0.8 > 0.05 > update["chance_ahead"]
    assert [one["measured_mw"] is None for one in update["intervals"]] == [False] * 19 + [True] * 5
    found = peak_day.utility.metrics(at("19:30").isoformat())
    assert found["load_megawatts", "north"] == update["load_mw"] == update["intervals"][18]["measured_mw"]
    assert found["load_age_seconds", "north"] == 1800
    assert found["today_peak_probability_ratio", "north"] == update["chance"]


@pytest.mark.parametrize("notice", [None, 0, 120])
def test_the_daemon_and_the_backtest_make_the_same_calls(peak_day, tmp_path, notice):
    peak_day.zone += 'issue_times = ["22:00"]'
    peak_day.configure("" if notice is None else f"notice_minutes = {notice}")
    peak_day.eve()
    next_hours, called = [], []
    for hour in range(24):
        next_hours.append(peak_day.tick(hour).updates()[-1].intervals().q50[hour])
        called.append(any(call.state == "running" for call in peak_day.calls()))

    span = ("--from", HOT_DAY, "--to", HOT_DAY, "--load-delay", 0)
    result = peak_day.utility.command("backtest", "--same-day", *span, "--hourly-out", tmp_path / "hours.csv")
    assert result.status == 0, result.err
    replayed = list(csv.DictReader((tmp_path / "hours.csv").read_text().splitlines()))
    assert any(called)
    assert called == [row["called"] == "true" for row in replayed]
    assert next_hours == pytest.approx([float(row["next_hour_q50"]) for row in replayed], rel=1e-5)


def test_later_load_changes_no_earlier_update_or_order(tmp_path_factory, fitted_folder, no_trial):
    seen = []
    for factor in (1, 0.8):
        with PeakDay(tmp_path_factory.mktemp("day"), fitted_folder, "notice_minutes = 120") as day:
            day.scale(factor, "15:00")
            seen.append((day.eve().tick(13, 14, 15).updates(), day.got()))
    assert seen[0] == seen[1]


@pytest.mark.parametrize(("day", "hours"), [(date(2022, 11, 6), 25), (date(2023, 3, 12), 23)])
def test_a_day_on_which_the_clocks_change_is_followed_and_called_to_its_midnight(tmp_path, no_trial, day, hours):
    with PeakDay(tmp_path, settings="notice_minutes = 120", day=day, zone=f"{ZONE}demand_minutes = 15") as changing:
        changing.eve().override("00:30", "force", until="00:00")
        update = changing.tick(23).updates()[-1]
        assert np.isnan(update.intervals().measured_mw).tolist() == [False] * 4 * (hours - 1) + [True] * 4
        [call] = changing.tick(0, days=1).calls()
        assert call.ends_at - call.starts_at == timedelta(hours=hours - 0.5)
        assert changing.story()[-2:] == [("00:30", "start"), ("00:00", "stop")]
        assert [(one["window_start"], one["window_end"]) for one in changing.got("relay")] == [(0, 24)]


@pytest.fixture
def ncent(tmp_path, no_trial):
    """North Central Texas, from its real load."""
    case, zone = shared("data/ercot/NCENT"), ZONE
    for name in ("load.csv.gz", "weather.csv", "weather_forecasts.csv.gz"):
        zone = zone.replace(f'"{name.removesuffix(".gz")}"', json.dumps(str(case / name)))
    with PeakDay(tmp_path, zone=zone, day=date(2010, 10, 19)) as day:
        yield day


def test_three_real_days(ncent):
    """One that nobody saw coming, one that the daemon slept into, and one whose peak to beat was passed."""
    ncent.eve().tick(*range(11, 17))
    [dispatch] = ncent.got("relay", "dispatch")
    assert dispatch["window_start"] <= 16 < dispatch["window_end"]

    ncent.day = date(2011, 7, 25)
    ncent.tick(13)
    [call] = ncent.calls()
    assert call.starts_at <= at("16:00", ncent.day) < call.ends_at
    assert ncent.got("relay", "dispatch")

    ncent.day = date(2018, 7, 19)
    update = ncent.tick("19:30").updates()[-1]
    assert (round(update.peak_to_beat_mw), update.peak_to_beat_date) == (26_499, ncent.day)
    assert update.chance_ahead < 0.01
