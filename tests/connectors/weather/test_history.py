"""NCEI and Iowa Mesonet."""

import pandas as pd
import pytest

from support.feeds import at, batches, capture, failure, hours_of, marks_of, read, series
from support.http import Reply

NCEI = {"source": "ncei", "station": "USW00003927"}
IEM = {"source": "iem", "station": "KDSM"}


def summary(day, high="30.0", low="20.0", **more):
    return {"STATION": "USW00003927", "DATE": f"2026-07-{day:02}", "TMAX": high, "TMIN": low, **more}


def reports(hours, fahrenheit):
    rows = [
        f"DSM,{hour.tz_convert('UTC'):%Y-%m-%d %H}:54,{value},M\n"
        for hour, value in zip(hours, fahrenheit, strict=True)
    ]
    return "station,valid,tmpf,dwpf\n" + "".join(rows)


def test_ncei_is_asked_for_celsius_and_its_captured_table_is_read(server):
    days = read(
        server.on("/access/services/data/v1", capture("weather/ncei/ghcn_daily.csv")),
        NCEI,
        "weather",
        "2026-11-09 23:00",
    )
    assert days.iloc[0].tolist() == [pd.Timestamp("2026-09-10"), 38.3, 26.1] and len(days) == 58
    asked = server.requests[0].query
    assert (asked["units"], asked["includeAttributes"], asked["endDate"]) == ("metric", "true", "2026-11-09")


def test_ncei_values_in_another_unit_are_refused(server):
    server.on("*", capture("weather/ncei/ncei_daily_summaries.json"))
    assert "not in °C" in str(failure(server, {**NCEI, "station": "USW00094728"}, "weather", "2026-10-23"))
    server.on("*", [summary(10, "  339", "  211")])
    assert "not in °C" in str(failure(server, NCEI, "weather", "2026-07-15"))


def test_ncei_days_that_are_flagged_incomplete_or_of_another_station_are_left_out(server):
    lacking = summary(8)
    del lacking["TMIN"]
    flagged, other = summary(9, TMAX_ATTRIBUTES=",I,W"), summary(11, STATION="USW00000001")
    server.on("*", [lacking, flagged, summary(10, TMIN_ATTRIBUTES="H, ,1,0700"), other, summary(12, "5.0", "")])
    assert list(read(server, NCEI, "weather", "2026-07-15")["date"].dt.day) == [10]


def test_ncei_with_no_data_names_the_station_and_still_reads_the_past(server):
    found = batches(server.on("*", [], [summary(1)]), NCEI, "weather", "2026-08-15", days=100)
    assert "USW00003927" in str(found[0].problem) and len(found[1].frame) == 1


def test_ncei_error_inside_a_200_is_an_error(server):
    server.on("*", {"errorMessage": "Search failed", "errorCode": 500})
    assert "Search failed" in str(failure(server, NCEI, "weather", "2026-07-15"))


def test_iem_captured_tabs_comments_and_gaps_become_local_days(server):
    server.on("/cgi-bin/request/asos.py", capture("weather/iem/asos_vohy.txt"))
    first = series(server, IEM, "weather", "2014-04-06", "Asia/Kolkata").iloc[0].to_dict()
    assert first.pop("time") == at("2014-03-01 00:40")
    values = {"temp_c": 21, "dewpoint_c": 16, "humidity_pct": 73.09, "cloud_pct": 75, "wind_ms": 2.058}
    assert first == pytest.approx(values, abs=1e-3)
    days = read(server, IEM, "weather", "2014-04-06", "Asia/Kolkata")
    assert days["tmax_c"].between(20, 42).all() and 0 < len(days) < 35


def test_iem_with_no_reports_names_the_station(server):
    error = failure(server.on("*", capture("weather/iem/asos_empty.txt")), IEM, "weather", "2026-10-16")
    assert "KDSM: there is nothing since" in str(error)


def airport(asked):
    """A station whose hourly reports are all filed as special ones."""
    hours = pd.date_range(asked.query["sts"], asked.query["ets"], freq="h", inclusive="left")
    hours = hours if "4" in asked.queries["report_type"] else hours[:0]
    return reports(hours, [50] * len(hours))


def test_iem_gives_special_reports_up_to_the_present_across_the_spring_change(server):
    times = series(server.on("*", airport), IEM, "weather", "2026-03-09 15:00")["time"]
    assert list(times) == list(pd.date_range("2026-03-06 05:54Z", "2026-03-09 14:54Z", freq="h"))


def test_history_that_was_stored_as_days_is_fetched_once_more_as_series(server):
    seen, sizes = {"days 2026-01": "2026-01-01 2026-07-11 2026-07-15"}, []
    for _ in range(2):
        found = batches(server.on("*", airport), IEM, "weather", "2026-07-15 15:00", days=30, seen=seen)
        seen, sizes = seen | marks_of(found), [*sizes, sum(len(batch.series) for batch in found)]
    assert sizes == [30 * 24 + 11, 3 * 24 + 11]


def test_a_span_that_the_server_is_too_slow_for_comes_in_halves(server):
    def slow(asked):
        days = (pd.Timestamp(asked.query["ets"]) - pd.Timestamp(asked.query["sts"])).days
        return Reply(airport(asked), delay=3600 * (days > 20))

    hours = series(server.on("*", slow), {**IEM, "timeout_seconds": 1}, "weather", "2026-07-15 15:00", days=30)
    assert len(hours) == 30 * 24 + 11


def test_iem_builds_the_long_autumn_day_from_utc_and_drops_a_spike(server):
    hours = hours_of("2026-11-01", "America/Chicago", days=2)
    server.on("*", reports(hours, [50] * 10 + [104, 50, "M"] + [50] * 11 + [32] + [41] * 24))
    days = read(server, IEM, "weather", "2026-11-03 05:00", "America/Chicago")
    assert days[["tmin_c", "tmax_c"]].to_numpy().tolist() == [[0, 10], [5, 5]]
    asked = server.requests[0].query
    assert (asked["tz"], asked["sts"], asked["ets"]) == ("UTC", "2026-10-30T05:00:00Z", "2026-11-03T06:00:00Z")


@pytest.mark.parametrize(("status", "retryable"), [(429, True), (503, True), (422, False), (400, False), (200, True)])
def test_iem_plain_text_errors_are_passed_on(server, status, retryable):
    error = failure(server.on("*", Reply("ERROR: not now", status)), IEM, "weather", "2026-07-15")
    assert "ERROR: not now" in str(error) and error.retryable == retryable
