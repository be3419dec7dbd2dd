import random
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from peakward.connectors.files.cells.numbers import Numbers
from peakward.connectors.files.context import Context
from peakward.connectors.files.settings import ColumnSettings
from peakward.models.load import interval_means, quarter_hours
from support.files import DAY, ZONE, local, read, refusal, text, times

WIDE = text("Time,North MW,South kW,South kVAR", [(at, 10, "Bad Data" if at.hour == 3 else 2000, 7) for at in times()])
LONG = text("Data Source,Time,Value", [(tag, at, mw) for tag, mw in (("N.MW", 10), ("S.kW", 2000)) for at in times()])


def mw(batch):
    return list(batch.frame["mw"].round(6))


def hourly_means(batch):
    return interval_means(quarter_hours(batch.frame), ZONE)["mw"].round(6).tolist()


def test_one_of_several_columns_must_be_named(tmp_path):
    assert 'any of "North MW", "South kW". Set column = "NAME"' in refusal(tmp_path, WIDE)
    assert mw(read(tmp_path, WIDE, column="north_mw")) == [10] * 24
    assert 'has no column "East". Its columns are "Time", "North MW"' in refusal(tmp_path, WIDE, column="East")


def test_a_sum_with_a_meter_missing_is_missing(tmp_path):
    batch = read(tmp_path, WIDE, column=["North MW", "South kW"])
    assert local(batch.frame) == [(at, 60, 12) for at in times() if at.hour != 3]
    assert '"East", so there is no sum' in refusal(tmp_path, WIDE, column=["North MW", "East"])


def test_tags_are_chosen_and_summed_like_columns(tmp_path):
    assert 'several tags: "N.MW", "S.kW"' in refusal(tmp_path, LONG)
    assert mw(read(tmp_path, LONG, column="s.kw")) == [2] * 24
    assert mw(read(tmp_path, LONG, column=["N.MW", "S.kW"])) == [12] * 24
    assert '"Data Source" holds "N.MW", "S.kW"' in refusal(tmp_path, LONG, column="E.MW")


def test_two_series_are_never_taken_for_one(tmp_path):
    assert 'with one of "N.MW", "S.kW"' in refusal(tmp_path, LONG.replace("Data Source", "Whatever"))
    twelve_hours = text("time,mw", [(f"{at:%Y-%m-%d %I:%M}", at.hour) for at in times()])
    assert "several different values" in refusal(tmp_path, twelve_hours)


@pytest.mark.parametrize(
    ("header", "column"),
    [
        ("Temperature,Load,Forecast", "Load"),
        ("kVAR,Current demand,Price ($/MWh)", "Current demand"),
        ("PTID,Real time load,Voltage", "Real time load"),
        ("pf,Good Hope MW,Hz", "Good Hope MW"),
    ],
)
def test_the_only_column_that_can_be_load_is_found(tmp_path, header, column):
    batch = read(tmp_path, text(f"time,{header}", [(at, 1, 43719.25, 3) for at in times()]))
    assert mw(batch) == [43719.25] * 24
    assert any(f'the column "{column}"' in note for note in batch.notes)


def test_places_named_like_other_quantities_are_still_candidates(tmp_path):
    assert "could be in any of" in refusal(tmp_path, text("time,Temple,Latham 66kV", [(at, 1, 2) for at in times()]))


@pytest.mark.parametrize(
    ("header", "settings", "expected"),
    [
        ("load", {}, 500),
        ("load_kw", {}, 0.5),
        ("LoadKW", {}, 0.5),
        ("USAGE (kWh)", {}, 2),
        ("K Wh", {}, 2),
        ("MWh", {}, 2000),
        ("Kilowatt hours", {}, 2),
        ("Power (W)", {}, 0.0005),
        ("Feeder 10 MW", {}, 500),
        ("Load [10 MW]", {}, 5000),
        ("Consumption (MWh/h)", {}, 500),
        ("kWh per hour", {}, 0.5),
        ("Verbrauch [kWh pro Stunde]", {}, 0.5),
        ("kWh/15min", {}, 2),
        ("kW·h", {}, 2),
        ("Kilowattstunden", {}, 2),
        ("Мощность кВт", {}, 0.5),
        ("Load ('000 kW)", {}, 500),
        ("Load (000 kW)", {}, 500),
        ("kW (000s)", {}, 500),
        ("Thousands of kWh", {}, 2000),
        ("Last [Tsd. kW]", {}, 500),
        ("Load (10^3 kW)", {}, 500),
        ('"Last [0,1 MW]"', {}, 50),
        ("KWHDEL", {}, 2),
        ("DELKWH", {}, 2),
        ("kwdemand", {}, 0.5),
        ("TOTALKW", {}, 0.5),
        ("KWHIGH", {}, 0.5),
        ("Kwinana", {}, 500),
        ("load", {"unit": "10MW"}, 5000),
        ("mw", {"unit": "kwh"}, 2),
    ],
)
def test_units(tmp_path, header, settings, expected):
    assert set(mw(read(tmp_path, text(f"time,{header}", [(at, 500) for at in times(8, 15)]), **settings))) == {expected}


