from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from peakward.models.dispatch import DispatchSettings, Periods, decide
from peakward.models.dispatch.simulation import Simulation
from peakward.models.forecast import ForecastSettings, fit, predict
from peakward.models.history import Issue
from peakward.models.past import Timeline
from support.histories import synthetic_history

HOT = date(2023, 7, 12)


@pytest.fixture(scope="module")
def history():
    return synthetic_history(940, warming={HOT: 12})


def issued(history, issue, model="calibrated"):
    past, settings = Timeline(history).past(issue), ForecastSettings(model=model)
    return past, predict(fit(past, settings), past, settings)


@pytest.mark.parametrize("minute", [0, 600, 1320, 1440])
def test_a_heat_wave_is_called_for_its_afternoon_at_any_issue_time(history, minute):
    decision = decide(*issued(history, Issue(HOT - timedelta(days=1), minute)), DispatchSettings())
    assert decision.dispatch
    assert decision.window_start <= Timeline(history).days().loc[str(HOT), "peak_hour"] < decision.window_end


def test_publishing_late_does_not_change_the_decision(history):
    issue = Issue(HOT - timedelta(days=1), 1320)
    past, forecast = issued(history, issue)
    late = Timeline(history).past(issue, issue.instant(history.site.timezone) + timedelta(hours=4))
    assert decide(late, forecast, DispatchSettings()) == decide(past, forecast, DispatchSettings())


@pytest.mark.parametrize("model", ["calibrated", "triangular"])
def test_a_zone_without_weather_gets_a_window(history, model):
    bare = replace(history, weather=pd.DataFrame(), weather_forecasts=pd.DataFrame())
    decision = decide(*issued(bare, Issue(HOT, 1440), model), DispatchSettings())
    assert decision.window_start <= 17 < decision.window_end


def test_on_peak_load_that_solar_takes_through_zero_has_later_days_of_its_own_size():
    past, forecast = issued(synthetic_history(900, solar=1.5), Issue(date(2023, 6, 13), 600))
    midday = Periods(on_peak_hours=((10, 14),))
    later = np.exp(Simulation(past, forecast, midday).paths(midday.period(past.issue.day))[-9:]).max(axis=0)
    assert 0.01 < np.quantile(later, 0.9) < 1.3 * np.nanmax(past.hourly[:, 10:14])


def test_a_zone_that_only_exports_is_never_called(history):
    decision = decide(*issued(replace(history, load=history.load - 300), Issue(HOT, 600)), DispatchSettings())
    assert not decision.dispatch and max(decision.outlook) < 0.001
