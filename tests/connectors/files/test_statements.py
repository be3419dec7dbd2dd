"""What a header or a title says about times is believed."""

from datetime import datetime, timedelta

import pandas as pd
import pytest

from peakward.connectors.files import Caution, Question, read_file
from support.files import DAY, ZONE, local, read, text, times, write

EXPECTED = [(at, 60, 100 + at.hour) for at in times()]


def cautions(batch):
    return [note for note in batch.notes if isinstance(note, Caution)]


def shifted(header, hours):
    return text(header, [(at + timedelta(hours=hours), 100 + at.hour) for at in times()])


@pytest.mark.parametrize(
    ("header", "hours"),
    [
        ('"Date Time, GMT-07:00"', -2),
        ("Timestamp (UTC−05:00)", 0),
        ("Time UTC+1", 6),
        ("Time [UTC +05:30]", 10.5),
        ("Time (GMT+5.5)", 10.5),
        ("time_utc_minus_6", -1),
        ("Time (-0600)", -1),
        ("Time (+02:00)", 7),
        ("Time (GMT/BST)", 6),
        ("Zeit (MEZ/MESZ)", 7),
        ("Time (UTC+1/UTC+2)", 7),
        ("Time (Europe/Helsinki)", 8),
        ("Time (US/Pacific)", -2),
        ("Time (Eastern)", 1),
        ("Time (Pacific Daylight Time)", -2),
        ("datetime_ept", 1),
        ("Time ET", 1),
        ("Time (EDT)", 1),
        ("GMTTime", 5),
        ("UTCtime", 5),
        ("TIMESTAMPUTC", 5),
        ("Time (Z)", 5),
        ("Local standard time", -1),
        ("Local time", 0),
        ("DATE ET HEURE", 0),
    ],
)
def test_a_clock_in_the_header(tmp_path, header, hours):
    batch = read(tmp_path, shifted(f"{header},mw", hours))
    assert local(batch.frame) == EXPECTED
    assert not cautions(batch)


@pytest.mark.parametrize(
    ("title", "hours"),
    [
        ("Time zone: UTC", 5),
        ("Timezone,America/New_York", 1),
        ("Zeitzone: Europe/Berlin", 7),
        ("Fuseau horaire : UTC+2", 7),
        ("Time zone: (UTC-08:00) Pacific Time (US & Canada)", -2),
        ('"Time zone: (UTC+01:00) Amsterdam, Berlin, Bern"', 7),
        ("UTC offset: -6", -1),
        ('"Load from 2024-07-01, all times in GMT"', 5),
        ("Site time zone: America/Denver\nAll times are UTC", 5),
        ("latitude,longitude,utc_offset_seconds,timezone\n48.5,11.5,3600,Europe/Berlin\n", 6),
        ("Generated 2024-07-16 09:00 UTC", 0),
        ("Central substation hours\nMeter time constant CT", 0),
        ("L'heure est locale", 0),
        ("Zeit ist Ortszeit", 0),
    ],
)
def test_a_clock_in_the_title(tmp_path, title, hours):
    batch = read(tmp_path, f"{title}\n{shifted('time,mw', hours)}")
    assert local(batch.frame) == EXPECTED
    assert not cautions(batch)


def test_a_clock_in_a_column(tmp_path):
    rows = [(at + timedelta(hours=7), "Europe/Paris", 100 + at.hour) for at in times()]
    assert local(read(tmp_path, text("time,timezone,mw", rows)).frame) == EXPECTED


@pytest.mark.parametrize("header", ["Time (XYZT),mw", "Time zone: Ship\ntime,mw", "Time (UTC+99),mw"])
def test_a_clock_that_is_not_understood_warns_until_it_is_set(tmp_path, header):
    batch = read(tmp_path, shifted(header, 0))
    assert local(batch.frame) == EXPECTED
    assert [caution.question for caution in cautions(batch)] == [Question("stamps_timezone", ())]
    assert not cautions(read(tmp_path, shifted(header, 0), stamps_timezone=ZONE))


def test_standard_time_over_summer_dates_is_believed_with_a_warning(tmp_path):
    batch = read(tmp_path, shifted("Time (CST),mw", -1))
    assert local(batch.frame) == EXPECTED
    assert cautions(batch)[0].question.choices == ("Etc/GMT+6", ZONE)


@pytest.mark.parametrize("clock", [ZONE, "Etc/GMT+6"])
@pytest.mark.parametrize("first", ["2024-03-09", "2024-11-02"])
def test_a_clock_change_shows_whether_standard_time_is_meant(tmp_path, clock, first):
    starts = pd.date_range(first, periods=96, freq="h", tz=clock)
    batch = read(tmp_path, text("Time (CST),mw", [(at, 5) for at in starts.tz_localize(None)]))
    assert list(batch.frame["start"]) == list(starts)
    assert not cautions(batch)


def test_an_abbreviation_is_first_the_zones_own(tmp_path):
    path = write(tmp_path / "a.csv", shifted("Time (CST),mw", 0))
    assert read_file(path, "load", "Asia/Shanghai").frame["start"][0] == pd.Timestamp(DAY, tz="Asia/Shanghai")


@pytest.mark.parametrize(
    ("header", "hours"),
    [
        *((f"{name},mw", 1) for name in ("Ende Ablesezeitraum", "Intervallende", "Zeit bis", "Date de fin", "Hasta")),
        *((f"{name},mw", 1) for name in ("INTERVALEND", "PeriodEnding", "ENDTIME", "Eindtijd", "終了時刻")),
        ("GMTIntervalEnd,mw", 6),
        ("time,MW (hour ending)", 1),
        ("Timestamps mark the end of each interval\ntime,mw", 1),
        ("Zeitstempel: Intervallende\ntime,mw", 1),
        ("Horodatage : fin de la période\ntime,mw", 1),
        ("Billing period ending 2024-07-31\ntime,mw", 0),
        ("Billing period ending July 31\ntime,mw", 0),
        ("time,West End MW", 0),
    ],
)
def test_the_end_of_an_interval(tmp_path, header, hours):
    assert local(read(tmp_path, shifted(header, hours)).frame) == EXPECTED


@pytest.mark.parametrize(
    ("role", "header", "row", "words"),
    [
        ("load", "Stamp,kW", "{at},5", ['from "Stamp"', ZONE, '"kW", in kW']),
        ("weather", "Stamp (UTC+2),temp_f", "{at},50", ['from "Stamp (UTC+2)"', "UTC+02:00", '"temp_f", in °F']),
        ("operator_forecast", "Issued,Stamp,MW", "2024-07-14 06:00,{at}Z,5", ['"Issued"', "own offset", "in MW"]),
    ],
)
def test_the_notes_name_the_time_column_the_clock_and_the_unit(tmp_path, role, header, row, words):
    notes = " ".join(read(tmp_path, text(header, [[row.format(at=at)] for at in times()]), role).notes)
    assert [word for word in words if word not in notes] == []


def test_an_issue_time_has_its_own_clock(tmp_path):
    content = text("Issued (UTC-07:00),date,tmax_c,tmin_c", [(datetime(2024, 7, 14, 5), DAY.date(), 30, 20)])
    assert read(tmp_path, content, "weather_forecast").frame["issued_at"][0] == pd.Timestamp("2024-07-14 12:00Z")
