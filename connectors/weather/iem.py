"""Iowa Environmental Mesonet: the reports of airports worldwide, and NWS's forecasts for those in the US."""

from collections.abc import Iterator
from typing import ClassVar

import pandas as pd
from pydantic import Field

from ..frames import canonical_series
from ..http import Client, History, Host, HttpSource, Pace, Service, Span, table, walk
from ..source import Batch, Request, Role
from . import iem_guidance
from .values import cloud_cover, converted

API = Host("https://mesonet.agron.iastate.edu", Pace(1, 1.1))
PATH = "/cgi-bin/request/asos.py"
HISTORY = History(recent_days=3, revised_days=10, months=12, mark="series")
COLUMNS = {
    "temp_c": ("tmpf", "F"),
    "dewpoint_c": ("dwpf", "F"),
    "humidity_pct": ("relh", "%"),
    "wind_ms": ("sknt", "kn"),
}
LAYERS = ("skyc1", "skyc2", "skyc3", "skyc4")
REPORT_TYPES = (3, 4)
"""Routine and special. Some stations' hourly reports all count as special; the five-minute ones have no temperature."""
SPIKE_C = 12
"""A report that is this far above, or below, both of its neighbours is a fault. A front moves only one way."""


class Iem(HttpSource):
    roles: ClassVar[tuple[Role, ...]] = ("weather", "weather_forecast")
    service: ClassVar[Service] = Service("Iowa Mesonet", (PATH, iem_guidance.PATH))

    station: str = Field(pattern=r"^[A-Za-z0-9]{3,5}$", description="An airport's code, such as KDSM, DSM or EGLL.")

    def batches(self, client: Client, request: Request) -> Iterator[Batch]:
        if request.role == "weather_forecast":
            return iem_guidance.batches(client, API, self.station.upper(), request)
        name = f"Iowa Mesonet station {self.station}"
        return walk(client, name, request, HISTORY, lambda span: self._observed(client, span))

    def _observed(self, client: Client, span: Span) -> Batch:
        wanted = [*(column for column, _ in COLUMNS.values()), *LAYERS]
        query = {
            "station": self.station.upper(),
            "data": wanted,
            "sts": f"{span.start:%Y-%m-%dT%H:%M:%SZ}",
            "ets": f"{span.end:%Y-%m-%dT%H:%M:%SZ}",
            "tz": "UTC",
            "format": "onlycomma",
            "report_type": REPORT_TYPES,
        }
        rows = client.get(API, PATH, lambda reply: reply.rows("valid", "tmpf"), query)
        reports = table([dict.fromkeys(wanted) | row for row in rows], "valid", *wanted)
        values = pd.DataFrame(
            {name: converted(name, reports[column], unit) for name, (column, unit) in COLUMNS.items()}
        )
        values["cloud_pct"] = [cloud_cover([row.get(layer) for layer in LAYERS]) for row in rows]
        values["time"] = pd.to_datetime(reports["valid"], utc=True, format="ISO8601")
        return Batch(series=canonical_series("weather", values.drop(_spikes(values))))


def _spikes(reports: pd.DataFrame) -> pd.Index:
    reports = reports.dropna(subset="temp_c").sort_values("time")
    rise, fall = reports["temp_c"].diff(), reports["temp_c"].diff(-1)
    close = reports["time"].shift(-1) - reports["time"].shift() <= pd.Timedelta(hours=3)
    return reports.index[close & (rise * fall > 0) & (rise.abs() > SPIKE_C) & (fall.abs() > SPIKE_C)]
