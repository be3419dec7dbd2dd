from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from peakward.models import curve
from peakward.models.dispatch import DispatchSettings, Standing, decide
from support.dispatch import DAY, forecast_of, noisy_peaks, past_of


def decision(today, medians, calls=(), standing=None, **settings):
    past = past_of(today, [*noisy_peaks(800), *[90] * today.day])
    return decide(past, forecast_of(past, medians), DispatchSettings(**settings), calls, standing)


@pytest.mark.parametrize("policy", ["month-peak", "local-peak"])
@pytest.mark.parametrize(
    ("limit", "days_back", "name"),
    [
        ({"max_calls_per_month": 2}, [3, 8], "2 calls a month"),
        ({"max_calls_per_season": 2, "tariff": {"preset": "ercot-4cp"}}, [3, 60], "2 calls a season"),
        ({"max_consecutive_days": 2}, [0, 1], "2 days in a row"),
    ],
)
def test_a_limit_that_is_reached_stops_even_a_certain_standing_call(policy, limit, days_back, name):
    today = date(2023, 8, 10)
    calls = [today - back * DAY for back in days_back]
    stopped = decision(today, [150, 90], calls, Standing(True, 15, 18), policy=policy, **limit)
    assert not stopped.dispatch
    assert f"the limit of {name} has been reached" in stopped.reason
    assert decision(today, [150, 90], calls[:1], policy=policy, **limit).dispatch


def test_neither_last_months_calls_nor_tomorrows_own_count_against_a_month():
    assert decision(date(2023, 7, 31), [150, 90], [date(2023, 7, 31), date(2023, 8, 1)], max_calls_per_month=1).dispatch


def test_the_last_call_is_kept_for_a_likelier_day():
    today, medians = date(2023, 8, 24), [102, 90, 105, 90]
    assert decision(today, medians).dispatch
    assert decision(today, medians, max_calls_per_month=4).dispatch
    kept = decision(today, medians, max_calls_per_month=1)
    assert not kept.dispatch
    assert "keeps the call for a likelier day" in kept.reason


def test_a_call_that_would_expire_is_spent_unless_the_season_goes_on():
    today, tariff = date(2023, 7, 30), {"preset": "ercot-4cp"}
    assert decision(today, 87, max_calls_per_month=1, tariff=tariff).dispatch
    assert not decision(today, 87, max_calls_per_season=2, tariff=tariff).dispatch
    assert decision(date(2023, 9, 29), 87, max_calls_per_season=2, tariff=tariff).dispatch


def test_a_run_of_calls_waits_for_the_top_of_a_heat_wave():
    today, medians = date(2023, 8, 24), [102, 106, 90]
    assert decision(today, medians, max_consecutive_days=2).dispatch
    assert not decision(today, medians, max_consecutive_days=1).dispatch
    assert not decision(today, medians, [today], max_consecutive_days=2).dispatch


def test_kept_calls_catch_more_peaks_than_calls_spent_on_the_first_days():
    random, first = np.random.default_rng(3), date(2021, 1, 1)
    expected = noisy_peaks(1100)
    peaks = expected + random.normal(0, 2, 1100)
    kept, spent, caught = set(), set(), np.zeros(2)
    hours = curve.fit(past_of(first + 729 * DAY, peaks[:730]))
    for row in range(730, 1095):
        past = past_of(first + (row - 1) * DAY, peaks[:row])
        forecast = replace(forecast_of(past, [expected[row], 100], [2, 5.4]), curve=curve.predict(hours, past, 7))
        day = past.issue.tomorrow
        limited = decide(past, forecast, DispatchSettings(max_calls_per_month=1), kept)
        if limited.dispatch:
            kept.add(day)
        if limited.month_peak_probability >= limited.threshold and day.month not in {call.month for call in spent}:
            spent.add(day)
        if peaks[row] == peaks[row - day.day + 1 : row + (limited.period_end - day).days + 1].max():
            caught += day in kept, day in spent
    assert len(kept) == len({call.month for call in kept})
    assert caught[0] > caught[1]


@pytest.mark.parametrize(
    ("policy", "key"), [("month-peak", "probability_threshold"), ("local-peak", "likelihood_threshold")]
)
def test_an_earlier_word_stands_near_the_threshold_and_falls_far_from_it(policy, key):
    def called(threshold, before):
        standing = None if before is None else Standing(before, 15, 18)
        return decision(date(2023, 8, 30), 90, (), standing, policy=policy, **{key: threshold})

    assert [called(0.52, before).dispatch for before in (None, True)] == [False, True]
    assert [called(0.48, before).dispatch for before in (None, False)] == [True, False]
    assert "too close to change the earlier call" in called(0.52, True).reason
    assert not called(0.6, True).dispatch
    assert called(0.4, False).dispatch
