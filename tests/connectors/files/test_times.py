from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from peakward.connectors.files import DailyLoad, read_file
from support.files import DAY, ZONE, local, read, refusal, text, times, write

EXPECTED = [(at, 60, 100 + at.hour) for at in times()]
SPRING, AUTUMN = datetime(2024, 3, 10), datetime(2024, 11, 3)


def aware(at):
    return at.replace(tzinfo=ZoneInfo(ZONE))


def serial(at):
    return (at - datetime(1899, 12, 30)) / timedelta(days=1)


SPELLINGS = {
    "offset": lambda at: aware(at).isoformat(),
    "utc": lambda at: f"{aware(at).astimezone(UTC):%Y-%m-%dT%H:%MZ}",
    "abbreviation": lambda at: f"{at:%Y-%m-%d %H:%M} CDT",
    "seven digits": lambda at: f"{at}.0000000",
    "jitter": lambda at: at - timedelta(milliseconds=3),
    "stray seconds": lambda at: at + timedelta(seconds=at.hour % 3),
    "american": lambda at: f"{at.month}/{at.day}/{at:%y} {at.hour % 12 or 12}:00:00 {at:%p}",
    "european": lambda at: f"{at:%d.%m.%Y %H:%M}",
    "pi": lambda at: f"{at:%d-%b-%y %H:%M}",
    "french": lambda at: f"{at:%d}-juil.-{at:%y %H:%M}",
    "long": lambda at: f'"{at:%A, %B %d, %Y %I:%M %p}"',
    "japanese": lambda at: f"{at.year}年{at.month}月{at.day}日 {at.hour}:00",
    "compact": lambda at: f"{at:%Y%m%d%H%M}",
    "compact with T": lambda at: f"{at:%Y%m%dT%H%M%S}",
    "range": lambda at: f"{at}\xa0to {at + timedelta(hours=1)}",
    "java": lambda at: f"{at:%a %b %d %H:%M:%S} CDT {at.year}",
    "java with an offset": lambda at: f"{at + timedelta(hours=7):%a %b %d %H:%M:%S GMT+02:00 %Y}",
    "c": lambda at: at.ctime(),
    "javascript": lambda at: f"{at:%a %b %d %Y %H:%M:%S} GMT-0500 (Central Daylight Time)",
    "javascript in French": lambda at: f"{at + timedelta(hours=7):%a %b %d %Y %H:%M:%S} GMT+0200 (heure d’été)",
    "mail": lambda at: f'"{at:%a, %d %b %Y %H:%M:%S} -0500"',
    "haystack": lambda at: f"{aware(at).isoformat()} Chicago",
    "dotnet": lambda at: f"/Date({int(aware(at).timestamp() * 1000)})/",
    "time first": lambda at: f"{at:%H:%M %d/%m/%Y}",
    "german": lambda at: f"Mo. {at:%d.%m.%Y um %H:%M} Uhr",
    "spanish": lambda at: f"lunes 15 de julio de {at:%Y %H:%M}",
    "serial": serial,
    "short serial": lambda at: f"{serial(at):.4f}",
    "epoch seconds": lambda at: int(aware(at).timestamp()),
    "epoch milliseconds": lambda at: int(aware(at).timestamp() * 1000),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_spelling_of_a_time(tmp_path, name):
    content = text("time,mw", [(SPELLINGS[name](at), 100 + at.hour) for at in times()])
    assert local(read(tmp_path, content).frame) == EXPECTED


COLUMNS = {
    "Date,Time": lambda at: f"{at.date()},{at:%H:%M}",
    "date,hour": lambda at: f"{at.date()},{at.hour}",
    "Date,Hour": lambda at: f"{at.date()},{at.hour + 1}",
    "Date,HE": lambda at: f"{at.date()},HE{at.hour + 1:02}",
    "DATE,HOUR": lambda at: f"{at:%m%d%y},{(at.hour + 1) * 100}",
    "date,time": lambda at: f"{at:%Y%m%d},{at.hour / 24:.6f}",
    "Day,Time": lambda at: f"{at.date() if at.hour == 0 else ''},{at:%H:%M}",
    "Day,time": lambda at: f"{at.date()},{(at.hour + 1) % 24:02}:00",
    "Date,Period": lambda at: f"{at.date()},{at:%H:%M}-{at.hour + 1:02}:00",
    "Year,Month,Day,Hour,Minute": lambda at: f"{at:%Y,%b,%d,%H,%M}",
    "DATE,START TIME,END TIME": lambda at: f"{at.date()},{at:%H}:00,{at:%H}:59",
    "Interval End": lambda at: f"{at:%Y-%m-%d %H}:59",
    "interval_end,interval_start": lambda at: f"{at + timedelta(hours=1)},{at}",
    "local,time_utc": lambda at: f"{at},{at + timedelta(hours=5)}",
    "Time Stamp,Time Zone": lambda at: f"{at + timedelta(hours=1)},EDT",
    "Datum von,Datum bis": lambda at: f"{at},{at + timedelta(hours=1)}",
    "Od,Do": lambda at: f"{at},{at + timedelta(hours=1)}",
    "Data,Od,Do": lambda at: f"{at.date()},{at:%H:%M},{at + timedelta(hours=1):%H:%M}",
    "Start date,Start time,End date,End time": lambda at: f"{at:%F,%R},{at + timedelta(hours=1):%F,%R}",
    "Date,Time,AM/PM": lambda at: f"{at:%F,%I:%M,%p}",
    "Date,Hour,Half": lambda at: f"{at:%F},{at.hour % 12 or 12},{at:%p}",
    "Jahr,Monat,Tag,Stunde": lambda at: f"{at:%Y,%m,%d,%H}",
    "Year,DOY,Hour": lambda at: f"{at:%Y,%j,%H}",
    "Date,Hour,Interval": lambda at: f"{at.date()},{at.hour + 1},0",
    "USAGE_DATE,REVISION_DATE,START_TIME": lambda at: f"{at.date()},2024-07-16 06:10:00,{at:%H:%M}",
    "Datum,Bearbeitet,Uhrzeit": lambda at: f"{at.date()},2024-07-16 06:10:00,{at:%H:%M}",
    "Date,Hour,Time of Max": lambda at: f"{at.date()},{at.hour + 1},{at + timedelta(minutes=38)}",
    "Datum,Stunde,Spitze um": lambda at: f"{at.date()},{at.hour + 1},{at + timedelta(minutes=at.hour**2 % 60)}",
    "Date,Hour,Timestamp": lambda at: f"{at.date()},{at.hour + 1},{at}",
    "updated_at,timestamp": lambda at: f"{at + timedelta(days=2, seconds=7)},{at}",
}


@pytest.mark.parametrize("header", COLUMNS)
def test_times_spread_over_columns(tmp_path, header):
    content = text(f"{header},mw", [(COLUMNS[header](at), 100 + at.hour) for at in times()])
    assert local(read(tmp_path, content).frame) == EXPECTED


QUARTERS = {
    "DeliveryDate,DeliveryHour,DeliveryInterval": lambda at: f"{at.hour + 1},{at.minute // 15 + 1}",
    "Datum,Stunde,Viertelstunde": lambda at: f"{at.hour},{at.minute // 15 + 1}",
    "Date,Hour Ending,Interval": lambda at: f"{at.hour + 1},{at.minute // 15}",
    "Date,HE,Minute": lambda at: f"{at.hour + 1},{at.minute + 15}",
    "Date,Hour,Interval": lambda at: f"{at.hour + 1},{at.hour * 4 + at.minute // 15 + 1}",
    "Fecha,Hora,Minuto": lambda at: f"{at.hour},{at.minute}",
}


@pytest.mark.parametrize("header", QUARTERS)
@pytest.mark.parametrize("named", [False, True])
def test_time_in_three_columns(tmp_path, header, named):
    content = text(f"{header},mw", [(at.date(), QUARTERS[header](at), at.minute) for at in times(192, 15)])
    batch = read(tmp_path, content, time_column=header.split(",") if named else None)
    assert local(batch.frame) == [(at, 15, at.minute) for at in times(192, 15)]


def test_day_and_month_are_never_guessed(tmp_path):
    content = text("time,mw", [(f"{at:%d/%m/%Y %H:%M}", 5) for at in times(72, first=datetime(2026, 7, 6))])
    message = refusal(tmp_path, content)
    assert 'line 2: "06/07/2026 00:00" could be 6 July 2026 or 7 June 2026. Set date_order = "dmy" or "mdy"' in message
    assert local(read(tmp_path, content, date_order="dmy").frame)[-1][0] == datetime(2026, 7, 8, 23)


def test_a_date_far_down_the_file_decides_the_order(tmp_path):
    content = text("time,mw", [(f"{at:%d/%m/%Y %H:%M}", 5) for at in times(13 * 96, 15, datetime(2026, 7, 1))])
    assert local(read(tmp_path, content).frame)[0][0] == datetime(2026, 7, 1)
    assert "is not a date with the month first" in refusal(tmp_path, content, date_order="mdy")
    assert "in one order" in refusal(tmp_path, content + "07/14/2026 00:00,5\n")


def test_a_short_year_may_come_first(tmp_path):
    content = text("time,mw", [(f"{at:%y/%m/%d %H:%M}", 5) for at in times(72)])
    assert '"dmy" or "ymd"' in refusal(tmp_path, content)
    assert local(read(tmp_path, content, date_order="ymd").frame)[0][0] == DAY


def test_the_clock_of_the_file_may_differ_from_the_zones(tmp_path):
    content = text("time,mw", [(at - timedelta(hours=1), 100 + at.hour) for at in times()])
    assert local(read(tmp_path, content, stamps_timezone="Etc/GMT+6").frame) == EXPECTED


def test_readings_in_the_skipped_hour_are_reported(tmp_path):
    batch = read(tmp_path, text("time,mw", [(at, 5) for at in times(first=SPRING)]))
    assert len(batch.frame) == 23
    assert any("skips in spring" in note and "stamps_timezone" in note for note in batch.notes)


def test_a_day_a_row_is_not_load(tmp_path):
    with pytest.raises(DailyLoad, match="no times of day"):
        read(tmp_path, text("date,peak,energy", [(at.date(), 5, 100) for at in times(5, 1440)]))


def instants_of(day, timezone, minutes):
    opens, closes = (pd.Timestamp(day + timedelta(days=days), tz=timezone) for days in (-1, 2))
    return pd.date_range(opens, closes, freq=f"{minutes}min", inclusive="left")


@given(
    change=st.sampled_from(
        [
            (ZONE, SPRING),
            (ZONE, AUTUMN),
            ("Europe/Dublin", datetime(2024, 10, 27)),
            ("Australia/Sydney", datetime(2024, 4, 7)),
            ("Australia/Sydney", datetime(2024, 10, 6)),
        ]
    ),
    minutes=st.sampled_from([5, 15, 30, 60]),
    stamps=st.sampled_from(["beginning", "ending by the old clock", "ending by the new clock"]),
    backwards=st.booleans(),
)
def test_both_clock_changes_keep_every_reading_in_place(tmp_path_factory, change, minutes, stamps, backwards):
    starts, step = instants_of(change[1], change[0], minutes), pd.Timedelta(minutes=minutes)
    labels = {
        "beginning": starts.tz_localize(None),
        "ending by the old clock": starts.tz_localize(None) + step,
        "ending by the new clock": (starts + step).tz_localize(None),
    }[stamps]
    rows = [(label, index) for index, label in enumerate(labels)]
    path = write(tmp_path_factory.mktemp("dst") / "a.csv", text("time,mw", rows[::-1] if backwards else rows))
    frame = read_file(path, "load", change[0], stamps=stamps.split()[0]).frame
    assert list(frame["start"]) == list(starts)
    assert list(frame["mw"]) == list(range(len(starts)))


def test_a_marked_second_hour_holds_in_any_order(tmp_path):
    rows = [("11/03/2024 02:00 DST", 3), ("11/03/2024 01:00", 1), ("11/03/2024 03:00", 4), ("11/03/2024 02:00", 2)]
    assert list(read(tmp_path, text("Hour Ending,mw", rows), date_order="mdy").frame["mw"]) == [1, 2, 3, 4]


@pytest.mark.parametrize(("day", "hours"), [(SPRING, 23), (AUTUMN, 25)])
@pytest.mark.parametrize("wide", [False, True])
def test_hours_numbered_straight_through_a_clock_change(tmp_path, day, hours, wide):
    days = {(day - timedelta(days=1)).date(): 24, day.date(): hours, (day + timedelta(days=1)).date(): 24}
    if wide:
        header = "date," + ",".join(f"HE{hour}" for hour in range(1, 26))
        content = text(header, [(date, *range(count), *[""] * (25 - count)) for date, count in days.items()])
    else:
        content = text("date,hour,mw", [(date, n + 1, n) for date, count in days.items() for n in range(count)])
    frame = read(tmp_path, content).frame
    assert list(frame["start"]) == list(instants_of(day, ZONE, 60))
    assert list(frame["mw"]) == [*range(24), *range(hours), *range(24)]


@pytest.mark.parametrize("day", [SPRING, AUTUMN])
def test_intervals_within_hours_through_a_clock_change(tmp_path, day):
    starts = instants_of(day, ZONE, 15)
    rows = [(at.date(), at.hour + 1, at.minute // 15 + 1, "NY"[at.fold], 5) for at in starts]
    assert list(read(tmp_path, text("Date,Hour,Interval,DSTFlag,mw", rows)).frame["start"]) == list(starts)


def test_many_unreadable_times_are_refused_and_a_few_reported(tmp_path):
    content = text("time,mw", [(at, 5) for at in times()])
    assert 'line 22: "2024-07-15 2h0:00:00" is not a date' in refusal(tmp_path, content.replace(" 2", " 2h"))
    assert any("unreadable time" in note for note in read(tmp_path, content.replace("15 05", "45 05")).notes)
