import json
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from peakward.models.bills import Bill, Meter, Output, Quarters, statement
from peakward.models.bills.programme import Programme
from peakward.models.dispatch import DispatchSettings, savings
from peakward.models.errors import FitFailed
from peakward.models.history import Site
from support.bills import BATTERY, CLOCK, HEATERS, bill_of, meter, quarters
from support.dispatch import DAY, past_of

JUNE = date(2023, 6, 1)
OWN = {"demand_charge_per_kw": 4}
TRANSMISSION = {"name": "transmission", "peak_of": "supplier", "demand_charge_per_kw": 12}


def times(instants):
    return [f"{instant:%d %H:%M}" for instant in instants]


@pytest.fixture
def worked():
    """The co-op would have drawn 15 MW at its supplier's peak (the 20th, 16:00), and 18 and 17 MW on two evenings."""
    bill = bill_of([TRANSMISSION, OWN], [BATTERY | {"cost_per_cycle": 90}, HEATERS])
    supplier = meter({"2023-06-20 16:00": 900, "2023-06-09 19:00": 850}, usual=500)
    metered = meter({"2023-06-20 16:00": 12.5, "2023-06-09 19:00": 16, "2023-06-12 19:00": 17})
    outputs = [
        Output(
            "battery",
            planned=quarters({"2023-06-20 16:00": 2, "2023-06-09 19:00": 2}),
            measured=quarters({"2023-06-20 16:00": 1.5}),
        ),
        Output("heaters", planned=quarters({"2023-06-20 16:00": 1, "2023-06-21 16:00": 1})),
    ]
    return bill, JUNE, metered, outputs, {"supplier": supplier}


def test_a_coincident_charge_bills_this_meter_at_the_suppliers_peak(worked):
    transmission, own = statement(*worked).charges
    assert (times(transmission.set_at), transmission.billed_mw, transmission.billed_without_mw) == (
        ["20 16:00"],
        12.5,
        15,
    )
    assert (transmission.amount, transmission.saving) == (12_500 * 12, 2_500 * 12)
    assert (times(own.set_at), times(own.set_at_without)) == (["12 19:00"], ["09 19:00"])
    assert (own.billed_mw, own.billed_without_mw, own.saving) == (17, 18, 1_000 * 4)


def test_costs_come_off_the_saving_and_off_that_of_perfect_foresight(worked):
    found = statement(*worked)
    battery, heaters = found.resources
    assert (battery.cycles, battery.cost, heaters.calls, heaters.cost) == (3.5 / 6, 52.5, 2, 800)
    assert (found.saving, found.costs, found.net_saving) == (34_000, 852.5, 33_147.5)
    # All 3 MW at the supplier's peak and on the 9th, and the battery's 2 MW on the 12th: two calls and one cycle.
    assert found.perfect_saving == pytest.approx(3_000 * 12 + 3_000 * 4 - 2 * 400 - 90)
    assert found.share_of_perfect == pytest.approx(33_147.5 / 47_110)


def test_the_statement_says_what_was_measured_and_what_assumed(worked):
    found = json.loads(json.dumps(statement(*worked).json()))
    assert [line["measured_share"] for line in found["resources"]] == [0.5, 0]
    assert found["charges"][0]["set_at"] == ["2023-06-20T16:00:00-04:00"]
    assert any('"heaters" is assumed' in note for note in found["notes"])
    assert (found["currency"], found["final"]) == ("USD", True)


def test_a_month_can_change_until_both_zones_load_has_arrived(worked):
    bill, month, metered, outputs, suppliers = worked
    early = meter({}, last="2023-06-29")
    assert not statement(bill, month, early, outputs, suppliers).final
    late = statement(bill, month, metered, outputs, {"supplier": early})
    assert not late.final
    assert any('"supplier" is missing or screened out for 24 h' in note for note in late.notes)


def test_a_charge_is_left_out_if_the_meter_lacks_the_suppliers_interval(worked):
    bill, month, _, _, suppliers = worked
    found = statement(bill, month, meter({"2023-06-20 16:00": np.nan}), [], suppliers)
    assert (found.charges[0].billed_mw, found.charges[0].saving, found.final) == (None, None, False)


@pytest.mark.parametrize("month", [date(2001, 1, 1), date(2040, 12, 1)])
def test_a_month_without_load_has_no_figures(worked, month):
    found = statement(worked[0], month, *worked[2:])
    assert [line.billed_mw for line in found.charges] == [None, None]
    assert (found.final, found.net_saving, found.share_of_perfect) == (False, 0, None)


def test_the_rules_follow_the_suppliers_clock():
    bill = bill_of([TRANSMISSION | {"on_peak_hours": [[16, 19]]}])
    supplier = meter({"2023-06-20 18:00": 900, "2023-06-21 15:00": 950}, usual=500, clock="America/Chicago")
    (line,) = statement(bill, JUNE, meter({"2023-06-20 19:00": 14}), [], {"supplier": supplier}).charges
    assert (times(line.set_at), line.billed_mw) == (["20 19:00"], 14)


