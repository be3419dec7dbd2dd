"""A utility with a few days behind it, a call for tomorrow, a broken zone and a dead channel, and its console."""

import html
import re
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime

import sqlalchemy as sa

from peakward.service.alerts.delivery import Courier
from peakward.service.alerts.watch import watch
from peakward.service.config.reading import load_config
from peakward.service.daemon.web import create_app
from peakward.service.day import DAILY
from peakward.service.runner.runtime import open_runtime
from peakward.service.store import tables
from peakward.service.store.calls.tables import calls
from support.http import closed_url
from support.utility import EVE, ZONE, Utility

TOKEN = "correct-horse-battery"
BEARER = {"Authorization": f"Bearer {TOKEN}"}
ODD = "=Süd/\"<script>x</script>'? #1"
"""The name of a zone whose load file does not exist."""
SPIKE = "2023-07-05"
ISSUES = ("2023-07-09T22:30:00-05:00", "2023-07-10T22:30:00-05:00", "2023-07-11T10:30:00-05:00", EVE)


def zone_table(name, load="<i>gone</i>.csv"):
    quoted = name.replace("\\", "\\\\").replace('"', '\\"')
    return (
        f'[[zones]]\nname = "{quoted}"\ntimezone = "America/Chicago"\nload = {{ source = "file", path = "{load}" }}\n'
    )


def configure(utility, http=f'token = "{TOKEN}"', zones=None):
    channel = f'[[channels]]\nname = "pager"\nurl = "{closed_url()}"\n'
    top = f'workers = 0\n[http]\nlisten = "127.0.0.1:0"\n{http}'
    utility.configure(zone_table(ODD) + ZONE if zones is None else zones, top, channel)


def build(folder, database=None):
    def spiked(load):
        load.loc[load["timestamp"] == f"{SPIKE} 17:00Z", load.columns[1]] = 900.0
        return load

    utility = Utility(folder, database)
    utility.rewrite("load.csv", spiked)
    configure(utility)
    with open_runtime(utility.config) as runtime:
        for time in ISSUES:
            then = replace(runtime, set_time=datetime.fromisoformat(time))
            DAILY.tick(then, eager=True)
            watch(then)
            Courier(then).drain()
    return utility


class Site:
    def __init__(self, utility, runtime):
        self.utility, self.runtime = utility, runtime
        self.client = create_app(runtime).test_client()

    def at(self, time):
        self.runtime.set_time = datetime.fromisoformat(time)

    def reload(self, **settings):
        configure(self.utility, **settings)
        self.runtime.config = load_config(self.utility.config)

    def execute(self, statement):
        with self.runtime.store.write() as connection:
            connection.execute(sa.text(statement) if isinstance(statement, str) else statement)

    def json(self, path, **query):
        reply = self.client.get(f"/api/v1{path}", query_string=query or None, headers=BEARER)
        assert reply.status_code == 200, reply.text
        return reply.json

    def text(self, path):
        reply = self.client.get(path)
        assert reply.status_code == 200, reply.text
        return words(reply)

    def call(self):
        """Tomorrow's call in the zone that works."""
        return self.json("/zones/north")["tomorrow"]

    def sign_in(self, name="Ada"):
        """Returns the key that this sign-in's forms carry."""
        assert self.client.post("/sign-in", data={"name": name, "token": TOKEN}).status_code == 303
        return re.search(r'name="form_key" value="([^"]+)"', self.client.get("/zones/north?view=corrections").text)[1]

    def add_study(self, report):
        row = {"kind": "annual-peak", "summary": "Expect <b>150</b> MW.", "result": {"quantile": 0.9}, "html": report}
        zone_id = self.runtime.zone_ids["north"]
        self.execute(tables.studies.insert().values(zone_id=zone_id, made_at=self.runtime.now(), **row))


@contextmanager
def site_of(utility):
    with open_runtime(utility.config, datetime.fromisoformat(EVE), prepare=False) as runtime:
        yield Site(utility, runtime)


def words(reply):
    """A page as it reads."""
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", reply.text)).split())


def clone_zone(runtime, name, copies):
    """Give each of the zones named in `copies` all that the console's lists read of zone `name`."""
    runtime.prepare()
    ids = [runtime.zone_ids[copy] for copy in copies]
    with runtime.store.write() as connection:
        for table in (tables.forecasts, calls, tables.sources, tables.stages, tables.records):
            kept = [column for column in table.c if column.name not in ("id", "zone_id")]
            rows = sa.select(tables.zones.c.id, *kept).join_from(tables.zones, table, tables.zones.c.id.in_(ids))
            rows = rows.where(table.c.zone_id == runtime.zone_ids[name])
            connection.execute(table.insert().from_select(["zone_id", *kept], rows))
