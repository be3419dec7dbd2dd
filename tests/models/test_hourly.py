from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from peakward.models.history import History, Issue, Site
from peakward.models.hourly import hourly_rows
from peakward.models.load import quarter_series
from peakward.models.past import Timeline

ZONE = "America/Chicago"


def series(start, values, step="h", issued=None):
    times = pd.date_range(start, periods=len(values), freq=step, tz=ZONE).tz_convert("UTC")
    rows = pd.DataFrame({"time": times, "temp_c": np.array(values, dtype=float)})
    return rows if issued is None else rows.assign(issued_at=pd.Timestamp(issued, tz=ZONE).tz_convert("UTC"))


def test_three_hourly_values_are_interpolated_and_a_long_gap_is_not():
    rows = hourly_rows(series("2024-06-01", [0, 3, 6, np.nan, 12], "3h"), ZONE)["temp_c"]
    assert rows.ordinals.tolist() == [date(2024, 6, 1).toordinal()]
    np.testing.assert_array_equal(rows.values[0, :13], [0, 1, 2, 3, 4, 5, 6, *[np.nan] * 5, 12])


def test_the_repeated_hour_is_the_mean_of_its_passes_and_the_skipped_one_is_missing():
    assert hourly_rows(series("2024-11-03", range(25)), ZONE)["temp_c"].values[0, :3].tolist() == [0, 1.5, 3]
    spring = hourly_rows(series("2024-03-10", range(23)), ZONE)["temp_c"].values[0]
    np.testing.assert_array_equal(spring[:4], [0, 1, np.nan, 2])


def test_an_issue_for_the_rest_of_today_keeps_the_earlier_hours_of_the_one_before():
    early = series("2024-06-01", [10] * 24, issued="2024-05-31 18:00")
    late = series("2024-06-01 12:00", [20] * 18, issued="2024-06-01 11:30")
    rows = hourly_rows(pd.concat([late, early]), ZONE)["temp_c"]
    assert rows.values[:2].tolist() == [[10] * 24, [10] * 12 + [20] * 12]
    assert np.isnan(rows.values[2, 6:]).all()


def test_each_variable_is_laid_out_by_its_own_gaps():
    frame = series("2024-06-01", range(7)).assign(wind_ms=[0, np.nan, np.nan, 9, 9, 9, np.nan], cloud_pct=np.nan)
    rows = hourly_rows(frame, ZONE)
    np.testing.assert_array_equal(rows["wind_ms"].values[0, :7], [0, 3, 6, 9, 9, 9, np.nan])
    assert np.flatnonzero(rows["wind_ms"].interpolated).tolist() == [1, 2]
    assert rows["temp_c"].values[0, :7].tolist() == list(range(7))
    assert not rows["temp_c"].interpolated.any()
    assert not len(rows["cloud_pct"].values)


@pytest.fixture
def history():
    first = int(pd.Timestamp("2024-06-01", tz=ZONE).timestamp())
    forecasts = [
        series("2024-06-03", [c] * 24, issued=at) for c, at in ((1, "2024-06-02 09:00"), (2, "2024-06-02 11:00"))
    ]
    return History(
        Site(ZONE, demand_minutes=15),
        quarter_series(first, 100 + np.arange(3 * 96) / 100),
        weather_series=series("2024-06-01", range(72)),
        weather_forecast_series=pd.concat(forecasts),
    )


def test_the_past_holds_only_the_hours_and_issues_that_were_known(history):
    past = Timeline(history).past(Issue(date(2024, 6, 2), 630))
    assert np.isfinite(past.hourly_weather["temp_c"][-1]).sum() == np.isfinite(past.hourly_mean[-1]).sum() == 10
    assert (past.hourly_mean[0, 0], past.hourly[0, 0]) == pytest.approx((100.015, 100.03))
    hours, _ = past.hourly_forecasts["temp_c"].latest(np.array([date(2024, 6, 3).toordinal()]), np.array([2**35]))
    assert hours.tolist() == [[1] * 24]


def test_load_that_arrives_late_is_not_yet_known(history):
    past = Timeline(replace(history, load_delay=timedelta(hours=12))).past(Issue(date(2024, 6, 2), 600))
    assert np.isfinite(past.hourly).sum(axis=1).tolist() == [22, 0]
    assert np.isnan(past.peak).all()


def test_an_interpolated_hour_is_not_known_before_the_observation_that_ends_its_gap(history):
    timeline = Timeline(replace(history, weather_series=series("2024-06-02", range(8), "3h")))
    known = [
        np.isfinite(timeline.past(Issue(date(2024, 6, 2), 60 * hour)).hourly_weather["temp_c"][-1])
        for hour in range(7, 11)
    ]
    assert np.sum(known, axis=1).tolist() == [7, 7, 7, 10]
