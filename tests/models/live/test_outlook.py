from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from peakward.models.dispatch import Rivals
from peakward.models.draws import PATHS
from peakward.models.history import History, Site
from peakward.models.live import Readings, update
from peakward.models.live.day import bars_of
from peakward.models.load import quarter_series
from support.live import CORRELATION, CURVE, TODAY, ZONE, at, day_of, random_loads, readings_of


@pytest.mark.parametrize("seed", range(5))
def test_the_median_is_the_textbook_conditional_mean_whichever_readings_are_missing(seed):
    load = random_loads(1, seed)[0]
    read = (np.random.default_rng(seed).random(24) < 0.7) & (np.arange(24) < 15)
    covariance = CORRELATION * np.outer(CURVE, CURVE)
    expected = CURVE + covariance[:, read] @ np.linalg.solve(covariance[read][:, read], (load - CURVE)[read])
    outlook = update(day_of(), readings_of(np.where(read, load, np.nan)), at(15))
    assert outlook.q50 == pytest.approx(expected, abs=1e-3)
    assert np.array_equal(np.isfinite(outlook.measured_mw), read)
    assert (outlook.paths[:, read] == outlook.q50[read]).all()


def test_the_band_and_the_chances_are_calibrated():
    later = 99 + 3 * np.random.default_rng(1).standard_normal(PATHS)
    state, loads = day_of(later=later), random_loads(600)
    outlooks = [update(state, readings_of(load), at(14)) for load in loads]
    inside = [one.q10[16] < load[16] < one.q90[16] for one, load in zip(outlooks, loads, strict=True)]
    assert np.mean(inside) == pytest.approx(0.78, abs=0.05)
    won = np.eye(24)[loads.argmax(axis=1)] * (loads.max(axis=1) > np.maximum(100, later[:600]))[:, None]
    assert np.mean([one.chances for one in outlooks], axis=0) == pytest.approx(won.mean(axis=0), abs=0.03)


def test_the_chance_rises_with_the_load_and_does_not_depend_on_its_unit():
    chances = [update(day_of(), readings_of(share * CURVE), at(14)).chance for share in (0.9, 0.98, 1, 1.02, 1.08)]
    assert chances == sorted(set(chances))
    assert (chances[0], chances[-1]) == pytest.approx((0, 1), abs=0.01)
    small = update(day_of(CURVE / 1e4, earlier=(0.01,)), readings_of(0.98 * CURVE / 1e4), at(14))
    assert small.chance == pytest.approx(chances[1], abs=1e-3)


def test_a_reading_counts_only_once_it_has_ended():
    other = np.where(np.arange(24) < 14, CURVE, 1.05 * CURVE)
    first, second = (update(day_of(), readings_of(load), at(14.99)) for load in (CURVE, other))
    assert np.array_equal(first.paths, second.paths)
    assert (first.load_mw, first.load_at) == (second.load_mw, second.load_at) == (CURVE[13], at(14))


def test_the_open_intervals_readings_move_it_and_narrow_its_band():
    fine = np.interp(np.arange(288) / 12 + 1 / 24, np.arange(24) + 0.5, CURVE)
    fine[16 * 12 :] += 1
    outlooks = [update(day_of(), readings_of(fine, 5), at(16 + minutes / 60)) for minutes in (0, 10, 30, 55)]
    widths = [one.q90[16] - one.q10[16] for one in outlooks]
    assert widths == sorted(widths, reverse=True)
    assert widths[-1] < widths[0] / 4
    assert outlooks[-1].q50[16] == pytest.approx(fine[192:204].mean(), abs=0.1)
    assert np.isnan(outlooks[-1].measured_mw[16])


