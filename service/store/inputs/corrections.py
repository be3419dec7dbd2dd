"""What users tell Peakward about their load: how much a dispatch shaved, and which days to believe."""

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import pairwise

from sqlalchemy import Connection, func, select

from ....models.history import local_instant
from ...config.errors import InputError
from ..books import revise
from ..database import upsert
from ..tables import days, overrules, shaved

MAX_NOTE = 500
MAX_MW = 1e6


@dataclass(frozen=True)
class Shave:
    """A mean of `mw` taken off the meter from `start` to `end`. Raises InputError if that cannot be so."""

    start: datetime
    end: datetime
    mw: float
    note: str = ""

    def __post_init__(self) -> None:
        if not math.isfinite(self.mw) or not 0 <= self.mw <= MAX_MW:
            cause = "is negative" if self.mw < 0 else "is not a possible figure"
            raise InputError(f"the shaved amount, {self.mw:g} MW, {cause}. Give the MW by which the load fell.")
        if not timedelta(0) < self.end - self.start <= timedelta(hours=25):
            raise InputError("a dispatch must end after it starts, and last a day at most. Check the two times.")
        _check_note(self.note)


def shave_in_hours(day: date, start: int, end: int, timezone: str, mw: float, note: str) -> Shave:
    """From minutes on the wall clock of a local day."""
    return Shave(local_instant(day, start, timezone), local_instant(day, end, timezone), mw, note)


def record_shaves(connection: Connection, zone_id: int, shaves: Sequence[Shave], now: datetime) -> None:
    """Each replaces the stored records that it overlaps, so that a repeat adds nothing and 0 MW takes one back."""
    ordered = sorted(shaves, key=lambda shave: shave.start)
    for earlier, later in pairwise(ordered):
        if later.start < earlier.end:
            raise InputError(f"two records overlap at {later.start:%Y-%m-%d %H:%M %Z}. Give one total for those hours.")
    highest = connection.scalar(select(func.max(days.c.peak_mw)).where(days.c.zone_id == zone_id, days.c.usable))
    for shave in ordered:
        if highest and shave.mw > highest:
            raise InputError(f"{shave.mw:,g} MW is more than the zone's highest peak, {highest:,.3f} MW. Is it in kW?")
        if shave.start > now:
            raise InputError(f"{shave.start:%Y-%m-%d %H:%M %Z} is still to come. Record a dispatch once it has begun.")
    revise(connection, zone_id)
    for shave in ordered:
        overlaps = (shaved.c.starts_at < shave.end) & (shaved.c.ends_at > shave.start)
        connection.execute(shaved.delete().where(shaved.c.zone_id == zone_id, overlaps))
        if shave.mw:
            values = {"starts_at": shave.start, "ends_at": shave.end, "mw": shave.mw, "note": shave.note}
            connection.execute(shaved.insert().values(zone_id=zone_id, recorded_at=now, **values))


def overrule(connection: Connection, zone_id: int, day: date, keep: bool | None, note: str, now: datetime) -> None:
    """Keep or drop a day's load whatever the screen says. None hands the day back to the screen."""
    _check_note(note)
    revise(connection, zone_id)
    if keep is None:
        connection.execute(overrules.delete().filter_by(zone_id=zone_id, date=day))
    else:
        upsert(
            connection, overrules, [{"zone_id": zone_id, "date": day, "keep": keep, "note": note, "recorded_at": now}]
        )


def _check_note(note: str) -> None:
    if len(note) > MAX_NOTE:
        raise InputError(f"a note may hold at most {MAX_NOTE} characters. Shorten it.")
    for character in "".join(note.split()):
        if unicodedata.category(character) in ("Cc", "Cs"):
            raise InputError(f"the note holds the control character U+{ord(character):04X}. Remove it.")
