"""Each drill, cut short. A drill asserts the invariants itself; these tests add that its trouble really happened."""

import random

import pytest

from drills import calls, clocks, kills, outages, replicas, workers, year
from drills.site import DAY, open_site


@pytest.fixture
def dice():
    return random.Random(0)


@pytest.mark.parametrize("kind", ["sqlite", "postgresql"])
def test_kills_at_random_moments_lose_and_double_nothing(kind, request, dice):
    new_database = request.getfixturevalue("postgres").new_database if kind == "postgresql" else lambda: None
    counts = kills.kills(new_database, dice, 2)
    assert counts["kills"] == 2
    assert counts["alerts delivered"] >= counts["forecasts"] >= 2


def test_kills_and_a_second_replica_during_a_call_lose_no_start_or_stop(postgres, dice):
    counts = calls.running_call(postgres.new_database, dice, 1)
    assert counts["calls that were started and stopped once"] == 1
    assert counts["kills with an alert in flight"] >= 1


def test_a_daemon_finishes_its_day_after_postgresql_crashes_under_a_write(dice):
    assert outages.restarts(dice, 1, zones=1)["restarts by a crash"] == 1


def test_a_replica_that_wakes_after_its_claim_has_passed_writes_nothing(postgres, dice):
    assert replicas.frozen_replica(postgres.new_database, dice, 1)["forecasts"] == 1


def test_a_killed_dask_worker_costs_only_a_retry():
    assert workers.dask_worker(1)["forecasts"] == workers.ZONES


def test_a_killed_pool_worker_costs_only_a_retry(dice):
    assert workers.pool_worker(dice, 1)["forecasts"] == workers.ZONES


def test_a_full_disk_is_reported_and_work_resumes_when_there_is_room(dice):
    counts = outages.full_disk(dice, 1, mount=False)
    assert (counts["runs that failed, and said why"], counts["forecasts"]) == (1, 2)


@pytest.mark.skipif(clocks.FAKETIME is None, reason="libfaketime is not installed")
def test_a_daemon_follows_a_clock_that_jumps_both_ways():
    counts = clocks.clock_jumps(None, (2 * DAY, -2 * DAY))
    assert counts["forecasts"] == 2
    assert counts["alerts expired"] > 0


@pytest.mark.parametrize("change", year.CHANGES, ids=str)
def test_each_issue_is_published_once_across_a_clock_change(change, postgres_url):
    with open_site(postgres_url, start=change - DAY, issues=year.ISSUES) as site:
        assert year.leaks(year.replay(site, change - DAY, 3)) == []
