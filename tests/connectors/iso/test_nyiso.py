import io

import pandas as pd
import pytest

from support.feeds import NewYork, at, batches, capture, failure, marks_of, minutes, read, series, zipped
from support.http import SILENCE, Reply

NYISO = {"source": "nyiso"}


def hours_by_day(load):
    return load.groupby(load["start"].dt.tz_convert("America/New_York").dt.strftime("%m-%d")).size()


def test_the_captured_month_has_its_repeated_hour(server):
    server.on(
        "/public/csv/palIntegrated/20121101palIntegrated_csv.zip", capture("iso/nyiso/20121101palIntegrated_csv.zip")
    )
    load = batches(server, NYISO, "load", "2012-12-02 18:00", days=31)[1].frame
    assert len(load) == 30 * 24 + 1 and hours_by_day(load)["11-04"] == 25
    assert load.iloc[0].tolist() == [at("2012-11-01 04:00"), at("2012-11-01 05:00"), pytest.approx(12_000, rel=0.03)]
    assert not server.asked("/INT_RT_ACT_LOAD/CSV/2012/11/*")


def test_five_minute_samples_stand_in_until_the_hourly_file_comes(server):
    body = capture("iso/nyiso/20171122pal.csv")
    server.on("/RT_ACTUAL_LOAD/CSV/2017/11/22/pal-20171122.csv", body)
    load = read(server, {**NYISO, "area": "n.y.c."}, "load", "2017-11-22 15:30")
    rows = pd.read_csv(io.BytesIO(body))
    nine = rows[(rows["Name"] == "N.Y.C.") & rows["Time Stamp"].str.contains(" 09:")]
    assert minutes(load) == [5] * 126 and load["mw"][108:120].mean() == pytest.approx(nine["Load"].mean(), rel=1e-3)


@pytest.mark.parametrize("flaw", [lambda line: "", lambda line: line.rpartition(",")[0] + ",\n"])
def test_an_hour_with_a_zone_missing_is_missing(server, flaw):
    lines = NewYork(server, "2026-03-09 15:00").load_file(pd.Timestamp("2026-03-08").date()).splitlines(keepends=True)
    server.on("*-20260308.csv", "".join([lines[0], flaw(lines[1]), *lines[2:]]))
    load = read(server, NYISO, "load", "2026-03-09 15:00")
    assert hours_by_day(load)["03-08"] == 22 and load["start"][0] == at("2026-03-08 06:00")


@pytest.mark.parametrize("old_host", [Reply(status=404), Reply(status=503), "<html>Moved</html>", SILENCE])
def test_history_comes_from_the_new_host_when_the_old_one_fails(server, old_host):
    NewYork(server, "2026-07-15 15:00")
    settings = {**NYISO, "timeout_seconds": 2} if old_host is SILENCE else NYISO
    load = read(server.on("/public/*", old_host), settings, "load", "2026-07-15 15:00", days=26)
    assert len(load) == 26 * 24 + 11


def test_days_that_an_archive_lacks_or_may_hold_in_part_come_from_the_new_host(server):
    state = NewYork(server, "2026-07-15 15:00")
    days = pd.date_range("2026-07-01", "2026-07-10").date
    server.on("/public/*", zipped({f"{day:%Y%m%d}palIntegrated.csv": state.load_file(day) for day in days}))
    found = batches(server, NYISO, "load", "2026-07-15 15:00", days=14)
    assert sorted(asked.path[-6:-4] for asked in server.asked("/INT*")) == ["10", "11", "12", "13", "14", "15"]
    server.requests.clear()
    batches(server, NYISO, "load", "2026-07-15 16:00", days=14, seen=marks_of(found))
    assert len(server.requests) == 4


@pytest.mark.parametrize(
    ("modified", "now", "issued"),
    [
        ("Tue, 18 Feb 2025 12:35:00 GMT", "2025-02-18 15:00", "2025-02-18 12:35"),
        (None, "2025-02-18 15:00", "2025-02-18 15:00"),
        (None, "2025-02-19 15:00", "2025-02-19 05:00"),
        ("Mon, 12 Oct 2026 00:00:00 GMT", "2025-02-19 15:00", "2025-02-19 05:00"),
    ],
)
def test_a_captured_forecast_is_dated_no_earlier_than_it_was_posted(server, modified, now, issued):
    body = capture("iso/nyiso/20250219isolf.csv")
    server.on("/ISO_LF/CSV/2025/02/19/isolf-20250219.csv", Reply(body, headers={"Last-Modified": modified}))
    peaks = read(server, {**NYISO, "area": "HUD VL"}, "operator_forecast", now)
    assert list(peaks["date"].dt.day) == list(range(19, 25)) and (peaks["issued_at"] == at(issued)).all()
    assert peaks["peak_mw"][0] == pd.read_csv(io.BytesIO(body))["Hud Vl"][:24].max()


def test_a_file_posted_after_now_is_hidden(server):
    late = Reply(NewYork(server, "2026-07-15 15:00").forecast_file(pd.Timestamp("2026-07-16").date()))
    late.headers["Last-Modified"] = "Wed, 15 Jul 2026 12:00:00 GMT"
    assert (
        read(server.on("*20260716.csv", late), NYISO, "operator_forecast", "2026-07-15 11:00")["date"].max().day == 20
    )


def test_a_forecast_has_both_passes_of_the_repeated_hour_and_is_stale_with_part_of_a_day(server):
    start = capture("iso/nyiso/isolf_20251102.csv").decode()
    error = failure(server.on("*20251102.csv", start), NYISO, "operator_forecast", "2025-11-01 15:00")
    assert "does not cover 2025-11-02" in str(error)
    rest = "".join(f'"11/02/2025 {hour:02}:00",{"1500," * 11}{16000 + hour}\n' for hour in range(4, 24))
    curve = series(server.on("*20251102.csv", start + rest), NYISO, "operator_forecast", "2025-11-01 15:00")
    assert list(curve["time"]) == list(pd.date_range("2025-11-02 04:00Z", periods=25, freq="h"))
    assert curve["mw"].max() == 16023


@pytest.mark.parametrize(
    "form", ["%m/%d/%Y %H:%M:%S", "%m/%d/%Y %H:%M", "%-m/%-d/%Y %-I:%M %p", "%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M%z"]
)
@pytest.mark.parametrize("day", ["2026-03-08", "2026-11-01"])
def test_samples_continue_the_hourly_file_in_any_usual_time_format_across_clock_changes(server, form, day):
    def file(column, times, mw):
        rows = "".join(f"{time:{form}},{time:%Z},WEST,{mw}\n" for time in times)
        return f"Time Stamp,Time Zone,Name,{column}\n{rows}"

    times = pd.date_range(day, periods=50, freq="5min", tz="America/New_York")
    server.on(f"*/palIntegrated-{day.replace('-', '')}.csv", file("Integrated Load", times[:24:12], 1500))
    server.on(f"*/pal-{day.replace('-', '')}.csv", file("Load", times, 1460))
    load = read(server, {**NYISO, "area": "WEST"}, "load", f"{day} 12:00")
    assert load["start"][0] == times[0] and minutes(load) == [60, 60] + [5] * 26
    assert list(load["mw"]) == pytest.approx([1500] * 28)
