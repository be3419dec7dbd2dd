import json

import pandas as pd
import pytest

from support.feeds import at, batches, capture, failure, hours_of, marks_of, nws_grid, nws_report, read, series
from support.http import Reply, Server

NWS = {"source": "nws", "latitude": 40.778912, "longitude": -73.9}
STATION = {"source": "nws", "station": "knyc"}
NOW = "2026-07-15 14:00"


def point(cell):
    return {"properties": {"gridId": "OKX", "gridX": cell, "gridY": 38}}


def grid(updated="2026-07-15 10:00", days=3):
    hours = hours_of("2026-07-15", days=days)
    return nws_grid(at(updated), hours, [20 + hour.hour / 2 for hour in hours])


@pytest.fixture
def nws(server):
    return server.on("/points/*", point(34)).on("/gridpoints/OKX/34,38", grid())


def test_the_captured_grid_becomes_local_days(server):
    server.on("/points/*", capture("weather/nws/points.json"))
    server.on("/gridpoints/OTX/54,56", capture("weather/nws/detailed_forecast.json"))
    days = read(server, NWS, "weather_forecast", "2022-02-04 04:00")
    assert (days["issued_at"] == at("2022-02-04 03:15:41")).all()
    assert list(days["date"].dt.day) == list(range(4, 11))
    highs = json.loads(capture("weather/nws/detailed_forecast.json"))["properties"]["maxTemperature"]["values"]
    assert list(days["tmax_c"][1:]) == pytest.approx([high["value"] for high in highs[2:8]], abs=0.01)
    first = series(server, NWS, "weather_forecast", "2022-02-04 04:00").iloc[0]
    assert first[["time", "humidity_pct", "cloud_pct"]].tolist() == [at("2022-02-03 21:00"), 73, 71]
    assert first["wind_ms"] == pytest.approx(20.372 / 3.6) and days["dewpoint_c"].notna().all()


def test_the_captured_hourly_forecast_stands_in_for_a_failing_grid(server):
    server.on("/points/*", capture("weather/nws/points.json"))
    server.on("/gridpoints/OTX/54,56", Reply(capture("weather/nws/error_500.json"), 500))
    assert "500: Unexpected Problem" in str(failure(server, NWS, "weather_forecast", "2026-05-08 18:00"))
    server.on("*/forecast/hourly", capture("weather/nws/forecast_hourly.json"))
    days = read(server, NWS, "weather_forecast", "2026-05-08 18:00", "America/Los_Angeles")
    periods = json.loads(capture("weather/nws/forecast_hourly.json"))["properties"]["periods"]
    high = max(period["temperature"] for period in periods if period["startTime"].startswith("2026-05-09"))
    assert (days["date"][0], days["tmax_c"][0]) == (pd.Timestamp("2026-05-09"), pytest.approx((high - 32) / 1.8))
    first = series(server, NWS, "weather_forecast", "2026-05-08 18:00").iloc[0]
    assert first[["time", "humidity_pct", "wind_ms"]].tolist() == [at("2026-05-08 17:00"), 26, pytest.approx(4.4704)]


def test_the_hourly_forecast_stands_in_for_a_stale_grid(server):
    server.on("/points/*", capture("weather/nws/points.json"))
    server.on("/gridpoints/OTX/54,56", capture("weather/nws/detailed_forecast.json"))
    server.on("*/forecast/hourly", capture("weather/nws/forecast_hourly.json"))
    days = read(server, NWS, "weather_forecast", "2026-05-08 18:00", "America/Los_Angeles")
    assert (days["issued_at"] == at("2026-05-08 17:12:14")).all()
    assert "stale" in str(failure(server, NWS, "weather_forecast", "2026-05-10 18:00"))


def test_layers_are_expanded_separately_and_may_be_null_or_empty(nws):
    spans = [("15T04", "P1DT6H", 68), ("16T10", "PT2H", None), ("16T12", "P1D", 86)]
    values = [{"validTime": f"2026-07-{start}:00:00+00:00/{length}", "value": value} for start, length, value in spans]
    layers = {"temperature": {"uom": "wmoUnit:degF", "values": values}, "dewpoint": {"values": []}}
    nws.on("/gridpoints/*", {"properties": {"updateTime": "2026-07-15T10:00:00+00:00", **layers}})
    days = read(nws, NWS, "weather_forecast", NOW)
    assert days[["tmin_c", "tmax_c"]].round(6).to_numpy().tolist() == [[20, 20], [20, 30]]


def test_the_point_is_rounded_and_looked_up_once_a_day(nws):
    seen = marks_of(batches(nws, NWS, "weather_forecast", NOW))
    batches(nws, NWS, "weather_forecast", "2026-07-15 20:00", seen=seen)
    assert [asked.path for asked in nws.asked("/points/*")] == ["/points/40.7789,-73.9"]
    assert nws.requests[0].headers["Accept"] == "application/geo+json"
    nws.on("/points/*", point(35)).on("/gridpoints/OKX/35,38", grid("2026-07-16 04:00"))
    assert read(nws, NWS, "weather_forecast", "2026-07-16 05:00", seen=seen)["issued_at"][0] == at("2026-07-16 04:00")


def test_a_cell_that_has_moved_is_looked_up_again(nws):
    seen = {"cell": "2026-07-15 /gridpoints/OKX/1,1"}
    assert marks_of(batches(nws, NWS, "weather_forecast", NOW, seen=seen)) == {
        "cell": "2026-07-15 /gridpoints/OKX/34,38"
    }


