from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from peakward.models.errors import ModelError, TooLittleHistory
from peakward.models.forecast import ForecastSettings, fit, predict, readable, refit
from peakward.models.history import Issue
from peakward.models.past import Timeline
from support.forecasts import DEFAULT, HISTORY, ISSUE, NOTHING, either_model, scaled


def test_the_guard_keeps_the_model_in_use_when_the_new_one_fails_or_is_spoilt(model):
    assert refit(Timeline(HISTORY).past(ISSUE), DEFAULT, model).rejected is None
    failed = refit(Timeline(scaled(np.nan, -99999, -240)).past(ISSUE), DEFAULT, model)
    assert failed.parameters is model and "could not be fitted" in failed.rejected

    weather = HISTORY.weather.copy()
    old = weather["date"] < "2023-03-20"
    weather.loc[old, ["tmax_c", "tmin_c"]] = 34 - weather.loc[old, ["tmin_c", "tmax_c"]].to_numpy()[::-1]
    spoilt = refit(Timeline(replace(HISTORY, weather=weather)).past(ISSUE), DEFAULT, model)
    assert spoilt.parameters is model and "misses the last" in spoilt.rejected


@either_model
@pytest.mark.parametrize(("factor", "days"), [(1, 1), (0.5, 8), (2, 30), (0.5, 90)])
def test_a_sound_new_model_is_taken_even_after_a_step_in_load(settings, factor, days):
    current = fit(Timeline(HISTORY).past(ISSUE), settings)
    past = Timeline(scaled(factor, 0, 9999)).past(Issue(ISSUE.day + timedelta(days), ISSUE.minute))
    result = refit(past, settings, current)
    assert result.rejected is None
    assert result.parameters != current


def test_correcting_the_units_does_not_leave_the_old_model_in_use():
    # A plant's load owes nothing to weather or the calendar, so in its own scale the old model seems to miss by little.
    random, hours = np.random.default_rng(0), len(HISTORY.load) // 4
    kw = 1e5 * random.normal(1, 0.005, hours) * random.normal(1, 0.07, 1001).repeat(24)[:hours]
    plant = replace(HISTORY, load=HISTORY.load * 0 + kw.repeat(4), weather=NOTHING, weather_forecasts=NOTHING)
    current = fit(Timeline(plant).past(ISSUE), DEFAULT)
    assert refit(Timeline(replace(plant, load=plant.load / 1000)).past(ISSUE), DEFAULT, current).rejected is None


def test_a_model_of_another_kind_or_version_is_replaced(model):
    past, outdated = Timeline(HISTORY).past(ISSUE), model | {"format": 1}
    assert refit(past, ForecastSettings(model="triangular"), model).parameters["model"] == "triangular"
    assert readable(model) and not readable(outdated)
    assert refit(past, DEFAULT, outdated).parameters == model
    with pytest.raises(ModelError, match="another version"):
        predict(outdated, past, DEFAULT)


def test_with_no_model_to_keep_a_failure_is_raised():
    with pytest.raises(TooLittleHistory):
        refit(Timeline(scaled(np.nan, -99999, -240)).past(ISSUE), DEFAULT, None)
