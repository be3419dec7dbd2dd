"""Reading a web source in a test, and stand-ins for NYISO, IEM and NWS that follow those services' contracts."""

import io
import re
import zipfile
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from peakward.connectors.errors import SourceError
from peakward.connectors.http import client, keep
from peakward.connectors.registry import SOURCES
from peakward.connectors.source import Request
from peakward.models.daily import daily_values

from .http import Reply, Server
from .shared import shared

EASTERN = "America/New_York"
NYISO_ZONES = (
    "CAPITL",
    "CENTRL",
    "DUNWOD",
    "GENESE",
    "HUD VL",
    "LONGIL",
    "MHK VL",
    "MILLWD",
    "N.Y.C.",
    "NORTH",
    "WEST",
)


def at(text):
    return pd.Timestamp(text, tz="UTC")


def batches(server, settings, role, now, timezone=EASTERN, days=0, **request):
    """Everything that a source yields at `now` (UTC), when asked for `days` of history."""
    source = SOURCES[settings["source"]].model_validate({"base_url": server.url, **settings})
    instant = at(now).to_pydatetime()
    return list(source.read(Request(role, timezone, instant, instant - timedelta(days=days), **request)))


def sound(*arguments, **options):
    """`batches`, with a batch's problem raised."""
    found = batches(*arguments, **options)
    for batch in found:
        if batch.problem:
            raise batch.problem
    return found


def joined(frames):
    """With no key twice."""
    rows = pd.concat([frame for frame in frames if len(frame)] or [pd.DataFrame()], ignore_index=True)
    keys = [name for name in ("issued_at", "date", "time", "start") if name in rows]
    return rows.drop_duplicates(keys).sort_values(keys, ignore_index=True) if keys else rows


def read(server, settings, role, now, timezone=EASTERN, **options):
    """A source's load, or its daily values as the product derives them."""
    found = sound(server, settings, role, now, timezone, **options)
    return daily_values(joined(batch.frame for batch in found), joined(batch.series for batch in found), timezone)


def series(*arguments, **options):
    return joined(batch.series for batch in sound(*arguments, **options))


def minutes(load):
    """The length of each reading, if each starts where the one before it ends."""
    assert list(load["start"][1:]) == list(load["end"][:-1])
    return list((load["end"] - load["start"]) // pd.Timedelta(minutes=1))


def failure(*arguments, **options):
    with pytest.raises(SourceError) as caught:
        read(*arguments, **options)
    return caught.value


def marks_of(found):
    return {key: value for batch in found for key, value in batch.marks.items()}


def capture(name):
    return shared(f"feeds/{name}").read_bytes()


def zipped(files, modified=(2020, 1, 1, 0, 0, 0)):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name, modified), content, zipfile.ZIP_DEFLATED, 1)
    return buffer.getvalue()


def hours_of(day, timezone=EASTERN, days=1):
    """The starts of the hours of local days."""
    first = pd.Timestamp(day)
    return pd.date_range(first, first + pd.Timedelta(days=days), freq="h", tz=timezone, inclusive="left")


def nws_grid(updated, hours, temperatures):
    values = [
        {"validTime": f"{hour.tz_convert('UTC').isoformat()}/PT1H", "value": value}
        for hour, value in zip(hours, temperatures, strict=True)
    ]
    return {"properties": {"updateTime": updated.isoformat(), "temperature": {"uom": "wmoUnit:degC", "values": values}}}


def nws_report(time, value, flag="V", unit="wmoUnit:degC"):
    temperature = {"unitCode": unit, "value": value, "qualityControl": flag}
    return {"properties": {"timestamp": time.tz_convert("UTC").isoformat(), "temperature": temperature}}


def guidance(asked, celsius, now):
    """IEM's mos.py, with perfect forecasts of the hourly `celsius`. A run appears an hour and a half after its time."""
    if asked.query["model"] not in ("NBS", "NBE"):
        return Reply("Unknown model", 422)
    first, last = pd.Timestamp(asked.query["sts"]), min(pd.Timestamp(asked.query["ets"]), now - timedelta(hours=1.5))
    runs = pd.date_range(first.floor("D") + timedelta(hours=1), last, freq="6h")
    runs = runs[(runs >= first) & (len(asked.query["station"]) == 4)].tz_convert(None)
    step, nearest, furthest = (3, 5, 72) if asked.query["model"] == "NBS" else (12, 23, 192)
    leads = pd.to_timedelta(range(nearest, furthest), unit="h")
    rows = pd.DataFrame({"runtime": runs.repeat(len(leads))})
    rows["ftime"] = rows["runtime"] + np.tile(leads, len(runs))
    rows = rows[rows["ftime"].dt.hour % step == 0]
    fahrenheit = (celsius.tz_convert(None) * 1.8 + 32).round()
    high, low, tmp = (
        each.reindex(rows["ftime"]).to_numpy()
        for each in (fahrenheit.rolling(12).max(), fahrenheit.rolling(12).min(), fahrenheit)
    )
    extreme = np.select([rows["ftime"].dt.hour == 0, rows["ftime"].dt.hour == 12], [high, low], np.nan)
    return rows.assign(tmp=tmp, txn=extreme).to_csv(index=False, date_format="%Y-%m-%d %H:%M:%S")


