"""`backtest` with a battery, or with a zone's charges and resources."""

import json
from datetime import date

import pandas as pd
import pytest

from peakward.models.bills import Bill, Charge, Statement
from peakward.models.dispatch import DispatchSettings
from peakward.service.reports.replay.statements import Saved
from support.cli import peakward
from support.utility import ZONE, Utility, tables

BILL = """
currency = "USD"
[[zones.charges]]
name = "<b>transmission"
peak_of = "supplier"
demand_charge_per_kw = 12
[[zones.charges]]
name = "own demand"
demand_charge_per_kw = 4
ratchet = { share = 0.5 }
[[zones.resources]]
name = "battery"
kind = "battery"
mw = 2
mwh = 6
[[zones.resources]]
name = "water heaters"
kind = "curtailment"
mw = 1.2
notice_minutes = 120
cost_per_call = 400
max_calls_per_month = 2
"""
AUGUST = ("--from", "2023-08-01", "--to", "2023-08-31", "--refit-every", 90)
BATTERY = ("--battery-mw", 5, "--battery-mwh", 15)


@pytest.fixture(scope="module")
def utility(tmp_path_factory):
    """The supplier's load is the co-op's, ten times over and an hour later."""
    supplier = ZONE.replace(ZONE.split('"')[1], "supplier").replace("load.csv", "theirs.csv")
    utility = Utility(tmp_path_factory.mktemp("plans"), zones=supplier + ZONE, rest=BILL)
    load = tables()["load.csv"]
    load.assign(mw=10 * load["mw"].shift().bfill()).to_csv(utility.folder / "theirs.csv", index=False)
    assert utility.command("ingest").status == 0
    return utility


def from_files(folder, *words):
    files = ("--load", folder / "load.csv", "--weather", folder / "weather.csv", "--timezone", "America/Chicago")
    return peakward("backtest", *files, "--from", "2023-08-01", "--to", "2023-08-05", *words)


def from_config(utility, *words):
    return utility.command("backtest", "--zone", ZONE.split('"')[1], *words)


def test_a_zones_month_is_stated_against_its_suppliers_peak(utility):
    hours, report = utility.folder / "hours.csv", utility.folder / "report.html"
    result = from_config(utility, *AUGUST, "--json", "--hourly-out", hours, "--report", report)
    assert result.status == 0, result.err
    (found,) = json.loads(result.out)["plans"]["statements"]

    ran = pd.read_csv(hours, index_col=0, parse_dates=True)
    load = tables()["load.csv"].set_index("timestamp")["mw"]
    theirs, load = load.shift().reindex(ran.index), load.reindex(ran.index)
    output = ran["battery_mw"] + 1.2 * ran["called"]
    savings = [12_000 * output[theirs.idxmax()], 4000 * (load.max() - (load - output).max())]
    assert [line["saving"] for line in found["charges"]] == pytest.approx(savings, abs=1)
    assert min(savings) > 0 and found["final"] and 1 <= found["resources"][1]["calls"] <= 2
    assert found["net_saving"] == pytest.approx(sum(savings) - 400 * found["resources"][1]["calls"], abs=1)
    page = report.read_text()
    caught = sum(ran["called"][each.idxmax()] for each in (theirs, load))
    assert caught and f"Calls of {ran['called'].sum()} hours in all caught {caught} of 2 bill-setting peaks." in page
    assert "Charge: &lt;b&gt;transmission, at the peak of supplier" in page and "<b>transmission" not in page


def test_both_zones_follow_the_day(utility):
    result = from_config(utility, "--from", "2023-08-01", "--to", "2023-08-03", "--same-day")
    assert result.status == 0 and "2023-08 (open)" in result.out, result.err


def test_a_loss_is_given_no_share_of_perfect_foresight():
    first, last = date(2023, 8, 1), date(2023, 8, 31)
    lost = Statement("2023-08", first, last, "USD", True, (), (), 0, 400, -400, 1000, None, -0.4, ())
    saved = Saved(Bill.of(DispatchSettings(), [Charge(name="a", demand_charge_per_kw=4)], (), "USD"), [lost], {}, {})
    assert saved.sentence() == "Over 1 month the plans lost 400 USD after costs."
    assert saved.table().rows[0][-2:] == ["-400", "-"]


def test_a_battery_alone_takes_a_price(utility):
    unpriced, priced = (from_files(utility.folder, *BATTERY, *price) for price in ((), ("--demand-charge", 4)))
    assert "MW off the billed demand" in unpriced.out and "Saving" not in unpriced.out
    assert "after costs" in priced.out


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (("--battery-mw", 5), "--battery-mwh: missing"),
        (("--efficiency", 0.9), "--battery-mw, --battery-mwh: missing"),
        ((*BATTERY, "--efficiency", 88), "--efficiency 88: it must be less than or equal to 1"),
        (("--battery-mw", "nan", "--battery-mwh", 15), "--battery-mw nan: it must be a finite number"),
        (("--battery-mw", 5, "--battery-mwh", 15000), "Check that neither is in kW or kWh"),
        ((*BATTERY, "--demand-charge", 0), "--demand-charge 0.0: it must be greater than 0"),
        ((*BATTERY, "--demand-charge", 1e30), "--demand-charge 1e+30: it must be less than"),
    ],
)
def test_a_battery_that_makes_no_sense_is_refused(utility, words, expected):
    result = from_files(utility.folder, *words)
    assert result.status == 2 and expected in result.err


def test_flags_cannot_contradict_a_zones_charges(utility):
    result = from_config(utility, *AUGUST, "--tariff", "annual-peak")
    assert result.status == 2 and "its bill is in [[zones.charges]]" in result.err


def test_tune_refuses_a_zone_whose_charges_rule_out_its_policy(utility):
    result = utility.command("tune", "--zone", "north", "--from", "2023-08-01", "--to", "2023-08-31")
    assert result.status == 2 and "its bill is in [[zones.charges]]" in result.err
