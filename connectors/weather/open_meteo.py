"""Open-Meteo: forecasts, reanalysis and archived forecasts for any place. Its free tier is non-commercial."""

from collections.abc import Iterator
from typing import Any, ClassVar

import pandas as pd
from pydantic import Field

from ..errors import SourceError
from ..frames import canonical_series
from ..http import DAY, Client, History, Host, HttpSource, Key, Pace, Reply, Service, Span, current, today, walk
from ..source import Batch, Request, Role
from .values import Latitude, Longitude, converted

FREE_PACE = Pace(20, 60, alone=True)
"""For all its hosts together. The limit is 600 calls a minute, and the largest request here counts as 28."""
PAID_PACE = Pace(10, 1)
OBSERVED = History(recent_days=7, revised_days=14, months=12, mark="series")
ARCHIVED = History(recent_days=None, revised_days=2, months=3, kept_days=5 * 365, mark="series")
NAMES = {
    "temp_c": ("temperature_2m", "°C"),
    "dewpoint_c": ("dew_point_2m", "°C"),
    "humidity_pct": ("relative_humidity_2m", "%"),
    "cloud_pct": ("cloud_cover", "%"),
    "ghi_wm2": ("shortwave_radiation", "W/m²"),
    "wind_ms": ("wind_speed_10m", "km/h"),
}
"""Each variable's name there, and its unit unless the reply states another."""
HOUR = pd.Timedelta(hours=1)
DAYS_AHEAD = 7
RUN_DELAY, ECMWF_RUN_DELAY = 6 * HOUR, 8 * HOUR
"""The longest that a global model's run takes to appear."""
LICENCE = "Open-Meteo's free tier is for non-commercial use only. A utility needs a paid plan: set api_key."


class OpenMeteo(HttpSource):
    roles: ClassVar[tuple[Role, ...]] = ("weather", "weather_forecast")
    service: ClassVar[Service] = Service(
        "Open-Meteo",
        ("/v1/forecast", "/v1/archive"),
        advice={
            401: "Set api_key.",
            403: "History needs the Professional plan. Without it, set archive = false and take weather elsewhere.",
        },
    )

    latitude: Latitude = Field(description="Degrees north.")
    longitude: Longitude = Field(description="Degrees east: negative in the Americas.")
    api_key: Key | None = Field(default=None, description="The key of a paid plan, which commercial use needs.")
    model: str | None = Field(
        default=None,
        pattern=r"^[a-z0-9_]{1,60}$",
        description="For forecasts: one model. By default gfs_global in North America, and ecmwf_ifs025 elsewhere.",
    )
    archive: bool = Field(default=True, description="For forecasts: also fetch past ones, for the model to learn from.")

    def batches(self, client: Client, request: Request) -> Iterator[Batch]:
        if request.role == "weather":
            yield from walk(client, "Open-Meteo", request, OBSERVED, lambda span: self._observed(client, span, request))
            return
        week = Span(today(request), today(request) + DAYS_AHEAD * DAY, request.timezone)
        (hours,) = self._hours(client, "api", "/v1/forecast", week, self._model())
        series = canonical_series("weather_forecast", hours.assign(issued_at=request.now))
        yield Batch(series=current(series, "Open-Meteo", request, DAY))
        if self.archive:
            yield from walk(client, "Open-Meteo", request, ARCHIVED, lambda span: self._archived(client, span))

    def _model(self) -> str | None:
        """One model for the live forecast and the archive, so that the errors learnt are those of the one in use.

        Left to choose, the service takes the first two days from a local model, whose runs are too short to archive.
        """
        if self.model or not self.archive:
            return self.model
        return "gfs_global" if self.latitude > 15 and self.longitude < -50 else "ecmwf_ifs025"

    def _observed(self, client: Client, span: Span, request: Request) -> Batch:
        """The reanalysis is five days late. Until it comes, the forecast models' own first hours stand in."""
        host, path = ("api", "/v1/forecast") if span.recent else ("archive-api", "/v1/archive")
        (hours,) = self._hours(client, host, path, span)
        hours["ghi_wm2"] = hours["ghi_wm2"].where(hours["time"] + HOUR <= request.now)
        return Batch(series=canonical_series("weather", hours))

    def _archived(self, client: Client, span: Span) -> Batch:
        """Each hour of previous_dayN comes from a run begun at least N days before that hour.

        So a whole day of them was known only once the run behind its last hour had appeared: a day of previous_day2
        by 06:00 on the day before, and one of previous_day1 not until 06:00 on the day itself. Days that have not
        ended are never asked for, because their values are filled in from newer runs.
        """
        model, ages = self._model(), range(1, DAYS_AHEAD + 1)
        delay = ECMWF_RUN_DELAY if model and model.startswith("ecmwf") else RUN_DELAY
        suffixes = tuple(f"_previous_day{age}" for age in ages)
        runs = self._hours(client, "previous-runs-api", "/v1/forecast", span, model, suffixes)
        day_ends = pd.DatetimeIndex([day.end for day in span.parts(1)])
        ends = day_ends[day_ends.searchsorted(runs[0]["time"], side="right")]
        issues = [hours.assign(issued_at=ends - age * DAY + delay) for age, hours in zip(ages, runs, strict=True)]
        return Batch(series=canonical_series("weather_forecast", pd.concat(issues, ignore_index=True)))

    def _hours(
        self,
        client: Client,
        host: str,
        path: str,
        span: Span,
        model: str | None = None,
        suffixes: tuple[str, ...] = ("",),
    ) -> list[pd.DataFrame]:
        """For each suffix to the variables' names, their values through `span`."""
        query = {
            "latitude": self.latitude,
            "longitude": self.longitude,
            "hourly": ",".join(name + suffix for suffix in suffixes for name, _ in NAMES.values()),
            "start_date": span.start.date(),
            "end_date": (span.end + HOUR / 2).date(),  # The last hour's sunshine is stamped at its end.
            "timezone": "GMT",  # A named zone would put today's offset on the whole range.
        }
        query |= {"models": model} if model else {}
        query |= {"apikey": self.api_key.get_secret_value()} if self.api_key else {}
        prefix, pace = ("customer-", PAID_PACE) if self.api_key else ("", FREE_PACE)
        reply = client.get(Host(f"https://{prefix}{host}.open-meteo.com", pace), path, _data, query)
        runs = (_values(reply, suffix, model) for suffix in suffixes)
        return [hours[(hours["time"] >= span.start) & (hours["time"] < span.end)] for hours in runs]


def _values(reply: Any, suffix: str, model: str | None) -> pd.DataFrame:
    hourly, units = reply["hourly"], reply.get("hourly_units", {})
    stamps = pd.to_datetime(hourly["time"], utc=True, format="ISO8601")
    hours = pd.DataFrame(index=stamps - pd.Timedelta(seconds=reply.get("utc_offset_seconds", 0)))
    for variable, (name, unit) in NAMES.items():
        key = name + suffix if name + suffix in hourly else f"{name}{suffix}_{model}"
        values = pd.Series(hourly.get(key), index=hours.index, dtype=object)
        hours[variable] = converted(variable, values, units.get(key, unit))
    # The service's sunshine is the mean of the hour before its stamp; ours is that of the hour after.
    hours["ghi_wm2"] = hours["ghi_wm2"].shift(freq=-HOUR)
    return hours.reset_index(names="time")


def _data(reply: Reply) -> Any:
    data = reply.json()
    if data.get("error"):
        raise SourceError(f"it sent an error in place of data: {reply.explanation()}")
    return data
