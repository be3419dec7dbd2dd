"""The operator's last word. Each of Today's buttons leads to a form that asks for a name and a reason."""

from datetime import timedelta
from typing import Any, Literal

from flask import request
from sqlalchemy import Connection

from ....models.history import local_instant
from ...alerts.overrides import allowed
from .. import changes
from ..context import visit
from ..fleet import DAY, ZoneState
from ..inputs import Input, from_form, from_query
from ..today import Today

HOUR = timedelta(hours=1)
DONE = {"force": "The call is forced.", "hold": "The hold is on.", "extend": "The call is extended."}


class Choice(Input):
    action: Literal["force", "hold", "extend", "stop"] = "force"


def facts(connection: Connection, state: ZoneState) -> dict[str, Any]:
    now, call, action = visit().now, state.today.call, from_query(Choice).action
    if action == "extend" and call:
        until = call.ends_at + HOUR
    else:
        until = now + HOUR * (state.zone.dispatch.window_hours if action == "force" else 1)
    return {
        "today": Today(state, now),
        "action": action,
        "is_allowed": action in allowed(call, now) or request.method == "POST",
        "until": min(until, local_instant(state.today.date + DAY, 0, state.zone.timezone)),
    }


def act() -> str:
    override = changes.override_call(from_form(changes.Overriding))
    return f"{DONE.get(override.kind, 'The call is stopped.')} It is logged under {override.operator}."
