"""The routes of suspect data: its episodes, and people's rulings on them."""

from typing import Any

from flask import Response

from ...store.episodes import Episode, zone_episodes
from ...store.inputs.rulings import RulingRecord, zone_rulings
from .. import rulings
from ..context import visit
from .framing import Paged, paged, route

_EPISODE_COLUMNS = ("zone", *(name for name in Episode._fields if name != "zone_id"))
_RULING_COLUMNS = ("zone", *(name for name in RulingRecord._fields if name != "zone_id"))


class InZone(Paged):
    zone: str


@route("GET", "/episodes")
def list_episodes(given: InZone) -> Response:
    """A zone's episodes of suspect data, newest first."""
    here = visit()
    zone_id = here.zone_id(here.zone(given.zone))
    with here.read() as connection:
        found = given.cut(zone_episodes(connection, zone_id))
    return paged(given, "episodes", [_public(given.zone, one) for one in found], _EPISODE_COLUMNS)


@route("GET", "/rulings")
def list_rulings(given: InZone) -> Response:
    """A zone's rulings, newest first, with those that were undone."""
    here = visit()
    zone_id = here.zone_id(here.zone(given.zone))
    with here.read() as connection:
        found = given.cut(zone_rulings(connection, zone_id)[::-1])
    return paged(given, "rulings", [_public(given.zone, one) for one in found], _RULING_COLUMNS)


@route("POST", "/rulings")
def settle(given: rulings.Settling) -> dict[str, Any]:
    """Rule that an episode or a span is real or false, or that its load needs a factor or an offset."""
    return _public(given.zone, rulings.settle(given))


@route("POST", "/rulings/undo")
def undo(given: rulings.Undoing) -> dict[str, Any]:
    """Take a ruling back."""
    return _public(given.zone, rulings.undo(given))


def _public(zone: str, row: Episode | RulingRecord) -> dict[str, Any]:
    return {"zone": zone} | {name: value for name, value in row._asdict().items() if name != "zone_id"}
