from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from peakward.models.backtest import replay
from peakward.models.backtest.comparison import compare
from peakward.models.backtest.same_day import SameDay
from peakward.models.dispatch import DispatchSettings
from peakward.models.forecast import ForecastSettings
from peakward.models.history import local_instant
from support.histories import case_history, local_hours, synthetic_history

HOT_DAY = date(2022, 7, 20)


@pytest.fixture(scope="module")
def history():
    return synthetic_history(days=600, warming={HOT_DAY: 9})


def run(history, first, last, minutes=(1440,), **settings):
    settings = ForecastSettings(), DispatchSettings.model_validate(settings)
    follower = SameDay(history, *settings)
    return replay(history, first, last, minutes, *settings, refit_every=90, followers=[follower]), follower


@pytest.mark.parametrize(("notice", "delay", "demand"), [(0, 0, 60), (120, 0, 60), (0, 60, 60), (30, 0, 15)])
def test_changing_later_data_changes_no_earlier_hour(history, notice, delay, demand):
    history = replace(history, site=replace(history.site, demand_minutes=demand), load_delay=timedelta(minutes=delay))
    now = local_instant(HOT_DAY, 15 * 60, history.site.timezone)
    weather, forecasts = history.weather.copy(), history.weather_forecasts.copy()
    weather.loc[weather["date"] >= pd.Timestamp(HOT_DAY), ["tmax_c", "tmin_c"]] -= 9
    forecasts.loc[forecasts["issued_at"] > now, ["tmax_c", "tmin_c"]] += 9
    load = history.load.where(history.load.index < now - history.load_delay, history.load * 0.92)
    changed = replace(history, load=load, weather=weather, weather_forecasts=forecasts)

    before, after = (run(one, HOT_DAY, HOT_DAY, notice_minutes=notice)[0].hours for one in (history, changed))
    settled = now + timedelta(minutes=notice) - timedelta(minutes=60 - demand)
    assert before["called"].any()
    assert before.loc[:settled, "called"].equals(after.loc[:settled, "called"])
    assert before.loc[:now, "next_hour_q50"].equals(after.loc[:now, "next_hour_q50"])
    assert (before["next_hour_q50"] != after["next_hour_q50"]).iloc[16]


def test_following_the_day_holds_the_peak_with_fewer_hours_and_the_scores_agree_with_the_rows(history):
    replayed, follower = run(history, date(2022, 7, 1), date(2022, 7, 31), notice_minutes=0)
    found = compare(replayed, follower)
    hours = found.hours
    assert hours.loc[hours["mw"].idxmax(), "called"]
    assert (found.same_day.peaks_held, found.same_day.hours_called) == (1, hours["called"].sum())
    assert found.same_day.hour_cost == pytest.approx(100 * hours["called"].mean() * 24 / 3)
    assert found.same_day.hours_called < found.day_ahead.hours_called
    assert found.same_day.hourly_mae < found.day_ahead.hourly_mae / 2


def test_limits_count_the_calls_that_were_finally_made(history):
    days = date(2022, 7, 1), date(2022, 7, 7)
    eager = {"notice_minutes": 0, "probability_threshold": 0, "tariff": {"top_days": 10}}
    free = sorted(run(history, *days, **eager)[1].calls)
    assert len(free) > 2
    assert min(np.diff(free)) == timedelta(days=1)
    assert 0 < len(run(history, *days, **eager, max_calls_per_month=2)[1].calls) <= 2
    called = sorted(run(history, *days, **eager, max_consecutive_days=1)[1].calls)
    assert min(np.diff(called)) > timedelta(days=1)


@pytest.mark.parametrize("tariff", [{"months": [1]}, {"weekdays_only": True}])
def test_a_day_that_cannot_set_the_bill_is_forecast_but_not_called(history, tariff):
    saturday = date(2022, 7, 23)
    replayed, follower = run(history, saturday, saturday, notice_minutes=0, probability_threshold=0, tariff=tariff)
    assert not follower.calls
    assert {outlook.chance for outlook in follower.outlooks} == {0}
    assert (replayed.hours["next_hour_q50"] != replayed.hours["q50"]).all()


@pytest.mark.parametrize("notice", [None, 0, 120])
def test_19_october_2010_is_called_in_time(notice):
    day = date(2010, 10, 19)
    replayed, follower = run(case_history("ercot/NCENT"), day, day, minutes=(22 * 60,), notice_minutes=notice)
    start, end = follower.held[day]
    assert start <= replayed.actual.loc[str(day), "peak_hour"] < end


def test_a_glitch_just_before_the_morning_forecast_does_not_freeze_the_day(history):
    glitch = history.load.where(~local_hours(history, HOT_DAY, 5, 6), 1.4 * history.load)
    _, follower = run(replace(history, load=glitch), HOT_DAY, HOT_DAY, notice_minutes=0)
    assert follower.outlooks[6].state.load_suspect
    assert [outlook.trouble for outlook in follower.outlooks[8:]] == [None] * 16
