"""A utility's day in the daemon's own stages, with a clock that the test moves and a real webhook."""

import shutil
from contextlib import ExitStack
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import pandas as pd

from peakward.service.config.reading import load_config
from peakward.service.daemon.web import create_app
from peakward.service.day import run_once
from peakward.service.runner.runtime import open_runtime
from peakward.service.store import calls, updates
from support.http import Server
from support.utility import EVE, HOT_DAY, ZONE, Utility

CHICAGO = ZoneInfo("America/Chicago")
TOKEN = "correct-horse-battery"
RELEASED_ORDERS = ["dispatch", "window_changed", "stand_down"]


def at(time, day=HOT_DAY):
    return datetime.fromisoformat(f"{day}T{time}").replace(tzinfo=CHICAGO).astimezone(ZoneInfo("UTC"))


FITTED_AT = at("09:00", HOT_DAY - timedelta(days=1))


def fitted(folder):
    """A utility whose store has its history and a model, as of the morning before the hot day."""
    utility = Utility(folder, top="workers = 0")
    utility.rewrite("load.csv", lambda load: load[load["timestamp"] < FITTED_AT])
    utility.run(FITTED_AT.isoformat())
    return folder


class PeakDay(ExitStack):
    """`desk` takes whatever a webhook gets by default, and `relay` only what released equipment is driven from."""

    def __init__(self, folder, start_from=None, settings="", day=HOT_DAY, zone=ZONE, database=None):
        super().__init__()
        self.day, self.zone = day, zone
        self.utility = Utility(folder, database)
        if start_from and not database:
            shutil.copytree(start_from, folder, dirs_exist_ok=True)
            self.change_load(lambda load: load)
        self.server = self.enter_context(Server()).on("*", "ok")
        self._write_config(settings)
        self.runtime = self.enter_context(open_runtime(self.utility.config, datetime.fromisoformat(EVE)))
        self.zone_id = self.runtime.zone_ids["north"]
        self.client = create_app(self.runtime).test_client()

    def _write_config(self, settings):
        channels = (
            f'[[channels]]\nname = "desk"\nurl = "{self.server.url}/desk"\n'
            f'[[channels]]\nname = "relay"\nurl = "{self.server.url}/relay"\nkinds = {RELEASED_ORDERS}\n'
        )
        top = f'workers = 0\n[http]\ntoken = "{TOKEN}"'
        self.utility.configure(self.zone, top, f"[zones.dispatch]\n{settings}\n{channels}")

    def configure(self, settings):
        self._write_config(settings)
        self.runtime.config = load_config(self.utility.config)

    def tick(self, *times, days=0, failures=0):
        """Each time is "HH:MM" or a whole hour, `days` after the day."""
        for time in times:
            text = time if isinstance(time, str) else f"{time:02}:00"
            self.runtime.set_time = at(text, self.day + timedelta(days=days))
            assert run_once(self.runtime) == failures
        return self

    def eve(self):
        return self.tick("22:00", days=-1)

    def change_load(self, change):
        """Only what the fitted store lacks is written, since reading a year's file is most of a test's time."""
        self.utility.rewrite("load.csv", lambda load: change(load[load["timestamp"] >= FITTED_AT]))

    def scale(self, factor, since="00:00", until=None):
        """Change the day's load from a time on. A factor of None takes the readings away."""

        def change(load):
            end = at(until, self.day) if until else at("00:00", self.day + timedelta(days=1))
            inside = (load["timestamp"] >= at(since, self.day)) & (load["timestamp"] < end)
            return load[~inside] if factor is None else load.assign(mw=load["mw"].where(~inside, factor * load["mw"]))

        self.change_load(change)

    def got(self, channel="desk", *kinds):
        """The day's alerts that reached a channel, in order."""
        alerts = (request.json() for request in self.server.asked(f"/{channel}"))
        return [one for one in alerts if one["date"] == str(self.day) and (not kinds or one["kind"] in kinds)]

    def story(self, channel="desk"):
        """Each alert about the call as (local time written, kind)."""
        told = self.got(channel, *RELEASED_ORDERS, "watch", "start", "stop")
        return [(local(one["created_at"]), one["kind"]) for one in told]

    def calls(self, day: date | None = None):
        with self.runtime.store.read() as connection:
            return calls.day_calls(connection, self.zone_id, day or self.day)

    def updates(self):
        with self.runtime.store.read() as connection:
            return updates.day_updates(connection, self.zone_id, self.day, self.runtime.now())

    def override(self, time, action, **fields):
        """Through the API. Returns the reply, once the daemon has had its next look."""
        self.runtime.set_time = at(time, self.day)
        body = {"zone": "north", "action": action, "name": "Ana", "reason": "crew on site"} | fields
        reply = self.client.post("/api/v1/overrides", json=body, headers={"Authorization": f"Bearer {TOKEN}"})
        self.tick(time)
        return reply


def local(stamp):
    return pd.Timestamp(stamp).tz_convert(CHICAGO).strftime("%H:%M")
