"""A zone's statements, from what the store holds and the bill that the config now gives."""

from datetime import UTC, date, datetime

from sqlalchemy import Connection

from ...models.bills import Meter, Quarters, Statement, statement
from ...models.checks.rulings import ruled_load
from ...models.history import History
from ...models.past import Timeline
from ..config.errors import InputError
from ..config.schema import Zone
from .outputs import read_outputs
from .runtime import Runtime
from .schedule import local_date


def month_after(month: date, count: int = 1) -> date:
    year, index = divmod(12 * month.year + month.month - 1 + count, 12)
    return date(year, index + 1, 1)


class Accounts:
    """One zone's, as known at one instant. A month is named by its first day, and is the cycle that starts in it."""

    def __init__(self, connection: Connection, runtime: Runtime, zone: Zone, now: datetime) -> None:
        """All is read here, so the connection can be given back before a statement is worked out."""
        self.zone, self._now, self._bill = zone, now, zone.bill

        def meter(of: Zone) -> Meter:
            return _screened(runtime.history_in(connection, of, now, forecasts=False), now)

        self._meter = meter(zone)
        self._suppliers = {name: meter(runtime.config.zone(name)) for name in self._bill.suppliers}
        self._began = datetime.fromtimestamp(self._meter.load.first, UTC) if self._meter.load.end else None
        self._outputs = read_outputs(connection, zone, runtime.zone_ids[zone.name], self._began or now, now)

    def month_of(self, day: date) -> date:
        return self._bill.charges[0].periods.cycle(day).start.replace(day=1)

    @property
    def this_month(self) -> date:
        return self.month_of(local_date(self.zone, self._now))

    @property
    def first_month(self) -> date | None:
        """The first that has any load."""
        return self._began and self.month_of(local_date(self.zone, self._began))

    def statement(self, month: date) -> Statement:
        """Raises InputError for a month outside the zone's history."""
        name, first = self.zone.name, self.first_month
        if first is None:
            raise InputError(f'zone "{name}" has no load yet, so it has no statement. `peakward ingest` reads it.')
        if not first <= month <= self.this_month:
            raise InputError(
                f'zone "{name}" has no statement for {month.year:04}-{month:%m}. '
                f"Give a month from {first:%Y-%m} to {self.this_month:%Y-%m}."
            )
        return statement(self._bill, month, self._meter, self._outputs, self._suppliers)


def _screened(history: History, now: datetime) -> Meter:
    if history.load.empty:
        return Meter(history.site, Quarters.none())
    timeline = Timeline(history)
    return Meter.screened(ruled_load(history.load, timeline.load_mends(now)), timeline.past_at(now))
