"""The curve by itself, on a zone whose load is known to follow its weather."""

import json
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from peakward.models import curve
from peakward.models.history import Issue
from peakward.models.past import Timeline
from support.curves import FIRST, sunny_history
from support.dispatch import noisy_peaks, past_of

NOTHING = pd.DataFrame()
WITH_OPERATOR = sunny_history()
HISTORY = replace(WITH_OPERATOR, operator_series=NOTHING)
TODAY = FIRST + timedelta(490)


def fitted(history):
    return json.loads(json.dumps(curve.fit(Timeline(history).past(Issue(TODAY, 1440))), allow_nan=False))


def replayed(history, model=None, lead=1, days=60):
    """The load of each hour, and its q10, q50 and q90, on the days after one fit."""
    timeline, model = Timeline(history), model or fitted(history)
    pasts = [timeline.past(Issue(TODAY + timedelta(n), 1440)) for n in range(days)]
    bands = np.array([curve.predict(model, past, lead).day(lead).quantiles() for past in pasts])
    assert np.isfinite(bands).all() and (np.diff(bands, axis=1) > 0).all()
    load = timeline.past(Issue(TODAY + timedelta(days - 1 + lead), 1440)).hourly_mean[-days:]
    return load, *bands.swapaxes(0, 1)


def error(*args, **options):
    load, _, median, _ = replayed(*args, **options)
    return np.abs(load - median).mean()


def without(history, *names):
    series = ("weather_series", "weather_forecast_series")
    return replace(history, **{one: getattr(history, one).drop(columns=list(names)) for one in series})


@pytest.fixture(scope="module")
def model():
    return fitted(HISTORY)


@pytest.fixture(scope="module")
def usual_error(model):
    return error(HISTORY, model)


def test_the_band_holds_four_hours_in_five_and_follows_load_below_zero(model):
    load, low, median, high = replayed(HISTORY, model)
    assert 0.72 < ((low <= load) & (load <= high)).mean() < 0.88
    assert (load < -10).sum() > 10
    assert (median[load < -10] < 0).mean() > 0.9


def test_the_band_widens_with_the_lead(model):
    week = curve.predict(model, Timeline(HISTORY).past(Issue(TODAY, 1440)), 7)
    spreads = [week.day(lead).covariance.trace() for lead in (0, 1, 2, 7)]
    assert 0 == spreads[0] < spreads[1] < spreads[2] < spreads[3]


def test_the_effect_of_sunshine_keeps_up_with_growing_solar(model, usual_error):
    load, _, median, _ = replayed(HISTORY, model)
    assert np.polyfit(median[:, 12], load[:, 12], 1)[0] == pytest.approx(1, abs=0.12)
    assert usual_error < 0.6 * error(without(HISTORY, "ghi_wm2"))


@pytest.mark.parametrize(
    "lost",
    [
        without(HISTORY, "wind_ms"),
        replace(HISTORY, weather_series=NOTHING),
        replace(HISTORY, weather_series=NOTHING, weather_forecast_series=NOTHING),
        replace(HISTORY, weather_forecasts=NOTHING, weather_forecast_series=NOTHING),
        replace(
            HISTORY, weather=NOTHING, weather_forecasts=NOTHING, weather_series=NOTHING, weather_forecast_series=NOTHING
        ),
    ],
    ids=["wind", "hourly observations", "all hours", "all forecasts", "all weather"],
)
def test_a_model_that_loses_some_weather_still_forecasts_the_evening(model, lost):
    load, _, median, _ = replayed(lost, model, days=20)
    assert np.abs(median / load - 1)[:, 18:].mean() < 0.07


def test_a_biased_weather_forecast_is_corrected(usual_error):
    assert error(replace(sunny_history(forecast_bias_c=3), operator_series=NOTHING)) < 1.1 * usual_error


def test_the_operators_curve_helps_though_it_is_biased_and_a_wild_one_is_left_out(usual_error):
    model = fitted(WITH_OPERATOR)
    assert error(WITH_OPERATOR, model) < 0.6 * usual_error

    theirs = WITH_OPERATOR.operator_series
    in_kw = theirs.assign(mw=theirs["mw"].mask(theirs["issued_at"].dt.date == TODAY, 1000 * theirs["mw"]))
    pasts = [
        Timeline(replace(HISTORY, operator_series=one)).past(Issue(TODAY, 1440)) for one in (theirs, in_kw, NOTHING)
    ]
    days = [curve.predict(model, past, 1).day(1) for past in pasts]
    assert [day.used_operator for day in days] == [True, False, False]
    assert days[1].median == pytest.approx(days[2].median)


def test_today_is_as_measured_so_far_and_its_next_hours_are_surer_for_it(model):
    timeline = Timeline(HISTORY)
    past = timeline.past(Issue(TODAY, 17 * 60))
    today = curve.predict(model, past, 1).day(0)
    assert today.paths()[:, :17] == pytest.approx(np.tile(past.hourly_mean[-1, :17], (1024, 1)))
    the_night_before = curve.predict(model, timeline.past(Issue(TODAY - timedelta(1), 1440)), 1).day(1)
    assert 0 < today.covariance[17, 17] < 0.5 * the_night_before.covariance[17, 17]


@pytest.mark.parametrize("minute", [0, 600, 1440])
def test_nothing_from_after_the_issue_is_used(minute):
    issue = Issue(TODAY, minute)
    now = issue.instant(HISTORY.site.timezone)

    def changed(frame, when, value):
        return frame.assign(**{value: frame[value] + 5 * (frame[when] >= now)})

    other = replace(
        WITH_OPERATOR,
        load=HISTORY.load + 20 * (HISTORY.load.index >= now),
        weather_series=changed(HISTORY.weather_series, "time", "temp_c"),
        weather_forecast_series=changed(HISTORY.weather_forecast_series, "issued_at", "temp_c"),
        operator_series=changed(WITH_OPERATOR.operator_series, "issued_at", "mw"),
    )
    pasts = [Timeline(history).past(issue) for history in (WITH_OPERATOR, other)]
    first, second = (curve.predict(curve.fit(past.finished_days()), past, 2) for past in pasts)
    for lead in range(3):
        assert np.array_equal(first.day(lead).paths(), second.day(lead).paths())


@pytest.mark.parametrize("peaks", [[100], noisy_peaks(5), np.full(90, 100), np.zeros(90), -noisy_peaks(90)])
def test_any_load_at_all_has_a_curve(peaks):
    past = past_of(TODAY, peaks)
    median = curve.predict(curve.fit(past), past, 3).day(3).quantiles()[1]
    assert median == pytest.approx(past.hourly.mean(axis=0), rel=0.1, abs=0.1)
