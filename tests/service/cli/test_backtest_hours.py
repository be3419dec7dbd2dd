"""`backtest` by the hour, with late load, and with no dates."""

import json

import pandas as pd
import pytest

from support.cli import peakward
from support.histories import synthetic_history

ZONE = "America/Chicago"
HISTORY = synthetic_history(days=320)
AUTUMN = ("--from=2021-11-01", "--to=2021-11-10")


@pytest.fixture
def backtest(tmp_path):
    HISTORY.weather.to_csv(tmp_path / "weather.csv", index=False)
    HISTORY.weather_forecasts.to_csv(tmp_path / "forecasts.csv", index=False)

    def run(*words, load=HISTORY.load):
        load[::4].rename_axis("timestamp").to_csv(tmp_path / "load.csv")
        files = {"load": "load", "weather": "weather", "weather-forecasts": "forecasts", "hourly-out": "hours"}
        return peakward(
            "backtest",
            *(f"--{flag}={tmp_path / name}.csv" for flag, name in files.items()),
            f"--timezone={ZONE}",
            *words,
        )

    return run


def hours(folder):
    return pd.read_csv(folder / "hours.csv", index_col="timestamp", parse_dates=True)


def test_every_hour_in_utc_has_a_row_and_the_scores_are_those_of_the_rows(backtest, tmp_path):
    result = backtest(*AUTUMN, "--json", "--latitude=32.9", "--longitude=-97", f"--out={tmp_path / 'days.csv'}")
    rows, days = hours(tmp_path), pd.read_csv(tmp_path / "days.csv")
    assert rows.index.tolist() == pd.date_range("2021-11-01T05:00Z", periods=241, freq="h").tolist()
    assert ((rows["q10"] < rows["q50"]) & (rows["q50"] < rows["q90"])).all()
    called = rows.index[rows["called"]].tz_convert(ZONE)
    assert called[::3].hour.tolist() == days.loc[days["dispatch"], "window_start"].tolist()

    load = HISTORY.load[rows.index]
    scores = json.loads(result.out)["curve"]["by_lead"]["1"]
    assert scores["hours"] == 241
    assert scores["mae_percent"] == pytest.approx(100 * (load - rows["q50"]).abs().mean() / load.mean(), rel=0.01)


def test_the_report_scores_every_lead(backtest, tmp_path):
    by_lead = json.loads(backtest(*AUTUMN, "--json", f"--report={tmp_path / 'r.html'}").out)["curve"]["by_lead"]
    assert [by_lead[str(lead)]["hours"] for lead in range(2, 8)] == [24 * days for days in range(9, 3, -1)]
    assert max(errors["mae_percent"] for errors in by_lead.values()) < 5
    assert "The hourly curve" in (tmp_path / "r.html").read_text()


@pytest.mark.parametrize(("delay", "seen"), [(120, True), (180, False)])
def test_a_late_reading_is_used_only_once_it_has_arrived(backtest, tmp_path, delay, seen):
    starts = HISTORY.load.index
    higher = HISTORY.load + 2 * (starts >= pd.Timestamp("2021-11-09 21:00", tz=ZONE))
    found = []
    for load in (HISTORY.load, higher):
        backtest("--from=2021-11-10", "--to=2021-11-10", f"--load-delay={delay}", load=load)
        found.append(hours(tmp_path))
    assert found[0].equals(found[1]) != seen


def test_without_dates_it_replays_what_can_be_scored_and_ends_with_the_calls(backtest):
    lines = backtest(load=HISTORY.load[:"2021-05-01T04:59Z"]).out.splitlines()
    assert lines[1].startswith("2021-03-02 to 2021-04-30")
    assert "hours in all, caught" in lines[-1]


def test_with_one_date_it_replays_the_year_up_to_it_or_the_days_from_it(backtest):
    assert "2021-03-02 to 2021-03-05" in backtest("--to=2021-03-05").out
    assert "2021-11-14 to 2021-11-16" in backtest("--from=2021-11-14").out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--latitude=33"], "go together"),
        (["--latitude=-97", "--longitude=33"], "--latitude: -97 is not on the map"),
        (["--latitude=33", "--longitude=nan"], "--longitude: nan is not on the map"),
        (["--load-delay=-1"], "--load-delay: give from 0"),
        (["--to=2020-01-01"], "the load runs from 2021-01-01 to 2021-11-16"),
        (["--from=2030-01-01"], "the load runs from 2021-01-01 to 2021-11-16"),
    ],
)
def test_a_flag_that_cannot_be_right_is_refused(backtest, words, message):
    result = backtest(*words)
    assert result.status == 2
    assert message in result.err