class NewYork:
    """A made-up state whose load follows its weather, as the three services would report it at `now`."""

    def __init__(self, server, now):
        self.now = at(now)
        hours = hours_of(self.now.date() - timedelta(days=800), days=830)
        random = np.random.default_rng(5)
        season = -12 * np.cos(2 * np.pi * (hours.day_of_year - 20) / 365)
        turns = np.arange(0, len(hours), 60)
        spells = np.interp(np.arange(len(hours)), turns, random.normal(0, 3, len(turns)))
        afternoon = np.cos(2 * np.pi * (hours.hour - 16) / 24)
        self.celsius = pd.Series(13 + season + spells + 4 * afternoon, hours).round(1)
        weather = 520 * (self.celsius - 19).clip(lower=0) + 150 * (10 - self.celsius).clip(lower=0)
        mw = 15_000 + 2_000 * afternoon + weather - 900 * (hours.day_of_week > 4) + random.normal(0, 120, len(hours))
        self.zone_mw = (mw / len(NYISO_ZONES)).round(1)

        server.on("/INT_RT_ACT_LOAD/CSV/*", lambda asked: self._posted(asked, self.load_file))
        server.on("/ISO_LF/CSV/*", lambda asked: self._posted(asked, self.forecast_file))
        server.on(
            "/public/csv/palIntegrated/*_csv.zip", lambda asked: self._month(asked, "palIntegrated", self.load_file)
        )
        server.on("/public/csv/isolf/*_csv.zip", lambda asked: self._month(asked, "isolf", self.forecast_file))
        server.on("/cgi-bin/request/asos.py", self._reports)
        server.on("/cgi-bin/request/mos.py", lambda asked: guidance(asked, self.celsius, self.now))
        server.on("/points/*", {"properties": {"forecastGridData": "https://api.weather.gov/gridpoints/OKX/34,38"}})
        server.on("/gridpoints/OKX/34,38", self._grid)
        server.on("/gridpoints/OKX/34,38/stations", {"features": [{"properties": {"stationIdentifier": "KNYC"}}]})
        server.on("/stations/KNYC/observations", self._observations)

    def peak(self, day):
        return self.zone_mw.loc[day].max() * len(NYISO_ZONES)

    def _hours(self, day, days):
        first = self.zone_mw.index.searchsorted(pd.Timestamp(day, tz=EASTERN))
        last = self.zone_mw.index.searchsorted(pd.Timestamp(day + timedelta(days=days), tz=EASTERN))
        return zip(self.zone_mw.index[first:last].to_pydatetime(), self.zone_mw.to_numpy()[first:last], strict=True)

    def load_file(self, day):
        last = (self.now - pd.Timedelta(hours=1)).to_pydatetime()
        stamps = [(f'"{hour:%m/%d/%Y %H:%M:%S}","{hour:%Z}"', mw) for hour, mw in self._hours(day, 1) if hour <= last]
        rows = "".join(f'{stamp},"{zone}",61757,{mw}\n' for stamp, mw in stamps for zone in NYISO_ZONES)
        return rows and '"Time Stamp","Time Zone","Name","PTID","Integrated Load"\n' + rows

    def forecast_file(self, day):
        if pd.Timestamp(day, tz=EASTERN) - pd.Timedelta(hours=16) > self.now:
            return ""
        header = ",".join(["Time Stamp", *map(str.title, NYISO_ZONES), "NYISO\n"])
        values = [(hour, int(mw * (1 + 0.02 * np.sin(hour.toordinal() ** 2)))) for hour, mw in self._hours(day, 6)]
        return header + "".join(f"{hour:%m/%d/%Y %H:%M},{f'{mw},' * 11}{11 * mw}\n" for hour, mw in values)

    def _posted(self, asked, file):
        return file(date.fromisoformat(asked.path[-12:-4])) or Reply(status=404)

    def _month(self, asked, name, file):
        first = datetime.strptime(re.search(r"\d{8}", asked.path)[0], "%Y%m%d")
        days = pd.date_range(first, periods=pd.Timestamp(first).days_in_month).date
        return zipped({f"{day:%Y%m%d}{name}.csv": text for day in days if (text := file(day))})

    def _reports(self, asked):
        hours = self.celsius[pd.Timestamp(asked.query["sts"]) : min(pd.Timestamp(asked.query["ets"]), self.now)]
        stamps = hours.index.tz_convert(None).astype(str)
        rows = (f"NYC,{stamp[:16]},{value * 1.8 + 32:.2f}\n" for stamp, value in zip(stamps, hours, strict=True))
        return "station,valid,tmpf\n" + "".join(rows)

    def _grid(self, _):
        hours = self.celsius[self.now - pd.Timedelta(hours=6) : self.now + pd.Timedelta(days=7.5)]
        return nws_grid(self.now - pd.Timedelta(hours=2), hours.index, hours)

    def _observations(self, asked):
        first = max(pd.Timestamp(asked.query["start"]), self.now - pd.Timedelta(days=7))
        hours = self.celsius[first : min(pd.Timestamp(asked.query["end"]), self.now)]
        return {"features": [nws_report(time, value) for time, value in hours[::-1].items()]}


@pytest.fixture
def server(monkeypatch):
    """A server, and a client whose pauses between tries are a thousandth of the usual ones."""
    monkeypatch.setattr(client, "FIRST_PAUSE", client.FIRST_PAUSE / 1000)
    monkeypatch.setattr(client, "THROTTLED_PAUSE", client.THROTTLED_PAUSE / 1000)
    monkeypatch.setattr(keep.KEPT, "_replies", {})
    with Server() as running:
        yield running
