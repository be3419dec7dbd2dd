import socket
from datetime import timedelta

import pytest
import sqlalchemy
from pydantic import ValidationError

from peakward.connectors.errors import SourceError
from peakward.connectors.sql import SqlSource
from peakward.connectors.sql_session import without_secrets
from support.files import DAY, NOW, Follower, local, times

QUERY = "SELECT at, kw FROM history WHERE at >= :since AND at < :until AND tag = 'A'"
FIRST = DAY - timedelta(days=40)
STAMPS = times(45 * 24, first=FIRST)


def execute(url, statement, rows=None):
    with sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool).begin() as connection:
        result = connection.execute(sqlalchemy.text(statement), rows)
        return result.scalar() if result.returns_rows else None


@pytest.fixture
def historian(database):
    execute(database, "CREATE TABLE history (tag text, at timestamp, kw numeric)")
    rows = [{"tag": tag, "at": str(at), "kw": 1000 + at.hour} for tag in "AB" for at in STAMPS]
    execute(database, "INSERT INTO history VALUES (:tag, :at, :kw)", rows)
    return database


def follow(url, folder, query=QUERY, role="load", days=100, **settings):
    return Follower(SqlSource(url=url, query=query, **settings), folder, role, NOW - timedelta(days=days))


def test_history_is_read_in_windows_and_then_only_recent_days(historian, tmp_path):
    follower = follow(historian, tmp_path)
    assert sum(len(batch.frame) for batch in follower.read()) == len(STAMPS)
    assert local(follower.rows) == [(at, 60, round(1 + at.hour / 1000, 6)) for at in STAMPS]
    execute(historian, "UPDATE history SET kw = 5000")
    follower.read()
    assert list(follower.rows["mw"] == 5) == [at >= DAY + timedelta(days=2) for at in STAMPS]


def test_asking_further_back_reads_further_back(historian, tmp_path):
    follower = follow(historian, tmp_path, days=2)
    follower.read()
    assert len(follower.rows) == 48
    follower.since = NOW - timedelta(days=60)
    follower.read()
    assert len(follower.rows) == len(STAMPS)


def test_columns_are_understood_as_in_a_file(historian, tmp_path):
    query = "SELECT tag, at, kw FROM history;"
    with pytest.raises(SourceError, match='several tags: "A", "B"'):
        follow(historian, tmp_path, query).read()
    follower = follow(historian, tmp_path, query, column=["A", "B"], stamps="ending")
    follower.read()
    assert local(follower.rows)[0] == (FIRST - timedelta(hours=1), 60, 2)


def test_days_of_weather_are_whole_at_the_edges_of_windows(historian, tmp_path):
    follower = follow(historian, tmp_path, QUERY.replace("kw", "kw - 1000 AS temp_c"), "weather")
    follower.read()
    assert follower.rows[["tmax_c", "tmin_c"]].to_numpy().tolist() == [[23, 0]] * 45


def test_weather_that_was_stored_as_days_is_read_once_more_as_series(historian, tmp_path):
    follower = follow(historian, tmp_path, QUERY.replace("kw", "kw - 1000 AS temp_c"), "weather")
    follower.marks = {"since": "2020-01-01", "until": str(NOW.date()), "found": "yes"}
    first, second = (sum(len(batch.series) for batch in follower.read()) for _ in range(2))
    assert first == len(STAMPS) and second < 5 * 24


@pytest.mark.parametrize("preamble", [";", "SET NOCOUNT ON;\n", "-- load\nset nocount on\n;"])
def test_what_sql_server_users_write_before_a_query_is_accepted(historian, tmp_path, preamble):
    follower = follow(historian, tmp_path, f"{preamble}WITH a AS ({QUERY}) SELECT * FROM a", days=2)
    follower.read()
    assert len(follower.rows) == 48


