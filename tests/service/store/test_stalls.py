"""Holders of a claim that are dead, frozen or merely slow."""

import os
import subprocess
import sys
import time
from datetime import timedelta

import pytest

from peakward.service.store import DatabaseDown, Store, tables
from peakward.service.store.claims import claim
from peakward.service.store.database import database_url
from peakward.service.store.zones import revise
from support.daemon import eventually

LEASE = timedelta(minutes=5)


@pytest.fixture
def store(postgres_url, tmp_path):
    with Store(database_url(postgres_url, tmp_path), idle_seconds=1) as store:
        with Store(store.url) as patient:
            patient.prepare(["north"])
        yield store


def is_free(store, lease=LEASE):
    with claim(store, "work", lease) as mine:
        return mine is not None


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
def test_a_killed_holder_loses_its_claim_before_its_parent_collects_it(store):
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE) as holder, claim(store, "work", LEASE):
        with store.write() as connection:
            connection.execute(tables.claims.update().values(pid=holder.pid))
        assert not is_free(store)
        holder.kill()
        os.waitid(os.P_PID, holder.pid, os.WEXITED | os.WNOWAIT)
        assert is_free(store)


def test_a_claim_that_is_kept_outlasts_its_lease(store):
    lease = timedelta(seconds=1.5)
    with claim(store, "work", lease) as slow, slow.kept(LEASE):
        time.sleep(lease.total_seconds())
        assert not is_free(store, lease)


@pytest.mark.parametrize("frozen", ["during", "after"])
def test_a_replica_that_freezes_at_a_batch_of_writes_loses_its_locks(store, frozen):
    def freeze():
        def is_unlocked():
            store.end_stalled()
            with store.read() as other:
                return other.execute(tables.zones.select().with_for_update(skip_locked=True)).first()

        eventually(is_unlocked, 10)

    def rows():
        yield from [("x" * 100,)] * 500
        if frozen == "during":
            freeze()

    with pytest.raises(Exception, match="connection") as ended, store.write() as connection:
        revise(connection, 1)
        connection.connection.cursor().executemany("UPDATE zones SET name = %s", rows())
        freeze()
    assert isinstance(ended.value, DatabaseDown) or frozen == "during"
    with store.read() as connection:
        assert connection.execute(tables.zones.select()).all() == [(1, "north", 0)]
