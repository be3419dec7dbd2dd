"""The curve, the peak's quantiles and each hour's chance are summaries of the same paths."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from peakward.models import curve
from peakward.models.dispatch import DispatchSettings
from peakward.models.forecast import ForecastSettings, fit
from peakward.models.history import Issue
from peakward.models.past import Timeline
from peakward.models.publish import publish
from support.curves import sunny_history

HISTORY = sunny_history(700, solar=0.4)


def published(day, model="calibrated", demand_minutes=60, minute=1320):
    past = Timeline(replace(HISTORY, site=replace(HISTORY.site, demand_minutes=demand_minutes))).past(
        Issue(day, minute)
    )
    settings = ForecastSettings(model=model)
    return publish(fit(past, settings), past, settings, DispatchSettings())


@pytest.mark.parametrize(
    ("model", "minutes", "excess"), [("calibrated", 60, 0), ("calibrated", 15, 4.5), ("triangular", 30, 1.5)]
)
def test_the_paths_peak_as_the_daily_model_says_in_the_demand_interval(model, minutes, excess):
    publication = published(date(2022, 9, 14), model, minutes)
    for day in publication.forecast.days:
        peaks = publication.simulation.hours(day.lead).max(axis=1) + excess
        stated = [day.quantiles[name] for name in curve.BAND]
        assert np.quantile(peaks, list(curve.BAND.values())) == pytest.approx(stated, abs=0.15 * day.sigma)


def test_each_hours_chance_is_its_share_of_the_paths_that_set_the_bill():
    publication = published(date(2022, 9, 1))
    rivals, paths = publication.simulation.rivals(1), publication.simulation.hours(1)
    assert paths.max(axis=1) == pytest.approx(rivals.own, rel=1e-4)
    high = rivals.own > np.quantile(rivals.own, 0.7)
    shares = np.bincount(paths[high].argmax(axis=1), minlength=24) / high.sum()
    assert publication.decision.hour_probabilities == pytest.approx(shares, abs=0.1)


def test_the_median_and_covariance_agree_with_the_paths():
    publication = published(date(2022, 9, 14), "triangular")
    band = publication.band(1)
    assert publication.simulation.curve(1).quantiles() == pytest.approx(band, abs=0.15 * (band[2] - band[0]).max())


@pytest.mark.parametrize(("day", "hours"), [(date(2022, 11, 6), [0, 1, 1, 2]), (date(2023, 3, 12), [0, 1, 3, 4])])
def test_a_day_on_which_the_clocks_change_has_the_hours_that_it_really_has(day, hours):
    publication = published(day - timedelta(1))
    rows = publication.curve_rows()
    assert set(np.diff([row["start"] for row in rows])) == {timedelta(hours=1)}
    assert [row["hour"] for row in rows if row["date"] == day][:4] == hours
    assert (publication.decision.hour_probabilities[2] == 0) == (2 not in hours)

    the_day_itself = published(day, minute=600).curve_rows()
    assert all(row["q10"] <= row["q50"] <= row["q90"] for row in the_day_itself)


def test_quantiles_are_those_of_hazen():
    paths, levels = np.random.default_rng(0).normal(size=(101, 3)), [0, 0.1, 0.5, 0.333, 1]
    assert curve.quantiles(paths, levels) == pytest.approx(np.quantile(paths, levels, axis=0, method="hazen"))
