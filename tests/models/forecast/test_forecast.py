import json
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from peakward.models.forecast import ForecastSettings, fit
from peakward.models.forecast.calibrated.lookback import from_log, to_log
from peakward.models.history import Issue
from peakward.models.past import Timeline
from support.forecasts import HISTORY, ISSUE, either_model, forecast, replayed, scaled, width
from support.histories import case_history, local_hours, synthetic_history


@given(st.floats(-5, 50))
def test_the_load_scale_can_be_undone(share):
    assert from_log(to_log(np.array(share))) == pytest.approx(share, abs=1e-9)


@pytest.mark.parametrize("kind", [{}, {"solar": 1.1}, {"southern": True, "timezone": "Australia/Sydney"}])
def test_unseen_days_are_forecast_closely_and_stay_under_a_tight_bound(kind):
    over_median, over_bound = replayed(synthetic_history(1000, **kind))
    assert np.abs(over_median - 1).mean() < 0.04
    assert (over_bound > 1).sum() <= 1
    assert over_bound.mean() > 0.83


@either_model
@pytest.mark.parametrize("minute", [0, 600, 1440])
def test_later_data_changes_no_earlier_forecast(settings, minute):
    issue, history = Issue(ISSUE.day, minute), synthetic_history(1000, operator=True)
    now = issue.instant(history.site.timezone)
    known = replace(
        history,
        load=history.load[history.load.index < now],
        weather=history.weather[history.weather["date"] < pd.Timestamp(issue.day + timedelta(minute // 1440))],
        weather_forecasts=history.weather_forecasts[history.weather_forecasts["issued_at"] <= now],
        operator_forecasts=history.operator_forecasts[history.operator_forecasts["issued_at"] <= now],
    )
    assert (
        forecast(scaled(5, minute / 60, 9999, history), issue, settings).days == forecast(known, issue, settings).days
    )


@either_model
def test_a_model_is_small_data_and_the_same_at_any_time_of_the_day(settings):
    timeline = Timeline(HISTORY)
    text = json.dumps(fit(timeline.past(ISSUE), settings), allow_nan=False)
    assert len(text) < 120_000
    assert json.loads(text) == fit(timeline.past(Issue(ISSUE.day, 30)), settings)


def test_the_risk_moves_the_bound_which_never_falls_under_q99(model):
    days = [forecast(settings=ForecastSettings(risk=risk), model=model).days[0] for risk in (0.01, 0.002, 0.0001)]
    assert days[0].quantiles["q99"] <= days[0].upper_bound < days[1].upper_bound < days[2].upper_bound


def test_the_explanation_sums_to_the_median_and_sees_the_weekend(model):
    days = forecast(model=model).days
    for day in days:
        assert sum(day.explanation.values()) == pytest.approx(day.quantiles["q50"])
    assert [day.explanation["calendar_mw"] < -3 for day in days] == [day.date.weekday() >= 5 for day in days]


def test_weather_beyond_training_is_noted(model):
    for issue, degrees, words in [(ISSUE, 16, "warmer than"), (Issue(date(2023, 1, 20), 600), -18, "colder than")]:
        history = synthetic_history(1000, warming={issue.tomorrow: degrees})
        assert words in forecast(history, issue, model=model).days[0].notes[0]
    assert forecast(model=model).days[0].notes == ()


@pytest.mark.parametrize("factor", [0.5, 0.8, 2])
def test_a_lasting_step_is_followed_within_a_week(factor):
    assert np.abs(replayed(scaled(factor, 0, 9999), 21)[0][7:] - 1).mean() < 0.06


def test_the_bound_widens_when_recent_errors_grow(model):
    noisy = HISTORY
    for day in range(1, 25):
        noisy = scaled(1 + 0.08 * (-1) ** day, -24 * day, 24 - 24 * day, noisy)
    assert width(forecast(noisy, model=model)) - 1 > 1.2 * (width(forecast(model=model)) - 1)


def test_the_drop_in_north_texas_is_followed_without_a_refit():
    over_median = replayed(case_history("ercot/NORTH"), 25, Issue(date(2008, 12, 31), 1440))[0]
    assert over_median[0] < 0.85
    assert over_median[5:].mean() == pytest.approx(1, abs=0.035)


def test_a_false_spike_does_not_raise_the_forecast(model):
    spiked = forecast(scaled(1.8, -7, -6), model=model).days[0]
    assert spiked.quantiles["q50"] == pytest.approx(forecast(model=model).days[0].quantiles["q50"], rel=0.01)


def test_this_mornings_load_moves_tomorrows_forecast(model):
    low, high = (forecast(scaled(factor, 0, 10), model=model).days[0] for factor in (0.95, 1.05))
    assert high.quantiles["q50"] > 1.01 * low.quantiles["q50"]


@either_model
def test_later_leads_are_less_sure_and_today_is_no_lower_than_its_load_so_far(settings):
    result = forecast(scaled(1.15, 0, 24), Issue(ISSUE.day, 1320), settings)
    assert result.days[-1].sigma > result.days[0].sigma
    assert result.today.quantiles["q10"] >= 1.149 * HISTORY.load[local_hours(HISTORY, ISSUE.day, 0, 22)].max()
    assert np.linalg.eigvalsh(result.correlation).min() > 0


@either_model
@pytest.mark.parametrize("floor", [0, -np.inf], ids=["zero", "negative"])
def test_midday_load_that_solar_wipes_out_is_no_fallback(settings, floor):
    sunny = synthetic_history(1000, solar=1.5)
    assert sunny.load.min() < 0
    assert forecast(replace(sunny, load=sunny.load.clip(lower=floor)), Issue(ISSUE.day, 840), settings).degraded == ()


def test_a_zone_that_exports_all_day_still_gets_positive_figures():
    assert 0 < forecast(replace(HISTORY, load=HISTORY.load - 300)).days[0].upper_bound < 1
