"""The utility that a drill puts through its trouble: files that grow day by day, a config and a webhook."""

from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from zoneinfo import ZoneInfo

import pandas as pd
import sqlalchemy as sa

from support.daemon import ANY_PORT
from support.histories import synthetic_history
from support.http import Reply, Server

CHICAGO = ZoneInfo("America/Chicago")
DAY = timedelta(days=1)
START = date(2023, 7, 1)
HISTORY_DAYS = 70
"""Enough for a model. Each new zone's trial replays the rest."""

# With so low a capacity, every day's forecast brings an alert.
DEFAULTS = """
[defaults]
timezone = "America/Chicago"
capacity_mw = 1
load = { source = "file", path = "load-*.csv" }
weather = { source = "file", path = "weather.csv" }
weather_forecast = { source = "file", path = "weather_forecasts.csv" }
alerts = { summary_time = "07:00" }
"""


def evening(day):
    return datetime.combine(day, time(22, 1), CHICAGO)


class Site:
    def __init__(
        self, folder, hook, database, *, start=START, days=20, zones=1, issues=("22:00",), top="", defaults=""
    ):
        """There is data for `days` from `start`, and a history before it. `top` and `defaults` hold more keys."""
        self.folder, self.hook, self.config = folder, hook, folder / "peakward.toml"
        self.database = database or f"sqlite:///{folder}/peakward.db"
        self.engine = sa.create_engine(self.database, poolclass=sa.NullPool)
        self.zones, self.issues = [f"zone-{number}" for number in range(zones)], issues
        self.seen = {}
        """The forecasts that earlier checks found, which must never change."""

        history = synthetic_history(HISTORY_DAYS + days, start - HISTORY_DAYS * DAY)
        self._load = history.load.iloc[::4].round(3).rename_axis("timestamp")
        history.weather.round({"tmax_c": 2, "tmin_c": 2}).to_csv(folder / "weather.csv", index=False)
        forecasts = history.weather_forecasts.round({"tmax_c": 2, "tmin_c": 2})
        forecasts.to_csv(folder / "weather_forecasts.csv", index=False)
        listed = "".join(f'[[zones]]\nname = "{name}"\nissue_times = {list(issues)}\n' for name in self.zones)
        channel = f'[[channels]]\nname = "room"\nurl = "{hook.url}/hook"\ntimeout_seconds = 3\n'
        parts = (f'database = "{self.database}"', top, ANY_PORT, DEFAULTS, defaults, listed, channel)
        self.config.write_text("\n".join(parts))

    @property
    def is_sqlite(self):
        return self.engine.name == "sqlite"

    def meter(self, now):
        """Drop a file of the readings since the last one."""
        due = self._load.index <= pd.Timestamp(now) - pd.Timedelta(hours=1)
        if due.sum() >= 3:
            part = self.folder / "part"
            self._load[due].to_csv(part)
            part.rename(self.folder / f"load-{now.timestamp():.0f}.csv")
            self._load = self._load[~due]

    def rows(self, query):
        with self.engine.connect() as connection:
            return connection.execute(sa.text(query) if isinstance(query, str) else query).all()

    def received(self):
        """The webhook's requests, but for any whose sender died before the body was out."""
        return [asked for asked in self.hook.requests if len(asked.body) == int(asked.headers["Content-Length"] or -1)]


@contextmanager
def open_site(database=None, answer_seconds=0.0, **settings):
    """With no `database`, a SQLite file. The webhook takes each alert at once and says so after `answer_seconds`."""
    with TemporaryDirectory(prefix="peakward-drill-") as folder, Server() as hook:
        yield Site(Path(folder), hook.on("/hook", Reply(delay=answer_seconds)), database, **settings)
