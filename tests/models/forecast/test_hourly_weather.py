from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from peakward.models.daily import daily_values
from peakward.models.forecast import calibrated, fit, predict
from peakward.models.history import Issue
from peakward.models.past import Timeline
from support.curves import FIRST, ZONE, sunny_history
from support.forecasts import DEFAULT, NOTHING

ISSUE = Issue(FIRST + timedelta(400), 1440)
SUNNY = replace(sunny_history(440, solar=0.0), operator_series=NOTHING)
EFFECTS = {
    # The variable, its value on a usual day, the sd of its days, the load that one sd adds, and the part that shows it.
    "wind_ms": (6, 1.5, 0.05, "wind_mw"),
    "dewpoint_c": (0, 2, 0.05, "moisture_mw"),
    "humidity_pct": (55, 12, 0.05, "moisture_mw"),
    "ghi_wm2": (400, 100, -0.05, "sunshine_mw"),
    "cloud_pct": (75, 10, 0.05, "sunshine_mw"),
}
SURPRISES = np.random.default_rng(5).normal(0, 1, 450).clip(-2.4, 2.4)
SURPRISES[401] = 2


def rows(times):
    return (pd.DatetimeIndex(times).tz_convert(ZONE).tz_localize(None) - pd.Timestamp(FIRST)).days


def driven_by(variable, growth=1.0, forecast=True):
    """The zone with no weather but temperature and one variable, which moves each day's load."""
    usual, sd, effect, _ = EFFECTS[variable]
    observed, forecasts = (
        series.filter(["issued_at", "time", "temp_c"]).assign(
            **{variable: usual + sd * SURPRISES[rows(series["time"])]}
        )
        for series in (SUNNY.weather_series, SUNNY.weather_forecast_series)
    )
    if not forecast:
        forecasts.loc[rows(forecasts["time"]) > 400, variable] = np.nan
    return replace(
        SUNNY,
        load=SUNNY.load * (1 + effect * growth * SURPRISES)[rows(SUNNY.load.index)],
        weather=daily_values(NOTHING, observed, ZONE),
        weather_forecasts=daily_values(NOTHING, forecasts, ZONE),
        weather_series=observed,
        weather_forecast_series=forecasts,
    )


def tomorrow(history):
    """By the daily model alone."""
    past = Timeline(history).past(ISSUE)
    return calibrated.predict(calibrated.fit(past.finished_days()), past, DEFAULT, 1, None).days[0]


@pytest.mark.parametrize("variable", EFFECTS)
def test_each_variable_is_learnt_and_explained(variable):
    *_, effect, part = EFFECTS[variable]
    day = tomorrow(driven_by(variable))
    assert day.explanation[part] / day.quantiles["q50"] == pytest.approx(2 * effect, rel=0.35)
    assert sum(day.explanation.values()) == pytest.approx(day.quantiles["q50"])
    assert day.notes == ()


def test_the_effect_of_sunshine_follows_growing_solar():
    growing, shrinking = np.linspace(0, 2, 450), np.linspace(2, 0, 450)
    now, once = (tomorrow(driven_by("ghi_wm2", growth)).explanation["sunshine_mw"] for growth in (growing, shrinking))
    assert now < 2 * once and now < -10


def test_a_variable_that_goes_missing_gives_a_note_and_a_wider_band():
    whole, lacking = tomorrow(driven_by("wind_ms")), tomorrow(driven_by("wind_ms", forecast=False))
    assert lacking.notes == ("The weather forecast has no wind, so what is usual for such a day stands in.",)
    assert abs(lacking.explanation["wind_mw"]) < 2
    assert lacking.sigma > 1.3 * whole.sigma


def test_tomorrows_median_lies_between_the_daily_models_and_the_curves():
    past = Timeline(SUNNY).past(ISSUE)
    model = fit(past, DEFAULT)
    both = predict(model, past, DEFAULT, 1)
    alone = calibrated.predict(model, past, DEFAULT, 1, None).days[0].quantiles["q50"]
    assert 0.3 < (both.days[0].quantiles["q50"] - alone) / (both.curve.day(1).peak_mw - alone) < 0.9
