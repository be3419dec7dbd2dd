"""A small simulated utility as a user would have it: a folder of files and a config, driven through the command."""

import json
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from functools import cache

import sqlalchemy as sa
from prometheus_client.parser import text_string_to_metric_families

from peakward.service.daemon.web import create_app
from peakward.service.runner.runtime import open_runtime
from support.cli import peakward
from support.histories import synthetic_history

FIRST = date(2022, 6, 1)
HOT_DAY = date(2023, 7, 12)
"""A heat wave peaks on this day, so the issue on the evening before calls a dispatch."""
EVE = "2023-07-11T22:30:00-05:00"

ZONE = """
[[zones]]
name = "north"
timezone = "America/Chicago"
holidays = "US"
load = { source = "file", path = "load.csv" }
weather = { source = "file", path = "weather.csv" }
weather_forecast = { source = "file", path = "weather_forecasts.csv" }
"""


@cache
def tables():
    """By file name, from June 2022 to the end of August 2023. Copy one before changing it."""
    history = synthetic_history(457, FIRST, operator=True, warming={HOT_DAY: 9})
    return {
        "load.csv": history.load.iloc[::4].round(3).rename_axis("timestamp").reset_index(),
        "weather.csv": history.weather.round({"tmax_c": 2, "tmin_c": 2}),
        "weather_forecasts.csv": history.weather_forecasts.round({"tmax_c": 2, "tmin_c": 2}),
        "operator_forecasts.csv": history.operator_forecasts.round({"peak_mw": 3}),
    }


@cache
def _text(name):
    return tables()[name].to_csv(index=False)


def write_years(folder, years, last):
    """The files that ZONE names, with `years` of history up to the day before `last`."""
    days = round(365.25 * years)
    history = synthetic_history(days, last - timedelta(days=days), warming={HOT_DAY: 12})
    history.load.iloc[::4].rename_axis("timestamp").reset_index().to_csv(folder / "load.csv", index=False)
    history.weather.to_csv(folder / "weather.csv", index=False)
    history.weather_forecasts.to_csv(folder / "weather_forecasts.csv", index=False)


class Utility:
    def __init__(self, folder, database=None, zones=ZONE, top="", rest=""):
        """`top` holds top-level keys. `rest` follows the zones: more of the last zone's keys, or other tables."""
        self.folder, self.config = folder, folder / "peakward.toml"
        self.database = database or f"sqlite:///{folder}/peakward.db"
        for name in tables():
            (folder / name).write_text(_text(name))
        self.configure(zones, top, rest)

    def configure(self, zones=ZONE, top="", rest=""):
        self.config.write_text(f'database = "{self.database}"\n{top}\n{zones}\n{rest}\n')

    def rewrite(self, name, change):
        """Replace a file with `change` of a copy of its original frame."""
        change(tables()[name].copy()).to_csv(self.folder / name, index=False)

    def shorten(self):
        """Keep just enough load before EVE for a model, for a real process, whose trial cannot be patched out."""
        self.rewrite("load.csv", lambda load: load[load["timestamp"] >= "2023-05-05T05:00Z"])
        return self

    def command(self, *words):
        return peakward(*words, "-c", self.config)

    def run(self, now=EVE, status=0):
        result = self.command("run", "--once", "--now", now)
        assert result.status == status, result.err
        return result

    def show(self):
        return json.loads(self.command("show", "--json").out)

    def rows(self, query):
        engine = sa.create_engine(self.database, poolclass=sa.NullPool)
        with engine.connect() as connection:
            return connection.execute(sa.text(query)).all()

    @contextmanager
    def client(self, now=EVE):
        """The daemon's HTTP application, with no scheduler behind it."""
        with open_runtime(self.config, datetime.fromisoformat(now), prepare=False) as runtime:
            yield create_app(runtime).test_client()

    def metrics(self, now=EVE):
        with self.client(now) as client:
            return parse_metrics(client.get("/metrics").text)


def parse_metrics(text):
    """By (name without its prefix, *the labels' values in the order of their names)."""
    return {
        (sample.name.removeprefix("peakward_"), *(value for _, value in sorted(sample.labels.items()))): sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
    }
