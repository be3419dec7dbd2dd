from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from peakward.connectors import frames, variables
from peakward.models.history import Site
from peakward.service.store import Store
from peakward.service.store.database import database_url
from peakward.service.store.inputs.history import read_history
from peakward.service.store.inputs.load import save_readings
from peakward.service.store.inputs.series import read_series, save_series
from peakward.service.store.inputs.sources import Arrival, Listed, enrol, source_states, update_source

NOON = datetime(2024, 7, 1, 12, tzinfo=UTC)
HOUR = timedelta(hours=1)
BACKFILL = Arrival(NOON)
METER, AIRPORT = Listed("load", 0, "file", "meter", None, None), Listed("weather", 0, "iem", "airport", None, None)


@pytest.fixture
def connection(database, tmp_path):
    """With the meter as source 1 and the airport as source 2."""
    with Store(database_url(database, tmp_path)) as store:
        store.prepare(["north"])
        with store.write() as connection:
            for source in (METER, AIRPORT):
                enrol(connection, 1, source, None, "")
            yield connection


def hours(count, first=NOON):
    return pd.date_range(first, periods=count, freq="h").as_unit("s")


@pytest.mark.parametrize("daily", [True, False])
@pytest.mark.parametrize("forecast", [True, False])
def test_rows_saved_in_overlapping_batches_read_back_as_their_last_revisions(connection, daily, forecast):
    random, names, expected = np.random.default_rng(0), ["tmax_c", "temp_c", "wind_ms"], {}
    keys = ["issued_at"] * forecast + ["date" if daily else "time"]
    for _ in range(15):
        given = list(random.choice(names, random.integers(1, 4), replace=False))
        frame = pd.DataFrame(random.choice([0.25, -40.0, np.nan], (12, len(given))), columns=given)
        frame["issued_at"] = hours(6)[random.integers(0, 6, 12)]
        frame["date"] = pd.Timestamp("2024-03-01") + pd.to_timedelta(11 * random.integers(0, 9, 12), unit="D")
        frame["time"] = frame["date"].dt.tz_localize("UTC") + pd.Timedelta(minutes=53)
        frame = frame[keys + given].drop_duplicates(keys)
        rows = {
            tuple(row[: len(keys)]): repr(row[len(keys) :])
            for row in frame.reindex(columns=keys + names).itertuples(index=False, name=None)
        }
        assert save_series(connection, 2, frame, BACKFILL) == len(rows.items() - expected.items())
        assert save_series(connection, 2, frame, BACKFILL) == 0
        expected |= rows

    now = NOON + 3 * HOUR
    found = read_series(connection, 2, daily=daily, forecast=forecast, until=now)[keys + names]
    rows = [(row[: len(keys)], repr(row[len(keys) :])) for row in found.itertuples(index=False, name=None)]
    assert rows == sorted(item for item in expected.items() if not forecast or item[0][0] <= now)


def test_a_read_as_of_an_instant_hides_what_a_live_poll_brought_after_it(connection):
    def save(count, arrival):
        load = pd.DataFrame({"start": hours(count), "end": hours(count) + HOUR, "mw": float(count)})
        save_readings(connection, 1, load, 1, arrival)
        save_series(connection, 2, pd.DataFrame({"time": hours(count) + HOUR, "temp_c": float(count)}), arrival)
        polled(arrival.now)

    def polled(at):
        for source_id in (1, 2):
            update_source(connection, source_id, tried_at=at)

    def known(at):
        history = read_history(connection, 1, Site("UTC"), [METER, AIRPORT], at)
        return len(history.load) // 4, len(history.weather_series)

    save(2, Arrival(NOON + 5 * HOUR))
    save(4, Arrival(NOON + 9 * HOUR, live_after=NOON + 2 * HOUR))
    save(5, Arrival(NOON + 12 * HOUR, live_after=NOON + 4 * HOUR))
    assert [known(NOON + n * HOUR) for n in (1, 8, 9, 11, 12)] == [(1, 1), (2, 2), (4, 4), (4, 4), (5, 5)]
    # The clock had run ahead, and is set back.
    polled(NOON + 6 * HOUR)
    assert known(NOON + 6 * HOUR) == (5, 5)


def test_a_new_variable_needs_only_its_entry_in_the_table(connection, monkeypatch):
    monkeypatch.setitem(
        variables.VARIABLES, "snow_cm", variables.Variable("snow_cm", "weather", "cm", 0, 900, "Depth.")
    )
    monkeypatch.setattr(frames, "WEATHER", (*variables.WEATHER, "snow_cm"))
    given = pd.DataFrame({"time": hours(24, NOON - 12 * HOUR), "temp_c": -3.0, "snow_cm": [-99] + [12.5] * 23})
    save_series(connection, 2, frames.canonical_series("weather", given), BACKFILL)
    history = read_history(connection, 1, Site("UTC"), [AIRPORT], NOON + 24 * HOUR)
    assert (history.weather_series["snow_cm"].count(), history.weather["snow_cm"].tolist()) == (23, [12.5])


def test_a_source_keeps_its_id_when_it_moves_or_is_named_and_not_when_it_is_replaced(connection):
    def stored(source):
        return source_states(connection, {1: [source]}).get((1, "weather", source.position))

    assert stored(replace(AIRPORT, position=3)).id == 2
    assert stored(replace(AIRPORT, identity="harbour")) is None
    named = replace(AIRPORT, name="main")
    enrol(connection, 1, named, stored(named), "")
    assert stored(replace(named, identity="harbour")).id == 2
    assert stored(replace(named, name="another")) is None
