"""No plan breaks a resource's limits, and with a certain future the plan is the exact optimum."""

from datetime import date

import numpy as np
import pytest
from scipy.optimize import linprog

from peakward.models.curve import utc_hours
from peakward.models.draws import PATHS
from peakward.models.plans import Latest, Planner
from support.bills import CLOCK, bill_of
from support.plans import OWN, TODAY, TRANSMISSION, Future, at, by_hour, planned

HOURS = np.arange(24)


def two_humps(random):
    morning, evening = (
        random.uniform(2, 6) * np.exp(-(((HOURS - random.uniform(*when)) / random.uniform(1, 4)) ** 2))
        for when in ((5, 10), (15, 21))
    )
    return 10 + morning + evening + random.normal(0, 0.1, 24)


def around(load, random, sd):
    return load + sd * (random.normal(size=(PATHS, 1)) + random.normal(size=(PATHS, len(load))) / 2)


def some_battery(random, name="battery"):
    mw = random.uniform(0.5, 3)
    mwh = mw * random.uniform(0.5, 4)
    sizes = {"mw": mw, "mwh": mwh, "reserve_mwh": mwh * random.choice([0, 0.2]), "efficiency": random.uniform(0.7, 1)}
    return {"name": name, "kind": "battery", "cost_per_cycle": random.choice([0, 100, 900]), **sizes}


def some_curtailment(random, name="heaters"):
    limits = {"max_hours": int(random.integers(1, 5)), "notice_minutes": int(random.choice([0, 45, 120]))}
    return {"name": name, "kind": "curtailment", "mw": 1.0, "cost_per_call": random.choice([50, 2500]), **limits}


