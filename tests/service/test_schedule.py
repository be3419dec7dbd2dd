from datetime import UTC, date, datetime, timedelta
from types import SimpleNamespace

import pytest

from peakward.models.history import Issue
from peakward.service.runner.schedule import newest_issue, overdue, refit_day


def zone(*minutes):
    return SimpleNamespace(timezone="America/Chicago", issue_minutes=minutes)


@pytest.mark.parametrize("minute", [0, 90, 150, 600, 1440])
@pytest.mark.parametrize("first", [date(2024, 3, 7), date(2024, 10, 31)])
def test_each_day_has_exactly_one_issue_and_one_refit_across_a_clock_change(first, minute):
    ticks = [
        datetime(first.year, first.month, first.day, 20, tzinfo=UTC) + n * timedelta(minutes=10) for n in range(864)
    ]
    for days in ([newest_issue(zone(minute), t).day for t in ticks], [refit_day(zone(minute), t) for t in ticks]):
        assert days == sorted(days)
        assert sorted(set(days)) == [days[0] + timedelta(days=n) for n in range(7)]


def test_an_issue_at_midnight_belongs_to_the_day_that_ends():
    assert newest_issue(zone(1440), datetime(2024, 7, 2, 5, tzinfo=UTC)) == Issue(date(2024, 7, 1), 1440)


def test_a_forecast_is_overdue_from_the_first_issue_that_was_missed():
    latest = SimpleNamespace(date=date(2024, 7, 2), issue_minute=1320)
    assert overdue(zone(600, 1320), latest, datetime(2024, 7, 2, 14, tzinfo=UTC)) == timedelta(0)
    assert overdue(zone(600, 1320), latest, datetime(2024, 7, 3, 15, 5, tzinfo=UTC)) == timedelta(days=1, minutes=5)
