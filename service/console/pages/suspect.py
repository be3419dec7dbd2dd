"""The panel of suspect data: its episodes, and the forms that settle one or undo a ruling."""

from typing import Any

from sqlalchemy import Connection

from ...alerts.suspect import describe_ruling, headline
from ...store.episodes import zone_episodes
from ...store.inputs.rulings import zone_rulings
from .. import rulings
from ..context import visit
from ..fleet import ZoneState
from ..inputs import from_form

OVER_SHOWN = 3


def facts(connection: Connection, state: ZoneState) -> dict[str, Any]:
    episodes = zone_episodes(connection, state.id)
    over = [one for one in episodes if one.state == "over"]
    shown = [one for one in episodes if one.state == "open"] + over[:OVER_SHOWN]
    standing = (one for one in reversed(zone_rulings(connection, state.id)) if one.undone_at is None)
    return {
        "episodes": [(one, headline(one)) for one in shown],
        "rulings": [(one, describe_ruling(one, state.zone.timezone)) for one in standing],
    }


def settle() -> str:
    given = from_form(rulings.Settling)
    record = rulings.settle(given)
    return f"Ruling {record.id}. {describe_ruling(record, visit().zone(given.zone).timezone)}"


def undo() -> str:
    return f"Ruling {rulings.undo(from_form(rulings.Undoing)).id} is undone."
