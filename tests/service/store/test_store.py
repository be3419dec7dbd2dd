import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

import peakward.service.day  # noqa: F401 (defines every table)
from peakward.models.load import quarter_hours
from peakward.service.store import DatabaseDown, Store, tables
from peakward.service.store.claims import ClaimLost, claim
from peakward.service.store.counters import increment
from peakward.service.store.database import database_url
from peakward.service.store.inputs.load import expire_readings, read_load, save_readings
from peakward.service.store.migrate import NewerDatabase
from support.http import free_port

NOON = datetime(2024, 7, 1, 12, tzinfo=UTC)
LATER = NOON + timedelta(days=400)
LEASE = timedelta(minutes=5)


@pytest.fixture
def store(database, tmp_path):
    with Store(database_url(database, tmp_path)) as store:
        store.prepare(["north"])
        yield store


def readings(mw, first=NOON, every="1h"):
    start = pd.date_range(first, periods=len(mw), freq=every)
    return pd.DataFrame({"start": start, "end": start + pd.Timedelta(every), "mw": mw})


def save(store, frame):
    with store.write() as connection:
        return save_readings(connection, 1, frame).count


def load(store, until=LATER):
    with store.read() as connection:
        return read_load(connection, 1, until)


def test_the_migrations_build_the_tables_that_the_code_expects(store):
    with store.read() as connection:
        assert compare_metadata(MigrationContext.configure(connection), tables.metadata) == []


def test_a_newer_database_is_refused(store):
    with store.write() as connection:
        connection.execute(sa.text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(NewerDatabase, match=r"\(9999\) is newer than this program's.*Upgrade"):
        store.prepare()


def test_a_database_that_is_down_is_named_without_its_password(tmp_path):
    with Store(database_url(f"postgresql://me:hunter22@127.0.0.1:{free_port()}/x", tmp_path)) as store:
        with pytest.raises(DatabaseDown, match=r"postgresql://127\.0\.0\.1:\d+/x: .*refused") as error:
            store.prepare()
        assert "hunter22" not in str(error.value)


def test_a_transaction_that_dies_stores_nothing(store):
    with pytest.raises(ZeroDivisionError), store.write() as connection:
        save_readings(connection, 1, readings([1.0]))
        raise ZeroDivisionError
    assert load(store).empty


def test_readings_can_be_saved_again_and_revised(store):
    assert save(store, readings([1.0, 2, 3])) == 3
    assert save(store, readings([1.0, 2, 3])) == 0
    assert save(store, readings([1.0, 5, 3, 4])) == 2
    assert load(store).tolist() == np.repeat([1, 5, 3, 4], 4).tolist()


def test_load_that_had_not_ended_is_hidden(store):
    save(store, readings([1.0, 2, 3], every="15min"))
    assert load(store, NOON + timedelta(minutes=44)).tolist() == [1, 2]


def test_a_longer_reading_replaces_the_short_ones_inside_it(store):
    save(store, readings([1.0] * 24, every="5min"))
    save(store, readings([7.0]))
    assert load(store).tolist() == [7] * 4 + [1] * 4


def test_means_do_not_depend_on_how_the_readings_were_batched(store):
    random = np.random.default_rng(0)
    frame = readings(random.normal(50, 9, 700), NOON + timedelta(seconds=130), "7min")
    for part in random.permutation(9):
        save(store, frame.iloc[80 * part : 80 * part + 90])
    pd.testing.assert_series_equal(load(store), quarter_hours(frame).dropna(), check_freq=False)


def test_means_outlive_expired_readings_and_a_wild_clock_expires_nothing_recent(store):
    save(store, readings(np.arange(240.0)))
    before = load(store)
    with store.write() as connection:
        expire_readings(connection, 1, LATER, timedelta(days=7))
        assert connection.scalar(sa.select(sa.func.count()).select_from(tables.readings)) == 7 * 24 + 1
    save(store, readings([-1.0], NOON + timedelta(hours=1)))
    before.iloc[4:8] = -1
    pd.testing.assert_series_equal(load(store), before)


def test_a_claim_has_one_holder_until_it_is_released(store):
    start, tried = threading.Barrier(4), threading.Barrier(4)

    def compete(_):
        start.wait()
        with claim(store, "work", LEASE) as mine:
            tried.wait()
            return mine is not None

    with ThreadPoolExecutor(4) as threads:
        assert sum(threads.map(compete, range(4))) == 1
    with claim(store, "work", LEASE) as mine:
        assert mine


def test_a_holder_that_wakes_after_a_takeover_can_write_nothing(store):
    with claim(store, "work", LEASE, NOON) as frozen:
        with claim(store, "work", LEASE, NOON + LEASE / 2) as early:
            assert early is None
        with claim(store, "work", LEASE, NOON + LEASE) as other, other.write() as connection:
            increment(connection, 1, "writes")
        with pytest.raises(ClaimLost), frozen.write() as connection:
            increment(connection, 1, "writes")
    with store.read() as connection:
        assert connection.scalar(sa.select(tables.counters.c.value)) == 1


def test_a_holder_that_wakes_while_the_other_still_works_can_write_nothing(store):
    with claim(store, "work", LEASE, NOON) as frozen, claim(store, "work", LEASE, NOON + LEASE) as other:
        with pytest.raises(ClaimLost), frozen.write():
            pass
        with other.write():
            pass


def test_a_claim_made_under_a_clock_that_ran_ahead_blocks_nothing(store):
    with claim(store, "work", LEASE, LATER), claim(store, "work", LEASE, NOON) as mine:
        assert mine
