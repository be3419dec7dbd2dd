"""The pages. Each is whole without JavaScript, which only keeps it fresh."""

import hashlib
from pathlib import Path
from typing import Any

from flask import Flask, Response, request, send_from_directory, session
from jinja2 import FileSystemLoader, StrictUndefined

from ..access import NO_TOKEN, operator
from ..context import link, visit, zone_link
from . import alerts, overview, record, sign_in, zone
from .formats import FILTERS

_STATIC = Path(__file__).parents[1] / "static"
_YEAR_SECONDS = 365 * 86_400


def install(app: Flask) -> None:
    for module in (overview, zone, record, alerts, sign_in):
        app.register_blueprint(module.routes)
    # An asset's address changes with its content, so browsers can keep it and still see an upgrade at once.
    assets = sorted(path for path in _STATIC.iterdir() if path.is_file())
    edition = hashlib.sha256(b"".join(path.read_bytes() for path in assets)).hexdigest()[:10]

    @app.get("/static/<name>")
    def static(name: str) -> Response:
        return send_from_directory(_STATIC, name, max_age=_YEAR_SECONDS)

    @app.context_processor
    def surroundings() -> dict[str, Any]:
        here = visit()
        timezones = {each.timezone for each in here.config.zones}
        return {
            "here": here,
            "now": here.now,
            "home_timezone": timezones.pop() if len(timezones) == 1 else "UTC",
            "operator": operator(),
            "form_key": session.get("form_key"),
            "way_back": sign_in.way_back(),
            "section": request.path.split("/")[1],
        }

    templates = app.jinja_env
    templates.loader = FileSystemLoader(_STATIC.with_name("templates"))
    templates.undefined, templates.trim_blocks, templates.lstrip_blocks = StrictUndefined, True, True
    templates.filters.update(FILTERS)
    templates.globals.update(link=link, zone_link=zone_link, edition=edition, NO_TOKEN=NO_TOKEN)
