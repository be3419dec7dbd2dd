"""A zone with charges and resources, through the daemon's stages and as a webhook hears it."""

import re
from datetime import date, timedelta

import highspy
import pandas as pd
import pytest

from peakward.models.errors import FitFailed
from peakward.service.alerts.watch import watch
from support.billed import BATTERY, CHARGE, HEATERS, NOTICE, SOC, BilledDay
from support.console import words
from support.peak_day import FITTED_AT, RELEASED_ORDERS, at, local
from support.utility import HOT_DAY, ZONE, tables

GRID = ZONE.replace("north", "grid").replace("load.csv", "grid.csv")
SUPPLIERS_PEAK = CHARGE.replace('demand"', 'transmission"\npeak_of = "grid"\npreset = "ercot-4cp"')


def fail(*_):
    raise FitFailed("the solver gave up")


def test_a_watch_turns_firm_at_its_notice_and_every_alert_says_what_to_run(billed):
    day = billed(CHARGE, BATTERY, HEATERS, NOTICE).eve().tick(13, 14, "14:30", 16, 19)
    assert day.story() == [("22:00", "watch"), ("14:00", "dispatch"), ("16:00", "start"), ("19:00", "stop")]
    assert day.story("relay") == [("14:00", "dispatch")]
    [watched], [dispatch] = day.got("desk", "watch"), day.got("desk", "dispatch")
    assert "heaters 3.0 MW 16:00-19:00, if called." in watched["text"]
    assert re.search(r"; full by 16:00; refill from 2\d:00.\nPlan: heaters 3.0 MW 16:00-19:00.\n", dispatch["text"])
    steps = [[step["firm"] for step in one["plan"] if step["resource"] == "heaters"] for one in (watched, dispatch)]
    assert steps == [[False], [True]]
    assert day.utility.rows("select count(*) from plans") == [(3,)]


def test_a_battery_plan_is_no_call_to_a_released_receiver(billed):
    day = billed('alerts.summary_time = "16:00"\n', CHARGE, BATTERY).eve().tick(16, "16:15")
    assert f"Plan: {day.schedule().lines['battery'][:12]}" in day.got("desk", "summary")[0]["text"]
    assert day.schedule().mw_at("battery", at("17:30")) > 2
    assert re.findall(r"action=(\w+)", day.client.get("/zones/north").text) == ["force", "hold", "stop"]
    story = words(day.client.get(f"/zones/north?date={HOT_DAY}"))
    assert "No call Plan: battery " in story and "The plan runs the battery, and calls no load." in story
    assert day.calls() == day.got("relay") == day.got("desk", *RELEASED_ORDERS) == []
    [plan] = day.got("desk", "plan")
    assert plan["text"].startswith("PLAN north, Wed 12 Jul\nPlan: battery ")
    assert not {"dispatch", "window_start", "window_end"} & plan.keys()
    assert not any(called for (called,) in day.utility.rows("select dispatch from forecasts"))


def test_the_call_follows_the_suppliers_peak_and_the_supplier_pages_nobody(billed, tmp_path):
    """With no resource listed, as `init` writes it when the size of a call is not given."""
    earlier = tables()["load.csv"].assign(mw=lambda load: 50 * load["mw"].shift(-3)).dropna()
    earlier.to_csv(tmp_path / "grid.csv", index=False)
    day = billed('alerts.summary_time = "16:00"\n', SUPPLIERS_PEAK, others=GRID).eve().tick(15, 17)
    [stop], [summary] = day.got("desk", "stop"), day.got("desk", "summary")
    assert "is 7,217 MW, from 14:00 CDT. The call held it." in stop["text"] and stop["held"]
    assert 'of setting "transmission"' in summary["text"]
    assert not any("peak to beat" in alert["text"] for alert in day.got())
    today, story = (words(day.client.get(f"/zones/north{query}")) for query in ("", f"?date={HOT_DAY}"))
    assert re.search(r"grid Load [\d,]+ MW at 17:00; peak to beat 7,217; expected peak 7,217", today)
    assert re.search(r"Tomorrow, .* chance of setting transmission", today)
    assert "The peak of grid was 7,217 MW at 14:00, inside the call." in story
    month = words(day.client.get("/zones/north?view=month"))
    theirs, ours = day.utility.command("show", "--now", at("17:00").isoformat()).out.split("north, ", 1)
    assert "sets the bill" in theirs and "today sets its own peak" in ours and "If this day sets its own peak" in story
    assert not re.search(r"[Ss]ets? (the|a) bill", ours + month + story + today)
    [call] = day.calls()
    assert call.starts_at <= at("14:00") < call.ends_at <= at("17:00")
    assert 'of setting "transmission" (the peak of grid)' in day.got("desk", "dispatch")[0]["text"]
    assert {one["zone"] for one in day.got("desk", *RELEASED_ORDERS, "watch", "new_peak", "start")} == {"north"}

    span = ("--zone", "north", "--from", HOT_DAY, "--to", HOT_DAY, "--issue-time", "22:00")
    assert day.utility.command("backtest", *span, "--hourly-out", tmp_path / "hours.csv").status == 0
    hours = pd.read_csv(tmp_path / "hours.csv", parse_dates=["timestamp"])
    assert hours["timestamp"][hours["called"]].iloc[0] == call.starts_at


