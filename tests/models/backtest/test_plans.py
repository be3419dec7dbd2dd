"""Plans replayed beside the forecast."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from peakward.models.backtest import replay
from peakward.models.backtest.plans import PlanReplay
from peakward.models.backtest.same_day import SameDay
from peakward.models.forecast import ForecastSettings
from peakward.models.history import local_instant
from support.bills import bill_of
from support.histories import synthetic_history

FIRST, HOT, LAST = date(2022, 7, 1), date(2022, 7, 3), date(2022, 7, 4)
BILL = bill_of([{"demand_charge_per_kw": 4}], [{"name": "battery", "kind": "battery", "mw": 7, "mwh": 21}])


@pytest.fixture(scope="module")
def history():
    return synthetic_history(days=400, first=date(2021, 6, 10), warming={HOT: 9})


def replayed(history, same_day, minute=1440):
    settings = ForecastSettings(), BILL.dispatch
    updates = SameDay(history, *settings) if same_day else None
    plans = PlanReplay(BILL, history, same_day=updates)
    followers = [updates, plans] if updates else [plans]
    return replay(history, FIRST, LAST, [minute], *settings, followers=followers).hours["battery_mw"], plans


@pytest.mark.parametrize(("same_day", "minute", "hour"), [(True, 1440, 16), (False, 1440, 0), (False, 600, -14)])
def test_a_plan_uses_no_load_from_its_own_time_on(history, same_day, minute, hour):
    midnight = local_instant(HOT, 0, history.site.timezone)
    cut = midnight + pd.Timedelta(hours=hour)
    changed = replace(history, load=history.load * np.where(history.load.index >= cut, 1.04, 1))
    (one, _), (other, _) = (replayed(each, same_day, minute) for each in (history, changed))
    settled = cut if same_day else midnight + pd.Timedelta(hours=23)
    assert one[midnight:settled].max() > 0 and one[:settled].equals(other[:settled])
    assert not same_day or not one.equals(other)


def test_the_statement_is_of_the_load_less_the_output_with_real_shaves_put_back(history):
    start = local_instant(HOT, 16 * 60, history.site.timezone)
    shave = pd.DataFrame({"start": [start], "end": [start + pd.Timedelta(hours=2)], "mw": [9.0]})
    during = (history.load.index >= start) & (history.load.index < shave["end"][0])
    output, plans = replayed(replace(history, load=history.load - 9 * during, shaved=shave), same_day=False)
    (found,) = plans.statements()
    load = history.load.reindex(output.index)
    assert (found.month, found.final) == ("2022-07", False)
    assert found.saving == pytest.approx(4000 * (load.max() - (load - output).max()), abs=0.01)
    assert found.resources[0].cycles == pytest.approx(output.clip(0).sum() / 21)
    assert 0.3 < found.share_of_perfect <= 1
