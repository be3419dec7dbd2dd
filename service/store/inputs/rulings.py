"""People's rulings on suspect inputs. They are applied when the inputs are read, and change no stored reading."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import NamedTuple

from sqlalchemy import Connection

from ....models.history import Input, Ruling, Verdict
from ...config.errors import InputError
from ..episodes import Episode, change_episode, one_episode
from ..rows import fetch, fetch_first
from ..tables import episodes, rulings
from ..zones import lock_zone, revise
from .corrections import check_note

LARGEST_FACTOR = 1e6
LARGEST_OFFSET_MINUTES = 24 * 60
LARGEST_ID = 2**62
REAL_SPAN = timedelta(days=7)
"""Ruling that a step is real lifts the screen for this long from its start, after which the screen has learnt it."""


class RulingRecord(NamedTuple):
    id: int
    zone_id: int
    input: Input
    verdict: Verdict
    starts_at: datetime
    ends_at: datetime | None
    factor: float | None
    offset_minutes: int | None
    note: str
    recorded_at: datetime
    undone_at: datetime | None

    @property
    def ruling(self) -> Ruling:
        return Ruling(self.input, self.verdict, self.starts_at, self.ends_at, self.factor, self.offset_minutes)


@dataclass(frozen=True)
class Request:
    """A ruling as it is asked for. An episode supplies whatever is left out."""

    verdict: Verdict
    episode: int | None = None
    input: Input | None = None
    since: datetime | None = None
    until: datetime | None = None
    factor: float | None = None
    offset_minutes: int | None = None
    note: str = ""


def zone_rulings(connection: Connection, zone_id: int) -> list[RulingRecord]:
    """Oldest first, with those that were undone."""
    return fetch(connection, RulingRecord, rulings.select().filter_by(zone_id=zone_id).order_by(rulings.c.id))


def standing_rulings(connection: Connection, zone_id: int) -> list[Ruling]:
    return [record.ruling for record in zone_rulings(connection, zone_id) if record.undone_at is None]


def load_mends(connection: Connection, since: datetime) -> dict[int, list[Ruling]]:
    """By zone id, what is done to load stamped from `since` on: by rulings, and to undo a change of unit."""
    found: dict[int, list[Ruling]] = defaultdict(list)
    r, e = rulings.c, episodes.c
    query = rulings.select().where(r.input == "load", r.undone_at.is_(None), r.ends_at.is_(None) | (r.ends_at > since))
    for record in fetch(connection, RulingRecord, query):
        found[record.zone_id].append(record.ruling)
    units = episodes.select().where(e.state == "open", e.input == "load", e.kind == "unit")
    for episode in fetch(connection, Episode, units):
        found[episode.zone_id].append(Ruling("load", "factor", episode.starts_at, episode.ends_at, episode.factor))
    return found


def record_ruling(connection: Connection, zone_id: int, request: Request, now: datetime) -> RulingRecord:
    """Raises InputError if it cannot be so."""
    lock_zone(connection, zone_id)
    check_note(request.note)
    if request.episode is not None:
        episode = one_episode(connection, zone_id, request.episode) if 0 < request.episode < LARGEST_ID else None
        if episode is None:
            raise InputError(f"this zone has no episode {request.episode}. `peakward flags list` shows the numbers.")
        if episode.state == "settled":
            raise InputError(f"episode {episode.id} is settled already. To rule otherwise, undo its ruling first.")
        request = _completed(request, episode, now)
        change_episode(connection, episode.id, state="settled")
    ruling = _checked(request, now)
    if ruling in standing_rulings(connection, zone_id):
        raise InputError("the same ruling already stands, and a second would be applied on top of it.")
    revise(connection, zone_id)
    values = {"input": ruling.input, "verdict": ruling.verdict, "starts_at": ruling.since, "ends_at": ruling.until}
    values |= {"factor": ruling.factor, "offset_minutes": ruling.offset_minutes, "note": request.note}
    values |= {"zone_id": zone_id, "recorded_at": now, "undone_at": None}
    return RulingRecord(
        connection.execute(rulings.insert().values(values).returning(rulings.c.id)).scalar_one(), **values
    )


def undo_ruling(connection: Connection, zone_id: int, ruling_id: int, now: datetime) -> RulingRecord:
    """The record stays, marked as undone."""
    lock_zone(connection, zone_id)
    query = rulings.select().filter_by(zone_id=zone_id, id=ruling_id)
    record = fetch_first(connection, RulingRecord, query) if 0 < ruling_id < LARGEST_ID else None
    if record is None:
        raise InputError(f"this zone has no ruling {ruling_id}. `peakward flags list` shows the numbers.")
    if record.undone_at:
        raise InputError(f"ruling {ruling_id} has been undone already.")
    revise(connection, zone_id)
    connection.execute(rulings.update().where(rulings.c.id == ruling_id).values(undone_at=now))
    return record._replace(undone_at=now)


def _completed(request: Request, episode: Episode, now: datetime) -> Request:
    if request.input not in (None, episode.input):
        raise InputError(f"episode {episode.id} is about the {episode.subject}. Leave the input out.")
    since, until = request.since or episode.starts_at, request.until or episode.ends_at
    if request.verdict == "real" and episode.input == "load" and not request.until:
        until = min(until or now, since + REAL_SPAN)
    if request.verdict == "factor" and request.factor is None:
        request = replace(request, factor=episode.factor)
    if request.verdict == "offset" and request.offset_minutes is None:
        request = replace(request, offset_minutes=episode.offset_minutes)
    return replace(request, input=episode.input, since=since, until=until)


def _checked(request: Request, now: datetime) -> Ruling:
    """A factor or an offset with no end goes on. Nobody can say that readings still to come are real or false."""
    verdict, factor, offset, input_ = request.verdict, request.factor, request.offset_minutes, request.input or "load"
    mends = verdict in ("factor", "offset")
    if request.since is None:
        raise InputError("a ruling needs an episode, or the time from which it holds. Give one of them.")
    until = request.until or (None if mends else now + timedelta(seconds=1))
    if request.since > now and not mends:
        raise InputError("that span is still to come, so it has no readings to rule on. Check the date.")
    if until and until <= request.since:
        raise InputError("a ruling must end after it starts. Check the two times.")
    if mends and input_ != "load":
        raise InputError("only load takes a factor or an offset. Rule the weather false, and mend its source.")
    for name, value in (("factor", factor), ("offset", offset)):
        if (value is None) == (verdict == name):
            raise InputError(
                f"the verdict is {name}, so it needs one. Give it."
                if value is None
                else f"the verdict {verdict} takes no {name}. Leave it out."
            )
    if factor is not None and not (1 / LARGEST_FACTOR <= abs(factor) <= LARGEST_FACTOR and factor != 1):
        raise InputError(
            f"{factor:g} is not a possible factor. Give what the readings must be multiplied by, such as 1.5."
        )
    if offset is not None and (not 0 < abs(offset) <= LARGEST_OFFSET_MINUTES or offset % 15):
        raise InputError("an offset is a multiple of 15 minutes, of a day at most. It is negative if stamps are late.")
    return Ruling(input_, verdict, request.since, until, factor, offset)
