import pandas as pd
import pytest

from support.feeds import at, batches, failure, guidance, hours_of, read, series
from support.http import Reply

IEM = {"source": "iem", "station": "KNYC"}
PATH = "/cgi-bin/request/mos.py"
NOW = "2026-07-15 15:10"


def archive(server, now=NOW):
    """In °C, each afternoon is the day of the month, and each night is 0."""
    hours = hours_of(at(now).date() - pd.Timedelta(days=30), days=45)
    celsius = pd.Series(hours.day * hours.hour.isin(range(12, 18)), hours)
    return server.on(PATH, lambda asked: guidance(asked, celsius, at(now)))


@pytest.mark.parametrize("now", [NOW, "2026-03-07 15:10", "2026-10-31 15:10"])
def test_a_run_has_three_days_of_hours_and_a_week_of_highs_and_lows_each_on_its_own_day(server, now):
    days, hours = (each(archive(server, now), IEM, "weather_forecast", now) for each in (read, series))
    days, hours = (each[each["issued_at"] == at(now).floor("h")] for each in (days, hours))
    assert list(days["date"]) == list(pd.date_range(pd.Timestamp(now).date(), periods=8)[1:])
    assert list(days["tmax_c"]) == pytest.approx(list(days["date"].dt.day), abs=0.3) and (days["tmin_c"] == 0).all()
    assert list(hours["time"]) == list(pd.date_range(at(now).floor("D").replace(hour=18), periods=23, freq="3h"))


def test_every_past_run_comes_once_and_counts_only_from_two_hours_after_its_time(server):
    found = batches(archive(server), IEM, "weather_forecast", "2026-07-15 14:50", days=20)
    issues = sorted(issue for batch in found for issue in batch.series["issued_at"].unique())
    assert issues == list(pd.date_range("2026-06-25 09:00Z", "2026-07-15 09:00Z", freq="6h"))
    assert max(batch.frame["issued_at"].max() for batch in found) == issues[-1]


def bulletin(model, **values):
    times = pd.date_range("2026-07-15 18:00", periods=23, freq="3h")
    rows = pd.DataFrame({"runtime": "2026-07-15 13:00:00", "ftime": times, "model": model, "tmp": 68, **values})
    return rows.to_csv(index=False)


def test_units_are_converted_and_codes_for_missing_are_not_values(server):
    server.on(PATH, bulletin("NBS", dpt=[50, -99] + [50] * 21, sky=40, wsp=10))
    hours = series(server, IEM, "weather_forecast", NOW)
    values = {"temp_c": 20, "dewpoint_c": 10, "cloud_pct": 40, "wind_ms": 5.144}
    assert hours.iloc[0, 2:].to_dict() == pytest.approx(values, abs=1e-3) and pd.isna(hours["dewpoint_c"][1])


def test_the_short_bulletin_outranks_the_extended_one_and_does_without_it(server):
    server.on(PATH, bulletin("NBS", txn=77), bulletin("NBE", n_x=95))
    assert set(read(server, IEM, "weather_forecast", NOW)["tmax_c"]) == {25}
    (batch,) = batches(server.on(PATH, bulletin("NBS", n_x=77), Reply(status=503)), IEM, "weather_forecast", NOW)
    assert len(batch.frame) == 2 and "after the third are missing" in batch.notes[0]


def test_a_mainland_airport_may_leave_out_its_k_and_a_wrong_one_is_named(server):
    assert len(series(archive(server), {**IEM, "station": "nyc"}, "weather_forecast", NOW))
    assert "Only US airports" in str(failure(server, {**IEM, "station": "WRONG"}, "weather_forecast", NOW))


def test_an_archive_that_has_stopped_is_stale(server):
    assert "18 hours ago" in str(failure(archive(server), IEM, "weather_forecast", "2026-07-16 09:00"))
