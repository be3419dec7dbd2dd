import json
import pickle
from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

from peakward.models.errors import ModelError
from peakward.models.history import History, Site
from peakward.models.load import quarter_hours
from peakward.models.planning.days import history_years
from peakward.service.config.studies import StudySettings
from peakward.service.reports.planning.studies import run_study
from support.planning import hourly_load, power_days

DAYS = power_days(2, 2012, 2016)
HISTORY = History(Site("UTC", "US"), quarter_hours(hourly_load(DAYS)), DAYS[["tmax_c", "tmin_c"]].reset_index())
SETTINGS = StudySettings(annual_peak=True, design_day=True, replicates=2, growth=0.02)


def test_studies_are_off_by_default():
    assert (StudySettings().kinds, SETTINGS.kinds) == ((), ("annual-peak", "design-day"))


def test_the_annual_peak_looks_to_the_next_season_from_the_days_before_today():
    study = pickle.loads(pickle.dumps(run_study("annual-peak", HISTORY, SETTINGS, date(2016, 7, 1), "north")))
    assert [year["year"] for year in json.loads(json.dumps(study.result, allow_nan=False))["years"]] == [2015]
    assert study.summary.startswith("For 2016, the 50/50 peak is")
    assert "energy +2.0% on 2015" in study.html


def test_the_design_day_is_backtested_once_there_are_four_seasons():
    early, late = (run_study("design-day", HISTORY, SETTINGS, date(year, 7, 1), "north") for year in (2015, 2016))
    assert ("days" in early.result, "days" in late.result) == (False, True)
    assert f"{late.result['demand']:,.0f} MW" in late.summary


@pytest.mark.parametrize("kind", SETTINGS.kinds)
@pytest.mark.parametrize("lacking", [{"weather": pd.DataFrame()}, {"load": quarter_hours(pd.DataFrame())}], ids=min)
def test_a_zone_without_load_or_weather_gets_an_error(kind, lacking):
    with pytest.raises(ModelError):
        run_study(kind, replace(HISTORY, **lacking), SETTINGS, date(2017, 1, 1), "north")


def test_a_false_spike_is_no_annual_peak():
    load = HISTORY.load.copy()
    load["2014-04-10 03:00":"2014-04-10 03:45"] = 30_000
    years = history_years(replace(HISTORY, load=load[:"2016-10"]))
    assert years["peak"].tolist() == pytest.approx(DAYS["peak"].resample("YS").max()[:4].tolist())
