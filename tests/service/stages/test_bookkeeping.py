"""What counts as a call, as a caught peak and as an exceedance, and what is shown of them."""

import json
from datetime import date, timedelta

import pandas as pd
import pytest

from peakward.models.dispatch import Standing
from peakward.service.stages import publish
from support.peak_day import at
from support.utility import HOT_DAY, ZONE, tables

DAY = timedelta(days=1)
JUNE_30, AUGUST_1 = ((day - HOT_DAY).days for day in (date(2023, 6, 30), date(2023, 8, 1)))


def metrics(day):
    return day.utility.metrics(day.runtime.now().isoformat())


def command(day, *words):
    return day.utility.command(*words, "--now", day.runtime.now().isoformat())


def settled(day):
    return day.utility.rows("SELECT date, called, shaved FROM period_peaks WHERE period_start = '2023-07-01'")


def test_a_forecast_that_comes_after_its_window_is_no_call(peak_day):
    peak_day.zone += 'issue_times = ["22:00"]'
    peak_day.configure("")
    peak_day.tick("22:00", days=JUNE_30).tick("21:00")
    assert (peak_day.calls(), peak_day.story()) == ([], [])
    assert peak_day.utility.rows("SELECT dispatch FROM forecasts WHERE lead = 1 AND date = '2023-07-12'") == [(0,)]
    peak_day.tick("09:00", days=AUGUST_1)
    assert settled(peak_day) == [("2023-07-12", False, False)]
    assert metrics(peak_day)["period_peaks_total", "caught", "north"] == 0


def test_a_month_is_settled_again_when_its_peak_day_arrives_or_is_overruled(peak_day):
    peak_day.scale(None)
    peak_day.tick("22:00", days=JUNE_30).eve().tick("09:00", days=AUGUST_1)
    [(wrong_day, called, _)] = settled(peak_day)
    assert (wrong_day != "2023-07-12", called) == (True, False)

    peak_day.scale(1)
    peak_day.tick("09:05", days=AUGUST_1)
    assert settled(peak_day) == [("2023-07-12", True, True)]
    counted = metrics(peak_day)
    assert [counted["period_peaks_total", outcome, "north"] for outcome in ("caught", "missed")] == [1, 0]

    assert peak_day.utility.command("flags", "drop", "--date", "2023-07-12").status == 0
    peak_day.tick("09:10", days=AUGUST_1)
    assert settled(peak_day) == [(wrong_day, False, False)]


@pytest.mark.parametrize(("factor", "exceedances", "unscored"), [(1.18, 1, 0), (1, 0, 1)])
def test_a_day_with_missing_hours_is_an_exceedance_or_is_counted_as_unscored(peak_day, factor, exceedances, unscored):
    def change(load):
        load = load[~load["timestamp"].between(at("01:00"), at("03:00"))]
        return load.assign(mw=load["mw"].mask(load["timestamp"].between(at("12:00"), at("21:00")), factor * load["mw"]))

    peak_day.change_load(change)
    peak_day.eve().tick("09:00", days=2)
    found = metrics(peak_day)
    assert found["record_exceedances", "verified", "north"] == exceedances
    assert found["record_unscored_forecasts", "verified", "north"] == unscored


def test_a_glitch_at_night_does_not_use_up_the_afternoons_alert(peak_day):
    def change(load):
        factors = load["timestamp"].map({at("03:00"): 3, at("17:00"): 1.18}).fillna(1)
        return load.assign(mw=factors * load["mw"])

    peak_day.change_load(change)
    peak_day.eve().tick(4, 18, 19)
    starts = [alert["interval_start"] for alert in peak_day.got("desk", "bound_exceeded")]
    assert starts[-1] == at("17:00").isoformat()
    assert len(starts) == len(set(starts))


def test_shaves_of_different_resources_add_up_and_replacing_one_says_so(peak_day):
    def record(mw, resource):
        hours = ("--date", "2023-07-10", "--from", "15:00", "--to", "18:00")
        return command(peak_day, "shaved", "add", *hours, "--mw", mw, "--resource", resource)

    peak_day.configure("tariff = { shave_mw = 2, demand_charge_per_kw = 10, dispatch_cost = 500 }")
    assert "replaces" not in record(2, "battery").out + record(1, "heaters").out
    assert "This replaces the record of 2 MW by battery" in record(1.5, "Battery").out
    assert peak_day.runtime.history(peak_day.runtime.config.zones[0], at("00:00")).shaved["mw"].sum() == 2.5

    refused = record(20, "battery")
    assert (refused.status, "shave_mw of 2. Is it in kW?" in refused.err) == (2, True)


