from urllib.parse import parse_qs

import pandas as pd
import pytest

from peakward.models.load import daily_peaks, quarter_hours
from support.feeds import at, batches, capture, failure, marks_of, minutes, read, zipped
from support.http import Reply

KEYLESS = {"source": "ercot"}
ACCOUNT = {"source": "ercot", "username": "ops@example.org", "password": "pa55word", "api_key": "k3y-k3y"}
CENTRAL = "America/Chicago"
LOAD, FORECAST = "/api/public-reports/np6-345-cd/act_sys_load_by_wzn", "*/np3-565-cd/lf_by_model_weather_zone"
LOAD_FIELDS = ("operatingDay", "hourEnding", "coast", "total", "DSTFlag")


def report(fields, rows, size=10):
    def page(asked):
        first = (int(asked.query["page"]) - 1) * size
        meta = {"totalPages": -(-len(rows) // size)}
        return {"_meta": meta, "fields": [{"name": name} for name in fields], "data": rows[first : first + size]}

    return page


def listing(*documents):
    entries = [{"Document": {"DocID": n, "FriendlyName": name, "PublishDate": time}} for n, name, time in documents]
    return {"ListDocsByRptTypeRes": {"DocumentList": entries}}


def listings(by_report):
    return lambda asked: listing(*by_report.get(int(asked.query["reportTypeId"]), []))


@pytest.fixture
def ercot(server):
    return server.on("*/oauth2/v2.0/token", {"id_token": "t0ken-one"}, {"id_token": "t0ken-two"})


def test_the_captured_report_is_read_with_both_credentials(ercot):
    ercot.on(LOAD, capture("iso/ercot/np6-345-cd.json"))
    load = read(ercot, {**ACCOUNT, "area": "north-central"}, "load", "2026-09-29 15:00", CENTRAL)
    assert load.iloc[0].tolist() == [at("2026-09-28 05:00"), at("2026-09-28 06:00"), 16704.14]
    sign_in, asked = ercot.requests
    assert parse_qs(sign_in.body.decode())["password"] == ["pa55word"] and "pa55word" not in sign_in.target
    assert (asked.headers["Authorization"], asked.headers["Ocp-Apim-Subscription-Key"]) == (
        "Bearer t0ken-one",
        "k3y-k3y",
    )


@pytest.mark.parametrize(
    ("day", "endings"),
    [
        ("2026-11-01", [(1, False), (2, False), (2, True), *((hour, False) for hour in range(3, 25))]),
        ("2026-11-01", [(hour, "N") for hour in range(1, 26)]),
        ("2026-03-08", [(hour, "N") for hour in range(1, 25) if hour != 3]),
        ("2026-03-08", [(hour, "N") for hour in range(1, 25) if hour != 2]),
    ],
)
def test_each_way_of_writing_a_clock_change_gives_unbroken_hours(ercot, day, endings):
    rows = [[day, f"{hour:02}:00", 1, n, flag] for n, (hour, flag) in enumerate(endings)]
    load = read(
        ercot.on(LOAD, report(LOAD_FIELDS, rows[::-1])),
        ACCOUNT,
        "load",
        pd.Timestamp(day) + pd.Timedelta(days=2),
        CENTRAL,
    )
    assert list(load["start"]) == list(pd.date_range(day, periods=len(load), freq="h", tz=CENTRAL))
    assert list(load["mw"]) == list(range(len(rows)))


def test_a_total_with_a_zone_missing_is_missing_and_so_is_a_dashboard_that_is_down(ercot):
    ercot.on(
        LOAD, report(LOAD_FIELDS, [["2026-07-14", "01:00", None, 40, False], ["2026-07-14", "02:00", 9, 50, False]])
    )
    (batch,) = batches(ercot, ACCOUNT, "load", "2026-07-15 15:00", CENTRAL)
    assert list(batch.frame["mw"]) == [50] and "newest load may be missing" in batch.notes[-1]


def test_a_token_that_expires_is_renewed(ercot):
    rows = report(LOAD_FIELDS, [["2026-07-14", f"{hour}:00", 1, 1, False] for hour in range(1, 25)])
    ercot.on(LOAD, rows, Reply(status=401), Reply({"error_key": "throttled"}, 429), rows)
    assert len(read(ercot, ACCOUNT, "load", "2026-07-15 15:00", CENTRAL)) == 24
    assert ercot.asked(LOAD)[-1].headers["Authorization"] == "Bearer t0ken-two"


def test_a_bad_key_a_bad_password_and_a_blocked_country_each_name_their_cure(ercot):
    ercot.on(LOAD, lambda asked: Reply({"message": asked.headers["Authorization"]}, 401))
    assert "Bearer ***. Check api_key" in str(failure(ercot, ACCOUNT, "load", "2026-07-15"))
    ercot.on("*/token", Reply({"error": "access_denied"}, 400))
    assert "Check username and password" in str(failure(ercot, ACCOUNT, "load", "2026-07-15"))
    assert "outside the US" in str(failure(ercot.on("*", Reply(status=403)), KEYLESS, "load", "2026-07-15"))


def test_only_the_model_in_use_counts_and_past_mornings_are_fetched(ercot):
    def issue(asked):
        posted = pd.Timestamp(asked.query["postedDatetimeTo"]) - pd.Timedelta(minutes=30)
        day = str((posted + pd.Timedelta(days=1)).date())
        models = [(70_000, True), (99_000, False)]
        rows = [[posted.isoformat(), day, f"{h}:00", mw + h, used] for h in range(1, 25) for mw, used in models]
        return report(("postedDatetime", "deliveryDate", "hourEnding", "systemTotal", "inUseFlag"), rows, 99)(asked)

    peaks = read(ercot.on(FORECAST, issue), ACCOUNT, "operator_forecast", "2026-07-15 20:00", CENTRAL, days=2)
    assert list(peaks["issued_at"]) == [at("2026-07-13 14:30"), at("2026-07-14 14:30"), at("2026-07-15 19:30")]
    assert set(peaks["peak_mw"]) == {70_024}


def test_without_an_account_load_is_the_daily_files(server):
    posted = "2026-09-29T05:50:00-05:00"
    server.on("/misapp/*", listings({13101: [("1", "LOAD_csv", posted), ("2", "LOAD_xml", posted)]}))
    server.on("/misdownload/*", zipped({"load.csv": capture("iso/ercot/np6-345-cd.csv")}))
    assert list(read(server, KEYLESS, "load", "2026-09-29 15:00", CENTRAL, days=400)["mw"]) == [60471.86, 57759.15]
    assert [asked.query["doclookupId"] for asked in server.asked("/misdownload/*")] == ["1"]


def test_the_captured_dashboard_gives_todays_hours_so_far(server):
    server.on("/misapp/*", listing()).on("*/loadForecastVsActual.json", capture("iso/ercot/ERCOT_demand.json"))
    load = read(server, KEYLESS, "load", "2024-11-25 12:00", CENTRAL)
    assert len(load) == 26 and load.iloc[0].tolist() == [at("2024-11-24 06:00"), at("2024-11-24 07:00"), 42015.44]


def test_the_newest_captured_forecast_file_is_read_until_it_is_stale(server):
    server.on("/misapp/*", capture("iso/ercot/load_forecast_by_forecast_zone.json"))
    server.on("/misdownload/*", capture("iso/ercot/load_forecast_specific_reportid.zip"))
    peaks = read(server, KEYLESS, "operator_forecast", "2025-03-13 18:00", CENTRAL)
    assert len(peaks) == 8 and (peaks["issued_at"] == at("2025-03-13 17:30")).all()
    assert server.requests[-1].query["doclookupId"] == "1085273815"
    assert "stale" in str(failure(server, KEYLESS, "operator_forecast", "2025-03-15 18:00", CENTRAL))


def test_a_file_of_the_repeated_hour_is_dated_by_its_name(server):
    rows = "".join(f"11/02/2026,{hour}:00,50000,N\n" for hour in range(1, 25))
    server.on("/misapp/*", listing(("1", "LF_xhr_csv", "2026-11-01T01:30:00-05:00")))
    server.on("/misdownload/*", zipped({"a.csv": "DeliveryDate,HourEnding,SystemTotal,DSTFlag  \n" + rows}))
    assert read(server, KEYLESS, "operator_forecast", "2026-11-01 09:00", CENTRAL)["issued_at"][0] == at(
        "2026-11-01 07:30"
    )


DEMAND = "/api/public-reports/np6-235-cd/system_wide_demand"


def by_day(fields, name, rows):
    """The API gives only the days asked for."""

    def answer(asked):
        first, last = asked.query[f"{name}From"], asked.query[f"{name}To"]
        return report(fields, [row for row in rows if first <= row[0] <= last], 10_000)(asked)

    return answer


def demand(starts, mw, naming="clock"):
    """NP6-235-CD. An end is written as the clock shows it, or as the start's time plus a quarter of an hour."""
    rows = []
    for start, value in zip(starts, mw, strict=True):
        end = start + pd.Timedelta(minutes=15)
        if naming == "clock":
            rows.append([f"{end:%Y-%m-%d}", f"{end:%H:%M}", value, bool(end.to_pydatetime().fold)])
        else:
            hour, minute = divmod(start.hour * 60 + start.minute + 15, 60)
            rows.append([f"{start:%Y-%m-%d}", f"{hour:02}:{minute:02}", value, bool(start.to_pydatetime().fold)])
    return by_day(("deliveryDate", "timeEnding", "demand", "DSTFlag"), "deliveryDate", rows)


def quarters_of(day):
    return pd.date_range(day, pd.Timestamp(day) + pd.Timedelta(days=1), freq="15min", tz=CENTRAL, inclusive="left")


@pytest.mark.parametrize("naming", ["clock", "hours"])
@pytest.mark.parametrize("day", ["2026-03-08", "2026-07-14", "2026-11-01"])
def test_quarter_hours_are_unbroken_however_their_ends_are_written(ercot, day, naming):
    starts = quarters_of(day)
    ercot.on(LOAD, report(LOAD_FIELDS, [])).on(DEMAND, demand(starts, range(1, len(starts) + 1), naming))
    load = read(ercot, ACCOUNT, "load", pd.Timestamp(day) + pd.Timedelta(days=2), CENTRAL)
    assert list(load["start"]) == list(starts) and list(load["mw"]) == list(range(1, len(starts) + 1))


def test_a_past_peak_is_a_quarter_hour_of_an_hour_that_keeps_its_settled_mean(ercot):
    hours = [["2026-07-05", f"{hour}:00", 1, 80_000, False] for hour in range(1, 25)]
    mw = [78_000] * 96
    mw[66:68] = [79_950, 76_050]
    ercot.on(LOAD, by_day(LOAD_FIELDS, "operatingDay", hours)).on(DEMAND, demand(quarters_of("2026-07-05"), mw))
    seen = {"days 2026-01": "2026-01-01 2026-07-12 2026-07-15"}
    load = quarter_hours(batches(ercot, ACCOUNT, "load", "2026-07-15 15:00", CENTRAL, days=12, seen=seen)[1].frame)
    (peak,) = daily_peaks(load, CENTRAL, 15).itertuples()
    assert (peak.peak_mw, f"{peak.peak_time:%H:%M}") == (pytest.approx(82_000), "16:30")
    assert daily_peaks(load, CENTRAL, 60)["peak_mw"].iloc[0] == pytest.approx(80_000)


@pytest.mark.parametrize(("status", "stored"), [(503, False), (404, True)])
def test_history_waits_for_quarter_hours_that_may_yet_come_but_not_for_a_report_that_is_gone(ercot, status, stored):
    ercot.on(LOAD, report(LOAD_FIELDS, [["2026-07-05", "1:00", 1, 50, False]])).on(DEMAND, Reply(status=status))
    found = batches(ercot, ACCOUNT, "load", "2026-07-15 15:00", CENTRAL, days=12)
    assert ("quarters 2026-01" in marks_of(found)) == stored == (found[1].problem is None)
    assert "Quarter-hours are missing" in found[0].notes[0]


def test_without_an_account_each_hours_file_is_fetched_once_and_five_minutes_follow_at_its_level(server):
    rows = "".join(f"07/15/2026,{end},70000,N\n" for end in ("15:15", "15:30", "15:45", "16:00"))
    server.on("/misapp/*", listings({12340: [("7", "SYSDEM_csv", "2026-07-15T16:05:00-05:00")]}))
    server.on("/misdownload/*", zipped({"a.csv": "DeliveryDate,TimeEnding,Demand,DSTFlag\n" + rows}))
    ends = pd.date_range("2026-07-15 20:05Z", periods=30, freq="5min")
    points = [
        {"epoch": end.timestamp() * 1000, "demand": 68_000, "forecast": int(n > 14)} for n, end in enumerate(ends)
    ]
    server.on("*/supply-demand.json", {"data": points})
    for _ in range(2):
        load = read(server, KEYLESS, "load", "2026-07-15 21:30", CENTRAL)
        assert minutes(load) == [15] * 4 + [5] * 3 and list(load["mw"]) == pytest.approx([70_000] * 7)
    assert len(server.asked("/misdownload/*")) == 1


@pytest.mark.parametrize("day", ["2026-03-08", "2026-11-01"])
def test_five_minutes_are_unbroken_across_a_clock_change_and_their_loss_is_only_a_note(ercot, day):
    starts = pd.date_range(day, periods=48, freq="5min", tz=CENTRAL)
    points = [{"epoch": (start.timestamp() + 300) * 1000, "demand": 49_000, "forecast": 0} for start in starts]
    ercot.on(LOAD, report(LOAD_FIELDS, [[day, "01:00", 1, 50_000, False]])).on(DEMAND, demand(starts[:0], [], "clock"))
    ercot.on("*/loadForecastVsActual.json", {"currentDay": {"data": []}}).on("*/supply-demand.json", {"data": points})
    load = read(ercot, ACCOUNT, "load", f"{day} 12:00", CENTRAL)
    assert list(load["start"]) == [starts[0], *starts[12:]] and list(load["mw"]) == pytest.approx([50_000] * 37)
    for reply, notes in [({"data": []}, 0), (b"", 1), (Reply(status=503), 1), ("<html>Blocked</html>", 1)]:
        (batch,) = batches(ercot.on("*/supply-demand.json", reply), ACCOUNT, "load", f"{day} 12:00", CENTRAL)
        assert (len(batch.frame), len(batch.notes), batch.problem) == (1, notes, None)
