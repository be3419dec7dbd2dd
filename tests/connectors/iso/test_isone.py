from base64 import b64decode

import pandas as pd
import pytest

from support.feeds import at, batches, capture, failure, minutes, read
from support.http import Reply

ISONE = {"source": "isone", "username": "ops@example.org", "password": "pässword"}


@pytest.mark.parametrize(("day", "now", "hours"), [("20240310", "2024-03-11", 23), ("20241103", "2024-11-04", 25)])
def test_both_captured_clock_changes_are_unbroken_hours(server, day, now, hours):
    server.on("*", {"HourlySystemLoads": ""})
    server.on(f"/api/v1.1/hourlysysload/day/{day}", capture(f"iso/isone/hourlysysload_{day}.json"))
    load = read(server, ISONE, "load", f"{now} 12:00")
    assert len(load) == hours and list(load["start"][1:]) == list(load["end"][:-1])
    headers = server.requests[0].headers
    assert b64decode(headers["Authorization"][6:]).decode() == "ops@example.org:pässword"
    assert headers["Accept"] == "application/json"


def test_a_single_hour_comes_as_a_bare_object(server):
    load = read(
        server.on("*/20241125", capture("iso/isone/hourlysysload_current.json")), ISONE, "load", "2024-11-25 22:00"
    )
    assert load.to_numpy().tolist() == [[at("2024-11-25 20:00"), at("2024-11-25 21:00"), 13657.274]]


def test_every_issue_keeps_its_own_time_and_later_ones_are_hidden(server):
    server.on(
        "/api/v1.1/hourlyloadforecast/all/day/20241103", capture("iso/isone/hourlyloadforecast_all_20241103.json")
    )
    peaks = read(server, ISONE, "operator_forecast", "2024-11-03 10:00")
    assert len(peaks) == 6 and peaks["issued_at"].max() == at("2024-11-03 09:14:54")


def test_a_refused_account_is_named_without_its_password(server):
    server.on("*", lambda asked: Reply(f"Refused {asked.headers['Authorization']}", 401))
    assert "Refused Basic ***. Check username and password" in str(failure(server, ISONE, "load", "2026-07-15"))


def day_of(item, field, times, mw):
    return {f"{item}s": {item: [{"BeginDate": time.isoformat(), field: mw, "NativeLoad": 1} for time in times]}}


@pytest.mark.parametrize("day", ["2026-03-08", "2026-11-01"])
def test_five_minute_load_continues_the_hours_at_their_level_across_a_clock_change(server, day):
    times, path = pd.date_range(day, periods=40, freq="5min", tz="America/New_York"), f"day/{day.replace('-', '')}"
    server.on(f"*/hourlysysload/{path}", day_of("HourlySystemLoad", "Load", times[:1], 12_000))
    server.on(f"*/fiveminutesystemload/{path}", day_of("FiveMinSystemLoad", "LoadMw", times, 12_300))
    load = read(server, ISONE, "load", f"{day} 12:00")
    assert minutes(load) == [60] + [5] * 28 and list(load["mw"]) == pytest.approx([12_000] * 29)
    for reply, notes in [({"FiveMinSystemLoads": ""}, 0), (Reply(status=500), 1)]:
        (batch,) = batches(server.on("*/fiveminutesystemload/*", reply), ISONE, "load", f"{day} 12:00")
        assert (len(batch.frame), len(batch.notes), batch.problem) == (1, notes, None)
