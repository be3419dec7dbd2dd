import gzip
import io

import pandas as pd
import pytest

from support.feeds import at, batches, capture, failure, hours_of, minutes, read
from support.http import Reply

PJM = {"source": "pjm", "api_key": "k3y-k3y"}
TIME = "datetime_beginning_utc"


def feed(rows, time=TIME, page=50_000):
    """Data Miner over `rows`: an inclusive range in UTC, and pages that count from 1."""

    def answer(asked):
        first, last = (pd.Timestamp(each).isoformat() for each in asked.query[time].split("to"))
        found = [row for row in rows if first <= row[time] <= last]
        return {"items": found[int(asked.query["startRow"]) - 1 :][:page], "totalRows": len(found)}

    return answer


def metered(name):
    rows = pd.read_csv(io.BytesIO(capture(f"iso/pjm/hrl_load_metered_{name}.csv")))
    rows[TIME] = pd.to_datetime(rows[TIME], format="%m/%d/%Y %I:%M:%S %p").dt.strftime("%Y-%m-%dT%H:%M:%S")
    return rows.to_dict("records")


@pytest.fixture
def pjm(server):
    return server.on("/api/v1/*", {"totalRows": 0})


@pytest.mark.parametrize(
    ("name", "now", "hours"), [("spring", "2025-03-12 04:00", 167), ("autumn", "2025-11-05 05:00", 169)]
)
def test_captured_clock_changes_are_unbroken_hours_over_several_pages(pjm, name, now, hours):
    load = read(pjm.on("*/hrl_load_metered", feed(metered(name), page=60)), PJM, "load", now)
    assert len(load) == hours and list(load["start"][1:]) == list(load["end"][:-1])
    assert pjm.requests[0].headers["Ocp-Apim-Subscription-Key"] == "k3y-k3y"


def test_the_total_is_not_added_to_its_parts_and_a_zone_needs_all_of_its_own(pjm):
    rows = metered("all_areas")
    pjm.on("*/hrl_load_metered", feed(rows))
    assert read(pjm, PJM, "load", "2022-12-03")["mw"][0] == next(row["mw"] for row in rows if row["zone"] == "RTO")
    aep = read(pjm, {**PJM, "area": "aep"}, "load", "2022-12-03")
    assert len(aep) == 24 and aep["mw"][0] == pytest.approx(4667.276 + 3120.293 + 746.304 + 6588.25)
    pjm.on("*/hrl_load_metered", feed(rows[2:]))
    assert len(read(pjm, {**PJM, "area": "AEP"}, "load", "2022-12-03")) == 23


def test_telemetry_fills_the_hours_that_are_not_yet_metered_at_the_metered_level(pjm):
    times = pd.date_range("2026-07-15 10:00:01", periods=30, freq="5min")
    samples = [{TIME: time.isoformat(), "area": "PJM RTO", "instantaneous_load": 100} for time in times]
    samples[-1]["instantaneous_load"] = 200
    pjm.on("*/inst_load", feed([*samples, {**samples[15], "area": "DOM", "instantaneous_load": 9999}]))
    pjm.on("*/hrl_load_metered", feed([{TIME: "2026-07-15T10:00:00", "load_area": "RTO", "mw": 103}]))
    load = read(pjm, PJM, "load", "2026-07-15 15:00")
    assert minutes(load) == [60] + [5] * 18 and list(load["mw"]) == pytest.approx([103] * 18 + [206])


def test_paging_starts_again_when_the_total_changes(pjm):
    rows = [{TIME: f"2026-07-15T{hour:02}:00:00", "load_area": "RTO", "mw": hour} for hour in range(5)]
    pjm.on("*/hrl_load_metered", feed(rows[1:], page=2), feed(rows, page=2))
    assert list(read(pjm, PJM, "load", "2026-07-15 15:00")["mw"]) == [0, 1, 2, 3, 4]


def test_the_captured_forecast_is_read_until_it_is_stale(pjm):
    body = capture("iso/pjm/compressed_pjm_load_forecast_2025-03-19.gz")
    pjm.on("*/load_frcstd_7_day", Reply(body, headers={"Content-Encoding": "gzip"}))
    peaks = read(pjm, PJM, "operator_forecast", "2025-03-19 10:00")
    assert len(peaks) == 7 and (peaks["issued_at"] == at("2025-03-19 09:17:53")).all()
    assert peaks["peak_mw"][0] == pd.read_json(io.BytesIO(gzip.decompress(body)))["forecast_load_mw"][:24].max()
    assert "stale" in str(failure(pjm, PJM, "operator_forecast", "2025-03-20 10:00"))

    time = "forecast_hour_beginning_utc"
    past = {"evaluated_at_utc": "2025-03-16T09:45:00", "forecast_area": "RTO", "forecast_load_mw": 90_000}
    hours = hours_of("2025-03-17").tz_convert(None)
    pjm.on("*/load_frcstd_hist", feed([{**past, time: hour.isoformat()} for hour in hours], time))
    archive = batches(pjm, PJM, "operator_forecast", "2025-03-19 10:00", days=5)[1].series
    assert archive.to_numpy().tolist() == [[at("2025-03-16 09:45"), hour, 90_000] for hour in hours_of("2025-03-17")]


def test_errors_inside_a_200_another_feed_and_a_bad_key_are_errors(pjm):
    pjm.on("*", {"errors": [{"field": "rowCount", "message": "Too many rows"}]})
    assert "Too many rows" in str(failure(pjm, PJM, "load", "2026-07-15"))
    pjm.on("*", capture("iso/pjm/envelope_other_feed.json"))
    assert "lacks 'load_area'" in str(failure(pjm, PJM, "load", "2026-07-15"))
    pjm.on("*", capture("iso/pjm/hrl_load_prelim_tail.txt"))
    assert "not whole JSON" in str(failure(pjm, PJM, "load", "2026-07-15"))
    assert "Check api_key" in str(failure(pjm.on("*", Reply(status=401)), PJM, "load", "2026-07-15"))
