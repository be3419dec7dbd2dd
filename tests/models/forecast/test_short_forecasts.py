"""Weather forecasts that were never archived, or that reach only the next day."""

from dataclasses import replace

import numpy as np
import pytest

from peakward.models.forecast import calibrated
from peakward.models.forecast.calibrated.lookback import Lookback
from peakward.models.forecast.calibrated.model import Model
from peakward.models.forecast.calibrated.weather import HIGH, Outlook, Records
from peakward.models.past import Timeline
from support.forecasts import HISTORY, ISSUE, NOTHING, forecast


def test_days_beyond_the_forecasts_reach_err_together_as_spells_do():
    forecasts = HISTORY.weather_forecasts
    ahead = forecasts["date"] - forecasts["issued_at"].dt.tz_localize(None).dt.normalize()
    result = forecast(replace(HISTORY, weather_forecasts=forecasts[ahead.dt.days <= 1]))
    assert result.days[0].has_weather_forecast and not result.days[1].has_weather_forecast
    assert np.diag(result.correlation, 1)[3:].mean() > 0.55


def test_a_forecast_made_from_an_observation_does_not_overstate_anomalies():
    past = Timeline(replace(HISTORY, weather_forecasts=NOTHING)).past(ISSUE).finished_days()
    model = Model.model_validate(calibrated.fit(past))
    records = Records.of(Lookback.of(past, 0, 24, model.unit_mw), model.climate.elements)
    outlook, days = Outlook.of(model.climate, model.corrections, records), np.arange(1, records.days)
    expected, came = outlook.expected[days - 1, 1, HIGH], records.observed[days, HIGH]
    assert np.polyfit(expected - outlook.normal_c[days, HIGH], came - outlook.normal_c[days, HIGH], 1)[0] > 0.9
    assert np.std(came - expected) == pytest.approx(1.7, rel=0.15)
