"""A zone's pages. They share one address, since its name may hold slashes; the query says which is meant."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from flask import Blueprint, render_template, request
from flask.typing import ResponseReturnValue
from sqlalchemy import Connection
from werkzeug.exceptions import BadRequest

from .. import fleet
from ..access import require_permission
from ..context import visit, zone_link
from ..fleet import ZoneState
from ..inputs import Date, Input, Month, from_query
from . import corrections, day, month, override, record, statement, suspect, today
from .forms import Refusal, submit

routes = Blueprint("zone", __name__)


class View(NamedTuple):
    """Its template is `zone_NAME.html`."""

    tab: str | None
    facts: Callable[[Connection, ZoneState], dict[str, Any]]


class Form(NamedTuple):
    view: str
    """Where it stands."""
    act: Callable[[], str]
    onward: str | None
    """The view that shows what it did."""


VIEWS = {
    "today": View("Today", today.facts),
    "day": View(None, day.facts),
    "month": View("Month", month.facts),
    "statement": View("Statement", statement.facts),
    "record": View("Record", record.facts),
    "corrections": View("Corrections", corrections.facts),
    "override": View(None, override.facts),
}
FORMS = {
    "shaved": Form("corrections", corrections.record_shave, "corrections"),
    "flags": Form("corrections", corrections.overrule, "corrections"),
    "settle": Form("corrections", suspect.settle, "corrections"),
    "undo": Form("corrections", suspect.undo, "corrections"),
    "override": Form("override", override.act, None),
}


class Choice(Input):
    view: Literal[*VIEWS] | None = None  # pyright: ignore[reportInvalidTypeForm]
    date: Date | None = None
    month: Month | None = None


@routes.get("/zones/<name:name>")
def page(name: str) -> str:
    choice = from_query(Choice)
    return render(_named(name), choice.view or ("day" if choice.date else "month" if choice.month else "today"))


@routes.post("/zones/<name:name>")
def change(name: str) -> ResponseReturnValue:
    name, kind = _named(name), request.form.get("form", "")
    form = FORMS.get(kind)

    def act() -> str:
        require_permission()
        if form is None or request.form.get("zone") != name:
            raise BadRequest("This is not one of this page's forms. Reload the page, and try again.")
        return form.act()

    onward = zone_link(name, view=form and form.onward)
    return submit(kind, act, onward, lambda refusal: render(name, form.view if form else "today", refusal))


def render(name: str, view: str, refusal: Refusal | None = None) -> str:
    with visit().read() as connection:
        state = fleet.one_zone(connection, name)
        facts = VIEWS[view].facts(connection, state)
    tabs = {key: each.tab for key, each in VIEWS.items() if each.tab}
    shared = {"state": state, "zone": state.zone, "view": view, "tabs": tabs, "forms": FORMS, "refusal": refusal}
    return render_template(f"zone_{view}.html", **shared, **facts)


def _named(name: str) -> str:
    return name or request.args.get("name", "")
