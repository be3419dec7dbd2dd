"""What users tell Peakward about their load: how much a dispatch shaved, and which days to believe."""

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from ....models.history import local_instant
from ...config.errors import InputError
from ..database import upsert
from ..rows import fetch
from ..tables import days, overrules, shaved
from ..zones import lock_zone, revise

MAX_NOTE = 500
MAX_RESOURCE = 100
MAX_MW = 1e6
MOST_OVER_RATING = 5
"""A dispatch can do better than the zone's `shave_mw`. One that does this many times better is a slip of the unit."""


class ShaveRecord(NamedTuple):
    zone_id: int
    resource: str
    starts_at: datetime
    ends_at: datetime
    mw: float
    note: str
    recorded_at: datetime


@dataclass(frozen=True)
class Shave:
    """A mean of `mw` taken off the meter from `start` to `end`. Raises InputError if that cannot be so."""

    start: datetime
    end: datetime
    mw: float
    note: str = ""
    resource: str = ""
    """What was run. Case is ignored, and all records without one are of the same resource."""

    def __post_init__(self) -> None:
        if not math.isfinite(self.mw) or not 0 <= self.mw <= MAX_MW:
            cause = "is negative" if self.mw < 0 else "is not a possible figure"
            raise InputError(f"the shaved amount, {self.mw:g} MW, {cause}. Give the MW by which the load fell.")
        if not timedelta(0) < self.end - self.start <= timedelta(hours=25):
            raise InputError("a dispatch must end after it starts, and last a day at most. Check the two times.")
        check_note(self.note)
        if len(self.resource) > MAX_RESOURCE or not self.resource.isprintable():
            raise InputError(f"a resource's name may hold at most {MAX_RESOURCE} printable characters on one line.")


def shave_in_hours(day: date, start: int, end: int, timezone: str, mw: float, note: str, resource: str = "") -> Shave:
    """From minutes on the wall clock of a local day."""
    return Shave(local_instant(day, start, timezone), local_instant(day, end, timezone), mw, note, resource)


def record_shaves(
    connection: Connection, zone_id: int, shaves: Sequence[Shave], now: datetime, rated_mw: float | None = None
) -> list[ShaveRecord]:
    """Each replaces the records of its own resource that it overlaps, so a repeat adds nothing and 0 MW takes one back.

    Returns the records that were replaced. `rated_mw` is what a dispatch is meant to take off the meter.
    """
    ordered = sorted(shaves, key=lambda shave: (folded(shave.resource), shave.start))
    for earlier, later in pairwise(ordered):
        if folded(earlier.resource) == folded(later.resource) and later.start < earlier.end:
            raise InputError(
                f"two records overlap at {later.start:%Y-%m-%d %H:%M %Z}. "
                "Give one total for those hours, or name each one's resource."
            )
    highest = connection.scalar(select(func.max(days.c.peak_mw)).where(days.c.zone_id == zone_id, days.c.usable))
    for shave in ordered:
        if rated_mw and shave.mw > MOST_OVER_RATING * rated_mw:
            raise InputError(
                f"{shave.mw:,g} MW is more than {MOST_OVER_RATING} times the zone's shave_mw of {rated_mw:,g}. "
                "Is it in kW? If it is right, raise shave_mw."
            )
        if highest and shave.mw > highest:
            raise InputError(f"{shave.mw:,g} MW is more than the zone's highest peak, {highest:,.3f} MW. Is it in kW?")
        if shave.start > now:
            raise InputError(f"{shave.start:%Y-%m-%d %H:%M %Z} is still to come. Record a dispatch once it has begun.")
    lock_zone(connection, zone_id)
    revise(connection, zone_id)
    replaced, c = [], shaved.c
    for shave in ordered:
        overlapping = shaved.select().where(c.zone_id == zone_id, c.starts_at < shave.end, c.ends_at > shave.start)
        for old in fetch(connection, ShaveRecord, overlapping.order_by(c.starts_at)):
            if folded(old.resource) == folded(shave.resource):
                connection.execute(
                    shaved.delete().filter_by(zone_id=zone_id, starts_at=old.starts_at, resource=old.resource)
                )
                replaced.append(old)
        if shave.mw:
            new = ShaveRecord(zone_id, shave.resource.strip(), shave.start, shave.end, shave.mw, shave.note, now)
            connection.execute(shaved.insert().values(new._asdict()))
    return replaced


def shaves_between(connection: Connection, zone_id: int, first: datetime, last: datetime) -> list[ShaveRecord]:
    """Those that overlap a span."""
    c = shaved.c
    near = c.starts_at.between(first - timedelta(hours=25), last)
    return fetch(connection, ShaveRecord, shaved.select().where(c.zone_id == zone_id, near, c.ends_at > first))


def folded(resource: str) -> str:
    return " ".join(resource.casefold().split())


def overrule(connection: Connection, zone_id: int, day: date, keep: bool | None, note: str, now: datetime) -> None:
    """Keep or drop a day's load whatever the screen says. None hands the day back to the screen."""
    check_note(note)
    revise(connection, zone_id)
    if keep is None:
        connection.execute(overrules.delete().filter_by(zone_id=zone_id, date=day))
    else:
        upsert(
            connection, overrules, [{"zone_id": zone_id, "date": day, "keep": keep, "note": note, "recorded_at": now}]
        )


def check_note(note: str) -> None:
    if len(note) > MAX_NOTE:
        raise InputError(f"a note may hold at most {MAX_NOTE} characters. Shorten it.")
    for character in "".join(note.split()):
        if unicodedata.category(character) in ("Cc", "Cs"):
            raise InputError(f"the note holds the control character U+{ord(character):04X}. Remove it.")
