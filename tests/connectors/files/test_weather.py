from datetime import timedelta

import pandas as pd
import pytest

from peakward.connectors.errors import SourceError
from peakward.connectors.files import read_table
from support.files import DAY, ZONE, days, read, refusal, text, times, write

DATES = [at.date() for at in times(3, 1440)]


def extremes(batch):
    return days(batch)[["tmax_c", "tmin_c"]].round(6).to_numpy().tolist()


@pytest.mark.parametrize(
    ("header", "high", "low"),
    [
        ("tmax_c,tmin_c", 35, 20),
        ("TMAX_F,TMIN_F", 95, 68),
        ("High (°F),Low (°F)", 95, 68),
        ("Max Temp (C),Min Temp (C)", 35, 20),
        ("temperature_2m_max (°C),temperature_2m_min (°C)", 35, 20),
        ("MaxTemperatureF,MinTemperatureF", 95, 68),
        ("TMAX,TMIN", 95, 68),
        ("tmax_f,tmax_c,tmin_c", "95,35", 20),
    ],
)
def test_daily_weather_in_either_scale(tmp_path, header, high, low):
    content = text(f"Date,{header}", [(date, high, low) for date in DATES]).encode("cp1252")
    assert extremes(read(tmp_path, content, "weather")) == [[35, 20]] * 3


def test_a_scale_that_could_be_either_must_be_set(tmp_path):
    content = text("date,high,low", [(date, 50, 32) for date in DATES])
    assert 'could be °C or °F. Set temperature_unit = "C" or "F"' in refusal(tmp_path, content, "weather")
    assert extremes(read(tmp_path, content, "weather", temperature_unit="f")) == [[10, 0]] * 3
    assert "95 °C" in refusal(tmp_path, content.replace("50", "95"), "weather", temperature_unit="C")


def test_impossible_days_are_left_out(tmp_path):
    rows = zip([at.date() for at in times(5, 1440)], (30, -9999, 999, -10, 19), [20] * 5, strict=True)
    assert extremes(read(tmp_path, text("date,tmax_c,tmin_c", rows), "weather")) == [[30, 20], [19, 20]]


def test_columns_and_stations_can_be_named(tmp_path):
    content = text(
        "STATION,DATE,a,b", [(name, date, high, 5) for name, high in (("X", 20), ("Y", 30)) for date in DATES]
    )
    settings = {"tmax_column": "a", "tmin_column": "b", "temperature_unit": "C"}
    assert "tmax_column" in refusal(tmp_path, content, "weather")
    assert 'several tags: "X", "Y"' in refusal(tmp_path, content, "weather", **settings)
    assert extremes(read(tmp_path, content, "weather", column="Y", **settings)) == [[30, 5]] * 3


def test_hourly_weather_gives_whole_local_days(tmp_path):
    rows = [("DFW", at + timedelta(hours=5), 32 + 1.8 * at.hour, 50, 80) for at in times(30)]
    batch = read(tmp_path, text("station,valid(UTC),tmpf,dwpf,relh", rows), "weather")
    (day,) = days(batch).round({"tmean_c": 6, "tmax_c": 6}).itertuples()
    assert (day.date, day.tmax_c, day.tmin_c, day.tmean_c, day.dewpoint_c) == (DAY, 23, 0, 11.5, 10)


@pytest.mark.parametrize(
    ("header", "written", "name", "value"),
    [
        ("humidity_pct", 55, "humidity_pct", 55),
        ("Relative Humidity", 55, "humidity_pct", 55),
        ("relh", 55, "humidity_pct", 55),
        ("RH", 0.55, "humidity_pct", 55),
        ("Luftfeuchte [%]", 55, "humidity_pct", 55),
        ("Cloud (oktas)", 4, "cloud_pct", 50),
        ("Total cloud cover (0-1)", 1, "cloud_pct", 100),
        ("cloudCover", 0.25, "cloud_pct", 25),
        ("cloud_cover (%)", 1, "cloud_pct", 1),
        ("wind_speed_10m (km/h)", 36, "wind_ms", 10),
        ("sknt", 10, "wind_ms", 5.144),
        ("WindSpeedMPH", 10, "wind_ms", 4.47),
        ("Windgeschwindigkeit [m/s]", 3, "wind_ms", 3),
        ("GHI (W/m²)", 500, "ghi_wm2", 500),
        ("Solar Radiation (kW/m^2)", 0.5, "ghi_wm2", 500),
        ("Globalstrahlung J/cm2", 180, "ghi_wm2", 500),
        ("Dew Point (°F)", 50, "dewpoint_c", 10),
    ],
)
def test_the_other_weather_is_kept_in_its_own_unit(tmp_path, header, written, name, value):
    rows = [(at, 20, 270, 30, written) for at in times(5)]
    batch = read(tmp_path, text(f"time,temp_c,Wind direction,Wind gust (m/s),{header}", rows), "weather")
    assert batch.frame.empty
    assert batch.series.drop(columns="time").round(3).to_dict("list") == {"temp_c": [20] * 5, name: [value] * 5}


