import time
from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest
import sqlalchemy

from peakward.connectors.errors import SourceError
from peakward.connectors.source import Request
from peakward.connectors.sql import SqlSource
from support.mariadb import mariadb

ZONE = "America/Chicago"
HOURS = pd.date_range("2024-10-30", "2024-11-06", freq="h", tz=ZONE, inclusive="left")
NOW = datetime(2024, 11, 6, 6, tzinfo=UTC)


def execute(url, statement, rows=None):
    with sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool).begin() as connection:
        result = connection.execute(sqlalchemy.text(statement), rows)
        return result.scalar() if result.returns_rows else None


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    """A week around the autumn change, with each hour as an instant, as the wall clock showed it, and as a number."""
    with mariadb(tmp_path_factory.mktemp("mariadb")) as url:
        execute(url, "CREATE TABLE history (instant timestamp, wall datetime, epoch bigint, mw double)")
        rows = [
            {"instant": f"{hour.tz_convert(None)}", "wall": f"{hour:%F %T}", "epoch": hour.timestamp(), "mw": hour.hour}
            for hour in HOURS
        ]
        execute(url, "INSERT INTO history VALUES (:instant, :wall, :epoch, 100 + :mw)", rows)
        yield url


def batches(url, query, timezone=ZONE, **settings):
    source = SqlSource(url=url, query=query, **settings)
    return list(source.read(Request("load", timezone, NOW, NOW - timedelta(days=9))))


def load(*arguments, **options):
    return pd.concat([batch.frame for batch in batches(*arguments, **options) if len(batch.frame)])


@pytest.mark.parametrize("column", ["instant", "wall"])
def test_times_are_right_on_both_sides_of_a_clock_change_whatever_the_servers_own_clock(url, column):
    rows = load(url, f"SELECT {column} AS time, mw FROM history WHERE {column} >= :since AND {column} < :until")
    assert list(rows["start"]) == list(HOURS) and list(rows["mw"]) == list(100 + HOURS.hour)


def test_a_time_that_the_query_works_out_is_warned_of_until_the_server_knows_the_zone(url):
    query, zone = "SELECT FROM_UNIXTIME(epoch) AS time, mw FROM history", "America/Winnipeg"
    assert any("time zone tables" in note for batch in batches(url, query, zone) for note in batch.notes)
    for statement in [
        "time_zone VALUES (1, 'N')",
        f"time_zone_name VALUES ('{zone}', 1)",
        "time_zone_transition_type VALUES (1, 0, -21600, 0, 'CST'), (1, 1, -18000, 1, 'CDT')",
        "time_zone_transition VALUES (1, 1710057600, 1), (1, 1730617200, 0)",
    ]:
        execute(url, f"INSERT INTO mysql.{statement}")
    assert list(load(url, query, zone)["start"]) == list(HOURS)


def test_a_query_that_is_given_up_is_stopped_on_the_server(url):
    running = "SELECT count(*) FROM information_schema.processlist WHERE info LIKE 'SELECT SLEEP%'"
    with pytest.raises(SourceError, match="no answer within"):
        batches(url, "SELECT SLEEP(60)", timeout_seconds=0.3)
    deadline, seen = time.monotonic() + 20, []
    while seen[-2:] != [1, 0]:
        seen.append(execute(url, running))
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_a_query_cannot_write(url):
    execute(url, "CREATE FUNCTION wipe() RETURNS int BEGIN DELETE FROM history; RETURN 1; END")
    with pytest.raises(SourceError, match="READ ONLY"):
        batches(url, "SELECT wipe()")