@pytest.mark.parametrize(
    ("url", "said", "shown"),
    [
        ("mssql+pyodbc://me:pw@h/db?Encrypt=no&driver=ODBC+18", "'ODBC 18': file not found, no", None),
        ("mysql://me:no@h/db", "file not found for 'no'", "file not found for '***'"),
        ("postgresql://h/db?password=hunter22&sslmode=require", "require xhunter22", "require x***"),
        ("mssql+pyodbc:///?odbc_connect=UID%3Dme%3BPWD%3D%7Ba%3Bb1%7D", "me with a;b1", "me with ***"),
    ],
)
def test_only_secrets_are_masked(url, said, shown):
    assert without_secrets(said, sqlalchemy.make_url(url)) == (shown or said)


def test_times_since_1970(database, tmp_path):
    execute(database, "CREATE TABLE log (t_stamp bigint, mw float)")
    execute(database, "INSERT INTO log VALUES (1721019600000, 1.5), (1721020500000, NULL), (1721021400000, 2)")
    follower = follow(
        database, tmp_path, "SELECT * FROM log WHERE t_stamp / 1000 BETWEEN :since_epoch AND :until_epoch"
    )
    follower.read()
    assert local(follower.rows) == [(DAY, 15, 1.5), (DAY + timedelta(minutes=30), 15, 2)]


@pytest.mark.parametrize(
    "query",
    [
        "WITH gone AS (DELETE FROM history RETURNING at, kw) SELECT * FROM gone",
        "WITH one AS (SELECT 1) DELETE FROM history RETURNING at, kw",
        "SELECT at, kw FROM history; COMMIT; DELETE FROM history; COMMIT",
    ],
)
def test_a_query_cannot_write(historian, tmp_path, query):
    with pytest.raises(SourceError, match="the database answered"):
        follow(historian, tmp_path, query).read()
    assert execute(historian, "SELECT count(*) FROM history") == 2 * len(STAMPS)


def test_a_slow_query_is_given_up(database, tmp_path):
    execute(database, "CREATE TABLE log (mw float)")
    endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT max(i) FROM n"
    query = endless if database.startswith("sqlite") else "SELECT pg_sleep(30)"
    with pytest.raises(SourceError, match=r"no answer within 0\.2 seconds"):
        follow(database, tmp_path, query, timeout_seconds=0.2).read()


def test_a_query_that_never_finds_a_row_is_a_failure_and_covers_nothing(historian, tmp_path):
    follower = follow(historian, tmp_path, QUERY.replace("'A'", "'Z'"))
    with pytest.raises(SourceError, match="gave no rows"):
        follower.read()
    execute(historian, "UPDATE history SET tag = 'Z' WHERE tag = 'A'")
    follower.read()
    assert len(follower.rows) == len(STAMPS)


def test_a_relative_database_file_is_found_and_never_created(tmp_path):
    with pytest.raises(SourceError, match=f"no database file {tmp_path}/absent.db"):
        follow("sqlite:///absent.db", tmp_path).read()
    assert not list(tmp_path.iterdir())


def test_the_password_is_never_shown(tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        follower = follow(f"postgresql+psycopg://me:hunter22@127.0.0.1:{closed.getsockname()[1]}/db", tmp_path)
        with pytest.raises(SourceError) as caught:
            follower.read()
    assert caught.value.retryable
    assert "hunter22" not in f"{caught.value} {follower.source!r} {follower.source.model_dump_json()}"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"url": "hunter22"}, "not a database URL"),
        ({"url": "postgresql://me:x@hunter22@localhost/db"}, "Write it as %40"),
        ({"query": "DELETE FROM history"}, "must begin with SELECT"),
        ({"query": "SET NOCOUNT ON; DELETE FROM history"}, "must begin with SELECT"),
        ({"query": "SELECT * FROM history WHERE at > :start"}, ":start is not a parameter"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(ValidationError, match=message) as caught:
        SqlSource(**{"url": "sqlite:///a.db", "query": QUERY} | settings)
    assert "hunter22" not in str(caught.value)
