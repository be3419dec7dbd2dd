import numpy as np
import pandas as pd
import pytest

from peakward.connectors.errors import SourceError
from peakward.connectors.iso.hours import load
from peakward.connectors.iso.realtime import continued, subdivided
from support.feeds import minutes


def readings(mw, step=60):
    start = pd.Series(pd.date_range("2026-07-15", periods=len(mw), freq=f"{step}min", tz="UTC"))
    return load(start, pd.Series(mw), pd.Timedelta(minutes=step))


@pytest.mark.parametrize("seed", range(10))
def test_whatever_the_feeds_level_and_the_gaps_the_join_is_the_true_load(seed):
    random = np.random.default_rng(seed)
    truth = random.uniform(900, 1100, 48 * 12)
    settled = readings(truth.reshape(-1, 12).mean(axis=1))[: random.integers(5, 47)].drop(index=2)
    joined = continued(settled, readings(truth * random.uniform(0.9, 1.1), 5))
    assert sum(minutes(joined)) == 48 * 60
    assert joined["mw"].iloc[-12:].to_numpy() == pytest.approx(truth[-12:])


def test_the_level_is_that_of_the_newest_hours_unless_they_are_long_past():
    settled = readings([100] * 21 + [110] * 3)
    assert continued(settled, readings([100] * 25 * 12, 5))["mw"].iloc[-1] == pytest.approx(110)
    assert continued(settled, readings([100] * 40 * 12, 5))["mw"].iloc[-1] == pytest.approx(100)


def test_one_wrong_settled_hour_does_not_move_the_level_and_a_dropout_is_no_reading():
    joined = continued(readings([100, 100, 40]), readings([98] * 37 + [0], 5))
    assert list(joined["mw"]) == pytest.approx([100, 100, 40, 100])


def test_a_feed_of_some_other_load_is_refused():
    with pytest.raises(SourceError, match=r"2\.00 times"):
        continued(readings([100]), readings([50] * 13, 5))


def test_only_an_hour_with_all_its_parts_is_subdivided():
    parts = subdivided(readings([100, 200]), readings([88, 88, 99, 77, 190, np.nan, 190, 190], 15))
    assert minutes(parts) == [15] * 4 + [60] and list(parts["mw"]) == pytest.approx([100, 100, 112.5, 87.5, 200])
