"""Plans, statements and savings."""

from typing import Any, Literal

from flask import Response

from ...reports.published import PLAN_COLUMNS, public_plan
from ...reports.statement import COLUMNS, Stated
from ...runner.accounts import Accounts
from ...runner.plans import schedules
from ...runner.schedule import local_date
from ...store.savings import read_savings
from ..context import visit
from ..inputs import Input, Month
from .framing import Listing, OfDay, OfZone, listed, paged, route

_SAVING_COLUMNS = ("zone", "month", "final", "currency", "saving", "costs", "net_saving")


class OfMonth(Input):
    zone: str
    month: Month | None = None
    format: Literal["json", "csv"] = "json"


@route("GET", "/plans")
def plans(given: OfDay) -> Response:
    """Each zone's plan for the rest of today, or for `date`: what to run, in words and in steps."""
    here = visit()
    days = {here.zone_id(zone): (zone, [given.date or local_date(zone, here.now)]) for zone in given.zones()}
    with here.read() as connection:
        found = list(schedules(connection, days, here.now).values())
    if given.format == "json":
        return paged(given, "plans", [public_plan(each) for each in given.cut(found)], ())
    steps = [item | step for item in map(public_plan, found) for step in item["steps"]]
    return paged(given, "plans", given.cut(steps), PLAN_COLUMNS)


@route("GET", "/statement")
def statement(given: OfMonth) -> dict[str, Any] | Response:
    """A zone's statement for the bill that starts in `month`, or for the open one."""
    here = visit()
    zone = here.zone(given.zone)
    here.zone_id(zone)
    with here.read() as connection:
        accounts = Accounts(connection, here.runtime, zone, here.now)
    stated = Stated(zone.name, accounts.statement(given.month or accounts.this_month))
    if given.format == "json":
        return stated.json()
    return listed(Listing(format="csv"), f"statement-{stated.statement.month}", stated.rows(), None, COLUMNS, dict)


@route("GET", "/savings")
def savings(given: OfZone) -> Response:
    """The sums of each month's statement since a zone's first forecast, as of the start of today."""
    here = visit()
    zones = [zone for zone in given.zones() if zone.is_priced]
    with here.read() as connection:
        found = read_savings(connection, here.chosen_id(given.zone))
    rows = [
        (zone.name, f"{each.month:%Y-%m}", each.final, zone.currency, each.saving, each.costs, each.net)
        for zone in zones
        for each in found.get(here.zone_id(zone), ())
    ]
    items: list[dict[str, Any]] = [dict(zip(_SAVING_COLUMNS, row, strict=True)) for row in given.cut(rows)]
    return paged(given, "savings", items, _SAVING_COLUMNS)
