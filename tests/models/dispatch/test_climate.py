from datetime import date

import numpy as np
import pytest

from peakward.models.dispatch.simulation.climate import Climate
from support.dispatch import noisy_peaks, past_of

TODAY, DAYS = date(2023, 6, 30), 5 * 365
AGO = np.arange(DAYS)[::-1]
USUAL_C = 24 + 5 * np.cos(2 * np.pi * (AGO + 20) / 365) + np.random.default_rng(1).normal(0, 2, DAYS)


def later_peaks(temperatures, other=1.0):
    """The log peaks of the four weeks after the next three, where each °C adds 3% to load."""
    peaks = noisy_peaks(DAYS, spread=0.01) * np.exp(0.03 * (temperatures - 24)) * other
    past = past_of(TODAY, peaks, temperatures=temperatures)
    return Climate(past, past.peak).paths(np.arange(22, 50), 1, np.log(115))


def test_a_hot_year_is_not_taken_for_growth_and_growth_is():
    usual, last_year = np.median(later_peaks(USUAL_C)), AGO < 365
    assert np.median(later_peaks(USUAL_C + 2 * last_year)) - usual < 0.025
    assert np.median(later_peaks(USUAL_C, np.exp(0.06 * last_year))) - usual > 0.05


def test_weekends_that_are_quiet_only_in_summer_stay_on_weekends():
    weekend = (TODAY.weekday() - AGO) % 7 >= 5
    summer = np.cos(2 * np.pi * (AGO + 20) / 365) > 0
    by_day = np.median(later_peaks(USUAL_C, np.exp(-0.2 * (weekend & summer))), axis=1)
    coming = (TODAY.weekday() + np.arange(22, 50)) % 7 >= 5
    assert by_day[~coming].mean() - by_day[coming].mean() == pytest.approx(0.2, abs=0.03)
