from datetime import date
from statistics import NormalDist

import pytest

from peakward.models.dispatch import DispatchSettings, decide
from support.dispatch import forecast_of, past_of


@pytest.mark.parametrize("level", [0.1, 0.5, 0.9, 0.99])
def test_on_a_months_last_day_the_chance_is_what_the_quantiles_say(level):
    past = past_of(date(2023, 8, 30), [NormalDist(96, 3).inv_cdf(level)] * 90)
    chance = decide(past, forecast_of(past, 96), DispatchSettings()).month_peak_probability
    assert chance == pytest.approx(1 - level, rel=0.05)
