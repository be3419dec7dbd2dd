from dataclasses import replace
from datetime import date
from statistics import NormalDist

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from peakward.models import draws
from peakward.models.dispatch import DispatchSettings, decide
from support.dispatch import DAY, forecast_of, hump, noisy_peaks, past_of

MONTH = DispatchSettings()
PHI = NormalDist().cdf


def chance(past, *forecast, tariff=None, **more):
    return decide(
        past, forecast_of(past, *forecast, **more), DispatchSettings(tariff=tariff or {})
    ).month_peak_probability


@pytest.mark.parametrize("median", [94, 100, 103])
def test_the_last_day_of_a_month_need_only_beat_the_peak_so_far(median):
    past = past_of(date(2023, 8, 30), [100] * 90)
    assert chance(past, median) == pytest.approx(PHI((median - 100) / 3), abs=0.01)


@pytest.mark.parametrize(
    ("tariff", "share"), [({}, 1 / 30), ({"top_days": 3}, 3 / 30), ({"preset": "season", "months": [6, 7, 8]}, 1 / 92)]
)
def test_like_days_share_the_chance_equally(tariff, share):
    past = past_of(date(2023, 5, 31), noisy_peaks(3000))
    assert chance(past, 100, 5, tariff=tariff) == pytest.approx(share, rel=0.6)


@pytest.mark.parametrize("days", [60, 400])
def test_a_short_record_still_tells_high_days_from_ordinary_and_low_ones(days):
    past = past_of(date(2023, 5, 31), noisy_peaks(days))
    assert chance(past, [90, 100], 5) < 0.01 < chance(past, 100, 5) < 0.15
    assert chance(past, [120, 100], 5) > 0.7


@pytest.mark.parametrize("correlation", [0, 0.8])
def test_the_chance_agrees_with_a_plain_simulation_of_correlated_errors(correlation):
    past = past_of(date(2023, 8, 26), [98] * 90)
    medians, sigmas = np.array([100, 103, 99, 101, 97]), np.array([2, 3, 4, 4, 5])
    matrix = correlation + (1 - correlation) * np.eye(5)
    peaks = medians + sigmas * np.random.default_rng(1).multivariate_normal(np.zeros(5), matrix, 100_000)
    expected = np.bincount(np.column_stack([peaks, np.full(len(peaks), 98)]).argmax(axis=1)) / len(peaks)
    outlook = decide(past, forecast_of(past, medians, sigmas, correlation=correlation), MONTH).outlook
    assert outlook[:5] == pytest.approx(expected[:5], abs=0.02)


def test_the_outlook_judges_next_months_days_against_next_month():
    past = past_of(date(2023, 8, 27), [*noisy_peaks(800), 200, 100])
    outlook = decide(past, forecast_of(past, [130, 130, 130, 130, 130, 100]), MONTH).outlook
    assert max(outlook[:4]) < 0.001
    assert outlook[4] > 0.9  # one month in 26 has had a day of 200


def test_a_rising_season_makes_an_early_day_unlikely():
    season = np.exp(0.3 * np.sin(2 * np.pi * np.arange(-1499, 1) / 365.25))
    rising, falling = (past_of(date(2023, 4, 30), noisy_peaks(1500, spread=0.03) * s) for s in (season, 1 / season))
    assert chance(rising, [105, 100]) < 0.02
    assert chance(falling, [105, 100]) > 0.3


def test_earlier_years_are_brought_to_todays_level():
    flat = noisy_peaks(2000)
    level, grown = (past_of(date(2023, 5, 31), p) for p in (flat, flat * 1.1 ** (np.arange(-1999, 1) / 365)))
    assert chance(grown, [110, 100]) == pytest.approx(chance(level, [110, 100]), abs=0.1)


def test_todays_peak_is_uncertain_at_a_morning_issue():
    past = past_of(date(2023, 8, 30), [80] * 90, minute=600)
    assert chance(past, 100, 3, today=(104, 4)) == pytest.approx(PHI(-4 / 5), abs=0.015)


@pytest.mark.parametrize("minute", [1320, 1440])
def test_the_peak_to_beat_is_the_metered_one(minute):
    today = date(2023, 8, 30)
    past = past_of(today, [80] * 89 + [110], minute=minute, shaved={(today, hour): 10 for hour in (15, 16, 17)})
    decision = decide(past, forecast_of(past, 100, today=(110, 0.01) if minute < 1440 else None), MONTH)
    assert (decision.peak_to_beat_mw, decision.peak_to_beat_date) == (100, today)
    assert decision.month_peak_probability == pytest.approx(0.5, abs=0.01)


