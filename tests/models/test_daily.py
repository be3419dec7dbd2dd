import pandas as pd
import pytest

from peakward.models.daily import daily_values


def weather_days(series, timezone):
    return daily_values(pd.DataFrame(), series, timezone)


def hours(day, timezone="America/Chicago", step="h"):
    time = pd.date_range(pd.Timestamp(day) - pd.Timedelta(days=1), periods=100, freq=step, tz=timezone)
    time = time[time.strftime("%Y-%m-%d") == day]
    return pd.DataFrame({"time": time.tz_convert("UTC"), "temp_c": time.hour, "dewpoint_c": 5.0})


def test_a_day_has_its_extremes_and_means():
    (day,) = weather_days(hours("2024-07-15"), "America/Chicago").itertuples(index=False)
    assert tuple(day) == (pd.Timestamp("2024-07-15"), 23, 0, 11.5, 7.5, 18.5, 5)


@pytest.mark.parametrize(
    ("day", "timezone", "step"),
    [
        ("2024-03-10", "America/Chicago", "h"),
        ("2024-11-03", "America/Chicago", "h"),
        ("2024-09-08", "America/Santiago", "h"),
        ("2024-07-15", "Asia/Kolkata", "3h"),
    ],
)
def test_short_long_and_three_hourly_days_count(day, timezone, step):
    assert list(weather_days(hours(day, timezone, step), timezone)["date"]) == [pd.Timestamp(day)]


@pytest.mark.parametrize("lost", [range(13, 17), range(4), range(20, 24), range(24)])
def test_a_day_that_may_have_lost_its_high_or_low_is_left_out(lost):
    assert weather_days(hours("2024-07-15").drop(list(lost)), "America/Chicago").empty


def test_a_stated_value_outranks_the_derived_one_and_the_rest_are_kept():
    stated = pd.DataFrame({"date": pd.to_datetime(["2024-07-15"]), "tmax_c": 25.0, "tmin_c": -1.0})
    (day,) = daily_values(stated, hours("2024-07-15"), "America/Chicago").itertuples()
    assert (day.tmax_c, day.tmin_c, day.tmean_c) == (25, -1, 11.5)


@pytest.mark.parametrize(("kept", "peaks"), [(24, [23]), (22, [21]), (21, [])])
def test_an_operators_curve_has_a_peak_only_if_it_covers_the_day(kept, peaks):
    day = hours("2024-07-15")[:kept]
    curve = pd.DataFrame({"issued_at": day["time"][0], "time": day["time"], "mw": day["temp_c"]})
    assert list(daily_values(pd.DataFrame(), curve, "America/Chicago")["peak_mw"]) == peaks


def test_extra_reports_in_one_hour_do_not_sway_the_mean():
    day = hours("2024-07-15")
    storm = pd.DataFrame({"time": day["time"][23] + pd.to_timedelta(range(1, 40), unit="min"), "temp_c": 23})
    assert weather_days(pd.concat([storm, day]), "America/Chicago")["tmean_c"][0] == 11.5