@pytest.mark.parametrize("minutes", [15, 30])
def test_short_intervals_keep_the_hourly_means(minutes):
    outlook = update(day_of(minutes=minutes), readings_of([]), at(0))
    assert outlook.q50.reshape(24, -1).mean(axis=1) == pytest.approx(CURVE)
    assert np.all(np.diff(outlook.q50[10 * 60 // minutes : 16 * 60 // minutes]) > 0)


@pytest.mark.parametrize(("day", "hours"), [(date(2022, 3, 13), 23), (date(2022, 11, 6), 25)])
@pytest.mark.parametrize("minutes", [15, 60])
def test_a_day_on_which_the_clocks_change_has_its_own_intervals(day, hours, minutes):
    state = day_of(day=day, minutes=minutes)
    load = state.intervals.whole[0] * np.linspace(1, 1.03, hours * 60 // minutes)
    outlook = update(state, readings_of(load, minutes, day), at(24, day))
    assert outlook.measured_mw == pytest.approx(load)
    assert (outlook.chance, outlook.chance_ahead, outlook.trouble) == (1, 0, None)
    assert at(16, day) <= outlook.today_peak_at < at(17, day)


def test_the_peak_to_beat_is_current():
    before, after = (update(day_of(), readings_of(1.03 * CURVE), at(hour)) for hour in (13, 19.5))
    assert (before.peak_to_beat_mw, before.peak_to_beat_date, before.new_peak) == (100, date(2022, 7, 18), False)
    assert (after.peak_to_beat_mw, after.peak_to_beat_date, after.new_peak) == (pytest.approx(103), TODAY, True)
    assert (after.chance, after.chance_ahead, after.today_peak_at) == (pytest.approx(1), pytest.approx(0), at(16))


def test_with_several_top_days_the_lowest_is_the_one_to_beat():
    tariff = {"top_days": 3}
    outlook = update(day_of(earlier=(120, 101, 90), tariff=tariff), readings_of(1.03 * CURVE), at(20))
    assert (outlook.peak_to_beat_mw, outlook.new_peak, outlook.chance) == (101, True, pytest.approx(1))
    early = update(day_of(earlier=(120,), tariff=tariff), readings_of(CURVE), at(20))
    assert (early.peak_to_beat_mw, early.new_peak) == (None, False)


def test_hours_that_do_not_count_neither_win_nor_set_the_peak_to_beat():
    state = day_of(earlier=(85,), tariff={"on_peak_hours": [[18, 22]]})
    outlook = update(state, readings_of(CURVE), at(18))
    assert outlook.chances[18] > 0.9
    assert not outlook.chances[:18].any()
    assert (outlook.peak_to_beat_mw, outlook.new_peak) == (85, False)


def test_shaved_load_is_added_back_to_the_forecast_but_not_to_the_bill():
    shaved = np.where(np.arange(24) >= 15, 5.0, 0)
    plain = update(day_of(), readings_of(1.02 * CURVE), at(17))
    outlook = update(day_of(), readings_of(1.02 * CURVE - shaved, shaved=shaved), at(17))
    assert outlook.q50 == pytest.approx(plain.q50)
    assert (plain.new_peak, outlook.new_peak, outlook.today_peak_mw) == (True, False, pytest.approx(97))


@pytest.mark.parametrize("factor", [0, 0.5, 1.7, 1000])
def test_a_wild_reading_is_left_out_and_suspect_until_a_sound_one_follows(factor):
    load = CURVE * np.where(np.arange(24) == 13, factor, 1)
    at_once, later = (update(day_of(), readings_of(load), at(hour)) for hour in (14, 15))
    assert (at_once.trouble, later.trouble, later.new_peak) == ("suspect", None, False)
    assert later.q50 == pytest.approx(CURVE)


def test_load_is_stale_once_a_reading_is_well_overdue_for_its_source():
    state, readings = day_of(), readings_of(CURVE[:12])
    assert [update(state, readings, at(hour)).trouble for hour in (13, 13.4, 14)] == [None, None, "stale"]
    assert update(replace(state, load_delay=timedelta(hours=1)), readings, at(14)).trouble is None


@pytest.mark.parametrize(("hours", "trouble"), [(24, None), (23, None), (22, "stale"), (15, "stale"), (0, "stale")])
def test_a_feed_that_died_yesterday_is_stale_from_midnight(hours, trouble):
    readings = readings_of(CURVE[:hours], day=TODAY - timedelta(days=1))
    assert update(day_of(), readings, at(0.25)).trouble == trouble


def test_later_days_that_rise_with_today_raise_its_bar():
    random = np.random.default_rng(0)
    own, rest = np.exp(0.04 * random.standard_normal((2, 40_000)))
    later = 1.03 * own**0.5 * rest
    bars = bars_of(Rivals(own, np.full((1, len(own)), -np.inf), later[None]))
    near = np.abs(own - 1.06) < 0.004
    assert np.mean(bars < 1.06) == pytest.approx(np.mean(own[near] > later[near]), abs=0.04)
    assert np.mean(later < 1.06) > np.mean(bars < 1.06) + 0.15


def test_load_that_has_just_been_erratic_widens_the_next_hours_more_than_load_that_was_so_at_dawn():
    def width(rough_from):
        surprises = np.where((rough_from <= np.arange(24)) & (np.arange(24) < rough_from + 3), 3.0, 0.5)
        load = CURVE * (1 + 0.04 * np.linalg.cholesky(CORRELATION) @ (surprises * np.resize([1, -1], 24)))
        outlook = update(day_of(), readings_of(load), at(13))
        return outlook.q90 - outlook.q10

    assert width(10)[13] > 1.5 * width(3)[13]
    assert width(10)[23] / width(3)[23] < width(10)[13] / width(3)[13]


def test_readings_may_come_in_any_order_and_shaves_add_up():
    load = pd.DataFrame({"start": [at(2), at(0), at(1)], "end": [at(3), at(1), at(2)], "mw": [3, 1, np.nan]})
    shaved = pd.DataFrame({"start": [at(0.5), at(0)], "end": [at(2.25), at(1)], "mw": [4, 1]})
    readings = Readings.of(load, shaved)
    assert (readings.mw.tolist(), readings.shaved_mw.tolist()) == ([1, 3], [3, 1])


def test_an_hourly_reading_in_a_history_is_not_known_a_quarter_at_a_time():
    load = quarter_series(int(at(0).timestamp()), np.array([1, 1, 1, 1, 1, 1, 2, 2, 3, 4, np.nan, 5]))
    readings = Readings.of_history(History(Site(ZONE), load))
    assert ((readings.ends - at(0).timestamp()) / 60).tolist() == [60, 90, 120, 135, 150, 180]
