"""Plans, resources' readings and savings, in each kind of database."""

from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from sqlalchemy import make_url

from peakward.models.bills import Battery, Bill, Curtailment, Quarters
from peakward.models.dispatch import DispatchSettings
from peakward.models.live import Call, Override
from peakward.models.load import quarter_hours
from peakward.models.plans import Plan
from peakward.models.plans.overrides import obeyed
from peakward.service.store import Store, plans, savings
from peakward.service.store.inputs import resources

DAY, MIDNIGHT = date(2026, 7, 1), datetime(2026, 7, 1, tzinfo=UTC)
MINUTE = timedelta(minutes=1)
BATTERY = Battery(name="battery", mw=2, mwh=6, reserve_mwh=1)


def random_plan(random):
    mw, stored = BATTERY.possible(6, random.uniform(-2, 2, 96), np.full(96, 0.25))
    outputs = {"battery": mw, "heaters": 1.0 * (np.arange(96) // 12 == random.integers(8))}
    return Plan(DAY, "UTC", MIDNIGHT, int(MIDNIGHT.timestamp()), outputs, {"battery": np.append(6, stored)})


@pytest.fixture
def store(database):
    with Store(make_url(database)) as made:
        assert made.prepare(["north"]) == {"north": 1}
        yield made


def test_a_day_keeps_only_its_newest_plan_and_gives_it_back_exactly(store):
    old, new = (random_plan(np.random.default_rng(seed)) for seed in (1, 2))
    with store.write() as connection:
        for plan in (old, replace(new, failure="no answer")):
            plans.save_plan(connection, 1, plans.StoredPlan(plan, MIDNIGHT, {"demand": 0.4}))
        [found] = plans.plans_between(connection, 1, date.min, date.max)
        savings.replace_savings(connection, 1, [savings.Saving(1, DAY, 10, 3, False)])
        assert savings.read_savings(connection)[1][0].net == 7
        assert savings.first_advised_day(connection, 1) == DAY
    assert (found.plan.json(), found.chances) == (new.json() | {"failure": "no answer"}, {"demand": 0.4})


def test_readings_give_the_same_means_however_they_arrive_and_once_they_are_averaged(store):
    random, output, now = np.random.default_rng(3), resources.Quantity(1, "battery", "output"), MIDNIGHT + 3000 * MINUTE
    edges = pd.DatetimeIndex(MIDNIGHT + MINUTE * np.cumsum(random.integers(1, 6, 900)).astype(object))
    readings = pd.DataFrame({"start": edges[:-1], "end": edges[1:], "mw": random.normal(size=899)})
    expected = Quarters.of(quarter_hours(readings))
    with store.write() as connection:
        resources.save_measured(connection, output, readings.assign(mw=9.0)[100:700], now)
        for part in (readings[500:], readings[:550]):
            resources.save_measured(connection, output, part, now)
        assert resources.save_measured(connection, output, readings, now).count == 0
        for later in (now, now + timedelta(days=30)):
            resources.average_old_readings(connection, 1, later)
            found = resources.measured_means(connection, output, MIDNIGHT, now)
            np.testing.assert_allclose(found.at(expected.starts), expected.mw)


@pytest.mark.parametrize("kind", ["force", "extend", "hold", "stop"])
@pytest.mark.parametrize("sheds", [[], [Curtailment(name="heaters", mw=1)]], ids=["battery", "both"])
def test_no_override_rewrites_the_past_or_asks_a_battery_for_more_than_it_holds(kind, sheds):
    random, bill = np.random.default_rng(4), Bill.of(DispatchSettings(), [], [BATTERY, *sheds])
    for _ in range(20):
        plan, minutes = random_plan(random), np.sort(random.choice(1440, 3, replace=False)).tolist()
        now, start, end = (MIDNIGHT + each * MINUTE for each in minutes)
        new, past = obeyed(bill, plan, Override(kind, end, start), Call("called", start, end), now), minutes[0] // 15
        assert all((mw[:past] == plan.mw[name][:past]).all() for name, mw in new.mw.items())
        done, stored = BATTERY.possible(6, new.mw["battery"], np.full(96, 0.25))
        np.testing.assert_allclose([done, stored], [new.mw["battery"], new.stored_mwh["battery"][1:]], atol=1e-9)
        if kind in ("hold", "stop"):
            assert not any(mw[past : minutes[2] // 15].any() for mw in new.mw.values())
        elif sheds:
            assert new.mw["heaters"][(minutes[2] - 1) // 15] == 1
