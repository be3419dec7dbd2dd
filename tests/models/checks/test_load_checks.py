"""Steps, clocks and peaks, as the one view of the past shows them."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from peakward.models.dispatch import DispatchSettings, Standing
from peakward.models.forecast import ForecastSettings, fit
from peakward.models.history import Issue, Ruling, local_instant
from peakward.models.past import Timeline
from peakward.models.publish import publish
from support import faults
from support.histories import case_history, case_truth, synthetic_history

SOUND = synthetic_history(240)
DAY = date(2021, 7, 10)
SETTINGS = (ForecastSettings(), DispatchSettings())


def at(days, hour=0.0):
    return local_instant(DAY + timedelta(days=days), round(60 * hour), SOUND.site.timezone)


def past(history, days, hour=22):
    return Timeline(history).past(Issue(DAY + timedelta(days=days), 60 * hour))


def test_sound_load_is_never_doubted_even_in_a_record_heat_wave():
    hot = synthetic_history(240, warming={DAY: 9, DAY + timedelta(days=1): 12})
    timeline = Timeline(hot)
    assert not any(timeline.episodes(at(0, hour)) for hour in (*range(72), 45 * 24))


@pytest.mark.parametrize(("factor", "hour"), [(0.75, 3), (0.5, 23.5), (1.3, 14.25), (2, 0)])
def test_a_lasting_step_is_one_episode_with_its_start_and_its_size(factor, hour):
    history = faults.scaled(SOUND, factor, at(0, hour))
    soon, later = past(history, 1, 10), past(history, 30)
    [doubt] = soon.doubts
    assert abs(doubt.since - at(0, hour)) < timedelta(hours=1)
    assert doubt.factor == pytest.approx(1 / factor, rel=0.08)
    assert soon.load_suspect
    assert soon.other.hourly[-1, 5] == pytest.approx(past(SOUND, 1, 10).hourly[-1, 5], rel=0.08)
    assert ([one.since for one in later.doubts], later.sound, later.other) == ([doubt.since], True, None)


def test_a_step_that_was_ruled_real_does_not_hide_a_later_one_back():
    grown = replace(faults.scaled(SOUND, 1.4, at(0, 6)), rulings=[Ruling("load", "real", at(0), at(1))])
    assert past(grown, 19).doubts == ()
    [doubt] = past(faults.scaled(grown, 0.7, at(20, 6)), 21).doubts
    assert (doubt.since, doubt.until, doubt.pressing) == (at(20, 6), None, True)


def test_a_spike_raises_no_episode_but_is_not_believed_at_once():
    history = faults.scaled(SOUND, 1.8, at(0, 9), at(0, 10))
    assert (past(history, 0, 10).load_suspect, past(history, 0, 10).doubts) == (True, ())
    assert past(history, 0, 12).sound


@pytest.mark.parametrize("hours", [-4, 3, 8])
def test_a_shifted_clock_is_moved_back_until_it_is_mended(hours):
    view = past(faults.shifted(SOUND, hours, at(0, 7), at(9, 7)), 14)
    [episode] = view.load_episodes
    assert (episode.offset_minutes, episode.until.date()) == (-60 * hours, at(9, 7).date())
    assert np.array_equal(view.hourly[-13:-7], past(SOUND, 14).hourly[-13:-7])


@pytest.mark.parametrize(
    ("history", "hours"),
    [(faults.shifted(SOUND, -5, at(0, 14)), -5), (faults.delayed(SOUND, 4, at(0, 11)), 4)],
)
def test_a_shifted_clock_is_doubted_within_hours_and_no_load_is_moved_until_it_is_sure(history, hours):
    soon, later = past(history, 0), past(history, 2)
    [sign], [shift] = soon.doubts, later.doubts
    assert (sign.kind, soon.sound, sign.offset_minutes) == ("clock", False, pytest.approx(-60 * hours, abs=60))
    assert soon.hourly[-1, 21] == history.load[at(0, 21)]
    assert (shift.offset_minutes, shift.meanwhile) == (-60 * hours, "they are moved back")
    assert past(replace(history, rulings=[Ruling("load", "real", at(0, 12), at(0, 22))]), 0).doubts == ()


@pytest.mark.parametrize("hour", [5, 14.5])
def test_load_that_changes_its_sign_is_turned_back(hour):
    view, true = past(faults.scaled(SOUND, -1, at(0, hour), at(3, 9)), 4), past(SOUND, 4)
    [doubt] = view.doubts
    known = np.isfinite(view.hourly)
    assert (doubt.factor, doubt.until) == (-1, at(3, 9))
    assert np.array_equal(view.hourly[known], true.hourly[known])
    assert np.isfinite(true.hourly).sum() - known.sum() <= 6


def test_neither_exports_at_noon_nor_clouds_over_the_panels_are_doubted():
    for solar in (0.4, 1.2):
        assert Timeline(synthetic_history(240, solar=solar)).episodes(at(45)) == []


def test_a_meter_that_reads_nothing_is_reported_unless_the_zone_often_does():
    dead = faults.scaled(SOUND, 0, at(0, 7), at(2))
    [doubt] = past(dead, 0, 10).doubts
    assert (doubt.since, "stuck at 0 MW" in doubt.seen, past(dead, 0, 10).sound) == (at(0, 7), True, False)
    assert [one.until for one in past(faults.scaled(dead, 0, at(7), at(9)), 10).load_episodes] == [at(2)]


def stormy(history, days):
    """A storm takes 27% off over four hours, and the load is back by morning."""
    hours = np.asarray((history.load.index - at(days, 15)) / timedelta(hours=1))
    dip = np.interp(hours, [0, 1, 3, 4, 8, 15], [0, 0.04, 0.27, 0.31, 0.2, 0])
    return replace(history, load=history.load * np.exp(-dip))


def test_a_storm_does_not_pass_for_the_end_of_a_step():
    [doubt] = past(stormy(faults.scaled(SOUND, 1.33, at(0, 6)), 5), 9).doubts
    assert (doubt.since, doubt.until) == (at(0, 6), None)


def test_a_storm_is_no_step():
    timeline = Timeline(stormy(SOUND, 0))
    assert [timeline.episodes(at(0, hour)) for hour in range(15, 48)] == [[]] * 33


def test_an_outage_that_spreads_for_a_day_is_reported_and_believed():
    hours = np.asarray((SOUND.load.index - at(0, 6)) / timedelta(hours=1))
    view = past(replace(SOUND, load=SOUND.load * np.interp(hours, [0, 24], [1, 0.6])), 2)
    [doubt] = view.doubts
    assert ("slid" in doubt.seen, view.other, view.sound) == (True, None, True)


def test_the_first_heat_that_a_new_zone_meets_is_no_false_peak():
    first = date(2021, 4, 20)
    young = synthetic_history(100, date(2021, 1, 20), warming={first - timedelta(days=1): 8, first: 16})
    assert Timeline(young).episodes(at(-70)) == []


def test_a_peak_that_swells_and_ebbs_is_kept_but_unconfirmed():
    hours = np.asarray((SOUND.load.index - at(0, 16)) / timedelta(hours=1))
    history = replace(SOUND, load=SOUND.load * (1 + 0.7 * np.exp(-((hours / 8) ** 2))))
    view = past(history, 8)
    decision = publish(fit(view, SETTINGS[0]), view, *SETTINGS).decision
    assert (decision.peak_to_beat_date, decision.peak_to_beat_unconfirmed) == (DAY, True)
    assert np.nanmax(view.cautious.metered_hourly[-9]) < 0.85 * decision.peak_to_beat_mw

    ruled = past(replace(history, rulings=[Ruling("load", "real", at(-1), at(1))]), 8)
    assert ruled.cautious is ruled


def test_weeks_after_a_drop_the_peak_to_beat_is_still_within_reach():
    hot = synthetic_history(240, warming={DAY + timedelta(days=19): 15})
    view = past(faults.scaled(hot, 0.6, at(0)), 18)
    decision = publish(fit(view, SETTINGS[0]), view, *SETTINGS).decision
    assert (view.other, decision.dispatch, decision.peak_to_beat_unconfirmed) == (None, True, True)
    assert "if the suspect input is false" in decision.reason


def test_only_sound_inputs_withdraw_a_call():
    """Tomorrow is too mild to be called on either reading."""
    mild = synthetic_history(240, warming={DAY + timedelta(days=9): -8})
    parameters, standing = fit(past(mild, 0), SETTINGS[0]), Standing(True, 9, 12)
    sound, doubtful = (
        publish(parameters, past(history, 8), *SETTINGS, standing=standing).standing()
        for history in (mild, faults.scaled(mild, 0.6, at(8, 12)))
    )
    assert (sound.dispatch, doubtful) == (False, standing)


@pytest.mark.parametrize(
    ("history", "ruling"),
    [
        (faults.scaled(SOUND, 0.5, at(0, 5)), Ruling("load", "factor", at(0, 5), factor=2)),
        (faults.shifted(SOUND, 5, at(0), at(3)), Ruling("load", "offset", at(0), at(3), offset_minutes=-300)),
        (faults.scaled(SOUND, 2, at(2, 20), at(3)), Ruling("load", "false", at(2, 20), at(3))),
    ],
)
def test_a_ruling_gives_back_the_true_load_and_ends_the_doubt(history, ruling):
    view, true = past(replace(history, rulings=[ruling]), 6), past(SOUND, 6)
    known = np.isfinite(view.hourly)
    assert past(history, 6).load_episodes
    assert not view.load_episodes
    assert np.allclose(view.hourly[known], true.hourly[known])
    assert np.isfinite(true.hourly).sum() - known.sum() <= 5


@pytest.mark.parametrize("seed", range(4))
def test_no_verdict_depends_on_what_came_later(seed):
    random = np.random.default_rng(seed)
    history = faults.scaled(SOUND, random.choice([0.6, 1000]), at(0, random.integers(24)), at(2, random.integers(24)))
    history = faults.shifted(history, int(random.choice([-5, 4])), at(4, random.integers(24)))
    history = faults.spoilt_weather(faults.spoilt_forecasts(history, faults.warmer(-16), at(1)), faults.zeros, at(3))
    whole = Timeline(history)
    for hour in random.integers(7 * 24, size=6).tolist():
        now = at(hour // 24, hour % 24)
        days, forecasts = history.weather, history.weather_forecasts
        known = replace(
            history,
            load=history.load[history.load.index < now],
            weather=days[days["date"] < str(DAY + timedelta(days=hour // 24))],
            weather_forecasts=forecasts[forecasts["issued_at"] <= now],
        )
        one, other = whole.past_at(now), Timeline(known).past_at(now)
        assert (one.doubts, one.cautions, one.load_suspect) == (other.doubts, other.cautions, other.load_suspect)
        for name in ("peak", "hourly", "weather"):
            assert np.array_equal(getattr(one, name), getattr(other, name), equal_nan=True)


def test_the_freeze_of_february_2011_is_called_inside_its_bound():
    timeline, day = Timeline(case_history("ercot/NCENT")), date(2011, 2, 2)
    view = timeline.past(Issue(day - timedelta(days=1), 1320))
    published = publish(fit(view, SETTINGS[0]), view, *SETTINGS)
    assert (view.doubts, published.decision.dispatch) == ((), True)
    assert published.forecast.days[0].upper_bound > case_truth("ercot/NCENT").loc[str(day), "peak"]
    assert timeline.days().loc["2011-02-01":"2011-02-10", "usable"].all()
