import sqlite3
from contextlib import closing

import pytest
import sqlalchemy as sa

from peakward.service.runner.runtime import open_runtime
from support.utility import Utility, parse_metrics


def health(client):
    return client.get("/readyz").status_code, parse_metrics(client.get("/metrics").text)[("database_up",)]


def test_a_write_lock_that_another_program_holds_is_not_ready(tmp_path, monkeypatch):
    monkeypatch.setattr("peakward.service.store.database.PROBE_SECONDS", 0.01)
    with Utility(tmp_path).client() as client:
        assert health(client) == (200, 1)
        with closing(sqlite3.connect(tmp_path / "peakward.db", isolation_level=None)) as other:
            other.execute("BEGIN IMMEDIATE")
            assert health(client) == (503, 0)
            assert "peakward_forecast_overdue_seconds" in client.get("/metrics").text
        assert health(client) == (200, 1)


def test_the_daemons_own_long_write_is_no_trouble(tmp_path):
    with open_runtime(Utility(tmp_path).config) as runtime, runtime.store.write():
        assert runtime.store.check_writable() is None


def test_a_read_only_postgresql_is_not_ready(tmp_path, postgres_url):
    utility = Utility(tmp_path, postgres_url)
    with utility.client() as client:
        assert health(client) == (200, 1)
    engine = sa.create_engine(postgres_url, poolclass=sa.NullPool)
    with engine.begin() as connection:
        connection.execute(sa.text(f"ALTER DATABASE {engine.url.database} SET default_transaction_read_only = on"))
    with utility.client() as client:
        assert health(client) == (503, 0)


@pytest.mark.usefixtures("no_trial")
def test_the_log_says_when_the_database_is_new(tmp_path):
    utility = Utility(tmp_path)
    utility.command("ingest")
    assert "is new" not in utility.run().err
    (tmp_path / "peakward.db").write_bytes(b"")
    assert "peakward.db is new" in utility.run().err
