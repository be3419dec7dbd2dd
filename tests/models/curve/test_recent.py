from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from peakward.models.curve import DayCurve
from peakward.models.curve.recent import RecentDays
from peakward.models.history import Issue
from peakward.models.past import Timeline
from support.histories import synthetic_history
from support.live import CORRELATION, CURVE, TODAY

FORECAST = DayCurve(TODAY, CURVE, 4 * CORRELATION, np.zeros(24), 100, False)


def recent_days(mw, last_night_mw=(np.nan, np.nan)):
    days = mw + np.random.default_rng(0).normal(0, 0.1, (31, 24))
    return RecentDays(np.hstack([days[:-1, -2:], days[1:]]), np.full(30, 1 / 30), np.array(last_night_mw))


def test_the_curve_starts_where_last_nights_load_ended():
    median = recent_days(CURVE, CURVE[-2:] + 2).applied_to(FORECAST).median
    assert median[:2] == pytest.approx(CURVE[:2] + 2, abs=0.4)
    assert recent_days(CURVE).applied_to(FORECAST).median == pytest.approx(CURVE, abs=0.05)


def test_a_dip_at_lunch_is_taken_from_cooler_days_but_their_level_is_not():
    cooler = CURVE - 20 - 4 * (np.arange(24) == 12)
    moved = recent_days(cooler).applied_to(FORECAST).median - CURVE
    assert moved[12] - moved[[11, 13]].mean() == pytest.approx(-4, abs=0.6)
    assert moved.mean() == pytest.approx(0, abs=0.01)


def test_a_curve_that_is_far_surer_than_the_recent_days_keeps_its_own_detail_and_band():
    noisy = recent_days(CURVE - 4 * (np.arange(24) == 12) + np.random.default_rng(1).normal(0, 3, (31, 24)))
    curve = noisy.applied_to(FORECAST)
    assert curve.median == pytest.approx(CURVE, abs=0.1)
    assert 1 < curve.covariance.trace() / FORECAST.covariance.trace() < 1.25


def test_a_hot_day_takes_its_detail_from_the_hot_ones():
    steady = recent_days(CURVE)
    cool_with_a_dip = np.outer(np.arange(30) % 3 > 0, 20 + 4 * (np.arange(-2, 24) == 12))
    median = replace(steady, mw=steady.mw - cool_with_a_dip).applied_to(FORECAST).median
    assert median == pytest.approx(CURVE, abs=0.15)


def test_an_hour_that_has_lately_been_erratic_is_less_sure_and_says_less_of_the_next():
    steady = recent_days(CURVE)
    erratic = replace(steady, mw=steady.mw + np.outer(np.resize([5, -5], 30), np.arange(-2, 24) == 10))
    before, after = (days.applied_to(FORECAST).covariance for days in (steady, erratic))
    assert after[10, 10] > 1.5 * before[10, 10]
    assert after[10, 11] / after[10, 10] < 0.7 * before[10, 11] / before[10, 10]
    assert after[16, 16] == pytest.approx(before[16, 16], rel=0.01)


def test_a_holiday_is_likened_to_sundays_and_a_new_zone_to_nothing():
    timeline = Timeline(synthetic_history(70, date(2021, 5, 1)))
    weights = RecentDays.of(timeline.past(Issue(date(2021, 7, 4), 1440)), 1).weights  # Monday the 5th was the holiday
    assert weights[::-1][::7].sum() > 0.65 * weights.sum()
    assert RecentDays.of(timeline.past(Issue(date(2021, 5, 6), 1440)), 1) is None
