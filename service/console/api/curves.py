"""The hourly curve."""

from datetime import timedelta

from flask import Response
from pydantic import Field
from werkzeug.exceptions import BadRequest

from ...reports.published import CURVE_COLUMNS, public_hours
from ...runner.schedule import local_date
from ...store.curves import LAST_LEAD, newest_curves
from ..context import visit
from ..inputs import Dates
from .framing import Paged, paged, route

MOST_DAYS = 366
DEFAULT_ROWS = 1000
"""So that a week's hours come in one reply."""


class Curves(Dates, Paged):
    zone: str
    lead: int = Field(default=0, ge=0, le=LAST_LEAD)

    @property
    def size(self) -> int:
        return super().size if self.limit or self.is_export else DEFAULT_ROWS


@route("GET", "/curves")
def curves(given: Curves) -> Response:
    """A zone's load by the hour: each day's newest curve that was issued at least `lead` days ahead."""
    here = visit()
    zone, week = here.zone(given.zone), timedelta(days=LAST_LEAD)
    today = local_date(zone, here.now)
    first = given.first or min(today, given.last or today)
    last = given.last or max(today, first) + week
    if (last - first).days >= MOST_DAYS + LAST_LEAD:
        raise BadRequest('This is over a year of hours. Narrow it with "from" and "to".')
    with here.read() as connection:
        found = newest_curves(connection, [here.zone_id(zone)], first, last, here.now, given.lead)
    return paged(given, "curves", given.cut(public_hours(zone.name, found.values())), CURVE_COLUMNS)
