from datetime import date, timedelta

import numpy as np
import pytest

from peakward.models.forecast import fit, predict
from peakward.models.history import Issue
from peakward.models.past import Timeline
from support.forecasts import DEFAULT, HISTORY, ISSUE, forecast
from support.histories import synthetic_history


def test_the_band_from_q10_to_q90_holds_eight_unseen_days_in_ten():
    """A spread that is 20% too narrow would hold seven, and one that is 25% too wide nine."""
    timeline, first = Timeline(HISTORY), date(2022, 9, 15)
    model, peaks = fit(timeline.past(Issue(first, 600)), DEFAULT), timeline.days()["peak_mw"]
    issues = [Issue(first + timedelta(days), 600) for days in range(0, 365, 3)]
    days = [day for issue in issues for day in predict(model, timeline.past(issue), DEFAULT).days]
    inside = [day.quantiles["q10"] < peaks[str(day.date)] < day.quantiles["q90"] for day in days]
    assert np.mean(inside) == pytest.approx(0.8, abs=0.04)


def test_todays_band_holds_at_any_hour_and_closes_once_the_peak_has_passed(model):
    timeline, widths = Timeline(HISTORY), []
    peaks = timeline.days()["peak_mw"]
    for minute in (30, 615, 1337):
        issues = [Issue(ISSUE.day + timedelta(days), minute) for days in range(0, 100, 2)]
        days = [predict(model, timeline.past(issue), DEFAULT, 1).today for issue in issues]
        inside = [day.quantiles["q10"] <= peaks[str(day.date)] <= day.quantiles["q90"] for day in days]
        widths.append(np.mean([day.quantiles["q90"] - day.quantiles["q10"] for day in days]))
        assert np.mean(inside) > 0.68
    assert widths[0] > widths[1] > 20 * widths[2]


def test_a_forecast_past_the_recent_record_is_lowered(model):
    hot = {ISSUE.tomorrow: 11}
    histories = [synthetic_history(1000, warming=days) for days in (hot, hot | {ISSUE.day - timedelta(12): 18})]
    record, usual = (forecast(history, model=model).days[0] for history in histories)
    assert record.quantiles["q50"] < usual.quantiles["q50"] - 0.1 * usual.sigma
