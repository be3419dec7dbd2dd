import json

import pandas as pd

from support.feeds import at, capture, failure, read, series
from support.http import Reply

EIA = {"source": "eia", "respondent": "PACW", "api_key": "k3y-k3y"}


def service(asked, until="2026-07-17T04"):
    """Fifty rows a page, whatever is asked. Each value is the hour of its period, plus 1000."""
    query = asked.query
    periods = pd.date_range(query["start"], min(query["end"], until), freq="h")
    facets = {name[7:-3]: value for name, value in query.items() if name.startswith("facets")}
    rows = [{"period": f"{period:%Y-%m-%dT%H}", **facets, "value": str(1000 + period.hour)} for period in periods]
    return {"response": {"total": str(len(rows)), "data": rows[int(query["offset"]) :][:50]}}


def test_captured_periods_are_hour_ending(server):
    server.on("/v2/electricity/rto/region-data/data/", capture("iso/eia/demand_PACW_strings.json"))
    load = read(server, EIA, "load", "2023-01-08")
    assert len(load) == 169 and load.iloc[0].tolist() == [at("2022-12-31 23:00"), at("2023-01-01"), 2455]


def test_captured_nulls_and_other_respondents_are_left_out(server):
    body = capture("iso/eia/demand_all_numbers_nulls.json")
    rows = json.loads(body)["response"]["data"]
    gappy = next(row["respondent"] for row in rows if row["value"] is None)
    load = read(server.on("*", body), {**EIA, "respondent": gappy}, "load", "2023-01-03")
    assert list(load["mw"]) == [row["value"] for row in rows if row["respondent"] == gappy and row["value"] is not None]


def test_pages_are_followed_to_the_end_with_no_hour_lost_between_spans(server):
    load = read(server.on("*", service), EIA, "load", "2026-03-14 15:00", days=10)
    assert list(load["start"]) == list(pd.date_range("2026-03-04 05:00", "2026-03-14 14:00", freq="h", tz="UTC"))


def test_pages_that_end_early_are_an_error(server):
    server.on("*", service, {"response": {"total": "120", "data": []}})
    assert "after 50 rows" in str(failure(server, EIA, "load", "2026-07-15 15:00"))


def test_a_subregion_keeps_its_leading_zeros(server):
    settings = {**EIA, "respondent": "MISO", "subregion": "0027"}
    assert len(read(server.on("*/region-sub-ba-data/data/", service), settings, "load", "2026-07-15 15:00"))
    assert server.requests[0].query["facets[subba][]"] == "0027"
    assert "no forecasts for subregions" in str(failure(server, settings, "operator_forecast", "2026-07-15"))


def test_a_past_forecast_is_dated_on_its_own_day_and_tomorrows_when_it_is_seen(server):
    peaks = read(server.on("*", service), EIA, "operator_forecast", "2026-07-15 20:00").set_index("date")["issued_at"]
    assert (peaks["2026-07-13"], peaks["2026-07-16"]) == (at("2026-07-13 15:00"), at("2026-07-15 20:00"))
    server.on("*", lambda asked: service(asked, until="2026-07-16T04"))
    assert series(server, EIA, "operator_forecast", "2026-07-15 20:00")["time"].max() == at("2026-07-16 03:00")


def test_a_bad_key_and_a_wrong_route_are_not_retried(server):
    server.on(
        "*",
        Reply(capture("iso/eia/http403_key_invalid.json"), 403),
        Reply(capture("iso/eia/http500_not_found.json"), 500),
    )
    assert "An invalid api_key was supplied" in str(failure(server, EIA, "load", "2026-07-15"))
    assert not failure(server, EIA, "load", "2026-07-15").retryable and len(server.requests) == 2
