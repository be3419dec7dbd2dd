"""Stored models through the daemon: their pruning, their format, and what a late issue and a new zone make of them."""

import json

import pandas as pd
import pytest

from peakward.models.forecast import calibrated
from support.utility import EVE, Utility


def test_old_models_are_pruned_and_a_forecast_still_names_its_own(tmp_path, database, no_trial):
    utility = Utility(tmp_path, database)
    for day in (8, 9, 10, 11):
        utility.run(f"2023-07-{day:02}T22:30:00-05:00")

    made_by = utility.rows(
        "SELECT f.date, m.trained_before, m.pruned, m.parameters FROM forecasts f JOIN models m ON m.id = f.model_id "
        "WHERE f.lead = 1 ORDER BY f.date"
    )
    assert [str(row.trained_before) for row in made_by] == [f"2023-07-{day:02}" for day in (8, 9, 10, 11)]
    assert [bool(row.pruned) for row in made_by] == [True, True, False, False]
    assert [len(json.dumps(row.parameters)) > 100 for row in made_by] == [False, False, True, True]
    assert utility.rows("SELECT count(*) FROM models") == [(4,)], "one fit serves both issue times"


def test_the_next_issue_refits_a_model_in_another_format(tmp_path, no_trial, monkeypatch):
    utility = Utility(tmp_path)
    utility.run("2023-07-11T04:00:00-05:00")
    monkeypatch.setattr(calibrated, "FORMAT", calibrated.FORMAT + 1)

    utility.run("2023-07-11T10:00:00-05:00")

    (shown,) = utility.show()
    assert (shown["date"], shown["model"], shown["degraded"]) == ("2023-07-12", "calibrated", [])


def test_a_late_issue_uses_all_that_is_known_when_it_runs(tmp_path, no_trial):
    def hot_afternoon(load):
        afternoon = load["timestamp"].between("2023-07-11 13:00-05:00", "2023-07-11 20:00-05:00")
        return load.assign(mw=load["mw"].mask(afternoon, 1.08 * load["mw"]))

    shown = {}
    for issue_time in ("10:00", "21:00"):
        (folder := tmp_path / issue_time[:2]).mkdir()
        utility = Utility(folder, rest=f'issue_times = ["{issue_time}"]')
        utility.rewrite("load.csv", hot_afternoon)
        utility.run("2023-07-11T21:00:00-05:00")
        shown[issue_time] = utility.show()[0]

    assert shown["10:00"]["peak_to_beat_date"] == "2023-07-11"
    for name in ("q50", "upper_bound", "peak_to_beat_mw", "month_peak_probability"):
        assert shown["10:00"][name] == pytest.approx(shown["21:00"][name]), name


def test_a_zone_with_no_archive_of_weather_forecasts_quotes_no_record_of_the_fallback(tmp_path):
    utility = Utility(tmp_path)
    utility.rewrite(
        "weather_forecasts.csv", lambda rows: rows[rows["issued_at"] > pd.Timestamp(EVE) - pd.Timedelta("1D")]
    )

    utility.run()

    assert [record["days"] for record in utility.show()[0]["records"]] == []


def test_run_says_when_readings_are_coarser_than_the_demand_interval(tmp_path, no_trial):
    warning = "demand_minutes is 15, but each load reading covers 60 minutes"
    utility = Utility(tmp_path)
    assert "demand_minutes" not in utility.run().err
    utility.configure(rest="demand_minutes = 15")
    assert warning in utility.run().err