@pytest.mark.parametrize("header", ["usage", "kW or kWh", "load_10MW", "kW x 1000", "Load (kW) x10"])
def test_a_unit_that_could_be_read_two_ways_must_be_set(tmp_path, header):
    assert 'Set unit = "kW" or' in refusal(tmp_path, text(f"time,{header}", [(at, 500) for at in times()]))


def test_a_title_or_a_column_may_give_the_unit(tmp_path):
    body = text("time,value", [(at, 500) for at in times()])
    assert set(mw(read(tmp_path, "All figures in kW\n" + body))) == {0.5}
    assert set(mw(read(tmp_path, "Output of the 900 kW turbine\n" + body))) == {500}
    rows = [(at, value, unit) for at in times() for value, unit in ((500, "kW"), (9, "kVAR"))]
    assert mw(read(tmp_path, text("time,value,UOM", rows))) == [0.5] * 24


def test_energy_follows_a_change_of_interval_and_a_gap_stays_a_gap(tmp_path):
    quarters = [at for at in times(96, 15, DAY + timedelta(days=1)) if not (at.hour == 12 and at.minute)]
    batch = read(tmp_path, text("time,MWh", [(at, 8) for at in times()] + [(at, 2) for at in quarters]))
    assert local(batch.frame) == [(at, 60, 8) for at in times()] + [(at, 15, 8) for at in quarters]


def test_energy_at_no_steady_interval_is_refused(tmp_path):
    content = text("time,kWh", [(DAY + timedelta(minutes=minute), 5) for minute in (0, 7, 20, 31, 55)])
    assert "interval_minutes" in refusal(tmp_path, content)


def test_irregular_samples_are_weighted_by_time(tmp_path):
    rows = [(at + timedelta(minutes=m), value) for at in times() for m, value in ((0, 100), (50, 400), (55, 400))]
    assert hourly_means(read(tmp_path, text("time,mw", rows))) == [150] * 24


def test_a_burst_of_samples_does_not_outweigh_its_hour(tmp_path):
    burst = [(at, 400) for at in times(15, 1, DAY + timedelta(hours=12))] + [(DAY + timedelta(minutes=735), 100)]
    rows = [(at, 100) for at in times() if at.hour != 12] + burst
    assert hourly_means(read(tmp_path, text("time,mw", rows))) == [100] * 12 + [175] + [100] * 11


def test_a_sample_is_held_neither_across_a_long_gap_nor_past_bad_data(tmp_path):
    samples = ((0, 1), (7, 2), (20, "I/O Timeout"), (31, 3), (400, 4), (411, 5))
    content = text("time,mw", [(DAY + timedelta(minutes=minute), value) for minute, value in samples])
    assert [row[1:] for row in local(read(tmp_path, content).frame)] == [(7, 1), (13, 2), (11, 3), (11, 4), (11, 5)]
    assert local(read(tmp_path, content, hold_minutes=600).frame)[2][1:] == (369, 3)


@pytest.mark.parametrize(
    "word", ["Bad Data", "#VALUE!", "[-11059] No Good Data", "NaN", "inf", "1_000", "-9999", "1e999"]
)
def test_text_is_missing_and_never_a_number(tmp_path, word):
    assert mw(read(tmp_path, text("time,mw", zip(times(4), (1, word, 3, 4), strict=True)))) == [1, 3, 4]


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [
        ("Quality", "Good", "Bad"),
        ("Status", "OK", "Comm Fail"),
        ("quality", 192, 0),
        ("Quality,QualityDetail,OPCQuality", "0,192,192", "1,24,64"),
        ("Percent Good", 100, 20),
        ("Questionable", "False", "True"),
    ],
)
def test_quality_columns(tmp_path, header, good, bad):
    content = text(f"time,value,{header}", [(at, at.hour, bad if at.hour == 1 else good) for at in times(4)])
    assert mw(read(tmp_path, content)) == [0, 2, 3]


def test_quality_marks_of_unknown_meaning_must_be_set(tmp_path):
    content = text("time,value,quality", [(at, at.hour, int(at.hour == 1)) for at in times(4)])
    assert "good_quality" in refusal(tmp_path, content)
    assert mw(read(tmp_path, content, good_quality=0)) == [0, 2, 3]
    assert mw(read(tmp_path, content, quality_column="none")) == [0, 1, 2, 3]


@pytest.mark.parametrize("header", ["A,A quality,B,B quality", "A,Quality,B,Quality"])
def test_each_meter_has_its_own_quality(tmp_path, header):
    content = text(f"time,{header}", [(at, 1, "Good", 2, "Bad" if at.hour else "Good") for at in times(3)])
    assert mw(read(tmp_path, content, column="A")) == [1, 1, 1]
    assert mw(read(tmp_path, content, column=["A", "B"])) == [3]


