"""Observed and forecast weather, as the one view of the past shows it."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from peakward.models.daily import daily_values
from peakward.models.history import Issue, Ruling, Station, local_instant
from peakward.models.past import Timeline
from peakward.models.stations import combine
from support import faults
from support.histories import synthetic_history

SOUND = synthetic_history(600)
SUMMER, WINTER = date(2022, 7, 10), date(2022, 1, 20)


def at(day, days=0):
    return local_instant(day + timedelta(days=days), 0, SOUND.site.timezone)


def past(history, day, days=0):
    return Timeline(history).past(Issue(day + timedelta(days=days), 1320))


def tomorrow(view, second=2**35):
    return view.weather_forecasts.latest(np.array([view.issue.tomorrow.toordinal()]), np.array([second]))[0][0, :2]


def causes(view):
    return [(doubt.input, doubt.kind) for doubt in view.doubts]


@pytest.mark.parametrize("day", [SUMMER, WINTER])
@pytest.mark.parametrize(("change", "kind"), [(faults.fahrenheit, "unit"), (faults.swapped, "order")])
def test_a_lasting_change_of_unit_or_order_is_undone(day, change, kind):
    history = faults.spoilt_weather(faults.spoilt_forecasts(SOUND, change, at(day)), change, at(day))
    view, true = past(history, day, 20), past(SOUND, day, 20)
    assert causes(view) == [("weather_forecast", kind), ("weather", kind)]
    assert np.allclose(view.weather, true.weather, equal_nan=True)
    assert np.allclose(tomorrow(view), tomorrow(true))
    assert len(Timeline(history).episodes(at(day, 21))) == 2


@pytest.mark.parametrize(("change", "kind"), [(faults.zeros, "constant"), (faults.warmer(-45), "range")])
def test_an_impossible_forecast_gives_way_to_the_last_sound_one(change, kind):
    history = faults.spoilt_forecasts(SOUND, change, at(SUMMER), at(SUMMER, 1))
    view = past(history, SUMMER)
    assert (causes(view), view.other) == ([("weather_forecast", kind)], None)
    assert np.array_equal(tomorrow(view), tomorrow(past(SOUND, SUMMER), int(at(SUMMER).timestamp())))
    assert past(history, SUMMER, 1).doubts == ()


def test_a_surprise_is_used_and_has_another_reading_for_as_long_as_it_is_not_borne_out():
    wrong = faults.spoilt_forecasts(SOUND, faults.warmer(-15), at(WINTER))
    view, true = past(wrong, WINTER, 4), tomorrow(past(SOUND, WINTER, 4))
    assert causes(view) == [("weather_forecast", "surprise")]
    assert np.allclose(tomorrow(view), true - 15)
    assert np.allclose(tomorrow(view.other), true, atol=5)

    came_true = faults.spoilt_weather(wrong, faults.warmer(-15), at(WINTER))
    assert past(came_true, WINTER, 1).sound


def test_rulings_on_weather():
    wrong = faults.spoilt_forecasts(SOUND, faults.warmer(-15), at(WINTER))
    real, false = (
        past(replace(wrong, rulings=[Ruling("weather_forecast", verdict, at(WINTER), at(WINTER, 1))]), WINTER)
        for verdict in ("real", "false")
    )
    assert real.doubts == false.doubts == ()
    assert np.array_equal(tomorrow(real), tomorrow(past(wrong, WINTER)))
    assert np.array_equal(tomorrow(false), tomorrow(past(SOUND, WINTER), int(at(WINTER).timestamp())))


@pytest.mark.parametrize(("change", "kind"), [(faults.zeros, "constant"), (faults.warmer(-13), "surprise")])
def test_one_faulty_station_of_a_blend_is_named_and_left_out(change, kind):
    """With no forecast to go by, and in winter, only the other station can tell."""
    hill = faults.spoilt_weather(SOUND, faults.warmer(-6), at(date(2020, 1, 1)))
    broken = faults.spoilt_weather(hill, change, at(WINTER), at(WINTER, 1))

    def blended(second):
        stations = [Station("town", SOUND.weather, weight=1), Station("hill", second.weather, weight=1)]
        history = replace(
            SOUND, weather=combine(stations)[0], weather_sources=stations, weather_forecasts=pd.DataFrame()
        )
        return past(history, WINTER, 1)

    view = blended(broken)
    assert [(doubt.kind, doubt.source) for doubt in view.doubts] == [(kind, "hill")]
    assert np.allclose((view.other or view).weather[-2, :2], blended(hill).weather[-2, :2], atol=1)


def test_the_hours_follow_their_day():
    times = pd.date_range(at(WINTER, -30), at(WINTER, 5), freq="h", inclusive="left")
    true = pd.DataFrame({"time": times, "temp_c": 5 + 4 * np.sin(np.arange(len(times)) / 24 * 2 * np.pi + 4)})
    true["temp_c"] += np.arange(len(times)) / 500
    series = true.assign(temp_c=true["temp_c"].mask(times >= at(WINTER), 32 + 1.8 * true["temp_c"]))

    def hours(series):
        weather = pd.concat([SOUND.weather[:340], daily_values(pd.DataFrame(), series, SOUND.site.timezone)])
        history = replace(SOUND, weather=weather, weather_series=series, weather_forecasts=pd.DataFrame())
        return past(history, WINTER, 3).hourly_weather["temp_c"]

    assert np.allclose(hours(series)[:-1], hours(true)[:-1], equal_nan=True)
    assert np.isnan(hours(series)[-1]).all()


@pytest.mark.parametrize(("change", "kind"), [(lambda c: 0 * c, "constant"), (lambda c: c - 25, "surprise")])
def test_the_hours_of_a_day_that_is_still_running_are_checked(change, kind):
    times = pd.date_range(at(SUMMER, -3), at(SUMMER, 1), freq="h", inclusive="left")
    high, low = SOUND.weather.set_index("date").loc[str(SUMMER)]
    true = pd.Series((high + low) / 2 + 4 * np.sin(np.arange(len(times)) / 24 * 2 * np.pi + 4))

    def view(temperatures, *verdicts):
        rulings = [Ruling("weather", verdict, at(SUMMER), at(SUMMER, 1)) for verdict in verdicts]
        series = pd.DataFrame({"time": times, "temp_c": temperatures})
        return past(replace(SOUND, weather_series=series, rulings=rulings), SUMMER)

    def hours_used(view):
        return np.isfinite(view.hourly_weather["temp_c"][-1]).sum()

    wrong = true.mask(times >= at(SUMMER) + timedelta(hours=6), change(true))
    doubted = view(wrong)
    assert (causes(doubted), doubted.sound) == ([("weather", kind)], False)
    assert (hours_used(doubted), hours_used(doubted.other or doubted)) == (22 * (kind == "surprise"), 0)
    settled = [view(true), view(wrong, "real"), view(wrong, "false")]
    assert [(causes(one), hours_used(one)) for one in settled] == [([], 22), ([], 22), ([], 0)]
