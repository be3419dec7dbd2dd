"""`backtest` and `tune`, as a user runs them."""

import base64
import io
import json
import re
import runpy
import tomllib
from xml.etree import ElementTree

import pandas as pd
import pytest

from peakward.models.dispatch import DispatchSettings
from peakward.models.load import daily_peaks
from support.cli import peakward
from support.histories import synthetic_history
from support.shared import shared

ZONE = "America/Chicago"
PRICES = {"demand_charge": 10, "shave_mw": 5, "dispatch_cost": 1500}


@pytest.fixture(scope="module")
def history():
    return synthetic_history(days=430)


@pytest.fixture(scope="module")
def folder(history, tmp_path_factory):
    folder = tmp_path_factory.mktemp("backtest")
    history.load[::4].rename_axis("timestamp").to_csv(folder / "<b>load.csv")
    history.weather.to_csv(folder / "weather.csv", index=False)
    history.weather_forecasts.to_csv(folder / "forecasts.csv", index=False)
    return folder


def command(name, folder, *words, **changes):
    """Run with the usual flags, as changed by keyword. None leaves a flag out."""
    flags = {
        "load": folder / "<b>load.csv",
        "weather": folder / "weather.csv",
        "weather_forecasts": folder / "forecasts.csv",
        "timezone": ZONE,
        "holidays": "US",
        "from_": "2022-01-01",
        "to": "2022-02-28",
        "refit_every": 90,
    } | changes
    given = [f"--{flag.strip('_').replace('_', '-')}={value}" for flag, value in flags.items() if value is not None]
    return peakward(name, *given, *words)


def plots(page):
    return [ElementTree.fromstring(base64.b64decode(svg)) for svg in re.findall(r'base64,([^"]+)"', page)]


@pytest.fixture(scope="module")
def whole(folder):
    result = command("backtest", folder, "--json", out=folder / "out.csv", report=folder / "report.html", **PRICES)
    assert result.status == 0, result.err
    return json.loads(result.out), (folder / "out.csv").read_text(), (folder / "report.html").read_text()


def test_the_csv_has_one_row_a_day_with_the_public_fields(whole):
    rows = pd.read_csv(io.StringIO(whole[1]), dtype={"dispatch": str})
    assert " ".join(rows.columns) == (
        "date q10 q50 q90 q95 q97 q98 q99 upper_bound local_peak_likelihood peak_percentile month_peak_probability "
        "dispatch window_start window_end"
    )
    assert list(rows["date"]) == list(pd.date_range("2022-01-01", "2022-02-28").strftime("%Y-%m-%d"))
    assert set(rows["dispatch"]) == {"true", "false"}
    assert (rows.loc[:, "q10":"upper_bound"].diff(axis=1).iloc[:, 1:] >= 0).all(axis=None)


def test_the_scores_agree_with_the_independent_scorer(whole, history):
    scorer = runpy.run_path(str(shared("bench/score.py")))
    truth = daily_peaks(history.load, ZONE)
    days = pd.read_csv(io.StringIO(whole[1]), index_col="date", parse_dates=True)
    days = days.assign(peak=truth["peak_mw"], peak_hour=truth["peak_time"].dt.hour)
    theirs, ours = scorer["accuracy"](days) | scorer["dispatching"](days), whole[0]["accuracy"] | whole[0]["dispatch"]
    for name in ("mape", "pinball", "headroom", "dispatched", "missed", "cost", "brier_skill", "window_hit", "shaved"):
        assert ours[name] == pytest.approx(theirs[name], abs=1e-6), name
    assert 100 * whole[0]["record"]["exceedances"] / 59 == pytest.approx(theirs["over_bound"])


def test_the_report_compares_with_a_real_run_of_the_other_model(whole, folder):
    theirs = json.loads(command("backtest", folder, "--json", model="triangular").out)["accuracy"]
    assert theirs["headroom"] != whole[0]["accuracy"]["headroom"]
    assert f"<td>triangular</td><td>59</td><td>{theirs['mape']:.2f}</td>" in whole[2]


def test_no_plan_saves_more_than_perfect_foresight(whole):
    savings = whole[0]["savings"]
    assert (savings["policy"]["calls"], savings["daily"]["calls"]) == (whole[0]["dispatch"]["calls"], 59)
    assert max(savings["policy"]["net"], savings["daily"]["net"]) <= savings["perfect"]["net"] <= 2 * 50_000