def test_a_day_that_fizzles_wakes_nobody_and_is_taken_back_when_it_was_due(billed):
    day = billed(CHARGE, BATTERY, HEATERS, NOTICE).eve()
    day.utility.rewrite(
        "weather_forecasts.csv",
        lambda frame: frame.assign(tmax_c=frame["tmax_c"].where(frame["date"] != str(HOT_DAY), 27)),
    )
    day.scale(0.8)
    assert "heaters" not in day.tick(9).schedule().lines
    assert day.tick(13).schedule().lines == {}
    assert (day.story(), day.got("desk", "plan")) == ([("22:00", "watch")], [])
    day.tick(14, 16)
    assert (day.story()[1:], day.story("relay")) == ([("14:00", "stand_down")], [])
    assert "Plan: battery " in day.got("desk", "stand_down")[0]["text"]
    assert day.utility.rows("select count(*) from alerts where kind = 'plan'") == [(0,)]


def test_one_plain_charge_is_followed_as_a_tariff(billed):
    day = billed(CHARGE, "on_peak_hours = [[6, 10]]\n").eve()
    [call] = day.calls()
    assert (local(call.starts_at), local(call.ends_at), day.schedule()) == ("07:00", "10:00", None)


def test_a_failed_solver_leaves_the_last_plan_standing_and_says_so_once(billed, monkeypatch):
    day = billed(CHARGE, BATTERY, HEATERS, NOTICE).eve()
    before = day.schedule().plan
    with monkeypatch.context() as patch:
        patch.setattr("peakward.models.plans.planner.best_output", fail)
        after = day.tick(13, 14).schedule()
    assert (after.trouble, after.plan.json()) == ("failed", before.json() | {"failure": "the solver gave up"})
    assert day.story("relay") == [("14:00", "dispatch")]
    [report] = day.got("desk", "plan")
    assert report["title"].startswith("PLAN NOT UPDATED")
    assert "that of 22:00 CDT stands. Cause: the solver gave up." in report["text"]
    assert day.utility.metrics(at("14:00").isoformat())["stage_failures_total", "plan", "north"] == 2
    assert day.tick(15).schedule().trouble is None


def test_a_plan_that_breaks_holds_up_neither_the_forecast_nor_a_watch(billed, monkeypatch):
    day = billed(CHARGE, HEATERS, NOTICE).eve()
    monkeypatch.setattr("peakward.service.stages.plan.Planner", lambda *_: 1 / 0)
    day.tick(14, failures=1)
    assert day.story("relay") == [("14:00", "dispatch")]
    assert day.utility.rows(f"select count(*) from forecasts where lead = 1 and date > '{HOT_DAY}'") == [(1,)]
    assert day.schedule().trouble == "stale"


def test_a_watch_whose_plan_breaks_keeps_to_its_curtailments_limit(billed, monkeypatch):
    day = billed(CHARGE, HEATERS, NOTICE, "max_calls_per_month = 1\n").eve()
    monkeypatch.setattr("peakward.service.stages.plan.Planner", lambda *_: 1 / 0)
    now = ("--now", at("09:00").isoformat())
    day.utility.command("calls", "force", "--date", "2023-07-13", "--from", "15:00", "--reason", "a drill", *now)
    assert [call.state for call in day.tick(14, failures=1).calls()] == ["withdrawn"]


@pytest.mark.parametrize(
    ("limit", "other"), [("max_calls_per_month = 1", "2023-07-13"), ("max_consecutive_days = 1", "2023-07-11")]
)
def test_a_limit_counts_a_call_that_no_plan_made_and_leaves_the_battery_running(billed, limit, other):
    day, now = billed(CHARGE, BATTERY, HEATERS, NOTICE, f"{limit}\n"), min(at("09:00"), at("09:00", other))
    forced = ("--date", other, "--from", "15:00", "--reason", "a drill", "--now", now.isoformat())
    assert day.utility.command("calls", "force", *forced).status == 0
    assert list(day.tick(14).schedule().lines) == ["battery"]
    assert day.calls() == []


