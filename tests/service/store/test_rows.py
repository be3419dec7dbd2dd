from typing import NamedTuple

import pytest

from peakward.service.store import Store, tables
from peakward.service.store.database import database_url
from peakward.service.store.rows import fetch, fetch_first


class Zone(NamedTuple):
    revision: int
    name: str


class Misspelt(NamedTuple):
    nmae: str


def test_columns_are_matched_by_name_and_one_that_the_query_lacks_is_an_error(tmp_path):
    with Store(database_url("sqlite:///peakward.db", tmp_path)) as store:
        store.prepare(["north", "south"])
        query = tables.zones.select().order_by(tables.zones.c.id.desc())
        with store.read() as connection:
            assert fetch(connection, Zone, query) == [Zone(0, "south"), Zone(0, "north")]
            assert fetch_first(connection, Zone, query.filter_by(name="east")) is None
            with pytest.raises(KeyError, match="nmae"):
                fetch(connection, Misspelt, query)
