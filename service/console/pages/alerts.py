"""The history of alerts, and one alert with its acknowledgement."""

from typing import get_args

from flask import Blueprint, render_template, request
from flask.typing import ResponseReturnValue

from ...config.alert_kinds import CALLS
from ...store.alerts import find_alert, list_alerts
from .. import changes
from ..access import operator, require_permission
from ..context import link, visit
from ..inputs import AlertKind, AlertNumber, Input, from_form, from_query
from .forms import Refusal, submit
from .sign_in import way_back

ALERTS_A_PAGE = 30
NEWS = [kind for kind in get_args(AlertKind) if kind != "summary"]
"""A summary comes every day, and would push the calls out of the list."""

routes = Blueprint("alerts", __name__)


class Choice(Input):
    zone: str | None = None
    kind: AlertKind | None = None
    open: bool = False
    before: AlertNumber | None = None


@routes.context_processor
def about_alerts() -> dict[str, object]:
    return {"timezones": {zone.name: zone.timezone for zone in visit().config.zones}, "calls": CALLS}


@routes.get("/alerts")
def history() -> str:
    here, choice = visit(), from_query(Choice)
    with here.read() as connection:
        page = list_alerts(
            connection,
            zone_id=here.chosen_id(choice.zone),
            kinds=[choice.kind] if choice.kind else NEWS,
            open_at=here.now if choice.open else None,
            until=here.now,
            before=choice.before,
            limit=ALERTS_A_PAGE,
        )
    return render_template("alerts.html", page=page, choice=choice, kinds=get_args(AlertKind))


@routes.get("/alerts/<alert_id>")
def one(alert_id: str, refusal: Refusal | None = None) -> str:
    with visit().read() as connection:
        entry = find_alert(connection, alert_id)
    # An alert's own link to this page is of no use on it.
    lines = [line for line in entry.alert.body.splitlines() if not line.endswith(alert_id)]
    return render_template("alert.html", entry=entry, alert=entry.alert, lines=lines, refusal=refusal)


@routes.post("/alerts/<alert_id>")
def acknowledge(alert_id: str) -> ResponseReturnValue:
    def act() -> str:
        require_permission()
        name = from_form(changes.Named).name if "name" in request.form else operator() or ""
        kept = changes.acknowledge(alert_id, name).alert.acknowledged_by
        return f"Acknowledged by {name}." if kept == name else f"{kept} had already acknowledged this."

    return submit("acknowledge", act, link(way_back()), lambda refusal: one(alert_id, refusal))