def test_the_report_is_one_page_with_every_part_and_the_users_text_escaped(whole):
    page = whole[2]
    assert re.findall("<h2>(.*)</h2>", page) == [
        "Forecasts and peaks",
        "The bound&#39;s record",
        "Calibration",
        "Error by month and lead",
        "The worst days",
        "Beside triangular",
        "The hourly curve",
        "Dispatch",
        "Money",
    ]
    assert len(plots(page)) == 9
    assert not re.search(r'(src|href)="(?!data:)', page)
    assert "&lt;b&gt;load.csv" in page
    assert "<b>" not in page


def test_without_weather_forecasts_the_scores_are_called_optimistic(folder, whole):
    result = command("backtest", folder, weather_forecasts=None, to="2022-01-05")
    assert result.status == 0
    assert "optimistic" in result.out
    assert "optimistic" in result.err
    assert "no whole billing period" in result.out
    assert not whole[0]["observed_weather"]


def test_reading_flags_reach_the_files(folder, history, whole, tmp_path):
    kilowatts = pd.DataFrame({"feeder": 1000 * history.load[::4], "other": 5.0}).shift(1, freq="h")
    kilowatts.rename_axis("timestamp").to_csv(tmp_path / "kw.csv")
    reading = {"load": tmp_path / "kw.csv", "column": "feeder", "unit": "kW", "stamps": "ending"}
    assert command("backtest", folder, to="2022-01-01", out=tmp_path / "out.csv", **reading).status == 0
    assert pd.read_csv(tmp_path / "out.csv")["q50"][0] == pytest.approx(pd.read_csv(io.StringIO(whole[1]))["q50"][0])


def test_a_range_past_the_data_is_cut_and_unknown_days_are_not_scored(folder):
    result = command("backtest", folder, "--json", from_="2022-03-07", to="9999-12-31", report=folder / "late.html")
    found = json.loads(result.out)
    assert (found["to"], found["answered"], found["accuracy"], found["dispatch"]) == ("2022-03-14", 8, None, None)
    assert len(plots((folder / "late.html").read_text())) == 1


def test_days_before_enough_history_are_reported(folder):
    result = command("backtest", folder, from_="0001-01-01", to="2021-03-15")
    assert result.status == 0
    assert re.search(r"No forecast for \d+ days from 2021-01-01", result.err)


def test_a_config_gives_the_zones_history_settings_and_issue_times(folder, tmp_path):
    config = tmp_path / "peakward.toml"
    config.write_text(
        f'[[zones]]\nname = "north"\ntimezone = "{ZONE}"\nholidays = "US"\n'
        f'load = {{ source = "file", path = "{folder}/<b>load.csv" }}\n'
        f'weather = {{ source = "file", path = "{folder}/weather.csv" }}\n'
        f'weather_forecast = {{ source = "file", path = "{folder}/forecasts.csv" }}\n'
        "[zones.dispatch]\nwindow_hours = 5\n"
    )
    stored = ("backtest", "-c", config, "--zone", "north", "--from", "2022-02-01", "--to", "2022-02-03")
    assert "peakward ingest" in peakward(*stored).err
    assert peakward("ingest", "-c", config).status == 0
    assert json.loads(peakward(*stored, "--json").out)["issue_times"] == ["10:00", "22:00"]

    peakward(*stored, "--issue-time", "22:00", "--out", tmp_path / "stored.csv")
    same = {"from_": "2022-02-01", "to": "2022-02-03", "issue_time": "22:00", "window_hours": 5}
    command("backtest", folder, out=tmp_path / "files.csv", **same)
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "stored.csv"), pd.read_csv(tmp_path / "files.csv"))


def test_tuned_lines_are_valid_config_and_hindsight_is_labelled(folder):
    result = command("tune", folder, miss_weight=2, report=folder / "tune.html")
    assert result.status == 0, result.err
    settings = DispatchSettings(**tomllib.loads(result.out[result.out.index("[zones") :])["zones"]["dispatch"])
    assert settings.policy == "local-peak"
    assert "Tuned on 2022-01-01 to 2022-01-31 (1 peak); scored on 2022-02-01 to 2022-02-28" in result.out
    assert "hindsight" in result.out
    assert "luck" in result.err
    assert len(plots((folder / "tune.html").read_text())) == 2


