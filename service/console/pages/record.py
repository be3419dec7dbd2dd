"""How the bound and the hourly curve have fared, and the planning studies."""

from typing import Any

from flask import Blueprint, Response
from sqlalchemy import Connection
from werkzeug.exceptions import NotFound

from ...store import console as queries
from ...store.curves import curve_scores
from ..context import visit
from ..fleet import ZoneState
from ..inputs import Input, from_query

REPORT_POLICY = "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'"
"""A stored report runs nothing, fetches nothing and is not of the console's origin, whoever wrote its row."""

routes = Blueprint("record", __name__)


class Report(Input):
    zone: str


def facts(connection: Connection, state: ZoneState) -> dict[str, Any]:
    return {"scores": curve_scores(connection, state.id), "studies": queries.zone_studies(connection, state.id)}


@routes.get("/studies/<kind>")
def study(kind: str) -> Response:
    here = visit()
    zone_id = here.zone_id(here.zone(from_query(Report).zone))
    with here.read() as connection:
        html = queries.study_report(connection, zone_id, kind) if kind.isprintable() else None
    if html is None:
        raise NotFound("This zone has no such study. Whoever set up Peakward can switch it on.")
    return Response(html, mimetype="text/html", headers={"Content-Security-Policy": REPORT_POLICY})