def test_with_five_top_days_the_fifth_is_the_one_to_beat():
    past = past_of(date(2023, 9, 28), [80] * 150 + [120, 115, 110, 130, 130, 105, 100, 80, 80])
    decision = decide(past, forecast_of(past, 100), DispatchSettings(tariff={"preset": "pjm-5cp"}))
    assert (decision.peak_to_beat_mw, decision.peak_to_beat_date) == (100, date(2023, 9, 26))
    assert decision.month_peak_probability == pytest.approx(0.5, abs=0.01)
    assert decision.period_name == "one of the season's top 5 days"


def test_on_peak_hours_scale_the_forecast_as_well_as_the_peak_so_far():
    past = past_of(date(2023, 8, 30), [100] * 90)
    decision = decide(past, forecast_of(past, 100), DispatchSettings(tariff={"on_peak_hours": [[18, 22]]}))
    assert decision.peak_to_beat_mw == pytest.approx(100 * hump(16)[18])
    assert decision.month_peak_probability == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(
    ("today", "word"), [(date(2023, 7, 3), "holiday"), (date(2023, 7, 7), "weekend"), (date(2023, 10, 3), "outside")]
)
def test_a_day_that_cannot_set_the_bill_is_never_called(today, word):
    past = past_of(today, noisy_peaks(400))
    settings = DispatchSettings(probability_threshold=0, tariff={"preset": "pjm-5cp"})
    decision = decide(past, forecast_of(past, [200, 100]), settings)
    assert (decision.dispatch, decision.month_peak_probability, decision.local_peak_likelihood) == (False, 0, 0)
    assert word in decision.reason


@pytest.mark.parametrize("missing", [20, 1500])
def test_days_without_readings_still_compete(missing):
    past = past_of(date(2023, 8, 30), [*noisy_peaks(800, spread=0.05), *[np.nan] * missing])
    decision = decide(past, forecast_of(past, 105), MONTH)
    assert 0.02 < decision.month_peak_probability < 0.3
    assert f"lacks the load of {min(missing - 1, 29)} of its days" in decision.reason
    assert (decision.window_start, decision.window_end) == (15, 18)


def test_the_same_past_gives_the_same_decision_from_fresh_draws():
    past = past_of(date(2023, 8, 3), noisy_peaks(800))
    first = decide(past, forecast_of(past, 105), MONTH)
    for table in (draws.normals, draws.spells):
        table.cache_clear()
    assert decide(past, forecast_of(past, 105), MONTH) == first


def test_a_forecast_with_no_spread_or_inconsistent_correlations_still_gets_a_chance():
    past = past_of(date(2023, 8, 28), [90] * 90)
    forecast = replace(forecast_of(past, [100, 95], 0), correlation=1.5 * np.eye(8) - 0.5)
    assert decide(past, forecast, DispatchSettings(max_calls_per_month=1)).outlook[:3] == pytest.approx([1, 0, 0])


def test_prices_give_the_expected_saving_of_a_call():
    past = past_of(date(2023, 8, 30), [100] * 90)
    settings = DispatchSettings(tariff={"demand_charge_per_kw": 10, "shave_mw": 2, "dispatch_cost": 4000})
    likely, unlikely = (decide(past, forecast_of(past, median), settings) for median in (100, 96))
    assert likely.dispatch
    assert likely.expected_saving == pytest.approx(0.5 * 20_000 - 4000, abs=1)
    assert not unlikely.dispatch
    assert unlikely.expected_saving < 0


TARIFFS = [
    {},
    {"preset": "billing-cycle", "start_day": 31, "top_days": 3},
    {"on_peak_hours": [[6, 9], [17, 21]], "weekdays_only": True, "skip_holidays": True},
    *({"preset": name} for name in ("ercot-4cp", "pjm-5cp", "ontario-5cp", "annual-peak")),
]


@given(st.sampled_from(TARIFFS), st.integers(0, 800), st.integers(60, 900), st.floats(80, 130), st.floats(0.01, 1e4))
def test_chances_are_probabilities_that_rise_with_the_forecast_and_ignore_the_unit(tariff, offset, days, median, unit):
    settings = DispatchSettings(tariff=tariff, max_calls_per_season=10, max_consecutive_days=2)

    def decision(tomorrow, scale):
        past = past_of(date(2022, 1, 1) + offset * DAY, noisy_peaks(days) * scale)
        return decide(past, forecast_of(past, np.array([tomorrow, 100]) * scale, 3 * scale), settings)

    plain = decision(median, 1)
    assert all(0 <= p <= 1 for p in plain.outlook)
    assert sum(plain.hour_probabilities) == pytest.approx(1)
    assert decision(median, unit).outlook == pytest.approx(plain.outlook, abs=1e-3)
    assert decision(median + 5, 1).month_peak_probability >= plain.month_peak_probability - 1e-6
