"""Ruling on suspect data, the same from a form as from the API."""

from datetime import datetime

from pydantic import Field

from ...models import history
from ..config.errors import InputError
from ..config.fields import span_edge
from ..store.inputs.rulings import Request, RulingRecord, record_ruling, undo_ruling
from .access import refuse_token_in
from .context import visit
from .inputs import Input, Line


class Settling(Input):
    zone: str
    verdict: history.Verdict
    episode: int | None = None
    input: history.Input | None = None
    since: Line | None = Field(default=None, alias="from")
    until: Line | None = Field(default=None, alias="to")
    factor: float | None = None
    offset_minutes: int | None = None
    note: Line = ""


class Undoing(Input):
    zone: str
    ruling: int


def settle(given: Settling) -> RulingRecord:
    refuse_token_in(given.note)
    here = visit()
    zone = here.zone(given.zone)
    span = _edge("from", given.since, zone.timezone), _edge("to", given.until, zone.timezone)
    request = Request(given.verdict, given.episode, given.input, *span, given.factor, given.offset_minutes, given.note)
    zone_id = here.zone_id(zone)
    with here.write() as connection:
        return record_ruling(connection, zone_id, request, here.now)


def undo(given: Undoing) -> RulingRecord:
    here = visit()
    zone_id = here.zone_id(here.zone(given.zone))
    with here.write() as connection:
        return undo_ruling(connection, zone_id, given.ruling, here.now)


def _edge(name: str, text: str | None, timezone: str) -> datetime | None:
    try:
        return span_edge(text, timezone, end=name == "to") if text else None
    except ValueError as error:
        raise InputError(f'"{name}": {error}') from None