def test_show_and_the_metrics_give_todays_call_beside_tomorrows_forecast(peak_day):
    peak_day.eve().tick(13)
    assert "DISPATCH 16:00-19:00" in command(peak_day, "show").out
    [shown] = json.loads(command(peak_day, "show", "--json").out)
    assert (shown["date"], shown["calls"][0]["date"]) == ("2023-07-13", "2023-07-12")
    found = metrics(peak_day)
    assert found["dispatch_called_today", "north"] == found["call_state", "today", "called", "north"] == 1
    assert found["call_start_timestamp_seconds", "today", "north"] == at("16:00").timestamp()


def test_an_issue_under_a_clock_a_year_ahead_is_not_the_latest_and_its_call_is_withdrawn(peak_day):
    peak_day.configure("probability_threshold = 0")
    peak_day.tick("22:00", days=364)
    [ahead] = peak_day.calls(HOT_DAY + 365 * DAY)
    assert ahead.state == "called"
    peak_day.eve()
    assert peak_day.utility.rows("SELECT date FROM latest_forecasts") == [("2023-07-12",)]
    assert peak_day.calls(ahead.date)[0].state == "withdrawn"


def test_a_renamed_zones_call_is_withdrawn_and_the_log_names_it(peak_day, caplog):
    peak_day.eve()
    peak_day.zone = ZONE.replace("north", "south")
    peak_day.utility.rewrite("load.csv", lambda whole: whole)
    peak_day.configure("")
    peak_day.tick("22:05", days=-1)
    told = [(alert["zone"], alert["kind"]) for alert in peak_day.got("relay")]
    assert sorted(told) == [("north", "dispatch"), ("north", "stand_down"), ("south", "dispatch")]
    assert peak_day.calls()[0].state == "withdrawn"
    assert 'Zone "north" has left the config' in caplog.text


@pytest.mark.parametrize(("limit", "states"), [("", ["called"]), ("max_calls_per_month = 1", [])])
def test_an_issue_keeps_to_the_limit_on_calls(peak_day, limit, states):
    peak_day.configure(limit)
    peak_day.runtime.set_time = at("09:30", HOT_DAY - DAY)
    assert command(peak_day, "calls", "force", "--reason", "a drill").status == 0
    assert [call.state for call in peak_day.eve().calls()] == states


def test_a_later_issue_is_told_what_stands(peak_day, monkeypatch):
    given, real = [], publish.publish
    monkeypatch.setattr(publish, "publish", lambda *arguments: given.append(arguments[-1]) or real(*arguments))
    peak_day.tick("10:00", "22:00", days=-1)
    assert given == [None, Standing(True, 16, 19)]


def by_the_quarter(peak_day, minutes):
    """Each hour is highest in its second quarter. Returns the day's hourly means."""
    load = tables()["load.csv"]
    day = load[load["timestamp"].between(at("00:00"), at("23:00"))]
    quarters = pd.concat(
        day.assign(timestamp=day["timestamp"] + timedelta(minutes=15 * n), mw=share * day["mw"])
        for n, share in enumerate((0.98, 1.06, 0.98, 0.98))
    )
    quarters.sort_values("timestamp").to_csv(peak_day.utility.folder / "load.csv", index=False)
    peak_day.zone += f"demand_minutes = {minutes}"
    peak_day.configure("")
    return day


@pytest.mark.parametrize(("start", "until", "shaved"), [("17:15", "17:30", True), ("17:30", "19:00", False)])
def test_a_peak_is_shaved_if_the_call_held_its_own_demand_interval(peak_day, start, until, shaved):
    by_the_quarter(peak_day, 15)
    peak_day.tick("22:00", days=JUNE_30).override("09:00", "force", until=until, **{"from": start})
    peak_day.tick(9, days=1).scale(None)
    peak_day.tick(9, days=AUGUST_1)
    assert settled(peak_day) == [("2023-07-12", True, shaved)]


@pytest.mark.parametrize(("minutes", "above_the_hour"), [(60, 1), (15, 1.06)])
def test_peaks_are_of_the_zones_demand_interval(peak_day, minutes, above_the_hour):
    day = by_the_quarter(peak_day, minutes)
    peak_day.tick(21).tick(9, days=1)
    expected = pytest.approx(above_the_hour * day["mw"].max())
    assert peak_day.updates()[-1].today_peak_mw == expected
    assert peak_day.utility.rows("SELECT peak_mw FROM days WHERE date = '2023-07-12'")[0][0] == expected
