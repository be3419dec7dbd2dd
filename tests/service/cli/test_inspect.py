import csv
import io
from datetime import datetime

import pytest

from peakward.connectors.files import FileSource
from peakward.connectors.source import Source
from support.cli import peakward
from support.files import ZONE, text, times, write
from support.shared import shared


def days(result):
    assert result.status == 0, result.err
    return {row["date"]: row for row in csv.DictReader(io.StringIO(result.out))}


def test_peaks_go_to_standard_output_and_assumptions_to_standard_error(tmp_path):
    path = write(tmp_path / "a.csv", text("time,load", [(at, 100 + at.hour) for at in times(30)]))
    result = peakward("inspect", path, "--timezone", ZONE)
    assert result.out.splitlines() == [
        "date,peak_mw,peak_time,coverage",
        "2024-07-15,123.0,2024-07-15T23:00:00-05:00,1.0",
        "2024-07-16,,,0.25",
    ]
    assert "MW was assumed" in result.err
    assert "beginning" in result.err


def test_an_error_names_the_flag_that_mends_it(tmp_path):
    rows = [(f"{at:%d/%m/%Y %H:%M}", 250, 500) for at in times(96, 15, datetime(2026, 7, 6, 0, 15))]
    words = ["inspect", write(tmp_path / "a.csv", text("time,A,B", rows)), "--timezone", ZONE]
    for advice, flags in (("--column NAME", "--column A --column B"), ("--date-order dmy or mdy", "--date-order dmy")):
        result = peakward(*words)
        assert (result.status, result.out) == (2, "")
        assert f"Pass {advice}" in result.err
        words += flags.split()
    (day,) = days(peakward(*words, "--unit", "kWh", "--stamps", "ending")).values()
    assert (day["date"], day["peak_mw"], day["coverage"]) == ("2026-07-06", "3.0", "1.0")


def test_every_setting_has_a_flag():
    shown = peakward("inspect", "--help").out
    names = set(FileSource.model_fields) - {"path", *Source.model_fields}
    assert [name for name in names if f"--{name.replace('_', '-')} " not in shown] == []


def test_a_day_of_too_few_temperatures_is_counted(tmp_path):
    rows = [(at, "" if at.day == 16 else 20) for at in times(72)]
    result = peakward(
        "inspect", write(tmp_path / "a.csv", text("time,temp_c", rows)), "--timezone", ZONE, "--role", "weather"
    )
    assert len(days(result)) == 2 and "1 day left out" in result.err


def test_weather_is_shown_in_celsius(tmp_path):
    path = write(tmp_path / "a.csv", "date,tmax_f,tmin_f\n2024-07-15,95,70\n")
    result = peakward("inspect", path, "--timezone", ZONE, "--role", "weather")
    assert result.out == "date,tmax_c,tmin_c\n2024-07-15,35.0,21.11\n"


@pytest.mark.parametrize(
    "words",
    [
        *("--unit volts", "--stamps middle", "--timezone Mars", "--role gas", "--demand-minutes 7", "--encoding no"),
        *("--interval-minutes 0", "--hold-minutes 9999", "--missing-values nan", "--time-column 1 " * 6),
    ],
)
def test_a_bad_flag_is_named(tmp_path, words):
    result = peakward("inspect", tmp_path / "a.csv", "--timezone", ZONE, *words.split())
    assert result.status == 2
    assert result.err.startswith(f"peakward: {words.split()[0]}: ")
    assert not any(raw in result.err for raw in ("Input should", "validation", "0.01666"))


@pytest.mark.parametrize(
    ("name", "peaks"),
    [
        ("2011_ercot_hourly_load_data.xls", {"2011-08-03": 68317.67}),
        ("Native_Load_2021.xlsx", {"2021-08-24": 73650.57, "2021-03-14": 37163.65, "2021-11-07": 40445.35}),
    ],
)
def test_known_peaks_of_ercot(name, peaks):
    path = shared(f"feeds/exports/ercot-native-load/{name}")
    found = days(peakward("inspect", path, "--timezone", ZONE, "--column", "ERCOT"))
    assert {date: round(float(found[date]["peak_mw"]), 2) for date in peaks} == peaks
    assert [day["coverage"] for day in found.values()] == ["1.0"] * 365


def test_known_peak_of_tepco():
    found = days(peakward("inspect", shared("feeds/exports/tepco/juyo-2014.csv"), "--timezone", "Asia/Tokyo"))
    assert found["2014-08-05"]["peak_mw"] == "49800.0"


@pytest.mark.parametrize(
    ("name", "timezone", "whole_day"),
    [
        ("pi/clean-in_head.csv", "Europe/Paris", "2013-06-07"),
        ("pi/french_excerpt.csv", "Europe/Paris", "2013-06-06"),
        ("ausgrid/Aberdeen_FY25_head.csv", "Australia/Sydney", "2024-05-03"),
        ("excel-resaved/hrl_load_metered_head.csv", "America/New_York", "2019-11-03"),
    ],
)
def test_other_captured_exports_need_no_flags(name, timezone, whole_day):
    found = days(peakward("inspect", shared(f"feeds/exports/{name}"), "--timezone", timezone))
    assert found[whole_day]["coverage"] == "1.0"


def test_a_report_with_no_dates_in_its_rows_says_what_it_needs():
    path = shared("feeds/exports/pi/20170312_DailyRenewablesWatch.txt")
    result = peakward("inspect", path, "--timezone", "America/Los_Angeles")
    assert result.status == 2
    assert "Add a column with each row's date" in result.err
