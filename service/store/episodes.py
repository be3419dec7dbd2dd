"""Episodes of suspect inputs. The checks work them out afresh each time; a row gives one its number and its alert."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import datetime, timedelta
from typing import Any, Literal, NamedTuple

from sqlalchemy import Connection

from ...models.checks.doubt import Doubt, Kind
from ...models.history import Input
from .rows import fetch, fetch_first, storable
from .tables import episodes

State = Literal["open", "over", "settled"]
SAME_START = timedelta(days=2)
"""The start of an episode is an estimate, which may move by this much."""


class Episode(NamedTuple):
    """The fields that it shares with `Doubt` are described there."""

    id: int
    zone_id: int
    state: State
    """Open while it bears on forecasts or calls. Settled once a ruling or revised data has explained it."""
    input: Input
    source: str
    kind: Kind
    starts_at: datetime
    ends_at: datetime | None
    seen: str
    meanwhile: str
    factor: float | None
    offset_minutes: int | None
    noticed_at: datetime
    alert_id: str | None

    @property
    def subject(self) -> str:
        return self.input.replace("_", " ")

    @property
    def sentence(self) -> str:
        return f"Suspect {self.subject}: {self.seen}."


def open_episodes(connection: Connection, now: datetime, zone_id: int | None = None) -> dict[int, list[Episode]]:
    """By zone id, oldest first."""
    c = episodes.c
    query = episodes.select().where(c.state == "open", c.starts_at <= now).order_by(c.starts_at, c.id)
    found: dict[int, list[Episode]] = defaultdict(list)
    for episode in fetch(connection, Episode, query if zone_id is None else query.where(c.zone_id == zone_id)):
        found[episode.zone_id].append(episode)
    return found


def zone_episodes(connection: Connection, zone_id: int) -> list[Episode]:
    """Newest first."""
    query = episodes.select().filter_by(zone_id=zone_id).order_by(episodes.c.starts_at.desc(), episodes.c.id.desc())
    return fetch(connection, Episode, query)


def one_episode(connection: Connection, zone_id: int, episode_id: int) -> Episode | None:
    return fetch_first(connection, Episode, episodes.select().filter_by(zone_id=zone_id, id=episode_id))


def change_episode(connection: Connection, episode_id: int, **values: object) -> None:
    connection.execute(episodes.update().where(episodes.c.id == episode_id).values(values))


def save_episodes(
    connection: Connection, zone_id: int, doubts: Sequence[Doubt], open_: Collection[Doubt], now: datetime
) -> list[Episode]:
    """Bring a zone's rows into line with all that the checks found, and return those that changed."""
    stored = zone_episodes(connection, zone_id)
    pairs = sorted(
        (abs(row.starts_at - doubt.since), row.state == "settled", place, row.id)
        for place, doubt in enumerate(doubts)
        for row in stored
        if _same(row, doubt)
    )
    unmatched, matched = {row.id: row for row in stored}, {}
    for *_, place, row_id in pairs:
        if place not in matched and row_id in unmatched:
            matched[place] = unmatched.pop(row_id)

    changed = [row._replace(state="settled") for row in unmatched.values() if row.state != "settled"]
    for row in changed:
        change_episode(connection, row.id, state="settled")
    for place, doubt in enumerate(doubts):
        values = _values(doubt, "open" if doubt in open_ else "over")
        if (row := matched.get(place)) is None:
            values |= {"zone_id": zone_id, "noticed_at": now, "alert_id": None}
            new_id = connection.execute(episodes.insert().values(values).returning(episodes.c.id)).scalar_one()
            changed.append(Episode(id=new_id, **values))
        elif row._replace(**values) != row:
            change_episode(connection, row.id, **values)
            changed.append(row._replace(**values))
    return changed


def _same(row: Episode, doubt: Doubt) -> bool:
    """A high peak may turn out to be a step. A clock that has moved is a new cause, and deserves its own alert."""
    alike = (row.input, row.source, row.kind == "clock") == (doubt.input, storable(doubt.source), doubt.kind == "clock")
    apart = row.ends_at is not None and row.ends_at < doubt.since
    return alike and not apart and abs(row.starts_at - doubt.since) <= SAME_START


def _values(doubt: Doubt, state: State) -> dict[str, Any]:
    texts = {name: storable(getattr(doubt, name)) for name in ("input", "source", "kind", "seen", "meanwhile")}
    mend = {"factor": doubt.factor, "offset_minutes": doubt.offset_minutes}
    return texts | mend | {"state": state, "starts_at": doubt.since, "ends_at": doubt.until}
