"""A column is never chosen silently among rivals, and values that cannot be what they seem are not taken so."""

import math
from datetime import datetime, timedelta
from itertools import accumulate

import pandas as pd
import pytest

from peakward.connectors.files import Ambiguous, Caution, FileSource, Question
from support.files import DAY, Follower, days, local, read, refusal, text, times, write

DATES = [at.date() for at in times(8, 1440)]


def load(at):
    return round(300 - 100 * math.cos(2 * math.pi * (at.hour - 4) / 24))


def mw(batch):
    return list(batch.frame["mw"].round(6))


def question(folder, content, role="load", **settings):
    with pytest.raises(Ambiguous) as caught:
        read(folder, content, role, **settings)
    return caught.value.question


def asked(batch):
    return [note.question.setting for note in batch.notes if isinstance(note, Caution)]


def test_an_ambiguity_carries_its_setting_and_choices(tmp_path):
    content = text("time,A,B", [(f"06/07/2026 {hour}:00", 1, 2) for hour in range(24)])
    assert question(tmp_path, content) == Question("column", ("A", "B"))
    assert question(tmp_path, content, column="A") == Question("date_order", ("dmy", "mdy"))


@pytest.mark.parametrize("length", [70, 400])
def test_long_choices_stay_distinct(tmp_path, length):
    names = [f"{'x' * length} ({end}" for end in ("Intervall) [kWh]", "Leistung) [kW]")]
    message = refusal(tmp_path, text(f"time,{','.join(names)}", [(at, 1, 2) for at in times()]))
    assert "(Intervall) [kWh]" in message and "(Leistung) [kW]" in message


@pytest.mark.parametrize(
    "header",
    ["Time,Usage,Units,Usage,Units", "Time,Usage,Einheit,Demand,Einheit", "Time,Usage,Usage unit,Demand,Demand unit"],
)
def test_each_series_has_its_own_unit_column(tmp_path, header):
    rows = [(at, *((400, "kWh") if at.minute == 0 else "--"), 7, "MW") for at in times(96, 15)]
    assert local(read(tmp_path, text(header, rows), column=4).frame) == [(at, 15, 7) for at in times(96, 15)]
    assert local(read(tmp_path, text(header, rows), column=2).frame) == [(at, 60, 0.4) for at in times()]


def test_a_unit_column_does_not_overrule_another_columns_header(tmp_path):
    content = text("Time,Usage,Unit,Demand kW", [(at, 100, "kWh", 400) for at in times(8, 15)])
    assert mw(read(tmp_path, content, column="Demand kW")) == mw(read(tmp_path, content, column="Usage")) == [0.4] * 8


@pytest.mark.parametrize("header", ["Load (GJ)", "Load (kWh/day)", "kW per customer", "Multiplier: 40\ntime,kW"])
def test_a_unit_that_is_not_wholly_understood_warns_until_it_is_set(tmp_path, header):
    content = text(header if "time" in header else f"time,{header}", [(at, 5) for at in times()])
    assert asked(read(tmp_path, content)) == ["unit"]
    assert asked(read(tmp_path, content, unit="kW")) == []


def test_units_inside_cells(tmp_path):
    cells = ("980 kW", "1.02 MW", "1.5MW", "2", "Bad")
    content = text("time,Load (MW),Loading", [(at, cell, "55%") for at, cell in zip(times(5), cells, strict=True)])
    assert mw(read(tmp_path, content)) == [0.98, 1.02, 1.5, 2]
    assert mw(read(tmp_path, text("time;Wert", [(at, "1.250,5 kWh") for at in times(4, 30)], ";"))) == [2.501] * 4
    series = read(tmp_path, text("time,Temp,Wind", [(at, "68 °F", "36 km/h") for at in times(4)]), "weather").series
    assert series[["temp_c", "wind_ms"]].round(6).to_numpy().tolist() == [[20, 10]] * 4


def register(stamps, start=500_000):
    return list(zip(stamps, accumulate(map(load, stamps), initial=start), strict=False))


