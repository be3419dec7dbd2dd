import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from peakward.models.errors import ModelError
from peakward.models.planning.design_day import RISK, design_day
from peakward.models.planning.extremes import cold_extreme
from peakward.models.planning.options import DesignDayOptions
from support.planning import GAS_SD, gas_days, usual_gas

DAYS = gas_days(0, seasons=6)


def study(days=DAYS, **options):
    return design_day(days, DesignDayOptions(**options))


def test_the_stated_risk_lies_between_the_risks_with_and_without_the_uplift():
    results = [study(gas_days(seed, seasons=6), temperature=-25) for seed in range(30)]
    margins = [[r.demand - usual_gas(-25), r.demand - r.uplift - usual_gas(-25)] for r in results]
    lifted, plain = norm.sf(margins, scale=GAS_SD).mean(axis=0)
    assert RISK / 3 < lifted < RISK < plain < 2 * RISK


def test_earlier_seasons_are_brought_to_the_latest():
    grown = DAYS.copy()
    grown.loc[:"2013-06", "demand"] -= 200 + 5 * (18.33 - grown["tmean_c"])
    assert vars(study(grown).line) == pytest.approx(vars(study().line))
    assert study(grown).uplift > study().uplift + 40


def test_a_backtested_season_reaches_neither_its_own_line_nor_its_uplift():
    jumped = DAYS.copy()
    jumped.loc["2015-07":, "demand"] += 500
    before, after = study(backtest=True).season_scores, study(jumped, backtest=True).season_scores
    assert [score.season for score in after] == ["2013-14", "2014-15", "2015-16"]
    assert after[:2] == before[:2]
    assert (after[2].uplift, after[2].exceedances) == (before[2].uplift, after[2].days)


def test_a_part_season_is_left_out_with_a_note():
    result = study(DAYS.loc[:"2015-12"])
    assert result.winters[-1].name == "2014-15"
    assert len(result.extreme.coldest) == 5
    assert "2015-16 is left out" in result.notes[0]


def test_a_mild_season_is_too_short_to_fit_but_still_counts_towards_the_extreme():
    mild = DAYS.copy()
    mild.loc["2012-07":"2013-06", "tmean_c"] += 15
    result = study(mild)
    assert (len(result.winters), len(result.extreme.coldest)) == (5, 6)


def test_a_southern_winter_is_not_cut_in_two():
    result = study(DAYS.set_axis(DAYS.index - pd.Timedelta(days=181)))
    assert [winter.name for winter in result.winters] == [str(year) for year in range(2010, 2016)]


def test_the_extreme_recovers_a_known_gumbel_and_its_interval_covers():
    truth = -20 - 3 * -np.log(-np.log(1 - 1 / 30))
    fits = [cold_extreme(-np.random.default_rng(seed).gumbel(20, 3, 10), 30, seed) for seed in range(150)]
    assert np.mean([fit.temperature_c for fit in fits]) == pytest.approx(truth, abs=0.6)
    assert np.mean([fit.low <= truth <= fit.high for fit in fits]) == pytest.approx(0.9, abs=0.06)


@pytest.mark.parametrize(
    ("days", "options", "cause"),
    [
        (DAYS.loc[:"2012-06"], {}, "needs 3 whole heating seasons"),
        (DAYS.loc[:"2013-06"], {"backtest": True}, "a backtest needs 4"),
        (DAYS.assign(tmean_c=25.0), {}, "there are 0"),
        (DAYS.assign(tmean_c=0.0), {}, "same temperature"),
        (DAYS.assign(demand=5000 - DAYS["demand"]), {}, "no heating load"),
        (DAYS.assign(demand=100.0), {}, "no heating load"),
    ],
)
def test_what_cannot_be_answered_is_refused(days, options, cause):
    with pytest.raises(ModelError, match=cause):
        study(days, **options)
