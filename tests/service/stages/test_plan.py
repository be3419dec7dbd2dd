"""A zone with charges and resources, through the daemon's stages and as a webhook hears it."""

import pandas as pd
import pytest

from peakward.models.errors import FitFailed
from peakward.service.alerts.watch import watch
from support.billed import BATTERY, CHARGE, HEATERS, NOTICE
from support.peak_day import RELEASED_ORDERS, at, local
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
    assert "; full by 16:00.\nPlan: heaters 3.0 MW 16:00-19:00.\n" in dispatch["text"]
    steps = [[step["firm"] for step in one["plan"] if step["resource"] == "heaters"] for one in (watched, dispatch)]
    assert steps == [[False], [True]]
    assert day.utility.rows("select count(*) from plans") == [(3,)]


def test_a_battery_plan_is_no_call_to_a_released_receiver(billed):
    day = billed('alerts.summary_time = "16:00"\n', CHARGE, BATTERY).eve().tick(16, "16:15")
    assert f"Plan: {day.schedule().lines['battery'][:12]}" in day.got("desk", "summary")[0]["text"]
    assert day.schedule().mw_at("battery", at("17:30")) > 2
    assert day.calls() == day.got("relay") == day.got("desk", *RELEASED_ORDERS) == []
    [plan] = day.got("desk", "plan")
    assert plan["text"].startswith("PLAN north, Wed 12 Jul\nPlan: battery ")
    assert not {"dispatch", "window_start", "window_end"} & plan.keys()
    assert not any(called for (called,) in day.utility.rows("select dispatch from forecasts"))


def test_the_call_follows_the_suppliers_peak_and_the_supplier_pages_nobody(billed, tmp_path):
    """With no resource listed, as `init` writes it when the size of a call is not given."""
    earlier = tables()["load.csv"].assign(mw=lambda load: 50 * load["mw"].shift(-3)).dropna()
    earlier.to_csv(tmp_path / "grid.csv", index=False)
    day = billed(SUPPLIERS_PEAK, others=GRID).eve().tick(16)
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
    assert day.tick(9).schedule().lines == {}
    assert (day.story(), day.got("desk", "plan")) == ([("22:00", "watch")], [])
    day.tick(14, 16)
    assert (day.story()[1:], day.story("relay")) == ([("14:00", "stand_down")], [])
    assert "Nothing to run." in day.got("desk", "plan")[0]["text"]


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
    day = billed(CHARGE, HEATERS, NOTICE, quick).eve().tick(14)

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
