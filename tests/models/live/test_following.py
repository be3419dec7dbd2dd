from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from peakward.models.dispatch.limits import Limit
from peakward.models.live import Call, Override, obey, step, update
from peakward.models.live.timing import Costs, worth_starting
from support.dispatch import hump
from support.live import CURVE, at, day_of, live_through, random_loads, readings_of

HOT, COOL = readings_of(1.04 * CURVE), readings_of(0.9 * CURVE)
WATCH, CALLED = Call("watch", at(15), at(18)), Call("called", at(15), at(18))
HOURS = np.arange(24)


def firm(changes):
    return [(now, call) for now, call in changes if call.is_firm]


@pytest.mark.parametrize(("notice", "minutes"), [(0, 60), (120, 60), (45, 15), (0, 30)])
def test_on_any_day_a_call_is_one_run_that_keeps_its_notice_and_never_flaps(notice, minutes):
    state, warning, made = day_of(notice_minutes=notice, minutes=minutes), timedelta(minutes=notice), 0
    random = np.random.default_rng(notice)
    for load in random_loads(25, seed=notice):
        load = np.interp((np.arange(1440 // minutes) + 0.5) * minutes / 60, HOURS + 0.5, load)
        load[random.random(len(load)) < 0.05] = np.nan
        changes, last = live_through(state, readings_of(load, minutes), WATCH, hours=(10, 24), every=minutes)
        states = [call.state for _, call in changes]
        assert states.count("withdrawn") <= 1
        assert "withdrawn" not in states or "watch" not in states[states.index("withdrawn") :]
        if not (orders := firm(changes)):
            assert last.state == "withdrawn"
            continue
        made += 1
        (called_at, call), *stops = orders
        assert changes[-len(orders) :] == orders
        assert call.starts_at - called_at >= warning
        assert call.ends_at - call.starts_at <= timedelta(hours=3)
        assert len(stops) <= 1
        for now, stopped in stops:
            assert call.starts_at == stopped.starts_at < stopped.ends_at < call.ends_at
            assert stopped.ends_at - now >= warning
    assert 10 < made < 25


@pytest.mark.parametrize("notice", [None, 0, 120])
def test_looking_again_at_the_same_readings_changes_no_firm_call(notice):
    state = day_of(notice_minutes=notice)
    for load in random_loads(8):
        hourly, often = (live_through(state, readings_of(load), hours=(11, 20), every=every) for every in (60, 10))
        assert firm(hourly[0]) == firm(often[0])


@pytest.mark.parametrize("notice", [None, 0, 120])
def test_a_day_that_runs_hot_is_called_though_nobody_expected_it(notice):
    state = day_of(0.9 * CURVE, notice_minutes=notice)
    assert update(state, HOT, at(0)).chance < 0.02
    _, call = live_through(state, readings_of(CURVE * np.interp(HOURS, (3, 14), (0.9, 1.04))))
    assert call.starts_at <= at(16) < call.ends_at


def test_a_day_that_fizzles_is_stood_down_only_if_a_notice_is_set():
    changes, _ = live_through(day_of(notice_minutes=0), COOL, WATCH)
    assert [call.state for _, call in changes] == ["withdrawn"]
    assert live_through(day_of(), COOL, CALLED) == ([], CALLED._replace(state="ended"))


def test_a_call_stops_once_the_peak_has_passed():
    sharp = 100 * hump(16, 2)
    changes, _ = live_through(day_of(sharp, notice_minutes=0), readings_of(1.04 * sharp))
    assert [(now, call.ends_at) for now, call in firm(changes)] == [(at(16), at(19)), (at(17), at(17))]


def test_without_a_notice_a_window_moves_only_before_it_opens_and_only_twice():
    state, early = day_of(), Call("called", at(12), at(15))
    changes, _ = live_through(state, HOT, early)
    assert changes == [(at(10), Call("called", at(15), at(18), moves=1))]
    assert not live_through(state, HOT, early, hours=(12, 24))[0]
    assert not live_through(state, HOT, early._replace(moves=2))[0]


@pytest.mark.parametrize("standing", [None, Call("called", at(13), at(16))], ids=["added", "moved"])
def test_without_a_notice_a_window_opens_on_the_hour_or_at_once(standing):
    """Released equipment knows only whole hours, and would start early on any other."""
    state = day_of(100 * hump(16.5, 4), minutes=15)
    readings = readings_of(1.04 * state.intervals.whole[0], 15)
    [(now, call)], _ = live_through(state, readings, standing, hours=(11, 18), every=15)
    assert now < call.starts_at <= at(16.5) < call.ends_at
    assert call.starts_at.minute == 0
    assert step(state, readings, None, None, at(16.5)).call.starts_at == at(16.5)


@pytest.mark.parametrize("lost_from", [15, 16])
def test_a_running_call_is_not_dropped_when_readings_stop(lost_from):
    state, running = day_of(notice_minutes=0), CALLED._replace(state="running")
    assert live_through(state, COOL, running, hours=(lost_from + 1, 24))[0]
    assert not live_through(state, readings_of(0.9 * CURVE[:lost_from]), running, hours=(lost_from + 1, 24))[0]


@pytest.mark.parametrize("readings", [readings_of(0.9 * CURVE[:9]), replace(COOL, suspect=True)])
def test_with_stale_or_suspect_load_a_watch_turns_firm_as_planned(readings):
    changes, _ = live_through(day_of(notice_minutes=120), readings, WATCH, hours=(11, 24))
    assert changes == [(at(13), CALLED)]


def test_suspect_load_starts_no_call():
    assert live_through(day_of(notice_minutes=0), replace(HOT, suspect=True)) == ([], None)


def test_a_late_look_starts_late_and_keeps_the_notice():
    state = day_of(notice_minutes=60)
    assert step(state, HOT, WATCH, None, at(15) + timedelta(minutes=7, seconds=20)).call.starts_at == at(16 + 7 / 60)
    assert step(state, HOT, WATCH, None, at(11.2)).next_decision == at(12)


def test_a_morning_peak_is_called_on_the_eve_if_the_notice_needs_it():
    state = day_of(100 * hump(7, 2), notice_minutes=600)
    now, call = firm(live_through(state, readings_of([]), Call("watch", at(6), at(9)), hours=(-6, 0))[0])[0]
    assert call.state == "called"
    assert call.starts_at - now == timedelta(hours=10)
    assert call.starts_at <= at(7) < call.ends_at


@pytest.mark.parametrize("notice", [None, 0])
@pytest.mark.parametrize("readings", [HOT, readings_of([])])
def test_no_call_is_made_past_a_limit(notice, readings):
    state = day_of(notice_minutes=notice, limit=Limit("2 calls a month", np.inf))
    assert not firm(live_through(state, readings, None if notice is None else WATCH)[0])


@pytest.mark.parametrize(
    "dear",
    [
        {"limit": Limit("2 calls a month", 0.4)},
        {"probability_threshold": 0.4},
        {"tariff": {"demand_charge_per_kw": 1, "shave_mw": 1, "dispatch_cost": 400}},
    ],
)
def test_a_dear_call_waits_for_a_likelier_day(dear):
    later = np.linspace(90, 150, 1024)
    assert firm(live_through(day_of(notice_minutes=0, later=later), HOT)[0])
    assert not firm(live_through(day_of(notice_minutes=0, later=later, **dear), HOT)[0])
    assert firm(live_through(day_of(notice_minutes=0, **dear), HOT)[0])


def test_a_call_keeps_to_the_hours_that_count():
    state = day_of(earlier=(80,), notice_minutes=0, tariff={"on_peak_hours": [[11, 15]]})
    (_, call), *_ = firm(live_through(state, HOT)[0])
    assert (call.starts_at, call.ends_at) == (at(14), at(15))


def test_counting_the_next_reading_saves_calls_that_it_shows_to_be_needless():
    """The hour at hand just pays its way, but whether the call does depends on an hour that can be called later."""
    state = day_of(notice_minutes=0, probability_threshold=0.3)
    costs, waited = Costs.of(state), []
    for load in random_loads(200):
        outlook = update(state, readings_of(load), at(15))
        if outlook.chances[15] > costs.interval and outlook.chances[15:18].sum() > costs.whole:
            waited.append(not worth_starting(outlook, costs, 15))
    assert 0 < sum(waited) < len(waited)


def test_a_forced_call_outranks_the_plan_the_notice_and_the_limits():
    state = day_of(notice_minutes=120, limit=Limit("2 calls a month", np.inf))
    changes, _ = live_through(state, COOL, override=Override("force", at(20)), hours=(13, 24))
    assert changes == [(at(13), Call("running", at(13), at(20)))]
    changes, _ = live_through(state, COOL, WATCH, Override("force", at(20), at(18)), hours=(13, 24))
    assert changes == [(at(13), Call("called", at(18), at(20)))]


def test_an_extended_call_is_not_cut_short():
    changes, _ = live_through(day_of(notice_minutes=0), COOL, CALLED, Override("extend", at(20)), hours=(16, 24))
    assert changes == [(at(16), Call("running", at(15), at(20)))]


@pytest.mark.parametrize("notice", [None, 0, 60])
def test_the_plan_resumes_after_a_hold_but_not_after_a_stop(notice):
    state = day_of(notice_minutes=notice)
    changes, call = live_through(state, HOT, CALLED, Override("hold", at(16)), hours=(14, 24))
    assert (changes[0][1].state, call.state, call.starts_at) == ("withdrawn", "ended", at(16))
    changes, _ = live_through(state, HOT, CALLED, Override("stop", at(24)), hours=(14, 24))
    assert [call.state for _, call in changes] == ["withdrawn"]


def test_an_order_needs_no_forecast_and_expires():
    assert obey(CALLED, Override("stop", at(24)), at(15.5)) == Call("ended", at(15), at(15.5))
    assert obey(CALLED, Override("hold", at(15.5)), at(15.5)) == CALLED._replace(state="running")
    assert obey(CALLED, Override("force", at(22), at(20)), at(16)) == CALLED._replace(state="running")
    assert obey(None, Override("extend", at(22)), at(16)) is None
