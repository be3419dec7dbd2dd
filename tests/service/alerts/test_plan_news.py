"""Which changes to a battery's plan are worth an alert."""

from types import SimpleNamespace

import numpy as np
import pytest

from peakward.models.plans import Plan
from peakward.service.alerts.plan_news import is_news
from peakward.service.alerts.plan_wording import plan_facts, what_to_run
from peakward.service.config.schema import Zone
from peakward.service.runner.plans import Schedule
from peakward.service.store.plans import StoredPlan
from support import live
from support.live import TODAY, at

ZONE = Zone(
    name="north",
    timezone=live.ZONE,
    load={"source": "file", "path": "a.csv"},
    resources=[{"name": "battery", "kind": "battery", "mw": 2, "mwh": 6, "efficiency": 1}],
)
RUN = {15: 1, 16: 2, 17: 2, 18: 1, 21: -2, 22: -2, 23: -2}


def schedule(by_hour, hour, chance=0.3):
    mw = np.array([by_hour.get(each, 0.0) for each in range(24)]).repeat(4)
    stored = 6 - np.append(0, mw.cumsum()) / 4
    plan = Plan(TODAY, live.ZONE, at(hour), int(at(0).timestamp()), {"battery": mw}, {"battery": stored})
    return Schedule(ZONE, StoredPlan(plan, at(hour), {"demand": chance}), None, at(hour))


def heard(by_hour, hour=-2):
    return SimpleNamespace(facts=plan_facts(schedule(by_hour, hour)), created_at=at(hour))


@pytest.mark.parametrize(
    ("told", "planned", "hour", "news"),
    [
        pytest.param({}, RUN, 9, False, id="a run that is hours off"),
        pytest.param({}, RUN, 14.75, True, id="a run that is about to start"),
        pytest.param(RUN, {}, 9, False, id="a run dropped hours ahead"),
        pytest.param(RUN, {}, 14.75, True, id="a dropped run that is about to start"),
        pytest.param(RUN, RUN | {15: 1.3, 18: 0.7}, 15, False, id="a little more"),
        pytest.param(RUN, RUN | {15: 2, 18: 0}, 15, True, id="much more"),
        pytest.param(RUN, RUN | {15: 0, 18: 2}, 15, True, id="less, to keep it for later"),
        pytest.param(RUN, RUN | {18: 0, 23: -1}, 18, False, id="less, with little at stake"),
        pytest.param(RUN, RUN | {20: -2, 23: 0}, 20, False, id="an earlier refill"),
        pytest.param(RUN, RUN | {21: 0}, 21, True, id="a refill that is no longer safe"),
        pytest.param({16: 2, 21: -1, 22: -1}, {16: 2, 19: -2}, 21, False, id="a refill that is done"),
    ],
)
def test_an_update_tells_only_of_what_would_soon_be_done_wrong(told, planned, hour, news):
    assert is_news(schedule(planned, hour), heard(told), "update") == news


def test_an_update_waits_an_hour_after_the_last_word():
    assert [is_news(schedule(RUN, 16), heard({}, hour), "update") for hour in (15.25, 15)] == [False, True]


def test_an_issue_tells_of_a_run_once_and_only_on_a_day_that_may_matter():
    assert is_news(schedule(RUN, -14), None, "forecast")
    assert not is_news(schedule(RUN, -14, chance=0.02), None, "forecast")
    assert not is_news(schedule({13: 2, 14: 2, 15: 2}, -2), heard(RUN, -14), "forecast")


@pytest.mark.parametrize(
    ("planned", "words"),
    [
        ({16: 2, 19: -0.3, 20: -1.7}, "2.0 MW 16:00-17:00; full by 16:00; refill from 20:00"),
        ({22: 2}, "2.0 MW 22:00-23:00; full by 22:00; refill after midnight"),
        ({}, "idle"),
    ],
)
def test_an_alert_says_when_to_refill_and_names_an_idle_battery(planned, words):
    assert what_to_run(schedule(planned, 9)) == f"Plan: battery {words}."
