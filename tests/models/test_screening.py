from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from peakward.models.history import Issue, local_instant
from peakward.models.past import Timeline
from support.histories import case_history, case_truth, local_hours, synthetic_history

HISTORY = synthetic_history(200)
DAY = date(2021, 5, 12)


def flags(history):
    found = Timeline(history).days()["flag"]
    return {day.date(): flag for day, flag in found[found != ""].items()}


def spoilt(start, end, change):
    return replace(HISTORY, load=HISTORY.load.mask(local_hours(HISTORY, DAY, start, end), change(HISTORY.load)))


@pytest.mark.parametrize(
    ("start", "end", "change", "flag"),
    [
        (14, 15, lambda mw: mw * 1.6, "spike"),
        (9, 12, lambda mw: mw * 2, "spike"),
        (23, 24, lambda mw: mw * 3, "spike"),
        (0, 24, lambda mw: mw * 500, "spike"),
        (8, 18, lambda mw: 77.0, "flat"),
        (0, 24, lambda mw: 0.0, "flat"),
        (10, 12, lambda mw: 0.0, "dropout"),
        (4, 12, lambda mw: np.nan, "partial"),
        (17, 18, lambda mw: mw * 1.17, "spike"),
        (0, 24, lambda mw: 500.0, "flat"),
        (0, 24, lambda mw: -3.0, "flat"),
    ],
)
def test_a_fault_is_flagged_and_costs_only_its_day(start, end, change, flag):
    history = spoilt(start, end, change)
    assert flags(history) == {DAY: flag}
    past = Timeline(history).past(Issue(DAY, 1440))
    assert np.isnan(past.peak[-1])
    assert np.isnan(past.hourly[-1, start:end]).all()


@given(st.floats(-50, 250), st.integers(0, 18), st.integers(6, 24))
def test_a_frozen_meter_is_flagged_at_any_value(mw, start, hours):
    assert DAY in flags(spoilt(start, min(start + hours, 24), lambda _: mw))


@pytest.mark.parametrize(("held", "expected"), [((14, 19), {}), ((6, 22), {DAY: "flat"})])
def test_a_cap_is_sound_for_as_long_as_a_recorded_shave_explains_it(held, expected):
    cap = HISTORY.load[local_hours(HISTORY, DAY, 14, 19)].min() - 1
    start, end = (local_instant(DAY, 60 * hour, HISTORY.site.timezone) for hour in (14, 19))
    capped = spoilt(*held, lambda _: cap)
    assert flags(capped) == {DAY: "flat"}
    assert flags(replace(capped, shaved=pd.DataFrame({"start": [start], "end": [end], "mw": [4.0]}))) == expected


def test_an_outage_is_flagged_until_the_load_is_back():
    hours = np.arange(len(HISTORY.load)) / 4 - np.argmax(local_hours(HISTORY, DAY)) / 4
    history = replace(HISTORY, load=HISTORY.load * np.interp(hours, [0, 12, 48, 66], [1, 0.3, 0.3, 1]))
    assert flags(history) == {DAY + timedelta(days=n): "outage" for n in range(3)}


def test_the_sound_hours_of_a_flagged_day_still_count_for_the_bill():
    past = Timeline(spoilt(3, 4, lambda mw: mw * 3)).past(Issue(DAY, 1440))
    assert np.isnan(past.peak[-1])
    assert np.nanmax(past.metered_hourly[-1]) == Timeline(HISTORY).days().loc[str(DAY), "peak_mw"]


def test_a_spike_in_the_latest_hour_is_caught_before_the_load_falls_back():
    hours = Timeline(spoilt(9, 10, lambda mw: mw * 2)).past(Issue(DAY, 600)).hourly[-1]
    assert np.isfinite(hours).tolist() == [True] * 9 + [False] * 15


@pytest.mark.parametrize(
    "change",
    [
        lambda mw: mw * np.random.default_rng(0).normal(1, 0.08, len(mw) // 4 + 1).repeat(4)[: len(mw)],
        lambda mw: (mw / 10).round(),
    ],
    ids=["noisy", "coarse"],
)
def test_what_is_usual_for_a_meter_is_not_a_fault(change):
    found = flags(replace(HISTORY, load=change(HISTORY.load)))
    assert [day for day in found if day > date(2021, 2, 1)] == []


@pytest.mark.parametrize("factor", [0.3, 0.5, 0.8, 2])
def test_a_lasting_step_stops_being_flagged_within_days(factor):
    assert all(day < DAY + timedelta(days=5) for day in flags(spoilt(0, 9999, lambda mw: mw * factor)))


@pytest.mark.parametrize(("first", "degrees"), [(date(2021, 7, 10), 14), (date(2021, 2, 14), -28)])
def test_a_record_in_a_heat_wave_or_a_cold_snap_is_kept(first, degrees):
    days = Timeline(synthetic_history(200, warming={first + timedelta(days=n): degrees for n in range(4)})).days()
    assert 0 <= (days["peak_mw"].idxmax().date() - first).days < 4
    assert days["usable"].all()


def test_negative_midday_load_is_ordinary():
    history = synthetic_history(400, solar=1.1)
    assert history.load.min() < 0
    assert flags(history) == {}


ZONES = {
    "ercot": "COAST EAST FWEST NCENT NORTH SCENT SOUTH WEST",
    "tokyo": "TOKYO",
    "bigdeal": "LDC1 LDC2 LDC3",
    "operators": "CISO DUK ERCO ISNE NYIS PJM",
}
REAL_DAYS = {
    # The first is a cold front, which took 45% off the peak.
    "ercot/SCENT": {date(2014, 9, 13): None, date(2018, 5, 15): "spike"},
    "ercot/COAST": {date(2008, 9, 13): "outage", date(2008, 9, 14): "outage"},
    "operators/PJM": {date(2016, 2, 26): "spike", date(2019, 12, 1): "spike", date(2019, 12, 11): "spike"},
    "operators/NYIS": {date(2017, 7, 10): "dropout"},
    "bigdeal/LDC3": {date(2016, 10, 9): "outage", date(2018, 9, 14): "outage"},
}


@pytest.mark.parametrize("case", [f"{suite}/{zone}" for suite, zones in ZONES.items() for zone in zones.split()])
def test_real_faults_are_caught_and_no_monthly_peak_is(case):
    found, peaks, expected = flags(case_history(case)), case_truth(case)["peak"], REAL_DAYS.get(case, {})
    assert {day: found.get(day) for day in expected} == expected
    assert not {day.date() for day in peaks.groupby(peaks.index.to_period("M")).idxmax()} & set(found)
