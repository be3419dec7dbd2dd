import json
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from peakward.models.bills.programme import Programme
from peakward.models.dispatch import Periods
from peakward.models.draws import PATHS
from peakward.models.errors import FitFailed
from peakward.models.plans import Plan, in_words, outputs
from support.bills import BATTERY, HEATERS, bill_of
from support.plans import DAY, OWN, TODAY, TRANSMISSION, Future, at, by_hour, hours, planned, running

CHEAP = BATTERY | {"cost_per_cycle": 60}
EVENING = hours({16: 16, 17: 15.1, 18: 15.1})
NOTICED = HEATERS | {"notice_minutes": 120}


def on_some_paths(share, high=EVENING):
    return np.where(np.arange(PATHS)[:, None] < share * PATHS, high, 10)


def test_output_follows_the_curve_and_is_said_in_an_operators_words():
    bill = bill_of([OWN], [CHEAP])
    plan = planned(bill, Future(EVENING, 12))
    assert running(plan, "battery") == {16: 2, 17: 1.1, 18: 1.1}
    assert in_words(bill, plan) == {"battery": "battery 2.0 MW 16:00-17:00, then 1.1 MW to 19:00; full by 16:00"}
    assert in_words(bill, plan, at(17.5)) == {"battery": "battery 1.1 MW 17:30-19:00"}
    assert in_words(bill, plan, at(19)) == {"battery": "battery charge from 19:00; full by 22:00"}
    assert in_words(bill, plan, at(23)) == {}


def test_no_output_is_said_as_zero():
    bill = bill_of([OWN], [CHEAP])
    plan = planned(bill, Future(hours({16: 16, 17: 14.042}), 12))
    assert in_words(bill, plan)["battery"].startswith("battery 2.0 MW 16:00-17:00, then 0.04 MW to 18:00;")


def charging(plan):
    return {hour: round(-float(mw), 2) for hour, mw in enumerate(by_hour(plan, "battery")) if mw < 0}


def test_a_refill_for_tomorrow_waits_for_the_lowest_load_and_is_done_by_midnight():
    bill = bill_of([OWN], [CHEAP | {"efficiency": 1}])
    summer = planned(bill, Future(hours({15: 16, 16: 15, 17: 11.5, 18: 11, 22: 9, 23: 8}), 12))
    assert (running(summer, "battery"), charging(summer)) == ({15: 2, 16: 1}, {22: 1, 23: 2})
    winter = planned(bill, Future(hours({7: 16, 8: 15, 13: 8, 14: 9, 18: 11.5}), 12))
    assert charging(winter) == {13: 2, 14: 1}
    assert summer.stored_mwh["battery"][-1] == winter.stored_mwh["battery"][-1] == pytest.approx(6)


def test_a_refill_does_not_wait_while_a_peak_may_still_come():
    bill, empty = bill_of([OWN], [CHEAP | {"efficiency": 1}]), {"battery": 0}
    quiet = planned(bill, Future(hours({7: 11, 14: 8}), 15), stored_mwh=empty)
    assert charging(quiet) == {0: 2, 1: 2, 2: 2}
    unlikely = on_some_paths(0.0009, hours({19: 16})) + (np.arange(24) == 7) - (np.arange(24) > 20)
    assert charging(planned(bill, Future(unlikely, 15), hour=9, stored_mwh=empty)) == {9: 2, 10: 2, 11: 2}


def test_a_battery_is_not_topped_up_in_a_lull_unless_it_needs_the_energy():
    bill, lull = bill_of([OWN], [CHEAP]), hours({15: 16, 16: 13.7, 17: 16})
    assert min(charging(planned(bill, Future(lull, 12)))) > 17
    assert charging(planned(bill, Future(lull, 12), hour=15, stored_mwh={"battery": 3}))[16] > 0


def test_a_calls_cost_is_counted_until_it_starts():
    bill, future = bill_of([OWN], [NOTICED]), Future(EVENING, 12)
    plans = {TODAY: planned(bill, future)}
    stands, firm, started = (
        planned(bill, future, hour=hour, plans=plans, doubtful=True).expected_saving for hour in (9, 15, 16.25)
    )
    assert stands == firm == plans[TODAY].expected_saving == 4000 - HEATERS["cost_per_call"]
    assert started == 3000


def test_a_cheap_battery_runs_on_days_when_costly_load_control_does_not():
    bill = bill_of([OWN], [CHEAP, HEATERS])
    plans = [planned(bill, Future(on_some_paths(share), 12)) for share in (0.0009, 0.05, 0.5)]
    assert [[name for name, mw in plan.mw.items() if mw.any()] for plan in plans] == [
        [],
        ["battery"],
        ["battery", "heaters"],
    ]


