"""The National Blend of Models for a US airport, run by run, from the Iowa Environmental Mesonet's archive.

Its short bulletin (NBS) has every third hour for three days, and each day's high and low. Its extended one (NBE) adds
the highs and lows of the rest of the week. Today's run and the past ones are the same product, so what the model
learns about their errors holds for the live forecast.
"""

from collections.abc import Iterator
from datetime import timedelta

import pandas as pd

from ..errors import SourceError
from ..frames import canonical, canonical_series
from ..http import Client, History, Host, Span, current, table, walk
from ..source import Batch, Request
from .values import converted

PATH = "/cgi-bin/request/mos.py"
HISTORY = History(recent_days=1, revised_days=2, months=3, mark="series")
COLUMNS = {"temp_c": ("tmp", "F"), "dewpoint_c": ("dpt", "F"), "cloud_pct": ("sky", "%"), "wind_ms": ("wsp", "kn")}
EXTREMES = ("txn", "n_x")
"""The two names of the column of highs and lows."""
MISSING = (-99, 999)
RUN_DELAY = pd.Timedelta(hours=2)
"""From a run's nominal time to when it counts as issued. Users report that it appears after about 1.5 hours."""
OLDEST_FORECAST = timedelta(hours=13)
"""Runs are six hours apart, so this lets one go missing."""


def batches(client: Client, host: Host, station: str, request: Request) -> Iterator[Batch]:
    # The observations' service takes a mainland airport with or without its K. This one finds nothing without it.
    station = f"K{station}" if len(station) == 3 else station
    name = f"Iowa Mesonet forecasts for {station}"

    def runs(span: Span) -> Batch:
        short = _bulletins(client, host, station, "NBS", span)
        series = canonical_series("weather_forecast", short)
        if span.recent and series.empty:
            raise SourceError(
                f"{name}: there are none since {span.first}. Only US airports have them, under four letters such as "
                "KDFW or PHNL. Check station; or the service is late.",
                retryable=True,
            )
        if span.recent:
            current(series, name, request, OLDEST_FORECAST)
        try:
            extended = _bulletins(client, host, station, "NBE", span)
        except SourceError as error:
            if not span.recent:
                raise
            return Batch(_days(short), notes=(f"The days after the third are missing. {error}",), series=series)
        return Batch(_days(pd.concat([extended, short])), series=series)

    return walk(client, name, request, HISTORY, runs)


def _bulletins(client: Client, host: Host, station: str, model: str, span: Span) -> pd.DataFrame:
    """The runs of `span`: issued_at, time, the variables, and extreme_c where a row has a high or a low."""
    query = {
        "station": station,
        "model": model,
        "sts": f"{span.start:%Y-%m-%dT%H:%MZ}",
        "ets": f"{span.end - timedelta(minutes=1):%Y-%m-%dT%H:%MZ}",  # Both ends are included.
        "format": "csv",
    }
    found = client.get(host, PATH, lambda reply: reply.rows("runtime", "ftime"), query)
    # A column that is empty all through the reply is left out of it.
    wanted = [*(column for column, _ in COLUMNS.values()), *EXTREMES]
    rows = table([dict.fromkeys(wanted) | row for row in found], "runtime", "ftime", *wanted)
    numbers = pd.DataFrame({column: pd.to_numeric(rows[column], errors="coerce") for column in wanted}, dtype=float)
    numbers = numbers.mask(numbers.isin(MISSING))
    values = pd.DataFrame({name: converted(name, numbers[column], unit) for name, (column, unit) in COLUMNS.items()})
    values["extreme_c"] = converted("temp_c", numbers[EXTREMES[0]].fillna(numbers[EXTREMES[1]]), "F")
    values["issued_at"] = pd.to_datetime(rows["runtime"], utc=True, format="ISO8601") + RUN_DELAY
    values["time"] = pd.to_datetime(rows["ftime"], utc=True, format="ISO8601")
    return values


def _days(bulletins: pd.DataFrame) -> pd.DataFrame:
    """A day's low is on the row for 12:00 UTC, and its high on the row twelve hours later. The last row given stays."""
    rows = bulletins.dropna(subset="extreme_c").drop_duplicates(["issued_at", "time"], keep="last")
    rows = rows.assign(date=(rows["time"] - pd.Timedelta(hours=12)).dt.tz_localize(None).dt.normalize())
    lows, highs = (rows.loc[rows["time"].dt.hour == hour, ["issued_at", "date", "extreme_c"]] for hour in (12, 0))
    days = highs.rename(columns={"extreme_c": "tmax_c"}).merge(lows.rename(columns={"extreme_c": "tmin_c"}))
    return canonical("weather_forecast", days[days["tmax_c"] >= days["tmin_c"]])