def test_doubt_about_the_other_weather_leaves_it_out_and_says_so(tmp_path):
    rows = [(at, 20, 7, 4, 50, "QZ"[at.hour % 2]) for at in times()]
    content = text("time,temp_c,wind,cloud,humidity,humidity flag", rows)
    batch = read(tmp_path, content, "weather")
    assert list(batch.series) == ["time", "temp_c"]
    assert all(word in " ".join(batch.notes) for word in ("wind_unit", '"cloud" was left out', '"humidity flag"'))
    assert set(read(tmp_path, content, "weather", wind_unit="m/s").series["wind_ms"]) == {7}


@pytest.mark.parametrize("header", ["hour ending,temp_c,ghi", "time,temp_c,shortwave_radiation (W/m²)"])
def test_sunshine_of_the_hour_before_moves_to_that_hours_start(tmp_path, header):
    series = read(tmp_path, text(header, [(at, 20, 100 * at.hour) for at in times(4)]), "weather").series
    assert list(series["ghi_wm2"].fillna(-1)) == [100, 200, 300, -1]


def test_forecasts_keep_each_issue(tmp_path):
    issues = [DAY - timedelta(hours=hours) for hours in (42, 18)]
    rows = [(issue, at, 10 * number + at.hour) for number, issue in enumerate(issues) for at in times()]
    batch = read(tmp_path, text("Issue time,Valid time,Temp C", rows), "weather_forecast")
    assert list(days(batch)["issued_at"]) == [pd.Timestamp(issue, tz=ZONE) for issue in issues]
    assert extremes(batch) == [[23, 0], [33, 10]]


def test_an_issue_date_with_no_time_is_not_known_before_that_day_ends(tmp_path):
    batch = read(tmp_path, "issued,date,tmax_c,tmin_c\n2024-07-14,2024-07-15,30,20\n", "weather_forecast")
    assert batch.frame["issued_at"][0] == pd.Timestamp("2024-07-14 23:59", tz=ZONE)


def test_operator_forecasts_by_the_hour_give_the_peaks_of_whole_days(tmp_path):
    rows = [("2024-07-14T11:00Z", at + timedelta(hours=1), 1, 1000 * (at.hour + 1)) for at in times(30)]
    batch = read(tmp_path, text("issued_at,Hour Ending,Actual kW,Forecast kW", rows), "operator_forecast")
    assert list(batch.series["mw"]) == [at.hour + 1 for at in times(30)]
    assert days(batch)[["date", "peak_mw"]].to_numpy().tolist() == [[DAY, 24]]


def test_operator_forecasts_by_the_day(tmp_path):
    content = "issued_at,date,peak_mw,peak_hour\n2024-07-14T11:00Z,2024-07-15,900,17\n"
    assert read(tmp_path, content, "operator_forecast").frame[["date", "peak_mw"]].to_numpy().tolist() == [[DAY, 900]]


def test_a_table_of_named_columns(tmp_path):
    content = (
        "Gas sent out\n\nDay;Sendout;TMean (°F);Wind\n15.07.2024;1.234,5;50;3\n16.07.2024;n/a;59;4\nTotal;1.234,5;;\n"
    )
    path = write(tmp_path / "gas.csv", content.encode("cp1252"))
    table = read_table(path, {"date": ["day"], "demand": ["sendout"]}, {"tmean_c": [], "price": []}, others=True)
    assert table.fillna(-1).to_dict("index") == {
        4: {"date": DAY, "demand": 1234.5, "tmean_c": 10, "Wind": 3},
        5: {"date": DAY + timedelta(days=1), "demand": -1, "tmean_c": 15, "Wind": 4},
    }
    with pytest.raises(SourceError, match=r'has no column "peak" or "mw"\. Its columns are "Day"'):
        read_table(path, {"peak": ["mw"]})


def test_a_table_of_years_leaves_out_its_total(tmp_path):
    path = write(tmp_path / "a.csv", 'Year,Peak,Price\n2020,"1,200",$9.50\n2021,"1,300",$9.75\nAverage,"1,250",\n')
    assert read_table(path, {"year": [], "peak": [], "price": []}).to_numpy().tolist() == [
        [2020, 1200, 9.5],
        [2021, 1300, 9.75],
    ]


@pytest.mark.parametrize("line", [2, 3])
def test_a_table_of_events_drops_no_row(tmp_path, line):
    rows = [[f"2024-07-{day} 15:00", f"2024-07-{day} 18:00", 2, "=hot"] for day in (15, 16, 17)]
    columns = {"start": [], "end": [], "mw": [], "note": []}
    table = read_table(write(tmp_path / "a.csv", text("start,end,mw,note", rows)), columns, timezone=ZONE)
    assert list(table.loc[2]) == [pd.Timestamp("2024-07-15 20:00Z"), pd.Timestamp("2024-07-15 23:00Z"), 2, "=hot"]
    rows[line - 2][0] = "teatime"
    with pytest.raises(SourceError, match=f'line {line}: "start" is not a time'):
        read_table(write(tmp_path / "a.csv", text("start,end,mw,note", rows)), columns, timezone=ZONE)