def test_a_day_that_later_days_will_beat_is_left_alone():
    bill = bill_of([OWN], [CHEAP])
    assert not running(planned(bill, Future(EVENING, 12, later=19)), "battery")
    # A later day that is a little higher will itself be shaved, and this one would then set the bill.
    assert running(planned(bill, Future(EVENING, 12, later=16.5)), "battery")


def test_the_battery_refills_between_a_morning_and_an_evening_peak():
    bill = bill_of([OWN], [CHEAP])
    plan = planned(bill, Future(hours(dict.fromkeys((6, 7, 8, 17, 18, 19), 16)), 12))
    assert running(plan, "battery") == dict.fromkeys((6, 7, 8, 17, 18, 19), 2)
    assert in_words(bill, plan)["battery"].endswith("then 2.0 MW 17:00-20:00; full by 06:00, and by 13:00")


def test_a_suppliers_peak_gets_full_power_in_its_likeliest_hours_on_this_zones_clock():
    theirs = np.full((PATHS, 24), 500.0)
    theirs[np.arange(PATHS), np.repeat([14, 15, 16, 17], [100, 400, 324, 200])] = 900
    plan = planned(bill_of([TRANSMISSION], [CHEAP]), Future(hours({})), Future(theirs, 600, clock="America/Chicago"))
    assert running(plan, "battery") == {16: 2, 17: 2, 18: 2}
    assert plan.expected_saving == pytest.approx(2 * 12_000 * 924 / PATHS - 60, abs=0.01)


def test_a_supplier_without_a_forecast_is_left_out_and_named():
    plan = planned(bill_of([TRANSMISSION, OWN], [CHEAP]), Future(EVENING, 12))
    assert running(plan, "battery") and '"supplier" has no forecast' in plan.notes[0]


def test_hours_and_days_that_do_not_count_are_not_shaved():
    for rules, expected in (({"on_peak_hours": [[17, 21]]}, {17: 2, 18: 2}), ({"weekdays": ["mon", "wed"]}, {})):
        bill = bill_of([OWN | rules], [CHEAP])
        assert running(planned(bill, Future(EVENING, 12, periods=bill.charges[0].periods)), "battery") == expected


def test_with_several_top_days_the_lowest_of_them_is_the_one_to_beat():
    def earlier(index):
        return np.select([index.day == 3, index.day == 4], [20, 15.5], 12)

    future = Future(EVENING, earlier, periods=Periods(top_days=2))
    plan = planned(bill_of([OWN | {"top_days": 2}], [CHEAP]), future)
    assert (running(plan, "battery"), plan.expected_saving) == ({16: 0.5}, 0.5 * 4000 / 2 - 5)


def test_nothing_is_shaved_under_a_ratchets_floor():
    future = Future(EVENING, lambda index: np.where(index.month == 1, 31, 12))
    plan = planned(bill_of([OWN | {"ratchet": {"share": 0.5}}], [CHEAP]), future)
    # Only the last four months of its reach are free of January, and half of 16 MW is under their own 12.
    assert running(plan, "battery") == {16: 0.5}


def test_a_peak_that_will_ratchet_later_months_is_worth_those_too():
    future = Future(EVENING, lambda index: np.where(index.month.isin([11, 12, 1, 2]), 6, 13))
    plain, ratcheted = (
        planned(bill_of([OWN | rules], [CHEAP]), future).expected_saving for rules in ({}, {"ratchet": {"share": 0.8}})
    )
    assert ratcheted - plain == pytest.approx(4 * 0.8 * 2 * 4000)


def test_a_finer_interval_is_shaved_for_the_spikes_within_the_hour():
    """Earlier hours averaged 10 MW, with one quarter-hour of 13 in the evening and of 11.5 at other times."""

    def earlier(index):
        spike = np.where(index.hour == 20, 3, 1.5)
        return 10 + np.where(index.minute == 30, spike, -spike / 3)

    future = Future(hours({16: 11, 20: 10.5}, usual=8), earlier)
    plans = [planned(bill_of([OWN | {"demand_minutes": minutes}], [CHEAP]), future) for minutes in (60, 15)]
    assert [running(plan, "battery") for plan in plans] == [{16: 1, 20: 0.5}, {20: 0.5}]


def test_a_peak_already_made_today_is_not_shaved_under():
    plan = planned(bill_of([OWN], [CHEAP]), Future(EVENING, 12), hour=12, paths=EVENING + 5.5 * (np.arange(24) == 8))
    assert running(plan, "battery") == {16: 0.5}


