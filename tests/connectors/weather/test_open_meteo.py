import json

import pandas as pd
import pytest

from peakward.connectors.http import Client
from peakward.models.daily import daily_values
from support.feeds import at, batches, capture, failure, read, series
from support.http import Reply

PLACE = {"source": "open-meteo", "latitude": 40.79, "longitude": -73.97}
LIVE = {**PLACE, "archive": False}
UNITS = {"temperature": "°C", "dew": "°C", "relative": "%", "cloud": "%", "shortwave": "W/m²", "wind": "km/h"}


def service(asked):
    """Each value is the hour in New York, less ten for every day by which its run is old."""
    first, last = asked.query["start_date"], asked.query["end_date"]
    hours = pd.date_range(first, f"{last} 23:00", freq="h", tz="UTC")
    local = hours.tz_convert("America/New_York").hour
    names = asked.query["hourly"].split(",")
    values = {name: (local - (10 * int(name[-1]) if "previous" in name else 0)).tolist() for name in names}
    return {
        "hourly": {"time": list(hours.strftime("%Y-%m-%dT%H:%M")), **values},
        "hourly_units": {name: UNITS[name.partition("_")[0]] for name in names},
    }


def test_days_are_built_from_gmt_hours_across_a_clock_change(server):
    days = read(server.on("*", service), PLACE, "weather", "2026-11-12 15:00", days=20)
    assert list(days["date"]) == list(pd.date_range("2026-10-23", "2026-11-11"))
    assert (days["tmax_c"] == 23).all() and (days["tevening_c"] == 18.5).all()
    assert [(asked.path, asked.query["timezone"]) for asked in server.requests] == [
        ("/v1/forecast", "GMT"),
        ("/v1/archive", "GMT"),
    ]


def test_a_live_forecast_is_issued_now_for_today_and_a_week(server):
    days = read(server.on("*", service), LIVE, "weather_forecast", "2026-07-15 15:00", days=30)
    assert (days["issued_at"] == at("2026-07-15 15:00")).all() and list(days["date"].dt.day) == list(range(15, 23))
    assert len(server.requests) == 1


def test_sunshine_moves_to_the_start_of_its_hour_and_is_not_observed_until_that_has_ended(server):
    hours = series(server.on("*", service), PLACE, "weather", "2026-07-15 15:30").set_index("time")
    ten = {"temp_c": 10, "dewpoint_c": 10, "humidity_pct": 10, "cloud_pct": 10, "ghi_wm2": 11, "wind_ms": 10 / 3.6}
    assert hours.loc[at("2026-07-15 14:00")].to_dict() == pytest.approx(ten)
    assert hours.index[-1] == at("2026-07-15 15:00") and list(hours["ghi_wm2"].isna()[-2:]) == [False, True]
    assert series(server, LIVE, "weather_forecast", "2026-07-15 15:30", "UTC")["ghi_wm2"].notna().all()


@pytest.mark.parametrize(
    ("place", "model", "issued"),
    [(PLACE, "gfs_global", 6), ({**PLACE, "latitude": 52.5, "longitude": 13.4}, "ecmwf_ifs025", 8)],
)
def test_the_live_forecast_and_the_archive_name_one_model(server, place, model, issued):
    past = batches(server.on("*", service), place, "weather_forecast", "2026-07-15 15:00", "UTC", days=3)[1].series
    assert [asked.query.get("models") for asked in server.requests] == [model, model]
    assert set(past["issued_at"].dt.hour) == {issued}


def test_an_archived_forecast_for_tomorrow_is_from_runs_two_days_old(server):
    past = batches(server.on("*", service), PLACE, "weather_forecast", "2026-07-15 15:00", days=20)[1]
    archive = daily_values(past.frame, past.series, "America/New_York")
    issue = archive[archive["issued_at"] == at("2026-07-01 10:00")]
    assert dict(zip(issue["date"].dt.day, issue["tmax_c"], strict=True)) == {day: 23 - 10 * day for day in range(1, 8)}
    assert archive["date"].max() == pd.Timestamp("2026-07-14")


def test_captured_previous_runs_are_read_for_the_chosen_model_in_their_unit(server):
    body = capture("weather/open-meteo/openmeteo_previous_runs.json")
    server.on("*", service, body)
    found = batches(server, {**PLACE, "model": "gfs_seamless"}, "weather_forecast", "2026-03-12", "UTC", days=9)
    issue = (
        daily_values(found[1].frame, found[1].series, "UTC")
        .set_index(["issued_at", "date"])
        .loc[at("2026-03-06 06:00"), "2026-03-07"]
    )
    high = max(json.loads(body)["hourly"]["temperature_2m_previous_day2_gfs_seamless"][:24])
    assert issue["tmax_c"] == pytest.approx((high - 32) / 1.8)


def test_a_reply_in_local_time_is_moved_to_utc(server):
    def local(asked):
        return {**service(asked), "utc_offset_seconds": -3600}

    assert read(server.on("*", local), LIVE, "weather_forecast", "2026-07-15 15:00")["tevening_c"][1] == 17.5


def test_a_captured_forecast_that_stops_short_of_tomorrow_is_stale(server):
    server.on("*", capture("weather/open-meteo/openmeteo_hrrr.json"))
    assert "does not cover 2026-07-21" in str(failure(server, LIVE, "weather_forecast", "2026-07-20 16:00"))


@pytest.mark.parametrize(("status", "tries"), [(400, 1), (200, 1), (403, 1), (429, 4), (503, 4)])
def test_the_reason_of_an_error_is_passed_on_and_only_overload_is_retried(server, status, tries):
    server.on("*", Reply(capture("weather/open-meteo/openmeteo_error.json"), status))
    assert "out of allowed range" in str(failure(server, PLACE, "weather", "2026-07-15"))
    assert len(server.requests) == tries


def test_a_200_that_ends_in_error_text_is_retried(server):
    server.on("*", '{"hourly":{"time":["2026-07-Unexpected error while streaming data', service)
    assert len(read(server, LIVE, "weather_forecast", "2026-07-15 15:00")) == 8


def test_a_key_goes_to_the_customer_hosts(server, monkeypatch):
    hosts, get = [], Client.get
    monkeypatch.setattr(Client, "get", lambda self, host, *more: hosts.append(host.url) or get(self, host, *more))
    read(server.on("*", service), {**PLACE, "api_key": "paid"}, "weather_forecast", "2026-07-15", days=3)
    assert hosts == ["https://customer-api.open-meteo.com", "https://customer-previous-runs-api.open-meteo.com"]
    assert [asked.query["apikey"] for asked in server.requests] == ["paid", "paid"]


def test_an_archive_that_is_refused_does_not_take_the_live_forecast_down(server):
    server.on("*", service, Reply({"error": True, "reason": "Wrong plan"}, 403))
    live, archive = batches(server, PLACE, "weather_forecast", "2026-07-15 15:00", days=900)
    assert len(live.series) == 8 * 24 and "archive = false" in str(archive.problem)
