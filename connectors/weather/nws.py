"""The US National Weather Service: the forecast for a point, and the last week at a station."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from typing import Any, ClassVar, Self
from urllib.parse import parse_qs, urlsplit

import pandas as pd
from pydantic import Field, model_validator

from ..errors import SourceError
from ..frames import canonical_series
from ..http import (
    Client,
    History,
    Host,
    HttpSource,
    Pace,
    Reply,
    Service,
    Span,
    StatusError,
    by_now,
    current,
    today,
    walk,
)
from ..source import Batch, Request, Role
from .values import Latitude, Longitude, cloud_cover, converted

API = Host("https://api.weather.gov", Pace(5, 1))
OBSERVATIONS = History(recent_days=1, revised_days=3, months=12, kept_days=6, mark="series")
NAMES = {
    "temp_c": "temperature",
    "dewpoint_c": "dewpoint",
    "humidity_pct": "relativeHumidity",
    "cloud_pct": "skyCover",
    "wind_ms": "windSpeed",
}
"""The same in the grid, the hourly forecast and the observations, wherever they have the variable."""
OLDEST_FORECAST = timedelta(hours=18)
"""An office must update every 12 hours."""
OLDEST_LOOK_UP = timedelta(days=7)
"""How long a place's grid cell stands in while it cannot be looked up afresh."""
PAGE_ROWS = 500
MAX_PAGES = 20
REJECTED = ("X", "Q", "B")
"""MADIS quality flags: rejected, questioned, and rejected by a person."""


class Nws(HttpSource):
    roles: ClassVar[tuple[Role, ...]] = ("weather", "weather_forecast")
    service: ClassVar[Service] = Service(
        "NWS",
        accept="application/geo+json",
        advice={403: "NWS turns away callers that it cannot name: set contact at the top of the config."},
    )

    latitude: Latitude | None = Field(default=None, description="Degrees north.")
    longitude: Longitude | None = Field(default=None, description="Degrees east: negative in the Americas.")
    station: str | None = Field(
        default=None,
        pattern=r"^[A-Za-z0-9]{3,10}$",
        description="For observations: a station such as KDFW. By default, the nearest.",
    )

    @model_validator(mode="after")
    def _has_a_place(self) -> Self:
        if (self.latitude is None) != (self.longitude is None) or (self.latitude is None and not self.station):
            raise ValueError("needs latitude and longitude")
        return self

    def batches(self, client: Client, request: Request) -> Iterator[Batch]:
        if request.role == "weather_forecast":
            yield self._forecast(client, request)
            return
        station, marks = self._station(client, request)
        name, notes = f"NWS station {station}", (f"Station {station}.",) if marks else ()
        for batch in walk(client, name, request, OBSERVATIONS, lambda span: _observed(client, station, span)):
            yield replace(batch, marks={**marks, **batch.marks}, notes=notes + batch.notes)

    def _forecast(self, client: Client, request: Request) -> Batch:
        def series(hours: pd.DataFrame) -> pd.DataFrame:
            hours["issued_at"] = by_now(hours["issued_at"], request)
            return current(canonical_series("weather_forecast", hours), "NWS", request, OLDEST_FORECAST)

        cell, marks = self._cell(client, request)
        hours = None
        try:
            try:
                hours = _grid_hours(client, cell)
            except StatusError as error:
                if error.status != 404 or marks:
                    raise
                cell, marks = self._cell(client, replace(request, seen={}))
                hours = _grid_hours(client, cell)
            return Batch(marks=marks, series=series(hours))
        except SourceError as error:
            if hours is None and not (isinstance(error, StatusError) and error.status in (404, 500)):
                raise
            # The two forms of the forecast fail and go stale separately. The hourly one is coarser, in whole °F.
            try:
                return Batch(marks=marks, series=series(_period_hours(client, cell)))
            except Exception:
                # However the stand-in failed, the cause to report is the grid's.
                raise error from None

    def _cell(self, client: Client, request: Request) -> tuple[str, dict[str, str]]:
        """The path of the place's grid cell, and its mark if it was looked up. NWS moves its grids without notice."""
        if self.latitude is None or self.longitude is None:
            raise SourceError("NWS: a forecast is for a point, not a station. Set latitude and longitude.")
        known, age = _recall(request, "cell")
        if known and not age:
            return known, {}
        point = f"{round(self.latitude, 4):.10g},{round(self.longitude, 4):.10g}"
        try:
            place = client.get(API, f"/points/{point}", Reply.json, optional=bool(known))["properties"]
        except SourceError as error:
            if known and age <= OLDEST_LOOK_UP:
                return known, {}
            if not isinstance(error, StatusError) or error.status != 404:
                raise
            if known:
                raise SourceError(f"NWS: it no longer knows {point}. Its office may be down.", retryable=True) from None
            place = {"gridId": None}
        # Only the path is taken from the reply, so that no address in it can lead to another host.
        path = (
            place.get("forecastGridData") or f"/gridpoints/{place['gridId']}/{place.get('gridX')},{place.get('gridY')}"
        )
        cell = re.search(r"/gridpoints/\w+/\d+,\d+", path)
        if cell is None:
            raise SourceError(
                f"NWS: it has no forecast for {point}. It covers only the US, where longitudes are negative. "
                'Check latitude and longitude, or use source = "open-meteo".'
            )
        return cell[0], {"cell": f"{today(request)} {cell[0]}"}

    def _station(self, client: Client, request: Request) -> tuple[str, dict[str, str]]:
        """The nearest station is kept once found, so that the zone's weather does not hop between thermometers."""
        known = self.station or _recall(request, "station")[0]
        if known:
            return known.upper(), {}
        cell, marks = self._cell(client, request)
        stations = client.get(API, f"{cell}/stations", Reply.json)["features"]
        if not stations:
            raise SourceError("NWS: it lists no station near this place. Set station, such as KDFW.")
        nearest = min(stations, key=self._distance)["properties"]["stationIdentifier"]
        if not nearest.isalnum():
            raise ValueError("a station's name is not a code")
        return nearest, {**marks, "station": f"{today(request)} {nearest}"}

    def _distance(self, station: Any) -> float:
        """In degrees of latitude, on a flat map. The list is not promised to be nearest first."""
        if not station.get("geometry"):
            return math.inf
        longitude, latitude = station["geometry"]["coordinates"][:2]
        return math.hypot(latitude - self.latitude, (longitude - self.longitude) * math.cos(math.radians(latitude)))