def test_tune_compares_with_the_calls_that_the_zone_really_makes(folder):
    current = json.loads(command("tune", folder, "--json").out)["current"]
    played = json.loads(command("backtest", folder, "--json").out)["dispatch"]
    assert current["policy"] == "month-peak"
    calls = (current["earlier"]["dispatched"] * 31 + current["later"]["dispatched"] * 28) / 100
    assert calls == pytest.approx(played["calls"])
    assert (current["earlier"]["missed"] + current["later"]["missed"]) / 2 == played["missed"]


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("backtest", {"from_": "01/02/2022"}, "--from: .*YYYY-MM-DD"),
        ("backtest", {"to": "2022-02-30"}, "--to: .*not a date"),
        ("backtest", {"to": "2021-12-31"}, "is after --to"),
        ("backtest", {"issue_time": "25:00"}, "--issue-time: .*HH:MM"),
        ("backtest", {"refit_every": 0}, "--refit-every"),
        ("backtest", {"timezone": "Chicago"}, "--timezone: .*America/Chicago"),
        ("backtest", {"holidays": "Narnia"}, "--holidays"),
        ("backtest", {"model": "oracle"}, "--model oracle: .*triangular"),
        ("backtest", {"policy": "always"}, "--policy always: .*local-peak"),
        ("backtest", {"risk": "nan"}, "--risk nan"),
        ("backtest", {"demand_charge": 10}, "lack --shave-mw and --dispatch-cost"),
        ("backtest", PRICES | {"shave_mw": -1}, "--shave-mw -1"),
        ("backtest", {"tariff": "season"}, "--tariff: .*needs months.*-c FILE"),
        ("backtest", {"demand_minutes": 20}, "--demand-minutes: 20"),
        ("backtest", {"unit": "volts"}, "--unit"),
        ("backtest", {"load": "absent.csv"}, "absent.csv"),
        ("backtest", {"weather": None}, "--weather: missing"),
        ("backtest", {"zone": "north"}, "Add -c FILE"),
        ("backtest", {"config": "peakward.toml"}, "--load, .*comes from its config"),
        ("backtest", {"out": "absent/out.csv"}, "cannot be written"),
        ("backtest", {"out": "weather.csv"}, "already reads"),
        ("backtest", {"out": "x", "report": "x"}, "already reads or writes"),
        ("backtest", {"from_": "2030-01-01", "to": "2030-02-01"}, "runs from 2021-01-01 to 2022-03-06"),
        ("backtest", {"from_": "2001-01-01", "to": "2001-02-01"}, "runs from 2021-01-01 to 2022-03-06"),
        ("tune", {"miss_weight": 0}, "--miss-weight 0"),
        ("tune", {"dispatch_weight": "nan"}, "--dispatch-weight nan"),
        ("tune", {"to": "2022-02-20"}, "at least two whole billing periods"),
        ("tune", {"split": "2023-01-01"}, "a split at 2023-01-01"),
    ],
)
def test_bad_flags_get_one_message_before_the_replay(folder, monkeypatch, name, changes, message):
    monkeypatch.chdir(folder)
    result = command(name, folder, **changes)
    assert (result.status, result.out, result.err.count("peakward: ")) == (2, "", 1)
    assert re.search(message, result.err)
    assert "Replaying" not in result.err


def test_too_little_history_says_how_much_is_needed(folder):
    result = command("backtest", folder, from_="2021-01-02", to="2021-01-09", out=folder / "none.csv")
    assert result.status == 2
    assert re.search(r"no day from 2021-01-02 to 2021-01-09 can be forecast: .*\d+ ", result.err)
    assert not (folder / "none.csv").exists()


def test_same_day_calls_are_written_by_the_hour_and_compared_with_day_ahead_calls(folder, tmp_path):
    hourly, page = tmp_path / "hours.csv", tmp_path / "report.html"
    month = {"from_": "2022-02-01", "to": "2022-02-28", "notice_minutes": 120}
    result = command("backtest", folder, "--same-day", "--json", hourly_out=hourly, report=page, **month)
    found, hours = json.loads(result.out)["same_day"], pd.read_csv(hourly)
    assert hours["next_hour_q50"].notna().all()
    assert 0 < hours["called"].sum() == found["same_day"]["hours_called"] < found["day_ahead"]["hours_called"]
    assert "Following each day with a notice of 120 minutes held" in page.read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--notice-minutes", "0"], "Add --same-day"),
        (["--same-day", "--notice-minutes", "721"], "--notice-minutes 721: it must be less than or equal to 720"),
    ],
)
def test_a_notice_that_cannot_be_used_is_refused(folder, words, message):
    result = command("backtest", folder, *words)
    assert result.status
    assert message in result.err
