"""The forms that correct a zone's data: what a dispatch shaved, and which days to believe."""

from typing import Any

from sqlalchemy import Connection

from ...alerts.phrases import replaced_shave, weekday
from ...store import console as queries
from ...store.console import Slice
from .. import changes
from ..context import visit
from ..fleet import ZoneState
from ..inputs import from_form
from . import suspect

ROWS_SHOWN = 8


def facts(connection: Connection, state: ZoneState) -> dict[str, Any]:
    newest, now = Slice(state.id, limit=ROWS_SHOWN), visit().now
    begun = (call for call in queries.list_calls(connection, newest, now) if call.is_firm and call.starts_at <= now)
    return {
        "flags": queries.list_days(connection, newest, flagged=True),
        "shaves": queries.list_shaves(connection, newest),
        "last_call": next(begun, None),
        **suspect.facts(connection, state),
    }


def record_shave() -> str:
    shaved = from_form(changes.Shaved)
    _, replaced = changes.record_shave(shaved)
    if not shaved.mw and not replaced:
        return "That resource has no record in those hours, so nothing was taken back."
    done = f"Recorded {shaved.mw:g} MW shaved" if shaved.mw else "Took back the load shaved in those hours"
    timezone = visit().zone(shaved.zone).timezone
    return " ".join([f"{done} on {weekday(shaved.date)}.", *(replaced_shave(old, timezone) for old in replaced)])


def overrule() -> str:
    verdict = from_form(changes.Verdict)
    changes.overrule(verdict)
    done = {"keep": "will be used", "drop": "will be left out", "clear": "is up to the screen again"}
    return f"The load of {weekday(verdict.date)} {done[verdict.verdict]}."