REGISTERS = {
    "rising": ("kWh", register(times(72))),
    "one day": ("kWh", register(times())),
    "no unit": ("Reading", register(times(72))),
    "coarse": ("MWh", [(at, total // 1000) for at, total in register(times(72))]),
    "rolling over": ("kWh", [(at, total % 10_000) for at, total in register(times(72))]),
    "reset daily": ("kWh", [row for day in range(3) for row in register(times(72)[24 * day :][:24], 0)]),
    "named": ("Zählerstand kWh", register(times(3), 0)),
}


@pytest.mark.parametrize("name", REGISTERS)
def test_a_running_register_is_refused(tmp_path, name):
    header, rows = REGISTERS[name]
    assert question(tmp_path, text(f"time,{header}", rows)) == Question("energy", ("register", "interval"))
    assert len(read(tmp_path, text(f"time,{header}", rows), energy="interval").frame) == len(rows)


def test_a_rising_morning_and_a_pump_are_no_registers(tmp_path):
    assert len(read(tmp_path, text("time,kWh", [(at, load(at)) for at in times(17)[4:]])).frame) == 13
    assert len(read(tmp_path, text("time,kWh", [(at, 90 * (at.hour > 20)) for at in times(200)])).frame) == 200


def test_a_registers_differences_skip_a_dropout_and_cross_files(tmp_path):
    rows = [(at, 0 if at == times()[5] else total) for at, total in register(times(49))]
    follower = Follower(FileSource(path=".", energy="register"), tmp_path)
    for name, part in (("a", rows[:24]), ("b", rows[24:])):
        write(tmp_path / f"{name}.csv", text("time,kWh", part))
        follower.read()
    assert local(follower.rows) == [(at, 60, load(at) / 1000) for at in times(48) if at not in times()[4:6]]


@pytest.mark.parametrize("wide", [False, True])
def test_day_and_night_registers_are_joined(tmp_path, wide):
    turns = [(at, 7 <= at.hour < 22) for at in times(96, 15)]
    content = text("Time,Register,Volume,Unit", [(at, "Day" if day else "Night", load(at), "kWh") for at, day in turns])
    if wide:
        rows = [(at, load(at) if day else "", "" if day else load(at)) for at, day in turns]
        content = text("Time,Day (kWh),Night (kWh)", rows)
    batch = read(tmp_path, content, column=["Day", "Night"])
    assert local(batch.frame) == [(at, 15, round(load(at) * 0.004, 6)) for at, _ in turns]


def test_meters_with_no_time_in_common_say_so(tmp_path):
    content = text("Time,Tag,MW", [(at, "A" if at.hour < 12 else "B", 5) for at in times()])
    assert "no time in common" in refusal(tmp_path, content, column=["A", "B"])


@pytest.mark.parametrize(("header", "expected"), [("MW", 8), ("MWh", 16)])
def test_values_on_every_second_row(tmp_path, header, expected):
    rows = [(at, "" if at.minute % 30 else 8, 9) for at in times(96, 15)]
    batch = read(tmp_path, text(f"time,{header},Forecast", rows))
    assert local(batch.frame) == [(at, 30, expected) for at in times(48, 30)]


def test_minus_99_is_missing_unless_load_is_ever_negative(tmp_path):
    assert mw(read(tmp_path, text("time,mw", zip(times(3), (5, -99, 6), strict=True)))) == [5, 6]
    assert mw(read(tmp_path, text("time,mw", zip(times(3), (5, -99, -6), strict=True)))) == [5, -99, -6]


@pytest.mark.parametrize(("header", "code"), [("F", -99), ("F", -99.9), ("C", -99), ("C", 99.9), ("F", 999.9)])
def test_codes_for_a_missing_temperature(tmp_path, header, code):
    content = text(f"time,Temp (°{header})", [(at, code if at.hour % 6 == 1 else 32) for at in times()])
    assert set(read(tmp_path, content, "weather").series["temp_c"]) == {0 if header == "F" else 32}


@pytest.mark.parametrize(
    ("header", "high", "low", "settings"),
    [
        ("date,TMAX,TMIN", 333, 215, {}),
        ("date,TMAX,TMIN", 49, -26, {}),
        ("date,Tmax (0.1 °C),Tmin (0.1 °C)", 52, 31, {}),
        ("TX = Maximum temperature (in 0.1 degrees Celsius)\ndate,TX,TN", -60, -99, {}),
        ("date,high,low", 52, 31, {"temperature_unit": "0.1C"}),
    ],
)
def test_tenths_of_a_degree(tmp_path, header, high, low, settings):
    frame = read(tmp_path, text(header, [(date, high, low) for date in DATES]), "weather", **settings).frame
    assert frame[["tmax_c", "tmin_c"]].to_numpy().tolist() == [[high / 10, low / 10]] * 8


def test_tenths_that_could_be_fahrenheit_are_asked_about(tmp_path):
    rows = [(date, high, high - 30) for date, high in zip(DATES, (70, 95, 64, 101, 80, 55, 90, 62), strict=True)]
    assert question(tmp_path, text("date,TMAX,TMIN", rows), "weather").choices == ("F", "0.1C")
    content = text("date,TMAX,TMIN", [(date, 49, -26) for date in DATES])
    assert "tenths" in refusal(tmp_path, content, "weather", temperature_unit="C")


def test_kelvin(tmp_path):
    assert set(read(tmp_path, text("time,t2m", [(at, 293.15) for at in times()]), "weather").series["temp_c"]) == {20}


@pytest.mark.parametrize(
    "header",
    [
        "AirTC_Avg,Soil Temp (°C)",
        "Lufttemperatur [°C],Bodentemperatur [°C]",
        "Température de l'air (°C),Température du sol (°C)",
        "Temp (°C),Temp (soil)",
        "Station 4 (°C),Feels like (°C)",
        "OAT (°C),Water temp (°C)",
    ],
)
def test_the_airs_temperature_is_told_from_others(tmp_path, header):
    batch = read(tmp_path, text(f"time,{header}", [(at, 25, 17) for at in times()]), "weather")
    assert (set(batch.series["temp_c"]), asked(batch)) == ({25}, [])


@pytest.mark.parametrize("header", ["Pressure,Soil Temp (°C)", "Ilman lämpötila,Maa (°C)"])
def test_a_temperature_that_may_not_be_the_airs_warns(tmp_path, header):
    content = text(f"time,{header}", [(at, 25, 17) for at in times()])
    assert asked(read(tmp_path, content, "weather")) == ["column"]
    assert asked(read(tmp_path, content, "weather", column=3)) == []


ASIDES = {
    "precipitation_hours (h)": lambda date: date.day % 5,
    "Hours of fog": lambda date: date.day % 5,
    "sunrise": lambda date: f"{date}T06:{date.day}:11",
    "Lever du soleil": lambda date: f"{date} 06:{date.day}",
    "Aufgang": lambda date: f"06:{date.day}",
    "Time": lambda date: "07:00",
}


@pytest.mark.parametrize("name", ASIDES)
def test_a_time_in_daily_weather_does_not_make_it_hourly(tmp_path, name):
    content = text(f"date,tmax_c,tmin_c,temp,{name}", [(date, 30, 20, 25, ASIDES[name](date)) for date in DATES])
    assert [date.date() for date in read(tmp_path, content, "weather").frame["date"]] == DATES


def test_a_day_without_its_low_is_counted(tmp_path):
    content = text("date,tmax_c,tmin_c", [(date, 30, -99 if date.day == 17 else 20) for date in DATES])
    batch = read(tmp_path, content, "weather")
    assert len(days(batch)) == 7 and any("1 day left out" in note for note in batch.notes)


@pytest.mark.parametrize("rest", ["{:%d/%m/%Y %H:%M}", "{}"])
def test_dates_that_a_spreadsheet_half_swapped_are_put_back(tmp_path, rest):
    stamps = times(6 * 24, first=datetime(2025, 2, 10))
    cells = [at.replace(month=at.day, day=at.month) if at.day <= 12 else rest.format(at) for at in stamps]
    batch = read(tmp_path, text("time,mw", [(cell, 5) for cell in cells]))
    assert local(batch.frame) == [(at, 60, 5) for at in stamps]
    assert any("swapped" in note for note in batch.notes)


def test_days_a_month_apart_stand_as_written(tmp_path):
    stamps = [datetime(2025, month, 2) + timedelta(hours=hour) for month in (10, 11, 12) for hour in range(3, 24)]
    assert [row[0] for row in local(read(tmp_path, text("time,mw", [(at, 5) for at in stamps])).frame)] == stamps


@pytest.mark.parametrize(
    ("header", "issue"),
    [
        ("issued_at", 45487.25),
        ("Run", 45487.25),
        ("Ausgabe", "14.07.2024 06:00"),
        ("Issue date,Issue time", "45487,6:00"),
    ],
)
def test_spellings_of_an_issue_time(tmp_path, header, issue):
    content = text(f"{header},date,tmax_c,tmin_c", [(issue, 45488 + lead, 30, 20) for lead in range(3)])
    frame = read(tmp_path, content, "weather_forecast").frame
    assert set(frame["issued_at"].astype(str)) == {"2024-07-14 11:00:00+00:00"} and frame["date"][0] == DAY


@pytest.mark.parametrize(("header", "value"), [("load_mwh_h", 5), ("Load (hundreds of kW)", 50), ("Tens of MW", 0.5)])
def test_a_rate_or_a_multiple_in_words(tmp_path, header, value):
    quarters = pd.date_range("2024-07-15", periods=96, freq="15min")
    frame = read(tmp_path, text(f"time,{header}", [(at, value) for at in quarters])).frame
    assert list(frame["mw"]) == pytest.approx([5] * 96)


@pytest.mark.parametrize("name", ["Stand", "Geändert am", "Actualización", "Date MAJ"])
def test_a_revision_time_that_keeps_step_is_known_by_its_name(tmp_path, name):
    rows = [(at.date(), at.hour, 5, at + pd.Timedelta(hours=30)) for at in times()]
    assert local(read(tmp_path, text(f"Datum,Stunde,MW,{name}", rows)).frame) == [(at, 60, 5) for at in times()]


def test_a_date_column_may_be_named_by_its_format(tmp_path):
    frame = read(tmp_path, "STN,YYYYMMDD,tmax_c,tmin_c\n260,20240715,35,15\n260,20240716,33,14\n", "weather").frame
    assert list(frame["date"]) == list(pd.date_range("2024-07-15", periods=2))