@pytest.mark.parametrize(("date", "hours"), [(date(2022, 11, 6), 25), (date(2023, 3, 12), 23)])
def test_a_day_on_which_the_clocks_change_is_planned_and_stated_to_its_midnight(tmp_path, no_trial, date, hours):
    with BilledDay(tmp_path, None, CHARGE, BATTERY, HEATERS, NOTICE, day=date) as day:
        day.eve().override("00:30", "force", until="00:00")
        schedule = day.tick("23:50").schedule()
        assert len(schedule.plan.starts) == 4 * hours
        assert schedule.lines["heaters"] == "heaters 3.0 MW 23:45-24:00"
        assert schedule.expires_at == at("00:00", date + timedelta(days=1))
        day.tick(0, days=1)
        assert day.story()[-2:] == [("00:30", "start"), ("00:00", "stop")]
        stated = day.client.get(f"/api/v1/statement?zone=north&month={date:%Y-%m}").json
        assert stated["resources"][1]["mwh"] == pytest.approx(3 * (hours - 0.5))


def test_on_postgresql_a_plan_follows_a_measured_charge_and_outlasts_its_solver(billed, postgres_url, monkeypatch):
    day = billed(CHARGE, BATTERY, SOC, HEATERS, NOTICE, database=postgres_url)
    times = pd.date_range(FITTED_AT, at("19:00"), freq="15min")
    pd.DataFrame({"time": times, "SOC (%)": 50.0}).to_csv(day.utility.folder / "soc.csv", index=False)
    before = day.eve().tick(14).schedule()
    assert (before.stored_mwh("battery"), before.plan.notes) == (pytest.approx(6), ())
    with monkeypatch.context() as patch:
        run = highspy.Highs.run
        patch.setattr(highspy.Highs, "run", lambda solver: (solver.setOptionValue("time_limit", 0.0), run(solver))[1])
        assert day.tick(16).schedule().trouble == "failed"
    assert "No new plan can be made, so the last one stands." in day.client.get("/zones/north").text
    assert "time limit reached" in day.got("desk", "plan")[-1]["text"]
    assert day.tick(19).schedule().trouble is None
    assert [kind for _, kind in day.story()] == ["watch", "dispatch", "start", "stop"]
    [heaters] = day.client.get("/api/v1/statement?zone=north&month=2023-07").json["resources"][1:]
    assert (heaters["calls"], heaters["mwh"]) == (1, 9)


def test_a_zone_whose_output_cannot_be_read_still_starts_its_call(billed, monkeypatch):
    day = billed(CHARGE, HEATERS).eve()
    monkeypatch.setattr("peakward.service.alerts.watch.added_back", lambda *_: 1 / 0)
    day.runtime.set_time = at("16:00")
    watch(day.runtime)
    assert [call.state for call in day.calls()] == ["running"]


def test_the_operator_has_the_last_word_on_every_resource(billed):
    day = billed(CHARGE, BATTERY, HEATERS, NOTICE).eve().tick(14, 16)

    def running(time):
        return [day.schedule().mw_at(name, at(time)) > 0 for name in ("battery", "heaters")]

    day.override("16:20", "hold", until="17:00")
    assert (running("16:25"), running("17:30")[0]) == ([False, False], True)
    day.override("16:30", "force", until="20:00")
    assert running("16:35")[1] == running("19:45")[1] is True
    day.override("17:10", "stop")
    assert day.tick(18).schedule().steps == []
    assert [kind for _, kind in day.story("relay")][-1] == "stand_down"
    assert day.calls()[-1].ends_at == at("17:10")


def test_a_forced_call_spreads_a_lone_battery_over_its_window(billed):
    day = billed(CHARGE, BATTERY).eve()
    day.override("08:00", "force", until="14:00")
    assert [day.schedule().mw_at("battery", at(time)) for time in ("08:00", "13:45")] == pytest.approx([2, 2])


def test_each_curtailment_is_called_at_its_own_notice(billed):
    quick = HEATERS.replace("heaters", "generator") + "notice_minutes = 0\n"
    day = billed(CHARGE, HEATERS, NOTICE, quick).eve().tick("14:01")
    assert day.schedule().lines["heaters"] == "heaters 3.0 MW 16:01-19:00"

    def firm():
        return {step.resource for step in day.schedule().steps if step.firm}

    assert firm() == {"heaters"}
    day.tick(16, 17)
    assert firm() == {"heaters", "generator"}
    assert len(day.calls()) == 1


def test_a_plans_steps_are_paged_in_csv(billed):
    day = billed(CHARGE, BATTERY, HEATERS).eve()
    address = f"/api/v1/plans?date={HOT_DAY}&format=csv"
    header, *steps = day.client.get(address).text.splitlines()
    second = day.client.get(f"{address}&limit=1&page=2")
    assert second.text.splitlines() == [header, steps[1]]
    assert "page=3" in second.headers["Link"]
