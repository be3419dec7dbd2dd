import pandas as pd
import pytest

from support.feeds import at, batches, capture, failure, minutes, read, series, zipped
from support.http import Reply

CAISO = {"source": "caiso"}
PACIFIC = "America/Los_Angeles"


def oasis(asked, until=None):
    """The limit counts the Pacific days that a request touches."""
    start, end = (pd.Timestamp(asked.query[name].replace(":", "")) for name in ("startdatetime", "enddatetime"))
    last = end - pd.Timedelta(minutes=1)
    if (last.tz_convert(PACIFIC).date() - start.tz_convert(PACIFIC).date()).days >= 31:
        return zipped({"INVALID_REQUEST.xml": "<m:ERR_CODE>1004</m:ERR_CODE>"})
    hours = pd.date_range(start, min(end, until or end), freq="h", inclusive="left")[::-1]
    rows = [f"{hour.isoformat()},{area},{mw}\n" for hour in hours for area, mw in [("PGE-TAC", 9), ("CA ISO-TAC", 25)]]
    return zipped({"load.csv": "INTERVALSTARTTIME_GMT,TAC_AREA_NAME,MW\n" + "".join(rows)})


def test_months_of_load_join_across_the_clock_change_and_hold_one_area(server):
    load = read(server.on("/oasisapi/SingleZip", oasis), CAISO, "load", "2026-12-05 18:30", PACIFIC, days=70)
    assert list(load["start"]) == list(pd.date_range("2026-09-26 07:00", "2026-12-05 17:00", freq="h", tz="UTC"))
    assert set(load["mw"]) == {25} and server.requests[0].query["market_run_id"] == "ACTUAL"


def test_the_captured_forecast_gives_the_iso_total_dated_the_morning_before(server):
    body = capture("iso/caiso/SLD_FCST_7DA.zip")
    peaks = read(server.on("*", body), CAISO, "operator_forecast", "2025-02-20 20:00", PACIFIC).set_index("date")
    assert peaks["issued_at"]["2025-02-21"] == at("2025-02-20 17:10") and peaks.index.max().day == 21
    assert peaks["peak_mw"].between(22_000, 30_000).all()
    assert "LADWP, MWD-TAC" in str(failure(server, {**CAISO, "area": "PG&E"}, "load", "2025-02-20"))


@pytest.mark.parametrize(("name", "said"), [("1001", "Invalid Parameters"), ("1002", "Invalid datetime format")])
def test_an_error_zipped_inside_a_200_is_an_error(server, name, said):
    error = failure(server.on("*", capture(f"iso/caiso/http200_err{name}.zip")), CAISO, "load", "2026-07-15")
    assert said in str(error) and not error.retryable


def test_no_data_is_an_empty_span(server):
    server.on("/oasisapi/*", zipped({"none.xml": capture("iso/caiso/err1000.xml")}))
    assert "nothing since" in str(failure(server, CAISO, "load", "2026-07-15"))


def test_throttling_and_a_time_out_inside_a_200_are_retried(server):
    server.on(
        "*", Reply(capture("iso/caiso/http429.html"), 429), zipped({"a.xml": "<m:ERR_CODE>1003</m:ERR_CODE>"}), oasis
    )
    assert len(read(server, CAISO, "load", "2026-07-15 07:00")) == 48


@pytest.mark.parametrize("timezone", ["America/Denver", "America/New_York", "Pacific/Honolulu"])
def test_forecast_history_comes_whole_for_a_zone_on_another_clock_and_never_early(server, timezone):
    curve = series(server.on("*", oasis), CAISO, "operator_forecast", "2026-09-05 20:00", timezone, days=70)
    assert (curve["time"].diff()[1:] == pd.Timedelta(hours=1)).all() and len(curve) > 70 * 24
    pacific_day = curve["time"].dt.tz_convert(PACIFIC).dt.normalize()
    assert (curve["issued_at"] >= pacific_day - pd.Timedelta(hours=14, minutes=50)).all()


def outlook(filled, mw=24):
    """A day's file, with its first `filled` five-minute rows measured."""
    rows = (f"{n // 12 % 24:02}:{n % 12 * 5:02},99,{mw if n < filled else ''}\n" for n in range(289))
    return "Time,Hour ahead forecast,Current demand\n" + "".join(rows)


def settled_until(server, instant):
    return server.on("/oasisapi/*", lambda asked: oasis(asked, at(instant)))


def test_todays_outlook_continues_settled_load_at_its_level(server):
    settled_until(server, "2026-07-15 21:00").on("/outlook/current/demand.csv", outlook(15 * 12 + 4))
    load = read(server, CAISO, "load", "2026-07-15 22:22", PACIFIC)
    assert minutes(load) == [60] * 62 + [5] * 16 and list(load["mw"]) == pytest.approx([25] * 78)
    assert "_" in server.requests[-1].query


def test_after_midnight_yesterdays_outlook_is_not_taken_for_todays(server):
    settled_until(server, "2026-07-15 06:00").on("/outlook/current/demand.csv", outlook(288))
    assert read(server, CAISO, "load", "2026-07-15 07:20", PACIFIC)["end"].max() == at("2026-07-15 07:00")
    server.on("/outlook/current/demand.csv", outlook(4)).on("/outlook/history/20260714/demand.csv", outlook(289))
    load = read(server, CAISO, "load", "2026-07-15 07:20", PACIFIC)
    assert minutes(load) == [60] * 47 + [5] * 16 and load["mw"].iloc[-1] == pytest.approx(25)


@pytest.mark.parametrize(("day", "now"), [("2019-03-10", "2019-03-11 07:00"), ("2019-11-03", "2019-11-04 08:00")])
def test_the_captured_outlook_of_each_clock_change_has_23_sure_hours(server, day, now):
    settled_until(server, "2019-01-01").on("/outlook/current/*", capture(f"iso/caiso/netdemand_{day}.csv"))
    load = read(server, CAISO, "load", now, PACIFIC)
    assert len(load) == 23 * 12 and (load["start"][0], load["end"].max()) == (pd.Timestamp(day, tz=PACIFIC), at(now))


@pytest.mark.parametrize("broken", [Reply(status=503), b"", "<html>Moved</html>", "Time,Current demand\nnoon,5\n"])
def test_an_outlook_that_fails_leaves_settled_load_and_a_note(server, broken):
    server.on("/oasisapi/*", oasis).on("/outlook/*", broken)
    (batch,) = batches(server, CAISO, "load", "2026-07-15 22:22", PACIFIC)
    assert len(batch.frame) == 63 and batch.problem is None and "newest load may be missing" in batch.notes[0]


def test_one_area_is_not_continued_by_the_whole_isos_outlook(server):
    read(server.on("/oasisapi/*", oasis), {**CAISO, "area": "PGE-TAC"}, "load", "2026-07-15 22:22", PACIFIC)
    assert not server.asked("/outlook/*")