@pytest.mark.parametrize(("minutes", "mw"), [(15, 18), (30, 14), (60, 12)])
def test_each_charge_has_its_own_demand_interval(minutes, mw):
    spiked = meter({})
    spiked.load.mw[500] = 18
    assert statement(bill_of([OWN | {"demand_minutes": minutes}]), JUNE, spiked, []).charges[0].billed_mw == mw


def test_monday_to_saturday_leaves_out_only_sunday():
    bill = bill_of([OWN | {"weekdays": ["Mon", "tue", "wed", "thurs", "fri", "Saturday"]}])
    (line,) = statement(bill, JUNE, meter({"2023-06-10 12:00": 14, "2023-06-11 12:00": 19}), []).charges
    assert times(line.set_at) == ["10 12:00"]


def test_both_passes_of_the_repeated_autumn_hour_can_set_the_bill():
    november = meter({}, first="2023-11-01", last="2023-11-30")
    second_pass = int(pd.Timestamp("2023-11-05 06:00Z").timestamp())
    november.load.mw[(november.load.starts - second_pass) // 3600 == 0] = 13
    (line,) = statement(bill_of([OWN]), date(2023, 11, 1), november, []).charges
    assert (line.set_at[0].isoformat(), line.billed_mw) == ("2023-11-05T01:00:00-05:00", 13)


def test_a_billing_cycle_belongs_to_the_month_in_which_it_starts():
    bill = bill_of([OWN | {"preset": "billing-cycle", "start_day": 15}])
    found = statement(bill, JUNE, meter({"2023-06-14 12:00": 19, "2023-07-14 12:00": 14}, last="2023-07-20"), [])
    assert (found.start, found.end, found.charges[0].billed_mw) == (date(2023, 6, 15), date(2023, 7, 14), 14)


def test_a_seasons_saving_is_shared_among_the_months_of_its_peaks():
    bill = bill_of([OWN | {"preset": "season", "months": [6, 7, 8], "top_days": 2}], [BATTERY])
    peaks = {"2023-06-09 19:00": 16, "2023-07-12 19:00": 15}
    outputs = [Output("battery", planned=quarters(dict.fromkeys(peaks, 2), last="2023-07-31"))]
    months = [statement(bill, date(2023, n, 1), meter(peaks, last="2023-08-31"), outputs) for n in (6, 7, 8, 9)]
    assert [month.saving for month in months] == [4000, 4000, 0, 0]
    assert [month.final for month in months[:3]] == [True] * 3
    assert not statement(bill, JUNE, meter(peaks, last="2023-07-31"), outputs).final


def test_without_prices_the_share_is_of_the_cut_in_mw():
    outputs = [Output("battery", planned=quarters({"2023-06-09 19:00": 1.5}))]
    found = statement(bill_of([], [BATTERY]), JUNE, meter({"2023-06-09 19:00": 16}), outputs)
    assert (found.net_saving, found.charges[0].saving, found.share_of_perfect) == (None, None, pytest.approx(0.75))


def test_a_solver_that_fails_costs_the_statement_only_its_comparison(worked, monkeypatch):
    def fail(_):
        raise FitFailed("the solver stopped")

    monkeypatch.setattr(Programme, "solve", fail)
    found = statement(*worked)
    assert (found.net_saving, found.perfect_saving) == (33_147.5, None)
    assert "the solver stopped" in found.notes[-1]


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(0, 99), st.integers(1, 3), st.floats(0, 1500))
def test_a_tariff_saves_the_same_as_one_charge_and_one_curtailment(seed, top_days, cost):
    generator = np.random.default_rng(seed)
    past = past_of(date(2023, 6, 30), generator.uniform(70, 110, 30))
    prices = {"demand_charge_per_kw": 1, "shave_mw": 5, "dispatch_cost": cost, "top_days": top_days}
    dispatch, calls = DispatchSettings(tariff=prices), generator.random(30) < 0.7
    windows = {JUNE + day * DAY: (15, 18) for day in range(30)}
    released = savings(past, windows, {day for day, on in zip(windows, calls, strict=True) if on}, dispatch, JUNE)

    shed = np.where(calls[:, None] & np.isin(np.arange(24), (15, 16, 17)), 5, np.nan).repeat(4)
    first = quarters({}).first
    metered = Meter(Site(CLOCK), Quarters(first, past.hourly.repeat(4) - np.nan_to_num(shed)))
    found = statement(Bill.of(dispatch), JUNE, metered, [Output("dispatch", planned=Quarters(first, shed))])
    assert found.net_saving == pytest.approx(released.policy.net, abs=0.01)
    assert found.perfect_saving == pytest.approx(released.perfect.net, abs=1)