def test_a_measured_state_of_charge_overrules_the_plans_own():
    bill, future = bill_of([OWN], [CHEAP]), Future(EVENING, 12)
    plans = {TODAY: planned(bill, future)}
    plan = planned(bill, future, hour=16, plans=plans, stored_mwh={"battery": 1.2})
    assert running(plan, "battery") == {16: 1, 17: 0.1, 18: 0.1}
    early = planned(bill, future, hour=12, plans=plans, stored_mwh={"battery": 1.2})
    assert running(early, "battery") == running(plans[TODAY], "battery")


def test_tomorrow_starts_with_what_todays_plan_will_leave():
    bill = bill_of([OWN], [CHEAP])
    plans = {TODAY - DAY: planned(bill, Future(hours({22: 16, 23: 16}), 12, day=TODAY - DAY))}
    starts = [
        planned(bill, Future(EVENING, 12), hour=-2, plans=plans, stored_mwh=measured).stored_mwh["battery"][0]
        for measured in ({}, {"battery": 5}, {"battery": np.nan})
    ]
    assert starts == pytest.approx([2, 1, 2])


def test_a_battery_does_not_fill_itself_on_days_without_a_plan():
    bill, day = bill_of([OWN], [CHEAP]), TODAY - 3 * DAY
    plans = {day: planned(bill, Future(hours({22: 16, 23: 16}), 12, day=day))}
    assert planned(bill, Future(EVENING, 12), plans=plans).stored_mwh["battery"][0] == pytest.approx(2)


def test_a_call_is_withdrawn_only_with_its_notice_and_never_on_doubtful_load():
    bill, future, fizzled = bill_of([OWN], [NOTICED]), Future(EVENING, 12), hours({})
    plans = {TODAY: planned(bill, future)}
    assert plans[TODAY].run("heaters") == (at(16), at(19))
    assert planned(bill, future, hour=14, paths=fizzled, plans=plans).run("heaters") is None
    assert planned(bill, future, hour=14.25, paths=fizzled, plans=plans).run("heaters") == (at(16), at(17))
    assert planned(bill, future, hour=9, paths=fizzled, plans=plans, doubtful=True).run("heaters") == (at(16), at(19))
    unnoticed = bill_of([OWN], [HEATERS])
    assert planned(unnoticed, future, hour=9, paths=fizzled, plans=plans).run("heaters") == (at(16), at(19))


def test_a_call_that_has_paused_does_not_start_again():
    bill, future = bill_of([OWN], [HEATERS | {"notice_minutes": 0}]), Future(hours({16: 16}), 12)
    plans = {TODAY: planned(bill, future)}
    assert plans[TODAY].run("heaters") == (at(16), at(17))
    later = hours({16: 16, 18: 17})
    assert running(planned(bill, future, hour=17, paths=later, plans=plans), "heaters") == {16: 1, 17: 1, 18: 1}
    assert running(planned(bill, future, hour=18, paths=later, plans=plans), "heaters") == {16: 1}


@pytest.mark.parametrize("limit", ["max_calls_per_month", "max_calls_per_season", "max_consecutive_days"])
def test_a_spent_limit_leaves_the_day_to_the_battery(limit):
    yesterday = planned(bill_of([OWN], [HEATERS]), Future(EVENING, 12, day=TODAY - DAY))
    plan = planned(bill_of([OWN], [CHEAP, HEATERS | {limit: 1}]), Future(EVENING, 12), plans={TODAY - DAY: yesterday})
    assert yesterday.run("heaters") and plan.run("battery") and not plan.run("heaters")


def test_a_failed_solver_leaves_the_last_plan_standing_and_says_so(monkeypatch):
    def fail(_):
        raise FitFailed("the solver stopped")

    bill, future = bill_of([OWN], [CHEAP]), Future(EVENING, 12)
    last = planned(bill, future)
    with monkeypatch.context() as patch:
        patch.setattr(Programme, "solve", fail)
        stands, first = planned(bill, future, hour=15, plans={TODAY: last}), planned(bill, future)
    assert stands.json() == replace(last, failure="the solver stopped").json()
    assert (first.failure, running(first, "battery")) == ("the solver stopped", {})
    assert planned(bill, future, hour=16, plans={TODAY: stands}).failure is None


def test_a_plan_survives_storage_and_gives_the_statement_its_output():
    bill, day = bill_of([OWN], [CHEAP, HEATERS]), date(2023, 11, 5)
    plan = planned(bill, Future(EVENING, 12, day=day))
    stored = Plan.from_json(json.loads(json.dumps(plan.json())))
    assert stored.json() == plan.json() and len(by_hour(stored, "battery")) == 25
    assert in_words(bill, stored)["heaters"] == "heaters 1.0 MW 16:00-19:00"
    battery, heaters = outputs(bill, [stored])
    assert (battery.at(plan.starts) == plan.mw["battery"]).all() and np.isfinite(heaters.planned.mw).sum() == 12
