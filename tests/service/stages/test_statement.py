"""The monthly statement, wherever it is read."""

import csv
import io
import json

import pandas as pd
import pytest

from support.billed import BATTERY, CHARGE, HEATERS
from support.peak_day import at
from support.utility import tables

TARIFF = "tariff = { demand_charge_per_kw = 10, shave_mw = 3, dispatch_cost = 1000 }"
PEAK_MW = 144.334
"""Of July, at 17:00 on the hot day."""
AUGUST = "2023-08-01T09:00:00-05:00"


def stated(day, *words, now=AUGUST):
    return day.utility.command("statement", "--now", now, *words)


def test_a_tariff_alone_has_a_statement_from_its_calls_and_then_from_what_was_typed_in(peak_day):
    peak_day.configure(TARIFF)
    peak_day.eve().tick(20)
    now = at("20:00").isoformat()
    made = json.loads(stated(peak_day, "--month", "2023-07", "--json", now=now).out)
    [charge], [calls] = made["charges"], made["resources"]
    assert (charge["set_at"], charge["billed_mw"]) == (["2023-07-12T17:00:00-05:00"], pytest.approx(PEAK_MW))
    assert (made["saving"], made["costs"], made["net_saving"], made["final"]) == (30_000, 1000, 29_000, False)
    assert (calls["calls"], calls["measured_share"]) == (1, 0)

    typed = ("--date", "2023-07-12", "--from", "17:00", "--to", "18:00", "--mw", 2, "--now", now)
    assert peak_day.utility.command("shaved", "add", *typed).status == 0
    text = stated(peak_day, now=now).out
    assert "north, July 2023. Can still change" in text
    assert "Dispatch saved 19,000, " in text
    assert 'The output of "dispatch" was measured.' in text


def test_every_form_gives_the_same_figures_and_savings_to_date_are_a_metric(billed, tmp_path):
    hours = tables()["load.csv"]["timestamp"].tail(24 * 70)
    pd.DataFrame({"time": hours, "mw": 3.5 * (hours == at("17:00"))}).to_csv(tmp_path / "battery.csv", index=False)
    charge = CHARGE.replace('"demand"', '"=<b>demand"')
    day = billed(charge, BATTERY, 'output = { source = "file", path = "battery.csv" }\n', HEATERS).eve()
    day.tick("09:00", days=20)
    made = json.loads(stated(day, "--month", "2023-07", "--json").out)
    assert made == day.client.get("/api/v1/statement?zone=north&month=2023-07").json
    assert (made["final"], made["saving"], made["costs"]) == (True, 65_000, 1000 + 300 * 3.5 / 12)
    assert [line["measured_share"] for line in made["resources"]] == [1, 0]

    sheet = day.client.get("/api/v1/statement?zone=north&month=2023-07&format=csv").text
    assert sheet == stated(day, "--month", "2023-07", "--csv").out
    rows = list(csv.DictReader(io.StringIO(sheet)))
    assert [row["line"] for row in rows] == ["charge", "battery", "curtailment", "total"]
    assert (rows[0]["name"], float(rows[-1]["net_saving"])) == ("'=<b>demand", made["net_saving"])

    page = day.client.get("/zones/north?view=statement&month=2023-07").text
    assert ("63,912<small> USD" in page, "&lt;b&gt;demand" in page, "<b>" in page) == (True, True, False)
    assert [one["net_saving"] for one in day.client.get("/api/v1/savings").json["items"]] == [made["net_saving"], 0]
    metrics = day.utility.metrics(AUGUST)
    assert metrics["net_saving_to_date", "USD", "north"] == made["net_saving"]
    assert metrics["net_saving_this_month", "USD", "north"] == 0


def test_a_month_that_has_no_statement_is_refused_with_those_that_have(peak_day):
    now = peak_day.runtime.now().isoformat()
    for month, cause in (("2023-08", "from 2022-06 to 2023-07"), ("July", "Write YYYY-MM"), ("0000-01", "YYYY-MM")):
        result = stated(peak_day, "--month", month, now=now)
        assert (result.status, cause in result.err) == (2, True)
    assert peak_day.client.get("/api/v1/statement?zone=north&month=2020-01").status_code == 400
    assert "Give the charge a price" in peak_day.client.get("/zones/north?view=statement&month=2023-06").text


def test_a_month_that_lost_money_shows_no_share_of_perfect_foresight(peak_day):
    peak_day.configure(TARIFF)
    peak_day.eve().tick(20)
    typed = ("--date", "2023-07-12", "--from", "17:00", "--to", "18:00", "--mw", 0.01, "--now", at("20:00").isoformat())
    assert peak_day.utility.command("shaved", "add", *typed).status == 0
    page = peak_day.client.get("/zones/north?view=statement").text
    assert ("Net loss" in page, "Share of perfect foresight" in page) == (True, False)
