"""What a user can change, the same from a form as from the API."""

from typing import Literal

from pydantic import Field

from ..alerts import overrides
from ..config.errors import InputError
from ..runner.schedule import local_date
from ..store import alerts
from ..store.alerts.history import MAX_NAME
from ..store.calls import Action, Override
from ..store.inputs import corrections
from .access import refuse_token_in
from .context import visit
from .inputs import Date, Input, Line, Minutes


class Named(Input):
    name: Line = Field(min_length=1, max_length=MAX_NAME)


class Shaved(Input):
    zone: str
    date: Date
    start: Minutes = Field(alias="from")
    end: Minutes = Field(alias="to")
    mw: float
    note: Line = ""
    resource: Line = ""


class Verdict(Input):
    zone: str
    date: Date
    verdict: Literal["keep", "drop", "clear"]
    note: Line = ""


class Overriding(Input):
    zone: str
    action: Action
    name: Line = Field(min_length=1, max_length=MAX_NAME)
    reason: Line = Field(min_length=1, max_length=overrides.MAX_REASON)
    until: Minutes | None = None
    start: Minutes | None = Field(default=None, alias="from")
    date: Date | None = None


def override_call(given: Overriding) -> Override:
    refuse_token_in(given.name, given.reason)
    here = visit()
    zone = here.zone(given.zone)
    request = overrides.Request(given.action, given.name, given.reason, given.until, given.start, given.date)
    zone_id = here.zone_id(zone)
    with here.write() as connection:
        return overrides.override(connection, here.config, zone, zone_id, request, here.now)[0]


def acknowledge(alert_id: str, name: str) -> alerts.Entry:
    refuse_token_in(name)
    with visit().write() as connection:
        return alerts.acknowledge(connection, alert_id, name, visit().now)


def record_shave(given: Shaved) -> tuple[corrections.Shave, list[corrections.ShaveRecord]]:
    """Returns it, and the records that it replaced."""
    refuse_token_in(given.note, given.resource)
    here = visit()
    zone = here.zone(given.zone)
    # A browser's time field cannot hold 24:00.
    end = 1440 if given.start and not given.end else given.end
    shave = corrections.shave_in_hours(
        given.date, given.start, end, zone.timezone, given.mw, given.note, given.resource
    )
    zone_id = here.zone_id(zone)
    with here.write() as connection:
        return shave, corrections.record_shaves(connection, zone_id, [shave], here.now, zone.dispatch.tariff.shave_mw)


def overrule(given: Verdict) -> None:
    refuse_token_in(given.note)
    here = visit()
    zone = here.zone(given.zone)
    if given.date > local_date(zone, here.now):
        raise InputError(f"{given.date} is still to come, so it has no load to keep or drop. Check the date.")
    keep, zone_id = {"keep": True, "drop": False, "clear": None}[given.verdict], here.zone_id(zone)
    with here.write() as connection:
        corrections.overrule(connection, zone_id, given.date, keep, given.note, here.now)