def test_addresses_in_replies_do_not_lead_away_from_base_url(nws):
    with Server() as other:
        nws.on("/points/*", {"properties": {"forecastGridData": f"{other.url}/gridpoints/OKX/34,38"}})
        assert len(read(nws, NWS, "weather_forecast", NOW)) == 3 and not other.requests


def test_a_point_out_of_coverage_is_the_users_to_mend_unless_it_worked_before(nws):
    nws.on("/points/*", Reply(capture("weather/nws/points_out_of_coverage.json"), 404))
    error = failure(nws, NWS, "weather_forecast", NOW)
    assert not error.retryable and "open-meteo" in str(error)
    assert len(read(nws, NWS, "weather_forecast", NOW, seen={"cell": "2026-07-13 /gridpoints/OKX/34,38"})) == 3
    assert failure(nws, NWS, "weather_forecast", NOW, seen={"cell": "2026-06-13 /gridpoints/OKX/34,38"}).retryable


def test_an_expired_grid_and_a_refused_caller_are_explained(nws):
    nws.on("/gridpoints/*", Reply(capture("weather/nws/error_503.json"), 503))
    assert "503: Forecast Grid Expired" in str(failure(nws, NWS, "weather_forecast", NOW))
    nws.on("/points/*", Reply("<H1>Access Denied</H1>", 403))
    assert "Access Denied. NWS turns away" in str(failure(nws, NWS, "weather_forecast", NOW))


@pytest.mark.parametrize(
    ("old", "cause"),
    [
        (grid("2026-07-14 18:00"), "20 hours ago"),
        (grid(days=1), "cover 2026-07-16"),
        (grid(days=0), "cover 2026-07-16"),
    ],
)
def test_a_stale_forecast_is_an_error(nws, old, cause):
    nws.on("/gridpoints/*", Reply(old, headers={"Last-Modified": "Thu, 16 Jul 2026 00:00:00 GMT"}))
    error = failure(nws, NWS, "weather_forecast", NOW)
    assert error.retryable and cause in str(error)


def test_a_forecast_in_hand_is_never_dated_after_now(nws):
    nws.on("/gridpoints/*", grid("2026-07-15 14:02"))
    assert (read(nws, NWS, "weather_forecast", NOW)["issued_at"] == at(NOW)).all()


def test_the_nearest_station_is_found_and_kept(nws):
    nws.on("*/stations", capture("weather/nws/gridpoints_stations.json"))
    nws.on("/stations/*", capture("weather/nws/observations.json"))
    dayton = {**NWS, "latitude": 39.9, "longitude": -84.2}
    found = batches(nws, dayton, "weather", "2026-09-03 12:00")
    assert found[0].notes == ("Station KDAY.",)
    nws.requests.clear()
    batches(nws, dayton, "weather", "2026-09-04 12:00", seen=marks_of(found))
    assert [asked.path for asked in nws.requests] == ["/stations/KDAY/observations"]


def test_a_captured_observation_gives_every_variable_on_its_own_day(server):
    report = json.loads(capture("weather/nws/observation_response.json"))
    now = pd.Timestamp(report["properties"]["timestamp"]).tz_convert(None) + pd.Timedelta(minutes=20)
    (row,) = series(server.on("*", {"features": [report]}), STATION, "weather", now).itertuples()
    assert (row.cloud_pct, row.wind_ms, row.humidity_pct) == pytest.approx((100, 3.09, 73.46), abs=0.01)
    assert "KNYC: there is nothing since" in str(failure(server.on("*", {"features": []}), STATION, "weather", now))


def test_wind_in_an_unknown_unit_is_missing_and_the_temperature_is_kept(server):
    report = nws_report(at("2026-07-15 12:00"), 20)
    report["properties"]["windSpeed"] = {"unitCode": "wmoUnit:beaufort", "value": 3}
    assert list(series(server.on("*", {"features": [report]}), STATION, "weather", NOW)) == ["time", "temp_c"]


def test_rejected_and_null_observations_are_left_out_and_units_are_read(server):
    hours = hours_of("2026-07-14")
    reports = [nws_report(hour, 20) for hour in hours[6:]]
    odd = [(45, "X"), (-5, "Q"), (20, "V"), (44, "B"), (None, "V"), (77, None, "wmoUnit:degF")]
    reports += [nws_report(hour, *each) for hour, each in zip(hours, odd, strict=False)]
    day = read(server.on("/stations/KNYC/*", {"features": reports}), STATION, "weather", NOW).iloc[0]
    assert (day["tmin_c"], day["tmax_c"]) == (20, pytest.approx(25))


def test_pages_are_followed_with_the_window_put_back(server):
    times = pd.date_range("2026-07-05 04:00", NOW, freq="5min", tz="UTC")[::-1]

    def page(asked):
        before = pd.Timestamp(asked.query.get("cursor") or asked.query["end"])
        shown = times[(times < before) & (times >= pd.Timestamp(asked.query["start"]))][:500]
        link = f"{server.url}/elsewhere?cursor={shown[-1]:%Y%m%dT%H%MZ}"
        return {"features": [nws_report(time, 20) for time in shown], "pagination": {"next": link}}

    days = read(server.on("/stations/KNYC/observations", page), STATION, "weather", NOW, days=400)
    assert list(days["date"].dt.day) == [9, 10, 11, 12, 13, 14] and len(server.requests) == 4


def test_a_repeated_cursor_ends_the_paging(server):
    reports = [nws_report(time, 20) for time in pd.date_range("2026-07-14 04:00", periods=500, freq="3min", tz="UTC")]
    server.on("*", {"features": reports, "pagination": {"next": f"{server.url}/x?cursor=same"}})
    assert len(read(server, STATION, "weather", NOW)) == 1 and len(server.requests) == 2
