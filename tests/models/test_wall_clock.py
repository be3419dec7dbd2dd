from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from peakward.models.history import local_instant
from peakward.models.wall_clock import midnight_seconds, wall_seconds

# Havana skips and repeats midnight, Santiago repeats the hour before it, and St John's changed at 00:01.
ZONES = [
    "America/Chicago",
    "Australia/Lord_Howe",
    "Asia/Kathmandu",
    "America/Havana",
    "America/Santiago",
    "America/St_Johns",
]


@pytest.mark.parametrize("timezone", ZONES)
def test_the_wall_clock_is_the_time_zones_own_through_its_changes(timezone):
    seconds = np.random.default_rng(0).permutation(np.arange(1_672_531_200, 1_704_067_200, 900))
    seconds = np.append(seconds, seconds - 1)
    wall = pd.to_datetime(seconds, unit="s", utc=True).tz_convert(timezone).tz_localize(None).as_unit("s").asi8
    assert (wall_seconds(seconds, timezone) == wall).all()
    assert (wall_seconds(seconds[:3], timezone) == wall[:3]).all()


@pytest.mark.parametrize("timezone", ZONES)
def test_a_day_begins_at_the_first_pass_of_its_midnight_or_just_after_a_skipped_one(timezone):
    days = np.r_[14_600:15_000, 19_300:19_800]
    begins = [local_instant(date(1970, 1, 1) + timedelta(days=day), 0, timezone).timestamp() for day in days.tolist()]
    assert midnight_seconds(days, timezone).tolist() == begins


def test_instants_may_be_none_or_thousands_of_years_apart():
    seconds = np.array([int(datetime(year, 12, 31, tzinfo=UTC).timestamp()) for year in (9999, 1960)])
    assert (wall_seconds(seconds, "Asia/Tokyo") - seconds).tolist() == [9 * 3600] * 2
    assert wall_seconds(seconds[:0], "Asia/Tokyo").size == midnight_seconds(seconds[:0], "Asia/Tokyo").size == 0