def test_ignition_tables(tmp_path):
    header = "tagid,intvalue,floatvalue,stringvalue,datevalue,dataintegrity,t_stamp"
    values = [(7, "", 1.5, 192), (2, "", 9, 192), (7, 2, "", 192), (7, "", 9.5, 0)]
    rows = [
        (*row[:3], "", "", row[3], 1721019600000 + 3600000 * hour)
        for row, hour in zip(values, (0, 0, 1, 2), strict=True)
    ]
    assert local(read(tmp_path, text(header, rows), column="7").frame) == [(times()[0], 60, 1.5), (times()[1], 60, 2)]


def test_a_day_a_row_is_read_by_the_names_of_its_columns(tmp_path):
    ends = list(range(1, 49))
    random.Random(1).shuffle(ends)
    header = "year,Substation,Date,Unit," + ",".join(f"{end // 2:02}:{end % 2 * 30:02}" for end in ends) + ",Total"
    content = text(header, [(2025, name, DAY.date(), "kW", *(end * 1000 for end in ends), 1) for name in "AB"])
    assert local(read(tmp_path, content, column=["A", "B"]).frame) == [
        (at, 30, 2 * (index + 1)) for index, at in enumerate(times(48, 30))
    ]


def test_a_day_a_row_needs_no_header(tmp_path):
    batch = read(tmp_path, text(None, [("M1", DAY.date(), *[2] * 96)]), unit="MWh")
    assert local(batch.frame) == [(at, 15, 8) for at in times(96, 15)]


def test_a_mark_that_may_be_decimal_or_thousands_must_be_set(tmp_path):
    content = text("time;mw", zip(times(3), ("987", "1,234", "1,456"), strict=True), ";")
    assert 'line 3: the "," in "1,234" could be a decimal mark or a thousands mark' in refusal(tmp_path, content)
    assert mw(read(tmp_path, content, decimal=".")) == [987, 1234, 1456]
    assert mw(read(tmp_path, content.replace("987", "0,987"))) == [0.987, 1.234, 1.456]
    assert "Use one mark throughout" in refusal(tmp_path, content.replace("987", "9.5").replace("456", "4"))


@given(
    cents=st.lists(st.integers(-(10**11), 10**11), min_size=1, max_size=30),
    marks=st.sampled_from([("", "."), (",", "."), (".", ","), (" ", ","), ("\xa0", ","), ("'", "."), ("", ",")]),
    minus=st.sampled_from(["-{}", "−{}", "{}-", "({})"]),
)
def test_numbers_survive_any_spelling(cents, marks, minus):
    spelled = [f"{abs(n) / 100:,.2f}".translate({ord(","): marks[0], ord("."): marks[1]}) for n in cents]
    cells = [minus.format(cell) if n < 0 else cell for cell, n in zip(spelled, cents, strict=True)]
    numbers = Numbers(Context(ColumnSettings(missing_values=()), ZONE), ";")
    for cell in cells:
        numbers.add("a", [cell], np.array([1]))
    assert list(numbers.take("a")) == [n / 100 for n in cents]


@given(order=st.permutations(range(24)))
def test_the_order_of_rows_does_not_matter(tmp_path_factory, order):
    content = text("date,time,mw", [(DAY.date(), f"{hour}:00", hour) for hour in order])
    assert local(read(tmp_path_factory.mktemp("order"), content).frame) == [(at, 60, at.hour) for at in times()]


def test_a_meter_that_begins_far_down_the_file_is_still_a_candidate(tmp_path):
    content = text("time,A,B", [(at, 1, "" if index < 300 else 2) for index, at in enumerate(times(400))])
    assert 'any of "A", "B"' in refusal(tmp_path, content)
    assert mw(read(tmp_path, content, column=["A", "B"])) == [3] * 100


def test_a_total_that_bears_a_time_is_not_a_reading(tmp_path):
    content = text("label,time,mw", [("", at, 5) for at in times()] + [("Total", times()[-1], 120)])
    assert mw(read(tmp_path, content)) == [5] * 24


def test_a_tag_with_times_of_its_own_is_not_read_against_anothers(tmp_path):
    content = text("Time,A,Time,B", [(at, 1, at + timedelta(hours=5), 2) for at in times()])
    assert "--time-column 3" in refusal(tmp_path, content, time_column=1, column="B")
    assert local(read(tmp_path, content, time_column=3, column="B").frame)[0] == (times()[5], 60, 2)


def test_the_names_of_intervals_may_carry_the_unit(tmp_path):
    header = "Date," + ",".join(f"Hour {hour} (kW)" for hour in range(1, 25))
    assert mw(read(tmp_path, text(header, [(DAY.date(), *[250] * 24)]))) == [0.25] * 24
