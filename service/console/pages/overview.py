"""The two pages about all zones: the calls, and the state of the machinery."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Literal

from flask import Blueprint, render_template

from ...config.alert_kinds import LOG
from ...day import BACKGROUND, DAILY, TODAY
from ...store import console as queries
from .. import fleet
from ..context import visit
from ..fleet import ZoneState
from ..inputs import Input, PageNumber, Search, from_query
from ..today import Today
from . import zone
from .today import today_plot

ZONES_A_PAGE = 25
ZONES_DRAWN = 5
"""With more zones than this, the overview leaves out their charts."""
CHANNEL_DAYS = 7
RUNS_SHOWN = 40

routes = Blueprint("overview", __name__)


class Choice(Input):
    q: Search = ""
    show: Literal["calls", "trouble"] | None = None
    page: PageNumber = 1


class StatusChoice(Choice):
    zone: str | None = None


@dataclass(frozen=True)
class Sheet:
    """One page of zones, and the counts over all that match the search."""

    states: Sequence[ZoneState]
    number: int
    pages: int
    matching: int
    called: int
    unacknowledged: int
    troubled: int


def _sheet(states: Sequence[ZoneState], choice: Choice) -> Sheet:
    called, troubled = [each for each in states if each.is_called], [each for each in states if each.troubles]
    shown = {"calls": called, "trouble": troubled, None: states}[choice.show]
    pages = max(math.ceil(len(shown) / ZONES_A_PAGE), 1)
    # A list shrinks under a page that refreshes itself, so a page past the end shows the last.
    number = min(choice.page, pages)
    cut = shown[(number - 1) * ZONES_A_PAGE : number * ZONES_A_PAGE]
    unacknowledged = sum(each.is_unacknowledged for each in called)
    return Sheet(cut, number, pages, len(states), len(called), unacknowledged, len(troubled))


@routes.get("/")
def overview() -> str:
    here, choice = visit(), from_query(Choice)
    if len(here.config.zones) == 1:
        return zone.render(here.config.zones[0].name, "today")
    with here.read() as connection:
        states = fleet.survey(connection, fleet.matching(choice.q))
        sheet = _sheet(sorted(states, key=lambda state: state.urgency, reverse=True), choice)
        fleet.complete(connection, sheet.states)
        todays = {state.id: Today(state, here.now) for state in sheet.states}
        drawn = todays if len(here.config.zones) <= ZONES_DRAWN else {}
        plots = {key: today_plot(connection, today) for key, today in drawn.items()}
    return render_template("overview.html", sheet=sheet, choice=choice, todays=todays, plots=plots)


@routes.get("/status")
def status() -> str:
    here, choice = visit(), from_query(StatusChoice)
    zones = fleet.matching(choice.q) if choice.zone is None else [here.zone(choice.zone)]
    with here.read() as connection:
        states = fleet.survey(connection, zones)
        sheet = _sheet(sorted(states, key=lambda state: not state.troubles), choice)
        tallies = queries.channel_states(connection, here.now.date() - timedelta(days=CHANNEL_DAYS))
        runs = queries.list_runs(connection, queries.Slice(states[0].id, limit=RUNS_SHOWN)) if len(states) == 1 else []
    channels = {channel.name: channel.transport for channel in here.config.channels} | {LOG: "the daemon's log"}
    return render_template(
        "status.html",
        sheet=sheet,
        choice=choice,
        channels=[(name, kind, tallies.get(name)) for name, kind in channels.items()],
        channel_days=CHANNEL_DAYS,
        stage_names=list(dict.fromkeys(stage.name for each in (DAILY, TODAY, BACKGROUND) for stage in each.stages)),
        runs=runs,
    )
