from datetime import date

import numpy as np
import pytest

from peakward.models.dispatch import DispatchSettings, Periods, decide
from peakward.models.dispatch.simulation import Simulation
from support.dispatch import forecast_of, noisy_peaks, past_of

PAST = past_of(date(2023, 8, 20), noisy_peaks(400))


def rivals(past, forecast, periods):
    return Simulation(past, forecast, periods).rivals(1)


@pytest.mark.parametrize("tariff", [{}, {"preset": "pjm-5cp"}])
def test_a_day_beats_its_rivals_as_often_as_the_published_chance(tariff):
    settings, forecast = DispatchSettings(tariff=tariff), forecast_of(PAST, [111, 104], correlation=0.5)
    drawn, chance = rivals(PAST, forecast, settings.tariff.periods), decide(PAST, forecast, settings).outlook[0]
    assert 0.1 < chance < 0.9
    assert (drawn.own > drawn.to_beat).mean() == pytest.approx(chance, abs=0.03)


def test_the_last_day_has_only_earlier_rivals_and_a_day_that_does_not_count_has_none():
    past = past_of(date(2023, 9, 29), [90] * 95 + [100] + [90] * 4)
    drawn = rivals(past, forecast_of(past, 96), Periods())
    assert np.isneginf(drawn.later).all() and drawn.to_beat == pytest.approx(100)
    assert rivals(past, forecast_of(past, 96), Periods(weekdays_only=True)) is None


def test_a_day_that_comes_in_high_raises_the_later_days():
    drawn = rivals(PAST, forecast_of(PAST, 110, correlation=0.8), Periods())
    low, high = (drawn.given(np.full(200, mw)).later for mw in (106.0, 114.0))
    assert high.shape == (1, 200) and high.mean() > low.mean() + 3


@pytest.mark.parametrize("tariff", [{}, {"preset": "pjm-5cp"}])
def test_rivals_do_not_keep_the_whole_period_in_memory(tariff):
    drawn = rivals(PAST, forecast_of(PAST, 104), DispatchSettings(tariff=tariff).tariff.periods)
    assert all(values.base is None for values in (drawn.own, drawn.earlier, drawn.later))