def least_cost(load, bar, suppliers_hour, battery, stored, curtailment):
    """Every call in turn, with the battery as a dense linear programme in discharge, charge and the billed peak."""
    calls = [(np.zeros(24), 0)]
    if curtailment:
        for start in range(-(-curtailment.notice_minutes // 60), 24):
            calls.append(
                (curtailment.mw * np.isin(HOURS - start, range(curtailment.max_hours)), curtailment.cost_per_call)
            )
    one, running_sum, coincident = np.eye(24), np.tri(24), 12_000.0 * (suppliers_hour == HOURS)
    drawn = np.column_stack([running_sum, -battery.efficiency * running_sum, np.zeros(24)])
    rows = np.vstack([np.column_stack([-one, one, -np.ones(24)]), drawn, -drawn])
    prices = np.concatenate([battery.cost_per_cycle / battery.mwh - coincident, coincident, [4000]])
    costs = []
    for shed, cost in calls:
        limits = np.concatenate([shed - load, np.repeat([stored - battery.reserve_mwh, battery.mwh - stored], 24)])
        found = linprog(prices, rows, limits, bounds=[(0, battery.mw)] * 48 + [(bar, None)])
        costs.append(found.fun + cost - coincident @ shed)
    return min(costs)


@pytest.mark.parametrize("seed", range(40))
def test_with_a_certain_future_the_plan_is_the_exact_optimum(seed):
    random = np.random.default_rng(seed)
    load, bar, theirs = two_humps(random), random.uniform(11, 15), 50 * two_humps(random)
    has_supplier, has_curtailment = seed % 2, seed % 4 > 1
    resources = [some_battery(random), *[some_curtailment(random)] * has_curtailment]
    bill = bill_of([OWN, *[TRANSMISSION] * has_supplier], resources)
    battery, curtailment = bill.batteries[0], next(iter(bill.curtailments), None)
    stored = random.uniform(battery.reserve_mwh, battery.mwh)

    plan = planned(bill, Future(load, bar), Future(theirs, 100), stored_mwh={"battery": stored})

    output = sum(by_hour(plan, each.name) for each in bill.resources)
    hour = theirs.argmax() if has_supplier else -1
    cost = 4000 * max(bar, (load - output).max()) - 12_000 * output[hour] * has_supplier
    cost += battery.cost_per_cycle * by_hour(plan, "battery").clip(0).sum() / battery.mwh
    cost += curtailment.cost_per_call if plan.run("heaters") else 0
    assert cost == pytest.approx(least_cost(load, bar, hour, battery, stored, curtailment), abs=1)
    assert plan.expected_saving == pytest.approx(4000 * max(bar, load.max()) - cost, abs=1)


@pytest.mark.parametrize("seed", range(6))
def test_no_run_of_plans_breaks_a_resources_limits(seed):
    """The forecast jumps about all day, at times on and off the hour, on days of 23, 24 and 25 hours."""
    random, day = np.random.default_rng(seed), (TODAY, date(2023, 3, 12), date(2023, 11, 5))[seed % 3]
    resources = [some_battery(random), some_battery(random, "second"), some_curtailment(random)]
    charges = [OWN | {"demand_minutes": int(random.choice([15, 30, 60]))}, *[TRANSMISSION] * (seed % 2)]
    bill, wall_hours = bill_of(charges, resources), utc_hours(day, CLOCK)[1]
    own = Future(around(two_humps(random), random, 0.4), 12, random.normal(14, 2, PATHS).clip(1), day)
    supplier = Future(around(50 * two_humps(random), random, 20), 700, day=day)
    planner, heaters, plans = Planner(bill, own, {"supplier": supplier}), bill.curtailments[0], {}

    for hour in [-14, *np.sort(random.integers(0, 24 * 12, 9)) / 12]:
        now, last = at(hour, day), plans.get(day)
        latest = Latest(own.meter, around(two_humps(random)[wall_hours], random, 0.2) if hour >= 0 else None)
        plans[day] = plan = planner.plan(now, latest, {"supplier": Latest(supplier.meter)}, plans)
        assert plan.failure is None
        for name, notice in {"battery": 0, "second": 0, "heaters": heaters.notice_minutes}.items():
            settled = plan.starts < now.timestamp() + 60 * notice
            assert last is None or (plan.mw[name][settled] == last.mw[name][settled]).all()

        for battery in bill.batteries:
            mw = plan.mw[battery.name]
            stored = battery.mwh - np.cumsum(np.where(mw > 0, mw, battery.efficiency * mw)) / 4
            assert len(mw) == 4 * len(wall_hours) and abs(mw).max() <= battery.mw + 1e-9
            assert battery.reserve_mwh - 1e-7 <= stored.min() and stored.max() <= battery.mwh + 1e-7
            assert plan.stored_mwh[battery.name][1:] == pytest.approx(stored, abs=1e-7)
        shed = np.flatnonzero(plan.mw["heaters"])
        assert set(plan.mw["heaters"]) <= {0, heaters.mw} and (np.diff(shed) == 1).all()
        assert len(shed) % 4 == 0 and len(shed) <= 4 * heaters.max_hours
    assert plan.mw["battery"].any() or plan.mw["second"].any()


@pytest.mark.parametrize("seed", range(20))
def test_charging_keeps_the_upper_bound_under_the_expected_billed_peak(seed):
    random = np.random.default_rng(seed)
    paths, bar = around(two_humps(random), random, random.uniform(0.1, 0.45)), random.uniform(11, 15)
    bill = bill_of([OWN], [some_battery(random), some_battery(random, "second")])
    plan = planned(bill, Future(paths, bar), stored_mwh={each.name: each.reserve_mwh for each in bill.batteries})
    mw = np.array([by_hour(plan, each.name) for each in bill.batteries])
    charging, billed = -mw.clip(max=0).sum(axis=0), np.maximum((paths - mw.sum(axis=0)).max(axis=1), bar).mean()
    assert charging.any()
    assert (np.quantile(paths, 0.998, axis=0) + charging)[charging > 0].max() <= billed + 1e-4


@pytest.mark.parametrize("seed", range(4))
def test_solving_only_what_the_hour_needs_runs_the_battery_the_same(seed):
    random = np.random.default_rng(seed)
    load, bill = two_humps(random), bill_of([OWN], [some_battery(random)])
    future, whole, hasty = Future(load, load.max() - 2), {}, {}
    planner = Planner(bill, future)
    for hour in range(24):
        latest = Latest(future.meter, np.where(hour > HOURS, load, around(load, random, 0.2)))
        whole[TODAY] = planner.plan(at(hour), latest, plans=whole)
        hasty[TODAY] = planner.plan(at(hour), latest, plans=hasty, only_now=True)
    assert whole[TODAY].mw["battery"].any()
    assert hasty[TODAY].mw["battery"] == pytest.approx(whole[TODAY].mw["battery"], abs=1e-6)
