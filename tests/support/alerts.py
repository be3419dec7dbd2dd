"""A control room with a real store and config, whose forecasts, readings and clock the test sets by hand."""

import shutil
import socket
import subprocess
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from email import message_from_bytes, policy
from zoneinfo import ZoneInfo

import pandas as pd
import pytest
import requests
from aiosmtpd.controller import Controller

from peakward.service.alerts.announce import announce
from peakward.service.alerts.delivery import Courier
from peakward.service.alerts.metrics import alert_families
from peakward.service.alerts.overrides import Request, override
from peakward.service.alerts.watch import watch
from peakward.service.config.fields import clock_minutes
from peakward.service.config.reading import load_config
from peakward.service.runner.runtime import Runtime
from peakward.service.store import Store, calls, forecasts, tables
from peakward.service.store.alerts import list_alerts
from peakward.service.store.database import database_url
from peakward.service.store.inputs.load import save_readings
from support.daemon import eventually
from support.http import free_port

DAY = date(2026, 8, 11)
"""The day that forecasts are for, unless a test says otherwise. Times are written "10 22:00": 10 August, local."""
CHICAGO = ZoneInfo("America/Chicago")
DETAILS = {
    "reason": "2% chance of the month's peak, against a threshold of 10%.",
    "policy": "month-peak",
    "period_name": "the month's peak",
    "peak_to_beat_mw": 24880.0,
    "peak_to_beat_date": "2026-08-04",
}


def at(text):
    return datetime.fromisoformat(f"2026-08-{text}").replace(tzinfo=CHICAGO).astimezone(ZoneInfo("UTC"))


def zone(name="north", more=""):
    return f'[[zones]]\nname = "{name}"\ntimezone = "{CHICAGO}"\nload = {{ source = "file", path = "x.csv" }}\n{more}\n'


def channel(name, url, more=""):
    return f'[[channels]]\nname = "{name}"\nurl = "{url}"\n{more}\n'


class Room:
    def __init__(self, folder, database):
        self.path, self.database = folder / "peakward.toml", database
        self.store = Store(database_url(database, folder))

    def configure(self, *channels, zones=None, top=""):
        self.path.write_text("\n".join([f'database = "{self.database}"', top, zones or zone(), *channels]))
        self.runtime = Runtime(load_config(self.path), self.store, at("10 10:00"))
        self.runtime.prepare()
        return self

    def clock(self, time):
        self.runtime.set_time = at(time) if isinstance(time, str) else time
        return self.runtime.set_time

    def issue(self, time, window=(15, 18), *, minute=None, name="north", day=DAY, **changes):
        """Publish a forecast that calls `window`, or with None one that makes no call."""
        now, zone_id = self.clock(time), self.runtime.zone_ids[name]
        local = now.astimezone(CHICAGO)
        minute = 60 * local.hour + local.minute if minute is None else minute
        row = dict.fromkeys(tables.QUANTILES, 25310.0) | {
            **{"zone_id": zone_id, "lead": 1, "date": day, "issue_minute": minute, "issued_at": now, "on_time": True},
            **{"model": "calibrated", "upper_bound": 26900.0, "risk": 0.002, "degraded": [], "details": DETAILS},
            **{"month_peak_probability": 0.41, "local_peak_likelihood": 0.62, "peak_percentile": 0.9},
            **dict(zip(("window_start", "window_end"), window or (14, 17), strict=True), dispatch=bool(window)),
        }
        model = {"trained_before": day, "fitted_at": now, "fingerprint": "", "parameters": {}}
        with self.store.write() as connection:
            row["model_id"] = connection.scalar(
                tables.models.insert().values(zone_id=zone_id, **model).returning(tables.models.c.id)
            )
            earlier = forecasts.issued_for(connection, zone_id, day)
            stored = forecasts.save_forecast(connection, row | changes)
            announce(connection, self.runtime, self.runtime.config.zone(name), stored, earlier, now)

    def read(self, first, values, minutes=60):
        """Store north's consecutive readings from a time on."""
        start = pd.date_range(at(first), periods=len(values), freq=f"{minutes}min")
        frame = pd.DataFrame({"start": start, "end": start + timedelta(minutes=minutes), "mw": values})
        with self.store.write() as connection:
            save_readings(connection, self.runtime.zone_ids["north"], frame)

    def override(self, time, action, day=None, reason="crew on site", **times):
        """`start` and `until` are written "16:30"."""
        config, minutes = self.runtime.config, {name: clock_minutes(text) for name, text in times.items()}
        request, now = Request(action, "Ana", reason, day=day, **minutes), self.clock(time)
        with self.store.write() as connection:
            override(connection, config, config.zone("north"), self.runtime.zone_ids["north"], request, now)

    def calls(self, day=DAY):
        """North's, as (state, start, end) on its clock."""
        with self.store.read() as connection:
            made = calls.day_calls(connection, self.runtime.zone_ids["north"], day)
        return [(call.state, *(f"{edge.astimezone(CHICAGO):%H:%M}" for edge in call.window)) for call in made]

    def watch(self, time):
        self.clock(time)
        watch(self.runtime)

    def deliver(self, time=None):
        """With a new courier, as after a restart. Returns the number of failed attempts."""
        self.clock(time or self.runtime.set_time)
        return Courier(self.runtime).drain()

    def entries(self, *kinds):
        """Oldest first."""
        with self.store.read() as connection:
            return list_alerts(connection, kinds=kinds).entries[::-1]

    def alerts(self, *kinds):
        return [entry.alert for entry in self.entries(*kinds)]

    def kinds(self):
        return [alert.kind for alert in self.alerts()]

    def deliveries(self, name):
        return [each for entry in self.entries() for each in entry.deliveries if each.channel == name]

    def metrics(self, name):
        with self.store.read() as connection:
            samples = [sample for family in alert_families(connection, self.runtime) for sample in family.samples]
        return {s.name.removeprefix("peakward_alerts_"): s.value for s in samples if s.labels["channel"] == name}


def kinds_at(server, path="*"):
    return [request.json()["kind"] for request in server.asked(path)]


class Mailbox:
    """An SMTP server. While `refusing`, it answers that it cannot take mail just now."""

    def __init__(self):
        self.messages, self.refusing, self.unknown = [], False, set()
        self.server = Controller(self, hostname="127.0.0.1", port=free_port(), server_hostname="localhost")
        self.url = f"mailto://127.0.0.1:{self.server.port}?from=peakward@example.org&to=desk@example.org"

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.unknown:
            return "550 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if self.refusing:
            return "451 Try again later"
        self.messages.append(message_from_bytes(envelope.content, policy=policy.default))
        return "250 OK"


@contextmanager
def alertmanager(folder, port, receiver_url):
    """Yields a function that lists its active alerts. It notifies `receiver_url` at once."""
    program = shutil.which("prometheus-alertmanager") or shutil.which("alertmanager")
    if program is None:
        pytest.skip("Alertmanager is not installed")
    (folder / "alertmanager.yml").write_text(
        "route: {receiver: desk, group_by: [alertname, zone], group_wait: 0s}\n"
        f"receivers: [{{name: desk, webhook_configs: [{{url: '{receiver_url}'}}]}}]\n"
    )
    flags = ["--config.file=alertmanager.yml", "--storage.path=data", "--cluster.listen-address="]

    def is_up():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen(
        [program, *flags, f"--web.listen-address=127.0.0.1:{port}"], cwd=folder, stderr=subprocess.DEVNULL
    ) as process:
        try:
            eventually(is_up)
            yield lambda: requests.get(f"http://127.0.0.1:{port}/api/v2/alerts", timeout=10).json()
        finally:
            process.kill()
