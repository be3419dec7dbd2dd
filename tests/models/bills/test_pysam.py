"""Own-peak charges and ratchets against NREL's Utilityrate5, on a year of quarter-hours."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from PySAM import Utilityrate5

from peakward.models.bills import Meter, Output, Quarters, statement
from peakward.models.history import Site
from support.bills import bill_of

SITE = Site("Etc/GMT+5")
YEAR = 2018
"""PySAM's year starts on a Monday, and has no clock changes."""
INDEX = pd.date_range(f"{YEAR - 1}-01-01", f"{YEAR}-12-31 23:45", freq="15min", tz=SITE.timezone)
THIS_YEAR = INDEX.year == YEAR
ON_PEAK = (14, 19)


@pytest.fixture(scope="module")
def loads():
    """Gross MW over two years, and the MW shaved in the second."""
    generator = np.random.default_rng(5)
    season = 1 + 0.45 * np.sin(np.pi * INDEX.day_of_year.to_numpy() / 365) ** 4
    gross = 10 * season * (1 + generator.normal(0, 0.06, len(INDEX)))
    return gross, np.clip(gross - 11.3 * season, 0, 0.9) * THIS_YEAR


def ours(loads, charges):
    gross, shaved = (pd.Series(mw, index=INDEX) for mw in loads)
    meter, outputs = Meter(SITE, Quarters.of(gross - shaved)), [Output("typed in", measured=Quarters.of(shaved))]
    bill = bill_of([charge | {"demand_minutes": 15} for charge in charges])
    return [statement(bill, date(YEAR, month, 1), meter, outputs) for month in range(1, 13)]


def theirs(loads, flat, on_peak=0, ratchet=None):
    gross, shaved = loads
    model, always = Utilityrate5.new(), [[1] * 24] * 12
    model.Lifetime.assign({"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0})
    model.SystemOutput.assign({"gen": (1000 * shaved[THIS_YEAR]).tolist(), "degradation": [0]})
    model.Load.load = (1000 * gross[THIS_YEAR]).tolist()
    rates = {
        "en_electricity_rates": 1,
        "ur_metering_option": 0,
        "ur_ec_tou_mat": [[1, 1, 1e38, 0, 0, 0]],
        "ur_ec_sched_weekday": always,
        "ur_ec_sched_weekend": always,
        "ur_dc_enable": 1,
        "ur_dc_flat_mat": [[month, 1, 1e38, flat] for month in range(12)],
        "ur_dc_tou_mat": [[1, 1, 1e38, 0], [2, 1, 1e38, on_peak]],
        "ur_dc_sched_weekday": [[2 if ON_PEAK[0] <= hour < ON_PEAK[1] else 1 for hour in range(24)]] * 12,
        "ur_dc_sched_weekend": always,
    }
    if ratchet:
        before = pd.Series(1000 * gross[~THIS_YEAR]).groupby(INDEX.month[~THIS_YEAR]).max()
        rates |= {
            "ur_enable_billing_demand": 1,
            "ur_billing_demand_minimum": 0,
            "ur_billing_demand_lookback_period": ratchet["months"],
            "ur_billing_demand_lookback_percentages": [[100 * ratchet["share"], 1]] * 12,
            "ur_dc_billing_demand_periods": [[1, 1], [2, 1]],
            "ur_yearzero_usage_peaks": before.tolist(),
        }
    model.ElectricityRates.assign(rates)
    model.execute()
    return {name: np.array(values) for name, values in model.Outputs.export().items()}


def test_a_flat_charge_beside_an_on_peak_one_agrees_with_pysam(loads):
    on_peak = {"name": "on-peak", "demand_charge_per_kw": 7, "on_peak_hours": [ON_PEAK], "weekdays_only": True}
    months, billed = ours(loads, [{"demand_charge_per_kw": 4}, on_peak]), theirs(loads, flat=4, on_peak=7)
    for line, kind in enumerate(("fixed", "tou")):
        paid, without = (billed[f"year1_monthly_dc_{kind}_{case}_system"] for case in ("with", "without"))
        assert [month.charges[line].amount for month in months] == pytest.approx(paid, abs=0.02)
        assert [month.charges[line].saving for month in months] == pytest.approx(without - paid, abs=0.02)
        assert (without - paid).min() > 100


@pytest.mark.parametrize(("share", "months", "first"), [(0.8, 11, 0), (0.95, 3, 4)])
def test_a_ratchet_agrees_with_pysam(loads, share, months, first):
    """Across the new year PySAM looks back one month more than it is told to, so a short ratchet skips to May."""
    ratchet = {"share": share, "months": months}
    lines = [month.charges[0] for month in ours(loads, [{"demand_charge_per_kw": 4, "ratchet": ratchet}])][first:]
    billed = theirs(loads, flat=4, ratchet=ratchet)
    for name, found in {
        "billing_demand_w_sys": [1000 * line.billed_mw for line in lines],
        "billing_demand_wo_sys": [1000 * line.billed_without_mw for line in lines],
        "monthly_dc_fixed_with_system": [line.amount for line in lines],
    }.items():
        assert found == pytest.approx(billed[f"year1_{name}"][first:], abs=0.02)
    assert 3 <= sum(line.ratcheted for line in lines) < len(lines)
