from dataclasses import replace
from datetime import date

import pytest

from peakward.models.history import Ruling, local_instant
from peakward.models.planning.days import load_days
from support.faults import scaled
from support.histories import synthetic_history

HISTORY = synthetic_history(120)
SINCE = local_instant(date(2021, 4, 1), 0, HISTORY.site.timezone)


@pytest.mark.parametrize(
    ("factor", "rulings"),
    [(1000, ()), (0.5, (Ruling("load", "factor", SINCE, factor=2),))],
    ids=["kW sent as MW", "a settled factor"],
)
def test_energy_is_mended_as_the_peak_is(factor, rulings):
    mended = load_days(replace(scaled(HISTORY, factor, SINCE), rulings=rulings))
    assert mended[-20:].to_numpy() == pytest.approx(load_days(HISTORY)[-20:].to_numpy())
