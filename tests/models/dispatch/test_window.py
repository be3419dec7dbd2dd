from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from peakward.models.dispatch import DispatchSettings, Standing, decide
from peakward.models.history import Site
from support.dispatch import DAY, forecast_of, hump, noisy_peaks, past_of

TODAY = date(2023, 1, 17)


def window(past, standing=None, *, temperature=None, **settings):
    decision = decide(past, forecast_of(past, 100, temperature=temperature), DispatchSettings(**settings), (), standing)
    return decision.window_start, decision.window_end


def two_peaks(morning):
    """Days with a peak at 07:00 where `morning` is true and at 19:00 elsewhere, and a lower one at the other."""
    lead = np.where(morning, 1, 0.9)[:, None]
    return np.maximum(lead * hump(7), (1.9 - lead) * hump(19))


@pytest.mark.parametrize(("hours", "expected"), [(1, (16, 17)), (3, (15, 18)), (5, (14, 19)), (24, (0, 24))])
def test_the_window_is_centred_on_a_steady_peak(hours, expected):
    assert window(past_of(TODAY, noisy_peaks(60)), window_hours=hours) == expected


def test_the_weather_chooses_between_a_winter_days_two_peaks():
    temperatures = np.random.default_rng(0).normal(5, 6, 1200)
    past = past_of(TODAY, noisy_peaks(1200), shapes=two_peaks(temperatures < 5), temperatures=temperatures)
    assert window(past, temperature=-4) == (6, 9)
    assert window(past, temperature=14) == (18, 21)


def test_two_equal_peaks_split_the_probability_and_leave_none_to_the_dip():
    past = past_of(TODAY, noisy_peaks(1200), shapes=two_peaks(np.random.default_rng(2).random(1200) < 0.5))
    decision = decide(past, forecast_of(past, 100), DispatchSettings())
    hours = decision.hour_probabilities
    assert min(hours[7], hours[19]) > 0.2
    assert sum(hours[10:17]) < 0.001
    assert decision.window_start in (6, 18)


def test_the_window_is_for_the_kind_of_day_that_would_set_the_bill():
    peaks = noisy_peaks(1200, spread=0.1)
    shapes = two_peaks(peaks > 103)  # most days peak in the evening
    shapes[:, [22, 23, 0, 1]] = 50 / peaks[:, None]  # real load does not jump at midnight
    past = past_of(TODAY, peaks, shapes=shapes)
    decision = decide(past, forecast_of(past, 100, 10), DispatchSettings())
    assert decision.window_start == 6


def test_the_window_follows_a_peak_that_solar_has_moved():
    hours = np.interp(np.arange(2500), [0, 1800, 2500], [14, 14, 19])
    assert window(past_of(TODAY, noisy_peaks(2500), shapes=np.array([hump(hour) for hour in hours]))) == (18, 21)


def test_the_window_moves_with_the_clocks():
    today, changes = date(2023, 3, 12), [date(2021, 3, 14), date(2021, 11, 7), date(2022, 3, 13), date(2022, 11, 6)]
    days = [today - back * DAY for back in range(850)][::-1]
    summer = [sum(day >= change for change in [*changes, today]) % 2 for day in days]
    past = past_of(today, noisy_peaks(850), shapes=np.array([hump(18 + shift) for shift in summer]))
    assert window(replace(past, site=Site("America/Chicago", "US")), window_hours=1) == (19, 20)


def test_the_window_keeps_to_on_peak_hours():
    assert window(past_of(TODAY, noisy_peaks(60)), tariff={"on_peak_hours": [[6, 9], [18, 22]]}) == (18, 21)


def test_an_announced_window_holds_unless_another_is_clearly_better():
    past = past_of(TODAY, noisy_peaks(60))
    assert window(past, Standing(True, 14, 17)) == (14, 17)
    assert window(past, Standing(True, 6, 9)) == (15, 18)
    assert window(past, Standing(True, 14, 18)) == (15, 18)
