"""The routes of the day itself: its newest update, and the operator's overrides."""

from typing import Any

from flask import Response

from ...reports.published import public_call, public_override, public_update
from ...runner.schedule import local_date
from ...store import calls, updates
from .. import changes
from ..context import visit
from .framing import OfDay, OfZone, paged, route

_UPDATE_COLUMNS = ("zone", *(name for name in updates.Update._fields if name not in updates.INTERNAL))
_OVERRIDE_COLUMNS = ("zone", "date", "action", "starts_at", "expires_at", "name", "reason", "made_at")


@route("GET", "/updates")
def newest_updates(given: OfDay) -> Response:
    """Each zone's newest update of today, or of `date`, with its demand intervals."""
    here = visit()
    zones = given.zones()
    days = {here.zone_id(zone): given.date or local_date(zone, here.now) for zone in zones}
    with here.read() as connection:
        found = updates.newest_updates(connection, days.keys(), set(days.values()), here.now)
    named = [(zone.name, found[key]) for zone, key in zip(zones, days.items(), strict=True) if key in found]
    items = [public_update(name, update) for name, update in given.cut(named)]
    return paged(given, "updates", items, _UPDATE_COLUMNS)


@route("GET", "/overrides")
def standing_overrides(given: OfZone) -> Response:
    """The overrides that are in force."""
    here = visit()
    names = {here.zone_id(zone): zone.name for zone in here.config.zones}
    with here.read() as connection:
        found = calls.standing_overrides(connection, here.now, here.chosen_id(given.zone))
    items = [public_override(names[one.zone_id], one) for _, one in sorted(found.items()) if one.zone_id in names]
    return paged(given, "overrides", given.cut(items), _OVERRIDE_COLUMNS)


@route("POST", "/overrides")
def override_call(given: changes.Overriding) -> dict[str, Any]:
    """Force, hold, extend or stop a day's call. It takes effect at once."""
    made, here = changes.override_call(given), visit()
    zone = here.zone(given.zone)
    with here.read() as connection:
        call = calls.day_call(connection, made.zone_id, made.date)
    return public_override(zone.name, made) | {"call": call and public_call(zone.name, zone.timezone, call, here.now)}