def _recall(request: Request, key: str) -> tuple[str | None, timedelta]:
    if key not in request.seen:
        return None, timedelta()
    day, value = request.seen[key].split()
    return value, abs(today(request) - date.fromisoformat(day))


def _grid_hours(client: Client, cell: str) -> pd.DataFrame:
    grid = client.get(API, cell, Reply.json)["properties"]
    hours = pd.DataFrame({name: _layer(name, grid.get(layer) or {}) for name, layer in NAMES.items()})
    return hours.reset_index(names="time").assign(issued_at=pd.to_datetime(grid["updateTime"], utc=True))


def _layer(name: str, layer: Any) -> pd.Series:
    """The variable `name` by the hour. Each value holds for a start and an ISO 8601 duration, such as P1DT6H."""
    values = {}
    for entry in layer.get("values", []):
        start, duration = entry["validTime"].split("/")
        first, hours = pd.Timestamp(start).tz_convert("UTC"), pd.Timedelta(duration) // pd.Timedelta(hours=1)
        values |= {first + timedelta(hours=hour): entry["value"] for hour in range(min(hours, 24 * 10))}
    series = pd.Series(list(values.values()), index=pd.to_datetime(list(values), utc=True), dtype=object)
    return converted(name, series, layer.get("uom", ""))


def _period_hours(client: Client, cell: str) -> pd.DataFrame:
    forecast = client.get(API, f"{cell}/forecast/hourly", Reply.json)["properties"]
    periods = [period | _as_quantities(period) for period in forecast["periods"]]
    return _values(periods, "startTime").assign(issued_at=pd.to_datetime(forecast["updateTime"], utc=True))


def _as_quantities(period: Any) -> dict[str, Any]:
    """The hourly forecast gives temperature as a bare number, and wind as text such as "10 mph"."""
    quantities = {"temperature": {"value": period["temperature"], "unitCode": period["temperatureUnit"]}}
    wind = re.fullmatch(r"(\d+) (\S+)", str(period.get("windSpeed")))
    return quantities | {"windSpeed": wind and {"value": wind[1], "unitCode": wind[2]}}


def _observed(client: Client, station: str, span: Span) -> Batch:
    window = {"start": f"{span.start:%Y-%m-%dT%H:%M:%SZ}", "limit": PAGE_ROWS}
    query = {**window, "end": f"{span.end:%Y-%m-%dT%H:%M:%SZ}"}
    reports, cursors = [], set()
    for _ in range(MAX_PAGES):
        page = client.get(API, f"/stations/{station}/observations", Reply.json, query)
        reports += [feature["properties"] for feature in page["features"]]
        # The link to the next page drops the window and the limit, and the last page has one too.
        cursor = parse_qs(urlsplit((page.get("pagination") or {}).get("next") or "").query).get("cursor", [None])[0]
        if len(page["features"]) < PAGE_ROWS or cursor is None or cursor in cursors:
            break
        cursors.add(cursor)
        query = {**window, "cursor": cursor}
    values = _values(reports, "timestamp")
    layers = ([layer.get("amount") for layer in report.get("cloudLayers") or []] for report in reports)
    values["cloud_pct"] = [cloud_cover(codes) for codes in layers]
    return Batch(series=canonical_series("weather", values[values["time"] >= span.start]))


def _values(records: list[Any], stamp: str) -> pd.DataFrame:
    values = {name: _quantities(name, [record.get(key) for record in records]) for name, key in NAMES.items()}
    times = pd.to_datetime([record[stamp] for record in records], utc=True, format="ISO8601")
    return pd.DataFrame(values).assign(time=times)


def _quantities(name: str, quantities: list[Any]) -> pd.Series:
    """The variable `name`, from values that each carry their own unit and quality flag."""
    sound = {
        index: each
        for index, each in enumerate(quantities)
        if each and each["value"] is not None and str(each.get("qualityControl")).rpartition(":")[2] not in REJECTED
    }
    result = pd.Series(math.nan, index=range(len(quantities)))
    for unit in {each["unitCode"] for each in sound.values()}:
        values = {index: each["value"] for index, each in sound.items() if each["unitCode"] == unit}
        result = result.fillna(converted(name, pd.Series(values), unit))
    return result
